"""The stages of a build, in order."""

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from unitsel.arrays import Bools, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import first_few
from unitsel.formats.corpus import (
    WHOLE_CORPUS,
    Corpus,
    CorpusOptions,
    NoTakes,
    Problem,
    read_corpus,
)
from unitsel.parallel.workers import Workers
from unitsel.text.language import Language, load_language
from unitsel.text.phones_only import UNDETERMINED, PhonesOnly
from unitsel.training.align import observations
from unitsel.training.analyse import Analysis, with_one_polarity
from unitsel.training.checks.coverage import Coverage, unknown_words
from unitsel.training.checks.mismatch import TakeToCheck, find_mismatches
from unitsel.training.checks.scan import scan
from unitsel.training.checks.timbre import check_timbre
from unitsel.training.cutting import cut_scripts
from unitsel.training.fit import fit_voice
from unitsel.training.hmms import UnalignedTake, train_hmms
from unitsel.training.label_reader import LabelReader
from unitsel.training.phone_classes import with_phone_classes
from unitsel.training.takes import AlignedTake, ScannedTake, analyse_takes, survey_pitch
from unitsel.training.tones.rescore import rescore_tones
from unitsel.utterance import Hertz
from unitsel.voice.data import VoiceData
from unitsel.voice.hmms import Hmms

_TONES_SHOWN = 5
# A sample of the texts, to see whether the language can read them.
_SAMPLED_TEXTS, _SAMPLED_CHARACTERS = 20, 200
_MIN_READ_SHARE = 0.25  # of the characters; a round bound

log = logging.getLogger(__name__)


@array_dataclass
class AlignedCorpus:
    """The result of every stage before the models are fitted."""

    takes: list[AlignedTake]
    hmms: Hmms
    typical_hz: Hertz
    language: Language  # with any phone classes that were learnt
    mismatched: list[AlignedTake]  # not among `takes`
    wrong_tones: list[Problem]


def open_corpus(
    folder: Path, language_code: str, choices: CorpusOptions
) -> tuple[Corpus, Language]:
    """List a corpus and load its language, or make one of the labels' symbols if none fits."""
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
    """Align a corpus and fit a voice to it. `rate` is by default the takes' commonest."""
    aligned = align_corpus(corpus, language, workers, rate)
    if aligned.wrong_tones:
        log_warnings(aligned.wrong_tones[:_TONES_SHOWN])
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
    """Align every usable take, and log each one that is skipped or doubted."""
    # 1. Cut long recordings, and look for all that is quickly found wrong.
    corpus = cut_scripts(corpus, language, workers)
    language = with_phone_classes(language, corpus, workers, rate)
    scanned_corpus = scan(corpus, language, workers, rate)
    skipped = list(scanned_corpus.skipped)
    _report_skipped(skipped, len(scanned_corpus.takes), corpus)
    log_warnings([*scanned_corpus.warnings, *_coverage_warnings(scanned_corpus.takes, language)])

    # 2. Analyse the sound.
    typical_hz = survey_pitch(scanned_corpus.takes, workers)
    analysed = analyse_takes(
        scanned_corpus.takes, scanned_corpus.rate, typical_hz, workers, skipped
    )
    _report_skipped(skipped, len(analysed), corpus)
    analyses = with_one_polarity([analysis for _, analysis in analysed])

    # 3. Train the HMMs and align.
    hmms, alignments = train_hmms(
        [UnalignedTake(s.transcript, observations(analysis.tracks)) for s, analysis in analysed],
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
            barred = _bar_noises(clipped, scanned, len(analysis.tracks.f0_hz))
            takes.append(AlignedTake(scanned.take, digest, analysis, alignment, barred))
    _report_skipped(skipped, len(takes), corpus)

    # 4. Check the takes against each other and against their words, and any tones.
    log_warnings(check_timbre(takes, len(hmms.monophones.means)))
    takes, mismatched = _check_transcripts(takes, hmms, workers)
    transcripts = {scanned.take.id: scanned.transcript for scanned, _ in analysed}
    takes, wrong_tones = rescore_tones(takes, transcripts, hmms, language.phone_set, workers)
    return AlignedCorpus(takes, hmms, typical_hz, language, mismatched, wrong_tones)


def log_warnings(problems: list[Problem]) -> None:
    for problem in problems:
        log.warning("Warning: %s", problem)


def _coverage_warnings(takes: list[ScannedTake], language: Language) -> list[Problem]:
    """Return short warnings of thin coverage and unknown words, which `check` lists in full."""
    words = (word for take in takes if not take.take.labels for word in take.transcript.words)
    reasons = [Coverage.of(takes, language.phone_set).shortfall()]
    if unknown := unknown_words(words, language):
        some = first_few(unknown, 8)
        reasons.append(f"{len(unknown)} unknown words are pronounced by rule: {some}")
    return [Problem(WHOLE_CORPUS, reason) for reason in reasons if reason]


def _check_transcripts(
    takes: list[AlignedTake], hmms: Hmms, workers: Workers
) -> tuple[list[AlignedTake], list[AlignedTake]]:
    """Return the takes that match their texts, with doubted frames marked, and the others."""
    to_check = [
        TakeToCheck(
            take.alignment,
            observations(take.analysis.tracks),
            take.analysis.tracks.level_db,
            is_labelled=bool(take.take.labels),
        )
        for take in takes
    ]
    mismatches, _ = find_mismatches(to_check, len(hmms.monophones.means), workers)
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
            log_warnings(
                [Problem(take.take.id, f"{mismatch.reason} The units there are kept out.")]
            )
            barred = mismatch.barred if take.barred is None else mismatch.barred | take.barred
            kept.append(replace(take, barred=barred))
    if faint := sum(not mismatch.reason for mismatch in mismatches if mismatch):
        log.info("In %d takes a word is a little unclear, and is not used for new words.", faint)
    return kept, dropped


def _has_only_foreign_labels(corpus: Corpus, language: Language) -> bool:
    """Return whether most labels are in another phone set, and the texts cannot be read either."""
    labels = [take.labels for take in corpus.takes if take.labels]
    if LabelReader(labels, language.phone_set).knows_most:
        return False
    sample = corpus.takes[:: len(corpus.takes) // _SAMPLED_TEXTS + 1]
    text = " ".join(take.text[:_SAMPLED_CHARACTERS] for take in sample)
    spans = {word.span for sentence in language.read(text) for word in sentence.words()}
    return sum(end - start for start, end in filter(None, spans)) <= _MIN_READ_SHARE * len(text)


def _clipped_frames(takes: list[tuple[ScannedTake, Analysis]]) -> list[Bools | None]:
    """Return each take's clipped frames, or None for a take that has none to bar.

    If they are over half of the voiced frames, none is barred: too few vowels would be left.
    """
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


def _bar_noises(barred: Bools | None, take: ScannedTake, frames: int) -> Bools | None:
    """Add to the barred frames those that the take's labels mark as noise."""
    for start, end in take.noises:
        barred = np.zeros(frames, bool) if barred is None else barred
        barred[int(start * FRAME_RATE) : math.ceil(end * FRAME_RATE)] = True
    return barred


def _report_skipped(skipped: list[Problem], remaining: int, corpus: Corpus) -> None:
    """Log the skipped takes and empty that list. Raises NoTakes if no take remains."""
    if not remaining:
        raise NoTakes("no take can be used. Mend these.", corpus.folder, skipped)
    for problem in skipped:
        log.warning("Skipped %s", problem)
    skipped.clear()
