"""The space of conditions, the beam search and the head against brute force."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

from deltagraph.discovery import settings
from deltagraph.discovery.patterns import space as space_module
from deltagraph.discovery.patterns.beam import Refinements, beam_search, search_patterns
from deltagraph.discovery.patterns.head import head_of
from deltagraph.discovery.patterns.space import Language, Space
from deltagraph.discovery.source import DataSource
from deltagraph.lattice.bitsets import pack_rows, unpack_rows

LANGUAGES = [Language(*flags) for flags in product([False, True], repeat=4)]


def mixed_table(n=150, counted=False):
    random = np.random.default_rng(0)
    x = random.normal(size=n)
    columns = {
        "x": np.where(random.random(n) < 0.1, np.nan, x),
        "score": np.where(random.random(n) < 0.1, "absent", random.integers(0, 99, n).astype(str)).tolist(),
        "kind": np.where(x > 0.8, "a", random.choice([*"abcdef", "?"], n)).tolist(),
        "ticked": np.where((x < -0.3) ^ (random.random(n) < 0.05), "x", "").tolist(),
        "stars": np.clip(np.rint(3 + x), 1, 5).astype(int),
    }
    counts = {"n": random.integers(1, 5, n)} if counted else {}
    return DataSource(columns | counts, {"shape": "table", "count": "n" if counted else None}).table


@pytest.mark.parametrize("language", LANGUAGES, ids=str)
def test_every_count_of_a_space_follows_from_its_saved_conditions(language, monkeypatch):
    table = mixed_table(counted=True)
    random = np.random.default_rng(1)
    population = random.random(150) < 0.8
    space = Space(table, table.searched, language, population)
    meets = np.array([condition.rows(table) for condition in space.conditions])
    weights = table.cases.weights
    ids = np.arange(len(space))
    assert [space.rows(c).tolist() for c in ids] == meets.tolist()
    assert space.supports.tolist() == (meets @ weights).tolist()
    assert space.population_supports.tolist() == (meets @ (weights * population)).tolist()

    sample = random.integers(0, 150, 70)
    shuffled = random.permutation(ids)
    sampled = space.sampled_bits(shuffled, sample)
    assert sampled.tolist() == [pack_rows(rows[sample]).tolist() for rows in meets[shuffled]]

    scores = random.random((150, 2))
    own, sums = space.weigh_refinements([(), (1, len(space) - 1)], scores)
    for place, rows in enumerate([population, population & meets[1] & meets[-1]]):
        assert own[place] == pytest.approx(scores[rows].sum(axis=0))
        assert sums[place] == pytest.approx((meets & rows) @ scores, abs=1e-9)

    sets = random.random((3, 150)) < 0.5
    for room in (1 << 22, 0):
        monkeypatch.setattr(space_module, "_MAX_STACKED_WORDS", room)
        for some in (shuffled, ids[::2]):
            assert (
                space.count(np.array(list(map(pack_rows, sets))), some).tolist()
                == (sets * weights @ meets[some].T).tolist()
            )


@pytest.mark.parametrize(
    ("option", "name"), [("absences", "not ticked"), ("negations", "kind!=a"), ("value_sets", "kind in {a, b}")]
)
def test_a_language_only_adds_its_own_conditions(option, name):
    table = mixed_table()
    plain, richer = (
        {one.name for one in Space(table, table.searched, Language(**{option: has})).conditions}
        for has in (False, True)
    )
    assert plain < richer
    assert name in richer - plain


def test_fine_ranges_keep_both_ends_and_the_words_in_a_short_table():
    table = mixed_table(n=100)
    space = Space(table, [table.columns[1]], Language(fine_ranges=True))
    n_bins = space.columns[0].n_bins
    assert n_bins > 20
    assert [levels[0] for levels in space.levels if len(levels) == 1] == [0, n_bins - 1, n_bins]
    assert space.is_range.sum() == 2 * (n_bins - 1)


@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([0, 1, 3, None]), st.booleans())
def test_a_beam_holds_the_best_distinct_refinements_of_the_last(seed, width, depth, by_sum):
    scores = np.random.default_rng(seed).choice([-np.inf, -1, 0, 1, 2, 3], 1000)

    def score(state):
        return scores[hash(state) % 1000] if len(state) < 5 else -np.inf

    def children(beam):
        return [(*state, digit) for state in beam for digit in range(4)]

    def refine(beam):
        return Refinements(np.array(list(map(score, children(beam)))), children(beam).__getitem__)

    starts = [[()], [(9,)]]
    wanted = []
    beam = []
    while len(wanted) != depth and (beam := [*beam, *(starts[len(wanted)] if len(wanted) < 2 else [])]):
        distinct = {}
        for state in sorted(children(beam), key=score, reverse=True):
            if score(state) > -np.inf:
                distinct.setdefault(sum(state) if by_sum else state, state)
        beam = list(distinct.values())[:width]
        wanted.append([(state, score(state)) for state in beam])
    assert [step.beam for step in beam_search(starts, refine, width, depth, [sum] if by_sum else [])] == wanted


def lead_of(space, values):
    """Scores a pattern by the sum of `values` in its rows."""
    scores = np.column_stack([values, values])
    return lambda parents: space.weigh_refinements(parents, scores)[1][..., 0].round(9)


@pytest.mark.parametrize("seed", range(5))
def test_a_wide_beam_finds_every_pattern_that_has_a_parent_above_zero(seed, monkeypatch):
    monkeypatch.setattr(settings, "BEAM_WIDTH", 1000)
    random = np.random.default_rng(seed)
    table = DataSource({name: random.choice([*"abc"], 90).tolist() for name in "pqrs"}, {"shape": "table"}).table
    space = Space(table, table.columns)
    values = random.normal(0.2, 1, 90)
    found = search_patterns(space, lead_of(space, values), 2)
    sums = {
        pattern: values[space.rows_of(pattern)].sum() for size in (1, 2) for pattern in combinations(range(12), size)
    }
    reachable = {pattern: total for pattern, total in sums.items() if total > 0 and max(sums[c,] for c in pattern) > 0}
    assert found == pytest.approx(reachable)


def test_a_beam_varies_in_more_than_its_cuts_and_a_start_is_always_refined():
    table = mixed_table()
    space = Space(table, table.searched, Language(fine_ranges=True))
    score = lead_of(space, np.nan_to_num(table.columns[0].numbers) + 0.3)
    beam = search_patterns(space, score, 1)
    shapes = [(space.of[c], space.starts[c] > 0) for (c,) in beam if space.is_range[c]]
    assert len(beam) == settings.BEAM_WIDTH and len(shapes) == len(set(shapes)) > 1
    start = (next(c for c in range(len(space)) if space.conditions[c].name == "kind=e"),)
    refined = [pattern for pattern in search_patterns(space, score, 2, [start]) if start[0] in pattern]
    assert start not in beam and len(refined) >= settings.BEAM_REFINEMENTS
    assert search_patterns(Space(table, []), lambda parents: np.zeros((len(parents), 0)), 3) == {}


@pytest.mark.parametrize("min_lead", [None, 0.1])
@pytest.mark.parametrize("counted", [False, True])
def test_a_head_has_the_clearest_condition_of_each_unit_that_nearly_all_rows_meet(counted, min_lead):
    table = mixed_table(400, counted)
    population = np.arange(400) % 7 > 0
    space = Space(table, table.searched, Language(absences=True), population)
    units = [place // 2 for place in range(len(space.columns))]
    weights = table.cases.weights_of() * population
    sizes = []
    for own in range(len(space)):
        rows = unpack_rows(space.extent([own]), 400)
        candidates = np.flatnonzero(space.of != space.of[own])
        gains = {}
        for c in candidates.tolist():
            answers = (space.rows(c), ~space.rows(c) & space.column_of(c).known)
            cells = np.array([[weights[side & meets].sum() for meets in answers] for side in (rows, ~rows)])
            if not cells.sum(axis=1).all():
                continue
            inside, outside = cells[:, 0] / cells.sum(axis=1)
            is_large = (
                cells[0, 0] / weights[rows].sum() >= 0.85
                and 1 - inside <= 0.35 * (1 - outside)
                and inside - outside >= (min_lead or 0.35)
            )
            gains[c] = chi2_contingency(cells, False, "log-likelihood").statistic / 2 if is_large else -math.inf
        best = {}
        for c in sorted(gains, key=lambda c: -round(gains[c], 6)):
            if gains[c] >= 7:
                best.setdefault(units[space.of[c]], c)
        assert head_of(space, pack_rows(rows), candidates, units, min_lead) == list(best.values())
        sizes.append(len(best))
    assert min(sizes) == 0 and max(sizes) > 1
