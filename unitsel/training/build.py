"""The stages of a build, in order."""

import logging
from dataclasses import dataclass
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus import Problem, read_corpus
from unitsel.text.language import Language, load_language
from unitsel.training.align import observations
from unitsel.training.analyse import with_one_polarity
from unitsel.training.fit import fit_voice
from unitsel.training.hmms import train_hmms
from unitsel.training.takes import AlignedTake, analyse_takes, commonest_rate, scan, survey_pitch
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


def build_voice(corpus: Path, language_code: str, workers: Workers, *, credit: str) -> VoiceData:
    texts = (take.text for take in read_corpus(corpus).takes)
    language = load_language(language_code, texts=texts)
    aligned = align_corpus(corpus, language, workers)
    return fit_voice(
        aligned.takes,
        aligned.hmms,
        language,
        workers,
        corpus=corpus,
        typical_hz=aligned.typical_hz,
        credit=credit,
    )


def align_corpus(folder: Path, language: Language, workers: Workers) -> AlignedCorpus:
    corpus = read_corpus(folder)
    log.info("Found %d takes in the %s layout.", len(corpus.takes), corpus.layout)
    skipped = list(corpus.skipped)
    scanned = scan(corpus.takes, language, skipped)
    _report(skipped, len(scanned), folder)

    typical_hz = survey_pitch(scanned, workers)
    analysed = analyse_takes(scanned, commonest_rate(scanned), typical_hz, workers, skipped)
    _report(skipped, len(analysed), folder)

    analyses = with_one_polarity([analysis for _, analysis in analysed])
    hmms, alignments = train_hmms(
        [scanned.transcript for scanned, _ in analysed],
        [observations(analysis.tracks) for analysis in analyses],
        language.phone_set,
        workers,
    )
    takes = []
    for (scanned_take, _), analysis, alignment in zip(analysed, analyses, alignments, strict=True):
        if alignment is None:
            skipped.append(Problem(scanned_take.take.id, "too short for its text"))
        else:
            takes.append(AlignedTake(scanned_take.take, scanned_take.digest, analysis, alignment))
    _report(skipped, len(takes), folder)
    return AlignedCorpus(takes, hmms, typical_hz)


def _report(skipped: list[Problem], remaining: int, folder: Path) -> None:
    for problem in skipped:
        log.warning("Skipped %s: %s", problem.id, problem.reason)
    skipped.clear()
    if not remaining:
        raise UnitselError("no take can be used. Mend the skipped ones.", folder)
