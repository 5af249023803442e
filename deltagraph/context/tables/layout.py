"""Finds the data in a grid: below a title, above a total, as a table or as baskets."""

import re
from collections import Counter

import numpy as np

from deltagraph.context.context import Context
from deltagraph.context.crosses import Ints, from_coded_items
from deltagraph.context.names import counted, numbered, shown
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables import evidence
from deltagraph.context.tables.cells import label, truth
from deltagraph.context.tables.evidence import Row, cells_of, filled
from deltagraph.context.tables.grid import Grid
from deltagraph.context.tables.notation import axis_of
from deltagraph.context.tables.shapes import table_context
from deltagraph.context.tables.table import Table, placeholder

_TABLE_OPTIONS = ["shape", "key", "item", "scale", "scaling", "bins", "binning", "keep_missing"]
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt(summe|ergebnis)?|totaal|totale):?", re.IGNORECASE)
_BASKET_HEADER = re.compile(r"(item|product|basket|transaction)s?", re.IGNORECASE)
_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 50_000


def grid_context(grid: Grid, reading: Reading) -> Context:
    options = reading.options
    rows = np.flatnonzero(grid.ends)
    if len(rows) == 0:
        raise reading.error("There is no data, only empty rows. Check the export or download that made the file.", 1)
    size = np.clip(np.searchsorted(np.cumsum(grid.widths[rows[:_SAMPLE_ROWS]]), _SAMPLE_CELLS), 50, _SAMPLE_ROWS)
    sample = [grid.row(r) for r in rows[:size]]
    after_gap = [False, *(np.diff(rows[:size]) > 1).tolist()]
    top = evidence.find_top(sample, after_gap) if options.skip_rows is None and options.shape != "baskets" else 0
    if options.shape == "baskets" or (not options.given(_TABLE_OPTIONS) and evidence.looks_like_baskets(sample[top:])):
        return _baskets(grid, rows, sample, after_gap, reading)
    _note_title(grid, rows, top, reading)
    return table_context(_table(grid, rows[top:], sample[top:], reading), reading)


def _note_title(grid: Grid, rows: Ints, top: int, reading: Reading) -> None:
    if top:
        reading.note(
            f"Skipped {shown(label(filled(grid.row(rows[0]))[0]))} and all else above line {grid.lines[rows[top]]} as a "
            f"title. {reading.flag('skip_rows', 0)} keeps it."
        )


def _baskets(grid: Grid, rows: Ints, sample: list[Row], after_gap: list[bool], reading: Reading) -> Context:
    options = reading.options
    reading.refuse(["key", "item"], "baskets")
    reading.found["shape"] = "baskets"
    top = after_gap.index(True) if options.skip_rows is None and True in after_gap[:8] else 0
    below = Counter(cell for row in sample[top:] for cell in set(filled(row)))
    if cells_of(sample[:top]) & below.keys() or max(below.values()) == 1:
        top = 0
    _note_title(grid, rows, top, reading)
    head, header = sample[top], options.header
    if header is None:
        if header := _has_basket_header(sample[top:]):
            reading.note(f"Skipped line {grid.lines[rows[top]]} as a header. {reading.flag('header', False)} keeps it.")
    start = rows[top] + 1 if header else rows[top] if top else 0
    rows = _with_empty_rows(grid, rows[top + header :], start, False, reading)
    if options.shape is None and len(set(grid.ends[rows].tolist())) == 1:
        reading.note(f"Read the rows as baskets of items. For a table, pass {reading.flag('shape', 'table')}.")
    owners, codes = grid.cells(rows)
    names = [("" if text in options.missing else text) for text in map(label, grid.values)]
    objects = numbered(len(rows))
    place = _id_place(sample[top + header :], list(map(label, head)) if header else [], reading)
    starts = np.cumsum(grid.widths[rows]) - grid.widths[rows]
    if place is not None:
        objects = grid.column("", place, rows).labels()
        codes[starts[grid.widths[rows] > place] + place] = 0
    if options.drop_class:
        codes[(starts + grid.ends[rows] - 1)[grid.ends[rows] > 0]] = 0
    return from_coded_items(objects, names, owners, codes)


def _has_basket_header(sample: list[Row]) -> bool:
    head = filled(sample[0])
    named = evidence.is_slot_header(head) or (len(head) <= 2 and _BASKET_HEADER.fullmatch(label(head[-1])))
    if not named or len(sample) == 1:
        return False
    if axis_of(head[-1]):  # 0, 1, 2 is a basket too, unless the items are words.
        return not any(axis_of(filled(row)[-1]) for row in sample[1:20])
    return cells_of(sample[1:]).isdisjoint(head)


def _id_place(sample: list[Row], header: list[str], reading: Reading) -> int | None:
    """The place of the basket's name in each row. A guess needs first cells that never come again, and items that do."""
    if isinstance(reading.options.objects, str):
        return position(reading.options.objects, header or numbered(max(map(len, sample), default=0)))
    if reading.options.objects is False or len(sample) < 4:
        return None
    firsts, items = {row[0] for row in sample} - {""}, [cell for row in sample for cell in filled(row[1:])]
    if len(firsts) < len(sample) or not firsts.isdisjoint(items) or len(set(items)) == len(items):
        return None
    # Four groceries can differ by chance. Four of T1, T2, ... cannot.
    if len(sample) < 12 and len({re.sub("[0-9]+", "", label(cell)) for cell in firsts}) > 1:
        return None
    reading.note(
        f"Took the first cell of each row as the basket's name. {reading.flag('objects', False)} makes it an item."
    )
    return 0


def _with_empty_rows(grid: Grid, rows: Ints, start: int, separators_count: bool, reading: Reading) -> Ints:
    """`rows`, and those empty rows from `start` on that are objects without attributes."""
    choice = reading.options.empty_rows
    empty = start + np.flatnonzero(grid.ends[start:] == 0)
    if choice is None:
        spelt = grid.widths[empty] > 1
        counts = np.isin(empty, grid.quoted_empty) | (spelt & separators_count)
        inner = empty < rows.max(initial=0)
        # A blank line in a table is nothing. Among baskets or single values, it might have been meant.
        doubtful = empty[~counts & inner & (spelt | (grid.widths[rows].min(initial=2) == 1) | _is_ragged(grid, rows))]
        for places, verb, other in ((empty[counts & spelt], "Counted", "skip"), (doubtful, "Skipped", "keep")):
            if len(places):
                effect = "leaves such rows out" if other == "skip" else "counts them as objects without attributes"
                reading.note(
                    f"{verb} {counted(len(places), 'empty row')}, from line {grid.lines[places[0]]}. "
                    f"{reading.flag('empty_rows', other)} {effect}."
                )
        empty = empty[counts]
    return rows if choice == "skip" else np.union1d(rows, empty)


def _is_ragged(grid: Grid, rows: Ints) -> bool:
    return len(rows) > 0 and grid.widths[rows].min() < grid.widths[rows].max()


def _table(grid: Grid, rows: Ints, sample: list[Row], reading: Reading) -> Table:
    options = reading.options
    head: Row = []
    start = rows[0]
    if _has_header(sample, grid.lines[rows[0]], reading):
        name_row, first = _header_rows(grid, rows, sample, reading)
        head, start, rows = sample[name_row], rows[first - 1] + 1, rows[first:]
        rows = _without_repeated_header(grid, rows, head, reading)
    if len(rows) == 0 and not grid.quoted_empty and (grid.widths[start:] <= 1).all():
        raise reading.error(
            f"There is a header but no data. If this line is data, pass {reading.flag('header', False)}, "
            f"or {reading.flag('shape', 'baskets')} if it lists items.",
            int(grid.lines[start - 1]),
        )
    stop = len(grid.widths)
    if options.skip_rows is None and (kept := _without_footer(grid, rows, reading)) < len(rows):
        stop, rows = rows[kept - 1] + 1, rows[:kept]
    names = _column_names(grid, rows, head, reading)
    # Only where a blank means false and no column names the objects is a row of separators the way to write one.
    _, codes = grid.cells(rows[:_SAMPLE_ROWS])
    crosses_only = all(truth(grid.values[code]) for code in np.unique(codes).tolist() if code)
    rows = _with_empty_rows(grid, rows, start, crosses_only, reading)
    rows = rows[rows < stop]
    return Table([grid.column(name, i, rows) for i, name in enumerate(names)], len(rows), lines=grid.lines[rows])


def _has_header(sample: list[Row], line: int, reading: Reading) -> bool:
    options = reading.options
    if options.header is not None:
        return options.header
    if options.scaling is not None:
        placeholders = set(map(placeholder, range(len(sample[0]))))
        if any(scale.column not in placeholders for scale in options.scaling.scales):
            return True
    named = {*options.key, *options.scale, *options.columns, *options.ignore, options.item, options.objects}
    if any(cell in named and not label(cell).isdecimal() for cell in filled(sample[0])) or evidence.has_header(sample):
        return True
    reading.note(
        f"Line {line} looks like data, so the columns are named {placeholder(0)}, {placeholder(1)} and so on. "
        f"If it is the header, pass {reading.flag('header')}."
    )
    return False


def _header_rows(grid: Grid, rows: Ints, sample: list[Row], reading: Reading) -> tuple[int, int]:
    """The places in `rows` of the column names and of the first row of data."""
    second = evidence.second_header(sample) if reading.options.skip_rows is None else None
    if second is None:
        return 0, 1
    first_line, line = grid.lines[rows[:2]].tolist()
    keep = reading.flag("skip_rows", first_line - 1)
    if second == "unclear":
        raise reading.error(
            f"Words stand above the numbers, as in a second header row. Pass {reading.flag('skip_rows', line - 1)} if "
            f"this row names the columns, or {keep} if it is data. Otherwise remove it.",
            line,
        )
    skipped = f"line {line} as a row of units" if second == "units" else f"line {first_line} as a row of group names"
    reading.note(f"Skipped {skipped}. {keep} keeps it.")
    return int(second == "names"), 2


def _without_repeated_header(grid: Grid, rows: Ints, head: Row, reading: Reading) -> Ints:
    if reading.options.skip_rows is not None or len(filled(head)) < 2 or all(map(axis_of, filled(head))):
        return rows
    place = head.index(filled(head)[0])
    suspects = rows[grid.widths[rows] == len(head)]
    suspects = suspects[grid.codes[grid.starts[suspects] + place] == grid.values.index(head[place])]
    copies = [r for r in suspects.tolist() if grid.row(r) == head]
    if not copies or all(truth(cell) is not None for cell in filled(head)):
        return rows
    reading.note(f"Skipped {counted(len(copies), 'repeat')} of the header, from line {grid.lines[copies[0]]}.")
    return np.setdiff1d(rows, copies)


def _without_footer(grid: Grid, rows: Ints, reading: Reading) -> int:
    """How many of `rows` stand above a row of totals, or above notes that an empty row parts from the table."""
    kept = len(rows)
    lone = kept
    while lone > 2 and kept - lone < 5 and len(cells := filled(grid.row(rows[lone - 1]))) == 1:
        lone -= 1
        if rows[lone] - rows[lone - 1] > 1 and " " in label(cells[0]) and len(filled(grid.row(rows[lone - 1]))) > 2:
            kept = lone
            break
    if kept > 2:
        last = filled(grid.row(rows[kept - 1]))
        is_total = bool(_TOTAL.fullmatch(label(last[0]))) and len(last) > 1 and all(map(axis_of, last[1:]))
        kept -= is_total and np.count_nonzero(grid.codes == grid.values.index(last[0])) <= 2
    if kept < len(rows):
        reading.note(
            f"Skipped {shown(label(filled(grid.row(rows[kept]))[0]))} on line {grid.lines[rows[kept]]} and all below as "
            f"totals or notes. With {reading.flag('skip_rows', 0)} or any other number, no row is skipped by guess."
        )
    return kept


def _column_names(grid: Grid, rows: Ints, head: Row, reading: Reading) -> list[str]:
    """A name for each column, once every row is seen to have the width of the table."""
    names = list(map(label, head))
    if len(rows) == 0:
        return names
    widths, ends = grid.widths[rows], grid.ends[rows]
    # R writes no name above its row names, which are words or count the rows.
    if head and (widths == len(head) + 1).all() and ends.max() > len(head):
        first = grid.column("", 0, rows).labels()
        if first == numbered(len(rows)) or (len(set(first)) == len(rows) and not axis_of(grid.row(rows[0])[-1])):
            names.insert(0, "")
    width = len(names) or int(np.bincount(widths).argmax())
    needed = max((i + 1 for i, name in enumerate(names) if name), default=min(width, ends.max()))
    wrong = ends > width
    if reading.options.shape not in ("table", "cross"):
        wrong |= widths < needed
    if wrong.any():
        r = rows[wrong.argmax()]
        if grid.ends[r] > width:
            remedy = (
                f"Quote cells that hold the separator, or pass {reading.flag('skip_rows', 'N')} for N lines of title"
            )
        else:
            remedy = f"The file may be cut short. {reading.flag('shape', 'table')} takes the absent cells as missing"
        raise reading.error(
            f"The row has {counted(grid.widths[r], 'cell')}, but the table has {counted(width, 'column')}. {remedy}. "
            f"If each row lists items, pass {reading.flag('shape', 'baskets')}.",
            int(grid.lines[r]),
        )
    return names or [""] * width
