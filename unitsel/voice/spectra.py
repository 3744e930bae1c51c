"""The spectrum that each state should have, predicted from its context by a small network."""

import numpy as np

from unitsel.arrays import Array, Bytes, Floats, Int8s, array_dataclass, require
from unitsel.dsp.features import CEPSTRA
from unitsel.phonetics.context import Column
from unitsel.phonetics.phones import STATES
from unitsel.stats.byte_network import ByteNetwork
from unitsel.stats.network import Network
from unitsel.stats.tree import Questions
from unitsel.voice._networks import coded_spectra

FRAME_WIDTH = CEPSTRA  # a frame's features: all cepstra but the last, and its periodicity
SPECTRUM_WIDTH = 2 * FRAME_WIDTH  # the mean features of a state's first half and of its second
STEPS_PER_OUTPUT = 12.0  # steps of the code for a network output of one


@array_dataclass
class SpectrumCode:
    """Packs a frame's features into bytes, weighted so that plain distances can be taken."""

    centre: Floats  # (FRAME_WIDTH,)
    scale: Floats

    def __post_init__(self) -> None:
        require(self.centre.shape == self.scale.shape == (FRAME_WIDTH,), "spectrum code")

    def encode(self, features: Array) -> Int8s:
        return to_bytes((features - self.centre) * self.scale)


@array_dataclass
class SpectrumModel:
    """A network from a phone's context to the coded spectra of its states: the search's targets."""

    questions: Questions
    network: Network | ByteNetwork

    def __post_init__(self) -> None:
        sizes = (len(self.questions), STATES * SPECTRUM_WIDTH)
        require(self.network.sizes == sizes, "spectrum network")
        require(self.questions.columns.max() < len(Column), "spectrum questions")

    def predict(self, rows: Bytes) -> Int8s:
        """Coded spectra, (phones * STATES, SPECTRUM_WIDTH)."""
        outputs = self.network.on_contexts(self.questions, rows)
        return coded_spectra(outputs, STEPS_PER_OUTPUT).reshape(-1, SPECTRUM_WIDTH)


def to_bytes(values: Array) -> Int8s:
    """Round to signed bytes, clipping at ±127. NaN becomes -127."""
    return np.asarray(np.rint(np.fmin(np.fmax(values, -127), 127)), np.int8)
