import subprocess
import sys

from tests.conftest import ROOT

MUTANTS = 150


def test_a_damaged_voice_speaks_or_is_refused_and_nothing_else(voice_path, tmp_path):
    command = [sys.executable, "-m", "tests.voice.mutate", voice_path, tmp_path / "x", "0"]
    run = subprocess.run([*command, str(MUTANTS)], cwd=ROOT, capture_output=True, text=True)
    rows = run.stdout.splitlines()
    assert run.returncode == 0, (rows[-1:], run.stderr)
    outcomes = [row.partition(": ")[2] for row in rows]
    assert not [row for row in rows if "FAILED" in row]
    assert len(rows) == MUTANTS
    assert min(outcomes.count("spoke"), outcomes.count("refused")) > MUTANTS / 10
