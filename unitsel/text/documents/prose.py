"""One block of a document, as the plain and the Markdown readers both give it."""

from collections.abc import Sequence
from typing import NamedTuple

from unitsel.utterance import Block

BULLETS = "•‣◦▪●■–"  # they open a list item, as Markdown's `-` does


class Prose(NamedTuple):
    """Text with no markup. An empty one only lengthens the pause after the block before it."""

    text: str
    offsets: Sequence[int]  # of each character in the document
    closes: Block
