"""Group keys, tallies and the test for a dependency against plain Python."""

from collections import Counter, defaultdict

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from deltagraph.arrays import tallied
from deltagraph.contingency import MISSING, Crosstab, group_numbers, n_distinct_rows, places_in

ROWS = st.lists(st.tuples(st.integers(-1, 3), st.integers(-1, 2), st.integers(-1, 3)), min_size=1, max_size=40)
KEYS = st.one_of(*(st.lists(st.integers(0, most), max_size=30) for most in (5, 10**6, 10**12)))


@given(KEYS, st.booleans())
def test_a_tally_equals_a_counter(keys, weighted):
    weights = np.arange(len(keys)) % 3 if weighted else None
    wanted = Counter(np.repeat(np.array(keys, np.int64), 1 if weights is None else weights).tolist())
    distinct, counts = tallied(np.array(keys, np.int64), weights)
    assert list(zip(distinct.tolist(), counts.tolist(), strict=True)) == sorted(wanted.items())


@given(KEYS, KEYS)
def test_keys_are_found_where_they_stand(known, others):
    ascending = sorted(set(known))
    asked = [*others, *known, MISSING]
    found = places_in(np.array(ascending, np.int64), np.array(asked, np.int64))
    assert found.tolist() == [ascending.index(key) if key in ascending else MISSING for key in asked]


@given(ROWS, st.sampled_from([np.int8, np.int64]))
def test_rows_share_a_group_number_just_if_they_are_equal(rows, dtype):
    columns = list(np.array(rows, dtype).T)
    distinct = sorted(set(rows))
    assert group_numbers(columns).tolist() == [distinct.index(row) for row in rows]
    assert n_distinct_rows(columns) == len(distinct)


def test_group_numbers_do_not_overflow_with_many_wide_columns():
    columns = np.random.default_rng(0).integers(0, 2, (12, 500)) * (2**31 - 1)
    wanted = np.unique(columns.T, axis=0, return_inverse=True)[1].ravel()
    assert group_numbers(list(columns.astype(np.int32))).tolist() == wanted.tolist()


@given(ROWS, st.sampled_from([0, 0.3, 1]), st.sets(st.integers(0, 3), max_size=1))
def test_a_dependency_makes_few_of_the_errors_of_guessing(rows, tolerance, excused_values):
    complete = [row for row in rows if MISSING not in row]
    totals = Counter(row[-1] for row in complete)
    groups = defaultdict(list)
    for *premise, value in complete:
        groups[tuple(premise)].append(value)
    checked = []
    agreed = set()
    for values in groups.values():
        top = max(values, key=lambda value, values=values: (values.count(value), totals[value], -value))
        values.remove(top)
        agreed |= {top} & set(values)
        checked += [(value, value != top) for value in values if value not in excused_values]
    by_group = sum(is_wrong for _, is_wrong in checked)
    by_guessing = len(checked) - max(Counter(value for value, _ in checked).values(), default=0)

    crosstab = Crosstab(list(np.array(rows).T), [4, 3, 4])
    excused = np.isin(crosstab.value, list(excused_values))
    assert crosstab.errors(excused) == (by_group, by_guessing)
    assert crosstab.determines(tolerance, excused) == (by_group <= tolerance * by_guessing)
    assert crosstab.determines() == (len(set(complete)) == len(groups))
    assert crosstab.is_agreed.tolist() == [value in agreed for value in crosstab.value.tolist()]
