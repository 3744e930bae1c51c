"""The `ph` of a <phoneme>, in any of the alphabets that clients write it in."""

import re
import unicodedata
from collections.abc import Callable

from unitsel.phonetics.phones import PhoneSet
from unitsel.text import ipa
from unitsel.text.language import Language
from unitsel.text.lexicons.user_lexicon import syllables_from
from unitsel.text.pronunciation import StressedPhone, is_arpabet, syllabify_phones
from unitsel.text.symbols import STRESS_MARKS, map_symbols, split_ipa
from unitsel.utterance import Phone, Pronunciation

_MAX_CHARACTERS = 400  # a round bound, far over any word
_SPACED_ALPHABETS = ("arpabet", "cmu", "cmu-arpabet", "pinyin")  # a space follows each symbol
_ENGLISH_IPA = "ɛɪiæɑɔouʊʌəpbtdkɡfvθðszʃʒhmnŋlɹwj"
# The English phone that replaces each of these in a loan word. Any other foreign phone becomes the
# one with which it shares most classes.
_LOANS = dict(zip("xçcɟɲʎœʈɖɳɕʑʝʁyʏøǀǁǂǃ", "khkɡnlɛtdnʃʒjɹuʊɜkkkk", strict=True))
# Pairs of an X-SAMPA symbol and its IPA. Those left out, the lower-case letters, are alike in both.
_X_SAMPA_ROWS = r"""
    A ɑ  B β  C ç  D ð  E ɛ  F ɱ  G ɣ  H ɥ  I ɪ  J ɲ  K ɬ  L ʎ  M ɯ  N ŋ  O ɔ  P ʋ  Q ɒ  R ʁ  S ʃ
    T θ  U ʊ  V ʌ  W ʍ  X χ  Y ʏ  Z ʒ  @ ə  { æ  } ʉ  & ɶ  1 ɨ  2 ø  3 ɜ  4 ɾ  5 ɫ  6 ɐ  7 ɤ  8 ɵ
    9 œ  ? ʔ  g ɡ  @` ɚ  3` ɝ  d` ɖ  l` ɭ  n` ɳ  r` ɽ  s` ʂ  t` ʈ  z` ʐ  r\` ɻ  r\ ɹ  h\ ɦ  j\ ʝ
    p\ ɸ  s\ ɕ  v\ ʋ  z\ ʑ  @\ ɘ  3\ ɞ  ?\ ʕ  G\ ɢ  I\ ᵻ  J\ ɟ  K\ ɮ  L\ ʟ  M\ ɰ  N\ ɴ  R\ ʀ  U\ ʊ
    X\ ħ  " ˈ  % ˌ  : ː  :\ ˑ  ` ˞  ' ʲ  _j ʲ  _h ʰ  _w ʷ
""".split()  # noqa: SIM905
_X_SAMPA = dict(zip(_X_SAMPA_ROWS[::2], _X_SAMPA_ROWS[1::2], strict=True))
_X_SAMPA |= {"=": "\u0329", "_=": "\u0329", "~": "\u0303", "_~": "\u0303", "_": ""}
_X_SAMPA |= dict.fromkeys(("_0", "_d", "_k", "_t", "_v", "_G", "_^", "_}", "_>", "_<"), "")
_X_SAMPA_SYMBOL = "|".join(map(re.escape, sorted(_X_SAMPA, key=len, reverse=True)))


def read_phones(
    written: str, alphabet: str | None, language: Language, note: Callable[[str], None]
) -> Pronunciation:
    """The syllables of a `ph`, in the language's phones. A fault raises ValueError.

    With no `alphabet`, it is guessed from what is written. `note` is told of each foreign phone.
    """
    if len(written) > _MAX_CHARACTERS:
        raise ValueError("`ph` is too long. Give each word its own <phoneme>.")
    if alphabet is None:
        alphabet = _guess_alphabet(written, language)
    name = re.sub("^x-?(microsoft-|amazon-)?", "", alphabet.lower())
    if name == "sampa":
        name, written = "ipa", re.sub(_X_SAMPA_SYMBOL, lambda found: _X_SAMPA[found[0]], written)
    if name == "ipa":
        return _from_ipa(written, language.phone_set, note)
    if name == "sapi":
        return syllables_from(_from_sapi(written), language.phone_set)
    if name in _SPACED_ALPHABETS:
        return syllables_from(written, language.phone_set)
    raise ValueError(
        f"there is no alphabet {alphabet[:40]!r}. Use ipa, x-sampa, sapi, arpabet or pinyin."
    )


def _guess_alphabet(written: str, language: Language) -> str:
    if language.code == "zh":
        return "pinyin"
    return "arpabet" if re.fullmatch(r"[A-Z012 ]+|[a-z012]+( [a-z012]+)+", written) else "ipa"


def _from_sapi(written: str) -> str:
    """SAPI's symbols as ARPAbet or pinyin.

    SAPI writes a stress or a tone after a space, `-` between syllables, and `er` as `er r`.
    """
    joined = re.sub(r"\s+(?=\d)", "", written.lower())
    joined = re.sub(r"\b(?:er|ax)(\d?) r\b(?! [aeiou])", r"er\1", joined)
    return re.sub(r"[-&!,.?_]", " ", joined)


def _from_ipa(written: str, phone_set: PhoneSet, note: Callable[[str], None]) -> Pronunciation:
    sounds = []
    for marked in split_ipa(written):
        symbol = marked.lstrip("".join(STRESS_MARKS))
        if not (names := _own_phones(symbol, phone_set)):
            nearest = _nearest_symbol(symbol, phone_set)
            note(f"this voice has no [{symbol}], and says [{nearest}].")
            names = _own_phones(nearest, phone_set)
        sounds += [StressedPhone(Phone(name), STRESS_MARKS.get(marked[0])) for name in names]
    if not sounds:
        raise ValueError("the pronunciation has no phones. Give some.")
    return syllabify_phones(sounds, phone_set, any(sound.stress for sound in sounds))


def _own_phones(symbol: str, phone_set: PhoneSet) -> tuple[str, ...]:
    """The voice's phones for an IPA symbol, if it has them."""
    if not is_arpabet(phone_set):
        if symbol in phone_set.index:
            return (symbol,)
    elif symbol[0] in _LOANS:
        return ()
    marked = f"ˈ{symbol}"  # so that IPA's `q` is not taken for ARPAbet's
    reading = map_symbols([marked], phone_set).get(marked)
    return reading.names if reading else ()


def _nearest_symbol(symbol: str, phone_set: PhoneSet) -> str:
    if unicodedata.category(symbol[0]) not in ("Ll", "Lo") or symbol[0] > "\u03ff":
        raise ValueError(f"{symbol[:20]!r} is not IPA. Mend it, or name its alphabet.")
    if is_arpabet(phone_set):
        return _LOANS.get(symbol[0]) or ipa.nearest(symbol, _ENGLISH_IPA)
    return ipa.nearest(symbol, phone_set.names[1:])
