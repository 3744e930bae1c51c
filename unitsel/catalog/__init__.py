"""The installed voices, and the ready-made ones that can be installed.

Every `say` passes through `find_voice`, so all that installing needs is imported late.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.storage.files import check_writable
from unitsel.storage.folders import data_folder

log = logging.getLogger(__name__)

FIRST_VOICE = "prompts"  # the smallest download, and one that Debian carries


def voices_folder() -> Path:
    return data_folder() / "voices"


def installed_voices() -> dict[str, Path]:
    """The voice files by name, newest first. The first is the default."""
    paths = [path for path in voices_folder().glob("[!.]*.voice") if path.is_file()]
    paths.sort(key=lambda path: (-path.stat().st_mtime_ns, path.name))
    return {path.stem: path for path in paths}


def find_voice(name_or_path: str | os.PathLike[str] | None) -> Path:
    """The file of a voice, given by its path or its installed name.

    None means the default voice, which is installed first if there is no voice at all.
    """
    if name_or_path is None:
        if installed := installed_voices():
            return next(iter(installed.values()))
        log.warning(
            "No voice is installed, so the telephone-prompts voice is being installed first. "
            "This happens once and takes a few minutes."
        )
        return install(FIRST_VOICE, progress=True)
    name = os.fspath(name_or_path)
    if os.path.isfile(name):  # noqa: PTH113 - Path raises for a name that is too long
        return Path(name)
    installed = installed_voices()
    if name in installed:
        return installed[name]
    raise UnitselError(_not_found_message(name, list(installed)), name)


def install(name: str, *, jobs: int | None = None, progress: bool = False) -> Path:
    """Fetch a recipe's recordings, build its voice, and store it as the new default."""
    from unitsel.catalog.fetch import fetch_corpus
    from unitsel.catalog.recipe import load_recipe
    from unitsel.formats.corpus import CorpusOptions
    from unitsel.parallel.pool import start_workers
    from unitsel.training.build import build_voice, open_corpus

    recipe = load_recipe(name)
    path = voices_folder() / f"{name}.voice"
    check_writable(path)
    folder = fetch_corpus(recipe, progress=progress)
    with _without_warnings_on_takes():
        corpus, language = open_corpus(folder, recipe.language, CorpusOptions())
        with start_workers(jobs, progress=progress) as workers:
            build_voice(corpus, language, workers, credit=recipe.credit).save(path)
    log.info("Installed %s, now the default voice. Credit: %s", name, recipe.credit)
    return path


@contextmanager
def _without_warnings_on_takes() -> Iterator[None]:
    """Hide the build's warnings, since the user cannot mend a ready-made corpus."""
    training = logging.getLogger("unitsel.training")
    level = training.level
    training.setLevel(logging.ERROR)
    try:
        yield
    finally:
        training.setLevel(level)


def _not_found_message(name: str, installed: list[str]) -> str:
    from unitsel.catalog.recipe import recipe_names

    if name in recipe_names():
        return f"is not installed. Run `unitsel voices install {name}`."
    if os.path.isdir(name):  # noqa: PTH112
        return "is a folder, not a voice file. `unitsel build` makes a voice from recordings."
    return (
        "is neither a voice file nor an installed voice "
        f"(installed: {', '.join(sorted(installed)) or 'none'}). See `unitsel voices`."
    )
