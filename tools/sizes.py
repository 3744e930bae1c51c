"""Shrinks a voice to several sizes, and tabulates and plots its quality against its size.

python tools/sizes.py VOICE LIST WORK --judge JUDGE --plot docs/shrinking.png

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
from unitsel.cli.shrink import bytes_of
from unitsel.dsp import features
from unitsel.dsp.lpc import LSF_STEP, lpc_from_lsf
from unitsel.dsp.resampling import resample
from unitsel.formats.sentences import read_sentences
from unitsel.storage import container
from unitsel.voice.coded import TICKS, stable
from unitsel.voice.data import VoiceData, open_voice

SIZES = ("100kB", "300kB", "1MB", "3MB", "10MB")
SAMPLED_STRETCHES = 300
# The first voice is there so that whatever speaking imports is imported before counting starts.
ALLOCATION = """
import sys, tracemalloc, unitsel
unitsel.load(sys.argv[1]).say("Hello.").samples
tracemalloc.start()
unitsel.load(sys.argv[1]).say(sys.argv[2]).samples
print(tracemalloc.get_traced_memory()[1])
"""


def codec_figures(whole: VoiceData, small: VoiceData) -> dict[str, float]:
    """The bit rate without the codebooks, and the spectral distortions in decibels: of the LPC
    filters, and between the mel cepstra of the recorded and the decoded sound."""
    sound, rate = small.sound, small.sound.rate
    books = [v for part in (sound, sound.source) for k, v in vars(part).items() if "book" in k]
    bits = 8 * (container.stored_bytes(sound) - container.stored_bytes(tuple(books)))
    origins, sizes = sound.origins.values(np.int64), sound.sizes.values(np.int64)
    firsts, filters, cepstra = np.cumsum(sizes) - sizes, [], []
    for n in range(0, len(sizes), len(sizes) // SAMPLED_STRETCHES + 1):
        epochs = np.searchsorted(whole.sound.marks, (origins[n] - 0.5) / TICKS) + np.arange(
            sizes[n]
        )
        coded = stable(sound.lsf_book.decode(sound.lsf_codes[firsts[n] :][: sizes[n]]))
        filters.append(_filter_db(whole.sound.lsfs[epochs]) - _filter_db(coded))
        start, end = whole.sound.marks[epochs[[0, -1]]].astype(int)
        if end - start > rate / 20:
            recorded, decoded = (
                features.cepstra_db(resample(x.astype(np.float32), rate, features.FEATURE_RATE))
                for x in (
                    whole.sound.between(start, end) / 32768,
                    sound.between(start, end) / 32768,
                )
            )
            cepstra.append((recorded - decoded)[1:-1])
    return {
        "kbps": bits / (np.abs(sound.periods).sum() / TICKS / rate) / 1000,
        "filter_db": float(np.concatenate(filters).std(axis=1).mean()),
        "cepstral_db": float(np.linalg.norm(np.concatenate(cepstra), axis=1).mean()),
    }


def _filter_db(lsfs: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(np.fft.rfft(lpc_from_lsf(lsfs * LSF_STEP), 512)))


def judged(voice: Path, listing: Path, folder: Path, judge: Path, first: int) -> dict[str, float]:
    verdict, say = folder / "verdict.json", unitsel.load(voice).say
    if not verdict.exists():
        for name, text in read_sentences(listing)[:first]:
            say(text).save(folder / f"{name}.wav")
        command = [judge.resolve(), listing, folder, "--first", str(first)]
        verdict.write_text(subprocess.check_output(command, text=True).splitlines()[-1])
    return json.loads(verdict.read_text())


def shrunk(voice: Path, size: str, path: Path) -> dict:
    facts = path.with_suffix(".json")
    if not facts.exists():
        command = ["shrink", voice, "--size", size, "-o", path, "--json"]
        facts.write_bytes(subprocess.check_output([sys.executable, "-m", "unitsel", *command]))
    return json.loads(facts.read_text())


def draw(rows: list[dict], peers: tuple[tuple[str, str, float, float], ...], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 3.4), layout="constrained")
    labels = {"wer": "word errors (%)", "mos": "predicted MOS"}
    for column, (axes, key) in enumerate(zip(figure.subplots(1, 2), labels, strict=True)):
        axes.semilogx([r["inventory_bytes"] / 1e6 for r in rows], [r[key] for r in rows], "o-")
        for name, size, *scores in peers:
            place = bytes_of(size) / 1e6, scores[column]
            axes.plot(*place, "s", color="grey")
            axes.annotate(name, place, (-6, 0), textcoords="offset points", ha="right", va="center")
        axes.set(xlabel="inventory (MB)", ylabel=labels[key])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=100)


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
    for size in sorted(sizes, key=bytes_of):
        path = work / f"{size}.voice"
        rows[path] = shrunk(voice, size, path) | codec_figures(whole, open_voice(path))
    rows[voice] = rows[path]["before"] | {"coding": "none"}
    print("|", " | ".join(COLUMNS), "|\n|" + " --- |" * len(COLUMNS))
    for path, row in rows.items():
        peak = subprocess.check_output([sys.executable, "-c", ALLOCATION, path, longest])
        row["allocated"] = int(peak) / 1e6
        if judge:
            folder = work / f"{path.stem}-{listing.stem}-{first}"
            row |= judged(path, listing, folder, judge, first)
        cells = (format(row[key], how) if key in row else "" for key, how in COLUMNS.values())
        print("|", " | ".join(cells), "|", flush=True)
    if plot:
        draw(list(rows.values()), peers, plot)


if __name__ == "__main__":
    main()
