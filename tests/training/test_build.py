from types import SimpleNamespace

import numpy as np

from tests.signals import vowel
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import read_corpus
from unitsel.training.align import align
from unitsel.training.analyse import analyse, with_one_polarity
from unitsel.training.takes import transcript_of
from unitsel.training.units import _quiet_frames_beside


def test_levels_and_polarity_are_made_one():
    samples = vowel(120, 150)[0]
    analyses = [analyse(gain * samples, 16_000, typical_hz=130) for gain in (1, 0.25, -1)]
    first, *others = (a.sound.samples for a in with_one_polarity(analyses))
    for other in others:
        np.testing.assert_allclose(other, first, atol=3)


def test_an_inserted_pause_is_found_where_it_was_put(voice, small_corpus):
    data = voice._data
    take = next(t for t in read_corpus(small_corpus).takes if t.text.startswith("Please enter "))
    samples, rate = read_audio(take.audio)

    def aligned(samples):
        tracks = analyse(samples, rate, typical_hz=data.speaker.typical_hz).tracks
        alignment = align(
            data.hmms, data.phone_set, transcript_of(take.text, data.language), tracks
        )
        return alignment.utterance, alignment.example(tracks).phone_borders

    utterance, borders = aligned(samples)
    assert len(utterance.phrases[0].words) > 1
    row = 1 + len(utterance.phrases[0].words[0].phones())
    utterance, moved = aligned(np.insert(samples, borders[row] * 160, np.zeros(8000)))
    assert len(utterance.phrases[0].words) == 1
    np.testing.assert_allclose(moved[row : row + 2], [borders[row], borders[row] + 50], atol=4)


def test_a_unit_is_played_with_no_barred_part_of_its_pause():
    """The pause is quiet throughout, so only the bar can shorten what is played of it."""
    context = SimpleNamespace(is_speech=np.array([True, False]))
    example = SimpleNamespace(
        context=context,
        phone_borders=np.array([0, 9, 39]),
        state_frames=np.array([[3, 3, 3], [10, 10, 10]]),
        level_db=np.full(39, -70.0),
    )
    barred = np.arange(39) == 9 + 12

    def frames_after(barred):
        return _quiet_frames_beside(SimpleNamespace(example=example, barred=barred))[2, 1]

    assert frames_after(None) == 20
    assert 0 < frames_after(barred) < 12
