from collections.abc import Mapping

from unitsel.arrays import Bools, Floats, Ints
from unitsel.synthesis._tables import Tables
from unitsel.synthesis.targets import Targets

class BeamSearch:
    def __init__(
        self,
        tables: Tables,
        weights: Mapping[str, float],
        constants: Mapping[str, float],
        posterior: bool,
        banned: Ints,
        candidates: int,
        width: int,
    ) -> None: ...
    def best_path(self, targets: Targets, pools: Ints) -> tuple[Ints, Floats, Bools]: ...
