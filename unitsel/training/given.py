"""Given labels as a transcript: their phones, pauses and borders, in the words of the text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from unitsel.arrays import Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import UnitselError
from unitsel.formats.labels import Labels, utterance_of
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.text.symbols import map_symbols
from unitsel.training.lattice import Given, Transcript
from unitsel.utterance import (
    PAUSE,
    Phone,
    Phrase,
    Seconds,
    Utterance,
    Word,
    phone_names,
)

MAX_OVERHANG: Seconds = 0.25  # of the phones, past the end of the sound
MAX_UNLABELLED = 0.3  # of the sound, at its end

_MOST_EDITS = 0.4  # for each phone
_IMPOSSIBLE = 10_000


class LabelReader:
    """Reads the labels of one corpus, whose symbols are all taken to be of one alphabet."""

    def __init__(self, all_labels: Sequence[Labels], phone_set: PhoneSet) -> None:
        counts = Counter(
            s.symbol for labels in all_labels for s in labels.segments if not s.is_silence
        )
        self._phone_set = phone_set
        self._readings = map_symbols(counts, phone_set)
        self.unknown = Counter({s: n for s, n in counts.items() if s not in self._readings})
        # Labels with no `ax` write `ah` for it. The text tells them apart, as speaking will.
        used = sorted({name for reading in self._readings.values() for name in reading.names})
        unused = set(phone_set.classes.get("reduced", ())).difference(used) if used else ()
        self._written_as = {name: phone_set.nearest(name, used) for name in unused}

    def knows(self, labels: Labels) -> bool:
        return not any(segment.symbol in self.unknown for segment in labels.segments)

    def transcript(
        self, labels: Labels, text: Transcript, seconds: Seconds
    ) -> tuple[Transcript, bool]:
        """The transcript of a recording this long, and whether its words are those of `text`."""
        labelled = utterance_of(labels, self._phone_set, self._readings)
        borders = _borders(labelled.phones(), labels, seconds) if labels.seconds else None
        fitted = _in_words_of(text, labelled, self._written_as)
        phrases = fitted or [tuple(map(_untimed, phrase.words)) for phrase in labelled.phrases]
        words = tuple(word for phrase in phrases for word in phrase)
        utterance = Utterance(tuple(map(Phrase, phrases)))
        given = None if borders is None else Given(utterance, borders)
        return Transcript(words, tuple((word.syllables,) for word in words), given), bool(fitted)


def _borders(phones: list[Phone], labels: Labels, seconds: Seconds) -> Ints:
    """In frames, moved as little as gives each state of a phone one."""
    times = np.cumsum([0, *(phone.seconds or 0 for phone in phones)])
    frames = int(seconds * FRAME_RATE + 1e-6)
    least = np.cumsum([0, 0, *(1 if p.name == PAUSE else STATES for p in phones[1:-1]), 0])
    is_closed = bool(phones[-1].seconds)  # a file may well leave out the last silence
    is_long = times[-2] > seconds + MAX_OVERHANG or times[-1] > 1.5 * seconds + MAX_OVERHANG
    is_short = times[-1] < (1 - MAX_UNLABELLED) * seconds - (MAX_OVERHANG if is_closed else 2)
    if is_long or is_short or least[-1] > frames:
        raise UnitselError(
            f"the labels last {labels.seconds:.2f} s, but the sound {seconds:.2f} s. "
            "Check that they belong together.",
            labels.source,
        )
    slack = np.rint(times * FRAME_RATE).astype(int) - least
    slack[-1] = frames - least[-1]
    rising = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) // 2
    borders = least + rising.clip(0, slack[-1])
    borders[[0, -1]] = 0, frames
    return np.asarray(borders, np.int32)


def _untimed(word: Word) -> Word:
    syllables = (replace(s, phones=tuple(Phone(p.name) for p in s.phones)) for s in word.syllables)
    return replace(word, syllables=tuple(syllables))


def _in_words_of(
    text: Transcript, labelled: Utterance, written_as: Mapping[str, str]
) -> list[tuple[Word, ...]] | None:
    """The phrases of the text's words, with the labels' phones. None if they are other words."""
    heard = [phone.name for phone in labelled.phones()[1:-1]]
    expected: list[tuple[str, int, int]] = []  # with its word and its syllable
    for w, word in enumerate(text.words):
        expected += [(PAUSE, w, 0)] * bool(w)
        expected += [(p.name, w, s) for s, part in enumerate(word.syllables) for p in part.phones]
    owners = _owners(heard, [written_as.get(name, name) for name, *_ in expected])
    if owners is None:
        return None
    phrases: list[list[Word]] = [[]]
    pairs = [(name, *expected[owner]) for name, owner in zip(heard, owners, strict=True)]
    for (is_pause, w), group in groupby(pairs, key=lambda pair: (pair[0] == PAUSE, pair[2])):
        if is_pause:
            phrases.append([])
            continue
        word, syllables = text.words[w], []
        for s, members in groupby(group, key=lambda pair: pair[3]):
            names = (want if written_as.get(want) == name else name for name, want, *_ in members)
            syllables.append(replace(word.syllables[s], phones=tuple(map(Phone, names))))
        known = (
            each
            for each in text.alternatives[w]
            if phone_names(each) == phone_names(tuple(syllables))
        )
        phrases[-1].append(replace(word, syllables=next(known, tuple(syllables))))
    is_whole = sum(map(len, phrases)) == len(text.words)
    return [tuple(words) for words in phrases] if is_whole else None


def _owners(heard: list[str], expected: list[str]) -> list[int] | None:
    """For each heard phone, the expected one that it stands for or is added to, by fewest edits.

    An expected pause is a place where one may be heard. None if the edits are too many.
    """
    if not expected:
        return None
    wanted, said = np.array(expected), np.array(heard)[:, None]
    may_pause = wanted == PAUSE
    swaps = np.where((said == PAUSE) != may_pause, _IMPOSSIBLE, said != wanted)
    skipped = np.concatenate([[0], np.cumsum(~may_pause)])
    costs = np.empty((len(heard) + 1, len(skipped)), int)
    costs[0] = skipped
    for n, name in enumerate(heard):
        row = costs[n] + (_IMPOSSIBLE if name == PAUSE else 1)
        row[1:] = np.minimum(row[1:], costs[n, :-1] + swaps[n])
        costs[n + 1] = np.minimum.accumulate(row - skipped) + skipped
    if costs[-1, -1] > _MOST_EDITS * len(heard) + 1:
        return None
    owners, n, m = list[int](), len(heard), len(expected)
    while n:
        if m and costs[n, m] == costs[n - 1, m - 1] + swaps[n - 1, m - 1]:
            n, m = n - 1, m - 1
            owners.append(m)
        elif m and costs[n, m] == costs[n, m - 1] + (not may_pause[m - 1]):
            m -= 1
        else:
            n -= 1
            owners.append(m if m == 0 or may_pause[m - 1] else m - 1)
    return owners[::-1]
