"""What a prosody generator does."""

from typing import Protocol

from unitsel.arrays import Floats, Ints
from unitsel.phonetics.context import Context


class Generator(Protocol):
    def durations(self, context: Context) -> Floats:
        """Frames for each state, (phones, STATES). Those of pauses are not used."""

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        """Natural log F0 at every frame of these durations, unvoiced frames included."""
