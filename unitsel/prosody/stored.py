"""The generators that a voice file may hold. `training/generators.py` trains them."""

from typing import TypeAlias

from unitsel.prosody.joint import JointProsody
from unitsel.prosody.latent import LatentProsody
from unitsel.prosody.network import NetworkProsody
from unitsel.prosody.register import RegisterProsody
from unitsel.prosody.state import StateProsody
from unitsel.prosody.template import TemplateProsody

# `joint` and `register` each hold the `state` model, but a file stores equal arrays only once.
StoredGenerator: TypeAlias = (
    NetworkProsody | JointProsody | LatentProsody | RegisterProsody | StateProsody | TemplateProsody
)
