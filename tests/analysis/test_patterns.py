"""Stability, robustness and `explain`."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deltagraph as dg
from deltagraph import analysis
from tests.oracle import Oracle
from tests.support import context_of, matrices


@st.composite
def patterns(draw, max_objects):
    matrix = draw(matrices(max_objects=max_objects))
    items = draw(st.frozensets(st.integers(0, matrix.shape[1] - 1), max_size=2)) if matrix.shape[1] else frozenset()
    return matrix, items


def named(items):
    return [f"m{m}" for m in sorted(items)]


def ids(names):
    return frozenset(int(name[1:]) for name in names)


def without(matrix, objects):
    return Oracle(np.delete(matrix, [int(name) - 1 for name in objects], axis=0))


@given(patterns(max_objects=9), st.sampled_from([0.2, 0.5, 0.9]), st.integers(1, 2))
def test_robustness_is_the_chance_to_stay_closed_over_all_subsamples(pattern, keep, min_delta):
    matrix, items = pattern
    oracle = Oracle(matrix)
    intent = oracle.closure(items)
    exact = sum(
        keep ** sum(kept) * (1 - keep) ** (len(kept) - sum(kept))
        for kept in product([False, True], repeat=len(matrix))
        if Oracle(matrix[list(kept)]).closure(intent) == intent
    )
    found = analysis.robustness(dg.mine(context_of(matrix), min_delta=min_delta), named(items), keep)
    risks = [(1 - keep) ** (oracle.support(intent) - oracle.support(child)) for child in oracle.children(intent)]
    assert found.intent == named(intent)
    assert (found.lower, found.upper) == pytest.approx((max(0, 1 - sum(risks)), 1 - max(risks, default=0)))
    assert found.lower - 1e-9 <= exact <= found.upper + 1e-9
    assert abs(found.estimate - exact) <= 4 * found.error + 1e-5
    assert found.error < 0.01


def test_stability_resolves_a_break_too_rare_for_plain_sampling():
    # Two lower neighbours lack 21 objects each, 20 of them the same.
    matrix = np.array([[0, 0]] * 20 + [[1, 0], [0, 1], [1, 1]], bool)
    found = analysis.stability(dg.mine(context_of(matrix)), [])
    assert 1 - found.estimate == pytest.approx(2**-20 * 3 / 4, rel=0.02)
    assert "a chance of 99.9999" in str(found)


@given(patterns(max_objects=14), st.integers(1, 4), st.integers(0, 5), st.none() | st.integers(0, 3))
def test_an_explanation_is_true_whatever_was_cut(pattern, delta, min_support, max_level):
    matrix, items = pattern
    oracle = Oracle(matrix)
    lattice = dg.mine(context_of(matrix), min_support=min_support, max_level=max_level)
    found, head = analysis.explain(lattice, named(items), delta), oracle.closure(items, delta)
    for step in found.steps:
        before, items = oracle.extent(items), items | ids([step.attribute])
        assert step.lost == [str(g + 1) for g in before if g not in oracle.extent(items)]
        assert len(step.lost) < delta
        assert step.support == oracle.support(items)
    assert found.too_rare == (head == oracle.full)
    if found.too_rare:
        assert "not stable" in str(found)
        return
    assert ids(found.pattern.intent) == items == head
    assert len(found.breaks_head.objects) == found.pattern.delta == oracle.delta(head)
    assert ids([found.breaks_head.attribute]) <= without(matrix, found.breaks_head.objects).closure(head) - head
    if found.pattern.passkey is None:
        assert min_support or max_level is not None
        assert "Passkey: unknown" in str(found)
    elif passkey := ids(found.pattern.passkey):
        assert passkey in oracle.passkeys(head, delta)
        assert not without(matrix, found.breaks_passkey.objects).is_key(passkey, 1)


def test_an_explanation_reads_as_sentences(toy):
    text = str(analysis.explain(toy, ["d"], delta=2))
    assert "+ e: loses 1 object (3), leaving 4" in text
    assert "Without 2 objects (7, 8), it would imply c." in text
    assert "(bounds: 50.00% to 75.00%) of all subsamples" in text


def test_names_stay_text_in_jupyter():
    lattice = dg.mine(dg.Context.from_transactions([["<b>"], ["<b>"], ["x"]]))
    assert "&lt;b&gt;" in analysis.explain(lattice, ["<b>"])._repr_html_()
