"""ARPAbet, IPA and SAMPA symbols, as the phones of a voice."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from unitsel.phonetics.phones import PhoneSet


class SymbolPhones(NamedTuple):
    """The phones that a symbol stands for, and its stress. `ɑɹ` and a syllabic `n̩` are two."""

    names: tuple[str, ...]
    stress: int | None = None


def _table(written: str) -> dict[str, tuple[str, ...]]:
    """The phones of each symbol, from entries of the form `phones: symbols`."""
    rows = (row.split(": ") for row in re.split(r" \| |\n", written.strip()))
    return {symbol: tuple(names.split()) for names, symbols in rows for symbol in symbols.split()}


# Each table gives a symbol's nearest English phones, in the names of `english.arpabet`.
_IPA = _table("""
aa: ɑ ɒ a | ae: æ | ah: ʌ | ao: ɔ | aw: aʊ aw au æʊ | ax: ə ɐ ɵ | ay: aɪ aj ai ɑɪ ʌɪ
eh: ɛ œ | er: ɝ ɚ ɜ ɜɹ ə˞ ɜ˞ ɹ̩ | ey: eɪ ej ei e | ih: ɪ ɨ ᵻ | iy: i | ow: oʊ əʊ ow əw ou o
oy: ɔɪ ɔj oɪ oi ɔi | uh: ʊ | uw: u ʉ | b: b | ch: tʃ ʧ | d: d ɾ | dh: ð | f: f | g: ɡ g ɟ
hh: h ɦ ç | jh: dʒ ʤ | k: k c x | l: l ɫ ʎ | m: m ɱ | n: n ɲ ɾ̃ | ng: ŋ | p: p | r: ɹ r ɻ
s: s | sh: ʃ | t: t ʔ | th: θ | v: v | w: w ʍ | y: j | z: z | zh: ʒ
ax l: l̩ ɫ̩ | ax m: m̩ | ax n: n̩
""")
_SAMPA = _table("""
aa: A Q a | ae: { | ah: V | ao: O | aw: aU | ax: @ 6 | ay: aI AI | eh: E e | er: 3 r= 3` @`
ey: eI EI | ih: I | iy: i | ow: @U oU o | oy: OI | uh: U | uw: u | b: b | ch: tS | d: d 4 | dh: D
f: f | g: g | hh: h | jh: dZ | k: k | l: l 5 | m: m | n: n | ng: N | p: p | r: r r\\ | s: s | sh: S
t: t ? | th: T | v: v | w: w | y: j | z: z | zh: Z | ih ax: I@ | eh ax: e@ E@ | uh ax: U@
ax l: l= | ax m: m= | ax n: n=
""")
_ARPABET = {name: (name,) for names in _IPA.values() for name in names} | _table("""
ax: ah0 ax-h | er: axr | ih: ix | uw: ux | d: dx | n: nx | hh: h hv | w: wh | t: q | ng: eng
ax l: el | ax m: em | ax n: en
""")
STRESS_MARKS = {"ˈ": 1, "'": 1, '"': 1, "ˌ": 2, "%": 2}
_IPA_SYMBOL = "|".join([*sorted((s for s in _IPA if len(s) > 1), key=len, reverse=True), "(?s:.)"])


def map_symbols(symbols: Iterable[str], phone_set: PhoneSet) -> dict[str, SymbolPhones]:
    """The phones of each symbol. A symbol that no alphabet knows is left out.

    The alphabets disagree (`D` is d in ARPAbet and dh in SAMPA), so give a file's symbols
    together: the alphabet that knows most of them goes first. The voice's own names win a tie.
    """
    distinct = set(symbols)
    alphabets: list[Callable[[str], SymbolPhones | None]] = [_read_arpabet, _read_ipa, _read_sampa]
    readers = [partial(_read_own, phone_set), *(partial(_read_in, phone_set, a) for a in alphabets)]
    tables = [{s: reading for s in distinct if (reading := read(s))} for read in readers]
    tables.sort(key=len, reverse=True)
    return {symbol: reading for table in reversed(tables) for symbol, reading in table.items()}


def split_ipa(written: str) -> list[str]:
    """Running IPA as symbols. A stress mark stays with the symbol after it; dots are dropped."""
    symbols: list[str] = []
    bare = re.sub("[\u0361\u035c\u200d/\\[\\]]", "", written)  # without ties and brackets
    mark = ""
    for symbol in re.findall(_IPA_SYMBOL, bare):
        if symbol in STRESS_MARKS:
            mark = symbol
        elif symbols and len(symbol) == 1 and _is_diacritic(symbol):
            symbols[-1] += symbol
        elif symbol.strip(" .‿-\t\n"):
            symbols.append(mark + symbol)
            mark = ""
    return symbols


def format_counts(counts: Counter[str], most: int = 20) -> str:
    """Symbols with their counts, for a message."""
    shown = [f"{symbol[:20]!r} ({count})" for symbol, count in counts.most_common(most)]
    return ", ".join(shown) + (f" and {len(counts) - most} more" if len(counts) > most else "")


def _read_own(phone_set: PhoneSet, symbol: str) -> SymbolPhones | None:
    return SymbolPhones((symbol,)) if symbol in phone_set.index else None


def _read_in(
    phone_set: PhoneSet, alphabet: Callable[[str], SymbolPhones | None], symbol: str
) -> SymbolPhones | None:
    """Read a symbol in an alphabet, for a phone set whose own names are ARPAbet or IPA."""
    if (reading := alphabet(symbol)) is None:
        return None
    names = []
    for name in reading.names:
        spellings = [name, *(ipa for ipa, phones in _IPA.items() if phones == (name,))]
        known = [spelling for spelling in spellings if spelling in phone_set.index]
        if not known:
            return None
        names.append(known[0])
    return SymbolPhones(tuple(names), reading.stress)


def _read_arpabet(symbol: str) -> SymbolPhones | None:
    symbol = re.sub("_[bies]$", "", symbol.lower())  # Kaldi's place in the word
    names, stress = _ARPABET.get(symbol), None
    if symbol.endswith(("0", "1", "2")):
        names, stress = names or _ARPABET.get(symbol[:-1]), int(symbol[-1])
    return SymbolPhones(names, stress) if names else None


def _read_ipa(symbol: str) -> SymbolPhones | None:
    names: tuple[str, ...] = ()
    parts = split_ipa(symbol)
    for part in parts:
        part = part.lstrip("".join(STRESS_MARKS))
        bare = "".join(c for c in unicodedata.normalize("NFD", part) if not _is_diacritic(c))
        if not (phones := _IPA.get(part) or _IPA.get(bare)):
            return None
        names += phones
    if not names or (len(parts) > 1 and symbol.isascii()):  # `spn` is not s, p and n
        return None
    return SymbolPhones(names, STRESS_MARKS.get(symbol[0]))


def _read_sampa(symbol: str) -> SymbolPhones | None:
    names = _SAMPA.get(symbol.lstrip("".join(STRESS_MARKS)).removesuffix("_h").rstrip(":"))
    return SymbolPhones(names, STRESS_MARKS.get(symbol[0])) if names else None


def _is_diacritic(character: str) -> bool:
    return character == ":" or unicodedata.category(character) in ("Mn", "Lm", "Sk")
