from itertools import product

import numpy as np
import pytest
import soundfile
from scipy.signal import butter, sosfilt

from unitsel.formats.corpus import read_corpus
from unitsel.parallel.workers import Workers
from unitsel.training.build import align_corpus
from unitsel.training.checks.timbre import smaller_group


@pytest.mark.parametrize("seed", range(10))
def test_points_on_a_line_are_split_as_by_brute_force(seed):
    random = np.random.default_rng(seed)
    points = random.exponential(size=(8, 1)) * random.normal(size=3)

    def scatter(mask):
        return sum(len(part) * part.var(axis=0).sum() for part in (points[mask], points[~mask]))

    masks = [np.array(mask) for mask in product([False, True], repeat=8) if 0 < sum(mask) <= 4]
    found = smaller_group(points)
    assert 0 < found.sum() <= 4
    assert scatter(found) == pytest.approx(min(map(scatter, masks)))


@pytest.mark.parametrize(("telephoned", "named"), [((), None), (range(25, 30), "t25 to t29")])
def test_takes_from_another_microphone_are_named(
    copy_takes, english, tmp_path, caplog, telephoned, named
):
    sounds = copy_takes(tmp_path, 30)
    band = butter(2, [300, 3400], "bandpass", fs=16_000, output="sos")
    for n in telephoned:
        soundfile.write(tmp_path / f"t{n}.wav", sosfilt(band, sounds[n]), 16_000)
    align_corpus(read_corpus(tmp_path), english, Workers())
    warnings = [each for each in caplog.messages if "unlike the rest" in each]
    assert [each.split("does: ")[1].split(".")[0] for each in warnings] == [named] * bool(named)
