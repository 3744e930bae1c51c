"""Score the reading of homographs on WikipediaHomographData, against the commoner reading."""

import logging
from collections import Counter
from difflib import SequenceMatcher
from pathlib import Path

import click
import text_sets

from unitsel.text.english.arpabet import PHONE_SET
from unitsel.text.english.homographs import senses_of
from unitsel.text.language import load_language
from unitsel.text.pronunciation import pronunciation_of
from unitsel.text.symbols import split_ipa
from unitsel.utterance import Pronunciation


def readings_of_labels(folder: Path) -> dict[str, Pronunciation]:
    """The nearest of our pronunciations to each of the set's labels. No two may share one."""
    nearest = {}
    for row in text_sets.homograph_labels(folder):
        ipa = row["pronunciation"].translate(str.maketrans("", "", "01")).replace("iːɹ", "ɪɹ")
        wanted = _comparable(pronunciation_of(split_ipa(ipa), PHONE_SET))
        nearest[row["homograph"], row["wordid"]] = max(
            (sense.syllables for sense in senses_of(row["homograph"])),
            key=lambda each: SequenceMatcher(None, wanted, _comparable(each)).ratio(),
        )
    uses = Counter((word, each) for (word, _), each in nearest.items())
    if shared := [word for (word, _), count in uses.items() if count > 1]:
        raise click.ClickException(f"two readings are the same: {' '.join(shared)}")
    return {label: each for (_, label), each in nearest.items()}


def _comparable(syllables: Pronunciation) -> list[str]:
    """Phone names in which primary stress counts as two phones, and the weak vowels are alike."""
    names = []
    for syllable in syllables:
        for phone in syllable.phones:
            if syllable.stress == 1 and phone.name in PHONE_SET.vowels:
                names += ["'", "'"]
            names.append("ax" if phone.name == "ih" else phone.name)
    return names


@click.command(help=__doc__)
@click.argument("folder", type=text_sets.FOLDER)
@text_sets.part_option
@click.option("--errors", is_flag=True, help="Print each sentence that is read wrongly.")
def main(folder: Path, part: str, errors: bool) -> None:
    logging.disable(logging.WARNING)
    english, readings = load_language("en"), readings_of_labels(folder)
    everything = text_sets.homographs(folder)
    counts = Counter((each.word, each.label) for each in everything if each.part == "train")
    commoner: dict[str, str] = {}
    for (word, label), _ in counts.most_common():
        commoner.setdefault(word, label)
    scored = [each for each in everything if each.part == part]
    right = 0
    for sentence, start, _, label in scored:
        words = [word for utterance in english.read(sentence) for word in utterance.words()]
        read = [word.syllables for word in words if word.span and start in range(*word.span)]
        if readings[label] in read:
            right += 1
        elif errors:
            click.echo(f"{label}\t{sentence[:start]}*{sentence[start:]}")
    usual = sum(commoner[each.word] == each.label for each in scored)
    click.echo(f"sentences             {len(scored):,}")
    click.echo(f"right                 {right / len(scored):.1%}")
    click.echo(f"the commoner reading  {usual / len(scored):.1%}")


if __name__ == "__main__":
    main()
