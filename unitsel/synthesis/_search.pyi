from collections.abc import Sequence

from unitsel.arrays import Floats, Int8s, Ints
from unitsel.prosody.trees import CostModel
from unitsel.synthesis.search import Request
from unitsel.synthesis.targets import Targets
from unitsel.voice.inventory import Inventory
from unitsel.voice.packed import PackedInventory

class Tables:
    def __init__(
        self, inventory: Inventory | PackedInventory, keys: Int8s, models: Sequence[CostModel]
    ) -> None: ...
    def search(self, targets: Targets, request: Request) -> tuple[Ints, Floats]: ...
