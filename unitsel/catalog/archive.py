"""Unpacks a downloaded archive safely."""

import shutil
import tarfile
from pathlib import Path, PureWindowsPath

from unitsel.errors import UnitselError

# Round bounds, far above the largest recipe.
MAX_BYTES = 4 * 2**30  # both packed and unpacked
MAX_MEMBERS = 100_000


def unpack(archive: Path, folder: Path) -> None:
    """Write the plain files of a tar archive, compressed or not, under `folder`.

    Links, devices, owners and modes are ignored, so nothing can be written outside the folder.
    """
    unpacked_bytes = 0
    try:
        with tarfile.open(archive, "r|*") as tar:
            for count, member in enumerate(tar, start=1):
                name = PureWindowsPath(member.name)  # knows both slashes, and drives
                if name.anchor or ".." in name.parts:
                    raise UnitselError(f"{member.name!r} leads out of its folder.", archive.name)
                unpacked_bytes += member.size
                if unpacked_bytes > MAX_BYTES or count > MAX_MEMBERS:
                    raise UnitselError(
                        f"holds over {MAX_BYTES >> 30} GB or {MAX_MEMBERS:,} files.", archive.name
                    )
                if member.isfile() and (content := tar.extractfile(member)):
                    path = folder.joinpath(*name.parts)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with path.open("wb") as file:
                        shutil.copyfileobj(content, file)
    except tarfile.TarError as error:
        raise UnitselError(f"is not a whole tar archive ({error}).", archive.name) from error
