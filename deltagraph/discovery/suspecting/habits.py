"""Exceptions that have a rule of their own are no slips."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from deltagraph.discovery.columns import Cases
from deltagraph.discovery.columns.cases import Flags
from deltagraph.discovery.suspecting.fields import Field
from deltagraph.discovery.suspecting.groups import Places
from deltagraph.discovery.suspecting.leads import Lead

_FEWEST_CASES = 4
"""It takes this many blanks beside a value to show that they are meant."""
_LEAST_SHARE = 0.5
"""A habit has at least so many cases, and this share of those that have its value."""
_ALL_BLANK = 0.95
"""An answer leaves a column blank if this share of its rows are blank there."""
_LEAST_LIFT = 5
"""A habit's rows are suspect this many times as often as the rows of the whole table."""


def without_habits(leads: Sequence[Lead], fields: Sequence[Field], cases: Cases) -> Iterator[Lead]:
    """Excuse a column's suspects where they make up most rows with some value of another column.

    If every order from one country has another tax rate, then the rule for the rate lacks a condition.
    """
    by_column = defaultdict(list)
    for lead in leads:
        if len(lead.rows):
            by_column[lead.column].append(lead)
    for name, own in by_column.items():
        others = [field for field in fields if field.column.name != name]
        column = next((field.column for field in fields if field.column.name == name), None)
        if column is not None and column.n_missing:
            is_meant = _meant_blanks(~column.known, others, cases)
            own = [lead.only(~is_meant[lead.rows]) for lead in own]
        is_habit = _habits([lead for lead in own if not lead.may_crowd], others, cases)
        yield from (lead if lead.may_crowd else lead.only(~is_habit[lead.rows]) for lead in own)


def _habits(leads: Sequence[Lead], others: Sequence[Field], cases: Cases) -> Flags:
    """The suspect rows that crowd on one level of another field."""
    is_habit = np.zeros(cases.n_rows, bool)
    if leads:
        rows = np.unique(np.concatenate([lead.rows for lead in leads]))
        for field in others:
            is_habit[rows] |= _crowded(field, rows, cases)
    return is_habit


def _meant_blanks(is_blank: Flags, others: Sequence[Field], cases: Cases) -> Flags:
    """The blanks that follow from one answer, as the year of a garage does from having none."""
    rows = np.flatnonzero(is_blank)
    is_meant = np.zeros(cases.n_rows, bool)
    for field in others:
        column = field.column
        blanks = cases.tally(column.codes, len(column.labels), rows)
        is_answer = (blanks >= _ALL_BLANK * column.counts) & (blanks >= _FEWEST_CASES)
        is_answer &= blanks >= _LEAST_SHARE * cases.count(is_blank)
        is_meant[rows] |= np.append(is_answer, False)[column.codes[rows]]
    return is_meant


def _crowded(field: Field, rows: Places, cases: Cases) -> Flags:
    """Which of `rows` have a level that few other rows have."""
    column = field.column
    suspected = cases.tally(column.codes, len(column.labels), rows)
    least_share = max(_LEAST_SHARE, _LEAST_LIFT * cases.weights_of(rows).sum() / cases.total)
    is_crowded = (suspected >= _FEWEST_CASES) & (suspected >= least_share * column.counts)
    return np.append(is_crowded, False)[column.codes[rows]]
