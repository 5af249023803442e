"""Conditions as SQL, written from the cells as their source holds them."""

import math
from collections.abc import Sequence

import numpy as np

from deltagraph.context.tables.row_test import RowTest
from deltagraph.context.tables.values.calendar import MONTHS, SPANS, WEEKDAYS
from deltagraph.context.tables.values.cells import truth
from deltagraph.context.tables.values.notation import point_of_value
from deltagraph.discovery.patterns import sql_syntax as sql
from deltagraph.discovery.patterns.condition import Condition
from deltagraph.discovery.patterns.sql_cells import SqlCells, between, says
from deltagraph.discovery.patterns.sql_dates import SqlDates
from deltagraph.discovery.patterns.target import Target
from deltagraph.discovery.table.column import Origin
from deltagraph.discovery.table.held import held_column
from deltagraph.discovery.table.scaled_table import ScaledTable

_LARGEST_EXACT = 2**53
"""Beyond this, several whole numbers are one float."""


def where(conditions: Sequence[Condition], table: ScaledTable, *targets: Target) -> str:
    """The SQL condition for the rows that were read, meet all the conditions, and have a value for the `targets`."""
    tests = [_sql(test, table.dialect) for test in table.filters]
    tests += [_of_condition(condition, table) for condition in conditions]
    for target in targets:
        tests += _has_value(target, table)
    return " AND ".join(dict.fromkeys(tests)) or "TRUE"


def _of_condition(condition: Condition, table: ScaledTable) -> str:
    rows = condition._replace(negated=False).rows(table)
    if condition.item is not None:
        return _sql(RowTest([], "item", rows, (condition.item,), negated=condition.negated), table.dialect)
    origin = condition.origin
    columns = [held_column(table, name) for name in origin.columns]
    test = RowTest(columns, origin.part, rows, condition.values, condition.low, condition.high, condition.negated)
    is_no = condition.values == ("no",)
    if origin.part in ("missing", "option"):
        test = test._replace(rows=rows != is_no, values=(origin.detail,), negated=test.negated != is_no)
    elif not origin.part and table.scales[origin.column].kind == "positive":
        above_zero = math.nextafter(0, 1)
        test = test._replace(values=(), low=None if is_no else above_zero, high=above_zero if is_no else None)
    return _sql(test, table.dialect)


def _has_value(target: Target, table: ScaledTable) -> list[str]:
    """The tests that keep out the rows without the target. The `y` of an estimator is no column."""
    if not target.column or (unknown := ~target.known(table)).sum() == 0:
        return []
    tests = []
    names = target.origin.columns
    for name in names:
        held = held_column(table, name)
        gaps = unknown if len(names) == 1 or held.points is None else np.isnan(held.points)
        if gaps.any() and table.column(Origin(name)) is not None:
            tests.append(_sql(RowTest([held], "missing", gaps, negated=True), table.dialect))
    return tests


def _sql(test: RowTest, dialect: str | None) -> str:
    if test.part in ("item", "nothing"):
        passes = says(f"CAST({sql.name(test.values[0])} AS TEXT)", True) if test.values else "FALSE"
        return sql.negated(passes) if test.negated else passes
    cells = SqlCells(test.columns[-1], dialect)
    if test.part == "missing":
        is_missing = cells.is_missing(test.rows)
        if is_missing == f"{cells.name} IS NULL" and test.negated:
            return f"{cells.name} IS NOT NULL"
        return f"NOT {is_missing}" if test.negated else is_missing
    if test.part == "option":
        passes = cells.lists(test.values[0], test.rows) if len(test.values) == 1 else cells.among(test.rows)
    elif test.part in SPANS:
        first, second = (SqlDates(SqlCells(held, dialect)).seconds() for held in test.columns)
        passes = between(f"({second} - {first}) / {SPANS[test.part]}.0", test.low, test.high)
    elif test.part:
        passes = _on_part_of_date(test, cells)
    elif test.values or cells.held.points is None:
        passes = _on_values(test, cells)
    else:
        passes = _in_range(cells, test.low, test.high, test.rows)
    return sql.negated(passes) if test.negated else passes


def _on_part_of_date(test: RowTest, cells: SqlCells) -> str:
    dates = SqlDates(cells)
    number = dates.part(test.part)
    if test.part == "hour":
        general = between(number, test.low, test.high)
    elif test.part == "weekday":
        # In SQL, Sunday is day 0.
        general = sql.one_of(number, (str((WEEKDAYS.index(day) + 1) % 7) for day in test.values))
    else:
        general = sql.one_of(number, (str(MONTHS.index(month) + 1) for month in test.values))
    return cells.corrected(general, dates.regular, test.rows)


def _in_range(cells: SqlCells, low: float | None, high: float | None, rows: np.ndarray) -> str:
    return (cells if cells.held.axis == "number" else SqlDates(cells)).in_range(low, high, rows)


def _on_values(test: RowTest, cells: SqlCells) -> str:
    held = cells.held
    if held.is_boolean:
        answers = set(map(truth, test.values))
        return cells.among(test.rows, answers.pop() if len(answers) == 1 else None)
    points = [point_of_value(value, held.axis) for value in test.values] if held.axis else []
    exact = [point for point in points if point is not None and abs(point) < _LARGEST_EXACT]
    if cells.kind != "any" or held.points is None or len(exact) < len(test.values):
        return cells.among(test.rows)
    # A database may have given the cells a type, so they are compared by their meaning, and not by their text.
    ranges = [_in_range(cells, point, math.nextafter(point, math.inf), held.points == point) for point in exact]
    return sql.any_of(ranges)
