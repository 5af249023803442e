"""The target of a search, as the user spells it: a value, a column of values, an item, a range or a number."""

from typing import Literal, NamedTuple, cast

import numpy as np
from pydantic import BaseModel, ConfigDict

from deltagraph.context.tables.conditions import OR_MISSING, Clause, Domain, Subject, choice_of, clauses
from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.context.tables.values.cells import is_boolean, truth
from deltagraph.contingency import Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.condition import (
    Condition,
    SavedCondition,
    level_condition,
    range_condition,
    ranges,
    set_condition,
)
from deltagraph.discovery.table.column import YES, Column, Origin, Part
from deltagraph.discovery.table.derived import LOCAL
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError, unknown_name


class Target(BaseModel):
    """One thing to explain.

    Attributes:
        name: What findings call it.
        column: Its column, or for an item its own name.
        kind: "value" and "range": a row has it if it meets `condition`. "number": the column's number itself.
            A number that is derived from dates has a `condition` too, which only gives its origin.
        is_rating: Whether a number has so few steps that it is compared by averages, and not by ranks.
        counts_gaps: Whether the rows without a value have the target, as in "age>=30 or missing". Otherwise they are
            left out.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    name: str
    column: str
    kind: Literal["value", "range", "number"]
    condition: SavedCondition | None = None
    is_rating: bool = False
    counts_gaps: bool = False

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
        if self.counts_gaps or (self.condition and self.condition.item is not None):
            return np.ones(table.cases.n_rows, bool)
        column = self._column_in(table)
        if self.kind == "value":
            return column.known
        return np.isfinite(column.order()) if self.kind == "number" else ~np.isnan(column.order())

    def values(self, table: ScaledTable) -> Floats:
        """Each row's value: 0 or 1, or its number. NaN where it is missing."""
        condition = None if self.kind == "number" else self.condition
        if condition and (self.kind == "value" or condition.can_test(self._column_in(table))):
            return np.where(self.known(table), condition.rows(table), np.nan)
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
    """The targets that the user means: a condition as the answers print it, or a whole column.

    A column of several values gives one target for each value.
    """
    wanted = str(text).strip()
    if not table.context.scaling and wanted in table.attribute_ids:
        m = table.attribute_ids[wanted]
        column = next(column for column in table.columns if m in column.attributes)
        return [_value(table, column, column.attributes.index(m))]
    by_name = {column.name: column for column in table.columns}
    for clause in clauses(wanted, list(by_name)):
        column = _subject(table, by_name, clause.subject)
        if not clause.test and not clause.negated:
            return _whole_column(table, column)
        return [_chosen(table, column, clause, wanted)]
    _check_not_left_out(table, wanted)
    raise unknown_name("column or attribute", wanted, dict.fromkeys([*by_name, *table.context.attributes]))


def _subject(table: ScaledTable, by_name: dict[str, Column], subject: Subject) -> Column:
    own = by_name[subject.column]
    if not subject.part:
        return own
    dates = [] if subject.part == "missing" else [by_name[name] for name in (subject.detail, subject.column) if name]
    for column in dates:
        if column.axis != "date" or column.numbers is None:
            raise InputError(f"{column.name!r} holds no exact dates. Name a column of dates, in a file or a frame.")
    is_local = len(dates) == 1 and table.utc_offsets(own) is not None
    derived = table.column(Origin(subject.column, cast(Part, subject.part), LOCAL if is_local else subject.detail))
    if derived is None:
        raise InputError(f"{subject.column!r} is an item, which is never missing. Write 'not {subject.column}'.")
    return derived


def _check_not_left_out(table: ScaledTable, wanted: str) -> None:
    left_out = {scale.column: scale for scale in table.scales.values() if scale.kind == "ignore"}
    for clause in clauses(wanted, list(table.scales)):
        for scale in (left_out[name] for name in (clause.subject.column, clause.subject.detail) if name in left_out):
            kind = "bins" if table.values is not None and table.values.has_many_numbers(scale.column) else "nominal"
            if not scale.reason:
                raise InputError(
                    f"The column {scale.column!r} was left out by an option, so it cannot be the target. Keep it in. "
                    f"A pattern of --ignore spares it if you add --scale '{scale.column}={kind}'."
                )
            raise InputError(
                f"The column {scale.column!r} was left out ({scale.reason}), so it cannot be the target. "
                f"Give it a scale, as in --scale '{scale.column}={kind}'."
            )


def _value(table: ScaledTable, column: Column, level: int) -> Target:
    condition = level_condition(table, column, level)
    return Target(name=condition.name, column=column.source, kind="value", condition=condition)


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
        derived = Condition(column.name, column.origin) if column.is_derived else None
        is_rating = column.kind != "bins"
        return [Target(name=column.name, column=column.source, kind="number", condition=derived, is_rating=is_rating)]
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


def _chosen(table: ScaledTable, column: Column, clause: Clause, wanted: str) -> Target:
    """The target that is some values or one range of a column."""
    # Without a scaling, a label is the whole name of its attribute.
    values = [text.removeprefix(f"{column.name}=") for text in column.labels[column.n_bins :]]
    is_cyclic = column.origin.part in ("weekday", "month")
    n_ordered = len(values) if is_cyclic else column.n_ordered - column.n_bins
    choice = choice_of(clause, Domain(values, n_ordered, column.axis, column.is_flag or is_boolean(values)))
    if choice is None or choice.unknown or not (choice.is_range or choice.values):
        singles = [level_condition(table, column, level) for level in range(len(column.labels))]
        spans = [range_condition(table, column, levels.start, levels.stop) for levels in ranges(column)]
        raise unknown_name("attribute", wanted, [condition.name for condition in (*singles, *spans)])
    levels = [column.n_bins + values.index(value) for value in choice.values]
    if len(levels) == 1 and not choice.negated:
        return _value(table, column, levels[0])
    if choice.is_range:
        condition = Condition("", column.origin, (), choice.low, choice.high)
    elif len(levels) == 1 or table.context.scaling:
        condition = set_condition(table, column, levels)
    else:
        raise InputError(f"{wanted!r} is several attributes of data that has no columns. Name one of them.")
    name = _name_of(column, clause, wanted)
    return Target(
        name=name,
        column=column.source,
        kind="range" if choice.is_range else "value",
        condition=condition._replace(name=name, negated=condition.negated != choice.negated),
        counts_gaps=clause.test.endswith(OR_MISSING),
    )


def _name_of(column: Column, clause: Clause, wanted: str) -> str:
    """The user's text, with the column spelt as in the table."""
    if not wanted.endswith(clause.test):
        return wanted
    space = " " if clause.test[:1].isalpha() else ""
    return f"{'not ' if clause.negated else ''}{column.name}{space}{clause.test}"
