"""Misspellings, and the columns that have one value but for misspellings of it."""

import re

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.facts.clause import Clause
from deltagraph.discovery.patterns.condition import level_condition
from deltagraph.discovery.table.column import NO, Column
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.wording import first_difference, with_verb

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NUMBER = re.compile(r"[+-]?\d[\d.,]*")
_WORD = re.compile(r"[^\W_]+")
_LETTERS = re.compile(r"[^\W\d_]+")


def form_of(text: str) -> str:
    """A text with "9" for each number and "a" for each word.

    >>> form_of("10:55 p.m."), form_of("Not known")
    ('9:9 a.a.', 'a a')
    """
    return _NUMBER.sub("9", _LETTERS.sub("a", text))


def is_misspelling(text: str, right: str, is_expected: bool = False) -> bool:
    """Whether `text` may be `right` with a typo: a character added or lost, two swapped, or a few replaced.

    A text with another digit is another value. So is another short code, or one with another letter that stands
    alone, unless a rule shows that `right` `is_expected`.

    >>> is_misspelling("Frnace", "France"), is_misspelling("3595x", "35957"), is_misspelling("35958", "35957")
    (True, True, False)
    >>> is_misspelling("grade B", "grade A"), is_misspelling("grade B", "grade A", is_expected=True)
    (False, True)
    """
    text = text.casefold()
    right = right.casefold()
    if text == right:
        return True
    are_numbers = _PLAIN_NUMBER.fullmatch(text) and _PLAIN_NUMBER.fullmatch(right)
    if min(len(text), len(right)) < 2 or are_numbers:
        return False
    is_code = len(right) < settings.SPELLING_MIN_LENGTH or _differ_in_a_lone_letter(text, right)
    if len(text) != len(right):
        return not is_code and _differ_by_one_key(text, right)
    return (is_expected or not is_code) and _have_few_replaced(text, right)


def _differ_in_a_lone_letter(text: str, right: str) -> bool:
    """Whether a word of `right` that has one character is another word in `text`, as in "grade A" and "grade B"."""
    words = zip(_WORD.findall(text), _WORD.findall(right), strict=False)
    return any(own != other and len(other) == 1 for own, other in words)


def _differ_by_one_key(text: str, other: str) -> bool:
    """Whether one of the texts is the other with one more character, which is no digit."""
    short, long = sorted([text, other], key=len)
    at = first_difference(short, long)
    return short[at:] == long[at + 1 :] and not long[at].isdigit()


def _have_few_replaced(text: str, right: str) -> bool:
    """Whether two texts of one length differ by a swap or in a few characters, and in no two digits."""
    replaced = [(one, other) for one, other in zip(text, right, strict=True) if one != other]
    if any(one.isdigit() and other.isdigit() for one, other in replaced):
        return False
    is_swap = len(replaced) == 2 and replaced[0] == replaced[1][::-1]
    return is_swap or len(replaced) <= max(1, settings.SPELLING_MAX_REPLACED * len(right))


def constant_level(column: Column) -> int | None:
    """The level of all rows that have a value, apart from a few misspellings. None if there is no such level."""
    used = np.flatnonzero(column.counts)
    if len(used) <= 1:
        return int(used[0]) if len(used) else None
    main = int(column.counts.argmax())
    if column.is_flag or column.n_ordered or len(used) > settings.SPELLING_MAX_VALUES:
        return None
    if column.counts[main] < (1 - 2 * settings.MAX_EXCEPTIONS) * column.counts.sum():
        return None
    others = [level for level in used.tolist() if level != main]
    # A value that recurs, such as "inactive" beside "active", is meant. Each typo is rare.
    most_of_one = max(1, settings.CONSTANT_MAX_TYPO_SHARE * column.counts.sum()) if len(others) > 1 else 1
    if column.counts[others].max() > most_of_one:
        return None
    return main if all(is_misspelling(column.labels[level], column.labels[main]) for level in others) else None


def constant_clauses(table: ScaledTable, levels: dict[Column, int]) -> list[Clause]:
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


def name_of(table: ScaledTable, column: Column, level: int) -> str:
    return column.name if column.is_flag else level_condition(table, column, level).name
