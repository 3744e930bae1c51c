"""Prepares for librosa, whose functions numba compiles when they are first used."""

import atexit
import logging
import os
import shutil
import tempfile
from functools import cache

log = logging.getLogger(__name__)


@cache
def prepare_librosa() -> None:
    """Warn of the wait, and see that numba has a folder for its code. Call it before any use.

    numba writes beside librosa, or else in the user's cache, and fails if it can do neither. That
    is common in a container, where the code then goes to a temporary folder.
    """
    log.info("Loading librosa, which takes half a minute the first time on a machine...")
    import librosa  # only its table of contents: numba is not imported yet

    folders = [*librosa.__path__, os.path.expanduser("~")]  # noqa: PTH111 (Path's may raise)
    if "NUMBA_CACHE_DIR" not in os.environ and not any(os.access(f, os.W_OK) for f in folders):
        folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="unitsel-numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
