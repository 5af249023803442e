"""What an answer asks of a row: to have one of some values in a column, or a number in a range, or not to."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainSerializer

from deltagraph.context.tables.conditions import OR_MISSING as OR_MISSING
from deltagraph.context.tables.values.calendar import WEEKDAYS
from deltagraph.context.tables.values.cells import is_boolean, truth
from deltagraph.context.tables.values.notation import spell
from deltagraph.contingency import Flags
from deltagraph.discovery.table.column import NO, YES, Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError

_FIRST_OF_WEEKEND = WEEKDAYS.index("Sat")
"""The level at which the two ranges of a weekday column meet."""


class Condition(NamedTuple):
    """A test of one column, in a form that can be saved and applied to new rows.

    Attributes:
        name: What answers call it, such as "age>=60". It is never parsed.
        origin: The column that it tests.
        values: A row meets it if it has one of these values. Empty for a range.
        low: The lowest number of a range, if it has one.
        high: The lowest number above a range, if it has one.
        negated: Whether it is met by all other rows instead, those without a value too.
        item: In data that needed no scaling, the attribute that is tested in place of a column.
    """

    name: str
    origin: Origin
    values: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    negated: bool = False
    item: str | None = None

    def rows(self, table: ScaledTable) -> Flags:
        """For each row, whether it meets the condition."""
        if self.item is not None:
            rows = np.zeros(table.cases.n_rows, bool)
            m = table.attribute_ids.get(self.item)
            if m is not None:
                rows[table.context.column(m)] = True
            return rows != self.negated
        column = self.column_in(table)
        if self.values or column.numbers is None:
            # The code MISSING is -1, and so picks the appended False.
            return np.append(self.levels(column), False)[column.codes] != self.negated
        return self._contains(column.numbers) != self.negated

    def attributes_in(self, table: ScaledTable) -> list[int]:
        """The ids of the attributes that it is about, whether or not it is negated. A range is about all its bins."""
        named = table.attribute_ids.get(self.name if self.item is None else self.item)
        column = table.column(self.origin) if self.item is None else None
        if column is None or not column.attributes:
            return [] if named is None else [named]
        if column.is_flag:
            return [column.attributes[YES]]
        levels = self.levels(column)
        if column.kind == "bins" and self.low is not None:
            levels[np.searchsorted(column.points, self.low, side="right") - 1] = True
        return [column.attributes[level] for level in np.flatnonzero(levels).tolist()]

    def column_in(self, table: ScaledTable) -> Column:
        column = table.column(self.origin)
        if column is None or not self.can_test(column):
            raise InputError(
                f"{self.name!r} is needed, and this data was scaled without it. "
                "Give the file or the frame itself, so that it is scaled as the original data was."
            )
        return column

    def can_test(self, column: Column) -> bool:
        """Whether the column tells which rows meet it. Bins do so only for a range that ends at their cuts."""
        if self.values:
            return column.kind != "bins" or all(value in column.labels for value in self.values)
        ends = [end for end in (self.low, self.high) if end is not None]
        ends_at_cuts = column.kind == "bins" and all(end in column.points for end in ends)
        return column.numbers is not None or ends_at_cuts

    def levels(self, column: Column) -> Flags:
        """For each level of the column, whether it passes the test, before any negation."""
        if self.values:
            # New rows may spell yes and no in another way, such as "true" for "Yes".
            answers = {truth(value) for value in self.values} - {None} if is_boolean(column.labels) else set()
            return np.array([text in self.values or truth(text) in answers for text in column.labels], bool)
        passes = np.zeros(len(column.labels), bool)
        passes[: len(column.points)] = self._contains(np.array(column.points))
        return passes

    def _contains(self, numbers: np.ndarray) -> Flags:
        inside = ~np.isnan(numbers)
        if self.low is not None:
            inside &= numbers >= self.low
        if self.high is not None:
            inside &= numbers < self.high
        return inside


def _fields(condition: Condition) -> dict[str, Any]:
    """The fields that differ from their defaults, by name."""
    origin = {name: text for name, text in condition.origin._asdict().items() if text or name == "column"}
    fields = {**condition._asdict(), "origin": origin}
    return {name: value for name, value in fields.items() if value is not None and value is not False and value != ()}


SavedCondition = Annotated[Condition, PlainSerializer(_fields)]


def range_condition(table: ScaledTable, column: Column, start: int, stop: int) -> Condition:
    """The condition for the levels of a column from `start` to before `stop`."""
    condition = Condition(_name(column, start, stop), column.origin)
    if table.context.scaling is None:
        is_no = column.is_flag and start == NO
        item = table.context.attributes[column.attributes[YES if is_no else start]]
        condition = condition._replace(name=condition.name if column.is_flag else item, item=item, negated=is_no)
    elif start < len(column.points) and (column.kind == "bins" or stop - start > 1):
        low = column.points[start] if start > 0 else None
        high = column.points[stop] if stop < column.n_ordered else None
        condition = condition._replace(low=low, high=high)
    else:
        condition = condition._replace(values=tuple(column.labels[start:stop]))
    return condition


def level_condition(table: ScaledTable, column: Column, level: int) -> Condition:
    """The condition that a row is on one level of a column."""
    return range_condition(table, column, level, level + 1)


def set_condition(table: ScaledTable, column: Column, levels: Sequence[int]) -> Condition:
    """The condition that a row is on one of some levels, which its name lists."""
    if len(levels) == 1:
        return level_condition(table, column, levels[0])
    labels = tuple(column.labels[level] for level in levels)
    return Condition(f"{column.name} in {in_braces(column, levels)}", column.origin, labels)


def in_braces(column: Column, levels: Sequence[int]) -> str:
    return "{" + ", ".join(column.labels[level] for level in levels) + "}"


def ranges(column: Column) -> Iterator[range]:
    """The ranges of several levels that are conditions: from either end of an order, and the two parts of a week."""
    if column.origin.part == "weekday":
        yield range(_FIRST_OF_WEEKEND)
        yield range(_FIRST_OF_WEEKEND, len(WEEKDAYS))
    for stop in range(2, column.n_ordered):
        yield range(stop)
    for start in range(1, column.n_ordered - 1):
        yield range(start, column.n_ordered)


def negation(condition: Condition, column: Column) -> Condition:
    """The condition that a row does not have one value."""
    value = condition.name.removeprefix(f"{column.name}=")
    name = f"not {condition.name}" if value == condition.name else f"{column.name}!={value}"
    return condition._replace(name=name, negated=True)


def with_distinct_names(conditions: Sequence[Condition]) -> list[Condition]:
    """The conditions, each with a name of its own.

    A column can be named like a condition on another, as "age>=60" beside "age". It is then put in quotes.
    """
    if len({condition.name for condition in conditions}) == len(conditions):
        return list(conditions)
    renamed = list(conditions)
    taken: set[str] = set()
    for place in sorted(range(len(renamed)), key=lambda place: len(renamed[place].origin.column)):
        condition = renamed[place]
        column = condition.origin.column
        name = condition.name
        if name in taken:
            name = name.replace(column, f'"{column}"', 1)
        while name in taken:
            name += "'"
        taken.add(name)
        renamed[place] = condition._replace(name=name)
    return renamed


def _name(column: Column, start: int, stop: int) -> str:
    if column.is_flag:
        return _name_of_flag(column, start)
    if stop - start == 1:
        # The label of a bin starts with its own sign.
        sign = "" if start < column.n_bins else "="
        return f"{column.name}{sign}{column.labels[start]}"
    if column.origin.part == "weekday":
        return f"{column.origin.column} is {'on' if start else 'not on'} a weekend"
    return _name_of_range(column, start, stop)


def _name_of_flag(column: Column, level: int) -> str:
    if level == YES:
        return column.name
    return f"{column.origin.column} is filled in" if column.is_gap else f"not {column.name}"


def _name_of_range(column: Column, start: int, stop: int) -> str:
    """A range of words includes its upper end, and a range of numbers does not."""
    name = column.name
    has_low = start > 0
    has_high = stop < column.n_ordered
    if not column.points:
        if has_low and has_high:
            return f"{name}={column.labels[start]} to {column.labels[stop - 1]}"
        return f"{name}>={column.labels[start]}" if has_low else f"{name}<={column.labels[stop - 1]}"
    low = spell(column.points[start], column.axis) if has_low else None
    high = spell(column.points[stop], column.axis) if has_high else None
    if has_low and has_high:
        return f"{name}={low} to <{high}"
    return f"{name}>={low}" if has_low else f"{name}<{high}"
