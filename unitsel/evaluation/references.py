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
from unitsel.training.takes import Audio, ScannedTake, analyse_takes
from unitsel.utterance import Utterance
from unitsel.voice.data import VoiceData

_TAKES_IN_MEMORY = 256  # whose samples are held at once; a round bound
_LENGTH_TOLERANCE_SAMPLES = 2  # for rounding, if a take has been saved at another rate

log = logging.getLogger(__name__)


@array_dataclass
class Reference:
    """One aligned recording."""

    take: Take
    audio: Audio  # which may be a stretch of a longer file
    utterance: Utterance  # with the pronunciations and the pauses that were spoken
    example: Example
    cepstra_db: Floats
    in_voice: bool  # the voice was built from this very recording


def read_references(voice: VoiceData, corpus: Path, workers: Workers) -> list[Reference]:
    """Analyse and align every usable take of a corpus. The others are logged."""
    found = scan(read_corpus(corpus), voice.language, workers)
    scanned, skipped = found.takes, found.skipped
    is_in_voice = partial(_is_in_voice, set(voice.sources.digests), _take_lengths(voice))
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
            references.append(
                Reference(
                    take=source.take,
                    audio=source.recording.audio,
                    utterance=alignment.utterance,
                    example=alignment.example(tracks),
                    cepstra_db=tracks.cepstra_db,
                    in_voice=is_in_voice(source, len(analysis.sound.samples)),
                )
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


def _take_lengths(voice: VoiceData) -> dict[str, int]:
    """The number of samples in each of the voice's takes, by id."""
    samples = np.diff(voice.sources.origins, append=voice.sound.length)
    return dict(zip(voice.sources.ids, samples.tolist(), strict=True))


def _is_in_voice(
    digests: set[str], lengths: dict[str, int], source: ScannedTake, samples: int
) -> bool:
    """Whether the voice has a take with the same samples, or with the same id and length."""
    length_error = abs(lengths.get(source.take.id, 0) - samples)
    return source.recording.digest in digests or length_error <= _LENGTH_TOLERANCE_SAMPLES
