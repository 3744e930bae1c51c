"""Compares the pitch tracker with librosa's pYIN (Mauch and Dixon, 2014) on real speech.

python tools/check_pitch.py SOURCE... [--seconds N]

Each SOURCE is a corpus or a recording of one speaker. As in a build, the tracker is first run to
find the speaker's typical pitch. pYIN is an independent estimate, and not the truth. The control
is the same track half a second late, which shows what chance agreement looks like.
"""

from collections.abc import Iterator
from pathlib import Path

import click
import librosa
import numpy as np

from unitsel.arrays import Floats
from unitsel.dsp.features import FEATURE_RATE, FRAME_RATE
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.evaluation.tables import ResultTable
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import read_corpus
from unitsel.training.analyse import typical_pitch, voiced_pitches
from unitsel.training.takes import Audio

GROSS_ERROR = 0.2  # of pYIN's F0, the usual bound
PYIN_RANGE_HZ = (60, 500)  # the same for every speaker
PYIN_WINDOW_SAMPLES = 640  # 40 ms, a little over two of the longest periods
CONTROL_DELAY_FRAMES = FRAME_RATE // 2


def read_sounds(source: Path, seconds: float) -> Iterator[Floats]:
    """The start of a recording, or a corpus's first takes, at FEATURE_RATE."""
    if source.is_file():
        samples, rate = read_audio(source)
        yield resample(samples[: int(seconds * rate)], rate, FEATURE_RATE)
        return
    for take in read_corpus(source).takes:
        samples, rate = Audio(take.audio, take.stretch).read()
        yield resample(samples, rate, FEATURE_RATE)
        seconds -= len(samples) / rate
        if seconds <= 0:
            return


def pyin_f0_hz(samples: Floats) -> Floats:
    """pYIN's F0 in each of the tracker's frames, with 0 where it is unvoiced."""
    hop = FEATURE_RATE // FRAME_RATE
    f0_hz, _, _ = librosa.pyin(
        samples[hop // 2 :],  # librosa centres frame i on i hops, and the tracker on i + 0.5
        fmin=PYIN_RANGE_HZ[0],
        fmax=PYIN_RANGE_HZ[1],
        sr=FEATURE_RATE,
        frame_length=PYIN_WINDOW_SAMPLES,
        hop_length=hop,
        fill_na=0,
    )
    return f0_hz


def track_with_both(sounds: list[Floats]) -> tuple[Floats, Floats]:
    """The tracker's F0 and pYIN's, through all the sounds of one speaker."""
    typical_hz = typical_pitch(voiced_pitches(samples, FEATURE_RATE) for samples in sounds)
    tracked, pyin = [], []
    for samples in sounds:
        count = len(samples) * FRAME_RATE // FEATURE_RATE
        f0_hz, _ = track_pitch(resample(samples, FEATURE_RATE, PITCH_RATE), typical_hz=typical_hz)
        tracked.append(f0_hz[:count])
        pyin.append(pyin_f0_hz(samples)[:count])
    return np.concatenate(tracked), np.concatenate(pyin)


def agreement(f0_hz: Floats, pyin_hz: Floats) -> dict[str, float]:
    """The errors where both are voiced, and the parts of all frames by their voicing.

    The fine error is the mean absolute difference in the frames that have no gross error.
    """
    voiced, pyin_voiced = f0_hz > 0, pyin_hz > 0
    both = voiced & pyin_voiced
    ratios = f0_hz[both] / pyin_hz[both]
    is_gross = np.abs(ratios - 1) > GROSS_ERROR
    return {
        "gross error (%)": 100 * is_gross.mean(),
        "fine error (cents)": 1200 * np.abs(np.log2(ratios[~is_gross])).mean(),
        "same voicing (%)": 100 * np.mean(voiced == pyin_voiced),
        "only pYIN voiced (%)": 100 * np.mean(pyin_voiced & ~voiced),
    }


@click.command(help=__doc__)
@click.argument("sources", type=click.Path(exists=True, path_type=Path), nargs=-1, required=True)
@click.option("--seconds", default=60.0, show_default=True, help="Of each source.")
def main(sources: tuple[Path, ...], seconds: float) -> None:
    for source in sources:
        f0_hz, pyin_hz = track_with_both(list(read_sounds(source, seconds)))
        found = agreement(f0_hz, pyin_hz)
        control = agreement(np.roll(f0_hz, CONTROL_DELAY_FRAMES), pyin_hz)
        rows = [[name, f"{found[name]:.1f}", f"{control[name]:.1f}"] for name in found]
        median_hz = np.median(f0_hz[f0_hz > 0])
        title = f"{source}: {len(f0_hz) / FRAME_RATE:.0f} s, median F0 {median_hz:.0f} Hz"
        print(ResultTable(title, [["", "tracker", "control"], *rows]), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
