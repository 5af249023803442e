"""A condition together with the cells that it was tested on. That is all that its SQL needs."""

from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.values.raw import RawColumn
from deltagraph.contingency import Flags, Floats


class HeldColumn(NamedTuple):
    """A column as its source holds it, and how it was understood.

    Attributes:
        points: Each row's number, date or time on the `axis`, or NaN.
        notation: The name of the notation in which those are written.
        separator: The mark between the items of a list that is written as text.
        gaps: If the cells are not known, as in a store, the texts that may stand for a missing value. Otherwise None.
    """

    name: str
    raw: RawColumn
    axis: str = ""
    points: Floats | None = None
    notation: str = ""
    is_boolean: bool = False
    separator: str = ""
    gaps: tuple[str, ...] | None = None

    def followed_by(self, other: "HeldColumn") -> "HeldColumn":
        """The rows of both columns. They have points only if both have."""
        raw = self.raw.followed_by(other.raw)
        if self.points is None or other.points is None:
            return self._replace(raw=raw, axis="", points=None)
        return self._replace(raw=raw, points=np.concatenate([self.points, other.points]))


class RowTest(NamedTuple):
    """A test for some `values`, or else for the range from `low` to before `high`.

    Attributes:
        columns: The column that is tested. For the time between two dates, the earlier and the later one.
        part: Empty for the column itself, or "missing", "option", a part of a date, or a unit of time.
            An "item" has no column, and "nothing" is a test for a value that does not occur.
        rows: The rows that pass, before any negation.
        values: For "option", the options. For "missing" they do not count: `rows` are those without a value.
        negated: Whether it is met by all other rows instead.
    """

    columns: list[HeldColumn]
    part: str
    rows: Flags
    values: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    negated: bool = False

    def followed_by(self, other: "RowTest") -> "RowTest":
        """The same condition on the rows of two tables."""
        test = other if self.part == "nothing" else self
        columns = [one.followed_by(two) for one, two in zip(self.columns, other.columns, strict=False)]
        values = tuple(dict.fromkeys([*self.values, *other.values]))
        return test._replace(columns=columns, rows=np.concatenate([self.rows, other.rows]), values=values)
