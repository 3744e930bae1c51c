"""Each step of cutting, on made-up input whose truth is known."""

import numpy as np
import pytest

from unitsel.formats.corpus import Cue, Script
from unitsel.phonetics.context import phone_states_of
from unitsel.stats.gaussian import Gaussians
from unitsel.training.cutting import pieces
from unitsel.training.cutting.follower import GARBAGE, PAUSE, Models, follow
from unitsel.training.cutting.omissions import omissions
from unitsel.training.cutting.script import Break, read_script
from unitsel.training.cutting.seeds import seeds_by_cues, seeds_by_lengths
from unitsel.training.cutting.sound import LongSound

WORDS = "red fox jumps over seven lazy dogs while big ships move past old yellow thin chairs zoo"


def sentences(script):
    ends = np.flatnonzero(script.breaks == Break.SENTENCE) + 1
    return [script.written(first, end) for first, end in zip([0, *ends], ends, strict=False)]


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
    found = sentences(read_script(Script(text), english))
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
    script = Script("\n".join(lines), (Cue(0, 1, (0, 10)),))
    assert sentences(read_script(script, english)) == [" ".join(lines[:2]), *lines[2:]]


def made_up(english, count):
    """A script of so many sentences, and the words of each."""
    random = np.random.default_rng(0)
    lines = [" ".join(random.choice(WORDS.split(), random.integers(5, 14))) for _ in range(count)]
    script = read_script(Script(".\n".join(map(str.capitalize, lines)) + "."), english)
    ends = np.flatnonzero(script.breaks == Break.SENTENCE) + 1
    return script, [range(first, end) for first, end in zip([0, *ends], ends, strict=False)]


def performed(english, script, readings):
    """A sound in which each state is one point, its models, and the truth. None is other speech."""
    random, index = np.random.default_rng(1), english.phone_set.index
    phone_states, said = [], []
    for words in readings:
        for w in words or [GARBAGE] * 12:
            names = [phone.name for phone in script.words[w].phones()]
            phones = [index[n] for n in names] if words else random.integers(1, len(index), 4)
            states = phone_states_of(np.array(phones))
            frames = states.repeat(random.integers(2, 5, len(states)))
            phone_states += frames.tolist()
            said += [w] * len(frames)
        pause = random.integers(30, 60)
        phone_states, said = phone_states + [1] * pause, said + [PAUSE] * pause
    points = random.normal(0, 1, (3 * len(index), 14)).astype(np.float32)
    variances = np.tile(np.float32([1] * 14 + [1e4] * 28), (len(points), 1))  # deltas say nothing
    models = Models(Gaussians(np.pad(points, ((0, 0), (0, 28))), variances), english.phone_set, -4)
    is_quiet = np.array(said) == PAUSE
    sound = LongSound(points[phone_states], np.where(is_quiet, -60.0, -21.0), ~is_quiet, is_quiet)
    return sound, models, np.array(said)


def test_a_reader_is_followed_through_an_introduction_a_repeat_and_a_long_skip(english):
    script, lines = made_up(english, 200)
    order = [None, None, *lines[:12], *lines[11:20], *lines[21:25], None, *lines[150:170]]
    sound, models, truth = performed(english, script, order)
    said = follow(models, sound, script)
    assert np.mean(said == truth) > 0.98

    phrases = pieces.best_readings(pieces.phrases_of(said, script), script)
    kept = [pieces.joined(each) for each in pieces.sentences_of(phrases, script)]
    assert [range(p.first, p.end) for p in kept] == [*lines[:20], *lines[21:25], *lines[150:170]]
    assert all(truth[piece.start] == truth[piece.stop - 1] == PAUSE for piece in kept)
    assert [each.reason for each in omissions("a", said, script, kept, [])] == [
        "not in the script",
        "another reading is used",
        *["in the script but not heard"] * 2,
        "not in the script",
        "in the script but not heard",
    ]


def test_a_word_in_which_the_recording_ends_is_not_taken_for_said(english):
    script, lines = made_up(english, 4)
    sound, models, truth = performed(english, script, lines)
    for word in (lines[3][0], lines[3][2]):
        frames = np.flatnonzero(truth == word)
        assert follow(models, sound.head(frames[-1] + 1), script).max() == word
        said = follow(models, sound.head(frames[len(frames) // 3]), script)
        assert pieces.phrases_of(said, script)[-1].piece.end == lines[3][0]


def test_lengths_pair_most_sentences_with_their_sound(english):
    script, lines = made_up(english, 80)
    sound, _, truth = performed(english, script, [None, None, *lines[:20], *lines[22:60]])
    seeds = seeds_by_lengths(sound, script)
    right = [s for s in seeds if set(truth[s.start : s.stop]) == {PAUSE, *range(s.first, s.end)}]
    assert len(right) >= 50


def test_rough_cues_are_moved_into_the_pauses(english):
    script, lines = made_up(english, 5)
    sound, _, truth = performed(english, script, lines)
    cues = []
    for words in lines:
        start, end = np.flatnonzero(np.isin(truth, words))[[0, -1]] / 100
        cues.append(Cue(start + 0.3, end - 0.2, tuple(script.borders[[words[0], words[-1] + 1]])))
    seeds = seeds_by_cues(sound, read_script(Script(script.text, tuple(cues)), english))
    assert [set(truth[s.start : s.stop]) - {PAUSE} for s in seeds] == list(map(set, lines))
    assert [range(s.first, s.end) for s in seeds] == lines


def test_a_script_of_one_word_has_its_omissions(english):
    said = np.repeat([GARBAGE, PAUSE, 0], 50)
    found = omissions("a", said, read_script(Script("Yes."), english), [], [])
    assert [(each.start, each.text) for each in found] == [(0, ""), (1, "Yes.")]


def test_a_long_sentence_is_cut_at_its_comma_and_words_that_touch_garbage_are_dropped(english):
    script = read_script(Script("One two three four, five six seven eight.\n\nNine ten."), english)
    said = np.concatenate([[w] * 180 + [PAUSE] * 30 for w in range(10)])
    said[-30:] = GARBAGE
    found = pieces.sentences_of(pieces.phrases_of(said, script), script)
    assert [pieces.joined(each)[2:] for each in found] == [(0, 4), (4, 8), (8, 9)]
