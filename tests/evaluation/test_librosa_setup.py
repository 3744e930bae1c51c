import os
from pathlib import Path

import pytest

from unitsel.evaluation.librosa_setup import prepare_librosa


@pytest.mark.parametrize("writable", [True, False])
def test_numba_is_given_a_folder_only_if_it_has_none(monkeypatch, writable):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "access", lambda *_: writable)
    prepare_librosa.__wrapped__()
    folder = os.environ.get("NUMBA_CACHE_DIR")
    assert folder is None if writable else Path(folder).is_dir()
