"""Group a stream of words and boundaries into sentences and phrases, in any language."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from unitsel.utterance import Ending

T = TypeVar("T")

MAX_WORDS = 60  # bounds the memory and the delay of one utterance
MIN_LAST_PIECE_WORDS = 5  # left after a cut, so that no word or two stand alone

_STATEMENT = Ending.STATEMENT  # finding an enum's member by name is slow


def sentences(
    items: Iterable[T | Ending], opens_well: Callable[[T], bool] = lambda _: False
) -> Iterator[list[tuple[list[T], Ending]]]:
    """Each sentence as phrases with their endings. None is empty or longer than `MAX_WORDS`.

    A stretch that has no punctuation is cut, if it can be, before a word that `opens_well`.
    """
    phrases: list[tuple[list[T], Ending]] = []
    words: list[T] = []
    count = 0  # of the words in `phrases` and in `words`
    for item in items:
        if type(item) is not Ending:  # `isinstance` is slow with an enum
            if count == MAX_WORDS:
                if not phrases:
                    cut = _best_cut(words, opens_well)
                    phrases, words = [(words[:cut], Ending.GROUP)], words[cut:]
                yield phrases
                phrases, count = [], len(words)
            words.append(item)  # type: ignore[arg-type]
            count += 1
        elif count:  # of two boundaries in a row, the second replaces the first
            phrases.append((words or phrases.pop()[0], item))
            words = []
            if item >= _STATEMENT:
                yield phrases
                phrases, count = [], 0
    if count:
        phrases.append((words or phrases.pop()[0], Ending.STATEMENT))
        yield phrases


def _best_cut(words: list[T], opens_well: Callable[[T], bool]) -> int:
    """The last place in the second half where words that open well begin, or else the last."""
    places = range(MAX_WORDS - MIN_LAST_PIECE_WORDS, MAX_WORDS // 2 - 1, -1)
    good = (n for n in places if opens_well(words[n]) and not opens_well(words[n - 1]))
    return next(good, places[0])


def ending_of(punctuation: str, *, is_stop: bool) -> Ending:
    """The boundary that some punctuation marks, given whether it ends a sentence."""
    if not is_stop:
        return Ending.COMMA
    if any(mark in punctuation for mark in "?？؟\u037e"):
        return Ending.QUESTION
    return Ending.EXCLAMATION if "!" in punctuation or "！" in punctuation else Ending.STATEMENT
