"""The search's targets: what the voice's models predict for each HMM state of an utterance."""

import numpy as np

from unitsel.arrays import Bools, Bytes, Doubles, Floats, Int8s, Ints, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.phonetics.context import Context
from unitsel.prosody.generator import Generator
from unitsel.synthesis import _targets
from unitsel.utterance import Phone
from unitsel.voice.data import VoiceData
from unitsel.voice.spectra import SPECTRUM_WIDTH


@array_dataclass
class Contour:
    """A generator's prediction for each state."""

    frames: Doubles  # (states,) its duration
    log_f0: Doubles  # (states, 2) at its start and its end


@array_dataclass
class Targets:
    """A row for each state of the spoken phones. Pauses have no units."""

    rows: Bytes  # the context, a row for each phone
    phone_states: Ints  # phone * STATES + state
    senones: Ints
    opens: Bools  # a phrase begins here
    spectra: Int8s  # (SPECTRUM_WIDTH,) from the network, or zeros for the senone target
    leaves: Ints  # (6,) in each of the six trees, or -1 where a model does not apply
    syllable_shares: Floats  # one over the states in its syllable
    contour: Contour | None  # None under `--prosody trees`


class TargetMaker:
    """Runs a voice's trees, its spectrum network and a prosody generator over a context."""

    def __init__(self, voice: VoiceData) -> None:
        self._voice = voice
        self._trees = _targets.Trees(voice.hmms.tree, voice.cost_models)

    def targets(
        self, context: Context, phones: list[Phone], generator: Generator | None, target: str
    ) -> Targets:
        """`phones` are those of the utterance, pauses included."""
        rows = context.rows[context.is_speech]
        phone_states, senones, opens, leaves, shares = self._trees.states(
            context.rows, context.syllables
        )
        if target == "network":
            spectra = self._voice.spectrum_model.predict(rows)
        else:
            spectra = np.zeros((len(phone_states), SPECTRUM_WIDTH), np.int8)
        contour = None if generator is None else self._contour(generator, context, phones)
        return Targets(rows, phone_states, senones, opens, spectra, leaves, shares, contour)

    def _contour(self, generator: Generator, context: Context, phones: list[Phone]) -> Contour:
        frames = np.array(generator.durations(context), float, order="C")
        given = np.array([np.nan if p.seconds is None else p.seconds * FRAME_RATE for p in phones])
        pause = self._voice.speaker.pause_seconds * FRAME_RATE
        whole = _targets.apply_given_frames(frames, context.rows, given, pause)
        log_f0 = np.ascontiguousarray(generator.pitch(context, whole), np.float32)
        return Contour(*_targets.spoken_contour(frames, whole, context.rows, log_f0))
