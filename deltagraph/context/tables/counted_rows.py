"""Takes the column of counts out of a table, so that each row stands for that many cases."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.data import MOST_CASES
from deltagraph.context.names import shown
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.values.cells import is_missing_word
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.table import Column, Table


def counted_table(table: Table, name: str, reading: Reading) -> Table:
    """The table without the column `name` and without the rows whose count is 0. The counts are its weights."""
    column = table.columns[position(name, table.names)]
    if len(table.columns) == 1:
        raise reading.error(f"The table has no column besides the counts in {shown(column.name)}. Add those to mine.")
    if option := option_naming(column, reading):
        raise reading.error(
            f"Column {shown(column.name)} holds the counts, and so makes no attributes. Leave it out of {option}."
        )
    counts = _checked_counts(column, table, reading)
    reading.found["counts"] = column.name
    table = replace(table, columns=[other for other in table.columns if other is not column]).weighted(counts)
    return table if counts.all() else table.at_rows(np.flatnonzero(counts))


def option_naming(column: Column, reading: Reading) -> str | None:
    """An option by which the user gives this column another use, as the user would spell it."""
    options = reading.options
    names_by_option = {
        "scale": list(options.scale),
        "columns": options.columns,
        "ignore": options.ignore,
        "objects": [options.objects] if isinstance(options.objects, str) else [],
    }
    for option, names in names_by_option.items():
        if column.name in names:
            return f"--{option}" if reading.command_line else option
    return None


def _checked_counts(column: Column, table: Table, reading: Reading) -> NDArray[np.int64]:
    measure = Measures(table, reading).of(column, "number")
    if measure.unit or measure.guesses:
        raise reading.error(
            f"The counts in column {shown(column.name)} have a unit or are bounds. Write them as plain whole numbers."
        )
    points = measure.by_row()
    valid = (points >= 0) & (points <= MOST_CASES) & (points == np.floor(points))
    if not valid.all():
        row = int(valid.argmin())
        text = column.part(row, row + 1).labels()[0]
        raise reading.error(
            f"The count in column {shown(column.name)} {_fault(text, float(points[row]))}", table.line(row)
        )
    counts = points.astype(np.int64)
    total = int(counts.sum())
    if total > MOST_CASES:
        raise reading.error(
            f"The counts in column {shown(column.name)} add up to {total:,}, but the limit is {MOST_CASES:,} cases. "
            "Count a part of the data, such as one period."
        )
    if total == 0:
        raise reading.error(f"All counts in column {shown(column.name)} are 0. Check the query that made the table.")
    return counts


def _fault(text: str, point: float) -> str:
    """What is wrong with a count, and the remedy. `point` is NaN if `text` was not read as a number."""
    if is_missing_word(text):
        return "is missing. Fill it in, with 0 if the row has no cases."
    if point < 0:
        return f"is {text}, which is negative. A count is a number of cases: mend the cell, or drop the row."
    # A very long number is taken for a code, and so has no point.
    has_too_many_digits = text.isdecimal() and len(text.lstrip("0")) > len(str(MOST_CASES))
    if point > MOST_CASES or has_too_many_digits:
        return f"is {text}, but the limit is {MOST_CASES:,} cases in all. Count a part of the data, such as one period."
    if np.isnan(point):
        return f"is {shown(text)}, which is not a number. Mend the cell, or name another column."
    return (
        f"is {text}, which is not a whole number. Fractional weights are not supported: "
        "leave the column out, and each row counts once."
    )
