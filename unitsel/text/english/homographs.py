"""Words that are spelt alike and said differently, told apart by part of speech and by cues.

`homographs.txt` lists each word's senses. The one that is chosen has the highest score, in nats:

    log(the tagger's probability of the sense's parts of speech + a floor)
    + the sense's bias + the weight of each of its cues that the sentence has
"""

from collections.abc import Sequence
from functools import cache
from math import exp, log
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from unitsel.text.english.affixes import with_suffix
from unitsel.text.english.arpabet import syllabify
from unitsel.text.english.word_lists import words
from unitsel.utterance import PartOfSpeech, Pronunciation

TABLE_PATH = Path(__file__).with_name("homographs.txt")

# The signs of the table's cues. A cue with no sign is a word anywhere in the sentence.
_BEFORE, _AFTER, _SHORTLY_BEFORE, _CAPITAL, _ACCENTED, _HABITUAL = "<", ">", "«", "^", "´", "~"
_SHORTLY_BEFORE_WORDS = 3
# The weights and the floor were set by trial.
_CUE_NATS = {_SHORTLY_BEFORE: 7.5, _BEFORE: 4.0, _AFTER: 4.0, _CAPITAL: 4.0, _ACCENTED: 12.0}
_OTHER_CUE_NATS = 3.0
_PROBABILITY_FLOOR = 1e-3  # so that cues can overrule a tagger that is sure

_BE = words("am is are was were be been being isn't aren't wasn't weren't it's that's")
_PERSONS_AND_GET = words("i you we he she i'm you're we're he's she's get gets got getting")
_OBJECTS = words("""
    a an the this that these those it me him her us them my your his its our their such
""")


class Sense(NamedTuple):
    """One pronunciation of a homograph, and the evidence for it."""

    syllables: Pronunciation
    parts_of_speech: frozenset[PartOfSpeech]
    bias_nats: float
    cues: frozenset[str]


def _read_table() -> dict[str, list[str]]:
    """Each word's lines, which are parsed only when a text has the word."""
    table: dict[str, list[str]] = {}
    for line in TABLE_PATH.read_text("utf-8").splitlines():
        if line[:1].isalpha():
            word, has_s_form, _ = line.partition(" ")[0].partition("+s")
            table.setdefault(word, []).append(line)
            if has_s_form:
                table.setdefault(word + "s", []).append(line)
    return table


_TABLE = _read_table()
HOMOGRAPHS = frozenset(_TABLE)


@cache
def senses_of(word: str) -> list[Sense]:
    """The senses of one of `HOMOGRAPHS`, the commonest first."""
    senses = []
    for line in _TABLE[word]:
        headword, *entries = line.split("|")
        is_s_form = word != headword.strip().removesuffix("+s")
        parsed = [_parse_sense(entry, is_s_form) for entry in entries]
        unclaimed = frozenset(PartOfSpeech).difference(*(s.parts_of_speech for s in parsed))
        senses += [s._replace(parts_of_speech=s.parts_of_speech or unclaimed) for s in parsed]
    return senses


def _parse_sense(entry: str, is_s_form: bool) -> Sense:
    """From an entry such as `L EH1 D ; NOUN -3 <of >pipe`."""
    phones, _, evidence = entry.partition(";")
    symbols, notes = tuple(phones.split()), evidence.split()
    parts = {PartOfSpeech[note] for note in notes if note.isupper() and note != "ANY"}
    return Sense(
        syllables=syllabify(with_suffix(symbols, "s") if is_s_form else symbols),
        parts_of_speech=frozenset(PartOfSpeech if "ANY" in notes else parts),
        bias_nats=sum(float(note) for note in notes if note[0] == "-"),
        cues=frozenset(note for note in notes if note[0] != "-" and not note.isupper()),
    )


def choose_sense(
    sentence: Sequence[str], place: int, written: str, logits: Sequence[float]
) -> Sense:
    """The sense of the homograph at `place`, given how it was `written` and the tagger's `logits`.

    `sentence` holds the words, and "" for the ending of each phrase.
    """
    senses = senses_of(sentence[place])
    stands_alone = len(sentence) == 2  # the word and its ending
    cues = set()
    if written.istitle() and (place > 0 or stands_alone):
        cues.add(_CAPITAL)
    if "\N{COMBINING ACUTE ACCENT}" in normalize("NFD", written):
        cues.add(_ACCENTED)
    if stands_alone:
        return next((sense for sense in senses if sense.cues & cues), senses[0])
    if any(sense.cues for sense in senses):
        cues |= _context_cues(sentence, place, logits)
    top = max(logits)
    odds = [exp(logit - top) for logit in logits]

    def score(sense: Sense) -> float:
        probability = sum([odds[part] for part in sense.parts_of_speech]) / sum(odds)
        evidence = sum([_CUE_NATS.get(cue[0], _OTHER_CUE_NATS) for cue in sense.cues & cues])
        return log(probability + _PROBABILITY_FLOOR) + sense.bias_nats + evidence

    return max(senses, key=score)


def _context_cues(sentence: Sequence[str], place: int, logits: Sequence[float]) -> set[str]:
    """Every cue that the words around `place` satisfy, spelt as in the table."""
    earlier = sentence[max(place - _SHORTLY_BEFORE_WORDS, 0) : place]
    before, after = earlier[-1] if earlier else "", sentence[place + 1]
    cues = {*sentence, _BEFORE + before, _AFTER + after}
    cues.update([_SHORTLY_BEFORE + word for word in earlier])
    if sentence[place] == "used" and after == "to" and _is_habitual(sentence, place, logits):
        cues.add(_HABITUAL)
    return cues


def _is_habitual(sentence: Sequence[str], place: int, logits: Sequence[float]) -> bool:
    """Tell "I used to run" and "I am used to it" from "it is used to cut"."""
    following = sentence[place + 2]  # "to" is followed by a word or by an ending
    is_gerund = following.endswith("ing") and not following.endswith(("bring", "tring", "pring"))
    if not following or following in _OBJECTS or is_gerund:
        return True
    if not _PERSONS_AND_GET.isdisjoint(sentence[max(place - 2, 0) : place]):
        return True
    is_past = logits[PartOfSpeech.PAST] > logits[PartOfSpeech.PARTICIPLE]
    return is_past and _BE.isdisjoint(sentence[max(place - 3, 0) : place])
