from collections.abc import Sequence

from unitsel.arrays import Bytes, Ints
from unitsel.phonetics.phones import PhoneSet
from unitsel.utterance import Phrase

COLUMNS: list[str]

class Table:
    rows: Bytes
    syllables: Ints
    def __init__(self, phrases: Sequence[Phrase], phone_set: PhoneSet) -> None: ...
