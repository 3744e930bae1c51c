from collections.abc import Sequence

from unitsel.arrays import Floats, Ints
from unitsel.prosody.trees import CostModel
from unitsel.synthesis.targets import Targets
from unitsel.voice.inventory import Inventory

class Tables:
    def __init__(self, inventory: Inventory, models: Sequence[CostModel]) -> None: ...
    def search(
        self,
        targets: Targets,
        pools: Ints,
        wanted: Floats,
        weights: Floats,
        posterior: bool,
        candidates: int,
        beam: int,
    ) -> tuple[Ints, Floats]: ...
