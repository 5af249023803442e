"""Decides whether a JSON object of objects holds records or columns. By default, pandas writes columns."""

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import Any

from deltagraph.context.names import some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.values.cells import Cell, to_cell
from deltagraph.context.tables.values.notation import axis_of

Nested = Mapping[str, Mapping[str, Any]]

# The values are judged by so many of the outer keys, and so many of the inner.
_SAMPLE = 200
# Where nothing else decides, the inner keys are rows if there are this many times more of them than of the outer.
_ROWS_PER_COLUMN = 3


def as_records(data: Nested, reading: Reading) -> Nested | list[dict[str, Any]]:
    """The records, by their names if they have any."""
    labels = list(dict.fromkeys(label for entry in data.values() for label in entry))
    if not _holds_columns(data, labels, reading):
        return data
    records = {label: {name: column.get(label) for name, column in data.items()} for label in labels}
    return list(records.values()) if _are_row_numbers(labels) else records


def _holds_columns(data: Nested, labels: list[str], reading: Reading) -> bool:
    names = list(data)
    n_cells = sum(map(len, data.values()))
    n_cells_if_full = len(labels) * len(names)
    if not labels or n_cells < n_cells_if_full / 2:
        return False
    mentioned = _mentioned_columns(reading)
    mentions_outer_key = not mentioned.isdisjoint(names)
    mentions_inner_key = not mentioned.isdisjoint(labels)
    if mentions_outer_key != mentions_inner_key:
        return mentions_outer_key
    if _are_row_numbers(names):
        return False
    if _are_row_numbers(labels):
        reading.note(f"Read {some(names, 3)} as columns, whose keys number the rows.")
        return True
    if n_cells < n_cells_if_full:  # pandas writes a key even for a missing value.
        return False
    lines = [[to_cell(data[name][label]) for label in labels[:_SAMPLE]] for name in islice(names, _SAMPLE)]
    by_values = _lines_are_columns(lines)
    holds_columns = len(labels) >= _ROWS_PER_COLUMN * len(names) if by_values is None else by_values
    if holds_columns or by_values is None:
        columns = names if holds_columns else labels
        rows = labels if holds_columns else names
        reading.note(
            f"Read {some(columns, 3)} as columns, and {some(rows, 3)} as rows. If it is the other way round, give a "
            f"column a scale, as in {reading.flag('scale', {rows[0]: 'nominal'})}."
        )
    return holds_columns


def _mentioned_columns(reading: Reading) -> set[str | bool | None]:
    options = reading.options
    stored = [scale.column for scale in options.scaling.scales] if options.scaling else []
    return {*stored, *options.scale, *options.columns, *options.ignore, *options.key, options.item, options.objects}


def _are_row_numbers(keys: list[str]) -> bool:
    return all(map(str.isdigit, keys))


def _lines_are_columns(lines: list[list[Cell]]) -> bool | None:
    """Whether the lines look like columns rather than rows. None if their values do not tell."""
    crosswise = list(map(list, zip(*lines, strict=True)))
    if len(lines) < 2 or len(crosswise) < 2:
        return None
    for test in (_each_has_one_type, _values_stay_in_their_line):
        if test(lines) != test(crosswise):
            return test(lines)
    return None


def _each_has_one_type(lines: list[list[Cell]]) -> bool:
    return all(len({axis_of(cell) for cell in line if cell != ""}) <= 1 for line in lines)


def _values_stay_in_their_line(lines: list[list[Cell]]) -> bool:
    """Whether most values that repeat do so within one line."""
    counts = Counter(cell for line in lines for cell in line if cell != "")
    n_lines = Counter(cell for line in lines for cell in set(line))
    repeated = [cell for cell, count in counts.items() if count > 1]
    n_in_one_line = sum(n_lines[cell] == 1 for cell in repeated)
    return len(repeated) > 1 and n_in_one_line > len(repeated) / 2
