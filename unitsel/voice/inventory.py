"""The units: every state of every spoken phone, in the order recorded."""

from dataclasses import fields

import numpy as np

from unitsel.arrays import (
    Bools,
    Floats,
    Int8s,
    Int16s,
    Ints,
    Longs,
    array_dataclass,
    require,
    within,
)
from unitsel.prosody.trees import MEASURE_COUNT, TARGET_TREES
from unitsel.voice.keys import Keys
from unitsel.voice.spectra import SPECTRUM_WIDTH

EDGE_WIDTH = 32  # a coded frame, padded so that a unit's two edges fill a cache line

POOL_SIZE = 80  # the fewest members that a senone chooses from; 150 measured no better
_PLAIN_LOG_F0_SPREAD = 0.125  # a standard deviation of about two semitones
_SAMPLED_UNITS = 4096  # enough for a spread; reading them all would slow each start

# The columns of `Units.target_features`.
MISFIT, LOG_F0, LOG_FRAMES = range(3)


@array_dataclass
class Units:
    """A row for each unit. The comments give a row's shape, where 2 is the start and the end."""

    spans: Longs  # (2,) in samples of the voice's sound
    phone_states: Int16s  # phone * STATES + state
    continued: Bools  # the next unit follows this one in the recording, and may be used
    pause_samples: Int16s  # (2,) samples of recorded pause beside it that may be heard
    spectra: Int8s  # (SPECTRUM_WIDTH,) as recorded
    expected: Int8s  # (SPECTRUM_WIDTH,) as predicted for the context that it was recorded in
    # (3,) how far its HMM score is below its senone's best, its log F0, and its log duration
    target_features: Floats
    edges: Int8s  # (2, EDGE_WIDTH) the coded mean of the two frames astride each border
    edge_log_f0: Floats  # (2,) at each border
    edge_db: Floats  # (2,) the level at each border
    measures: Floats  # (MEASURE_COUNT,) of the phone and the syllable that it was cut from
    evidence: Floats  # (3,) the log denominator of each target model's posterior

    def __post_init__(self) -> None:
        for field in fields(self):
            shape = getattr(self, field.name).shape
            require(shape == (len(self), *_ROW_SHAPES[field.name]), f"unit {field.name}")
        require(len(self) and not self.continued[-1], "last unit")

    def __len__(self) -> int:
        return len(self.phone_states)

    @property
    def relative_pitch_range(self) -> float:
        """The spread of log F0 over that of plain reading, and at least one."""
        some = self.target_features[:: len(self) // _SAMPLED_UNITS + 1, LOG_F0]
        return float(np.fmax(some.std(dtype=float) / _PLAIN_LOG_F0_SPREAD, 1))


_ROW_SHAPES = {
    "spans": (2,),
    "phone_states": (),
    "continued": (),
    "pause_samples": (2,),
    "spectra": (SPECTRUM_WIDTH,),
    "expected": (SPECTRUM_WIDTH,),
    "target_features": (3,),
    "edges": (2, EDGE_WIDTH),
    "edge_log_f0": (2,),
    "edge_db": (2,),
    "measures": (MEASURE_COUNT,),
    "evidence": (len(TARGET_TREES),),
}


@array_dataclass
class Inventory:
    """The units, and the pool of them that each senone chooses from."""

    units: Units
    members: Ints  # the units that are no outliers, by senone and then by HMM score
    senone_starts: Ints  # (senones + 1,) in `members`
    pools: Ints  # (senones, 2): the members to choose from, a senone's own and its neighbours'
    keys: Keys | None = None  # of the members; a small voice makes them when it is opened

    def __post_init__(self) -> None:
        require(self.members.ndim == 1 and within(self.members, 0, len(self.units)), "members")
        require(self.pools.shape == (len(self.senone_starts) - 1, 2), "pools")
        for places in (self.senone_starts, self.pools):
            require(within(places, 0, len(self.members) + 1), "pools")
        require(self.keys is None or len(self.keys.table) == len(self.members), "keys")

    def make_keys(self, *, has_tones: bool) -> Keys:
        units, prosody = self.units, self.units.target_features[:, LOG_F0:]
        return Keys.of(self.members, units.spectra, units.expected, prosody, has_tones=has_tones)
