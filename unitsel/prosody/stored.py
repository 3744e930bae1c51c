"""The generators that a voice file may hold. `training/generators.py` trains them."""

from typing import TypeAlias

from unitsel.prosody.network import NetworkProsody

# A union of dataclasses. Each stands alone; the container stores the arrays that they share once.
StoredGenerator: TypeAlias = NetworkProsody
