"""Measures the analysis and the engine against known truths on CMU ARCTIC.

python tools/check_engine.py VOICE CORPUS GLOTTAL

VOICE was built from CORPUS. GLOTTAL holds `id.pm` for each take, with the laryngograph's closure
times in seconds in the first column.
"""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

import unitsel
from unitsel.arrays import Array
from unitsel.dsp.psola import overlap_add
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import Take, read_corpus
from unitsel.synthesis.constraints import constraints_of
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.render import make_plan
from unitsel.training.align import align
from unitsel.training.analyse import analyse
from unitsel.training.takes import transcript_of

LONGEST_CYCLE_SECONDS = 0.02


def marks_per_cycle(closures: Array, marks: Array) -> Array:
    """A cycle reaches halfway to each neighbouring closure."""
    periods = np.diff(closures)
    inside = (periods[:-1] < LONGEST_CYCLE_SECONDS) & (periods[1:] < LONGEST_CYCLE_SECONDS)
    return np.diff(np.searchsorted(marks, closures[:-1] + periods / 2))[inside]


def against_laryngograph(voice: unitsel.Voice, takes: tuple[Take, ...], glottal: Path) -> None:
    data, counts, errors = voice._data, [], []
    for take in takes:
        closures = np.loadtxt(glottal / f"{take.id}.pm", usecols=0)
        analysis = analyse(*read_audio(take.audio), typical_hz=data.speaker.typical_hz)
        sound, transcript = analysis.sound, transcript_of(take.text, data.language)
        counts += list(marks_per_cycle(closures, sound.marks[sound.voiced] / sound.rate))
        alignment = align(data.hmms, data.phone_set, transcript, analysis.tracks)
        names = [phone.name for phone in alignment.utterance.phones()]
        borders = alignment.example(analysis.tracks).phone_borders / 100
        onsets = closures[np.diff(closures, prepend=-1) > LONGEST_CYCLE_SECONDS]
        errors += [
            np.abs(onsets - borders[n]).min()
            for n in range(1, len(names))
            if names[n - 1] in ("s", "sh", "f") and names[n] in data.phone_set.vowels
        ]
    print(f"cycles with exactly one epoch: {np.mean(np.equal(counts, 1)):.1%} of {len(counts):,}")
    for limit in (0.01, 0.02):
        share = np.mean(np.less_equal(errors, limit))
        print(f"s, sh or f to vowel within {1000 * limit:.0f} ms: {share:.1%} of {len(errors):,}")


def own_sentences(voice: unitsel.Voice, takes: tuple[Take, ...]) -> None:
    own, ratios = [], []
    data, engine = voice._data, voice._engine
    for take in takes:
        speech = voice.say(take.text)
        own += [unit.take == take.id for unit in speech.units]
        piece = speech._pieces[0]
        if piece.path.joins.sum() > 1:
            continue
        constraints = constraints_of(piece.utterance, Delivery(), data)
        sound, plan, length, *_ = make_plan(
            data, piece.targets, piece.path, constraints, engine.shaping
        )
        plan = replace(plan, lsf_shift=np.zeros_like(plan.lsf_shift))
        made = overlap_add(sound, plan, length=length, least_shift_hz=-1)
        start, end = int(plan.output[0, 0]), int(plan.output[-1, 1])
        recorded = sound.samples[int(plan.source[0, 0]) :][: end - start] / 32768
        ratios.append(
            10 * np.log10(np.sum(recorded**2) / np.sum((made[start:end] - recorded) ** 2))
        )
    print(
        f"units from the sentence's own recording: {np.mean(own):.1%} over {len(takes)} sentences"
    )
    print(f"SNR through the LPC filter, {len(ratios)} unbroken sentences: ", end="")
    print(f"median {np.median(ratios):.0f} dB, lowest {min(ratios):.0f} dB")


@click.command(help=__doc__)
@click.argument("voice_path")
@click.argument("corpus")
@click.argument("glottal")
def main(voice_path: str, corpus: str, glottal: str) -> None:
    voice, takes = unitsel.load(voice_path), read_corpus(corpus).takes
    own_sentences(voice, takes[:: len(takes) // 50][:50])
    against_laryngograph(voice, takes, Path(glottal))


if __name__ == "__main__":
    main()
