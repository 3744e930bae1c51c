"""What the engine asks of a language, and the languages there are. See docs/languages.md."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol, Self, TypeAlias

from unitsel import container
from unitsel.errors import UnitselError
from unitsel.files import cache_folder
from unitsel.phones import PhoneSet
from unitsel.text.corrected import Corrected
from unitsel.text.english.reader import English
from unitsel.text.espeak import Espeak, is_voice_name
from unitsel.text.lexicon import Symbols
from unitsel.text.listed import Listed
from unitsel.text.mandarin.reader import Mandarin
from unitsel.text.phones_only import PhonesOnly
from unitsel.utterance import Pronunciation, Utterance, Word

# Each is a dataclass that the voice file stores. Every voice imports them all, so they import
# their dictionaries only when they read.
Language: TypeAlias = English | Mandarin | Espeak | Listed | PhonesOnly | Corrected

CACHE_VERSION = 1  # raise it whenever the same sources would compile to something else

log = logging.getLogger(__name__)

if TYPE_CHECKING:

    class Reader(Protocol):
        """All that a language does."""

        @property
        def code(self) -> str: ...

        @property
        def phone_set(self) -> PhoneSet:
            """Every phone that `read` and `alternatives` can give."""

        @property
        def trial_sentence(self) -> str:
            """Something to say after a build; empty if it reads no text."""

        def read(self, text: str) -> Iterator[Utterance]:
            """One utterance a sentence."""

        def alternatives(self, word: Word) -> list[Pronunciation]:
            """The word's own pronunciation, then any others that the aligner may choose."""

        def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
            """The language with the speaker's habits, given how each word was heard."""

    def _is_a_reader(language: Language) -> Reader:
        return language


def load_language(
    code: str,
    *,
    texts: Iterable[str] = (),
    entries: Mapping[str, Sequence[Symbols]] | None = None,
) -> Language:
    """The language of a code such as `en-US`, `zh` or `ru`.

    One that espeak-ng reads gets the phones of `texts`. The `entries` of a lexicon define any
    language but English and Mandarin.
    """
    name = code.lower().replace("_", "-")
    if name in ("en", "en-us"):
        return _english()
    if name in ("zh", "zh-cn", "zh-tw", "zh-hans", "zh-hant"):
        from unitsel.text.mandarin import characters  # noqa: F401 (names a missing extra)

        return Mandarin()
    if entries is not None:
        return Listed.of(code, entries)
    if not is_voice_name(name):
        from unitsel.text.espeak_process import unknown_language

        raise unknown_language(code)
    return Espeak.covering(name, texts)


def _english() -> English:
    from unitsel.text.english import dictionary

    path = cache_folder() / f"en-{CACHE_VERSION}-{dictionary.digest()}.language"
    with suppress(UnitselError):  # missing or damaged
        return container.read(path, English, version=CACHE_VERSION)
    log.info("Compiling the English lexicon, which is done only once.")
    language = dictionary.compile_english()
    try:
        # Processes that race write the same bytes, and each replaces the file whole.
        container.write(path, language, version=CACHE_VERSION, durable=False)
    except UnitselError as error:
        log.warning("The English lexicon will be compiled again next time: %s", error)
    return language
