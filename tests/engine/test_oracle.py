"""Every column, on both paths, against the definitions."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deltagraph as dg
from deltagraph.engine import buffers, gdpm, merge_tree
from tests.engine.paths import PATHS, WAYS, assert_same, mine_on
from tests.oracle import Oracle
from tests.support import context_of, matrices, random_matrix


def sets(lists, n):
    ragged = lists.span(0, n)
    return [frozenset(ragged.row(i).tolist()) for i in range(n)]


def assert_matches_oracle(lattice, oracle, min_delta=1, min_support=0, max_level=None):
    cut = min_support > 0 or max_level is not None
    expected = [
        (intent, passkey)
        for intent, passkey in oracle.first_passkeys(min_delta).items()
        if not passkey or (oracle.support(intent) >= min_support and (max_level is None or len(passkey) <= max_level))
    ]
    intents = sets(lattice.intents, len(lattice))
    assert intents == [intent for intent, _ in expected]
    ids = {intent: i for i, intent in enumerate(intents)}
    passkeys = lattice.passkey_ids(np.arange(len(lattice)))
    assert lattice.shape.bottom == ids.get(oracle.full)
    n_covers = 0
    for i, (intent, passkey) in enumerate(expected):
        assert tuple(passkeys.row(i)) == passkey
        assert lattice.level[i] == len(passkey)
        assert lattice.support[i] == oracle.support(intent)
        assert lattice.delta[i] == oracle.delta(intent)
        assert lattice.nearest_child[i] == ids.get(oracle.nearest_child(intent, min_delta), -1)
        children = sorted(ids[child] for child in oracle.children(intent, min_delta) if child in ids)
        assert lattice.children(i) == children
        n_covers += len(children)
        merges_into = ids.get(oracle.merges_into(intent), -1)
        assert lattice.merges_into[i] in ((merges_into,) if max_level is None else (merges_into, -1))
        delta_passkey = oracle.delta_passkey(frozenset(passkey))
        assert lattice.delta_passkey[i] in ((delta_passkey, -1) if cut else (delta_passkey,))
        if max_level is None and oracle.closure(intent, delta_passkey + 1) in ids:
            assert lattice.delta_passkey[i] == delta_passkey
    assert lattice.n_covers == n_covers


@pytest.mark.parametrize("path", WAYS)
@given(matrices())
def test_every_column_agrees_with_the_definitions(path, matrix):
    assert_matches_oracle(mine_on(path, context_of(matrix)), Oracle(matrix))


@pytest.mark.parametrize("path", PATHS)
@given(matrices(max_objects=40), st.integers(2, 5))
def test_min_delta_gives_exactly_the_stable_part(path, matrix, min_delta):
    assert_matches_oracle(mine_on(path, context_of(matrix), min_delta=min_delta), Oracle(matrix), min_delta)


@pytest.mark.parametrize("path", WAYS)
@given(matrices(max_objects=30), st.integers(1, 3), st.integers(0, 8), st.none() | st.integers(0, 3))
def test_a_cut_gives_exact_values_or_null(path, matrix, min_delta, min_support, max_level):
    cuts = {"min_delta": min_delta, "min_support": min_support, "max_level": max_level}
    assert_matches_oracle(mine_on(path, context_of(matrix), **cuts), Oracle(matrix), **cuts)


@pytest.mark.parametrize("path", WAYS)
@pytest.mark.parametrize("attributes", [63, 64, 65, 129, 257])
@pytest.mark.parametrize("min_delta", [1, 2])
def test_attributes_around_word_boundaries(path, attributes, min_delta):
    # Most columns are full, so that the few that matter stand at the ends of words.
    matrix = np.ones((24, attributes), bool)
    varied = [m for m in (0, 31, 62, 63, 64, 127, 128, 256) if m < attributes]
    matrix[:, varied] = random_matrix(attributes, 24, len(varied), 0.6)
    for table in (matrix, random_matrix(attributes, 4, attributes, 0.7)):
        assert_matches_oracle(mine_on(path, context_of(table), min_delta=min_delta), Oracle(table), min_delta)


@pytest.mark.parametrize("path", WAYS)
@pytest.mark.parametrize("min_delta", [1, 2])
@pytest.mark.parametrize(
    "rows",
    [[[]], [[], [], []], [[0]], [[1]], [[1, 0, 1]], [[0, 0], [0, 0]], [[1, 1], [1, 1]], [[1, 0], [1, 0], [0, 0]]],
)
def test_degenerate_contexts(path, rows, min_delta):
    matrix = np.array(rows, bool)
    assert_matches_oracle(mine_on(path, context_of(matrix), min_delta=min_delta), Oracle(matrix), min_delta)


@pytest.mark.parametrize("objects", [127, 128, 129, 255, 256, 257, 65_535, 65_536, 70_000])
@pytest.mark.parametrize("path", WAYS)
def test_counts_do_not_wrap(path, objects):
    matrix = np.ones((objects, 3), bool)
    matrix[0, 1] = matrix[1:4, 2] = False
    lattice = mine_on(path, context_of(matrix))
    assert lattice.support.tolist() == [objects, objects - 1, objects - 3, objects - 4]
    assert lattice.delta.tolist() == [1, 3, 1, objects]


@given(matrices(max_objects=25), st.integers(1, 6))
def test_classes_parents_and_closures_follow_from_the_columns(matrix, delta):
    lattice, oracle = dg.mine(context_of(matrix)), Oracle(matrix)
    intents = sets(lattice.intents, len(lattice))
    assert [intents[head] for head in lattice.heads(delta)] == [oracle.closure(intent, delta) for intent in intents]
    for head, first, size in zip(*lattice.classes_at(delta), strict=True):
        assert tuple(lattice.passkey_ids(np.array([first])).values) == oracle.first_passkeys(delta)[intents[head]]
        assert size == len(oracle.members(intents[head], delta))
    for i in range(len(lattice)):
        assert lattice.parents(i) == [j for j in range(len(lattice)) if i in lattice.children(j)]
        assert lattice.concept_of(lattice.passkey_ids(np.array([i])).values) == i


@pytest.mark.parametrize("min_delta", [1, 3])
def test_results_do_not_depend_on_threads_chunks_or_path(min_delta):
    context = context_of(random_matrix(7, 400, 70, 0.22))
    reference = mine_on("dense", context, min_delta=min_delta, threads=1)
    assert len(reference) > 5000
    for path, threads, largest in [("dense", 2, 4096), ("dense", 5, 37), ("sparse", 3, 1000)]:
        with mock.patch.object(gdpm, "_LARGEST_CHUNK", largest):
            assert_same(mine_on(path, context, min_delta=min_delta, threads=threads), reference)


@pytest.mark.parametrize("min_delta", [2, 40, 700])
@pytest.mark.parametrize("repeats", [1, 9])
def test_long_tables_with_repeated_rows_agree_on_both_paths_and_with_the_full_lattice(min_delta, repeats):
    # Thousands of rows give extents frames of their own, and repeats give the rows several shifts.
    random = np.random.default_rng(repeats)
    rows = random.random((3000, 13)) < np.linspace(0.1, 0.97, 13)
    context = context_of(np.repeat(rows, random.integers(1, repeats + 1, len(rows)), axis=0))
    stable, full = mine_on("dense", context, min_delta=min_delta), dg.mine(context)
    assert_same(stable, mine_on("sparse", context, min_delta=min_delta))
    heads = full.classes_at(min_delta).head
    assert set(sets(stable.intents, len(stable))) == set(sets(full.intents.take(heads), len(heads)))


@pytest.mark.parametrize("path", WAYS)
@pytest.mark.parametrize("min_delta", [1, 3])
def test_results_do_not_depend_on_buffers_that_fill_up(path, min_delta):
    context = context_of(random_matrix(7, 150, 70, 0.2))
    with mock.patch.object(buffers, "_USUAL_BYTES", 0), mock.patch.object(gdpm, "_SECONDS_PER_CHUNK", 1):
        cramped = mine_on(path, context, min_delta=min_delta, threads=3)
    assert_same(cramped, mine_on(path, context, min_delta=min_delta))


@pytest.mark.parametrize("varying", [15, 16, 17, 32, 33, 48, 63, 64, 65])
@pytest.mark.parametrize("attributes", [65, 150, 200])
def test_any_number_of_attributes_may_vary_anywhere_in_a_row(varying, attributes):
    random, matrix = np.random.default_rng(varying), np.ones((5, attributes), bool)
    matrix[:, random.choice(attributes, varying, replace=False)] = random.integers(1, 31, varying) >> np.c_[:5] & 1
    assert_matches_oracle(mine_on("dense", context_of(matrix)), Oracle(matrix))


@pytest.mark.parametrize("attributes", [20, 40, 58, 59, 64])
@pytest.mark.parametrize("min_support", [0, 30])
def test_long_extents_of_weighted_rows_agree_in_all_ways(attributes, min_support):
    # The extents take several batches. The weights fit beside up to 58 attributes, and need a plane beside more.
    rows = random_matrix(attributes, 701, attributes, 3 / attributes)
    rows[:, 0] = random_matrix(1, 701, 1, 0.9)[:, 0]
    rows = np.unique(rows, axis=0)
    context = context_of(np.repeat(rows, 1 + np.arange(len(rows)) % 31, axis=0))
    reference, *others = (mine_on(way, context, min_support=min_support) for way in WAYS)
    assert len(rows) > 256 and len(reference) > 300
    for other in others:
        assert_same(other, reference)


def test_thousands_of_attributes_agree_on_both_paths():
    matrix = np.zeros((60, 9000), bool)
    matrix[:, ::199] = random_matrix(2, 60, 46, 0.2)
    assert_same(mine_on("sparse", context_of(matrix)), mine_on("dense", context_of(matrix)))


@given(matrices(max_objects=30), st.none() | st.integers(1, 3), st.integers(0, 4))
def test_the_merge_tree_does_not_depend_on_its_blocks(matrix, max_level, min_support):
    cuts = {"max_level": max_level, "min_support": min_support}
    with mock.patch.object(merge_tree, "_BLOCK", 3):
        in_blocks = dg.mine(context_of(matrix), threads=2, **cuts)
    assert_same(in_blocks, dg.mine(context_of(matrix), **cuts))
