"""Count what `unitsel record` says of a corpus's takes, as they are and with faults planted.

Each take is put between two key presses, as the page would send it.
"""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
from scipy.signal import butter, sosfilt

from unitsel.arrays import Floats
from unitsel.dsp.resampling import resample
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import CorpusOptions
from unitsel.recording.endpointing import Capture
from unitsel.recording.review import COMPARED_TAKES, TakeMeasures, review
from unitsel.training.build import open_corpus
from unitsel.training.checks.coverage import count_sounds, phone_count
from unitsel.training.takes import transcript_of

ROOM_DB = -70  # the noise of a quiet room
WAIT_SECONDS = 1.0  # from each end of the capture to the take; the key is halfway

Change = Callable[[Floats, int], Floats]  # from a take and its rate to what the microphone hears

random = np.random.default_rng(0)


def noise(count: int, level_db: float) -> Floats:
    """White noise."""
    return random.normal(0, 10 ** (level_db / 20), count).astype(np.float32)


def level_db(samples: Floats) -> float:
    return float(10 * np.log10(np.mean(samples**2)))


def middle_third(samples: Floats) -> Floats:
    return samples[round(len(samples) / 3) : round(len(samples) * 2 / 3)]


def normalise(samples: Floats) -> Floats:
    return samples / abs(samples).max()


def in_quiet_room(samples: Floats, rate: int) -> Floats:
    """A take with a wait at each end, and the room's noise throughout."""
    padded = np.pad(samples, round(WAIT_SECONDS * rate))
    return padded + noise(len(padded), ROOM_DB)


def in_noisy_room(samples: Floats, rate: int) -> Floats:
    quiet = in_quiet_room(samples, rate)
    return quiet + noise(len(quiet), level_db(samples) - 20)


def through_filter(kind: str, hertz: float) -> Change:
    """A change of microphone: a Butterworth filter that keeps the peak level."""

    def change(samples: Floats, rate: int) -> Floats:
        passed = sosfilt(butter(2, hertz, kind, fs=rate, output="sos"), samples)
        return in_quiet_room(normalise(passed) * abs(samples).max(), rate)

    return change


def make_capture(samples: Floats, rate: int, change: Change = in_quiet_room) -> Capture:
    """What the page would send for a take."""
    heard = change(samples, rate).astype(np.float32)
    return Capture(heard, rate, WAIT_SECONDS / 2, len(heard) / rate - WAIT_SECONDS / 2)


CHANGES: dict[str, Change] = {
    "as it is": in_quiet_room,
    "peaks 6 dB over full scale": lambda x, r: in_quiet_room(2 * normalise(x), r).clip(-1, 1),
    "peaks at -40 dB": lambda x, r: 0.01 * in_quiet_room(normalise(x), r),
    "noise 20 dB down": in_noisy_room,
    "the end lost": lambda x, r: in_quiet_room(x, r)[: round(WAIT_SECONDS * r + 0.7 * len(x))],
    "a third of it": lambda x, r: in_quiet_room(middle_third(x), r),
    "read twice": lambda x, r: in_quiet_room(np.tile(x, 2), r),
    "10 dB softer": lambda x, r: in_quiet_room(x, r) * 0.316,
    "7 semitones lower": lambda x, r: in_quiet_room(resample(x, r, round(1.5 * r)), r),
    "low-pass at 2 kHz": through_filter("lowpass", 2000),
    "high-pass at 600 Hz": through_filter("highpass", 600),
}


@click.command(help=__doc__)
@click.argument("folder", type=Path)
@click.option("--language", "code", default="en")
@click.option("--first", default=200, help="How many takes to use.")
def main(folder: Path, code: str, first: int) -> None:
    corpus, language = open_corpus(folder, code, CorpusOptions(labels=False))
    earlier: list[TakeMeasures] = []
    faults = {name: Counter[str]() for name in CHANGES}
    for take in corpus.takes[:first]:
        samples, rate = read_audio(take.audio)
        phones = phone_count(count_sounds(transcript_of(take.text, language).words))
        compared = earlier[-COMPARED_TAKES:]
        for name, change in CHANGES.items():
            reviewed = review(make_capture(samples, rate, change), phones, compared)
            verdict = (reviewed.fault or "passed") if reviewed else "silent"
            faults[name][verdict] += 1
            if reviewed and change is in_quiet_room:
                earlier.append(reviewed.measures)
    for name, counts in faults.items():
        click.echo(f"{name}: {', '.join(f'{n} {fault}' for fault, n in counts.most_common())}")


if __name__ == "__main__":
    main()
