"""The speaker's HMMs: a Gaussian for each state of each phone, and one for each senone."""

from unitsel.arrays import Ints, array_dataclass, require
from unitsel.phonetics.context import Column, Context
from unitsel.stats.gaussian import Gaussians
from unitsel.stats.tree import Tree


@array_dataclass
class Hmms:
    monophones: Gaussians  # by phone state: phone * STATES + state
    tree: Tree  # a root for each phone state; a leaf is a senone
    senones: Gaussians

    def __post_init__(self) -> None:
        require(len(self.tree.roots) == len(self.monophones.means), "senone roots")
        require(self.tree.leaf_count == len(self.senones.means), "senones")
        require(self.tree.column_count <= len(Column), "senone questions")

    def senones_of(self, context: Context) -> Ints:
        """The senone of each state of each phone, pauses included."""
        return self.tree.leaves(*context.by_state())
