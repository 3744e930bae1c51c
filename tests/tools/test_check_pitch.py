import numpy as np
import pytest

from tools.check_pitch import CONTROL_DELAY_FRAMES, agreement, read_sounds, track_with_both


def test_known_errors_are_counted():
    found = agreement(np.array([100, 200, 0, 100, 0]), np.array([100 * 2**0.1, 100, 100, 0, 0]))
    assert list(found.values()) == pytest.approx([50, 120, 60, 20])


@pytest.mark.parametrize("corpus", ["slt", "mandarin"])
def test_the_tracker_agrees_with_pyin_on_real_speech(shared, corpus):
    f0_hz, pyin_hz = track_with_both(list(read_sounds(shared / "corpora" / corpus / "train", 4)))
    found = agreement(f0_hz, pyin_hz)
    assert found["gross error (%)"] < 2
    assert found["fine error (cents)"] < 40  # either is 20 to 30 from a laryngograph
    assert found["same voicing (%)"] > 80
    control = agreement(np.roll(f0_hz, CONTROL_DELAY_FRAMES), pyin_hz)
    assert control["fine error (cents)"] > 75
