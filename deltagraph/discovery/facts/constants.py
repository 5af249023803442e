"""Columns that have one value, but for misspellings of it."""

from difflib import SequenceMatcher

import numpy as np

from deltagraph.discovery.columns import NO, Column, Table
from deltagraph.discovery.conditions import level_condition
from deltagraph.discovery.facts.clause import MOST_EXCEPTIONS, Clause
from deltagraph.discovery.wording import with_verb

_LEAST_LIKENESS = 0.55
"""A misspelling has at least this `SequenceMatcher.ratio` with the right text."""
_MOST_SPELLINGS = 100
"""A column with more values is not checked for being a misspelt constant."""
_MOST_OF_ONE_SLIP = 0.012
"""Of several misspellings of a constant, each may have at most this share of the cases."""
_SHORTEST_TEXT = 3
"""A shorter text has no misspellings: any change makes it another value."""


def is_misspelling(text: str, right: str) -> bool:
    """Whether `text` differs from `right` in only a few characters. Texts that differ in a digit are other values."""
    if abs(len(text) - len(right)) > 1 or len(right) < _SHORTEST_TEXT:
        return False
    if [c for c in text if c.isdigit()] != [c for c in right if c.isdigit()]:
        return False
    # "grade B" is no slip for "grade A".
    if any(one != other and len(other) == 1 for one, other in zip(text.split(), right.split(), strict=False)):
        return False
    return SequenceMatcher(None, text.casefold(), right.casefold(), autojunk=False).ratio() >= _LEAST_LIKENESS


def constant_level(column: Column) -> int | None:
    """The level of all rows that have a value, apart from a few misspellings. None if there is no such level."""
    used = np.flatnonzero(column.counts)
    if len(used) <= 1:
        return int(used[0]) if len(used) else None
    main = int(column.counts.argmax())
    if column.is_flag or column.n_ordered or len(used) > _MOST_SPELLINGS:
        return None
    if column.counts[main] < (1 - 2 * MOST_EXCEPTIONS) * column.counts.sum():
        return None
    others = [level for level in used.tolist() if level != main]
    # A value that recurs, such as "inactive" beside "active", is meant. Each slip is rare.
    most_of_one = max(1, _MOST_OF_ONE_SLIP * column.counts.sum()) if len(others) > 1 else 1
    if column.counts[others].max() > most_of_one:
        return None
    return main if all(is_misspelling(column.labels[level], column.labels[main]) for level in others) else None


def constant_clauses(table: Table, levels: dict[Column, int]) -> list[Clause]:
    """One clause for what all rows have, and one for what none has. A column with gaps still tells something."""
    complete = [column for column in levels if not column.n_missing]
    never = [column for column in complete if column.is_flag and levels[column] == NO]
    always = [column for column in complete if not (column.is_flag and levels[column] == NO)]
    clauses = []
    if always:
        names = [name_of(table, column, levels[column]) for column in always]
        broken = np.logical_or.reduce([column.codes != levels[column] for column in always])
        clauses.append(Clause("constant", always, f"{with_verb(names, 'holds', 'hold')} in every row", broken))
    if never:
        names = [column.name for column in never]
        if table.scales:
            text = f"{with_verb(names, 'is', 'are')} empty or no in every row"
        else:
            text = f"{with_verb(names, 'holds', 'hold')} in no row"
        clauses.append(Clause("constant", never, text, np.zeros(table.cases.n_rows, bool)))
    return clauses


def name_of(table: Table, column: Column, level: int) -> str:
    return column.name if column.is_flag else level_condition(table, column, level).name
