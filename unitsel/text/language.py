"""The languages that a voice can read, each compiled once and cached."""

import logging
from contextlib import suppress

from unitsel import container
from unitsel.errors import UnitselError
from unitsel.files import cache_folder
from unitsel.text.english.reader import English

Language = English

CACHE_VERSION = 1  # raise it whenever the same sources would compile to something else

log = logging.getLogger(__name__)


def load_language(code: str) -> Language:
    """The language of a code such as `en` or `en-US`."""
    if code.lower().replace("_", "-") not in ("en", "en-us"):
        raise UnitselError(f"there is no language {code!r:.40}. Use `en` for English.")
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
