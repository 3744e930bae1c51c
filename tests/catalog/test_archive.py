import io
import tarfile

import pytest

from unitsel.catalog import archive
from unitsel.errors import UnitselError


@pytest.fixture
def unpack(tmp_path):
    """Unpack members (name, type, link target) into `inside`, and list all files made."""

    def unpack(*members):
        with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as tar:
            for name, kind, target in members:
                member = tarfile.TarInfo(name)
                member.type, member.linkname, member.mode = kind, target, 0o755
                member.size = 4 if member.isfile() else 0
                tar.addfile(member, io.BytesIO(b"data"))
        archive.unpack(tmp_path / "a.tar.gz", tmp_path / "inside")
        return {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.txt")}

    return unpack


@pytest.mark.parametrize("name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "{}/out.txt"])
def test_a_name_that_leads_outside_is_refused(unpack, tmp_path, name):
    with pytest.raises(UnitselError, match="leads out of its folder"):
        unpack((name.format(tmp_path), tarfile.REGTYPE, ""))
    assert not list(tmp_path.rglob("*.txt"))


def test_links_and_modes_are_not_made(unpack, tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    assert unpack(
        ("up", tarfile.SYMTYPE, ".."),
        ("up/new.txt", tarfile.REGTYPE, ""),
        ("hard.txt", tarfile.LNKTYPE, "../mine.txt"),
        ("./hard.txt", tarfile.REGTYPE, ""),
    ) == {"mine.txt", "inside/up/new.txt", "inside/hard.txt"}
    assert (tmp_path / "mine.txt").read_text() == "mine"
    assert (tmp_path / "inside/hard.txt").stat().st_mode & 0o111 == 0


def test_an_archive_past_the_limit_is_refused(unpack, monkeypatch):
    monkeypatch.setattr(archive, "MAX_BYTES", 7)
    with pytest.raises(UnitselError, match="holds over"):
        unpack(("a", tarfile.REGTYPE, ""), ("b", tarfile.REGTYPE, ""))


def test_what_is_no_archive_is_refused(tmp_path):
    (tmp_path / "a.tar").write_text("<html>Moved</html>")
    with pytest.raises(UnitselError, match="not a whole tar archive"):
        archive.unpack(tmp_path / "a.tar", tmp_path)
