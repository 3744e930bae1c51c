import os

from click.testing import CliRunner

from unitsel import catalog
from unitsel.cli.voices import voices


def test_the_list_tells_default_installed_and_available_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    catalog.voices_folder().mkdir(parents=True)
    for name in ("mine", "slt"):
        (catalog.voices_folder() / f"{name}.voice").touch()
    os.utime(catalog.voices_folder() / "slt.voice", (0, 0))
    states = dict(row.split()[:2] for row in CliRunner().invoke(voices).stdout.splitlines())
    assert (states["mine"], states["slt"], states["bdl"]) == ("default", "installed", "available")
