"""The user's folders.

They follow the XDG base directories on every system, so a voice stays where it was installed.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from platformdirs.unix import Unix


def cache_folder() -> Path:
    """Holds what can be computed or downloaded again."""
    return _folders("unitsel").user_cache_path


def data_folder() -> Path:
    """Holds the installed voices."""
    return _folders("unitsel").user_data_path


def config_folder(program: str) -> Path:
    """Holds another program's settings."""
    return _folders(program).user_config_path


def _folders(program: str) -> "Unix":
    from platformdirs.unix import Unix  # late, since speaking with a voice file needs no folder

    return Unix(program)
