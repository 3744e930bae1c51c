from collections.abc import Mapping

from unitsel.arrays import Bools, Bytes, Doubles, Floats, Ints
from unitsel.prosody.trees import CostModel
from unitsel.stats.tree import Tree

class Trees:
    def __init__(self, senone_tree: Tree, models: Mapping[str, CostModel]) -> None: ...
    def states(self, rows: Bytes, syllables: Ints) -> tuple[Ints, Ints, Bools, Ints, Floats]: ...

def apply_given_frames(
    frames: Doubles, rows: Bytes, given_frames: Doubles, pause_frames: float
) -> Ints: ...
def spoken_contour(
    frames: Doubles, whole: Ints, rows: Bytes, log_f0: Floats
) -> tuple[Doubles, Doubles]: ...
