"""Score the reading of unknown words as compounds, against letter-to-sound on the same words.

A tenth of CMUdict's words is hidden from both.
"""

from collections.abc import Callable

import click
from letter_to_sound import split_cmudict, tenth_option, unstressed

from unitsel.text.english.affixes import pronounce_by_affix
from unitsel.text.english.dictionary import Entries, flatten
from unitsel.text.english.new_words import pronounce_new, stress_by_suffix
from unitsel.text.english.tagger import load_tagger
from unitsel.text.lexicons.letter_to_sound import LetterToSound
from unitsel.text.lexicons.lexicon import Symbols


def with_primary_stress(symbols: Symbols) -> Symbols:
    return tuple(symbol.rstrip("02") for symbol in symbols)


def count_right(
    guesses: dict[str, Symbols], truths: Entries, form: Callable[[Symbols], Symbols]
) -> int:
    """How many guesses equal one of their word's pronunciations, when both are put in `form`."""
    return sum(form(guess) in map(form, truths[word]) for word, guess in guesses.items())


@click.command(help=__doc__)
@tenth_option
def main(tenth: int) -> None:
    (entries, hidden), tagger = split_cmudict(tenth), load_tagger()

    def look_up(word: str) -> Symbols | None:
        return entries[word][0] if word in entries else None

    model = LetterToSound.train(flatten(entries))
    for name, is_ordinary in (("ordinary words", True), ("names and others", False)):
        words = [
            w
            for w in hidden
            if tagger.knows(w) == is_ordinary and not pronounce_by_affix(w, look_up)
        ]
        by_parts = {w: guess for w in words if (guess := pronounce_new(w, look_up, tagger))}
        by_letters = {w: model.pronounce(w) for w in by_parts}
        click.echo(f"{name}: {len(by_parts)} of {len(words)} are taken apart")
        for method, guesses in (("by parts", by_parts), ("by letters", by_letters)):
            right = count_right(guesses, hidden, unstressed) / len(guesses)
            exact = count_right(guesses, hidden, with_primary_stress) / len(guesses)
            click.echo(f"  right {method:10} {right:.1%}, with its stress {exact:.1%}")
        rest = {w: model.pronounce(w) for w in words if w not in by_parts}
        moved = {w: new for w, old in rest.items() if (new := stress_by_suffix(w, old)) != old}
        before = count_right({w: rest[w] for w in moved}, hidden, with_primary_stress)
        after = count_right(moved, hidden, with_primary_stress)
        click.echo(f"  a suffix moves the stress of {len(moved)}: {before} right, then {after}")


if __name__ == "__main__":
    main()
