"""A take at each stage: scanned, analysed, aligned."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import xxhash

from unitsel.arrays import Bools, Floats, array_dataclass
from unitsel.dsp.resampling import resample
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info, read_audio
from unitsel.formats.corpus import Problem, Stretch, Take
from unitsel.parallel.workers import Workers
from unitsel.prosody.example import Example
from unitsel.text.language import Language
from unitsel.training import cache
from unitsel.training.align import Alignment
from unitsel.training.analyse import Analysis, analyse, typical_pitch, voiced_pitches
from unitsel.training.checks.quality import Quality
from unitsel.training.label_reader import MAX_OVERHANG
from unitsel.training.lattice import Transcript
from unitsel.utterance import Hertz, Pronunciation, Seconds

MAX_TAKE_SECONDS = 120

_SURVEYED_TAKES = 24  # a round number, enough for a median to a quarter of an octave

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Audio:
    """Where a take's sound is. This, and not the take, is what travels to a worker."""

    path: Path
    stretch: Stretch | None

    def read(self) -> tuple[Floats, int]:
        """Return the take's samples and their rate."""
        whole = audio_info(self.path).seconds
        start, end = (self.stretch.start, self.stretch.end) if self.stretch else (0, whole)
        if start > whole or whole + MAX_OVERHANG < end < float("inf"):
            raise UnitselError(
                f"lasts {whole:.2f} s, but the take is from {start:.2f} to {end:.2f} s. "
                "Mend its times.",
                self.path,
            )
        if min(end, whole) - start > MAX_TAKE_SECONDS:
            raise UnitselError(
                f"the take is over {MAX_TAKE_SECONDS} s long. Give the whole of its text, and "
                "`unitsel cut` will find the sentences.",
                self.path,
            )
        if self.stretch:
            return read_audio(self.path, (start, min(end, whole)), self.stretch.channel)
        return read_audio(self.path)


@dataclass(frozen=True)
class Recording:
    """What the scan found of a take's sound."""

    audio: Audio
    rate: int
    seconds: Seconds
    digest: str  # of the samples, so the same in any lossless format
    quality: Quality
    is_truncated: bool = False


@array_dataclass
class ScannedTake:
    """A take that has passed the scan, and is ready to be analysed."""

    take: Take  # with only the text and the labels that are used
    transcript: Transcript
    recording: Recording
    noises: tuple[tuple[Seconds, Seconds], ...] = ()  # that its labels mark as no known speech


@array_dataclass
class AlignedTake:
    """A take that is ready to be cut into units."""

    take: Take
    digest: str
    analysis: Analysis
    alignment: Alignment
    barred: Bools | None = None  # the frames, if any, that must never be heard
    unclear: Bools | None = None  # the frames whose units are outliers

    @cached_property
    def example(self) -> Example:
        return self.alignment.example(self.analysis.tracks)


class _Analysed(NamedTuple):
    result: Analysis | str  # or why there is none
    was_cached: bool = False
    cache_fault: str = ""


def transcript_of(text: str, language: Language) -> Transcript:
    """Read a text as words, with every pronunciation that each may have."""
    sentences = language.read(text) if text else ()
    words = tuple(word for utterance in sentences for word in utterance.words())
    return Transcript(words, tuple(tuple(language.alternatives(word)) for word in words))


def digest_of(samples: Floats, rate: int) -> str:
    return xxhash.xxh3_128_hexdigest(samples.tobytes(), seed=rate)


def survey_pitch(takes: Sequence[ScannedTake], workers: Workers) -> Hertz:
    """Return the speaker's usual pitch. Only the first takes count, to keep the cache valid."""
    sample = [take.recording for take in takes[:_SURVEYED_TAKES]]
    return typical_pitch(workers.map(_pitches, sample, "", batch=4))


def analyse_takes(
    takes: Sequence[ScannedTake],
    rate: int,
    typical_hz: Hertz,
    workers: Workers,
    skipped: list[Problem],
) -> list[tuple[ScannedTake, Analysis]]:
    """Analyse each take, or load it from the cache. Unusable takes are added to `skipped`."""
    job = partial(_analyse, rate, typical_hz)
    outcomes = list(workers.map(job, [take.recording for take in takes], "Analysing", batch=8))
    if cached := sum(outcome.was_cached for outcome in outcomes):
        log.info("Analysed %d takes; %d more were in the cache.", len(takes) - cached, cached)
    if fault := next((outcome.cache_fault for outcome in outcomes if outcome.cache_fault), ""):
        log.warning("The analyses will have to be made again next time. %s", fault)
    cache.drop_stale()
    analysed = []
    for scanned, outcome in zip(takes, outcomes, strict=True):
        if isinstance(outcome.result, str):
            skipped.append(Problem(scanned.take.id, outcome.result))
        else:
            analysed.append((scanned, outcome.result))
    return analysed


def spoken_pronunciations(takes: Sequence[AlignedTake]) -> dict[str, Counter[Pronunciation]]:
    """Count how often the speaker said each word in each way."""
    counts: dict[str, Counter[Pronunciation]] = defaultdict(Counter)
    for take in takes:
        for word in take.alignment.utterance.words():
            counts[word.text][word.syllables] += 1
    return counts


def _pitches(recording: Recording) -> Floats:
    return voiced_pitches(*recording.audio.read())


def _analyse(rate: int, typical_hz: Hertz, recording: Recording) -> _Analysed:
    entry = cache.entry_for(recording.digest, rate, typical_hz)
    if cached := cache.load(entry):
        return _Analysed(cached, was_cached=True)
    samples, own_rate = recording.audio.read()
    if digest_of(samples, own_rate) != recording.digest:
        raise UnitselError("changed while it was being read. Run again.", recording.audio.path)
    analysis = analyse(resample(samples, own_rate, rate), rate, typical_hz=typical_hz)
    if analysis is None:
        return _Analysed("no voiced speech in it")
    return _Analysed(analysis, cache_fault=cache.store(entry, analysis))
