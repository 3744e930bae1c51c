"""A made-up speaker whose prosody follows known rules."""

import numpy as np

from unitsel.phonetics.context import Column, context_of
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.example import Example
from unitsel.utterance import Ending, Phone, Phrase, Syllable, Utterance, Word

PHONE_SET = PhoneSet(("pau", "s", "m", "a"), {"vowel": ("a",)})
TONE_SLOPES = np.array([0, 0, 0.2, 0, -0.2])


def sentence(*phrases, ending=Ending.STATEMENT, onsets="m"):
    """A phrase is a string of syllables: `.` unstressed, `'` stressed, or a digit for a tone."""

    def word(n, mark, end):
        phones = (Phone(onsets[n % len(onsets)]), Phone("a"))
        tone = int(mark) if mark.isdigit() else 0
        return Word(mark, (Syllable(phones, int(mark == "'"), tone),), end)

    ends = [Ending.COMMA] * (len(phrases) - 1) + [ending]
    return context_of(
        Utterance(
            tuple(
                Phrase(
                    tuple(
                        word(n, mark, end if n == len(marks) - 1 else Ending.WORD)
                        for n, mark in enumerate(marks)
                    )
                )
                for marks, end in zip(phrases, ends, strict=True)
            )
        ),
        PHONE_SET,
    )


def true_frames(context):
    is_vowel = context.rows[:, Column.PHONE] == 3
    frames = 3 + 3 * is_vowel * context.rows[:, Column.STRESS]
    return frames[:, None].repeat(STATES, axis=1).astype(np.int32)


def read(context, random):
    """Stress lengthens and raises, pitch falls along a phrase, and tones 2 and 4 rise and fall."""
    frames = true_frames(context) + random.integers(-1, 2, (len(context.rows), STATES), np.int32)
    lengths = frames.sum(axis=1)
    rows = context.rows.repeat(lengths, axis=0).astype(int)
    progress = np.concatenate([np.linspace(-0.5, 0.5, length) for length in lengths])
    log_f0 = 0.15 * rows[:, Column.STRESS] - 0.03 * rows[:, Column.SYLLABLES_BEFORE]
    log_f0 += TONE_SLOPES[rows[:, Column.TONE]] * progress * (rows[:, Column.PART] == 1)
    log_f0 = np.convolve(log_f0 + random.normal(0, 0.01, len(rows)), np.ones(3) / 3, "same")
    voiced = rows[:, Column.PHONE] >= 2
    return Example(context, frames, (log_f0 + np.log(200)).astype("f4"), voiced, 0 * log_f0)


def corpus(count, *, marks="..'", seed=0):
    random = np.random.default_rng(seed)

    def phrase():
        return "".join(random.choice(list(marks), random.integers(3, 8)))

    return [
        read(
            sentence(*(phrase() for _ in range(1 + n % 2)), onsets=("ms", "smm")[n % 3 % 2]), random
        )
        for n in range(count)
    ]
