"""Score the reading of Mandarin polyphones on CPP, against the dictionary alone.

The set's labels have no sandhi, so tones are compared before it.
"""

import logging
from pathlib import Path

import click
import text_sets

from unitsel.text.mandarin.pinyin import RHOTIC, syllable_of
from unitsel.text.mandarin.words import before_sandhi
from unitsel.utterance import Syllable


def reading(marked: text_sets.Marked, *, from_context: bool) -> Syllable | None:
    """The syllable that is read for the marked character, without a merged 儿 after it."""
    for sentence in before_sandhi(marked.sentence, from_context=from_context):
        for word in (draft.word for drafts, _ in sentence for draft in drafts):
            if word.span and marked.start in range(*word.span):
                place = len(word.text) - (word.span[1] - marked.start)  # figures may come first
                if marked.word in word.text:
                    places = [n for n, each in enumerate(word.text) if each == marked.word]
                    place = min(places, key=lambda n: abs(n - place))
                if place == len(word.syllables):  # a merged 儿
                    return syllable_of("er5")
                syllable = word.syllables[place]
                phones = tuple(phone for phone in syllable.phones if phone != RHOTIC)
                return Syllable(phones, tone=syllable.tone)
    return None


@click.command(help=__doc__)
@click.argument("folder", type=text_sets.FOLDER)
@text_sets.part_option
@click.option("--errors", is_flag=True, help="Print each sentence that is read wrongly.")
def main(folder: Path, part: str, errors: bool) -> None:
    logging.disable(logging.WARNING)
    scored = [each for each in text_sets.polyphones(folder) if each.part == part]
    click.echo(f"sentences         {len(scored):,}")
    # CPP writes the suffix 儿 as r5.
    truths = [syllable_of("er5" if each.label == "r5" else each.label) for each in scored]
    for name, from_context in (("dictionary alone", False), ("from context", True)):
        pairs = zip(scored, truths, strict=True)
        wrong = [each for each, truth in pairs if reading(each, from_context=from_context) != truth]
        click.echo(f"{name:17} {1 - len(wrong) / len(scored):.1%}")
    if errors:
        for sentence, start, word, label in wrong:
            click.echo(f"{word} {label}\t{sentence[:start]}*{sentence[start:]}")


if __name__ == "__main__":
    main()
