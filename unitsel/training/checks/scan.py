"""The first look at a corpus: all that can be found wrong with it before any slow step."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
from unitsel.text.symbols import listed
from unitsel.training.checks.quality import NOISY_DB, quality_of
from unitsel.training.given import LabelReader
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

_MOST_PHONES_A_SECOND = 33  # each of a phone's three states takes a frame
_TAKES_TO_CORRELATE = 30
# What Kaldi and the Montreal Forced Aligner write for a word that they lack, or for a noise.
_NOISE = re.compile(r"(spn|nsn)(_[bies])?|[<[](unk|noise|spoken_noise)[]>]", re.IGNORECASE)


@array_dataclass
class Scan:
    takes: list[ScannedTake]
    rate: int  # of the voice
    skipped: list[Problem]
    warnings: list[Problem]


def scan(corpus: Corpus, language: Language, workers: Workers, rate: int | None = None) -> Scan:
    """`rate` is the voice's; the commonest is taken if it is not given."""
    if rate is not None and not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise UnitselError(f"the sample rate is {rate}. Give {LOWEST_RATE} to {HIGHEST_RATE} Hz.")
    places = [Audio(take.audio.absolute(), take.stretch) for take in corpus.takes]
    workers.require_shared(places[0].path)
    recordings = workers.map(_inspect, places, "Checking recordings", batch=32)
    takes, skipped, warnings = [], list(corpus.skipped), list(corpus.warnings)
    reader = _label_reader(corpus, language, warnings)
    for take, recording in zip(corpus.takes, recordings, strict=True):
        try:
            if isinstance(recording, str):
                raise UnitselError(recording)
            scanned = _with_transcript(take, recording, language, reader, warnings)
            takes.append(replace(scanned, noises=_noises(take)))
        except UnitselError as error:
            skipped.append(Problem(take.id, str(error)))
    rates = Counter(take.recording.rate for take in takes).most_common(1) or [(LOWEST_RATE, 0)]
    usual_rate = rates[0][0]
    rate = rate or min(max(usual_rate, LOWEST_RATE), HIGHEST_RATE)
    for scanned in takes:
        warnings += [
            Problem(scanned.take.id, f) for f in _flaws(scanned.recording, usual_rate, rate)
        ]
    warnings += _unrelated_lengths(takes)
    return Scan(takes, rate, sorted(skipped, key=lambda problem: problem.id), warnings)


def _inspect(audio: Audio) -> Recording | str:
    try:
        samples, rate = audio.read()
    except UnitselError as error:
        return str(error)
    quality = quality_of(samples, rate)
    is_truncated = not audio.stretch and audio_info(audio.path).is_truncated
    return quality.fault or Recording(
        audio, rate, len(samples) / rate, digest_of(samples, rate), quality, is_truncated
    )


def _noises(take: Take) -> tuple[tuple[Seconds, Seconds], ...]:
    """Labels without times do not say where, so the whole take is suspect."""
    segments = take.labels.segments if take.labels else ()
    return tuple(
        (segment.start, segment.end or MAX_TAKE_SECONDS)
        for segment in segments
        if _NOISE.fullmatch(segment.symbol)
    )


def _unrelated_lengths(takes: list[ScannedTake]) -> list[Problem]:
    """The check of a build takes most texts to be right. This one notices when none is."""
    seconds = np.array([take.recording.seconds for take in takes])
    phones = np.array([sum(len(word.phones()) for word in t.transcript.words) for t in takes])
    if len(takes) < _TAKES_TO_CORRELATE or min(x.std() / x.mean() for x in (seconds, phones)) < 0.2:
        return []
    reason = "longer texts do not have longer recordings. Check that each text is its take's."
    return [Problem(WHOLE_CORPUS, reason)] if np.corrcoef(seconds, phones)[0, 1] < 0.3 else []


def _label_reader(
    corpus: Corpus, language: Language, warnings: list[Problem]
) -> LabelReader | None:
    """None if the labels are in another phone set, and the texts will do without them."""
    all_labels = [take.labels for take in corpus.takes if take.labels]
    reader = LabelReader(all_labels, language.phone_set)
    if not reader.unknown:
        return reader
    problem = f"the labels have symbols that `{language.code}` lacks: {listed(reader.unknown)}."
    if 2 * sum(map(reader.knows, all_labels)) >= len(all_labels):
        warnings.append(Problem(WHOLE_CORPUS, problem))
        return reader
    if corpus.insists_on_labels or not any(take.text for take in corpus.takes):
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
        unknown = listed(take.labels.symbols() & reader.unknown)
        warnings.append(Problem(take.id, f"aligned from its text, as its labels have {unknown}."))
    if not transcript.words:
        raise UnitselError("its text has no words to speak")
    phones = sum(len(syllable.phones) for word in transcript.words for syllable in word.syllables)
    if phones > _MOST_PHONES_A_SECOND * recording.seconds:
        raise UnitselError(f"too short for its text: {phones} phones in {recording.seconds:.2f} s")
    return ScannedTake(replace(take, labels=None), transcript, recording)


def _flaws(recording: Recording, usual_rate: int, rate: int) -> Sequence[str]:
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
