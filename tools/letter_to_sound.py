"""Train letter-to-sound on nine tenths of CMUdict's words and score it on the other tenth."""

import time
import zlib

import click

from unitsel.storage.container import stored_bytes
from unitsel.text.english.dictionary import Entries, cmudict_path, flatten, read_entries
from unitsel.text.lexicons.letter_to_sound import LetterToSound
from unitsel.text.lexicons.lexicon import Symbols

tenth_option = click.option(
    "--tenth", type=click.IntRange(0, 9), default=0, help="Which to hold out; tune on 1."
)


def split_cmudict(tenth: int) -> tuple[Entries, Entries]:
    """CMUdict's words to train on, and the tenth that is held out, chosen by a checksum."""
    entries = read_entries(cmudict_path())
    held_out = {w: entries.pop(w) for w in list(entries) if zlib.crc32(w.encode()) % 10 == tenth}
    return entries, held_out


def unstressed(symbols: Symbols) -> Symbols:
    return tuple(symbol.rstrip("012") for symbol in symbols)


@click.command(help=__doc__)
@tenth_option
@click.option("--every", type=click.IntRange(1), default=1, help="Score only every Nth word of it.")
def main(tenth: int, every: int) -> None:
    entries, held_out = split_cmudict(tenth)
    started = time.process_time()
    model = LetterToSound.train(flatten(entries))
    trained = time.process_time()
    results = [(model.pronounce(word), held_out[word]) for word in list(held_out)[::every]]
    seconds_per_word = (time.process_time() - trained) / len(results)
    right = sum(unstressed(guess) in map(unstressed, truths) for guess, truths in results)
    exact = sum(guess in truths for guess, truths in results)
    click.echo(f"held-out words       {len(results):,}")
    click.echo(f"right, stress aside  {right / len(results):.1%}")
    click.echo(f"right, with stress   {exact / len(results):.1%}")
    click.echo(f"training             {trained - started:.1f} CPU s")
    click.echo(f"a word               {1000 * seconds_per_word:.1f} CPU ms")
    click.echo(f"size                 {stored_bytes(model):,} bytes")


if __name__ == "__main__":
    main()
