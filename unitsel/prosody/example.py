"""One aligned recording, as every prosody model learns from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unitsel.arrays import Bools, Floats, Ints
from unitsel.text.context import Context


@dataclass(frozen=True)
class Example:
    """Tracks have a value for each 10 ms frame."""

    context: Context
    state_frames: Ints  # (phones, STATES); only the states of a pause may have none
    log_f0: Floats  # natural log of Hz, interpolated where unvoiced
    voiced: Bools
    level_db: Floats

    @cached_property
    def state_borders(self) -> Ints:
        """The first frame of each state, and then the end."""
        return np.concatenate([[0], np.cumsum(self.state_frames)], dtype=np.int32)

    @property
    def phone_borders(self) -> Ints:
        return self.state_borders[:: self.state_frames.shape[1]]
