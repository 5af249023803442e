"""Reads a grid whose rows are baskets: each lists its items, perhaps after a name."""

import re

import numpy as np

from deltagraph.context.crosses import Ints, from_coded_items
from deltagraph.context.data import ContextData
from deltagraph.context.names import has_repeats, numbered, shown, some
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.items import items_in
from deltagraph.context.tables.layout.empty_rows import with_empty_rows
from deltagraph.context.tables.layout.evidence import (
    ROWS_TO_TRUST_NAMES,
    Row,
    cells_of,
    filled,
    is_slot_header,
    is_word,
    kind_of,
    leading_labels,
)
from deltagraph.context.tables.layout.grid import Grid
from deltagraph.context.tables.layout.padding import note_padding, padding_of, without_padding
from deltagraph.context.tables.values.cells import label
from deltagraph.context.tables.values.notation import axis_of
from deltagraph.context.tables.values.table import Column, placeholder

_HEADER_WORD = re.compile(r"(item|product|basket|transaction)s?", re.IGNORECASE)

# The shares and counts below are rules of thumb.
_ROWS_BELOW_NUMBERED_HEADER = 20
# Numbers among the items get a note if this share of the first rows has both numbers and words.
_MIXED_SHARE = 0.9
_FEWEST_ROWS_FOR_NOTE = 10
_MOST_ROWS_FOR_NOTE = 200
_FEWEST_NAMED_ROWS = 3


def basket_context(grid: Grid, rows: Ints, sample: list[Row], reading: Reading) -> ContextData:
    """The context with one object for each basket in the grid.

    `rows` are the non-empty rows below the title, and `sample` holds the cells of the first ones.
    """
    options = reading.options
    reading.refuse(["key", "item"], "baskets")
    reading.found["shape"] = "baskets"
    padding = padding_of(sample, reading)
    unpadded = without_padding(sample, padding) if padding else []
    if unpadded:
        note_padding(padding, reading)
        grid = grid.blanked(padding)
        rows = rows[grid.ends[rows] > 0]
        sample = unpadded

    # Empty rows at the very top can be baskets, but not those below a title.
    has_title = grid.ends[: rows[0]].any()
    start = int(rows[0]) if has_title else 0
    lead = 0 if options.objects is False else leading_labels(sample[1:])
    head: list[str] = []
    if _has_header(sample, lead, int(grid.lines[rows[0]]), reading):
        start = int(rows[0]) + (options.header_rows or 1)
        head = list(map(label, sample[0]))
        sample = sample[np.count_nonzero(rows < start) :]
        rows = rows[rows >= start]
    have_one_length = len(set(grid.ends[rows].tolist())) == 1
    if options.shape is None and have_one_length:
        note_read_as_baskets(reading)
    rows = with_empty_rows(grid, rows, start, False, reading)

    place = name_place(sample, head, lead, reading)
    objects = numbered(len(rows)) if place is None else grid.column("", place, rows).labels()
    label_places = set(range(lead))
    if place is not None:
        label_places.add(place)
    owners, codes = _item_cells(grid, rows, label_places, options.drop_class)
    names, cells, items = items_in([Column("", grid.values, codes, None, len(codes))], reading)
    if len(label_places) == lead:  # Otherwise the name stands among the items, and may well be a number.
        note_stray_numbers([row[lead:] for row in sample], reading)
    return from_coded_items(objects, names, owners[cells], items)


def note_read_as_baskets(reading: Reading) -> None:
    reading.note(f"Read the rows as baskets of items. For a table, pass {reading.flag('shape', 'table')}.")


def _item_cells(grid: Grid, rows: Ints, label_places: set[int], drop_last: bool) -> tuple[Ints, Ints]:
    """As `Grid.cells`, but with a blank in place of each cell that is no item."""
    owners, codes = grid.cells(rows)
    widths = grid.widths[rows]
    starts = np.cumsum(widths) - widths
    for place in label_places:
        codes[starts[widths > place] + place] = 0
    if drop_last:
        ends = grid.ends[rows]
        last_cells = starts + ends - 1
        codes[last_cells[ends > 0]] = 0
    return owners, codes


def _has_header(sample: list[Row], lead: int, line: int, reading: Reading) -> bool:
    """Whether the first row is a header. The first `lead` cells of the other rows are labels, and no items."""
    if reading.options.header is not None:
        return reading.options.header
    skipped = f"Skipped line {line} as a header. {reading.flag('header', False)} keeps it."
    if lead:
        if _lacks_labels(sample[0][:lead], sample[1][:lead]):
            reading.note(skipped)
            return True
        sample = [row[lead:] for row in sample if filled(row[lead:])]
    head = filled(sample[0])
    body = sample[1:]
    items = cells_of(body)
    if not body or not items.isdisjoint(head):
        return False
    if _reads_as_header(head, body):
        reading.note(skipped)
        return True
    n_cells = sum(len(filled(row)) for row in body)
    items_recur = len(items) <= n_cells / 2
    if items_recur:
        reading.note(
            f"Read {shown(label(head[0]))} on line {line} as an item, though nothing on that line comes again. "
            f"If it is a title or a header, pass {reading.flag('header')}."
        )
    return False


def _lacks_labels(first: Row, labels: Row) -> bool:
    """Whether the cells at the start of the first row are unlike the `labels` of the row below."""
    return "" in first or list(map(kind_of, first)) != list(map(kind_of, labels))


def _reads_as_header(head: Row, body: list[Row]) -> bool:
    """Whether `head` numbers the positions, as in Item 1, Item 2, or ends in a word such as "products"."""
    if not is_word(head[-1]):
        # 0, 1, 2 is a basket too, unless the items are words.
        last_items = (filled(row)[-1] for row in body[:_ROWS_BELOW_NUMBERED_HEADER])
        return is_slot_header(head) and all(map(is_word, last_items))
    names_the_items = len(head) <= 2 and bool(_HEADER_WORD.fullmatch(label(head[-1])))
    return is_slot_header(head) or names_the_items


def note_stray_numbers(rows: list[Row], reading: Reading) -> None:
    """Add a note if nearly every basket holds a number or a date among its words, which is then hardly an item."""
    rows = rows[:_MOST_ROWS_FOR_NOTE]
    if reading.options.shape is not None or len(rows) < _FEWEST_ROWS_FOR_NOTE:
        return
    n_mixed = sum(set(map(is_word, filled(row))) == {True, False} for row in rows)
    if n_mixed / len(rows) >= _MIXED_SHARE:
        example = next(cell for row in rows for cell in filled(row) if axis_of(cell))
        reading.note(
            f"Nearly every basket has a number or a date, such as {shown(label(example))}, which is taken as an "
            "item. If it is not one, move it to the start of the row or remove it."
        )


def name_place(sample: list[Row], head: list[str], lead: int, reading: Reading) -> int | None:
    """The position of the basket's name in each row, or None if the baskets have no names. A guess gets a note.

    The first `lead` cells are labels, and one that never repeats is the name. Without labels, the first cell is taken
    for a name if first cells never repeat while the other cells do.
    """
    place = _find_name_place(sample, head, lead, reading.options.objects)
    if place is not None:
        reading.found["object names"] = _title(head, place)
    unused = [_title(head, other) for other in range(lead) if other != place]
    undo = reading.flag("objects", False)
    if unused:
        reading.found["columns not used"] = some(unused)
        reading.note(
            f"Left out {some(unused)}, taken to count or label the baskets. With {undo}, every cell is an item."
        )
    elif place is not None and reading.options.objects is None:
        reading.note(f"Took the first cell of each row as its name. {undo} makes it an item.")
    return place


def _find_name_place(sample: list[Row], head: list[str], lead: int, objects: str | bool | None) -> int | None:
    if isinstance(objects, str):
        width = max(map(len, sample), default=0)
        return position(objects, head or numbered(width))
    for place in range(lead):
        if not has_repeats([tuple(row[place : place + 1]) for row in sample]):
            return place
    if not lead and objects is None and _starts_with_names(sample):
        return 0
    return None


def _title(head: list[str], place: int) -> str:
    is_named = place < len(head) and head[place]
    return head[place] if is_named else placeholder(place)


def _starts_with_names(sample: list[Row]) -> bool:
    if len(sample) < _FEWEST_NAMED_ROWS:
        return False
    firsts = {row[0] for row in sample} - {""}
    items = [cell for row in sample for cell in filled(row[1:])]
    firsts_occur_once = len(firsts) == len(sample) and firsts.isdisjoint(items)
    if not firsts_occur_once or not has_repeats(items):
        return False
    if len(sample) >= ROWS_TO_TRUST_NAMES:
        return True
    # In a short file, the first items can all differ by chance. So they must also follow a pattern such as
    # T1, T2, T3. Plain numbers count as names only if the items are not numbers too.
    follow_one_pattern = len({re.sub("[0-9]+", "", label(cell)) for cell in firsts}) == 1
    all_are_numbers = axis_of(sample[0][0]) and axis_of(items[0])
    return follow_one_pattern and not all_are_numbers
