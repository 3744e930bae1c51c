"""The protocol of a language, and the languages there are. See docs/reference/languages.md."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Self

from unitsel.errors import UnitselError
from unitsel.phonetics.phones import PhoneSet
from unitsel.storage import container
from unitsel.storage.folders import cache_folder
from unitsel.utterance import Ending, Pronunciation, Utterance, Word

if TYPE_CHECKING:
    from unitsel.text.english.reader import English
    from unitsel.text.mandarin.reader import Mandarin

CACHE_VERSION = 1  # raise it whenever the same sources would compile to something else

log = logging.getLogger(__name__)


@container.one_of(
    CorrectedLanguage="unitsel.text.corrected",
    English="unitsel.text.english.reader",
    Espeak="unitsel.text.espeak.reader",
    LexiconLanguage="unitsel.text.listed",
    Mandarin="unitsel.text.mandarin.reader",
    PhonesOnly="unitsel.text.phones_only",
)
class Language(Protocol):
    """All that a language does. Each is a dataclass, imported only by the voices that store it."""

    @property
    def code(self) -> str:
        """Its BCP 47 tag, such as `en`, or the name that the user gave it."""

    @property
    def phone_set(self) -> PhoneSet:
        """Every phone that `read` and `alternatives` can give."""

    @property
    def trial_sentence(self) -> str:
        """Something to say after a build; empty if it reads no text."""

    def read(self, text: str) -> Iterator[Utterance]:
        """An utterance for each sentence, whose words have their spans in the text."""

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own pronunciation, then any others that the aligner may choose."""

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        """The language that says each word as the speaker did, given the aligner's counts."""


def load_language(code: str, *, texts: Iterable[str] = (), lexicon: Path | None = None) -> Language:
    """The language of a code such as `en-US`, `zh` or `ru`.

    A `lexicon` corrects English or Mandarin, and defines any other language. Without one, espeak-ng
    reads that language, which gets the phones of `texts`.
    """
    from unitsel.text.corrected import CorrectedLanguage
    from unitsel.text.espeak.process import unknown_language
    from unitsel.text.espeak.reader import Espeak, is_voice_name
    from unitsel.text.lexicons.user_lexicon import UserLexicon
    from unitsel.text.listed import LexiconLanguage

    name = code.lower().replace("_", "-")
    if name in _BUILT_IN:
        language = _BUILT_IN[name]()
        if lexicon:
            return CorrectedLanguage(language, UserLexicon.read(lexicon, language.phone_set))
        return language
    if lexicon:
        return LexiconLanguage.read_from(lexicon, code)
    if not is_voice_name(name):
        raise unknown_language(code)
    return Espeak.covering(name, texts)


def _load_mandarin() -> "Mandarin":
    from unitsel.text.mandarin.reader import Mandarin

    import_module("unitsel.text.mandarin.words")  # fail now if the `zh` extra is missing
    return Mandarin()


def _load_english() -> "English":
    """English from the cache, into which it is compiled on first use."""
    from unitsel.text.english import dictionary
    from unitsel.text.english.reader import English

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


_BUILT_IN: dict[str, Callable[[], "English | Mandarin"]] = {
    **dict.fromkeys(("en", "en-us"), _load_english),
    **dict.fromkeys(("zh", "zh-cn", "zh-tw", "zh-hans", "zh-hant"), _load_mandarin),
}


def expects_yes_or_no(language: Language, words: Sequence[Word]) -> bool:
    """Whether the words end in a question that rises. Give the whole sentence, not a phrase."""
    if words[-1].ending != Ending.QUESTION:
        return False
    from unitsel.text.interrogatives import rises

    return rises(language.code, words)
