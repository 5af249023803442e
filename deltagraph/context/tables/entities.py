"""The option `per`: one row for each value of a column, such as a customer or a patient."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from deltagraph.context.crosses import Ints, coder
from deltagraph.context.names import counted, natural_order, shown, some
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.frames import named_columns_table
from deltagraph.context.tables.scaling.column_names import is_id_name, names_labels
from deltagraph.context.tables.scaling.identifiers import reason_to_leave_out, separator_of
from deltagraph.context.tables.scaling.numbering import numbering
from deltagraph.context.tables.scaling.parse_request import parse_request
from deltagraph.context.tables.scaling.roles import sentinel_among
from deltagraph.context.tables.values.cells import code, is_missing_word, label, truth
from deltagraph.context.tables.values.lists import options_with_separator, splitter
from deltagraph.context.tables.values.measures import Measure, Measures
from deltagraph.context.tables.values.notation import point_of, rounded, spell
from deltagraph.context.tables.values.table import Column, Table
from deltagraph.contingency import MISSING, Crosstab, Floats

N_ROWS = "number of rows"
"""The name of the column that counts the rows of each entity."""


def one_row_each(table: Table, missing: tuple[str, ...], reading: Reading) -> Table:
    """One row for each value of the column `per`, in the order of first appearance. Every column keeps its name."""
    assert reading.options.per is not None
    place = position(reading.options.per, table.names)
    table = replace(table, columns=[column.blanked(missing) for column in table.columns])
    measures = Measures(table, reading)
    key = table.columns[place]
    entities = _Entities(_entity_of_rows(key, measures), measures)
    used = set(reading.selected(table.names, "column"))
    columns = []
    names_by_summary = defaultdict(list)
    for at, column in enumerate(table.columns):
        is_needed = at != place and at in used and reading.needs(column.name)
        summary, own = entities.summary(column) if is_needed else ("", entities.first(column))
        columns.append(own)
        names_by_summary[summary].append(column.name)
    count_name = N_ROWS
    while count_name in table.names:
        count_name += f" of {key.name}"
    columns.append(entities.new_column(count_name, entities.sizes.tolist()))
    reading.found["one row per"] = key.name
    summaries = [f"{summary} of {some(names)}" for summary, names in names_by_summary.items() if summary]
    has = f" It has {'; '.join(summaries)}." if summaries else ""
    reading.note(f"Each {shown(key.name)} is one row: {entities.n:,} from {table.n_cases:,}.{has}")
    lines = entities.first_rows + 1 if table.lines is None else table.lines[entities.first_rows]
    return Table(columns, entities.n, lines)


def _entity_of_rows(key: Column, measures: Measures) -> Ints:
    """Each row's entity, numbered by first appearance, or MISSING."""
    reading = measures.reading
    words_are_gaps = measures.numeric(key) is not None
    ids = coder()
    is_gap = [cell == "" or (words_are_gaps and is_missing_word(cell)) for cell in key.values]
    by_value = [MISSING if gap else ids[code(cell)] for cell, gap in zip(key.values, is_gap, strict=True)]
    codes = np.array(by_value)[key.all_codes()]
    has_key = codes != MISSING
    if not has_key.any():
        raise reading.error(f"Column {shown(key.name)} is empty. Name another with {reading.flag('per', 'COLUMN')}.")
    if not has_key.all():
        reading.note(f"Left out {counted(np.count_nonzero(~has_key))} without a value in {shown(key.name)}.")
    _, firsts, places = np.unique(codes[has_key], return_index=True, return_inverse=True)
    codes[has_key] = np.argsort(np.argsort(firsts))[places]
    return codes


class _Entities:
    """Sums up the columns of a table within its entities. Missing values do not count."""

    def __init__(self, of_rows: Ints, measures: Measures) -> None:
        self._measures = measures
        self._rows = np.flatnonzero(of_rows != MISSING)
        self._of = of_rows[self._rows].astype(np.int64)
        weights = measures.table.weights
        self._weights = np.ones(len(self._rows), np.int64) if weights is None else weights[self._rows]
        self.sizes = np.bincount(self._of, self._weights).astype(np.int64)
        self.n = len(self.sizes)
        self.first_rows = self._rows[np.unique(self._of, return_index=True)[1]]

    def new_column(self, name: str, cells: list[Any]) -> Column:
        return named_columns_table([(name, cells)], self._measures.reading).columns[0]

    def first(self, column: Column) -> Column:
        return column.at_rows(self.first_rows)

    def summary(self, column: Column) -> tuple[str, Column]:
        """A column with a value for each entity, and the words for how it was made. None are needed for a constant."""
        measures = self._measures
        measure = self._measure(column)
        separator = None if measure else separator_of(column, measures)
        if measure is not None and not self._is_constant(measure.by_row()):
            is_number = measure.notation.axis == "number"
            return ("the mean", self._mean(measure)) if is_number else ("the earliest", self._earliest(measure))
        if measure is not None:
            return "", self._first_of(column, ~np.isnan(measure.by_row()))
        is_gap = np.array([cell == "" or (column.boolean and is_missing_word(cell)) for cell in column.values])
        codes = np.where(is_gap[column.all_codes()], MISSING, column.all_codes())
        if self._is_constant(np.where(codes == MISSING, np.nan, codes)):
            return "", self._first_of(column, codes != MISSING)
        if column.boolean:
            is_yes = np.array([bool(truth(cell)) for cell in column.values])[column.all_codes()]
            return "yes for any yes", self._first_of(column, is_yes, codes != MISSING)
        if separator is not None:
            return "all items", self._union(column, separator)
        if reason_to_leave_out(column, measures) == "identifiers":
            return "", self.first(column)
        return "the most common value", self._most_common(column, codes)

    def _measure(self, column: Column) -> Measure | None:
        """The column's measurements. Numbers that are answers, categories or codes are none."""
        measures = self._measures
        measure = None if column.boolean or column.categorical else measures.numeric(column)
        if measure is None or separator_of(column, measures) is not None:
            return None
        spec = measures.reading.options.scale.get(column.name)
        if spec is not None:
            are_labels = parse_request(column.name, spec).kind == "nominal"
        else:
            is_named_so = is_id_name(column.name) or names_labels(column.name)
            are_labels = measure.whole and (is_named_so or numbering(column, measures) in ("serial", "codes"))
        return None if are_labels else measures.of(column, measure.notation.axis)

    def _lowest(self, points: Floats) -> Floats:
        lowest = np.full(self.n, np.nan)
        np.fmin.at(lowest, self._of, points[self._rows])
        return lowest

    def _is_constant(self, points: Floats) -> bool:
        return not (points[self._rows] > self._lowest(points)[self._of]).any()

    def _first_of(self, column: Column, *preferences: np.ndarray) -> Column:
        """For each entity, the cell of its first row among the most preferred rows that it has."""
        chosen = self.first_rows.copy()
        for preferred in reversed(preferences):
            own = preferred[self._rows]
            entities, firsts = np.unique(self._of[own], return_index=True)
            chosen[entities] = self._rows[own][firsts]
        return column.at_rows(chosen)

    def _mean(self, measure: Measure) -> Column:
        points = measure.by_row()[self._rows]
        name = measure.column.name
        reading = self._measures.reading
        distinct, counts = measure.distinct
        sentinel = None if name in reading.options.scale else sentinel_among(distinct, counts.astype(np.int64))
        if sentinel is not None:
            reading.note(
                f"{label(sentinel)} is taken to mean missing in {shown(name)}, and is left out of its means. "
                f"If it is a real value, pass {reading.flag('scale', {name: 'bins'})}."
            )
        known = ~np.isnan(points) & (points != sentinel)
        weights = self._weights * known
        with np.errstate(invalid="ignore"):
            means = np.bincount(self._of, np.where(known, points, 0) * weights) / np.bincount(self._of, weights)
        return self.new_column(name, [None if math.isnan(mean) else rounded(mean) for mean in means.tolist()])

    def _earliest(self, measure: Measure) -> Column:
        points = measure.by_row()
        earliest = self._lowest(points)
        column = measure.column
        if measure.notation.axis == "date" and all(point_of(label(cell), "date") is None for cell in column.examples):
            # The rows that remain may no longer show whether the day or the month comes first.
            cells = [None if np.isnan(point) else spell(point, "date") for point in earliest.tolist()]
            return self.new_column(column.name, cells)
        is_earliest = np.zeros(len(points), bool)
        is_earliest[self._rows] = points[self._rows] == earliest[self._of]
        return self._first_of(column, is_earliest)

    def _most_common(self, column: Column, codes: Ints) -> Column:
        """Of values that are equally common, the entity's first."""
        both = [self._of, codes[self._rows].astype(np.int64)]
        crosstab = Crosstab(both, [self.n, len(column.values)], self._weights)
        pairs = crosstab.pairs_of(both)
        most = crosstab.count[crosstab.top][crosstab.group]
        is_commonest = np.zeros(len(codes), bool)
        is_commonest[self._rows] = np.append(crosstab.count == most, False)[pairs]
        return self._first_of(column, is_commonest)

    def _union(self, column: Column, separator: str) -> Column:
        certain, guessed = options_with_separator(column.present, separator)
        split = splitter(separator, [*certain, *guessed])
        by_value = [cell if isinstance(cell, tuple) else split(label(cell)) for cell in column.values]
        items: list[set[str]] = [set() for _ in range(self.n)]
        for entity, place in set(zip(self._of.tolist(), column.all_codes()[self._rows].tolist(), strict=True)):
            items[entity].update(by_value[place])
        return self.new_column(column.name, [natural_order(own) for own in items])
