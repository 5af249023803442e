"""What every kind of evidence hands to the search: some cells of one column, and a way to say why."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.columns import MISSING
from deltagraph.discovery.columns.cases import Flags, Floats
from deltagraph.discovery.suspecting.groups import Places
from deltagraph.discovery.suspecting.rules import Accused, Rule
from deltagraph.discovery.suspecting.spelling import first_difference
from deltagraph.discovery.wording import listing

_LONGEST_TEXT = 60
"""A longer value is shortened in a sentence."""
_CONTEXT = 20
"""A long text is shown from so many characters before the place where it differs."""
_CLEAR_MAJORITY = 2 / 3


class Reason(NamedTuple):
    """The fields of a `Suspect` that depend on the rule."""

    value: str
    expected: str
    premise: list[str]
    sentence: str


class Lead(NamedTuple):
    """Suspect cells of one column.

    Attributes:
        column: The name of the column.
        rows: The row of each cell.
        chances: For each cell, the chance that it is wrong.
        clarity: For each cell, the share of comparable rows that have the expected value.
        reasons: Gives the reason for each of some of `rows`. It is asked only for the cells that are listed.
        may_crowd: Whether the cells stay suspect even if they all come from rows of one kind.
    """

    column: str
    rows: Places
    chances: Floats
    clarity: Floats
    reasons: Callable[[Places], Iterator[Reason]]
    may_crowd: bool = False

    def only(self, kept: Flags) -> "Lead":
        return self._replace(rows=self.rows[kept], chances=self.chances[kept], clarity=self.clarity[kept])


def lead_of(rule: Rule, accused: Accused) -> Lead:
    """The cells that a rule accuses."""
    groups = rule.groups
    column = rule.target.column
    tops = rule.tops(accused.rows)
    clarity = groups.count[tops] / groups.size[groups.group[tops]]
    return Lead(column.name, accused.rows, accused.chances, clarity, partial(_reasons, rule), accused.may_crowd)


def _reasons(rule: Rule, rows: Places) -> Iterator[Reason]:
    groups = rule.groups
    labels = rule.target.column.labels
    name = rule.target.column.name
    codes = rule.codes(rows)
    tops = rule.tops(rows)
    figures = [groups.value[tops], groups.count[tops], groups.size[groups.group[tops]]]
    figures.append(groups.count[groups.pairs_of(codes)])
    for *levels, own, best, agreeing, size, alike in np.column_stack([*codes, *figures]).tolist():
        value = "" if own == MISSING else labels[own]
        premise = [field.says(level) for field, level in zip(rule.premise, levels, strict=True)]
        where = f"with {listing([clipped(condition) for condition in premise])}"
        found = f"{name} is {quoted(value, labels[best])}"
        expected = quoted(labels[best], value)
        if own == MISSING:
            sentence = f"{found}, but {part_of(agreeing, size)} filled-in rows {where} have {expected}."
        elif agreeing >= _CLEAR_MAJORITY * size:
            sentence = f"{found}, but {part_of(agreeing, size)} rows {where} have {expected}."
        else:
            rare = f"as in only {part_of(alike, size)} rows {where}"
            sentence = f"{found}, {rare}; the most common there is {expected}, in {agreeing:,}."
        yield Reason(value, labels[best], premise, sentence)


def part_of(part: int, whole: int) -> str:
    if part == whole:
        return "both" if whole == 2 else f"all {whole:,}"
    return f"{part:,} of the {whole:,}"


def quoted(text: str, other: str = "") -> str:
    """A value in a sentence. Of a long one, the part where it differs from `other`."""
    if not text:
        return "blank"
    start = first_difference(text, other) - _CONTEXT
    if start > 0 and max(len(text), len(other)) > _LONGEST_TEXT:
        text = f"...{text[start:]}"
    return f'"{clipped(text)}"'


def clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
