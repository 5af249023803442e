"""Reads a large, regular CSV file with Arrow, with the same result as reading it cell by cell.

The layout is found from the first and the last lines, as for any file. Arrow then splits the rows of data, piece by
piece and in parallel. If anything among them needs a second look, the caller reads the file cell by cell instead: a
row of another length, an empty row, a repeated header, or a quote in the middle of a cell.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import accumulate, chain, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from deltagraph.context.crosses import Ints
from deltagraph.context.files.decoding import plain_lines
from deltagraph.context.formats.splitting import split_rows
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout.evidence import Row
from deltagraph.context.tables.layout.grid import Grid, tidied
from deltagraph.context.tables.layout.table_or_baskets import SAMPLE_ROWS, locate
from deltagraph.context.tables.layout.table_rows import find_table
from deltagraph.context.tables.scaling.marks import threads
from deltagraph.context.tables.values.bulk import long_column, rows_with, taken
from deltagraph.context.tables.values.cells import Cell, label
from deltagraph.context.tables.values.table import Column, Table
from deltagraph.errors import InputError

# A piece has about so many bytes. One that has not ended after the second number has an unclosed quote.
PIECE = 1 << 20
_LONGEST_PIECE = 1 << 26
# The head has room for a title and a header above the sampled rows, and the tail for a footer.
_HEAD_LINES = SAMPLE_ROWS + 100
_TAIL_LINES = 30
# A column is encoded while it is split if the head has at most so many different values for each row.
_MOST_DISTINCT_TO_ENCODE = 0.8


class _Irregular(Exception):
    """The file has to be read cell by cell."""


class _Piece(NamedTuple):
    """Some rows as an Arrow table of text, and for each the number of lines from the piece's start to the row's end."""

    rows: Any
    line_ends: Ints

    @property
    def n_lines(self) -> int:
        return int(self.line_ends[-1])


def large_table(data: bytes, separator: str, skipped: int, reading: Reading) -> Table | None:
    """The table in `data`, which starts below line `skipped` of its file. None if it is no regular table in UTF-8."""
    trial = replace(reading, found=dict(reading.found), notes=list(reading.notes))
    pool = ThreadPoolExecutor(threads())
    try:
        table = _read(data, separator, skipped, trial, pool)
    except (_Irregular, InputError, UnicodeDecodeError, pa.ArrowInvalid):
        return None
    finally:
        pool.shutdown(cancel_futures=True)
    reading.found = trial.found
    reading.notes = trial.notes
    return table


def _read(data: bytes, separator: str, skipped: int, reading: Reading, pool: ThreadPoolExecutor) -> Table:
    cuts = _cuts(data)
    head = plain_lines(data[: cuts[0]].decode())
    tail = plain_lines(data[cuts[-1] :].decode())
    head_rows = list(split_rows(head, separator, skipped, reading))
    types = _types([row for _, row in head_rows if row])
    pieces = []
    for piece in pool.map(lambda span: _piece(data, span[0], span[1], separator, types), pairwise(cuts)):
        pieces.append(piece)
        reading.progress(f"Splitting the rows: {len(pieces) / len(cuts):.0%}")

    # Find the layout in a grid of the head and the tail alone.
    lines_above_tail = skipped + head.count("\n") + sum(piece.n_lines for piece in pieces)
    tail_rows = split_rows(tail, separator, lines_above_tail, reading)
    grid = Grid.of(chain(head_rows, tail_rows), reading)
    rows, sample, depth = locate(grid, reading)
    if depth is None:
        raise _Irregular
    outline = find_table(grid, rows, sample, depth, reading)
    assert outline.lines is not None
    data_rows = np.searchsorted(grid.lines, outline.lines)
    spans_the_pieces = len(data_rows) > 0 and data_rows[0] < len(head_rows) <= data_rows[-1]
    if len(outline.columns) != len(types) or not spans_the_pieces:
        raise _Irregular

    # Split the head and the tail again with Arrow, now without title, header and footer.
    first_line = int(outline.lines[0])
    head = head.split("\n", first_line - skipped - 1)[-1]
    first_footer_row = data_rows[-1] + 1
    if first_footer_row < len(grid.lines):
        n_data_lines = int(grid.lines[first_footer_row]) - lines_above_tail - 1
        tail = "\n".join(tail.split("\n")[:n_data_lines])
    pieces = [_piece_of_text(head, separator, types), *pieces, _piece_of_text(tail, separator, types)]
    table = _joined(pieces, outline.names, first_line, reading, pool)

    blank_row: Row = [""] * len(types)
    header_rows = [sample[int(i)] for i in np.flatnonzero(rows < data_rows[0])]
    for row in [blank_row, *header_rows]:
        if _may_occur(row, table) and any(pool.map(_holds, pieces, repeat(row))):
            raise _Irregular
    return table


def _joined(
    pieces: list[_Piece], names: list[str], first_line: int, reading: Reading, pool: ThreadPoolExecutor
) -> Table:
    """The table of all rows of the `pieces`, which start on `first_line` of the file."""
    content = pa.concat_tables([piece.rows for piece in pieces])
    reading.progress(f"Collecting the values of {len(names):,} columns in {content.num_rows:,} rows")

    def column_of(name: str, cells: Any) -> Column:
        return long_column(name, cells, tidied, reading.needs(name))

    columns = pool.map(column_of, names, content.columns)
    # Each row starts on the line after the end of the row before it.
    piece_starts = accumulate((piece.n_lines for piece in pieces), initial=first_line)
    next_lines = [start + piece.line_ends for start, piece in zip(piece_starts, pieces, strict=False)]
    lines = np.concatenate([[first_line], *next_lines])[:-1]
    return Table(list(columns), content.num_rows, lines=lines)


def _may_occur(row: Row, table: Table) -> bool:
    """A quick test that is false if some column lacks its cell of `row`. Bulk columns are not searched."""
    return all(column.is_bulk or _has(column, cell) for cell, column in zip(row, table.columns, strict=False))


def _has(column: Column, cell: Cell) -> bool:
    return column.n_present < column.n_rows if cell == "" else cell in column.present


def _types(head: list[list[str]]) -> dict[str, Any]:
    """The Arrow type of each column. All are text, and one whose first values repeat is encoded while it is split."""
    rows = [row for row in head if len(row) == len(head[-1])]
    if not rows or len(rows[0]) < 2:
        raise _Irregular
    types = {}
    for place, cells in enumerate(zip(*rows, strict=True)):
        repeats = len(set(cells)) <= _MOST_DISTINCT_TO_ENCODE * len(rows)
        types[str(place)] = pa.dictionary(pa.int32(), pa.string()) if repeats else pa.string()
    return types


def _cuts(data: bytes) -> list[int]:
    """Where the head ends, where each further piece ends, and where the tail starts. Each is the start of a row."""
    head = re.match(rb"(?:[^\n]*+\n){%d}" % _HEAD_LINES, data)
    if head is None:
        raise _Irregular
    tail = len(data)
    for _ in range(_TAIL_LINES):
        tail = data.rfind(b"\n", 0, tail)
    cuts = [_row_start(data, 0, head.end() - 1)]
    while cuts[-1] <= tail:
        cuts.append(_row_start(data, cuts[-1], min(cuts[-1] + PIECE, tail)))
    return cuts


def _row_start(data: bytes, start: int, place: int) -> int:
    """The start of the first row beyond `place`, given that a row starts at `start`.

    A line break ends a row only if an even number of quotes stands before it. Otherwise it is inside a cell.
    """
    n_quotes = 0
    counted_up_to = start
    while True:
        stop = data.find(b"\n", place) + 1
        if stop == 0 or stop >= start + _LONGEST_PIECE:
            raise _Irregular
        n_quotes += _count_quotes(data, counted_up_to, stop)
        if n_quotes % 2 == 0:
            return stop
        place = counted_up_to = stop


def _count_quotes(data: bytes, start: int, stop: int) -> int:
    """As `data.count`, but faster."""
    if data.find(b'"', start, stop) < 0:
        return 0
    characters = np.frombuffer(data, np.uint8, count=stop - start, offset=start)
    return int(np.count_nonzero(characters == ord('"')))


def _piece_of_text(text: str, separator: str, types: dict[str, Any]) -> _Piece:
    data = text.encode()
    return _piece(data, 0, len(data), separator, types)


def _piece(data: bytes, start: int, stop: int, separator: str, types: dict[str, Any]) -> _Piece:
    content = memoryview(data)[start:stop]
    quoted = data.find(b'"', start, stop) >= 0
    # The check of the quotes below needs "\n" at the end of every line.
    if quoted and (data.find(b"\r", start, stop) >= 0 or content[-1] != ord("\n")):
        text = plain_lines(data[start:stop].decode())
        content = memoryview(text.removesuffix("\n").encode() + b"\n")
    characters = np.frombuffer(content, np.uint8)
    is_ascii = characters.max(initial=0) < 128
    rows = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(content)),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=list(types)),
        pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(check_utf8=not is_ascii, column_types=types),
    )
    if not quoted:
        return _Piece(rows, np.arange(1, rows.num_rows + 1))
    quotes = np.flatnonzero(characters == ord('"'))
    if not _are_well_placed(quotes, characters, separator):
        raise _Irregular
    line_breaks = np.flatnonzero(characters == ord("\n"))
    ends_row = np.searchsorted(quotes, line_breaks) % 2 == 0
    return _Piece(rows, np.flatnonzero(ends_row) + 1)


def _are_well_placed(quotes: Ints, characters: Ints, separator: str) -> bool:
    """Whether each of the `quotes` opens or closes a cell, or is doubled. Arrow lets a misplaced quote pass."""
    if len(quotes) % 2:
        return False
    is_edge = np.zeros(256, dtype=bool)
    is_edge[[ord(separator), ord("\n"), ord('"')]] = True
    before_opening = characters[quotes[::2] - 1]
    after_closing = characters[quotes[1::2] + 1]
    return bool(is_edge[before_opening].all() and is_edge[after_closing].all())


def _holds(piece: _Piece, row: Row) -> bool:
    """Whether one of the piece's rows has these cells."""
    rows = None
    for cell, cells in zip(row, piece.rows.columns, strict=False):
        found = rows_with(cells if rows is None else taken(cells, rows), label(cell))
        rows = np.flatnonzero(found) if rows is None else rows[found]
        if len(rows) == 0:
            return False
    return True
