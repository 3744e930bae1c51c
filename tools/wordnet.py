"""What the tagger learns from WordNet 3.0: each word's ambiguity class, and example sentences."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

CLASSES = ("noun", "verb", "adj", "adv")
_CLASS_OF_SENSE = dict(zip("12345", (*CLASSES, "adj"), strict=True))
_SHARES = (0.04, 0.25, 0.7)  # the steps in which an ambiguity class tells how common a use is


def ambiguity_classes(folder: Path) -> dict[str, str]:
    """The ambiguity class of every inflected form, as a string like "noun-s:3 verb-s:1".

    It lists the form's uses, each with how many of `_SHARES` its share exceeds. A use's weight is
    its count in WordNet's tagged texts, plus a half for each of its senses.
    """
    tagged: Counter[tuple[str, str]] = Counter()
    for line in _lines(folder / "cntlist.rev"):
        key, _, count = line.split()
        lemma, _, sense = key.partition("%")
        tagged[lemma, _CLASS_OF_SENSE[sense[0]]] += int(count)
    uses: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for kind in CLASSES:
        irregular = defaultdict(list)
        for form, *lemmas in map(str.split, _lines(folder / f"{kind}.exc")):
            for lemma in lemmas:
                irregular[lemma].append(form)
        senses = Counter(word for words, _ in _synsets(folder, kind) for word in words)
        for written, count in senses.items():
            lemma = written.lower()
            if written != lemma:
                uses[lemma]["name"] += count / 2
                continue
            for form, use in _inflections(lemma, kind, irregular[lemma]):
                uses[form][use] += tagged[lemma, kind] + count / 2
    return {form: _class_name(counts) for form, counts in uses.items() if form.isalpha()}


def sentences(folder: Path) -> list[str]:
    """The examples, and the definitions of verbs, which read as commands."""
    found = []
    for kind in CLASSES:
        for _, gloss in _synsets(folder, kind):
            found += re.findall('"([^"]+)"', gloss)
            if kind == "verb":
                found.append(re.split('[;:("]', gloss)[0])
    whole = (text.strip() for text in found if len(text.split()) > 2)
    return sorted(set(map(_as_sentence, whole)))


def _as_sentence(text: str) -> str:
    return text[0].upper() + text[1:] + ("." if text[-1].isalnum() else "")


def _inflections(lemma: str, kind: str, irregular: list[str]) -> Iterator[tuple[str, str]]:
    """Each form of the lemma, with its use, such as "verb-ed". Some are not real words."""
    yield lemma, kind
    stem = re.sub("(?<=[^aeiou])y$", "i", lemma)
    with_s = stem + "es" if re.search("([sxzi]|[cs]h)$", stem) else lemma + "s"
    if kind == "noun":
        yield from ((form, "noun-s") for form in (with_s, *irregular))
    elif kind == "verb":
        yield with_s, "verb-s"
        for form in dict.fromkeys([stem.removesuffix("e") + "ed", *irregular]):
            if not form.endswith("s"):
                yield form, "verb-ing" if form.endswith("ing") else "verb-ed"
        yield re.sub("(?<=[^e])e$", "", lemma) + "ing", "verb-ing"
    elif kind == "adj":
        regular = [stem.removesuffix("e") + end for end in ("er", "est") if len(lemma) < 7]
        yield from ((form, "adj-er") for form in (*regular, *irregular))


def _class_name(counts: Counter[str]) -> str:
    total = counts.total()
    steps = {use: sum(count / total > share for share in _SHARES) for use, count in counts.items()}
    return " ".join(f"{use}:{step}" for use, step in sorted(steps.items()))


def _synsets(folder: Path, kind: str) -> Iterator[tuple[list[str], str]]:
    """The words and the gloss of each synset."""
    for line in _lines(folder / f"data.{kind}"):
        head, _, gloss = line.partition(" | ")
        _offset, _file, _type, word_count, *rest = head.split()
        words = rest[: 2 * int(word_count, 16) : 2]  # each is followed by a number
        yield [word.partition("(")[0] for word in words], gloss


def _lines(path: Path) -> list[str]:
    """A file's lines, without the licence at its top, which is indented."""
    return [line for line in path.read_text("utf-8").splitlines() if not line.startswith(" ")]
