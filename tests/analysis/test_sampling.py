import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import deltagraph as dg
from benchmarks import sampling as benchmark
from deltagraph import analysis
from deltagraph.analysis.sampling import subsamples
from tests.oracle import Oracle
from tests.support import context_of, matrices, random_matrix, shared_data


@settings(max_examples=80)
@given(matrices().filter(lambda matrix: len(matrix) > 2), st.integers(1, 3), st.booleans(), st.booleans())
def test_survivors_are_those_that_the_definitions_give(matrix, delta, scaled, only_stable):
    context, oracle = context_of(matrix), Oracle(matrix)
    lattice = dg.mine(context, min_delta=delta if only_stable else 1)
    rows = analysis.sample(lattice, 0.3, [delta], scaled=scaled, repeats=2, per_level=None, seed=5)
    n_kept = len(matrix) - round(0.3 * len(matrix))
    at = max(1, round(delta * n_kept / len(matrix))) if scaled else 1
    samples = [Oracle.of(sample) for sample in subsamples(context, n_kept, 2, seed=5)]
    classes = {head: key for head, key in oracle.first_passkeys(delta).items() if key and head != oracle.full}
    levels = sorted(set(map(len, classes.values())))
    assert [row.level for row in rows] == ([*levels, None] if levels else [])
    for row in rows:
        heads = [head for head, passkey in classes.items() if row.level in (None, len(passkey))]
        assert (row.classes, row.tested, row.tested_at) == (len(heads), len(heads), at)
        closed = [sample.closure(head, at) == head for head in heads for sample in samples]
        passkeys = [s.level(frozenset(classes[head]), at) == len(classes[head]) for head in heads for s in samples]
        assert (row.closed, row.passkeys) == pytest.approx((np.mean(closed), np.mean(passkeys)))
        # Any key of a class may have been drawn. Most classes have only one.
        keys = [[np.mean([s.is_key(key, at) for s in samples]) for key in oracle.keys(head, delta)] for head in heads]
        assert np.mean([*map(min, keys)]) - 1e-9 <= row.keys <= np.mean([*map(max, keys)]) + 1e-9


@pytest.fixture(scope="module")
def noise():
    return dg.mine(context_of(random_matrix(3, 100, 10)))


def test_the_seed_fixes_the_result(noise):
    first, again, other = (analysis.sample(noise, "40%", per_level=20, repeats=2, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert max(row.tested for row in first if row.level) == 20


def test_everything_survives_fewer_removals_than_delta(noise):
    fragile, stable = (row for row in analysis.sample(noise, "3%", [1, 4], repeats=2) if row.level is None)
    assert (stable.closed, stable.keys, stable.passkeys) == (1, 1, 1)
    assert max(fragile.closed, fragile.keys, fragile.passkeys) < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"remove": 10}, "share above 0 and below 1"),
        ({"remove": "half"}, "share above 0 and below 1"),
        ({"remove": 0.99}, "leaves none"),
        ({"deltas": []}, "at least one"),
        ({"repeats": 0}, "repeats must be"),
    ],
)
def test_a_senseless_experiment_is_refused(toy, options, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        analysis.sample(toy, **options)


def test_the_documented_table_can_be_rebuilt(capsys):
    shared_data()
    benchmark.main(["iris"])
    assert "| iris | 1 | 119 |" in capsys.readouterr().out
