"""A made-up speaker of a language of five phones, each a steady signal that is easy to tell."""

from itertools import product

import numpy as np
import soundfile
from scipy.signal import welch

from tests.signals import noise, vowel

RATE = 8_000
PITCH_HZ = 150
VOWEL_SECONDS, CONSONANT_SECONDS, PAUSE_SECONDS = 0.11, 0.07, 0.05
FORMANTS_HZ = {"a": (750, 1250), "i": (350, 2400), "u": (420, 800), "m": (220,)}
PHONES = (*FORMANTS_HZ, "s")
SYLLABLES = [c + v for c, v in product("ms", "aiu")]
TEXTS = (
    "Mami susa.",
    "Sima musi.",
    "Sumu masa.",
    "Misi samu.",
    "Musu sami.",
    "Sasi mima.",
    "Masu simu.",
    "Suma misa.",
)


def seconds_of(phone):
    return VOWEL_SECONDS if phone in "aiu" else CONSONANT_SECONDS


def signal_of(phone, hertz=PITCH_HZ, seed=0):
    seconds = seconds_of(phone)
    if phone == "s":
        return np.diff(noise(seconds, level=0.02, rate=RATE, seed=seed), prepend=0)
    samples = vowel(hertz, seconds=seconds, rate=RATE, formants_hz=FORMANTS_HZ[phone])[0]
    return samples / 2 if phone == "m" else samples


def likeliest_phone(samples):
    """The phone whose own spectrum is nearest to that of these samples."""

    def shape(signal):
        power = welch(signal, nperseg=64)[1]
        return np.sqrt(power / power.sum())

    return max(PHONES, key=lambda phone: shape(signal_of(phone)) @ shape(samples))


def write_corpus(folder):
    """Takes, texts and labels. Returns the lexicon, which has no word of four syllables."""
    random = np.random.default_rng(0)
    for number, text in enumerate(TEXTS):
        phones = [letter for letter in text.lower() if letter in PHONES]
        pitches = PITCH_HZ * np.linspace(1.06, 0.94, len(phones)) * random.normal(1, 0.01)
        seeds = random.integers(1000, size=len(phones))
        pause = np.zeros(int(PAUSE_SECONDS * RATE))
        parts = [pause, *map(signal_of, phones, pitches, seeds), pause]
        samples = np.concatenate(parts)
        samples += random.normal(0, 1e-4, len(samples))
        ends = np.cumsum([len(part) for part in parts]) / RATE
        rows = zip(ends, ["pau", *phones, "pau"], strict=True)
        take = folder / f"take{number}"
        soundfile.write(take.with_suffix(".wav"), samples, RATE)
        take.with_suffix(".txt").write_text(text)
        take.with_suffix(".lab").write_text("#\n" + "".join(f"{t:.3f} 125 {p}\n" for t, p in rows))
    lexicon = folder / "words.dict"
    with lexicon.open("w") as file:
        for word in (*product(SYLLABLES, repeat=2), *product(SYLLABLES, repeat=3)):
            symbols = (f"{c} {v}{int(n == 0)}" for n, (c, v) in enumerate(word))
            print("".join(word), *symbols, file=file)
    return lexicon
