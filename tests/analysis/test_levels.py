import statistics
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deltagraph as dg
from benchmarks import paper
from deltagraph import analysis
from tests.oracle import Oracle
from tests.support import context_of, matrices, random_matrix, shared_data

COLUMNS_OF_CAR = (4, 4, 4, 3, 3, 3)


@pytest.fixture(scope="module")
def car():
    rows = product(*([f"{column}={value}" for value in range(n)] for column, n in enumerate(COLUMNS_OF_CAR)))
    return dg.mine(dg.Context.from_transactions([list(row) for row in rows]))


@pytest.mark.parametrize(
    ("name", "shares", "kind"),
    [
        ("adult", [1, 0.75, 0.66, 0.62, 0.58, 0.53, 0.48, 0.41, 0.33, 0.26, 0.17, 0], "typical"),
        ("car", [1, 1, 1, 1, 1, 0], "deterministic"),
        ("led7", [1, 1, 1, 0.99, 0.88, 0.75, 0.66], "intermediate, slow decay"),
        ("pima", [1, 0.49, 0.46, 0.40, 0.41, 0.54, 0.68, 0.50], "intermediate, rising"),
    ],
)
def test_the_four_sets_of_the_papers_figure_have_its_shares_and_types(name, shares, kind):
    lattice = dg.mine(shared_data(f"lucs/{name}.dat"))
    assert [round(row.stable_share, 2) for row in analysis.profile(lattice)] == shares
    assert analysis.behaviour(lattice).name == kind


def test_a_full_product_is_deterministic(car):
    assert [row.median for row in analysis.profile(car)] == [1152, 288, 24, 8, 2, 1]
    assert analysis.behaviour(car).name == "deterministic"


def test_sparse_noise_is_typical_though_its_share_falls_steeply_after_level_1():
    found = analysis.behaviour(dg.mine(context_of(random_matrix(0, 200, 120, density=0.04))))
    assert found.shares[0] - found.shares[1] > 0.75
    assert found.name == "typical"


def test_a_cut_or_shallow_lattice_has_no_behaviour(toy):
    with pytest.raises(dg.DeltaGraphError, match="without --min-delta"):
        analysis.behaviour(dg.mine(toy.context, min_delta=2))
    with pytest.raises(dg.DeltaGraphError, match="at least 3 levels"):
        analysis.behaviour(dg.mine(context_of(np.eye(3, dtype=bool))))


@given(matrices(), st.integers(1, 3), st.sampled_from(["delta_passkey", "delta", "support"]))
def test_the_profile_counts_what_the_definitions_give(matrix, min_delta, by):
    oracle, values = Oracle(matrix), {}
    for intent, passkey in oracle.first_passkeys(min_delta).items():
        if passkey and intent != oracle.full:
            value = getattr(oracle, by)(frozenset(passkey) if by == "delta_passkey" else intent)
            values.setdefault(len(passkey), []).append(value)
    rows = analysis.profile(dg.mine(context_of(matrix), min_delta=min_delta), by, bins=[4])
    assert [row.level for row in rows] == list(values)
    for row, found in zip(rows, values.values(), strict=True):
        assert row.share == len(found) / (len(oracle.heads(min_delta)) - 1)
        assert list(row.bins.values()) == [sum(value < 4 for value in found), sum(value >= 4 for value in found)]
        assert row.stable_share == sum(value > min_delta for value in found) / len(found)
        assert row.median == statistics.median(found)


def test_bins_are_columns_of_the_table(toy):
    frame = analysis.profile(toy).to_pandas()
    assert frame[["level", "1", "2", "3-4"]].values.tolist() == [[1, 2, 1, 6], [2, 2, 2, 0], [3, 1, 0, 0]]
    assert list(analysis.profile(toy, bins=["30%"])[0].bins) == ["1-2", "3+"]
    assert list(analysis.profile(dg.mine(toy.context, min_delta=2), "support")[0].bins) == ["2", "3", "4-5", "6-9"]


def test_what_a_cut_leaves_undetermined_is_counted_apart():
    lattice = dg.mine(context_of(random_matrix(1, 60, 8)), min_support=12)
    rows = analysis.profile(lattice)
    assert sum(row.bins["unknown"] for row in rows) == np.count_nonzero(lattice.delta_passkey[1:] < 0) > 0
    assert all(sum(row.bins.values()) == row.concepts for row in rows)
    assert all((row.stable_share is None) == bool(row.bins["unknown"]) for row in rows)


@given(matrices(), st.integers(1, 3), st.integers(0, 4), st.none() | st.integers(0, 3))
def test_class_counts_hold_at_every_threshold_whatever_was_cut(matrix, min_delta, min_support, max_level):
    oracle = Oracle(matrix)
    lattice = dg.mine(context_of(matrix), min_delta=min_delta, min_support=min_support, max_level=max_level)
    kept = {frozenset(lattice.intents.span(i, i + 1).values.tolist()) for i in range(len(lattice))}
    rows = analysis.class_counts(lattice)
    covered = [(delta, row) for row in rows for delta in range(row.delta, row.up_to + 1)]
    last = max(min_delta, lattice.shape.exact_up_to or len(matrix))
    assert [delta for delta, _ in covered] == list(range(min_delta, last + 1))
    for delta, row in covered:
        levels = Counter(len(passkey) for head, passkey in oracle.first_passkeys(delta).items() if head in kept)
        assert row.by_level == [levels[level] for level in range(max(levels, default=-1) + 1)]
        assert (row.classes, row.highest_level) == (levels.total(), max(levels, default=None))


def test_one_command_rebuilds_the_papers_table_and_figure(tmp_path, capsys):
    shared_data()
    assert paper.main(["iris", "zoo", "-o", str(tmp_path / "paper.png")]) == 0
    out = capsys.readouterr().out
    assert "| zoo | 101 | 35 | 7 | 4,570 |" in out
    assert "2 of the 2 that it names" in out
    assert (tmp_path / "paper.png").read_bytes().startswith(b"\x89PNG")
