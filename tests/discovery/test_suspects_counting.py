"""The counts behind suspects against plain Python."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import nbinom

from deltagraph.contingency import Crosstab
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection import rare_pairs
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.premises import Premise, PremiseSearch, Sample, gains_of_groups
from deltagraph.discovery.error_detection.rules import Rule
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import Column, Origin


def drawn(seed, sizes, n_rows=120):
    random = np.random.default_rng(seed)
    return [random.integers(-1, size, n_rows).astype(np.int8) for size in sizes]


def complete_rows(codes):
    return [row for row in zip(*(own.tolist() for own in codes), strict=True) if -1 not in row]


def fields_from(codes, sizes):
    cases = Cases(len(codes[0]))
    return [
        Field(Column(f"c{at}", Origin(f"c{at}"), list(map(str, range(size))), own.view, cases), at)
        for at, (own, size) in enumerate(zip(codes, sizes, strict=True))
    ]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("sizes", [(3, 4), (2, 3, 2, 4), (100, 120), (9, 127, 5), (0, 3)])
def test_groups_count_as_a_counter_does(sizes, weighted):
    codes = drawn(1, sizes)
    sizes = [max(size, 1) for size in sizes]
    weights = np.random.default_rng(2).integers(0, 4, len(codes[0])) if weighted else None
    pairs = Counter(complete_rows([np.repeat(own, 1 if weights is None else weights) for own in codes]))
    groups = Crosstab(codes, sizes, weights)
    assert groups.count.tolist() == [pairs[pair] for pair in sorted(pairs)]
    assert groups.value.tolist() == [pair[-1] for pair in sorted(pairs)]
    premises = sorted({pair[:-1] for pair in pairs})
    counts = [[count for pair, count in pairs.items() if pair[:-1] == premise] for premise in premises]
    assert groups.size.tolist() == list(map(sum, counts))
    assert groups.count[groups.top].tolist() == list(map(max, counts))
    assert groups.has_winner.tolist() == [own.count(max(own)) == 1 for own in counts]
    rows = list(zip(*(own.tolist() for own in codes), strict=True))
    assert groups.pairs_of(codes).tolist() == [sorted(pairs).index(row) if row in pairs else -1 for row in rows]


def gains_by_row(codes, strength):
    """What each row gains when its last value is predicted from the other rows."""
    counted = complete_rows(codes)
    totals = Counter(row[-1] for row in counted)
    gains = []
    for row in zip(*(own.tolist() for own in codes), strict=True):
        if -1 in row:
            gains.append(0)
            continue
        group = [other for other in counted if other[:-1] == row[:-1]]
        group.remove(row)
        share = max(totals[row[-1]] - 1, 1) / max(len(counted) - 1, 1)
        predicted = (group.count(row) + strength * share) / (len(group) + strength)
        gains.append(math.log(((1 - settings.PREMISE_NOISE) * predicted + settings.PREMISE_NOISE * share) / share))
    return gains


@pytest.mark.parametrize("target", [0, 3, 4])
@pytest.mark.parametrize("sizes", [(4, 3, 5, 2, 0), (100, 3, 120, 90, 1), (2, 2, 0, 3, 3)])
def test_a_premise_is_scored_by_predicting_each_row_from_the_others(sizes, target):
    codes = drawn(target, sizes)
    singles = [(at,) for at in range(len(sizes))]
    premises = [*singles, (1, 2), (0, 1, 2), (1, 3)]
    columns = [[codes[at] for at in (*premise, target)] for premise in premises]
    by_row = np.array([[gains_by_row(own, strength) for strength in settings.PREMISE_STRENGTHS] for own in columns])
    wanted = by_row.sum(axis=2)

    sample = Sample(codes)
    assert sample.gains(premises, target) == pytest.approx(wanted)
    assert sample.gains_of_singles(target) == pytest.approx(wanted[: len(singles)])
    chosen = np.arange(len(premises)) % len(settings.PREMISE_STRENGTHS)
    row_gains = sample.row_gains(premises, settings.PREMISE_STRENGTHS[chosen], target)
    assert row_gains == pytest.approx(by_row[np.arange(len(premises)), chosen])
    for own, gains in zip(columns, wanted, strict=True):
        assert gains_of_groups(Crosstab(own, [max(sizes)] * len(own))) == pytest.approx(gains)


def test_a_rule_is_left_unfitted_only_if_the_fit_would_accuse_nothing():
    random = np.random.default_rng(0)
    skipped = accusing = 0
    for _ in range(300):
        size, n_rows = random.integers((2, 10), (8, 200)).tolist()
        premise = random.integers(size, size=n_rows)
        is_noise = random.random(n_rows) < random.choice([0.02, 0.3, 1])
        values = np.where(is_noise, random.integers(size, size=n_rows), premise)
        small = rare_pairs.RarePairs(Crosstab([premise, values], [size, size]), 0.06, bool(random.integers(2)))
        accuses = small._stands_out(small._lacking(small._fit(0.06))).any()
        may_accuse = small._stands_out(small._lacking(np.ones(len(small.pairs)))).any()
        assert may_accuse or not accuses
        skipped += not may_accuse
        accusing += accuses
    assert min(skipped, accusing) > 20


@pytest.mark.parametrize("changed", range(3))
def test_a_changed_row_is_predicted_from_the_other_rows(changed):
    sizes = (6, 3, 5)
    codes = drawn(changed, sizes)
    rule = Rule(fields_from(codes, sizes), Premise((0, 1), 0, 2.0), 2)
    proposed = list(codes)
    proposed[changed] = drawn(9, sizes)[changed]
    counted = complete_rows(codes)
    wanted = []
    for at, row in enumerate(zip(*(own.tolist() for own in proposed), strict=True)):
        group = [other for other in complete_rows([np.delete(own, at) for own in codes]) if other[:-1] == row[:-1]]
        share = sum(other[-1] == row[-1] for other in counted) / len(counted)
        noise = settings.PREMISE_NOISE
        wanted.append(1 if -1 in row else (1 - noise) * (group.count(row) / share + 2) / (len(group) + 2) + noise)
    assert rule.lifts(np.arange(len(codes[0])), proposed) == pytest.approx(wanted)


def test_the_chance_of_errors_is_negative_binomial():
    counts = np.array([1, 1, 2, 7, 300, 5000])
    means = np.array([1e-5, 0.3, 0.01, 6.5, 100, 4900])
    excess = settings.RARE_DISPERSION
    wanted = nbinom.logpmf(counts, means / excess, 1 / (1 + excess))
    assert rare_pairs._log_chance_of_errors(counts, means) == pytest.approx(wanted, abs=1e-3)


def test_the_search_finds_three_columns_that_fix_a_fourth():
    codes = list(np.random.default_rng(0).integers(3, size=(8, 1500)))
    codes.append(codes[1] + codes[4] + codes[6])
    fields = fields_from(codes, [3] * 8 + [7])
    search = PremiseSearch(fields, fields[0].column.cases)
    assert (1, 4, 6) in [premise.fields for premise in search.premises(8)]
    assert search.premises(0) == []
