"""Finds the layout of a frame, as of a file: whether its first rows belong to the header, or its rows are baskets."""

from dataclasses import replace

from deltagraph.context.data import ContextData
from deltagraph.context.names import counted, some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.items import baskets
from deltagraph.context.tables.layout import evidence
from deltagraph.context.tables.layout.basket_evidence import looks_like_baskets
from deltagraph.context.tables.layout.basket_rows import name_place, note_read_as_baskets, note_stray_numbers
from deltagraph.context.tables.layout.evidence import Row, filled
from deltagraph.context.tables.layout.header import column_names, header_depth, is_orange_header, without_pandas_name
from deltagraph.context.tables.layout.padding import note_padding, padding_of
from deltagraph.context.tables.layout.table_or_baskets import (
    FEWEST_SAMPLE_ROWS,
    SAMPLE_CELLS,
    SAMPLE_ROWS,
    TABLE_OPTIONS,
)
from deltagraph.context.tables.shapes import table_context, with_distinct_names
from deltagraph.context.tables.values.cells import Cell, code, is_missing_word
from deltagraph.context.tables.values.table import Table

# With fewer rows, a frame is never guessed to hold baskets.
_FEWEST_BASKETS = 5


def frame_context(table: Table, reading: Reading) -> ContextData:
    """The context of a table that came with its column names, from a frame or from a file that stores one."""
    options = reading.options
    if options.header_rows == 0:
        raise reading.error("The column names are the header, so header_rows must be at least 1.")
    if table.n_rows == 0 or not table.columns:
        return table_context(table, reading)
    table = _without_header_rows(table, reading)
    asks_for_baskets = options.shape == "baskets"
    asks_for_table = not asks_for_baskets and options.given(TABLE_OPTIONS)
    if asks_for_table or options.count is not None:
        return table_context(table, reading)
    padding = _padding(table, reading)
    unpadded = table
    if padding:
        unpadded = replace(table, columns=[column.blanked([padding]) for column in table.columns])
    if not asks_for_baskets and not _is_padded(unpadded, reading):
        return table_context(table, reading)
    note_padding(padding, reading)
    return _basket_context(with_distinct_names(unpadded, reading), reading)


def _basket_context(table: Table, reading: Reading) -> ContextData:
    sample = [row for row in _sample(table) if filled(row)]
    lead = 0 if reading.options.objects is False else evidence.leading_labels(sample)
    place = name_place(sample, table.names, lead, reading) if lead else None
    if place is not None:
        table = replace(table, index=table.columns[place])
    note_stray_numbers([row[lead:] for row in sample], reading)
    return baskets(table, table.columns[lead:], reading)


def _sample(table: Table) -> list[Row]:
    """As many of the first rows as are looked at in a file."""
    affordable = min(SAMPLE_ROWS, SAMPLE_CELLS // max(1, len(table.columns)))
    return _first_rows(table, max(FEWEST_SAMPLE_ROWS, affordable))


def _first_rows(table: Table, count: int) -> list[Row]:
    columns = [column.part(0, count).cells() for column in table.columns]
    return list(map(list, zip(*columns, strict=True)))


def _head(table: Table) -> Row:
    return list(map(without_pandas_name, table.names))


def _without_header_rows(table: Table, reading: Reading) -> Table:
    """The table without those first rows that belong to the header. They become part of the column names."""
    given = reading.options.header_rows
    if not given and not _starts_with_text(table):
        return table
    rows = [_head(table), *_sample(table)]
    depth = given or _guess_depth(rows, reading)
    if depth == 1:
        return table
    columns = [column.part(depth - 1, table.n_rows) for column in table.columns]
    for column, name in zip(columns, column_names(rows[:depth], rows[depth:], reading), strict=True):
        column.name = name
    index = table.index.part(depth - 1, table.n_rows) if table.index else None
    return Table(columns, columns[0].n_rows, index=index)


def _starts_with_text(table: Table) -> bool:
    """Whether the first row could belong to the header. Such a row makes every column plain text."""
    if any(column.categorical or column.rows is not None for column in table.columns):
        return False
    return all(isinstance(cell, str) for cell in _first_rows(table, 1)[0])


def _guess_depth(rows: list[Row], reading: Reading) -> int:
    """The number of header rows, including the column names. A note reports more than one."""
    depth = header_depth(rows)
    if depth == 1:
        return depth
    if is_orange_header(rows[:depth]) and not filled(rows[depth]):
        depth += 1
    reading.note(
        f"Read the first {counted(depth - 1, 'row')} as part of the header. If that is wrong, pass "
        f"{reading.flag('header_rows', 1)}."
    )
    return depth


def _padding(table: Table, reading: Reading) -> str:
    """The word that pads the rows, or the blank. The last column shows cheaply that most frames have none."""
    if not any(map(is_missing_word, table.columns[-1].part(0, SAMPLE_ROWS).present)):
        return ""
    return str(padding_of(_sample(table), reading))


def _is_padded(table: Table, reading: Reading) -> bool:
    """Whether the rows are baskets that were padded to one length. If so, a note says it."""
    if table.n_rows < _FEWEST_BASKETS or len(table.columns) < 2:
        return False
    last = table.columns[-1]
    if last.n_present == table.n_rows or last.boolean:
        return False
    head: Row = _head(table) if any(table.names) else [*map(str, range(len(table.columns)))]
    body = [row for row in _sample(table) if filled(row)]
    # Whole numbers turn into floats when they are padded, but measurements are no items.
    has_measurements = any(_is_fraction(cell) for row in body for cell in row)
    if has_measurements or not filled(head):
        return False
    differ_in_length = len(set(map(evidence.end_of, body))) > 1
    if not differ_in_length or not looks_like_baskets([head, *body]):
        return False
    note_read_as_baskets(reading)
    items = set(map(code, evidence.cells_of(body)))
    lost = [name for name in table.names if name in items]
    if lost and not evidence.is_slot_header(head):
        reading.note(f"The column names {some(lost)} are items too. If they are the first basket, it is not counted.")
    return True


def _is_fraction(cell: Cell) -> bool:
    return isinstance(cell, float) and not cell.is_integer()
