"""A made-up tone language whose pitch and durations follow known rules."""

import numpy as np

from unitsel.phonetics.context import context_of
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.utterance import Ending, Phone, Phrase, Syllable, Utterance, Word

PHONES = PhoneSet(("pau", "s", "a", "i"), {"vowel": ("a", "i")})
SHAPES = {1: [0.15], 2: [0.3, -0.15], 3: [0.6, -0.6, -0.1], 4: [-0.4, 0.2]}  # log F0 polynomials
LENGTHS = {"a": 18, "i": 12}
TONE_FRAMES = {1: 1, 2: 1.1, 3: 1.2, 4: 0.8}


def word(tones, ending=Ending.WORD, vowel="a"):
    return Word("w", tuple(Syllable((Phone("s"), Phone(vowel)), tone=t) for t in tones), ending)


def examples(count, *, seed=0, words=3, sizes=(1, 2, 3)):
    """Pitch falls through each phrase, whose last syllable is 1.4 times as long."""
    random = np.random.default_rng(seed)

    def phrase(ending):
        return Phrase(
            tuple(
                word(
                    random.integers(1, 5, random.choice(sizes)).tolist(),
                    end,
                    str(random.choice(["a", "i"])),
                )
                for end in [Ending.WORD] * (words - 1) + [ending]
            )
        )

    endings = [Ending.COMMA] * (words > 2) + [Ending.STATEMENT]
    return [spoken(Utterance(tuple(map(phrase, endings))), random) for _ in range(count)]


def spoken(utterance, random):
    frames, log_f0 = [[4, 4, 4]], [np.full(12, np.nan)]
    for phrase in utterance.phrases:
        syllables = [syllable for word in phrase.words for syllable in word.syllables]
        for n, syllable in enumerate(syllables):
            scale = TONE_FRAMES[syllable.tone] * (1.4 if n == len(syllables) - 1 else 1)
            total = (LENGTHS[syllable.phones[1].name] + 6) * scale * random.normal(1, 0.05)
            size = round(total) - 6
            frames += [[2, 2, 2], [size // 3, size - 2 * (size // 3), size // 3]]
            shape = np.polyval(SHAPES[syllable.tone], np.linspace(0, 1, size))
            log_f0 += [np.full(6, np.nan), 5.3 - 0.015 * n + shape + random.normal(0, 0.02)]
        frames.append([6, 6, 6])
        log_f0.append(np.full(18, np.nan))
    track = np.concatenate(log_f0)
    voiced = ~np.isnan(track)
    track = np.interp(np.arange(len(track)), np.flatnonzero(voiced), track[voiced])
    track += random.normal(0, 0.01, len(track))
    levels = np.where(voiced, -20, -45) + random.normal(0, 1, len(track))
    context = context_of(utterance, PHONES)
    return Example(context, np.int32(frames), np.float32(track), voiced, np.float32(levels))
