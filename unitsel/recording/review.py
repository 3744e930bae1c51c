"""Checks a take as soon as it is recorded, and says what to do about a fault."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Floats, array_dataclass
from unitsel.dsp import features
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.recording.endpointing import Capture, TrimmedTake, trim
from unitsel.training.checks.quality import NOISY_DB, SHORTEST_TAKE, quality_of
from unitsel.utterance import Seconds

COMPARED_TAKES = 20  # only the latest, so that a change which the speaker keeps becomes the norm

_MIN_COMPARED_TAKES = 5  # with fewer, the speaker's norm is not known
_FULL_SCALE = 0.99
_QUIET_DB = -45.0  # of the voiced frames; 16 bits then leave about 55 dB above their own noise
_TIMBRE_CEPSTRA = slice(1, 7)  # those that hold the broad shape of the spectrum

_USUAL_PHONE_SECONDS = 0.085  # in read English
_FINAL_LENGTHENING_PHONES = 4  # the slowing at the end of a phrase takes as long as this many
_LENGTH_RANGE = (0.6, 1.7)  # as factors on the speaker's own time for so many phones
_FIRST_LENGTH_RANGE = (0.45, 2.8)  # as factors on the usual time, until the speaker's is known

# Each is just past what one sitting gives: `tools/review_takes.py` counts the false alarms.
_LEVEL_CHANGE_DB = 7.0
_PITCH_CHANGE_SEMITONES = 5.0
_TIMBRE_CHANGE_DB = 4.3
_SHORT_TAKE_PHONES = 25  # a take with fewer is allowed larger changes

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
class TakeMeasures:
    """What should stay the same from take to take. All but the last are of the voiced frames."""

    level_db: float
    pitch_semitones: float  # the median, above 1 Hz
    timbre_db: Floats  # the mean cepstra
    phone_seconds: Seconds  # the mean length of a phone

    @classmethod
    def of(cls, take: TrimmedTake, rate: int, phones: int) -> Self | None:
        """Measure a take whose text has so many phones. None if nothing in it is voiced."""
        samples = resample(take.samples, rate, features.FEATURE_RATE)
        f0_hz, _ = track_pitch(resample(take.samples, rate, PITCH_RATE))
        levels, cepstra = features.level_db(samples), features.cepstra_db(samples)
        voiced = np.flatnonzero(f0_hz[: len(levels)])
        if not len(voiced):
            return None
        return cls(
            level_db=float(10 * np.log10(np.mean(10 ** (levels[voiced] / 10)))),
            pitch_semitones=float(12 * np.log2(np.median(f0_hz[voiced]))),
            timbre_db=cepstra[voiced, _TIMBRE_CEPSTRA].mean(axis=0),
            phone_seconds=take.speech_seconds / (phones + _FINAL_LENGTHENING_PHONES),
        )

    @classmethod
    def of_saved_take(cls, samples: Floats, rate: int, phones: int) -> Self | None:
        """Measure the samples of a file, which may have any amount of silence at its ends."""
        take = trim(Capture(samples, rate, start=0, stop=len(samples) / rate))
        return cls.of(take, rate, phones) if take else None

    @classmethod
    def median(cls, takes: Sequence[Self]) -> Self:
        return cls(
            level_db=float(np.median([take.level_db for take in takes])),
            pitch_semitones=float(np.median([take.pitch_semitones for take in takes])),
            timbre_db=np.median([take.timbre_db for take in takes], axis=0),
            phone_seconds=float(np.median([take.phone_seconds for take in takes])),
        )


@array_dataclass
class ReviewedTake:
    """A trimmed take that has speech in it, and the verdict on it."""

    samples: Floats
    rate: int
    measures: TakeMeasures
    fault: str  # a key of ADVICE; empty if the take is good


def review(capture: Capture, phones: int, earlier: Sequence[TakeMeasures]) -> ReviewedTake | None:
    """Trim a capture whose text has so many phones, and judge it. None if it has no speech."""
    rate = capture.rate
    if not (take := trim(capture)):
        return None
    quality, measures = quality_of(take.samples, rate), TakeMeasures.of(take, rate, phones)
    if quality.fault or measures is None or take.speech_seconds < SHORTEST_TAKE:
        return None

    # The noise is measured on the whole capture, which has longer silences than the take.
    signal_to_noise_db = quality_of(capture.samples, rate).signal_to_noise_db
    norm = TakeMeasures.median(earlier) if len(earlier) >= _MIN_COMPARED_TAKES else None
    length = measures.phone_seconds / (norm.phone_seconds if norm else _USUAL_PHONE_SECONDS)
    shortest, longest = _LENGTH_RANGE if norm else _FIRST_LENGTH_RANGE
    faults = {  # only the first is reported, so a cause comes before its effects
        "loud": quality.clipped or np.abs(take.samples).max() > _FULL_SCALE,
        "quiet": measures.level_db < _QUIET_DB,
        "noisy": signal_to_noise_db is not None and signal_to_noise_db < NOISY_DB,
        "cut off": take.is_cut_off,
        "short": length < shortest,
        "long": length > longest,
        "click": take.has_click,
    }
    if norm:
        faults |= _compare_with_norm(measures, norm, phones)
    fault = next((name for name, is_found in faults.items() if is_found), "")
    return ReviewedTake(take.samples, rate, measures, fault)


def _compare_with_norm(take: TakeMeasures, norm: TakeMeasures, phones: int) -> dict[str, bool]:
    """For each way in which a take can be unlike the earlier ones, whether it is."""
    # The error of a mean over n phones goes as 1 / sqrt(n).
    slack = max(_SHORT_TAKE_PHONES / max(phones, 1), 1) ** 0.5
    level_db = (take.level_db - norm.level_db) / slack
    pitch_semitones = (take.pitch_semitones - norm.pitch_semitones) / slack
    timbre_db = float(np.linalg.norm((take.timbre_db - norm.timbre_db) / slack))
    return {
        "louder": level_db > _LEVEL_CHANGE_DB,
        "softer": level_db < -_LEVEL_CHANGE_DB,
        "higher": pitch_semitones > _PITCH_CHANGE_SEMITONES,
        "lower": pitch_semitones < -_PITCH_CHANGE_SEMITONES,
        "timbre": timbre_db > _TIMBRE_CHANGE_DB,
    }
