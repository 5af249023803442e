"""The target of a search, as the user spells it: a value, a column of values, an item, a range or a number."""

import math
import re
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.context.tables.values.cells import truth
from deltagraph.context.tables.values.notation import point_of
from deltagraph.contingency import Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.condition import Condition, SavedCondition, level_condition, range_condition, ranges
from deltagraph.discovery.table.column import NO, YES, Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError, unknown_name

_RANGE = re.compile(r"(?P<sign><=?|>=?)\s*(?P<cut>\S.*)|=\s*(?P<low>\S.*) to <(?P<high>\S.*)")
"""What follows a column's name in a range, as ">=60" or "=20 to <30"."""


class Target(BaseModel):
    """One thing to explain.

    Attributes:
        name: What findings call it.
        column: Its column, or for an item its own name.
        kind: "value" and "range": a row has it if it meets `condition`. "number": the column's number itself.
        is_rating: Whether a number has so few steps that it is compared by averages, and not by ranks.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    name: str
    column: str
    kind: Literal["value", "range", "number"]
    condition: SavedCondition | None = None
    is_rating: bool = False

    @property
    def origin(self) -> Origin:
        return self.condition.origin if self.condition else Origin(self.column)

    def opposite(self) -> "Target":
        """The target that just those rows have which lack this one."""
        assert self.condition is not None
        condition = self.condition._replace(negated=not self.condition.negated)
        name = self.name.removeprefix("not ") if self.name.startswith("not ") else f"not {self.name}"
        return self.model_copy(update={"name": name, "condition": condition})

    def known(self, table: ScaledTable) -> Flags:
        """Which rows have a value for it. Bins are enough to tell that."""
        if self.condition and self.condition.item is not None:
            return np.ones(table.cases.n_rows, bool)
        column = self._column_in(table)
        if self.kind == "value":
            return column.known
        return np.isfinite(column.order()) if self.kind == "number" else ~np.isnan(column.order())

    def values(self, table: ScaledTable) -> Floats:
        """Each row's value: 0 or 1, or its number. NaN where it is missing."""
        if self.condition and (self.kind == "value" or self.condition.can_test(self._column_in(table))):
            return np.where(self.known(table), self.condition.rows(table), np.nan)
        numbers = self._column_in(table).numbers
        if numbers is None:
            raise InputError(
                f"This data holds only the bins of {self.column!r}, and not its numbers. "
                "Give the original file or frame, or name one bin as the target."
            )
        return np.where(self.known(table), numbers, np.nan)

    def _column_in(self, table: ScaledTable) -> Column:
        column = table.column(self.origin)
        if column is None:
            raise InputError(f"The data has no column {self.column!r}, which is the target. Give data that has it.")
        return column


class Outcome(NamedTuple):
    """A target with its `Target.values`."""

    target: Target
    values: Floats

    def tested(self, table: ScaledTable) -> Floats:
        """The values as the tests take them, with 0 where they are missing.

        A number is replaced by its rank, so that a few extreme values cannot pass for a pattern.
        """
        known = ~np.isnan(self.values)
        values = np.where(known, self.values, 0)
        if self.target.kind == "number" and not self.target.is_rating:
            values[known] = table.cases.ranks(self.values, known)
        return values


def parse_target(text: object, table: ScaledTable) -> list[Target]:
    """The targets that the user means. A column of several values gives one for each value."""
    wanted = str(text).strip()
    if not table.context.scaling and wanted in table.attribute_ids:
        m = table.attribute_ids[wanted]
        column = next(column for column in table.columns if m in column.attributes)
        return [_value(table, column, column.attributes.index(m))]
    # A name may contain "=" or "<" itself, so each column is tried as the start of the text, the longest first.
    longest_first = sorted(table.columns, key=lambda column: -len(column.name))
    for fold in (str, str.casefold):
        for column in longest_first:
            if fold(wanted).startswith(fold(column.name)):
                targets = _targets_in(table, column, wanted)
                if targets:
                    return targets
    _check_not_left_out(table, wanted)
    names = [*(column.name for column in table.columns), *table.context.attributes]
    raise unknown_name("column or attribute", wanted, dict.fromkeys(names))


def _targets_in(table: ScaledTable, column: Column, wanted: str) -> list[Target]:
    """The targets that a text means which starts with the column's name. Empty if the rest is no condition."""
    rest = wanted[len(column.name) :].strip()
    if not rest:
        return _whole_column(table, column)
    if rest[0] in "=<>":
        return [_part_of_column(table, column, wanted, rest)]
    if rest.casefold() == "is missing":
        gap = table.column(Origin(column.name, "missing"))
        if gap is not None:
            return [_value(table, gap, YES)]
    return []


def _check_not_left_out(table: ScaledTable, wanted: str) -> None:
    for scale in table.scales.values():
        if scale.kind == "ignore" and re.match(rf"(?i){re.escape(scale.column)}\s*($|[=<>])", wanted):
            reason = f" ({scale.reason})" if scale.reason else ""
            raise InputError(
                f"The column {scale.column!r} was left out{reason}, so it cannot be the target. "
                f"Give it a scale, as in --scale '{scale.column}=nominal'."
            )


def _value(table: ScaledTable, column: Column, level: int) -> Target:
    condition = level_condition(table, column, level)
    name = column.origin.column if column.is_gap else column.name
    return Target(name=condition.name, column=name, kind="value", condition=condition)


def _is_number(table: ScaledTable, column: Column) -> bool:
    """Whether a whole column is to be explained as a number. A few numbers may also be the names of classes."""
    if column.axis != "number" or not column.n_ordered:
        return False
    if column.kind == "bins" or column.n_ordered > settings.TARGET_MAX_NUMBERED_CLASSES:
        return True
    is_declared = table.values is not None and table.values.has_own_scale(column.name)
    are_classes = is_declared or "class" in words_of(column.name)
    return column.n_ordered >= settings.TARGET_MIN_RATING_STEPS and not are_classes


def _whole_column(table: ScaledTable, column: Column) -> list[Target]:
    if column.is_flag:
        return [_value(table, column, YES)]
    if _is_number(table, column):
        return [Target(name=column.name, column=column.name, kind="number", is_rating=column.kind != "bins")]
    if column.kind == "bins":
        example = _value(table, column, column.n_ordered - 1).name
        raise InputError(
            f"The column {column.name!r} holds {column.axis}s, which cannot be a target. "
            f"Name one of its bins, as in {example!r}."
        )
    present = np.flatnonzero(column.counts).tolist()
    if not present:
        raise InputError(f"The column {column.name!r} is empty, so it cannot be the target. Choose another.")
    if len(present) == 2:
        # The two values give the same findings. Users mean "yes", or else the rarer one.
        yes = [level for level in present if truth(column.labels[level])]
        present = yes[:1] or [min(reversed(present), key=lambda level: column.counts[level])]
    if len(present) > settings.TARGET_MAX_CLASSES:
        raise InputError(
            f"The column {column.name!r} has {len(present):,} values, too many for a target. "
            f"Name one of them, as in {_value(table, column, present[0]).name!r}."
        )
    return [_value(table, column, level) for level in present]


def _part_of_column(table: ScaledTable, column: Column, wanted: str, rest: str) -> Target:
    """The target that is one value or one range of a column. `rest` is the text after the column's name."""
    if rest.startswith("="):
        level = _level_named(column, rest.removeprefix("=").strip())
        if level is not None:
            return _value(table, column, level)
    bounds = _bounds(rest, column.axis) if column.axis else None
    if bounds:
        condition = Condition(column.name + rest, column.origin, (), *bounds)
        return Target(name=condition.name, column=column.name, kind="range", condition=condition)
    singles = [level_condition(table, column, level) for level in range(len(column.labels))]
    spans = [range_condition(table, column, levels.start, levels.stop) for levels in ranges(column)]
    conditions = {condition.name: condition for condition in (*singles, *spans)}
    named = conditions.get(column.name + rest)
    if named is None:
        raise unknown_name("attribute", wanted, conditions)
    return Target(name=named.name, column=column.name, kind="value", condition=named)


def _level_named(column: Column, value: str) -> int | None:
    """The level with this value: as it is spelt, or else in any case, as a number, or as yes or no."""
    if column.is_flag and truth(value) is not None:
        return YES if truth(value) else NO
    for form in (str, str.casefold, _number, truth):
        if form(value) is not None:
            for level in range(column.n_bins, len(column.labels)):
                if form(column.labels[level].removeprefix(f"{column.name}=")) == form(value):
                    return level
    return None


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(text)
    return None


def _bounds(text: str, axis: str) -> tuple[float | None, float | None] | None:
    """The lowest point in a range, and the lowest above it. None if the text is no range."""
    only = point_of(text[1:].strip(), axis) if text.startswith("=") else None
    if only is not None:
        return only, math.nextafter(only, math.inf)
    parts = _RANGE.fullmatch(text)
    if parts is None:
        return None
    sign = parts["sign"]
    if sign is None:
        low = point_of(parts["low"], axis)
        high = point_of(parts["high"], axis)
        return None if low is None or high is None else (low, high)
    cut = point_of(parts["cut"], axis)
    if cut is None:
        return None
    if sign in ("<=", ">"):
        cut = math.nextafter(cut, math.inf)
    return (None, cut) if sign.startswith("<") else (cut, None)
