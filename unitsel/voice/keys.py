"""The keys for preselection: a summary of each pool member in one cache line.

A key holds a spectrum, a log duration and a log F0, in bytes. The keys lie in the order of the
members, so a pool is scanned in one pass. `synthesis/_tables.pxd` has the same layout as a struct.
"""

from typing import Self

import numpy as np

from unitsel.arrays import Array, Floats, Int8s, Ints, array_dataclass, require
from unitsel.voice.spectra import SPECTRUM_WIDTH, to_bytes

KEY_WIDTH = 64

# A byte then spans two octaves each side of the mean pitch, and any duration.
STEPS_PER_LOG_F0, STEPS_PER_LOG_FRAMES = 90, 22

_BLOCK = 512  # members at a time, so that making the keys takes little memory

# Log F0 fills this many columns at the end. The search reads only the last. The first release
# read them all, to give pitch its weight.
_PITCH_COLUMNS, _TONE_COLUMNS = 2, 12


@array_dataclass
class Keys:
    table: Int8s  # (members, KEY_WIDTH)
    mean_log_f0: float
    has_tones: bool

    def __post_init__(self) -> None:
        require(self.table.shape[1:] == (KEY_WIDTH,), "keys")

    @classmethod
    def of(
        cls, members: Ints, recorded: Int8s, expected: Int8s, prosody: Floats, *, has_tones: bool
    ) -> Self:
        """From the units' spectra, and their log F0 and log duration."""
        prosody = prosody[members]
        mean = float(np.nan_to_num(prosody[:, 0].mean(dtype=float))) if len(prosody) else 0.0
        keys = cls(np.zeros((len(prosody), KEY_WIDTH), np.int8), mean, has_tones)
        for start in range(0, len(members), _BLOCK):
            rows = slice(start, start + _BLOCK)
            units = members[rows]
            # Seven parts of the expected spectrum to one of the recorded, rounded.
            blend = (7 * expected[units].astype(np.int16) + recorded[units] + 4) >> 3
            keys.table[rows] = keys._key_for(blend, prosody[rows])
        return keys

    def _key_for(self, spectra: Array, prosody: Floats) -> Int8s:
        keys = np.zeros((len(spectra), KEY_WIDTH), np.int8)
        steps = to_bytes(
            (prosody - (self.mean_log_f0, 0)) * (STEPS_PER_LOG_F0, STEPS_PER_LOG_FRAMES)
        )
        keys[:, :SPECTRUM_WIDTH] = spectra
        keys[:, SPECTRUM_WIDTH] = steps[:, 1]
        keys[:, -(_TONE_COLUMNS if self.has_tones else _PITCH_COLUMNS) :] = steps[:, :1]
        return keys
