"""The interface of a prosody generator."""

from typing import Protocol

from unitsel.arrays import Floats, Ints
from unitsel.phonetics.context import Context


class Generator(Protocol):
    """Predicts an utterance's durations from its context, and then its pitch over them."""

    def durations(self, context: Context) -> Floats:
        """Frames for each state, (phones, STATES). The rows of pauses are ignored."""

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        """Natural log F0 at every frame of these durations, unvoiced frames included."""
