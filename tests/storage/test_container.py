from dataclasses import dataclass

import numpy as np
import pytest

from unitsel import UnitselError
from unitsel.arrays import Floats, Ints
from unitsel.storage import container
from unitsel.storage.files import replacing


@dataclass(frozen=True)
class Inner:
    numbers: Ints


@dataclass(frozen=True)
class Outer:
    name: str
    parts: dict[str, Inner]
    tables: tuple[Floats, ...]
    extra: Inner | None = None


VALUE = Outer(
    "é", {"a": Inner(np.arange(5, dtype="i4"))}, (np.eye(3, dtype="f4"), np.zeros((0, 2), "f4"))
)


@pytest.fixture
def path(tmp_path):
    container.write(tmp_path / "x", VALUE, version=1)
    return tmp_path / "x"


def test_round_trip_is_mapped_and_aligned(path):
    back = container.read(path, Outer, version=1)
    assert repr(back) == repr(VALUE)
    assert not back.tables[0].flags.owndata
    assert back.tables[0].ctypes.data % 64 == 0


def test_every_changed_byte_and_every_cut_is_refused(path):
    whole = path.read_bytes()
    for n in range(len(whole)):
        for damaged in (whole[:n], whole[:n] + bytes([whole[n] ^ 16]) + whole[n + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(UnitselError):
                container.read(path, Outer, version=1)


def test_a_newer_file_asks_for_an_upgrade(path):
    container.write(path, VALUE, version=2)
    with pytest.raises(UnitselError, match="Upgrade"):
        container.read(path, Outer, version=1)


def test_a_field_that_was_added_later_asks_for_an_upgrade(path):
    with pytest.raises(UnitselError, match=r"holds 'name'.*Upgrade"):
        container.read(path, Inner, version=1)


def test_an_array_of_another_type_is_refused(path):
    container.write(path, Inner(np.zeros(3)), version=1)
    with pytest.raises(UnitselError, match="damaged"):
        container.read(path, Inner, version=1)


def test_an_interrupted_write_leaves_the_old_file(path):
    whole = path.read_bytes()
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert path.read_bytes() == whole
    assert list(path.parent.iterdir()) == [path]


def test_equal_arrays_are_stored_once(tmp_path):
    values = np.arange(10_000, dtype=np.float32)
    path = tmp_path / "twins"
    container.write(path, (values, values + 1, values.copy()), version=1)
    assert path.stat().st_size < 2.1 * values.nbytes
    read = container.read(path, tuple[Floats, ...], version=1)
    np.testing.assert_array_equal(read, [values, values + 1, values])
