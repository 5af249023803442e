"""The compiled counts and tests against plain Python."""

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency, fisher_exact, spearmanr

from deltagraph.discovery.associations.interactions import Interactions
from deltagraph.discovery.associations.links import Links, screened_pairs
from deltagraph.discovery.information import Associations
from deltagraph.discovery.patterns.concepts import delta_and_level
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.stats import Correction, exact
from deltagraph.discovery.subgroups.selection import SUBGROUP_LANGUAGE
from deltagraph.discovery.table.cases import Cases
from deltagraph.lattice.bitsets import as_bits, overlaps, pack_rows, unpack_rows
from tests.oracle import Oracle
from tests.support import context_of, matrices, random_matrix


def tables_like(cells):
    """Every table with the same smaller margins, found by trying all tables with the same total."""
    size, cube = len(cells).bit_length() - 1, np.array(cells).reshape((2,) * (len(cells).bit_length() - 1))
    for others in product(*(range(int(total) + 1) for total in cube.sum(axis=0).ravel())):
        half = np.reshape(others, cube.shape[1:])
        table = np.stack([cube.sum(axis=0) - half, half])
        if all((table.sum(axis) == cube.sum(axis)).all() for axis in range(1, size)):
            yield table.ravel().tolist()


@given(st.one_of(*(st.lists(st.integers(0, most), min_size=n, max_size=n) for n, most in ((4, 12), (8, 3), (16, 1)))))
def test_the_exact_test_equals_enumeration(cells):
    weights = {table[-1]: Fraction(1, math.prod(map(math.factorial, table))) for table in tables_like(cells)}
    chances = {support: weight / sum(weights.values()) for support, weight in weights.items()}
    mean = sum(support * chance for support, chance in chances.items())
    above, below = (sum(p for support, p in chances.items() if side * (support - cells[-1]) >= 0) for side in (1, -1))
    log_p, excess, variance = (float(column[0]) for column in exact(np.array([cells])))
    assert excess == pytest.approx(float(cells[-1] - mean), abs=1e-9)
    assert variance == pytest.approx(float(sum((support - mean) ** 2 * p for support, p in chances.items())), abs=1e-9)
    tails = [above] if cells[-1] > mean else [below] if cells[-1] < mean else [above, below]
    assert any(math.exp(log_p) == pytest.approx(float(tail), rel=1e-5) for tail in tails)


def test_four_attributes_with_room_to_move_equal_enumeration():
    cells = [2 if bin(c).count("1") % 2 == 0 else 0 for c in range(16)]
    weights = [1 / math.prod(map(math.factorial, table)) for table in tables_like(cells)]
    assert len(weights) == 3
    assert math.exp(exact(np.array([cells])).log_p[0]) == pytest.approx(min(weights) / sum(weights), rel=1e-5)


@given(st.lists(st.integers(1, 400), min_size=4, max_size=4))
def test_a_pair_gets_fishers_p_value(cells):
    log_p, excess, _ = exact(np.array([cells]))
    expected = fisher_exact(np.reshape(cells, (2, 2)), alternative="greater" if excess[0] >= 0 else "less").pvalue
    assert math.exp(log_p[0]) == pytest.approx(expected, rel=1e-5)


def test_large_counts_keep_their_order_far_below_the_smallest_float():
    log_p = exact(np.array([[10**7 + t, 10**7 - t, 10**7 - t, 10**7 + t] for t in (10**5, 10**5 + 1, 10**7)])).log_p
    assert -1000 > log_p[0] > log_p[1] > log_p[2] > -math.inf


def test_the_shares_of_alpha_add_up_to_at_most_alpha():
    correction = Correction(30, 0.05)
    spent = sum(2 * math.comb(30, size) * math.exp(correction.log_level(size)) for size in range(2, 31))
    assert 0.048 < spent <= 0.05


def table_of(data, **options):
    return DataSource(data, options).table


@pytest.mark.parametrize("rows", [1, 63, 64, 4097])
def test_cells_and_splits_count_the_rows_with_a_value_in_every_column(rows):
    values = np.random.default_rng(rows).choice(["a", "b", "c", "?"], (rows + 3, 4))
    values[:3] = np.array(["a", "b", "c"])[:, None]
    columns = {f"c{j}": values[:, j].tolist() for j in range(4)}
    table = table_of(columns, shape="table", objects=False, scale={"*": "nominal"})
    space = Space(table, table.columns)
    screen = Interactions(Links(space, range(4)), np.ones(12, bool), Correction(12, 0.05))
    for chosen in ((0, 2), (3, 1, 0), (0, 1, 2, 3)):
        has = (values[:, chosen] == "a")[(values[:, chosen] != "?").all(axis=1)]
        ids = [3 * j for j in chosen]
        cells = np.bincount(has @ (1 << np.arange(len(chosen))), minlength=1 << len(chosen))
        assert space.pattern(ids).cells().tolist() == screen.cells(np.array([ids]))[0].tolist() == cells.tolist()
        for j, tested in enumerate(space.pattern(ids).as_group()):
            rest = np.delete(has, j, axis=1).all(axis=1)
            assert (tested.support, tested.expected) == (cells[-1], pytest.approx(rest.sum() * has[:, j].mean()))


@given(matrices(max_objects=150), st.booleans())
def test_overlaps_equal_the_product_of_the_matrix(matrix, weighted):
    weights = np.arange(1, len(matrix) + 1) if weighted else np.ones(len(matrix), np.int64)
    bits = np.array([pack_rows(column) for column in matrix.T], np.int64)
    bits = bits.reshape(matrix.shape[1], -(-len(matrix) // 64))
    counts = overlaps(bits, bits, weights if weighted else None)
    assert counts.tolist() == (matrix.T * weights @ matrix).tolist()


@given(st.lists(st.booleans(), max_size=200))
def test_a_set_has_the_same_rows_as_words_and_as_an_int(flags):
    rows = np.array(flags, bool)
    as_int = as_bits(rows, len(rows))
    assert as_int == sum(1 << g for g in np.flatnonzero(rows).tolist())
    assert unpack_rows(as_int, len(rows)).tolist() == unpack_rows(pack_rows(rows), len(rows)).tolist() == flags


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 4), st.integers(1, 5)), min_size=1, max_size=20))
def test_counted_rows_give_the_figures_of_the_rows_written_out(rows):
    x, y, weights = np.array(rows).T
    cases = Cases(len(rows), weights)
    long_x, long_y = (np.repeat(values, weights).astype(float) for values in (x, y))
    assert (cases.median(x * 1.0), cases.mean(x * 1.0)) == pytest.approx((np.median(long_x), long_x.mean()))
    assert x[cases.sample(7)].tolist() == long_x[Cases(len(long_x)).sample(7)].tolist()
    if np.ptp(x) and np.ptp(y):
        assert cases.rank_correlation(x * 1.0, y * 1.0) == pytest.approx(spearmanr(long_x, long_y)[0], abs=1e-9)


@pytest.mark.parametrize("given_columns", [[], [2], [2, 3], [4, 2, 3]])
def test_the_statistic_of_a_tie_equals_scipys_summed_over_the_strata(given_columns):
    values = np.random.default_rng(0).choice(["a", "b", "c", "?"], (5, 6000), p=[0.4, 0.3, 0.2, 0.1])
    values[1, :900] = values[0, :900]
    table = table_of({f"c{j}": column.tolist() for j, column in enumerate(values)}, shape="table", objects=False)
    measured = Associations(table.columns, table.cases).measure(np.array([[0, 1, *given_columns]]))
    frame = pd.DataFrame(values.T)[(values[:2] != "?").all(axis=0)]
    strata = [part for _, part in frame.groupby(given_columns)] if given_columns else [frame]
    tests = [chi2_contingency(pd.crosstab(part[0], part[1]), False, "log-likelihood") for part in strata]
    assert (measured.statistic[0], measured.cases[0]) == pytest.approx((sum(t.statistic for t in tests), len(frame)))
    assert measured.freedom[0] == pytest.approx(sum(test.dof for test in tests), rel=0.1)


def test_screening_sparse_pairs_loses_none_that_passes():
    matrix = random_matrix(5, 800, 40, 0.05)
    for a in range(0, 20, 2):
        matrix[:, a : a + 2] |= random_matrix(a, 800, 1, a / 500)
    table = table_of(context_of(matrix))
    space = Space(table, table.columns)
    pairs = np.array(list(combinations(range(40), 2)))
    level = math.log(1e-4)
    log_p, excess, _ = exact(np.array([space.pattern(pair).cells() for pair in pairs.tolist()]))
    passing = set(map(tuple, pairs[(log_p <= level) & (excess > 0)].tolist()))
    screened, supports = screened_pairs(space, level)
    assert 4 < len(passing) < 10 and passing <= set(map(tuple, screened.tolist())) and len(screened) < 100
    assert supports.tolist() == [matrix[:, pair].all(axis=1).sum() for pair in screened]


@given(matrices(max_objects=25), st.sets(st.integers(0, 6), max_size=5))
def test_delta_and_level_are_those_of_the_concept(matrix, items):
    items = frozenset(m for m in items if m < matrix.shape[1])
    oracle = Oracle(matrix)
    rows = matrix[:, list(items)].all(axis=1)
    expected = oracle.delta(oracle.closure(items)) if rows.any() else 0, oracle.level(items)
    assert delta_and_level(table_of(context_of(matrix)), rows, len(items)) == expected


def test_the_sums_for_each_further_condition_equal_those_over_its_rows():
    random = np.random.default_rng(0)
    columns = {
        "x": np.where(random.random(150) < 0.1, np.nan, random.normal(size=150)),
        "kind": random.choice(["a", "b", "c", "?"], 150).tolist(),
        "ticked": random.choice(["x", ""], 150).tolist(),
        "stars": random.integers(1, 6, 150),
    }
    table = table_of(columns, shape="table")
    space = Space(table, table.searched, SUBGROUP_LANGUAGE, random.random(150) < 0.9)
    names = {condition.name for condition in space.conditions}
    assert {"kind=a", "kind!=a", "ticked", "not ticked", "x is missing", "stars>=3"} < names
    scores = random.random((150, 2))
    parents = [(), (1,), (2, 70)]
    own, sums = space.weigh_refinements(parents, scores)
    for i, parent in enumerate(parents):
        np.testing.assert_allclose(own[i], scores[space.rows_of(parent)].sum(axis=0))
        for c in range(len(space)):
            np.testing.assert_allclose(sums[i, c], scores[space.rows_of((*parent, c))].sum(axis=0), atol=1e-9)
    for c, condition in enumerate(space.conditions):
        assert (space.rows(c) == condition.rows(table)).all()
