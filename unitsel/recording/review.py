"""What is wrong with a take, said at once and with the remedy."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Floats, array_dataclass
from unitsel.dsp import features
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.recording.endpoints import Capture, Trimmed, trim
from unitsel.training.checks.quality import NOISY_DB, SHORTEST_TAKE, quality_of
from unitsel.utterance import Seconds

COMPARED_TAKES = 20  # the latest ones, so that a change which the speaker keeps becomes usual

_LEAST_COMPARED = 5
_FULL_SCALE = 0.99
_QUIET_DB = -45.0  # of the voiced frames; 16 bits then leave about 55 dB above their own noise
_USUAL_PACE: Seconds = 0.085  # a phone, in read English
_FINAL_PHONES = 4  # the lengthening at the end of a phrase takes as long as this many
_PACE_RANGE = (0.6, 1.7)  # of the speaker's own pace
_FIRST_PACE_RANGE = (0.45, 2.8)  # of the usual one, while the speaker's is not known
_TIMBRE = slice(1, 7)  # the cepstra that hold the broad shape of the spectrum
# Each is just past what one sitting gives: `tools/review_takes.py` counts the false alarms.
_LEVEL_CHANGE_DB = 7.0
_PITCH_CHANGE_SEMITONES = 5.0
_TIMBRE_CHANGE_DB = 4.3

ADVICE = {
    "silent": "No speech was heard: check the microphone and its level, and read it again.",
    "loud": "Too loud: turn the microphone down or move back a little, and read it again.",
    "quiet": "Too quiet: turn the microphone up or move closer, and read it again.",
    "noisy": "Too noisy: move closer or turn off what is making the noise, and read it again.",
    "cut off": "Cut off: start recording before you speak, and stop only when all is quiet.",
    "short": "Too short for its text: read every word, at your usual pace.",
    "long": "Too long for its text: read it once, with no other words and no long pause.",
    "click": "The key's click touches the speech: leave a moment between the key and your words.",
    "louder": "Louder than your earlier takes: sit as you did then, and read it again.",
    "softer": "Softer than your earlier takes: sit as you did then, and read it again.",
    "higher": "Higher than your earlier takes: read it again in the voice that you used then.",
    "lower": "Lower than your earlier takes: read it again in the voice that you used then.",
    "timbre": "Unlike your earlier takes: use the same microphone, in the same place, as then.",
}


@array_dataclass
class Manner:
    """What should stay the same from take to take."""

    level_db: float
    semitones: float  # above 1 Hz
    timbre_db: Floats
    pace: Seconds  # a phone

    @classmethod
    def of(cls, speech: Trimmed, rate: int, phones: int) -> Self | None:
        """None if nothing in it is voiced."""
        wide = resample(speech.samples, rate, features.FEATURE_RATE)
        f0_hz, _ = track_pitch(resample(speech.samples, rate, PITCH_RATE))
        levels, cepstra = features.level_db(wide), features.cepstra_db(wide)
        if not len(voiced := np.flatnonzero(f0_hz[: len(levels)])):
            return None
        return cls(
            float(10 * np.log10(np.mean(10 ** (levels[voiced] / 10)))),
            float(12 * np.log2(np.median(f0_hz[voiced]))),
            cepstra[voiced, _TIMBRE].mean(axis=0),
            speech.speech_seconds / (phones + _FINAL_PHONES),
        )

    @classmethod
    def of_take(cls, samples: Floats, rate: int, phones: int) -> Self | None:
        """From a take that was saved earlier."""
        speech = trim(Capture(samples, rate, 0, len(samples) / rate))
        return cls.of(speech, rate, phones) if speech else None


@array_dataclass
class Reviewed:
    """A take that has speech in it."""

    samples: Floats
    rate: int
    manner: Manner
    fault: str  # a key of ADVICE, or nothing


def review(capture: Capture, phones: int, earlier: Sequence[Manner]) -> Reviewed | None:
    """Trim a capture whose text has so many phones, and judge it. None if it has no speech."""
    rate = capture.rate
    if not (speech := trim(capture)):
        return None
    quality, manner = quality_of(speech.samples, rate), Manner.of(speech, rate, phones)
    if quality.fault or manner is None or speech.speech_seconds < SHORTEST_TAKE:
        return None
    noise_db = quality_of(capture.samples, rate).signal_to_noise_db  # which has longer silences
    is_known = len(earlier) >= _LEAST_COMPARED
    pace = manner.pace / (np.median([m.pace for m in earlier]) if is_known else _USUAL_PACE)
    fastest, slowest = _PACE_RANGE if is_known else _FIRST_PACE_RANGE
    faults = {  # a cause comes before its effects
        "loud": quality.clipped or np.abs(speech.samples).max() > _FULL_SCALE,
        "quiet": manner.level_db < _QUIET_DB,
        "noisy": noise_db is not None and noise_db < NOISY_DB,
        "cut off": speech.is_cut_off,
        "short": pace < fastest,
        "long": pace > slowest,
        "click": speech.has_click,
        **(_changes(manner, earlier, phones) if is_known else {}),
    }
    fault = next((name for name, is_found in faults.items() if is_found), "")
    return Reviewed(speech.samples, rate, manner, fault)


def _changes(manner: Manner, earlier: Sequence[Manner], phones: int) -> dict[str, bool]:
    # A mean over few phones depends on which they are, so a short take is allowed to differ more.
    slack = max(25 / max(phones, 1), 1) ** 0.5
    level = (manner.level_db - float(np.median([m.level_db for m in earlier]))) / slack
    pitch = (manner.semitones - float(np.median([m.semitones for m in earlier]))) / slack
    timbre = (manner.timbre_db - np.median([m.timbre_db for m in earlier], axis=0)) / slack
    return {
        "louder": level > _LEVEL_CHANGE_DB,
        "softer": level < -_LEVEL_CHANGE_DB,
        "higher": pitch > _PITCH_CHANGE_SEMITONES,
        "lower": pitch < -_PITCH_CHANGE_SEMITONES,
        "timbre": float(np.linalg.norm(timbre)) > _TIMBRE_CHANGE_DB,
    }
