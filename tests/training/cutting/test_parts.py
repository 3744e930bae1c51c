"""Each step of cutting, on made-up input whose truth is known."""

import numpy as np
import pytest

from unitsel.formats.corpus import Cue, RecordingScript
from unitsel.phonetics.context import phone_states_of
from unitsel.stats.gaussian import Gaussians
from unitsel.training.cutting.excerpts import (
    drop_repeats,
    excerpt_of,
    find_pause_groups,
    group_sentences,
)
from unitsel.training.cutting.follower import IN_GARBAGE, IN_PAUSE, ReaderModel, follow
from unitsel.training.cutting.omissions import list_omissions
from unitsel.training.cutting.script import Break, read_script
from unitsel.training.cutting.seeds import seeds_by_cues, seeds_by_lengths
from unitsel.training.cutting.sound import LongSound

WORDS = "red fox jumps over seven lazy dogs while big ships move past old yellow thin chairs zoo"


def sentences(script):
    ends = np.flatnonzero(script.breaks == Break.SENTENCE) + 1
    return [script.text_of(first, end) for first, end in zip([0, *ends], ends, strict=False)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "A Title\n\nMr. Fox paid $5 and\nleft. 'Why?' he said. (Nobody\nknew.) “Go.”",
            ["A Title", "Mr. Fox paid $5 and left.", "(Nobody knew.)", "“Go.”"],
        ),
        (
            "One. Two.\nThree, \nFour is\nhere.\n" + "Go.\n" * 4,
            ["One. Two.", "Three,", "Four is here."],
        ),
        ("Turn left\nTurn right\nStop", ["Turn left", "Turn right", "Stop"]),
    ],
)
def test_a_script_is_divided_as_it_is_written(english, text, expected):
    found = sentences(read_script(RecordingScript(text), english))
    assert set(expected) <= set(found)
    assert " ".join(found).split() == text.split()


def test_cues_that_split_a_sentence_are_joined(english):
    lines = [
        "We went to",
        "London by train.",
        "It rained.",
        "It was cold.",
        "We left.",
        "No.",
        "So.",
    ]
    script = RecordingScript("\n".join(lines), (Cue(0, 1, (0, 10)),))
    assert sentences(read_script(script, english)) == [" ".join(lines[:2]), *lines[2:]]


def random_script(english, count):
    """A script of so many sentences, and the words of each."""
    random = np.random.default_rng(0)
    lines = [" ".join(random.choice(WORDS.split(), random.integers(5, 14))) for _ in range(count)]
    script = read_script(RecordingScript(".\n".join(map(str.capitalize, lines)) + "."), english)
    ends = np.flatnonzero(script.breaks == Break.SENTENCE) + 1
    return script, [range(first, end) for first, end in zip([0, *ends], ends, strict=False)]


def synthetic_reading(english, script, readings):
    """A sound in which each state is one point, its model, and the truth. None is other speech."""
    random, index = np.random.default_rng(1), english.phone_set.index
    phone_states, frame_words = [], []
    for words in readings:
        for w in words or [IN_GARBAGE] * 12:
            names = [phone.name for phone in script.words[w].phones()]
            phones = [index[n] for n in names] if words else random.integers(1, len(index), 4)
            states = phone_states_of(np.array(phones))
            frames = states.repeat(random.integers(2, 5, len(states)))
            phone_states += frames.tolist()
            frame_words += [w] * len(frames)
        pause = random.integers(30, 60)
        phone_states, frame_words = phone_states + [1] * pause, frame_words + [IN_PAUSE] * pause
    points = random.normal(0, 1, (3 * len(index), 14)).astype(np.float32)
    variances = np.tile(np.float32([1] * 14 + [1e4] * 28), (len(points), 1))  # deltas say nothing
    model = ReaderModel(
        Gaussians(np.pad(points, ((0, 0), (0, 28))), variances), english.phone_set, -4
    )
    is_quiet = np.array(frame_words) == IN_PAUSE
    sound = LongSound(points[phone_states], np.where(is_quiet, -60.0, -21.0), ~is_quiet, is_quiet)
    return sound, model, np.array(frame_words)


def test_a_reader_is_followed_through_an_introduction_a_repeat_and_a_long_skip(english):
    script, lines = random_script(english, 200)
    order = [None, None, *lines[:12], *lines[11:20], *lines[21:25], None, *lines[150:170]]
    sound, model, truth = synthetic_reading(english, script, order)
    frame_words = follow(model, sound, script)
    assert np.mean(frame_words == truth) > 0.98

    groups = drop_repeats(find_pause_groups(frame_words, script), script)
    kept = [excerpt_of(each) for each in group_sentences(groups, script)]
    assert [range(e.first_word, e.end_word) for e in kept] == [
        *lines[:20],
        *lines[21:25],
        *lines[150:170],
    ]
    assert all(truth[e.start_frame] == truth[e.end_frame - 1] == IN_PAUSE for e in kept)
    assert [each.reason for each in list_omissions("a", frame_words, script, kept, [])] == [
        "not in the script",
        "another reading is used",
        *["in the script but not heard"] * 2,
        "not in the script",
        "in the script but not heard",
    ]


def test_a_word_in_which_the_recording_ends_is_not_taken_for_said(english):
    script, lines = random_script(english, 4)
    sound, model, truth = synthetic_reading(english, script, lines)
    for word in (lines[3][0], lines[3][2]):
        frames = np.flatnonzero(truth == word)
        assert follow(model, sound.head(frames[-1] + 1), script).max() == word
        frame_words = follow(model, sound.head(frames[len(frames) // 3]), script)
        assert find_pause_groups(frame_words, script)[-1].excerpt.end_word == lines[3][0]


def test_lengths_pair_most_sentences_with_their_sound(english):
    script, lines = random_script(english, 80)
    sound, _, truth = synthetic_reading(english, script, [None, None, *lines[:20], *lines[22:60]])
    seeds = seeds_by_lengths(sound, script)
    right = [
        s for s in seeds if set(truth[s.frames]) == {IN_PAUSE, *range(s.first_word, s.end_word)}
    ]
    assert len(right) >= 50


def test_rough_cues_are_moved_into_the_pauses(english):
    script, lines = random_script(english, 5)
    sound, _, truth = synthetic_reading(english, script, lines)
    cues = []
    for words in lines:
        start, end = np.flatnonzero(np.isin(truth, words))[[0, -1]] / 100
        cues.append(Cue(start + 0.3, end - 0.2, tuple(script.borders[[words[0], words[-1] + 1]])))
    seeds = seeds_by_cues(sound, read_script(RecordingScript(script.text, tuple(cues)), english))
    assert [set(truth[s.frames]) - {IN_PAUSE} for s in seeds] == list(map(set, lines))
    assert [range(s.first_word, s.end_word) for s in seeds] == lines


def test_a_script_of_one_word_has_its_omissions(english):
    frame_words = np.repeat([IN_GARBAGE, IN_PAUSE, 0], 50)
    found = list_omissions("a", frame_words, read_script(RecordingScript("Yes."), english), [], [])
    assert [(each.start, each.text) for each in found] == [(0, ""), (1, "Yes.")]


def test_a_long_sentence_is_cut_at_its_comma_and_words_that_touch_garbage_are_dropped(english):
    script = read_script(
        RecordingScript("One two three four, five six seven eight.\n\nNine ten."), english
    )
    frame_words = np.concatenate([[w] * 180 + [IN_PAUSE] * 30 for w in range(10)])
    frame_words[-30:] = IN_GARBAGE
    found = group_sentences(find_pause_groups(frame_words, script), script)
    assert [excerpt_of(each).words for each in found] == [slice(0, 4), slice(4, 8), slice(8, 9)]
