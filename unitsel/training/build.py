"""The stages of a build, in order."""

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from unitsel.arrays import Bools, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import first_few
from unitsel.formats.corpus import WHOLE_CORPUS, Choices, Corpus, NoTakes, Problem, read_corpus
from unitsel.parallel.workers import Workers
from unitsel.text.language import Language, load_language
from unitsel.text.phones_only import UNDETERMINED, PhonesOnly
from unitsel.training.align import observations
from unitsel.training.analyse import Analysis, with_one_polarity
from unitsel.training.checks.coverage import Coverage, unknown_words
from unitsel.training.checks.mismatch import Heard, find_mismatches
from unitsel.training.checks.scan import scan
from unitsel.training.cutting import cut_scripts
from unitsel.training.fit import fit_voice
from unitsel.training.given import LabelReader
from unitsel.training.hmms import train_hmms
from unitsel.training.phone_classes import with_classes
from unitsel.training.takes import AlignedTake, ScannedTake, analyse_takes, survey_pitch
from unitsel.training.tones.rescore import second_pass
from unitsel.utterance import Hertz
from unitsel.voice.data import VoiceData
from unitsel.voice.hmms import Hmms

_TONES_SHOWN = 5

log = logging.getLogger(__name__)


@array_dataclass
class AlignedCorpus:
    takes: list[AlignedTake]
    hmms: Hmms
    typical_hz: Hertz
    language: Language  # with any phone classes that were learnt
    mismatched: list[AlignedTake]  # not among `takes`
    wrong_tones: list[Problem]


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
    if aligned.wrong_tones:
        warn_of(aligned.wrong_tones[:_TONES_SHOWN])
        count = len(aligned.wrong_tones)
        log.warning("Tones that may not be as written: %d. `unitsel align` names them all.", count)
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
    corpus = cut_scripts(corpus, language, workers)
    language = with_classes(language, corpus, workers, rate)
    found = scan(corpus, language, workers, rate)
    skipped = list(found.skipped)
    _report(skipped, len(found.takes), corpus)
    warn_of([*found.warnings, *_gaps_in(found.takes, language)])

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
            barred = _with_noises(clipped, scanned, len(analysis.tracks.f0_hz))
            takes.append(AlignedTake(scanned.take, digest, analysis, alignment, barred))
    _report(skipped, len(takes), corpus)
    takes, mismatched = _matching(takes, hmms, workers)
    transcripts = {scanned.take.id: scanned.transcript for scanned, _ in analysed}
    takes, wrong_tones = second_pass(takes, transcripts, hmms, language.phone_set, workers)
    return AlignedCorpus(takes, hmms, typical_hz, language, mismatched, wrong_tones)


def warn_of(problems: list[Problem]) -> None:
    for problem in problems:
        log.warning("Warning: %s", problem)


def _gaps_in(takes: list[ScannedTake], language: Language) -> list[Problem]:
    """In short what `unitsel check` tells at length."""
    words = (word for take in takes if not take.take.labels for word in take.transcript.words)
    reasons = [Coverage.of(takes, language.phone_set).shortfall()]
    if unknown := unknown_words(words, language):
        some = first_few(unknown, 8)
        reasons.append(f"{len(unknown)} unknown words are pronounced by rule: {some}")
    return [Problem(WHOLE_CORPUS, reason) for reason in reasons if reason]


def _matching(
    takes: list[AlignedTake], hmms: Hmms, workers: Workers
) -> tuple[list[AlignedTake], list[AlignedTake]]:
    """The takes that match their texts, if only in part, and those that do not."""
    heard = [
        Heard(
            take.alignment,
            observations(take.analysis.tracks),
            take.analysis.tracks.level_db,
            is_labelled=bool(take.take.labels),
        )
        for take in takes
    ]
    mismatches, _ = find_mismatches(heard, len(hmms.monophones.means), workers)
    kept, dropped = [], []
    for take, mismatch in zip(takes, mismatches, strict=True):
        if mismatch is None:
            kept.append(take)
        elif mismatch.barred is None:
            log.warning("Skipped %s", Problem(take.take.id, mismatch.reason))
            dropped.append(take)
        elif not mismatch.reason:
            kept.append(replace(take, unclear=mismatch.barred))
        else:
            warn_of([Problem(take.take.id, f"{mismatch.reason} The units there are kept out.")])
            barred = mismatch.barred if take.barred is None else mismatch.barred | take.barred
            kept.append(replace(take, barred=barred))
    if faint := sum(not mismatch.reason for mismatch in mismatches if mismatch):
        log.info("In %d takes a word is a little unclear, and is not used for new words.", faint)
    return kept, dropped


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


def _with_noises(barred: Bools | None, take: ScannedTake, frames: int) -> Bools | None:
    for start, end in take.noises:
        barred = np.zeros(frames, bool) if barred is None else barred
        barred[int(start * FRAME_RATE) : math.ceil(end * FRAME_RATE)] = True
    return barred


def _report(skipped: list[Problem], remaining: int, corpus: Corpus) -> None:
    if not remaining:
        raise NoTakes("no take can be used. Mend these.", corpus.folder, skipped)
    for problem in skipped:
        log.warning("Skipped %s", problem)
    skipped.clear()
