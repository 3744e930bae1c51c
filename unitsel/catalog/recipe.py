"""A recipe says where a ready-made voice's recordings are, and whom to credit."""

import tomllib
from dataclasses import dataclass
from importlib import resources

from unitsel.errors import UnitselError

# For each folder of a source, the glob patterns of the files that make up the corpus.
FilePatterns = dict[str, list[str]]

_PACKAGE = "unitsel.recipes"


@dataclass(frozen=True)
class Debian:
    """Debian packages that hold the recordings."""

    packages: list[str]
    files: FilePatterns


@dataclass(frozen=True)
class Upstream:
    """The publisher's own tar archive of the recordings."""

    url: str
    sha256: str
    files: FilePatterns


@dataclass(frozen=True)
class Recipe:
    """The content of a file voices/NAME.toml. It has one source at least."""

    name: str
    description: str
    language: str
    credit: str
    debian: Debian | None = None
    upstream: Upstream | None = None


def recipe_names() -> list[str]:
    names = (file.name for file in resources.files(_PACKAGE).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def load_recipe(name: str) -> Recipe:
    if name not in (names := recipe_names()):
        raise UnitselError(f"There is no recipe {name!r}. Choose from: {', '.join(names)}.")
    fields = tomllib.loads((resources.files(_PACKAGE) / f"{name}.toml").read_text("utf-8"))
    for key, source in (("debian", Debian), ("upstream", Upstream)):
        if key in fields:
            fields[key] = source(**fields[key])
    return Recipe(name, **fields)
