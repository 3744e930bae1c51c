"""Cuts long recordings into takes, by finding each sentence of their scripts.

1. `sound` measures a recording, and `script` reads its text.
2. `seeds` guesses where some sentences are, from pauses and lengths or from subtitles.
3. `bootstrap` trains HMMs on the guess, and `follower` goes through the recording with them.
4. `excerpts` cuts in the pauses, and the check of every build finds the words that were misread.
5. `omissions` lists what was left out.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Floats
from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import (
    Corpus,
    NoTakes,
    Problem,
    RecordingScript,
    Stretch,
    Take,
    needs_cutting,
)
from unitsel.parallel.workers import Workers
from unitsel.text.language import Language
from unitsel.text.phones_only import PhonesOnly
from unitsel.training.align import align_monophones
from unitsel.training.checks.mismatch import MIN_CHECKED_TAKES, TakeToCheck, find_mismatches
from unitsel.training.cutting.bootstrap import FollowedRecording, LongRecording, follow_all
from unitsel.training.cutting.excerpts import (
    Excerpt,
    PauseGroup,
    drop_fragments,
    drop_repeats,
    excerpt_of,
    find_pause_groups,
    group_sentences,
)
from unitsel.training.cutting.follower import ReaderModel
from unitsel.training.cutting.omissions import Omission, list_omissions
from unitsel.training.cutting.script import read_script
from unitsel.training.cutting.sound import LongSound, measure_sound
from unitsel.training.lattice import Transcript
from unitsel.training.takes import MAX_TAKE_SECONDS
from unitsel.utterance import Seconds

MAX_RECORDING_HOURS = 24
MAX_SCRIPT_CHARACTERS = 2_000_000  # about 35 hours of reading

_MIN_SCRIPT_CHARACTERS = 100  # shorter texts are not worth opening their recordings for
_MIN_FOLLOWED_SHARE = 0.4  # of the speech or of the script
_MAX_MEDIAN_MISFIT = 2.5  # a right script of one minute has under 2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CutRecording:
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


class _CheckedGroups(NamedTuple):
    """The pause groups of one recording, by whether they were said as written."""

    right: list[PauseGroup]
    misread: list[Excerpt]


def cut_scripts(corpus: Corpus, language: Language, workers: Workers) -> Corpus:
    """Return the corpus with its long recordings cut, and a warning for each part left out."""
    long = [] if isinstance(language, PhonesOnly) else long_takes(corpus, MAX_TAKE_SECONDS)
    if not long:
        return corpus
    cuts, failures = cut_takes(long, language, workers)
    long_ids = {take.id for take in long}
    takes = [take for take in corpus.takes if take.id not in long_ids]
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
    """Return the takes to cut: whole files that last over `longest` or come with a script."""

    def is_long(take: Take) -> bool:
        if len(take.text) >= _MIN_SCRIPT_CHARACTERS:
            with suppress(UnitselError):  # the scan will name it
                return audio_info(take.audio).seconds > longest
        return False

    whole_files = (take for take in corpus.takes if not take.stretch)
    return [take for take in whole_files if needs_cutting(take) or is_long(take)]


def cut_takes(
    takes: Sequence[Take], language: Language, workers: Workers
) -> tuple[list[CutRecording], list[Problem]]:
    """Cut long takes. Returns those that could be cut, and why the rest could not."""
    readable, recordings, failures = _read_recordings(takes, language, workers)
    cuts = []
    if recordings and (result := follow_all(recordings, language.phone_set, workers)):
        model, followed = result
        matching = [n for n, recording in enumerate(followed) if _matches_script(recording)]
        checked = _check_words(model, [followed[n] for n in matching], workers)
        for n, groups in zip(matching, checked, strict=True):
            cut = _cut_recording(readable[n], followed[n], groups)
            if cut.takes:
                cuts.append(cut)
    done = {cut.whole.id for cut in cuts}
    reason = (
        "its script is not what is said in it, or too little of it could be found. Check that they "
        f"belong together, and that the language is `{language.code}`."
    )
    return cuts, failures + [Problem(take.id, reason) for take in readable if take.id not in done]


def _read_recordings(
    takes: Sequence[Take], language: Language, workers: Workers
) -> tuple[list[Take], list[LongRecording], list[Problem]]:
    """Return the takes that can be read, their sounds and scripts, and why the rest cannot."""
    paths = [take.audio.absolute() for take in takes]
    workers.require_shared(paths[0])
    sounds = workers.map(_measure_or_explain, paths, "Measuring long recordings")
    words_of = cache(partial(read_script, language=language))  # chapters may share a book's text
    readable, recordings, failures = [], [], []
    for take, sound in zip(takes, sounds, strict=True):
        script = take.script or RecordingScript(take.text)
        if len(script.text) > MAX_SCRIPT_CHARACTERS:
            reason = f"its script is over {MAX_SCRIPT_CHARACTERS:,} characters. Split it up."
            failures.append(Problem(take.id, reason))
        elif isinstance(sound, str):
            failures.append(Problem(take.id, sound))
        elif not words_of(script):
            failures.append(Problem(take.id, "its script has no words to speak"))
        else:
            readable.append(take)
            recordings.append(LongRecording(sound, words_of(script)))
    return readable, recordings, failures


def _measure_or_explain(path: Path) -> LongSound | str:
    try:
        if audio_info(path).seconds > 3600 * MAX_RECORDING_HOURS:
            raise UnitselError(f"lasts over {MAX_RECORDING_HOURS} hours. Split it up.", path)
        return measure_sound(path)
    except UnitselError as error:
        return str(error)


def _matches_script(recording: FollowedRecording) -> bool:
    """Return whether enough of the speech, or enough of the script, was followed.

    Either may hold much more than the other, as a book holds more than one chapter.
    """
    reliable = recording.frame_words[recording.is_reliable()]
    share_of_speech = len(reliable) / max(recording.count_speech_frames(), 1)
    share_of_script = len(np.unique(reliable)) / len(recording.script)
    return max(share_of_speech, share_of_script) >= _MIN_FOLLOWED_SHARE


def _check_words(
    model: ReaderModel, recordings: list[FollowedRecording], workers: Workers
) -> list[_CheckedGroups]:
    """Run the check of transcripts on the sentences of all the recordings together."""
    if not recordings:
        return []
    checked = [_CheckedGroups([], []) for _ in recordings]
    sentences, takes = [], []
    for (sound, script, frame_words), result in zip(recordings, checked, strict=True):
        for sentence in group_sentences(find_pause_groups(frame_words, script), script):
            excerpt = excerpt_of(sentence)
            if excerpt.frame_count <= MAX_TAKE_SECONDS * FRAME_RATE:
                sentences.append((sentence, result))
                transcript, frames = script.transcript(excerpt.words), excerpt.frames
                takes.append((transcript, sound.observed[frames], sound.level_db[frames]))
    if len(takes) < MIN_CHECKED_TAKES:
        log.warning("Warning: under %d sentences, misread words are not found.", MIN_CHECKED_TAKES)
    job = partial(_align_sentence, model)
    aligned = list(workers.map(job, takes, "Aligning sentences", batch=32))
    mismatches, median_misfit = find_mismatches(aligned, len(model.monophones.means), workers)

    for (sentence, result), mismatch in zip(sentences, mismatches, strict=True):
        offset = sentence[0].excerpt.first_word
        for group in sentence:
            words = slice(group.excerpt.first_word - offset, group.excerpt.end_word - offset)
            if median_misfit > _MAX_MEDIAN_MISFIT or (mismatch and mismatch.wrong[words].any()):
                result.misread.append(group.excerpt)
            else:
                result.right.append(group)
    return checked


def _align_sentence(model: ReaderModel, take: tuple[Transcript, Floats, Floats]) -> TakeToCheck:
    transcript, observed, level_db = take
    alignment = align_monophones(model.monophones, model.phone_set, transcript, observed)
    assert alignment, "these words have fitted these frames before"
    return TakeToCheck(alignment, observed, level_db)


def _cut_recording(
    whole: Take, recording: FollowedRecording, groups: _CheckedGroups
) -> CutRecording:
    script = recording.script
    kept = drop_fragments(group_sentences(drop_repeats(groups.right, script), script), script)
    digits = max(len(str(len(kept))), 4)
    takes = []
    for number, excerpt in enumerate(kept, 1):
        start, end = excerpt.start_frame / FRAME_RATE, excerpt.end_frame / FRAME_RATE
        takes.append(
            Take(
                f"{whole.id}-{number:0{digits}d}",
                whole.audio,
                script.text_of(excerpt.first_word, excerpt.end_word),
                Stretch(whole.id, start, end),
                whole.labels and whole.labels.between(start, end),
            )
        )
    omissions = list_omissions(whole.id, recording.frame_words, script, kept, groups.misread)
    kept_words = sum(excerpt.word_count for excerpt in kept)
    return CutRecording(whole, takes, omissions, len(script), kept_words)
