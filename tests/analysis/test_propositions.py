"""The paper's three propositions: the measures come from the lattice, and every removal is tried by brute force."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import deltagraph as dg
from tests.oracle import Oracle
from tests.support import context_of, matrices

HOLDS = {
    "delta": lambda oracle, items, delta: oracle.closure(items, delta) == items,
    "delta_key": lambda oracle, items, delta: oracle.is_key(items, delta),
    "delta_passkey": lambda oracle, items, delta: oracle.level(items, delta) == len(items),
}


def subsets(n, most):
    return (chosen for size in range(most + 1) for chosen in combinations(range(n), size))


def measures_of_all_itemsets(matrix):
    lattice, n = dg.mine(context_of(matrix)), matrix.shape[1]
    return {frozenset(items): lattice.measures([f"m{m}" for m in items]) for items in subsets(n, n)}


def without(matrix, removed):
    return Oracle(np.delete(matrix, list(removed), axis=0))


@pytest.mark.parametrize("measure", HOLDS)
@settings(max_examples=40)
@given(matrix=matrices(max_objects=8, max_attributes=4))
def test_fewer_than_delta_removals_never_break_a_closed_set_a_key_or_a_passkey(measure, matrix):
    measures = measures_of_all_itemsets(matrix)
    for removed in subsets(len(matrix), len(matrix) - 1):
        sample = without(matrix, removed)
        for items, found in measures.items():
            left = getattr(found, measure) - len(removed)
            if left > 0:
                assert HOLDS[measure](sample, items, 1)
                # More than the paper says: each removal costs the measure at most one.
                assert HOLDS[measure](sample, items, left)


@settings(max_examples=30)
@given(matrices(max_objects=8, max_attributes=4))
def test_delta_removals_can_break_any_closed_set_but_the_bottom(matrix):
    for items, found in measures_of_all_itemsets(matrix).items():
        if found.delta and len(items) < matrix.shape[1]:
            removals = combinations(range(len(matrix)), found.delta)
            assert any(without(matrix, removed).closure(items) != items for removed in removals)


def test_for_keys_and_passkeys_the_bound_is_not_tight():
    matrix, items = np.array([[0, 0], [1, 0], [1, 1]], bool), frozenset({1})
    found = measures_of_all_itemsets(matrix)[items]
    assert (found.delta_key, found.delta_passkey) == (1, 1)
    assert all(without(matrix, [g]).level(items) == 1 for g in range(3))
