from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.prosody.speaker import PHONE_SET, corpus, read, sentence, true_frames
from unitsel.prosody.clauses import (
    ACCENT,
    ClauseDatabase,
    gap_costs,
    specification,
    substitution_costs,
)
from unitsel.prosody.template import TemplateProsody
from unitsel.storage import container
from unitsel.utterance import Ending


def rows_of(marks, ending=Ending.STATEMENT):
    return sentence(marks, ending=ending).syllable_rows


def clauses_of(*rows):
    """The pitches of syllable n of clause c are c + n / 16."""
    return ClauseDatabase.of(
        (specification(one), np.repeat(c + np.arange(len(one))[:, None] / 16, 3, axis=1))
        for c, one in enumerate(rows)
    )


@pytest.fixture(scope="module")
def template():
    return TemplateProsody.train(corpus(60), PHONE_SET)


def edit_distance(stored, wanted):
    substitutions, insertions, deletions = (
        substitution_costs(wanted),
        gap_costs(wanted),
        gap_costs(stored),
    )

    @cache
    def cost(i, n):
        if not (i and n):
            return deletions[:i].sum() + insertions[:n].sum()
        return min(
            cost(i - 1, n - 1) + substitutions[stored[i - 1], n - 1],
            cost(i - 1, n) + deletions[i - 1],
            cost(i, n - 1) + insertions[n - 1],
        )

    return cost(len(stored), len(wanted))


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_finds_the_cheapest_alignment(seed):
    random = np.random.default_rng(seed)
    alphabet = random.integers(len(ACCENT), size=5, dtype=np.int16)
    wanted, *stored = (random.choice(alphabet, random.integers(1, 9)) for _ in range(30))
    clauses = ClauseDatabase.of((one, np.zeros((len(one), 3))) for one in stored)
    least = min(edit_distance(one, wanted) for one in stored)
    match = clauses.nearest(wanted, limit=(least + 0.5) / len(wanted))
    assert match.cost == clauses.nearest(wanted, limit=100).cost == least
    assert not least or clauses.nearest(wanted, limit=(least - 0.5) / len(wanted)) is None

    paired = match.sources >= 0
    sources = match.sources[paired]
    clause = np.searchsorted(clauses.borders, sources[0], side="right")
    dropped = np.setdiff1d(np.arange(*clauses.borders[clause - 1 : clause + 1]), sources)
    changed = substitution_costs(wanted)[clauses.symbols[sources], paired.nonzero()[0]]
    gaps = gap_costs(np.append(wanted[~paired], clauses.symbols[dropped]))
    assert changed.sum() + gaps.sum() == least


def test_the_boundary_tone_outweighs_missing_syllables():
    clauses = clauses_of(rows_of("'...'."), rows_of("''.", Ending.QUESTION))
    match = clauses.nearest(specification(rows_of("'...'.", Ending.QUESTION)), limit=10)
    assert match.sources.tolist() == [6, -1, -1, -1, 7, 8]


def test_an_exact_match_gives_the_recorded_contour_unvaried():
    example = read(sentence(".'..'."), np.random.default_rng(0))
    template = TemplateProsody.train([example], PHONE_SET)
    drawn = template.pitch(example.context, example.state_frames)
    assert np.corrcoef(drawn[example.voiced], example.log_f0[example.voiced])[0, 1] > 0.85
    reseeded = replace(template, seed=1).pitch(example.context, example.state_frames)
    np.testing.assert_array_equal(drawn, reseeded)


def test_a_missing_syllable_is_interpolated_and_a_far_clause_falls_back(template):
    model = replace(template, clauses=clauses_of(rows_of("''.")), variation=0)
    np.testing.assert_array_equal(model.anchors(rows_of("'.'."))[:, 0], [0, np.nan, 1 / 16, 1 / 8])
    far = rows_of("'.'.", Ending.QUESTION)
    np.testing.assert_array_equal(model.anchors(far), model.table(far)[0])


def test_a_wrong_tone_is_never_borrowed(template):
    model = replace(
        template, clauses=clauses_of(rows_of("1"), rows_of("1243")), cost_threshold=2, variation=0
    )
    anchors = model.anchors(rows := rows_of("1223"))
    np.testing.assert_array_equal(anchors[:, 0], [1, 17 / 16, model.table(rows)[0][2, 0], 19 / 16])


def test_variation_is_seeded_and_bounded(template):
    rows = rows_of(".'..'.'..")
    means, variances = template.table(rows)
    drawn = np.array([replace(template.minimal(), seed=n).anchors(rows) for n in range(200)])
    np.testing.assert_array_equal(drawn[0], template.minimal().anchors(rows))
    deviations = (drawn - means) / np.sqrt(variances)
    assert 0.4 < np.abs(deviations).max() <= template.variation
    assert abs(deviations.mean()) < 0.02


def test_the_minimal_mode_is_stored_alone(template, tmp_path):
    container.write(tmp_path / "table", template.minimal(), version=1)
    alone = container.read(tmp_path / "table", TemplateProsody, version=1)
    assert alone.clauses is None
    context = sentence(".'.", "'.")
    frames = true_frames(context)
    expected = template.minimal().pitch(context, frames)
    np.testing.assert_array_equal(alone.pitch(context, frames), expected)
