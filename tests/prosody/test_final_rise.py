from dataclasses import replace

import numpy as np
import pytest

from unitsel.api import Voice
from unitsel.dsp.pitch import track_pitch
from unitsel.prosody.example import Example
from unitsel.prosody.final_rise import final_rise_height

SENTENCES = ["Will you call me in the morning", "Did anyone remain", "Is the line long"]


def ending(voice, text):
    f0, _ = track_pitch(voice.say(text, sample_rate=8000).samples, typical_hz=200)
    log_f0 = np.log(f0[f0 > 0])
    return np.median(log_f0[-8:]) - np.median(log_f0)


def test_evidence_outweighs_the_usual_rise():
    falling = Example(None, None, np.repeat([5.3, 5.0], [40, 10]), np.ones(50, bool), None)
    assert final_rise_height([]) > 0.1
    assert final_rise_height([falling] * 50) == pytest.approx(-0.3, abs=0.03)


@pytest.mark.parametrize("height", [-0.2, 0.15])
def test_questions_end_at_the_speakers_height(voice, height):
    data = voice._data
    asking = Voice(replace(data, speaker=replace(data.speaker, final_rise_height=height)))
    assert np.median([ending(asking, f"{s}?") for s in SENTENCES]) == pytest.approx(height, abs=0.1)
    for text in ("The line is long.", "How long is the line?"):
        np.testing.assert_array_equal(asking.say(text).samples, voice.say(text).samples)
