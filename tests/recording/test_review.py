import numpy as np
import pytest
from scipy.signal import correlate

from tools.review_takes import CHANGES, in_quiet_room, noise
from unitsel.recording.endpointing import Capture, trim
from unitsel.recording.review import ADVICE, review
from unitsel.text.language import load_language
from unitsel.training.checks.coverage import count_sounds, phone_count
from unitsel.training.takes import transcript_of

RATE = 16_000


@pytest.fixture(scope="module")
def takes(readings):
    english = load_language("en")
    return [
        (samples, phone_count(count_sounds(transcript_of(text, english).words)))
        for text, samples in readings.items()
    ]


@pytest.fixture(scope="module")
def earlier(takes, capture_of):
    return [review(capture_of(samples), phones, []).measures for samples, phones in takes[:10]]


@pytest.mark.parametrize(
    ("change", "faults"),
    [
        ("as it is", {""}),
        ("peaks 6 dB over full scale", {"loud"}),
        ("peaks at -40 dB", {"quiet"}),
        ("noise 20 dB down", {"noisy"}),
        ("the end lost", {"cut off"}),
        ("a third of it", {"short"}),
        ("read twice", {"long"}),
        ("10 dB softer", {"softer"}),
        ("7 semitones lower", {"lower", "long"}),  # it is slowed down too
        ("low-pass at 2 kHz", {"timbre"}),
    ],
)
def test_a_planted_fault_is_named(takes, earlier, capture_of, change, faults):
    found = [review(capture_of(x, CHANGES[change]), n, earlier).fault for x, n in takes[10:18]]
    assert sum(fault in faults for fault in found) >= 7, found
    assert set(found) <= {"", *ADVICE}


@pytest.mark.parametrize("seconds", [0, 0.001, 0.07, 2])
@pytest.mark.parametrize("level_db", [-200, -50, -10])
def test_noise_and_nothing_are_no_take(seconds, level_db):
    assert review(Capture(noise(round(seconds * RATE), level_db), RATE, 0, seconds), 20, []) is None


def with_clicks(samples, times):
    """Each is a snap, and the thud of the desk."""
    time, clicked = np.arange(RATE // 10) / RATE, samples.copy()
    thud = 0.2 * np.sin(2 * np.pi * 180 * time) * np.exp(-time / 0.015)
    for first in (round((at + 0.04) * RATE) for at in times):
        clicked[first : first + len(time)] += noise(len(time), -15) * np.exp(-time / 0.004) + thud
    return clicked


def trim_between_keys(samples, gap, *, clicks):
    """What is kept if the keys are `gap` seconds from the speech, and the sound without clicks."""
    clean = in_quiet_room(samples, RATE)
    spoken = np.flatnonzero(abs(clean) > 0.03 * abs(clean).max())[[0, -1]]
    start, stop = spoken[0] / RATE - gap - 0.1, spoken[1] / RATE + gap
    keys = [start, start + 0.1, stop, stop + 0.1]
    heard = with_clicks(clean, keys) if clicks else clean
    kept = trim(Capture(heard, RATE, start, stop, keys))
    first = int(np.argmax(correlate(heard, kept.samples, "valid")))
    assert first < spoken[0] < spoken[1] < first + len(kept.samples)
    return kept, clean[first : first + len(kept.samples)]


def test_the_clicks_are_cut_away_and_the_speech_is_not(takes):
    for samples, _ in takes[:8]:
        kept, clean = trim_between_keys(samples, 0.35, clicks=True)
        assert not kept.has_click
        assert abs(kept.samples - clean).max() < 0.005


def test_speech_under_a_key_press_is_whole_and_a_click_in_it_is_named(takes):
    for samples, _ in takes[:8]:
        assert not trim_between_keys(samples, -0.2, clicks=False)[0].is_cut_off
        assert trim_between_keys(samples, -0.05, clicks=True)[0].has_click


def test_clicks_alone_are_no_take():
    keys = [0.5, 0.6, 1.5, 1.6]
    assert trim(Capture(with_clicks(noise(2 * RATE, -60), keys), RATE, 0.5, 1.5, keys)) is None


def test_what_was_said_before_the_key_is_left_out(takes):
    before, take = takes[0][0][: RATE // 2], in_quiet_room(takes[1][0], RATE)
    heard = np.concatenate([before, take])
    kept = trim(Capture(heard, RATE, 0.7, len(heard) / RATE))
    assert len(kept.samples) < len(takes[1][0]) + RATE // 2
