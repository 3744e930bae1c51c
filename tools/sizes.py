"""Shrinks a voice to several sizes, and tabulates and plots its quality against its size.

python tools/sizes.py VOICE LIST WORK --judge JUDGE --plot docs/images/shrinking.png

JUDGE is called as `JUDGE LIST FOLDER --first N`, and prints a last line of JSON with `wer` and
`mos`. WORK keeps the voices and the verdicts; empty it when the engine has changed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
import sys
from pathlib import Path

import click
import numpy as np

import unitsel
from unitsel.cli.shrink import parse_size
from unitsel.dsp import features
from unitsel.dsp.lpc import LSF_STEP, lpc_from_lsf
from unitsel.dsp.resampling import resample
from unitsel.evaluation.plotting import new_figure, save_figure
from unitsel.formats.sentences import read_sentences
from unitsel.storage import container
from unitsel.voice.coded import TICKS, order_lsfs
from unitsel.voice.data import VoiceData, open_voice

SIZES = ("100kB", "300kB", "1MB", "3MB", "10MB")
SAMPLED_STRETCHES = 300  # about this many are decoded; a round number
MIN_STRETCH_SECONDS = 0.05  # a shorter one has hardly a frame that is whole
# Prints the peak allocation of speaking. It speaks once before it counts, to leave out the imports.
ALLOCATION_SCRIPT = """
import sys, tracemalloc, unitsel
unitsel.load(sys.argv[1]).say("Hello.").samples
tracemalloc.start()
unitsel.load(sys.argv[1]).say(sys.argv[2]).samples
print(tracemalloc.get_traced_memory()[1])
"""

Peer = tuple[str, str, float, float]  # another system's name, size, word errors and predicted MOS


def codec_figures(whole: VoiceData, small: VoiceData) -> dict[str, float]:
    """The bit rate of a shrunk voice, and two spectral distortions in decibels.

    One is that of the quantised LPC filters. The other is between the mel cepstra of the recorded
    and the decoded sound.
    """
    sound, rate = small.sound, small.sound.rate
    origins, sizes = sound.origins.values(np.int64), sound.sizes.values(np.int64)
    first_frames = np.cumsum(sizes) - sizes
    filter_errors, cepstral_errors = [], []
    for n in range(0, len(sizes), len(sizes) // SAMPLED_STRETCHES + 1):
        first_epoch = np.searchsorted(whole.sound.marks, (origins[n] - 0.5) / TICKS)
        epochs = first_epoch + np.arange(sizes[n])
        coded = order_lsfs(sound.lsf_book.decode(sound.lsf_codes[first_frames[n] :][: sizes[n]]))
        filter_errors.append(_filter_db(whole.sound.lsfs[epochs]) - _filter_db(coded))
        start, end = whole.sound.marks[epochs[[0, -1]]].astype(int)
        if end - start > MIN_STRETCH_SECONDS * rate:
            errors = _cepstra_db(whole, start, end) - _cepstra_db(small, start, end)
            cepstral_errors.append(errors[1:-1])  # the end frames reach beyond the stretch
    return {
        "kbps": _kilobits_per_second(small),
        "filter_db": float(np.concatenate(filter_errors).std(axis=1).mean()),
        "cepstral_db": float(np.linalg.norm(np.concatenate(cepstral_errors), axis=1).mean()),
    }


def _kilobits_per_second(small: VoiceData) -> float:
    """The bit rate of the coded sound, without its codebooks."""
    sound = small.sound
    fields = [*vars(sound).items(), *vars(sound.source).items()]
    codebooks = tuple(value for name, value in fields if "book" in name)
    bits = 8 * (container.stored_bytes(sound) - container.stored_bytes(codebooks))
    return bits / (np.abs(sound.periods).sum() / TICKS / sound.rate) / 1000


def _cepstra_db(voice: VoiceData, start: int, end: int) -> np.ndarray:
    samples = (voice.sound.between(start, end) / 32768).astype(np.float32)
    return features.cepstra_db(resample(samples, voice.sound.rate, features.FEATURE_RATE))


def _filter_db(lsfs: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(np.fft.rfft(lpc_from_lsf(lsfs * LSF_STEP), 512)))


def run_judge(
    voice: Path, listing: Path, folder: Path, judge: Path, first: int
) -> dict[str, float]:
    """The judge's scores for the first sentences of a list. `folder` keeps them for next time."""
    verdict, say = folder / "verdict.json", unitsel.load(voice).say
    if not verdict.exists():
        for name, text in read_sentences(listing)[:first]:
            say(text).save(folder / f"{name}.wav")
        command = [judge.resolve(), listing, folder, "--first", str(first)]
        verdict.write_text(subprocess.check_output(command, text=True).splitlines()[-1])
    return json.loads(verdict.read_text())


def shrink_once(voice: Path, size: str, path: Path) -> dict:
    """Shrink the voice, unless that was done before, and return what `shrink --json` said."""
    facts = path.with_suffix(".json")
    if not facts.exists():
        command = ["shrink", voice, "--size", size, "-o", path, "--json"]
        facts.write_bytes(subprocess.check_output([sys.executable, "-m", "unitsel", *command]))
    return json.loads(facts.read_text())


def plot_scores(rows: list[dict], peers: tuple[Peer, ...], path: Path) -> None:
    """Word errors and predicted MOS against size, with other systems as grey squares."""
    megabytes = [row["inventory_bytes"] / 1e6 for row in rows]
    labels = {"wer": "word errors (%)", "mos": "predicted MOS"}
    with new_figure(900, 340) as figure:
        for axes, (key, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
            axes.semilogx(megabytes, [row[key] for row in rows], "o-")
            for name, size, wer, mos in peers:
                place = parse_size(size) / 1e6, wer if key == "wer" else mos
                axes.plot(*place, "s", color="grey")
                axes.annotate(
                    name, place, (-6, 0), textcoords="offset points", ha="right", va="center"
                )
            axes.set(xlabel="inventory (MB)", ylabel=label)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")  # the default is written in mathtext
    save_figure(figure, path)


COLUMNS = {  # heading: key and format
    "inventory (bytes)": ("inventory_bytes", ","),
    "file (bytes)": ("file_bytes", ","),
    "units": ("units", ","),
    "senones": ("senones", ","),
    "coding": ("coding", ""),
    "kb/s": ("kbps", ".1f"),
    "filter SD (dB)": ("filter_db", ".2f"),
    "sound SD (dB)": ("cepstral_db", ".2f"),
    "allocated (MB)": ("allocated", ".2f"),
    "word errors (%)": ("wer", ".1f"),
    "predicted MOS": ("mos", ".2f"),
}
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.argument("voice", type=FILE)
@click.argument("listing", type=FILE)
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
@click.option("--size", "sizes", multiple=True, default=SIZES, show_default=True)
@click.option("--judge", type=FILE)
@click.option("--first", default=200, help="How many sentences to judge.")
@click.option("--plot", type=click.Path(path_type=Path))
@click.option(
    "--peer", "peers", type=(str, str, float, float), multiple=True, help="NAME SIZE WER MOS"
)
def main(voice, listing, work, sizes, judge, first, plot, peers) -> None:
    if plot and not judge:
        raise click.UsageError("A plot needs --judge.")
    work.mkdir(parents=True, exist_ok=True)
    whole, rows = open_voice(voice), {}
    longest = max((text for _, text in read_sentences(listing)), key=len)
    for size in sorted(sizes, key=parse_size):
        path = work / f"{size}.voice"
        rows[path] = shrink_once(voice, size, path) | codec_figures(whole, open_voice(path))
    rows[voice] = rows[path]["before"] | {"coding": "none"}  # each row tells of the whole voice too
    print("|", " | ".join(COLUMNS), "|\n|" + " --- |" * len(COLUMNS))
    for path, row in rows.items():
        peak = subprocess.check_output([sys.executable, "-c", ALLOCATION_SCRIPT, path, longest])
        row["allocated"] = int(peak) / 1e6
        if judge:
            folder = work / f"{path.stem}-{listing.stem}-{first}"
            row |= run_judge(path, listing, folder, judge, first)
        cells = (format(row[key], how) if key in row else "" for key, how in COLUMNS.values())
        print("|", " | ".join(cells), "|", flush=True)
    if plot:
        plot_scores(list(rows.values()), peers, plot)


if __name__ == "__main__":
    main()
