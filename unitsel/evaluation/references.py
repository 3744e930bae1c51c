"""Recordings to measure against, aligned by the voice's own HMMs."""

import logging
from functools import partial
from pathlib import Path

import numpy as np

from unitsel.arrays import Floats, array_dataclass
from unitsel.errors import UnitselError, first_few
from unitsel.formats.corpus import Problem, Take, read_corpus
from unitsel.parallel.workers import Workers, batches
from unitsel.prosody.example import Example
from unitsel.training.align import align
from unitsel.training.checks.scan import scan
from unitsel.training.takes import ScannedTake, analyse_takes
from unitsel.utterance import Utterance
from unitsel.voice.data import VoiceData

_TAKES_IN_MEMORY = 256

log = logging.getLogger(__name__)


@array_dataclass
class Reference:
    take: Take
    utterance: Utterance  # with the pronunciations and the pauses that were spoken
    example: Example
    cepstra_db: Floats
    in_voice: bool  # the voice was built from this very recording


def read_references(voice: VoiceData, corpus: Path, workers: Workers) -> list[Reference]:
    """Every usable take of a corpus. The others are logged."""
    found = scan(read_corpus(corpus), voice.language, workers)
    scanned, skipped = found.takes, found.skipped
    is_known = partial(_is_known, set(voice.sources.digests), _lengths(voice))
    references = []
    for part in batches(scanned, _TAKES_IN_MEMORY):
        for source, analysis in analyse_takes(
            part, voice.sound.rate, voice.speaker.typical_hz, workers, skipped
        ):
            tracks = analysis.tracks
            alignment = align(voice.hmms, voice.phone_set, source.transcript, tracks)
            if alignment is None:
                skipped.append(Problem(source.take.id, "too short for its text"))
                continue
            known = is_known(source, len(analysis.sound.samples))
            example = alignment.example(tracks)
            references.append(
                Reference(source.take, alignment.utterance, example, tracks.cepstra_db, known)
            )
    for problem in skipped:
        log.warning("Skipped %s", problem)
    if not references:
        raise UnitselError("no take can be used. Mend the skipped ones.", corpus)
    return references


def warn_of_training_takes(references: list[Reference]) -> None:
    if known := [reference.take.id for reference in references if reference.in_voice]:
        log.warning(
            "Warning: %d of these %d takes (%s) were in the voice's training set. It can play "
            "them back, so the figures flatter it. Use recordings that it was not built from.",
            len(known),
            len(references),
            first_few(known, 3),
        )


def _lengths(voice: VoiceData) -> dict[str, int]:
    samples = np.diff(voice.sources.origins, append=voice.sound.length)
    return dict(zip(voice.sources.ids, samples.tolist(), strict=True))


def _is_known(
    digests: set[str], lengths: dict[str, int], source: ScannedTake, samples: int
) -> bool:
    """The same samples under any name, or the same name and length in any format."""
    return source.recording.digest in digests or abs(lengths.get(source.take.id, 0) - samples) <= 2
