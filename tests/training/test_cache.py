import errno
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import soundfile

from unitsel import UnitselError
from unitsel.formats.corpus import read_corpus
from unitsel.parallel.pool import start_workers
from unitsel.parallel.workers import Workers
from unitsel.storage.folders import cache_folder
from unitsel.training import takes
from unitsel.training.checks.scan import scan


@pytest.fixture
def entries(english, tmp_path, monkeypatch):
    """An empty cache of analyses, and the function that lists it."""
    (folder := tmp_path / "cache/unitsel").mkdir(parents=True)
    for path in cache_folder().glob("*.language"):
        (folder / path.name).symlink_to(path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder.parent))
    return lambda: sorted(folder.glob("analyses/[!.]*"))


@pytest.fixture
def analyse(entries, english, tmp_path, monkeypatch):
    """Returns the corpus's samples, and how many takes had to be analysed."""
    calls, real = [], takes.analyse
    monkeypatch.setattr(takes, "_SURVEYED_TAKES", 2)
    monkeypatch.setattr(takes, "analyse", lambda *a, **k: calls.append(1) or real(*a, **k))

    def analyse(rate=16_000):
        calls.clear()
        found = scan(read_corpus(tmp_path / "corpus"), english, Workers()).takes
        done = takes.analyse_takes(found, rate, takes.survey_pitch(found, Workers()), Workers(), [])
        return np.concatenate([analysis.sound.samples for _, analysis in done]), len(calls)

    return analyse


def test_only_what_is_new_or_damaged_is_analysed(analyse, entries, copy_takes, tmp_path):
    sounds = copy_takes(tmp_path / "corpus", 6)
    fresh, count = analyse()
    entries()[0].write_bytes(entries()[0].read_bytes()[:-9] + b"corrupted")
    again, recount = analyse()
    assert (count, recount, np.array_equal(fresh, again)) == (6, 1, True)
    copy_takes(tmp_path / "corpus", 8)
    assert analyse()[1] == 2
    soundfile.write(tmp_path / "corpus/t5.wav", sounds[5][160:], 16_000)
    (tmp_path / "corpus/t1.txt").write_text("Another text.")
    assert (analyse()[1], analyse(rate=8000)[1]) == (1, 8)


def test_two_builds_share_the_cache(analyse, entries, copy_takes, tmp_path):
    copy_takes(tmp_path / "corpus", 4)
    with ThreadPoolExecutor(2) as pool:
        (first, _), (second, _) = pool.map(analyse, [16_000] * 2)
    third, count = analyse()
    assert np.array_equal(first, second) and np.array_equal(first, third)
    assert (count, len(entries())) == (0, 4)


def test_entries_long_unused_are_dropped(analyse, entries, copy_takes, tmp_path):
    copy_takes(tmp_path / "corpus", 1)
    analyse(), analyse(rate=8000)
    for path in entries():
        os.utime(path, (0, 0))
    assert (analyse()[1], len(entries())) == (0, 1)


def test_a_full_disk_costs_only_time(analyse, entries, copy_takes, tmp_path, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    copy_takes(tmp_path / "corpus", 2)
    monkeypatch.setattr(
        "unitsel.storage.container.PREAMBLE", type("Full", (), {"size": 32, "pack": full})
    )
    assert (analyse()[1], entries()) == (2, [])
    assert "No space left" in caplog.text


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_build_resumes_and_spares_the_old_voice(
    how, analyse, entries, copy_takes, tmp_path, monkeypatch
):
    monkeypatch.setattr(takes, "_SURVEYED_TAKES", 12)  # all of them, as the other process does
    copy_takes(tmp_path / "corpus", 12)
    (voice := tmp_path / "me.voice").write_bytes(b"the earlier voice")
    command = [sys.executable, "-m", "unitsel", "build", tmp_path / "corpus", "-o", voice]
    with subprocess.Popen(
        [*command, "--jobs", "1"],
        stderr=subprocess.PIPE,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as build:
        while len(entries()) < 4 and build.poll() is None:
            time.sleep(0.005)
        build.send_signal(how)
        assert b"Traceback" not in build.communicate()[1]
    done = len(entries())
    assert (done >= 4, analyse()[1]) == (True, 12 - done)
    assert voice.read_bytes() == b"the earlier voice"


def test_a_dead_worker_is_reported():
    with pytest.raises(UnitselError, match="worker process died"), start_workers(2) as workers:
        workers.start(partial(os._exit, 1))()
