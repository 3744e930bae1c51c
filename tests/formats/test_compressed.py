from dataclasses import replace

import numpy as np
import pytest

from tests.signals import snr_db, vowel
from unitsel import UnitselError
from unitsel.dsp.level import to_pcm16
from unitsel.formats.compressed import Compressed, compress


def stored(rate, bit_rate):
    pieces = [to_pcm16(vowel(hertz, 1.2 * hertz, rate=rate)[0]) for hertz in (120, 200)]
    file = compress(pieces, rate=rate, bit_rate=bit_rate)
    places = np.array([[0, 0, rate], [0, rate, 2 * rate]], np.int32)
    return pieces, Compressed(np.frombuffer(file, np.uint8), np.array([0, len(file)]), places)


def test_flac_gives_the_samples_and_silence_beyond_a_piece():
    pieces, compressed = stored(22_050, None)
    read = compressed.read(np.array([1, 0]), np.array([[-5, 100], [22_000, 22_060]]))
    expected = [np.zeros(5), pieces[1][:100], pieces[0][22_000:], np.zeros(10)]
    assert np.array_equal(read, np.concatenate(expected))


@pytest.mark.parametrize("rate", [8_000, 16_000, 22_050, 44_100])
def test_opus_keeps_time_at_any_rate_and_gives_the_same_bytes(rate):
    pieces, compressed = stored(rate, 48_000)
    read = compressed.read(np.array([1]), np.array([[3000, 6000]]))
    assert snr_db(pieces[1][3000:6000].astype(float), read) > 8
    assert np.array_equal(compressed.files, stored(rate, 48_000)[1].files)


def test_a_file_that_is_no_sound_is_refused():
    compressed = stored(16_000, 24_000)[1]
    with pytest.raises(UnitselError, match="cannot be decoded"):
        replace(compressed, files=compressed.files[::-1].copy()).read([0], np.array([[0, 9]]))
