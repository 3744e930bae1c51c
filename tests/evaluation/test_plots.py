import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from unitsel.dsp.tone import tone
from unitsel.errors import UnitselError
from unitsel.evaluation.plots import plot_cost_histograms
from unitsel.evaluation.plotting import new_figure, save_figure, svg_of
from unitsel.evaluation.sentence_plot import PlottedVersion, plot_sentence


def titled(text):
    with new_figure(200, 100) as figure:
        figure.suptitle(text)
    return figure


@pytest.mark.parametrize("text", [r"$5 or $\frac{6", "$x^2$ <b>&amp;</b>", "普通话"])
def test_text_stays_text_whatever_the_users_settings(text):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        svg = ET.fromstring(svg_of(titled(text)))
    assert [element.text for element in svg.findall(".//{*}text")] == [text]


def test_a_png_is_written_at_its_size_and_never_with_boxes_for_text(tmp_path):
    save_figure(titled("Hello"), tmp_path / "a.png")
    assert imread(tmp_path / "a.png").shape[:2] == (100, 200)
    with pytest.raises(UnitselError, match=r"Save it as \.svg"):
        save_figure(titled("\U00013000"), tmp_path / "b.png")  # a hieroglyph
    assert not (tmp_path / "b.png").exists()


def test_a_histogram_keeps_the_two_signs_apart():
    costs = np.tile(np.array([[-3, -1e-4, 0, 1e-4, 7, np.nan]]).T, (100, 6))
    (bars,) = plot_cost_histograms({"likelihood": costs}).axes[0].patches
    percents, edges, _ = bars.get_data()
    assert (percents[edges[:-1] < 0].sum(), percents.sum()) == pytest.approx((40, 100))


def test_a_sentences_plot_has_each_sound_at_its_frequency_and_at_the_common_time():
    def version(border, rate):
        """A low state until `border`, and then a high one."""
        lengths = int(border * rate), int((1 - border) * rate)
        samples = np.concatenate([tone(500, lengths[0], rate), tone(2000, lengths[1], rate)])
        f0_hz = np.where(np.arange(100) < 100 * border, 100, 200)
        spans = np.array([[0, border], [border, 1]])
        return PlottedVersion(samples, rate, f0_hz, spans, np.array([False, True]))

    versions = {"posterior": version(0.25, 22_050), "recorded": version(0.75, 16_000)}
    pitch, *spectrograms = plot_sentence(versions, times_of="recorded").axes
    for line, joins, axes in zip(pitch.lines, pitch.collections, spectrograms, strict=True):
        times, f0_hz = line.get_data()
        assert times[f0_hz == 200].min() == pytest.approx(0.75, abs=0.01)
        assert [segment[0, 0] for segment in joins.get_segments()] == [0.75]
        loudest = axes.images[0].get_array().argmax(axis=0)
        ticks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
        found = loudest[(np.array([0.1, 0.7, 0.8]) * len(loudest)).astype(int)]
        assert found == pytest.approx([ticks["0.5"], ticks["0.5"], ticks["2"]], abs=1.5)
