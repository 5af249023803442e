"""Finds the table in a grid: its header, its rows of data, and any totals or notes below them."""

import re

import numpy as np

from deltagraph.context.crosses import Ints
from deltagraph.context.names import counted, has_repeats, numbered, shown
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout import evidence
from deltagraph.context.tables.layout.empty_rows import with_empty_rows
from deltagraph.context.tables.layout.evidence import Row, filled
from deltagraph.context.tables.layout.grid import Grid
from deltagraph.context.tables.layout.header import column_names, is_orange_header
from deltagraph.context.tables.values.cells import is_boolean, label, truth
from deltagraph.context.tables.values.notation import axis_of
from deltagraph.context.tables.values.table import Table, placeholder
from deltagraph.errors import InputError

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt(summe|ergebnis)?|totaal|totale):?", re.IGNORECASE)
# A word such as "Total" may also name a column. If it occurs more often than this, it is a value.
_MOST_TOTAL_CELLS = 2
# A footer is looked for only below at least so many rows, and has at most so many lines of notes.
_FEWEST_DATA_ROWS = 2
_MOST_NOTES = 5
# In a narrower table, a row with one cell may well be data.
_FEWEST_CELLS_ABOVE_NOTES = 3


def find_table(grid: Grid, rows: Ints, sample: list[Row], depth: int, reading: Reading) -> Table:
    """The table in the grid, without its header and footer.

    `rows` are the non-empty rows below the title, and `sample` holds the cells of the first ones. The first
    `depth` of them are known to be the header, if `depth` is above 1.
    """
    head: Row = []
    start = int(rows[0])
    first_line = int(grid.lines[start])
    if depth > 1 or _has_header(sample, first_line, reading):
        head, start = _header(grid, rows, sample, depth, reading)
        n_header_rows = np.count_nonzero(rows < start)
        rows = rows[rows >= start]
        for header_row in sample[:n_header_rows]:
            rows = _without_repeated_header(grid, rows, header_row, sample[n_header_rows:], reading)
    if len(rows) == 0 and _has_only_blank_lines(grid, start):
        raise reading.error(
            f"There is a header but no data. If this line is data, pass {reading.flag('header', False)}, "
            f"or {reading.flag('shape', 'baskets')} if it lists items.",
            int(grid.lines[start - 1]),
        )
    stop = len(grid.widths)
    n_data = _count_data_rows(grid, rows) if reading.options.skip_rows is None else len(rows)
    if n_data < len(rows):
        _note_footer(grid, rows, n_data, first_line - 1, reading)
        rows = rows[:n_data]
        stop = int(rows[-1]) + 1
    names = _column_names(grid, rows, head, reading)
    # If the table holds only crosses and blanks, a row of separators is an object without attributes.
    _, codes = grid.cells(rows[: len(sample)])
    crosses_only = all(truth(grid.values[code]) for code in np.unique(codes).tolist() if code)
    rows = with_empty_rows(grid, rows, start, crosses_only, reading)
    rows = rows[rows < stop]
    columns = [grid.column(name, place, rows) for place, name in enumerate(names)]
    return Table(columns, len(rows), lines=grid.lines[rows])


def _has_only_blank_lines(grid: Grid, start: int) -> bool:
    """Whether the empty rows from `start` on have neither quotes nor separators, which could make them objects."""
    return not grid.quoted_empty and bool((grid.widths[start:] <= 1).all())


def _has_header(sample: list[Row], line: int, reading: Reading) -> bool:
    options = reading.options
    if options.header is not None:
        return options.header
    if options.scaling is not None:
        placeholders = set(map(placeholder, range(len(sample[0]))))
        if any(scale.column not in placeholders for scale in options.scaling.scales):
            return True
    # An option can also give a column by its number, which says nothing about the header.
    mentioned = options.mentioned_columns()
    holds_mentioned_name = any(cell in mentioned and not label(cell).isdecimal() for cell in filled(sample[0]))
    if holds_mentioned_name or evidence.has_header(sample):
        return True
    pairs = f", or {reading.flag('shape', 'long')} for (transaction, item) pairs"
    reading.note(
        f"Line {line} looks like data, so the columns are named {placeholder(0)}, {placeholder(1)} and so on. "
        f"If it is the header, pass {reading.flag('header')}. If the rows list items, pass "
        f"{reading.flag('shape', 'baskets')}{pairs if len(sample[0]) == 2 else ''}."
    )
    return False


def _header(grid: Grid, rows: Ints, sample: list[Row], depth: int, reading: Reading) -> tuple[Row, int]:
    """The name of each column, and the row of the grid that follows the header."""
    options = reading.options
    top = int(rows[0])
    if options.header_rows:
        start = min(top + options.header_rows, len(grid.widths))
        depth = int(np.count_nonzero(rows < start))
    else:
        may_have_second = depth == 1 and options.skip_rows is None
        second = evidence.second_header(sample) if may_have_second else None
        if second and not (second == "unclear" and options.tolerant):
            return _doubtful_header(grid, rows, sample, second, reading), int(rows[1]) + 1
        start = int(rows[depth - 1]) + 1
        empty_row_follows = start < len(grid.widths) and grid.ends[start] == 0
        if empty_row_follows and is_orange_header(sample[:depth]):
            start += 1
        if depth > 1:
            reading.note(
                f"Read lines {grid.lines[top]} to {grid.lines[start - 1]} as the header. If it has another number of "
                f"rows, say so, as in {reading.flag('header_rows', 1)}."
            )
    reading.found["header rows"] = str(start - top)
    return list(column_names(sample[:depth], sample[depth:], reading)), start


def _doubtful_header(grid: Grid, rows: Ints, sample: list[Row], second: evidence.SecondRow, reading: Reading) -> Row:
    """The column names, if there is only slight evidence that the second row is not data."""
    first_line, line = grid.lines[rows[:2]].tolist()
    if second == "unclear":
        raise reading.error(
            f"Words stand above the numbers, as in a second header row. Pass {reading.flag('header_rows', 2)} if this "
            f"row belongs to the header, or {reading.flag('header_rows', 1)} if it is data.",
            line,
        )
    skipped = f"line {line} as a row of units" if second == "units" else f"line {first_line} as a row of group names"
    reading.note(f"Skipped {skipped}. {reading.flag('skip_rows', first_line - 1)} keeps it.")
    reading.found["header rows"] = "2"
    return sample[1] if second == "names" else sample[0]


def _without_repeated_header(grid: Grid, rows: Ints, head: Row, body: list[Row], reading: Reading) -> Ints:
    if reading.options.skip_rows is not None or _could_be_data(head, body):
        return rows
    first_name = filled(head)[0]
    suspects = rows[grid.widths[rows] == len(head)]
    first_codes = grid.codes[grid.starts[suspects] + head.index(first_name)]
    suspects = suspects[first_codes == grid.values.index(first_name)]
    copies = [r for r in suspects.tolist() if grid.row(r) == head]
    if not copies:
        return rows
    reading.note(f"Skipped {counted(len(copies), 'repeat')} of the header, from line {grid.lines[copies[0]]}.")
    return np.setdiff1d(rows, copies)


def _could_be_data(head: Row, body: list[Row]) -> bool:
    """Whether a row of data could be equal to the header."""
    names = filled(head)
    if len(names) < 2 or all(map(axis_of, names)):
        return True
    if all(truth(name) is not None for name in names):
        return True
    # If each box is ticked by repeating its name, a copy of the header is a row with all boxes ticked.
    pairs = zip(head, evidence.columns_of(body), strict=False)
    return all(column.keys() <= {name, ""} for name, column in pairs if name)


def _count_data_rows(grid: Grid, rows: Ints) -> int:
    """How many of `rows` are data. A last row of totals is not, nor are notes that follow an empty row."""
    n_data = _start_of_notes(grid, rows)
    if n_data > _FEWEST_DATA_ROWS and _is_row_of_totals(grid, rows[n_data - 1]):
        n_data -= 1
    return n_data


def _start_of_notes(grid: Grid, rows: Ints) -> int:
    """The place in `rows` of the first note below the table, or their number if there is none.

    A note is a row of one cell. The first has several words, and stands below an empty row.
    """
    earliest = max(_FEWEST_DATA_ROWS, len(rows) - _MOST_NOTES)
    for i in reversed(range(earliest, len(rows))):
        cells = filled(grid.row(rows[i]))
        if len(cells) != 1:
            break
        is_after_gap = rows[i] - rows[i - 1] > 1
        is_below_table = len(filled(grid.row(rows[i - 1]))) >= _FEWEST_CELLS_ABOVE_NOTES
        if is_after_gap and is_below_table and " " in label(cells[0]):
            return i
    return len(rows)


def _is_row_of_totals(grid: Grid, r: int) -> bool:
    word, *totals = filled(grid.row(r))
    if not _TOTAL.fullmatch(label(word)):
        return False
    if is_boolean(totals) or not all(map(axis_of, totals)):
        return False
    return bool(np.count_nonzero(grid.codes == grid.values.index(word)) <= _MOST_TOTAL_CELLS)


def _note_footer(grid: Grid, rows: Ints, n_data: int, title_lines: int, reading: Reading) -> None:
    footer = rows[n_data:]
    fits = (grid.widths[footer] == grid.widths[rows[0]]).all()
    undo = f" With {reading.flag('skip_rows', title_lines)}, no row is skipped by guess." if fits else ""
    text = label(filled(grid.row(footer[0]))[0])
    reading.note(f"Skipped {shown(text)} on line {grid.lines[footer[0]]} and all below as totals or notes.{undo}")


def _column_names(grid: Grid, rows: Ints, head: Row, reading: Reading) -> list[str]:
    """The name of each column. A row that does not have the width of the table is an error."""
    names = list(map(label, head))
    if len(rows) == 0:
        return names
    if head and _has_unnamed_row_names(grid, rows, len(head)):
        names.insert(0, "")
    widths = grid.widths[rows]
    ends = grid.ends[rows]
    width = len(names) or int(np.bincount(widths).argmax())
    is_wrong = ends > width
    if reading.options.shape not in ("table", "cross"):
        # A row must reach the last column that has a name, or without names the last that has a value.
        needed = max((i + 1 for i, name in enumerate(names) if name), default=min(width, ends.max()))
        is_wrong |= widths < needed
    if is_wrong.any():
        raise _wrong_width(grid, rows[is_wrong.argmax()], width, reading)
    return names or [""] * width


def _has_unnamed_row_names(grid: Grid, rows: Ints, n_names: int) -> bool:
    """Whether each row has one cell more than the header. R writes no name above its row names."""
    is_one_wider = (grid.widths[rows] == n_names + 1).all() and grid.ends[rows].max() > n_names
    if not is_one_wider:
        return False
    first_cells = grid.column("", 0, rows).labels()
    if first_cells == numbered(len(rows)):
        return True
    ends_in_word = evidence.is_word(grid.row(rows[0])[-1])
    return ends_in_word and not has_repeats(first_cells)


def _wrong_width(grid: Grid, r: int, width: int, reading: Reading) -> InputError:
    if grid.ends[r] > width:
        remedy = f"Quote cells that hold the separator, or pass {reading.flag('skip_rows', 'N')} for N lines of title"
    else:
        remedy = f"The file may be cut short. {reading.flag('shape', 'table')} takes the absent cells as missing"
    return reading.error(
        f"The row has {counted(grid.widths[r], 'cell')}, but the table has {counted(width, 'column')}. {remedy}. "
        f"If each row lists items, pass {reading.flag('shape', 'baskets')}.",
        int(grid.lines[r]),
    )
