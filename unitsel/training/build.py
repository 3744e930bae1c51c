"""The stages of a build, in order."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unitsel.arrays import Bools
from unitsel.errors import UnitselError
from unitsel.formats.corpus import WHOLE_CORPUS, Choices, Corpus, Problem, read_corpus, shown
from unitsel.text.language import Language, load_language
from unitsel.text.phones_only import UNDETERMINED, PhonesOnly
from unitsel.training.align import observations
from unitsel.training.analyse import Analysis, with_one_polarity
from unitsel.training.fit import fit_voice
from unitsel.training.given import LabelReader
from unitsel.training.hmms import train_hmms
from unitsel.training.phone_classes import with_classes
from unitsel.training.rescore import second_pass
from unitsel.training.scan import scan
from unitsel.training.takes import AlignedTake, ScannedTake, analyse_takes, survey_pitch
from unitsel.utterance import Hertz
from unitsel.voice.data import VoiceData
from unitsel.voice.hmms import Hmms
from unitsel.workers import Workers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AlignedCorpus:
    takes: list[AlignedTake]
    hmms: Hmms
    typical_hz: Hertz
    language: Language  # with any phone classes that were learnt


def open_corpus(folder: Path, language_code: str, choices: Choices) -> tuple[Corpus, Language]:
    corpus = read_corpus(folder, choices)
    log.info("%s", corpus.summary())
    if language_code.lower() != UNDETERMINED or choices.lexicon:
        texts = (take.text for take in corpus.takes)
        language = load_language(language_code, texts=texts, lexicon=choices.lexicon)
        if not _has_only_foreign_labels(corpus, language):
            return corpus, language
        log.warning(
            "Neither the texts nor the labels are `%s`, so the voice is built from the labels "
            "alone and will speak labelled text. To read plain text, give --language.",
            language.code,
        )
    symbols = (s for take in corpus.takes if take.labels for s in take.labels.symbols())
    return corpus, PhonesOnly.of(symbols)


def build_voice(
    corpus: Corpus, language: Language, workers: Workers, *, credit: str, rate: int | None = None
) -> VoiceData:
    aligned = align_corpus(corpus, language, workers, rate)
    return fit_voice(
        aligned.takes,
        aligned.hmms,
        aligned.language,
        workers,
        corpus=corpus.folder,
        typical_hz=aligned.typical_hz,
        credit=credit,
    )


def align_corpus(
    corpus: Corpus, language: Language, workers: Workers, rate: int | None = None
) -> AlignedCorpus:
    language = with_classes(language, corpus, workers, rate)
    found = scan(corpus, language, workers, rate)
    skipped = list(found.skipped)
    _report(skipped, len(found.takes), corpus)
    warn_of(found.warnings)

    typical_hz = survey_pitch(found.takes, workers)
    analysed = analyse_takes(found.takes, found.rate, typical_hz, workers, skipped)
    _report(skipped, len(analysed), corpus)

    analyses = with_one_polarity([analysis for _, analysis in analysed])
    hmms, alignments = train_hmms(
        [scanned.transcript for scanned, _ in analysed],
        [observations(analysis.tracks) for analysis in analyses],
        language.phone_set,
        workers,
    )
    takes = []
    for (scanned, _), analysis, alignment, clipped in zip(
        analysed, analyses, alignments, _clipped_frames(analysed), strict=True
    ):
        if alignment is None:
            skipped.append(Problem(scanned.take.id, "too short for its text"))
        else:
            digest = scanned.recording.digest
            takes.append(AlignedTake(scanned.take, digest, analysis, alignment, clipped))
    _report(skipped, len(takes), corpus)
    transcripts = {scanned.take.id: scanned.transcript for scanned, _ in analysed}
    takes, wrong_tones = second_pass(takes, transcripts, hmms, language.phone_set, workers)
    warn_of(wrong_tones)
    return AlignedCorpus(takes, hmms, typical_hz, language)


def warn_of(problems: list[Problem]) -> None:
    for problem in problems:
        name = "" if problem.id == WHOLE_CORPUS else f"{problem.id}: "
        log.warning("Warning: %s%s", name, problem.reason)


def _has_only_foreign_labels(corpus: Corpus, language: Language) -> bool:
    labels = [take.labels for take in corpus.takes if take.labels]
    if 2 * sum(map(LabelReader(labels, language.phone_set).knows, labels)) >= len(labels):
        return False
    text = " ".join(take.text[:200] for take in corpus.takes[:: len(corpus.takes) // 20 + 1])
    spans = {word.span for sentence in language.read(text) for word in sentence.words()}
    return 4 * sum(end - start for start, end in filter(None, spans)) <= len(text)


def _clipped_frames(takes: list[tuple[ScannedTake, Analysis]]) -> list[Bools | None]:
    """Unless barring them would leave the voice with hardly a vowel."""
    masks = [
        np.isin(np.arange(len(analysis.tracks.f0_hz)), frames)
        if (frames := scanned.recording.quality.clipped)
        else None
        for scanned, analysis in takes
    ]
    clipped = sum(np.count_nonzero(mask) for mask in masks if mask is not None)
    if 2 * clipped <= sum(np.count_nonzero(analysis.tracks.f0_hz) for _, analysis in takes):
        return masks
    log.warning("Warning: most of the speech is clipped, so the voice will be too.")
    return [None] * len(takes)


def _report(skipped: list[Problem], remaining: int, corpus: Corpus) -> None:
    if not remaining:
        raise UnitselError(f"no take can be used. Mend these.{shown(skipped)}", corpus.folder)
    for problem in skipped:
        log.warning("Skipped %s: %s", problem.id, problem.reason)
    skipped.clear()
