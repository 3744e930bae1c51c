from collections.abc import Mapping

from unitsel.prosody.trees import CostModel
from unitsel.voice.inventory import Inventory
from unitsel.voice.keys import Keys
from unitsel.voice.packed import PackedInventory

class Tables:
    def __init__(
        self, inventory: Inventory | PackedInventory, keys: Keys, models: Mapping[str, CostModel]
    ) -> None: ...
