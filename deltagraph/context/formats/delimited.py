"""CSV, TSV and similar files: read as a grid of cells or, if large and regular, by Arrow."""

import csv
import re
from collections.abc import Iterator

import numpy as np

from deltagraph.context.data import ContextData
from deltagraph.context.files import unpacking
from deltagraph.context.formats.splitting import SEPARATORS, find_separator, split_rows, two_separators, unwrapped
from deltagraph.context.reading import Reading
from deltagraph.context.spreadsheet import safe_cell
from deltagraph.context.tables.layout.grid import Grid
from deltagraph.context.tables.layout.table_or_baskets import grid_context
from deltagraph.context.tables.shapes import table_context
from deltagraph.errors import DeltaGraphError

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
# The csv module refuses a cell of more than 131,072 characters unless it is given another limit.
_LONGEST_CELL = 1 << 26


def read(text: str, reading: Reading) -> ContextData:
    separator = reading.options.separator
    if declared := _SEPARATOR_LINE.match(text):
        separator = separator or declared[1].replace('"', ",")
        text = text[declared.end() :]
    skipped = reading.options.skip_rows or 0
    if skipped:
        text = text.split("\n", skipped)[-1] if skipped <= text.count("\n") else ""
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        if separator is None:
            text, separator = _with_guessed_separator(text, reading)
        reading.found["separator"] = "space" if separator == " " else SEPARATORS.get(separator, separator)
        if len(text) >= unpacking.LARGE:
            context = _by_arrow(text.encode(errors="replace"), separator, reading)
            if context is not None:
                return context
        grid = Grid.of(split_rows(text, separator, skipped, reading), reading)
    finally:
        csv.field_size_limit(limit)
    grid.is_padded = _has_padded_cells(text, separator)
    return grid_context(grid, reading)


def _has_padded_cells(text: str, separator: str) -> bool:
    """Whether some cell starts with a space that no quotes protect."""
    starts = ("\n ", f"{separator} ")
    if separator == " " or not any(start in text for start in starts):
        return False
    unquoted = re.sub(r'"[^"]*"', '"', text)
    return any(start in unquoted for start in starts)


def read_undecoded(data: bytes, start: str, reading: Reading) -> ContextData | None:
    """Read a large table in UTF-8 straight from its bytes, which begin with the text `start`. None if `read` must."""
    if _SEPARATOR_LINE.match(start) or reading.options.skip_rows:
        return None
    separator = reading.options.separator or find_separator(start, reading)
    if reading.options.separator is None and two_separators(start, separator):
        return None
    reading.found["separator"] = SEPARATORS.get(separator, separator)
    return _by_arrow(data, separator, reading)


def _with_guessed_separator(text: str, reading: Reading) -> tuple[str, str]:
    """The text and its separator. A file that was saved twice is given as it was at first."""
    separator = find_separator(text, reading)
    both = two_separators(text, separator)
    if both is None:
        return text, separator
    outer, inner = both
    if _scaled_unsplit(inner, reading):
        return text, separator
    return unwrapped(text, outer, inner, reading), inner


def _scaled_unsplit(inner: str, reading: Reading) -> bool:
    """Whether a stored scaling was made from lines that were not split at `inner`."""
    scaling = reading.options.scaling
    return scaling is not None and any(inner in scale.column for scale in scaling.scales)


def _by_arrow(data: bytes, separator: str, reading: Reading) -> ContextData | None:
    if separator not in SEPARATORS:
        return None
    from deltagraph.context.formats.large_csv import large_table

    table = large_table(data, separator, reading.options.skip_rows or 0, reading)
    return table_context(table, reading) if table else None


def lines(context: ContextData, separator: str) -> Iterator[str]:
    """A cross table of 0 and 1, with the object names in a first column that has no name."""
    if context.n_attributes == 0:
        raise DeltaGraphError("A context without attributes cannot be written as a cross table. Write a .cxt file.")

    def cell(name: str) -> str:
        name = safe_cell(name)
        # Other separators are quoted too: a spreadsheet that splits at one could find a formula behind it.
        return '"{}"'.format(name.replace('"', '""')) if re.search(r'[",;|\t]', name) else name

    yield separator.join(["", *map(cell, context.attributes)])
    # Each cell takes two bytes: the separator, and then its digit.
    zeros = np.frombuffer(f"{separator}0".encode() * context.n_attributes, np.uint8)
    for g, name in enumerate(context.objects):
        row = zeros.copy()
        row[2 * context.row(g) + 1] = ord("1")
        yield cell(name) + row.tobytes().decode()
