"""Finds the speech in what the microphone heard, and leaves the clicks of the key outside it.

The page sends sound from before the first key press until after the second, so the presses say
only roughly where the speech is. As in Rabiner and Sambur's endpoint detector (1975), a sure core
is found first, here by voicing, and then extended over the weak consonants beside it.
"""

from collections.abc import Sequence

import numpy as np

from unitsel.arrays import Bools, Floats, array_dataclass
from unitsel.dsp.features import FEATURE_RATE, FRAME_RATE
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.utterance import Seconds

# Lengths are in frames of 10 ms.
_MARGIN = 20  # the silence that is kept at each end
_CLOSURE = 13  # the longest silence inside a word: a stop's, before its release
_SYLLABLE = 6  # voiced frames; the thud of a key has fewer
_KEY_DELAY = 5  # at most, from a click to the page's hearing of the key
_LATENCY = 20  # likewise, from a click to the page's having its samples
_RING = 20  # of a loud keyboard

_RANGE_DB = 38.0  # from the vowels down to the weakest fricatives
_OVER_NOISE_DB = 6.0  # steady noise stays within this of its floor
_CLICK_DB = 12.0  # a rise in one frame, and a fall soon after, that speech seldom has
_FADE: Seconds = 0.01


@array_dataclass
class Capture:
    """What the microphone heard around a take."""

    samples: Floats
    rate: int
    start: Seconds  # when recording was started
    stop: Seconds
    keys: Sequence[Seconds] = ()  # when any key or button went down or up


@array_dataclass
class Trimmed:
    samples: Floats  # the speech, with a margin
    speech_seconds: Seconds
    is_cut_off: bool = False  # the speech reaches an end of the capture
    has_click: bool = False  # one that is too close to the speech to be cut away


def trim(capture: Capture) -> Trimmed | None:
    """None if nobody spoke between the presses."""
    if len(capture.samples) * FRAME_RATE < _SYLLABLE * capture.rate:
        return None
    samples = capture.samples - capture.samples.mean()
    levels = _levels_db(resample(samples, capture.rate, FEATURE_RATE))
    is_voiced = track_pitch(resample(samples, capture.rate, PITCH_RATE))[0] > 0
    levels, is_voiced = levels[: len(is_voiced)], is_voiced[: len(levels)]
    near_key = _after_keys(capture.keys, _LATENCY, len(levels))
    ringing = _after_keys(capture.keys, _LATENCY + _RING, len(levels))

    # 1. Stretches of sound, bridged over the closures of stops.
    if np.count_nonzero(is_voiced) < _SYLLABLE:
        return None
    loud, floor = float(np.percentile(levels[is_voiced], 90)), float(np.percentile(levels, 5))
    is_sound = levels > min(max(loud - _RANGE_DB, floor + _OVER_NOISE_DB), loud - _OVER_NOISE_DB)
    stretches = _runs(is_sound, _CLOSURE)

    # 2. The speech runs from the first to the last that has a syllable and was meant.
    speech = [
        (first, end)
        for first, end in stretches
        if np.count_nonzero((is_voiced & is_sound)[first:end]) >= _SYLLABLE
        and end > capture.start * FRAME_RATE
        and first < capture.stop * FRAME_RATE
        and not (ringing[first:end].all() and _has_click(levels, near_key, first, end))
    ]
    if not speech:
        return None
    first, end = speech[0][0], speech[-1][1]

    # 3. Each margin stops short of a click.
    before = _margin(levels[:first][::-1], ringing[:first][::-1], floor)
    if len(rings := np.flatnonzero(ringing[:first])):  # a key's last boom is too low to be seen
        before = min(before, max(first - int(rings[-1]), _CLOSURE))
    after = _margin(levels[end:], near_key[end:], floor)
    kept = samples[
        (first - before) * capture.rate // FRAME_RATE : (end + after) * capture.rate // FRAME_RATE
    ]
    ramp = np.arange(len(kept), dtype=np.float32) / np.float32(_FADE * capture.rate)
    return Trimmed(
        kept * np.minimum(ramp, ramp[::-1]).clip(max=1),
        (end - first) / FRAME_RATE,
        is_cut_off=min(first, len(levels) - end) < 2,
        has_click=_has_click(levels, near_key, first, end),
    )


def _levels_db(wide: Floats) -> Floats:
    """Of frames that do not overlap, so that a click stays sharp. Rumble is played down."""
    hop = FEATURE_RATE // FRAME_RATE
    tilted = wide - np.float32(0.9) * np.concatenate([wide[:1], wide[:-1]])
    power = (tilted[: len(wide) // hop * hop].reshape(-1, hop) ** 2).mean(axis=1)
    return np.asarray(10 * np.log10(power + 1e-12))


def _after_keys(keys: Sequence[Seconds], reach: int, frame_count: int) -> Bools:
    mask = np.zeros(frame_count, bool)
    for key in (round(time * FRAME_RATE) for time in keys):
        mask[max(key - _KEY_DELAY, 0) : max(key + reach, 0)] = True
    return mask


def _runs(mask: Bools, bridged: int) -> list[tuple[int, int]]:
    """The first frame and the end of each run. Gaps of up to `bridged` frames end none."""
    places = np.flatnonzero(mask)
    runs = np.split(places, np.flatnonzero(np.diff(places) > bridged + 1) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]


def _margin(levels: Floats, near_key: Bools, floor: float) -> int:
    """How many frames to keep. They are given from the speech outward."""
    levels = levels[: _MARGIN + 1]
    quietest = np.maximum(np.minimum.accumulate(levels), floor)
    clicks = np.flatnonzero((levels > quietest + _OVER_NOISE_DB) & near_key[: len(levels)])
    return max(int(clicks[0]) - 1, 0) if len(clicks) else min(len(levels), _MARGIN)


def _has_click(levels: Floats, near_key: Bools, first: int, end: int) -> bool:
    """Whether, near a key press, the level leaps and soon falls back. A stop's release does too."""
    return any(
        levels[n] - levels[max(n - 3, 0) : n - 1].max() > _CLICK_DB
        and levels[n] - levels[n + 1 : n + 8].min() > _CLICK_DB / 2
        for n in range(max(first, 2), min(end, len(levels) - 1))
        if near_key[n]
    )
