"""Each case runs in a process of its own, since the fault that it guards against is a crash."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

VOICES = Path(__file__).parent.parent / "released" / "format-1"
START = """
import os, shutil, subprocess, sys, threading, unitsel
path, other = sys.argv[1:]
{}
voice = unitsel.load(path)
before = voice.say("Sami.").samples.tobytes()
def check():
    assert voice.say("Sami.").samples.tobytes() == before
"""
CASES = {
    "copied by this process": "shutil.copyfile(other, path); check()",
    "filled with other bytes": "open(path, 'r+b', 0).write(bytes(os.path.getsize(path))); check()",
    "copied while it speaks": """
copying = subprocess.Popen(["cp", other, path])
while copying.poll() is None:
    check()
assert copying.returncode == 0
check()
""",
    "copied after a fork": """
if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]) or check())
shutil.copyfile(other, path)
check()
""",
    "loaded again": """
shutil.copyfile(other, path)
assert unitsel.load(path).info() == unitsel.load(other).info() != voice.info()
""",
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("opening", ["", "writer = open(path, 'r+b')"], ids=["leased", "read"])
def test_a_loaded_voice_outlives_its_file(tmp_path, case, opening):
    path = shutil.copyfile(VOICES / "whole.voice", tmp_path / "me.voice")
    program = START.format(opening) + CASES[case]
    command = [sys.executable, "-c", program, path, VOICES / "whistler.voice"]
    subprocess.run(command, check=True, timeout=120)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_voice_that_is_dropped_leaves_no_file_open(tmp_path):
    program = """
import gc, os, sys, unitsel
count = len(os.listdir("/proc/self/fd"))
unitsel.load(sys.argv[1])
gc.collect()
assert len(os.listdir("/proc/self/fd")) == count
"""
    path = shutil.copyfile(VOICES / "whole.voice", tmp_path / "me.voice")
    subprocess.run([sys.executable, "-c", program, path], check=True, timeout=120)
