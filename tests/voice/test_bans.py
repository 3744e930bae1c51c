from dataclasses import replace

import pytest

from unitsel import UnitselError
from unitsel.costs.weights import COSTS, Weights
from unitsel.storage.textfile import decode
from unitsel.voice.bans import parse_bans, write_bans
from unitsel.voice.data import open_voice


@pytest.fixture
def data(voice_path):
    return open_voice(voice_path)


def test_bans_return_to_their_voice_and_to_its_tuned_copy(data):
    text = write_bans(data, [70, 3, 70]) + write_bans(data, [5])
    tuned = replace(data, weights=dict.fromkeys(COSTS, Weights(join=9)))
    as_saved = decode(text.replace("\n", " \r\n\r\n").encode("utf-16"), "bans")
    assert parse_bans(text, "bans", data) == parse_bans(as_saved, "bans", tuned) == {3, 5, 70}
    assert parse_bans(write_bans(data, []), "bans", data) == set()


def test_another_build_is_refused(data):
    units = replace(data.inventory.units, spans=data.inventory.units.spans[::-1])
    other = replace(data, inventory=replace(data.inventory, units=units))
    with pytest.raises(UnitselError, match="bans, line 2: these bans are for another voice"):
        parse_bans(write_bans(other, [3]), "bans", data)


@pytest.mark.parametrize("row", ["-1", "1.5", "3 4", "99999999", "9" * 5000])
def test_a_bad_row_is_named(data, row):
    with pytest.raises(UnitselError, match=r"bans, line 4: .* is no unit"):
        parse_bans(write_bans(data, [3]) + row, "bans", data)


@pytest.mark.parametrize("text", ["", "3\n", "Some other file.\n"])
def test_a_file_must_name_its_voice(data, text):
    with pytest.raises(UnitselError, match="no list of bans"):
        parse_bans(text, "bans", data)
