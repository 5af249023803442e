"""The option `where`: keeps the rows of a table, or the baskets, that meet some conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from deltagraph.context.crosses import from_coded_items, from_crosses, with_counts
from deltagraph.context.data import ContextData
from deltagraph.context.names import shown
from deltagraph.context.options import ANY_OTHER_COLUMN
from deltagraph.context.reading import Reading
from deltagraph.context.tables.conditions import Choice, Clause, Domain, choice_of, clauses
from deltagraph.context.tables.row_test import HeldColumn, RowTest
from deltagraph.context.tables.scaling.apply_scales import gaps_are_not_false, is_tick
from deltagraph.context.tables.scaling.identifiers import separator_of
from deltagraph.context.tables.scaling.orders import ascending
from deltagraph.context.tables.scaling.parse_request import parse_request
from deltagraph.context.tables.values.calendar import LABELS, SPANS, part_of_dates
from deltagraph.context.tables.values.cells import FEW_NUMBERS, is_missing_word, label, truth
from deltagraph.context.tables.values.lists import options_with_separator, splitter
from deltagraph.context.tables.values.measures import Measure, Measures
from deltagraph.context.tables.values.notation import spell
from deltagraph.context.tables.values.table import Column, Table
from deltagraph.contingency import Flags, Floats
from deltagraph.errors import DeltaGraphError, unknown_name

_ANSWERS = Domain(("no", "yes"), is_boolean=True)
_EXAMPLES = "Write it as an answer does, such as status=paid, status!=paid, 'age>=60' or 'income is missing'."


def pending(reading: Reading) -> list[str]:
    """The conditions that have not been applied yet."""
    return [text for text in reading.options.where if text not in reading.filters]


def filtered_table(table: Table, missing: Sequence[str], reading: Reading) -> Table:
    """The rows that meet the conditions on the table's columns. Conditions on anything else stay `pending`."""
    found = {text: next(clauses(text, table.names), None) for text in pending(reading)}
    if not any(found.values()):
        return table
    measures = Measures(replace(table, columns=[column.blanked(missing) for column in table.columns]), reading)
    kept = np.ones(table.n_rows, bool)
    for text, clause in found.items():
        if clause is not None:
            test = reading.filters[text] = _test_of(text, clause, measures)
            kept &= test.rows != test.negated
            _check_some_left(kept, text, reading)
    _note_kept(kept, reading)
    return table if kept.all() else table.at_rows(np.flatnonzero(kept))


def filtered_baskets(context: ContextData, reading: Reading) -> ContextData:
    """The objects that meet the `pending` conditions, each of which asks for an item or, after "not", for its lack."""
    kept = np.ones(context.n_objects, bool)
    for text in pending(reading):
        clause = next(clauses(text, context.attributes), None)
        choice = clause and not clause.subject.part and choice_of(clause, _ANSWERS)
        if not clause or not choice or choice.unknown:
            raise unknown_condition(text, "item", context.attributes, reading)
        rows = np.zeros(context.n_objects, bool)
        rows[context.column(context.attributes.index(clause.subject.column))] = True
        lacks = (choice.values == ("no",)) != choice.negated
        reading.filters[text] = RowTest([], "item", rows, (clause.subject.column,), negated=lacks)
        kept &= rows != lacks
        _check_some_left(kept, text, reading)
    _note_kept(kept, reading)
    owners = context.owners()
    crosses = (np.cumsum(kept) - 1)[owners[kept[owners]]], context.items[kept[owners]]
    objects = [context.objects[g] for g in np.flatnonzero(kept).tolist()]
    # Baskets have the items that occur. Other formats declare their attributes.
    are_baskets = reading.found.get("shape") in ("baskets", "long") or reading.found["format"] == "baskets"
    build = from_coded_items if are_baskets else from_crosses
    selected = build(objects, context.attributes, *crosses)
    return with_counts(selected, None if context.counts is None else context.counts[kept])


def unknown_condition(text: str, kind: str, names: Sequence[str], reading: Reading) -> DeltaGraphError:
    """The error for a condition that is about none of the `names`."""
    start = text
    for sign in ("!=", "=", "<", ">", " is ", " in {"):
        start = start.partition(sign)[0] if kind == "column" else start
    if start.strip() in names:
        return reading.error(f"{reading.flag('where', text)} is no condition. {_EXAMPLES}")
    return reading.error(f"In {reading.flag('where', text)}: {unknown_name(kind, start.strip(), names)}")


def _check_some_left(kept: Flags, text: str, reading: Reading) -> None:
    if kept.any():
        return
    others = " together with the other conditions" if len(reading.filters) > 1 else ""
    # A note on this condition names a value that does not occur.
    cause = reading.notes[-1] if reading.notes and reading.flag("where", text) in reading.notes[-1] else ""
    raise reading.error(cause or f"No row meets {reading.flag('where', text)}{others}. Loosen it, or leave it out.")


def _note_kept(kept: Flags, reading: Reading) -> None:
    reading.found["rows kept"] = f"{np.count_nonzero(kept):,} of {len(kept):,}"


class _Tested(NamedTuple):
    """What a condition is tested on: each row's place in `cells`, each cell's values, and each row's point."""

    domain: Domain
    codes: np.ndarray
    cells: Sequence[Sequence[str]]
    points: Floats | None = None

    def rows(self, choice: Choice) -> Flags:
        if not choice.is_range:
            wanted = set(choice.values)
            return np.array([not wanted.isdisjoint(own) for own in self.cells], bool)[self.codes]
        assert self.points is not None
        low = -np.inf if choice.low is None else choice.low
        return (self.points >= low) & (True if choice.high is None else self.points < choice.high)


def _test_of(text: str, clause: Clause, measures: Measures) -> RowTest:
    reading = measures.reading
    name, part, detail = clause.subject
    by_name = dict(zip(measures.table.names, measures.table.columns, strict=True))
    columns = [by_name[one] for one in filter(None, (detail, name))]
    held = [_held(column, measures, wants_dates=part not in ("", "missing")) for column in columns]
    if part in ("", "missing"):
        lists_points = clause.test.endswith("}") or " or " in clause.test
        tested = _own_values(columns[0], held[0], measures, lists_points)
        if not clause.test and held[0].axis == "number" and _kind_of_scale(name, reading) == "positive":
            clause = Clause(clause.subject, "<=0" if clause.negated else ">0")
    elif all(one.axis == "date" for one in held):
        tested = _derived_values(held, part)
    else:
        names = " and ".join(shown(one.name) for one in held if one.axis != "date")
        raise reading.error(f"{reading.flag('where', text)} needs dates in {names}. Name columns of dates.")
    choice = choice_of(clause, _ANSWERS if part == "missing" else tested.domain)
    if choice is None or (choice.unknown and not choice.values and " and " in text):
        raise reading.error(
            f"{reading.flag('where', text)} is no condition on {shown(name)}. {_EXAMPLES} A range needs numbers, dates "
            "or ordered values, and each further condition is given by itself."
        )
    for value in choice.unknown:
        reading.note(f"In {reading.flag('where', text)}: {unknown_name('value', value, tested.domain.values)}")
    if part == "missing":
        has_value = np.array(list(map(bool, tested.cells)), bool)[tested.codes]
        blank = ~has_value if tested.points is None else ~has_value & np.isnan(tested.points)
        return RowTest(held, part, blank, negated=(choice.values == ("no",)) != choice.negated)
    if not choice.is_range and not choice.values:
        return RowTest(held, "nothing", tested.rows(choice), negated=choice.negated)
    is_list = not part and (columns[0].has_lists or bool(held[0].separator))
    part = "option" if is_list else part
    return RowTest(held, part, tested.rows(choice), choice.values, choice.low, choice.high, choice.negated)


def _held(column: Column, measures: Measures, wants_dates: bool) -> HeldColumn:
    separator = _separator(column, measures)
    measure = None if separator is not None else _measure(column, measures, wants_dates)
    held = HeldColumn(column.name, column.as_held, is_boolean=column.boolean, separator=separator or "")
    if measure is None:
        return held
    return held._replace(axis=measure.notation.axis, points=measure.by_row(), notation=measure.notation.name)


def _kind_of_scale(name: str, reading: Reading) -> str | None:
    """The kind of scale that the user gave a column, by its name or with all others."""
    spec = reading.options.scale.get(name, reading.options.scale.get(ANY_OTHER_COLUMN))
    return None if spec is None else parse_request(name, spec).kind


def _separator(column: Column, measures: Measures) -> str | None:
    spec = measures.reading.options.scale.get(column.name)
    if spec is None:
        return separator_of(column, measures)
    request = parse_request(column.name, spec)
    if request.kind != "split":
        return None
    return "" if column.has_lists else "".join(request.at) or ","


def _measure(column: Column, measures: Measures, wants_dates: bool) -> Measure | None:
    """The column's numbers, dates or times. A few months, or a few days such as 20240131, are dates if need be."""
    measure = measures.numeric(column)
    if wants_dates or (measure is None and column.n_distinct <= FEW_NUMBERS):
        dates = measures.candidates(column, "date")[0]
        measure = measure if dates.odd or not len(dates.distinct_points) else dates
    return measure and measures.of(column, measure.notation.axis)


def _own_values(column: Column, held: HeldColumn, measures: Measures, lists_points: bool) -> _Tested:
    """Numbers and dates are values only if the condition `lists_points`. Otherwise a range finds them faster."""
    if held.axis and column.is_bulk and not lists_points and not measures.of(column, held.axis).odd:
        return _Tested(Domain((), axis=held.axis), np.zeros(column.n_rows, np.int8), [()], held.points)
    cells = list(_values_of_cells(column, held, measures))
    if lists_points and held.points is not None and not column.boolean:
        points = np.full(len(cells), np.nan)
        points[column.all_codes()] = held.points
        spelt = (() if np.isnan(point) else (spell(point, held.axis),) for point in points.tolist())
        cells = [own or point for own, point in zip(cells, spelt, strict=True)]
    values = list(dict.fromkeys(value for own in cells for value in own))
    is_boolean = column.boolean or set(values) == set(_ANSWERS.values)
    order = [] if held.axis else _order(column, values, measures.reading)
    values = [*order, *(value for value in values if value not in set(order))] if order else values
    domain = _ANSWERS if is_boolean and not held.axis else Domain(values, len(order), held.axis, is_boolean)
    return _Tested(
        domain._replace(values=_ANSWERS.values) if is_boolean else domain, column.all_codes(), cells, held.points
    )


def _values_of_cells(column: Column, held: HeldColumn, measures: Measures) -> Iterator[Sequence[str]]:
    """For each of a column's cells, the values that it has. A missing one has none, and a number only its point."""
    if column.has_lists or held.separator:
        certain, guessed = options_with_separator(column.present, held.separator)
        split = splitter(held.separator, [*certain, *guessed])
        return (cell if isinstance(cell, tuple) else split(label(cell)) for cell in column.values)
    if column.boolean or all(is_tick(cell, column) for cell in column.present):
        blank = () if gaps_are_not_false(column) else ("no",)
        answers = ((cell, is_tick(cell, column) or truth(cell)) for cell in column.values)
        return (blank if answer is None else (_ANSWERS.values[answer],) for _, answer in answers)
    if not held.axis:
        return ((label(cell),) if cell != "" else () for cell in column.values)
    odd = measures.of(column, held.axis).odd
    # A long code would lose digits as a point.
    is_value = [cell in odd or (isinstance(cell, int) and abs(cell) >= 2**53) for cell in column.values]
    return (
        (label(cell),) if own and not is_missing_word(cell) else ()
        for cell, own in zip(column.values, is_value, strict=True)
    )


def _order(column: Column, values: list[str], reading: Reading) -> list[str]:
    """The words that have an order, from low to high: by the user's scale, or else as a rating."""
    spec = reading.options.scale.get(column.name)
    request = None if spec is None else parse_request(column.name, spec)
    if request is not None and request.kind in ("ordinal", "interordinal"):
        return list(request.at or values)
    return [values[place] for place in ascending(values)]


def _derived_values(held: list[HeldColumn], part: str) -> _Tested:
    first, last = held[0].points, held[-1].points
    assert first is not None and last is not None
    if part in SPANS:
        points = (last - first) / SPANS[part]
    else:
        offsets = held[0].raw.utc_offsets
        points = part_of_dates(first if offsets is None else first + offsets, part)
    if part not in LABELS:
        return _Tested(Domain((), axis="number"), np.zeros(len(points), np.int8), [()], points)
    labels = LABELS[part]
    codes = np.nan_to_num(points, nan=len(labels)).astype(np.int8)
    return _Tested(Domain(labels, len(labels)), codes, [*((text,) for text in labels), ()])
