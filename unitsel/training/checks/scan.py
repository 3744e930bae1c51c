"""The first look at a corpus: all that can be found wrong with it before any slow step."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mode

import numpy as np

from unitsel.arrays import array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.psola import HIGHEST_RATE, LOWEST_RATE
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import WHOLE_CORPUS, Corpus, Problem, Take
from unitsel.parallel.workers import Workers
from unitsel.text.language import Language
from unitsel.text.phones_only import PhonesOnly
from unitsel.text.symbols import format_counts
from unitsel.training.checks.quality import NOISY_DB, quality_of
from unitsel.training.label_reader import LabelReader
from unitsel.training.takes import (
    MAX_TAKE_SECONDS,
    Audio,
    Recording,
    ScannedTake,
    digest_of,
    transcript_of,
)
from unitsel.utterance import Seconds

MAX_TEXT_CHARACTERS = 10_000

_MAX_PHONES_A_SECOND = 33  # each of a phone's three states takes a frame
# Round bounds. Lengths are compared only if the takes are this many, and vary by this share.
_MIN_CORRELATED_TAKES, _MIN_VARIATION = 30, 0.2
_MIN_CORRELATION = 0.3
# What Kaldi and the Montreal Forced Aligner write for a word that they lack, or for a noise.
_NOISE = re.compile(r"(spn|nsn)(_[bies])?|[<[](unk|noise|spoken_noise)[]>]", re.IGNORECASE)


@array_dataclass
class Scan:
    """The takes that can be used, and what is wrong with the corpus."""

    takes: list[ScannedTake]
    rate: int  # of the voice
    skipped: list[Problem]
    warnings: list[Problem]


def scan(corpus: Corpus, language: Language, workers: Workers, rate: int | None = None) -> Scan:
    """Read every take's sound and text. `rate` is the voice's, by default the commonest."""
    if rate is not None and not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise UnitselError(f"the sample rate is {rate}. Give {LOWEST_RATE} to {HIGHEST_RATE} Hz.")
    places = [Audio(take.audio.absolute(), take.stretch) for take in corpus.takes]
    workers.require_shared(places[0].path)
    recordings = workers.map(_inspect_or_explain, places, "Checking recordings", batch=32)
    takes, skipped, warnings = [], list(corpus.skipped), list(corpus.warnings)
    reader = _label_reader(corpus, language, warnings)
    for take, recording in zip(corpus.takes, recordings, strict=True):
        try:
            if isinstance(recording, str):
                raise UnitselError(recording)
            scanned = _with_transcript(take, recording, language, reader, warnings)
            takes.append(replace(scanned, noises=_noise_times(take)))
        except UnitselError as error:
            skipped.append(Problem(take.id, str(error)))
    usual_rate = mode(take.recording.rate for take in takes) if takes else LOWEST_RATE
    rate = rate or min(max(usual_rate, LOWEST_RATE), HIGHEST_RATE)
    for scanned in takes:
        flaws = _describe_flaws(scanned.recording, usual_rate, rate)
        warnings += [Problem(scanned.take.id, flaw) for flaw in flaws]
    warnings += _check_lengths_agree(takes)
    return Scan(takes, rate, sorted(skipped, key=lambda problem: problem.id), warnings)


def _inspect_or_explain(audio: Audio) -> Recording | str:
    try:
        samples, rate = audio.read()
    except UnitselError as error:
        return str(error)
    quality = quality_of(samples, rate)
    is_truncated = not audio.stretch and audio_info(audio.path).is_truncated
    return quality.fault or Recording(
        audio, rate, len(samples) / rate, digest_of(samples, rate), quality, is_truncated
    )


def _noise_times(take: Take) -> tuple[tuple[Seconds, Seconds], ...]:
    """Return the spans that are labelled as noise: the whole take, if the labels have no times."""
    segments = take.labels.segments if take.labels else ()
    return tuple(
        (segment.start, segment.end or MAX_TAKE_SECONDS)
        for segment in segments
        if _NOISE.fullmatch(segment.symbol)
    )


def _check_lengths_agree(takes: list[ScannedTake]) -> list[Problem]:
    """Warn if longer texts do not have longer recordings.

    The check of transcripts assumes that most are right, and so cannot notice when none is.
    """
    seconds = np.array([take.recording.seconds for take in takes])
    phones = np.array([sum(len(word.phones()) for word in t.transcript.words) for t in takes])
    if len(takes) < _MIN_CORRELATED_TAKES:
        return []
    variation = min(lengths.std() / lengths.mean() for lengths in (seconds, phones))
    if variation < _MIN_VARIATION or np.corrcoef(seconds, phones)[0, 1] >= _MIN_CORRELATION:
        return []
    reason = "longer texts do not have longer recordings. Check that each text is its take's."
    return [Problem(WHOLE_CORPUS, reason)]


def _label_reader(
    corpus: Corpus, language: Language, warnings: list[Problem]
) -> LabelReader | None:
    """Return the labels' reader, or None if they are in another phone set and texts will do."""
    all_labels = [take.labels for take in corpus.takes if take.labels]
    reader = LabelReader(all_labels, language.phone_set)
    if not reader.unknown:
        return reader
    problem = (
        f"the labels have symbols that `{language.code}` lacks: {format_counts(reader.unknown)}."
    )
    if reader.knows_most:
        warnings.append(Problem(WHOLE_CORPUS, problem))
        return reader
    if corpus.labels_are_required or not any(take.text for take in corpus.takes):
        raise UnitselError(
            f"{problem} Use ARPAbet, IPA or its own phones, or give another --language; "
            "`--language und` takes the symbols as they are.",
            Path(all_labels[0].source).parent,
        )
    warnings.append(Problem(WHOLE_CORPUS, f"{problem} The takes are aligned from their texts."))
    return None


def _with_transcript(
    take: Take,
    recording: Recording,
    language: Language,
    reader: LabelReader | None,
    warnings: list[Problem],
) -> ScannedTake:
    """Make a take's transcript of its labels or its text. Raises UnitselError if it is unfit."""
    if len(take.text) > MAX_TEXT_CHARACTERS:
        raise UnitselError(f"its text is over {MAX_TEXT_CHARACTERS:,} characters. Cut it up.")
    if isinstance(language, PhonesOnly) and not take.labels:
        raise UnitselError("it has no labels")
    transcript = transcript_of("" if isinstance(language, PhonesOnly) else take.text, language)
    if take.labels and reader and (reader.knows(take.labels) or not transcript.words):
        labelled, fits = reader.transcript(take.labels, transcript, recording.seconds)
        if transcript.words and not fits:
            reason = "its labels are not the phones of its text, so only the labels are used."
            warnings.append(Problem(take.id, reason))
        return ScannedTake(take if fits else replace(take, text=""), labelled, recording)
    if take.labels and reader:
        unknown = format_counts(take.labels.symbols() & reader.unknown)
        warnings.append(Problem(take.id, f"aligned from its text, as its labels have {unknown}."))
    if not transcript.words:
        raise UnitselError("its text has no words to speak")
    phones = sum(len(word.phones()) for word in transcript.words)
    if phones > _MAX_PHONES_A_SECOND * recording.seconds:
        raise UnitselError(f"too short for its text: {phones} phones in {recording.seconds:.2f} s")
    return ScannedTake(replace(take, labels=None), transcript, recording)


def _describe_flaws(recording: Recording, usual_rate: int, rate: int) -> Sequence[str]:
    flaws, quality = [], recording.quality
    if recording.rate not in (usual_rate, rate):
        flaws.append(f"recorded at {recording.rate} Hz, and resampled to {rate} Hz.")
    if recording.is_truncated:
        flaws.append("the file is cut off: it is shorter than its header says. Copy it again.")
    if quality.clipped:
        flaws.append(
            f"clipped for {len(quality.clipped) / FRAME_RATE:.2f} s. Record it at a lower level."
        )
    if quality.signal_to_noise_db is not None and quality.signal_to_noise_db < NOISY_DB:
        flaws.append(
            f"noisy: the speech is only {quality.signal_to_noise_db:.0f} dB over the background."
        )
    return flaws
