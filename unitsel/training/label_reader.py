"""Turns a take's labels into a transcript: their phones and borders, in the words of its text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import UnitselError
from unitsel.formats.labels import Labels, utterance_from_labels
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.text.symbols import map_symbols
from unitsel.training.lattice import LabelledPhones, Transcript
from unitsel.utterance import PAUSE, Phone, Phrase, Seconds, Utterance, Word, phone_names

# Round bounds, past which labels are taken to be another recording's or another text's.
MAX_OVERHANG: Seconds = 0.25  # of the phones, past the end of the sound
_MAX_LENGTH_RATIO = 1.5  # of the labels with their last silence, to the sound
_MAX_UNLABELLED_SHARE = 0.3  # of the sound, at its end
_MAX_UNLABELLED_SILENCE: Seconds = 2  # besides that, as a file may leave out the last silence
_MAX_EDITS = 0.4  # for each phone

_IMPOSSIBLE = 10_000  # as an edit's cost


class _Expected(NamedTuple):
    """A phone of the text, or a place where a pause may be, and what it belongs to."""

    name: str
    word: int
    syllable: int


class LabelReader:
    """Reads the labels of one corpus, whose symbols are all taken to be of one alphabet."""

    def __init__(self, all_labels: Sequence[Labels], phone_set: PhoneSet) -> None:
        counts = Counter(
            s.symbol for labels in all_labels for s in labels.segments if not s.is_silence
        )
        self._phone_set = phone_set
        self._readings = map_symbols(counts, phone_set)
        self.unknown = Counter({s: n for s, n in counts.items() if s not in self._readings})
        self.knows_most = 2 * sum(map(self.knows, all_labels)) >= len(all_labels)
        # Labels with no `ax` write `ah` for it. The text tells them apart, as speaking will.
        used = sorted({name for reading in self._readings.values() for name in reading.names})
        unused = set(phone_set.classes.get("reduced", ())).difference(used) if used else ()
        self._written_as = {name: phone_set.nearest(name, used) for name in unused}

    def knows(self, labels: Labels) -> bool:
        """Return whether every symbol of the labels stands for some phone."""
        return not any(segment.symbol in self.unknown for segment in labels.segments)

    def transcript(
        self, labels: Labels, text: Transcript, seconds: Seconds
    ) -> tuple[Transcript, bool]:
        """Return the transcript of a take `seconds` long, and whether it fits `text`."""
        labelled = utterance_from_labels(labels, self._phone_set, self._readings)
        borders = _phone_borders(labelled.phones(), labels, seconds) if labels.seconds else None
        fitted = _fit_to_words(text, labelled, self._written_as)
        phrases = fitted or [
            tuple(map(_without_times, phrase.words)) for phrase in labelled.phrases
        ]
        words = tuple(word for phrase in phrases for word in phrase)
        utterance = Utterance(tuple(map(Phrase, phrases)))
        fixed = None if borders is None else LabelledPhones(utterance, borders)
        return Transcript(words, tuple((word.syllables,) for word in words), fixed), bool(fitted)


def _phone_borders(phones: list[Phone], labels: Labels, seconds: Seconds) -> Ints:
    """Return the borders in frames, moved as little as gives every state of a phone a frame."""
    times = np.cumsum([0, *(phone.seconds or 0 for phone in phones)])
    speech_end, labels_end = times[-2:]
    frames = int(seconds * FRAME_RATE + 1e-6)
    # The pauses at the two ends may be empty.
    shortest = [0, *(1 if phone.name == PAUSE else STATES for phone in phones[1:-1]), 0]
    earliest = np.cumsum([0, *shortest])
    is_long = max(speech_end - seconds, labels_end - _MAX_LENGTH_RATIO * seconds) > MAX_OVERHANG
    allowance = MAX_OVERHANG if phones[-1].seconds else _MAX_UNLABELLED_SILENCE
    is_short = labels_end < (1 - _MAX_UNLABELLED_SHARE) * seconds - allowance
    if is_long or is_short or earliest[-1] > frames:
        raise UnitselError(
            f"the labels last {labels.seconds:.2f} s, but the sound {seconds:.2f} s. "
            "Check that they belong together.",
            labels.source,
        )
    # Each phone is long enough if the slack never falls, so fit it by isotonic regression (L∞).
    slack = np.rint(times * FRAME_RATE).astype(int) - earliest
    slack[-1] = frames - earliest[-1]
    rising = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) // 2
    borders = earliest + rising.clip(0, slack[-1])
    borders[[0, -1]] = 0, frames
    return np.asarray(borders, np.int32)


def _without_times(word: Word) -> Word:
    syllables = (replace(s, phones=tuple(Phone(p.name) for p in s.phones)) for s in word.syllables)
    return replace(word, syllables=tuple(syllables))


def _fit_to_words(
    text: Transcript, labelled: Utterance, written_as: Mapping[str, str]
) -> list[tuple[Word, ...]] | None:
    """Return the phrases of the text's words with the labels' phones, or None if they differ."""
    heard = [phone.name for phone in labelled.phones()[1:-1]]
    expected = []
    for w, word in enumerate(text.words):
        if w:
            expected.append(_Expected(PAUSE, w, 0))
        for s, syllable in enumerate(word.syllables):
            expected += [_Expected(phone.name, w, s) for phone in syllable.phones]
    matches = _match_phones(heard, [written_as.get(each.name, each.name) for each in expected])
    if matches is None:
        return None

    # Each heard phone joins the syllable of its match, and is `ax` where it was written for that.
    placed = [
        expected[m] if written_as.get(expected[m].name) == name else expected[m]._replace(name=name)
        for name, m in zip(heard, matches, strict=True)
    ]
    phrases: list[list[Word]] = [[]]
    for (is_pause, w), of_word in groupby(placed, lambda each: (each.name == PAUSE, each.word)):
        if is_pause:
            phrases.append([])
            continue
        word = text.words[w]
        spoken = tuple(
            replace(word.syllables[s], phones=tuple(Phone(each.name) for each in of_syllable))
            for s, of_syllable in groupby(of_word, lambda each: each.syllable)
        )
        known = (each for each in text.alternatives[w] if phone_names(each) == phone_names(spoken))
        phrases[-1].append(replace(word, syllables=next(known, spoken)))
    is_whole = sum(map(len, phrases)) == len(text.words)
    return [tuple(words) for words in phrases] if is_whole else None


def _match_phones(heard: list[str], expected: list[str]) -> list[int] | None:
    """Return for each heard phone the expected one that it stands for or is inserted beside.

    This is Levenshtein alignment, in which an expected pause may be deleted at no cost and a heard
    pause must match one. Returns None if the edits are too many.
    """
    if not expected:
        return None
    wanted, said = np.array(expected), np.array(heard)[:, None]
    may_pause = wanted == PAUSE
    substitutions = np.where((said == PAUSE) != may_pause, _IMPOSSIBLE, said != wanted)
    deletions = np.where(may_pause, 0, 1)
    deletions_before = np.r_[0, np.cumsum(deletions)]
    # costs[n, m] is the distance of the first n heard phones from the first m expected ones.
    costs = np.empty((len(heard) + 1, len(deletions_before)), int)
    costs[0] = deletions_before
    for n, name in enumerate(heard):
        row = costs[n] + (_IMPOSSIBLE if name == PAUSE else 1)
        row[1:] = np.minimum(row[1:], costs[n, :-1] + substitutions[n])
        # Deletions, for the whole row at once.
        costs[n + 1] = np.minimum.accumulate(row - deletions_before) + deletions_before
    if costs[-1, -1] > _MAX_EDITS * len(heard) + 1:
        return None
    matches, n, m = list[int](), len(heard), len(expected)
    while n:
        if m and costs[n, m] == costs[n - 1, m - 1] + substitutions[n - 1, m - 1]:
            n, m = n - 1, m - 1
            matches.append(m)
        elif m and costs[n, m] == costs[n, m - 1] + deletions[m - 1]:
            m -= 1
        else:
            n -= 1
            matches.append(m if m == 0 or may_pause[m - 1] else m - 1)
    return matches[::-1]
