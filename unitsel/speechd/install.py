"""Setting the module up for one user.

The server loads every `sd_*` in the user's folder of modules. If its configuration names even one
module, though, it loads only those that are named, so a line is added there in just that case.
"""

import glob
import os
import re
import shlex
import site
import sys
from collections.abc import Sequence
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.storage.files import replacing
from unitsel.storage.folders import config_folder, data_folder

SYSTEM_FOLDER = Path("/etc/speech-dispatcher")

_ADD_MODULE = 'AddModule "unitsel" "sd_unitsel" "unitsel.conf"'
_DIRECTIVE = re.compile(r"""^[ \t]*+(AddModule|Include)[ \t]++["']?([^"'\r\n]*)""", re.I | re.M)


def install(voices: Sequence[Path]) -> list[str]:
    """With no `voices`, the module has all the installed ones. Gives the commands that undo it."""
    # The server goes to its modules through the data folder, which must therefore exist.
    launcher = data_folder().parent / "../libexec/speech-dispatcher-modules/sd_unitsel"
    command = [*_own_command(), "speechd", *(f"--voice={path.absolute()}" for path in voices)]
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
        with replacing(launcher) as file:
            file.write(os.fsencode(f"#!/bin/sh\nexec {shlex.join(command)}\n"))
            os.fchmod(file.fileno(), 0o755)
        return [shlex.join(["rm", str(launcher.resolve())]), *_name_in_configuration()]
    except OSError as error:
        raise UnitselError(
            f"cannot be used ({error.strerror}). Check its permissions.", error.filename
        ) from error


def user_folder() -> Path:
    return config_folder("speech-dispatcher")


def _own_command() -> list[str]:
    """Runs this same copy of unitsel from any folder, in the server's environment."""
    command, home = [sys.executable, "-P", "-m", "unitsel"], Path(__file__).parents[2]
    is_installed = str(home) in (*site.getsitepackages(), site.getusersitepackages())
    return command if is_installed else ["env", f"PYTHONPATH={home}", *command]


def _name_in_configuration() -> list[str]:
    own, system = user_folder() / "speechd.conf", SYSTEM_FOLDER / "speechd.conf"
    used = own if own.exists() else system
    modules = _named_modules(used, used.parent, set())
    if not modules:
        return []
    if used == system:
        # The user's file takes the place of the system's, and `Include` then looks beside it.
        with replacing(own) as file:
            file.write(os.fsencode(f'Include "{system}"\n'))
        if not os.path.lexists(clients := user_folder() / "clients"):
            clients.symlink_to(SYSTEM_FOLDER / "clients")
    if "unitsel" not in modules:
        with own.open("ab") as file:
            file.write(b"\n" * (not own.read_bytes().endswith(b"\n")) + f"{_ADD_MODULE}\n".encode())
    return [shlex.join(["sed", "-i", '/^AddModule "unitsel"/d', str(own.resolve())])]


def _named_modules(path: Path, folder: Path, seen: set[Path]) -> set[str]:
    if not path.is_file() or path.resolve() in seen:
        return set()
    seen.add(path.resolve())
    modules = set()
    for directive, value in _DIRECTIVE.findall(os.fsdecode(path.read_bytes())):
        if directive.lower() == "addmodule":
            modules.update(value.split()[:1])
        else:
            for name in glob.glob(value.strip(), root_dir=folder):  # noqa: PTH207 - may be absolute
                modules |= _named_modules(folder / name, folder, seen)
    return modules
