"""Telling the user how to install an optional part."""

import shlex
import sys
from importlib.metadata import requires

from unitsel.errors import UnitselError


def missing_extra(purpose: str, extra: str) -> UnitselError:
    """The command names the libraries, so it works however unitsel itself was installed."""
    rows = (row.partition(";") for row in requires("unitsel") or ())
    libraries = [library.strip() for library, _, marker in rows if f'"{extra}"' in marker]
    command = shlex.join([sys.executable, "-m", "pip", "install", *libraries])
    return UnitselError(f"{purpose} needs the `{extra}` extra. Install it with:\n  {command}")
