import json

import pytest

from unitsel.evaluation.listening import Answers, clip_name, read_answers, score_answers


def save(path, answers, *, listener="ann", test="t", encoding="utf-8"):
    path.write_text(json.dumps({"test": test, "listener": listener, "answers": answers}), encoding)
    return path


def rating(sentence, cost, score):
    return {"sentence": sentence, "clip": clip_name("t", sentence, cost), "score": score}


def test_preference_and_mos_of_known_answers():
    choices = dict(zip("abcd", ["posterior", "posterior", "likelihood", "neither"], strict=True))
    ratings = {(s, "likelihood"): n for n, s in enumerate("abcd", 1)}
    ratings |= {(s, "posterior"): n for n, s in enumerate("abcd", 2)}
    found = score_answers([Answers("t", who, choices, ratings) for who in ("ann", "bob")])
    assert (found["listeners"], found["choices"], found["ratings"]) == (2, 8, 16)
    assert [found["preference"][n] for n in ("posterior", "neither")] == [0.5, 0.25]
    assert [found["mos"][n] for n in ("likelihood", "posterior")] == [2.5, 3.5]
    assert found["mos"]["intervals"]["difference"] == pytest.approx((1, 1))


def test_three_answers_that_agree_prove_little():
    found = score_answers([Answers("t", "ann", dict.fromkeys("abc", "posterior"), {})])
    assert found["preference"]["intervals"]["posterior"] == pytest.approx((0.025 ** (1 / 3), 1))
    assert found["mos"]["posterior"] is None


def test_two_listeners_who_disagree_prove_nothing_however_long_they_listen():
    sentences = [str(n) for n in range(100)]
    found = score_answers(
        [Answers("t", c, dict.fromkeys(sentences, c), {}) for c in ("posterior", "likelihood")]
    )
    assert found["preference"]["intervals"]["posterior"] == (0, 1)


def test_a_listener_who_saves_twice_counts_once(tmp_path):
    answers = [rating("a", "posterior", 4), rating("b", "posterior", 2)]
    paths = [save(tmp_path / "1", answers, encoding="utf-16"), save(tmp_path / "2", answers[:1])]
    (read,) = read_answers(paths)
    assert read.ratings == {("a", "posterior"): 4, ("b", "posterior"): 2}


@pytest.mark.parametrize(
    ("answers", "test", "message"),
    [
        ([rating("a", "posterior", 6)], "t", "Save it again"),
        ([rating("a", "posterior", True)], "t", "Save it again"),
        ([{"sentence": "a", "preferred": "posterior"}], "t", "Save it again"),
        (7, "t", "Save it again"),
        ([], "other", "another test"),
        ([], "t", "no answer"),
    ],
)
def test_bad_answers_are_refused(run, tmp_path, answers, test, message):
    paths = save(tmp_path / "empty", []), save(tmp_path / "bad", answers, listener="b", test=test)
    assert message in run("compare", "--answers", *paths, code=1).stderr
