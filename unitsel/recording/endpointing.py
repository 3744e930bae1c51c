"""Endpoint detection: finds the speech in a capture, and leaves the key's clicks outside it.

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

# A frame is 10 ms. The values are round figures; tests/recording/test_review.py checks them.
_MARGIN_FRAMES = 20  # the silence that is kept at each end
_CLOSURE_FRAMES = 13  # the longest silence inside a word: a stop's, before its release
_MIN_VOICED_FRAMES = 6  # of a syllable; the thud of a key has fewer
_EDGE_FRAMES = 2  # speech that is nearer than this to an end of the capture was cut off
_KEY_EVENT_DELAY_FRAMES = 5  # how much later than its click a key's event may reach the page
_AUDIO_DELAY_FRAMES = 20  # how much later than a key's event its click may reach the page
_RING_FRAMES = 20  # how long a loud keyboard rings
_CLICK_DECAY_FRAMES = 7  # a click has fallen back within this time

_SPEECH_RANGE_DB = 38.0  # from the vowels down to the weakest fricatives
_OVER_NOISE_DB = 6.0  # steady noise stays within this of its floor
_CLICK_RISE_DB = 12.0  # speech seldom rises so far in two frames, and then falls back
_CLICK_FALL_DB = 6.0
_PRE_EMPHASIS = np.float32(0.9)  # plays down rumble, which is hardly heard
_FADE: Seconds = 0.01


@array_dataclass
class Capture:
    """What the microphone heard around a take. Times count from the first sample."""

    samples: Floats
    rate: int
    start: Seconds  # when recording was started
    stop: Seconds
    key_times: Sequence[Seconds] = ()  # when any key or button went down or up


@array_dataclass
class TrimmedTake:
    """The speech in a capture, with a margin of silence at each end."""

    samples: Floats
    speech_seconds: Seconds  # without the margins
    is_cut_off: bool = False  # the speech reaches an end of the capture
    has_click: bool = False  # a click is too close to the speech to be cut away


def trim(capture: Capture) -> TrimmedTake | None:
    """Cut a capture down to its speech. None if nobody spoke between the key presses."""
    rate = capture.rate
    if len(capture.samples) * FRAME_RATE < _MIN_VOICED_FRAMES * rate:
        return None

    # 1. Each frame's level and voicing, and whether it may hold a key's click or its ringing.
    samples = capture.samples - capture.samples.mean()
    levels = _levels_db(resample(samples, rate, FEATURE_RATE))
    f0_hz, _ = track_pitch(resample(samples, rate, PITCH_RATE))
    frame_count = min(len(levels), len(f0_hz))
    levels, is_voiced = levels[:frame_count], f0_hz[:frame_count] > 0
    if np.count_nonzero(is_voiced) < _MIN_VOICED_FRAMES:
        return None
    may_click = _frames_near(capture.key_times, _AUDIO_DELAY_FRAMES, frame_count)
    may_ring = _frames_near(capture.key_times, _AUDIO_DELAY_FRAMES + _RING_FRAMES, frame_count)

    # 2. Sound is whatever is over the noise and within the range of speech. Vowels always count.
    vowel_db, noise_db = (
        float(np.percentile(levels[is_voiced], 90)),
        float(np.percentile(levels, 5)),
    )
    threshold_db = max(vowel_db - _SPEECH_RANGE_DB, noise_db + _OVER_NOISE_DB)
    is_sound = levels > min(threshold_db, vowel_db - _OVER_NOISE_DB)

    # 3. The take runs from the first stretch of sound that is speech to the last.
    def is_speech(first: int, end: int) -> bool:
        has_syllable = np.count_nonzero((is_voiced & is_sound)[first:end]) >= _MIN_VOICED_FRAMES
        is_between_presses = end > capture.start * FRAME_RATE and first < capture.stop * FRAME_RATE
        is_key = may_ring[first:end].all() and _has_click(levels, may_click, first, end)
        return bool(has_syllable and is_between_presses and not is_key)

    stretches = [run for run in _find_runs(is_sound, _CLOSURE_FRAMES) if is_speech(*run)]
    if not stretches:
        return None
    (first, _), (_, end) = stretches[0], stretches[-1]

    # 4. Each margin stops short of a click. A key's last ringing is too faint to show in the
    # levels, so the first margin also stays after the time in which it may ring.
    before = _margin_frames(levels[:first][::-1], may_ring[:first][::-1], noise_db)
    if len(ringing_frames := np.flatnonzero(may_ring[:first])):
        before = min(before, max(first - int(ringing_frames[-1]), _CLOSURE_FRAMES))
    after = _margin_frames(levels[end:], may_click[end:], noise_db)

    # 5. Cut, and fade both ends.
    kept = samples[(first - before) * rate // FRAME_RATE : (end + after) * rate // FRAME_RATE]
    ramp = np.arange(len(kept), dtype=np.float32) / np.float32(_FADE * rate)
    return TrimmedTake(
        kept * np.minimum(ramp, ramp[::-1]).clip(max=1),
        speech_seconds=(end - first) / FRAME_RATE,
        is_cut_off=min(first, frame_count - end) < _EDGE_FRAMES,
        has_click=_has_click(levels, may_click, first, end),
    )


def _levels_db(samples: Floats) -> Floats:
    """The level of each frame of 16 kHz samples. Frames do not overlap, so a click stays sharp."""
    hop = FEATURE_RATE // FRAME_RATE
    emphasised = samples - _PRE_EMPHASIS * np.concatenate([samples[:1], samples[:-1]])
    frames = emphasised[: len(samples) // hop * hop].reshape(-1, hop)
    return np.asarray(10 * np.log10((frames**2).mean(axis=1) + 1e-12))


def _frames_near(key_times: Sequence[Seconds], frames_after: int, frame_count: int) -> Bools:
    """A mask of the frames from just before each key event until `frames_after` it."""
    mask = np.zeros(frame_count, bool)
    for time in key_times:
        frame = round(time * FRAME_RATE)
        mask[max(frame - _KEY_EVENT_DELAY_FRAMES, 0) : max(frame + frames_after, 0)] = True
    return mask


def _find_runs(mask: Bools, max_gap: int) -> list[tuple[int, int]]:
    """The first frame and the end of each run of True, across gaps of up to `max_gap` frames."""
    frames = np.flatnonzero(mask)
    gaps = np.diff(frames) - 1
    runs = np.split(frames, np.flatnonzero(gaps > max_gap) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]


def _margin_frames(levels: Floats, may_click: Bools, noise_db: float) -> int:
    """How many frames of silence to keep. Both arrays run from the speech outward.

    The level should only fall on the way out, so a rise near a key event is a click.
    """
    levels = levels[: _MARGIN_FRAMES + 1]
    quietest_so_far = np.maximum(np.minimum.accumulate(levels), noise_db)
    clicks = np.flatnonzero((levels > quietest_so_far + _OVER_NOISE_DB) & may_click[: len(levels)])
    return max(int(clicks[0]) - 1, 0) if len(clicks) else min(len(levels), _MARGIN_FRAMES)


def _has_click(levels: Floats, may_click: Bools, first: int, end: int) -> bool:
    """Whether the level leaps and soon falls back, between two frames and near a key event.

    The release of a stop does the same, which is why frames far from a key are not looked at.
    """
    for frame in range(max(first, 2), min(end, len(levels) - 1)):
        if not may_click[frame]:
            continue
        # The frame just before is left out, since the click may have begun inside it.
        rise_db = levels[frame] - levels[max(frame - 3, 0) : frame - 1].max()
        fall_db = levels[frame] - levels[frame + 1 : frame + 1 + _CLICK_DECAY_FRAMES].min()
        if rise_db > _CLICK_RISE_DB and fall_db > _CLICK_FALL_DB:
            return True
    return False
