"""From a corpus to analysed and aligned takes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import xxhash

from unitsel.arrays import Floats
from unitsel.dsp.psola import HIGHEST_RATE, LOWEST_RATE
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info, read_audio, resample
from unitsel.formats.corpus import Problem, Take
from unitsel.prosody.example import Example
from unitsel.text.language import Language
from unitsel.training.align import Alignment
from unitsel.training.analyse import Analysis, analyse, typical_pitch, voiced_pitches
from unitsel.training.lattice import Transcript
from unitsel.utterance import Hertz, Pronunciation
from unitsel.workers import Workers

MAX_TAKE_SECONDS = 120

_SURVEYED_TAKES = 24


@dataclass(frozen=True)
class ScannedTake:
    take: Take
    transcript: Transcript
    rate: int
    digest: str  # of the audio file


@dataclass(frozen=True)
class AlignedTake:
    take: Take
    digest: str
    analysis: Analysis
    alignment: Alignment

    @cached_property
    def example(self) -> Example:
        return self.alignment.example(self.analysis.tracks)


def scan(takes: Sequence[Take], language: Language, skipped: list[Problem]) -> list[ScannedTake]:
    """Read the transcripts and the audio headers. Unusable takes are added to `skipped`."""
    scanned = []
    for take in takes:
        transcript = transcript_of(take.text, language)
        try:
            info = audio_info(take.audio)
        except UnitselError as error:
            skipped.append(Problem(take.id, str(error)))
            continue
        if not transcript.words:
            skipped.append(Problem(take.id, "its text has no words to speak"))
        elif info.seconds > MAX_TAKE_SECONDS:
            skipped.append(
                Problem(take.id, f"over {MAX_TAKE_SECONDS} s long; cut it into sentences")
            )
        else:
            scanned.append(ScannedTake(take, transcript, info.rate, _digest(take.audio)))
    return scanned


def transcript_of(text: str, language: Language) -> Transcript:
    words = tuple(word for utterance in language.read(text) for word in utterance.words())
    return Transcript(words, tuple(tuple(language.alternatives(word)) for word in words))


def commonest_rate(takes: Sequence[ScannedTake]) -> int:
    rate = Counter(take.rate for take in takes).most_common(1)[0][0]
    return min(max(rate, LOWEST_RATE), HIGHEST_RATE)


def survey_pitch(takes: Sequence[ScannedTake], workers: Workers) -> Hertz:
    """The speaker's usual pitch, from a sample that adding a few takes seldom changes."""
    sample = [s.take for s in sorted(takes, key=lambda s: s.digest)[:_SURVEYED_TAKES]]
    return typical_pitch(p for p in workers.map(_pitches, sample, "", batch=4) if p is not None)


def analyse_takes(
    takes: Sequence[ScannedTake],
    rate: int,
    typical_hz: Hertz,
    workers: Workers,
    skipped: list[Problem],
) -> list[tuple[ScannedTake, Analysis]]:
    job = partial(_analyse, rate, typical_hz)
    results = list(workers.map(job, [s.take for s in takes], "Analysing", batch=8))
    skipped += [result for result in results if isinstance(result, Problem)]
    return [(s, a) for s, a in zip(takes, results, strict=True) if isinstance(a, Analysis)]


def spoken_pronunciations(takes: Sequence[AlignedTake]) -> dict[str, Counter[Pronunciation]]:
    counts: dict[str, Counter[Pronunciation]] = defaultdict(Counter)
    for take in takes:
        for word in take.alignment.utterance.words():
            counts[word.text][word.syllables] += 1
    return counts


def _digest(path: Path) -> str:
    return xxhash.xxh3_128_hexdigest(path.read_bytes())


def _pitches(take: Take) -> Floats | None:
    try:
        samples, rate = read_audio(take.audio)
    except UnitselError:
        return None  # the analysis will report it
    return voiced_pitches(samples, rate) if len(samples) > rate // 10 else None


def _analyse(rate: int, typical_hz: Hertz, take: Take) -> Analysis | Problem:
    try:
        samples, own_rate = read_audio(take.audio)
    except UnitselError as error:
        return Problem(take.id, str(error))
    analysis = analyse(resample(samples, own_rate, rate), rate, typical_hz=typical_hz)
    return analysis or Problem(take.id, "no voiced speech in it")
