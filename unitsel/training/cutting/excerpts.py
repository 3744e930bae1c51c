"""From the word said in each frame to the excerpts that are worth keeping, each cut in pauses."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.training.cutting.follower import IN_PAUSE
from unitsel.training.cutting.script import Break, ScriptWords

_MAX_EXCERPT_SECONDS = 12  # about the longest take of the usual corpora

# The least pause that may be cut. Within a phrase it must be longer than the closure of a stop.
_MIN_PAUSE_FRAMES = {Break.NONE: np.inf, Break.WORD: 16, Break.PHRASE: 10, Break.SENTENCE: 5}
_MARGIN_FRAMES = 25  # of pause that an excerpt keeps at each end, if there is so much
_MIN_FRAGMENT_WORDS = 3  # fewer may match by chance


class Excerpt(NamedTuple):
    """Frames of a recording, with some pause at each end, and the words that are said in them.

    The words are numbered as in the script. Both ends are exclusive.
    """

    start_frame: int
    end_frame: int
    first_word: int
    end_word: int

    @property
    def frames(self) -> slice:
        return slice(self.start_frame, self.end_frame)

    @property
    def words(self) -> slice:
        return slice(self.first_word, self.end_word)

    @property
    def frame_count(self) -> int:
        return self.end_frame - self.start_frame

    @property
    def word_count(self) -> int:
        return self.end_word - self.first_word


class PauseGroup(NamedTuple):
    """Consecutive words of the script, from one pause that may be cut to the next."""

    excerpt: Excerpt
    pause_before: int  # frames since the script's previous word; 0 if something else came between


GroupRun = list[PauseGroup]  # a sentence, or the part of one that makes a take


class _Run(NamedTuple):
    """Consecutive frames with one label."""

    word: int  # negative if it is no word of the script
    start_frame: int
    end_frame: int


def find_pause_groups(frame_words: Ints, script: ScriptWords) -> list[PauseGroup]:
    """Divide what was said at its pauses.

    Words that run without a pause into garbage, or into another part of the script, are in no
    group.
    """

    def may_cut_after(word: int, pause: int) -> bool:
        return pause >= _MIN_PAUSE_FRAMES[Break(script.breaks[word])]

    groups = []
    opened: PauseGroup | None = None  # only its start is known so far
    for run, following in pairwise(_speech_runs(frame_words)):
        pause = following.start_frame - run.end_frame
        margin = min(pause // 2, _MARGIN_FRAMES)
        is_in_order = run.word >= 0 and following.word == run.word + 1
        if run.word >= 0 and may_cut_after(run.word, pause):
            if opened:
                end_frame = min(run.end_frame + margin, len(frame_words))
                excerpt = opened.excerpt._replace(end_frame=end_frame, end_word=run.word + 1)
                groups.append(opened._replace(excerpt=excerpt))
        elif is_in_order:
            continue
        opened = None
        # Before word 0, index -1 gives the script's last break, which ends a sentence.
        if following.word >= 0 and may_cut_after(following.word - 1, pause):
            start_frame = max(following.start_frame - margin, 0)
            excerpt = Excerpt(start_frame, start_frame, following.word, following.word)
            opened = PauseGroup(excerpt, pause if is_in_order else 0)
    return groups


def group_sentences(groups: Sequence[PauseGroup], script: ScriptWords) -> Iterator[GroupRun]:
    """Yield the groups of each sentence. One that has a gap or is too long comes in parts."""
    sentence: GroupRun = []
    for group in groups:
        if sentence and not _continues_sentence(sentence[-1].excerpt, group, script):
            yield from _split_if_long(sentence, script)
            sentence = []
        sentence.append(group)
    if sentence:
        yield from _split_if_long(sentence, script)


def excerpt_of(sentence: GroupRun) -> Excerpt:
    """Return the excerpt that runs from a sentence's first group to its last."""
    first, last = sentence[0].excerpt, sentence[-1].excerpt
    return Excerpt(first.start_frame, last.end_frame, first.first_word, last.end_word)


def drop_repeats(groups: Sequence[PauseGroup], script: ScriptWords) -> list[PauseGroup]:
    """Keep one reading of each word: a whole sentence before a part, and then the later one."""
    latest_first = list(group_sentences(groups, script))[::-1]
    best_first = sorted(latest_first, key=lambda each: not _is_whole(excerpt_of(each), script))
    is_taken, kept = np.zeros(len(script), bool), []
    for sentence in best_first:
        for group in sentence:
            if not is_taken[group.excerpt.words].any():
                is_taken[group.excerpt.words] = True
                kept.append(group)
    return sorted(kept)


def drop_fragments(sentences: Iterable[GroupRun], script: ScriptWords) -> list[Excerpt]:
    """Return the sentences' excerpts, without those of a word or two that may match by chance.

    A short one is kept if it is a whole sentence, and its neighbour in the script is next to it.
    """
    excerpts = [excerpt_of(sentence) for sentence in sentences]
    follows = [False, *(a.end_word == b.first_word for a, b in pairwise(excerpts)), False]
    return [
        excerpt
        for n, excerpt in enumerate(excerpts)
        if excerpt.word_count >= _MIN_FRAGMENT_WORDS
        or (_is_whole(excerpt, script) and (follows[n] or follows[n + 1]))
    ]


def _speech_runs(frame_words: Ints) -> list[_Run]:
    """Return the runs that are not pauses, between two empty ones far beyond the recording."""
    edges = [0, *(np.flatnonzero(np.diff(frame_words)) + 1).tolist(), len(frame_words)]
    runs = [_Run(int(frame_words[start]), start, end) for start, end in pairwise(edges)]
    # So each end of the recording has as much pause as a cut could need.
    before, after = -2 * _MARGIN_FRAMES, len(frame_words) + 2 * _MARGIN_FRAMES
    speech = [run for run in runs if run.word != IN_PAUSE]
    return [_Run(IN_PAUSE, before, before), *speech, _Run(IN_PAUSE, after, after)]


def _continues_sentence(last: Excerpt, group: PauseGroup, script: ScriptWords) -> bool:
    is_next_in_script = group.excerpt.first_word == last.end_word and group.pause_before > 0
    is_next_in_sound = group.excerpt.start_frame - last.end_frame < group.pause_before
    has_ended = script.breaks[last.end_word - 1] == Break.SENTENCE
    return is_next_in_script and is_next_in_sound and not has_ended


def _is_whole(excerpt: Excerpt, script: ScriptWords) -> bool:
    """Return whether the excerpt begins and ends where sentences do."""
    before, after = script.breaks[[excerpt.first_word - 1, excerpt.end_word - 1]]
    return bool(before == after == Break.SENTENCE)


def _split_if_long(sentence: GroupRun, script: ScriptWords) -> Iterator[GroupRun]:
    """Split until each part is short: by preference at punctuation, a long pause and the middle."""
    whole = excerpt_of(sentence)
    if len(sentence) == 1 or whole.frame_count <= _MAX_EXCERPT_SECONDS * FRAME_RATE:
        yield sentence
        return

    def merit_of_split_before(n: int) -> float:
        excerpt, pause = sentence[n]
        strength = int(script.breaks[excerpt.first_word - 1])
        split = excerpt.start_frame
        shorter_side = min(split - whole.start_frame, whole.end_frame - split)
        return float(strength**2 * pause * np.sqrt(shorter_side))

    best = max(range(1, len(sentence)), key=merit_of_split_before)
    yield from _split_if_long(sentence[:best], script)
    yield from _split_if_long(sentence[best:], script)
