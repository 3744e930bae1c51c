"""Cuts long recordings into takes, by finding each sentence of their scripts.

1. `sound` measures a recording, and `script` reads its text.
2. `seeds` guesses where some sentences are, from pauses and lengths or from subtitles.
3. `bootstrap` trains HMMs on the guess, and `follower` goes through the recording with them.
4. `pieces` cuts in the pauses, and the check of every build finds the words that were misread.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from unitsel.arrays import Floats, Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import Corpus, NoTakes, Problem, Script, Stretch, Take, is_script
from unitsel.parallel.workers import Workers
from unitsel.text.language import Language
from unitsel.text.phones_only import PhonesOnly
from unitsel.training.align import align_monophones
from unitsel.training.checks.mismatch import LEAST_TAKES, Heard, find_mismatches
from unitsel.training.cutting import pieces
from unitsel.training.cutting.bootstrap import Reading, follow_all, steady_words
from unitsel.training.cutting.follower import PAUSE, Models
from unitsel.training.cutting.omissions import Omission, omissions
from unitsel.training.cutting.pieces import Phrase, Piece
from unitsel.training.cutting.script import ScriptWords, read_script
from unitsel.training.cutting.sound import LongSound, measure
from unitsel.training.lattice import Transcript
from unitsel.training.takes import MAX_TAKE_SECONDS
from unitsel.utterance import Seconds

MAX_RECORDING_HOURS = 24
MAX_SCRIPT_CHARACTERS = 2_000_000  # about 35 hours of reading

_LEAST_SCRIPT_CHARACTERS = 100  # shorter texts are not worth opening their recordings for
_LEAST_FOLLOWED = 0.4  # of the speech or of the script
_WORST_USUAL_MISFIT = 2.5  # a right script of one minute has under 2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cut:
    """What became of one long recording."""

    whole: Take
    takes: list[Take]
    omissions: list[Omission]
    words: int  # of the script
    kept_words: int

    def summary(self) -> str:
        return (
            f"{self.whole.id}: {len(self.takes)} takes hold {self.kept_words:,} of the script's "
            f"{self.words:,} words ({self.kept_words / self.words:.0%})."
        )


def cut_scripts(corpus: Corpus, language: Language, workers: Workers) -> Corpus:
    """The corpus with its long recordings in pieces, and a warning for each part left out."""
    long = long_takes(corpus, MAX_TAKE_SECONDS) if not isinstance(language, PhonesOnly) else []
    if not long:
        return corpus
    cuts, failures = cut_takes(long, language, workers)
    ids = {take.id for take in long}
    takes = [take for take in corpus.takes if take.id not in ids]
    takes += [take for cut in cuts for take in cut.takes]
    skipped = (*failures, *corpus.skipped)
    if not takes:
        raise NoTakes("no recording could be cut into takes.", corpus.folder, skipped)
    for cut in cuts:
        log.info("Cut %s", cut.summary())
    notes = (Problem(each.recording, str(each)) for cut in cuts for each in cut.omissions)
    takes.sort(key=lambda take: take.id)
    return replace(corpus, takes=tuple(takes), skipped=skipped, warnings=(*corpus.warnings, *notes))


def long_takes(corpus: Corpus, longest: Seconds) -> list[Take]:
    def is_long(take: Take) -> bool:
        with suppress(UnitselError):  # the scan will name it
            return len(take.text) >= _LEAST_SCRIPT_CHARACTERS and (
                audio_info(take.audio).seconds > longest
            )
        return False

    return [
        take for take in corpus.takes if not take.stretch and (is_script(take) or is_long(take))
    ]


def cut_takes(
    takes: Sequence[Take], language: Language, workers: Workers
) -> tuple[list[Cut], list[Problem]]:
    """What could be cut, and why the rest could not."""
    paths = [take.audio.absolute() for take in takes]
    workers.require_shared(paths[0])
    sounds = workers.map(_measure, paths, "Measuring long recordings")
    scripts: dict[Script, ScriptWords] = {}  # chapters may share the text of their book
    readable, readings, failures = [], [], []
    for take, sound in zip(takes, sounds, strict=True):
        script = take.script or Script(take.text)
        if len(script.text) > MAX_SCRIPT_CHARACTERS:
            sound = f"its script is over {MAX_SCRIPT_CHARACTERS:,} characters. Split it up."
        elif script not in scripts:
            scripts[script] = read_script(script, language)
        if isinstance(sound, str) or not scripts[script]:
            reason = sound if isinstance(sound, str) else "its script has no words to speak"
            failures.append(Problem(take.id, reason))
        else:
            readable.append(take)
            readings.append(Reading(sound, scripts[script]))

    learnt = follow_all(readings, language.phone_set, workers) if readings else None
    found = [n for n, said in enumerate(learnt[1] if learnt else ()) if _fits(said, readings[n])]
    cuts = []
    if learnt and found:
        said = [learnt[1][n] for n in found]
        checked = _checked(learnt[0], [readings[n] for n in found], said, workers)
        for n, labels, (right, misread) in zip(found, said, checked, strict=True):
            cuts.append(_cut(readable[n], labels, readings[n].script, right, misread))
    cuts = [cut for cut in cuts if cut.takes]
    done = {cut.whole.id for cut in cuts}
    reason = (
        "its script is not what is said in it, or too little of it could be found. Check that they "
        f"belong together, and that the language is `{language.code}`."
    )
    return cuts, failures + [Problem(take.id, reason) for take in readable if take.id not in done]


def _measure(path: Path) -> LongSound | str:
    try:
        if audio_info(path).seconds > 3600 * MAX_RECORDING_HOURS:
            raise UnitselError(f"lasts over {MAX_RECORDING_HOURS} hours. Split it up.", path)
        return measure(path)
    except UnitselError as error:
        return str(error)


def _fits(said: Ints, reading: Reading) -> bool:
    """Either may hold much more than the other, as a book holds more than one chapter."""
    steady = said[steady_words(said, reading.script)]
    of_speech = len(steady) / max(int(np.count_nonzero(said != PAUSE)), 1)
    return max(of_speech, len(np.unique(steady)) / len(reading.script)) >= _LEAST_FOLLOWED


def _checked(
    models: Models, readings: list[Reading], said: list[Ints], workers: Workers
) -> list[tuple[list[Phrase], list[Piece]]]:
    """For each recording, the phrases that were said as written, and those that were not."""
    sentences = [
        (n, sentence)
        for n, (labels, (_, script)) in enumerate(zip(said, readings, strict=True))
        for sentence in pieces.sentences_of(pieces.phrases_of(labels, script), script)
        if (piece := pieces.joined(sentence)).stop - piece.start <= MAX_TAKE_SECONDS * FRAME_RATE
    ]
    takes = [
        (script.transcript(first, end), sound.observed[start:stop], sound.level_db[start:stop])
        for n, sentence in sentences
        for sound, script in [readings[n]]
        for start, stop, first, end in [pieces.joined(sentence)]
    ]
    heard = list(workers.map(partial(_heard, models), takes, "Aligning sentences", batch=32))
    if len(heard) < LEAST_TAKES:
        log.warning("Warning: under %d sentences are too few to find misread words.", LEAST_TAKES)
    mismatches, usual = find_mismatches(heard, len(models.monophones.means), workers)
    checked: list[tuple[list[Phrase], list[Piece]]] = [([], []) for _ in readings]
    for (n, sentence), mismatch in zip(sentences, mismatches, strict=True):
        for phrase in sentence:
            first, end = (word - sentence[0].piece.first for word in phrase.piece[2:])
            if usual > _WORST_USUAL_MISFIT or (mismatch and mismatch.wrong[first:end].any()):
                checked[n][1].append(phrase.piece)
            else:
                checked[n][0].append(phrase)
    return checked


def _heard(models: Models, take: tuple[Transcript, Floats, Floats]) -> Heard:
    transcript, observed, level_db = take
    alignment = align_monophones(models.monophones, models.phone_set, transcript, observed)
    assert alignment, "these words have fitted these frames before"
    return Heard(alignment, observed, level_db)


def _cut(
    whole: Take, said: Ints, script: ScriptWords, right: list[Phrase], misread: list[Piece]
) -> Cut:
    sentences = pieces.sentences_of(pieces.best_readings(right, script), script)
    kept = list(map(pieces.joined, pieces.without_scraps(sentences, script)))
    takes = []
    for number, piece in enumerate(kept, 1):
        start, end = piece.start / FRAME_RATE, piece.stop / FRAME_RATE
        takes.append(
            Take(
                f"{whole.id}-{number:0{max(len(str(len(kept))), 4)}d}",
                whole.audio,
                script.written(piece.first, piece.end),
                Stretch(whole.id, start, end),
                whole.labels and whole.labels.between(start, end),
            )
        )
    words = sum(piece.end - piece.first for piece in kept)
    return Cut(whole, takes, omissions(whole.id, said, script, kept, misread), len(script), words)
