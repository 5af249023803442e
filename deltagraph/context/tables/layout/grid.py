"""The cells of a CSV file or a sheet, before anything is known of their layout."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from deltagraph.arrays import joined_ranges
from deltagraph.context.crosses import Ints, coder, owners_of, renumbered
from deltagraph.context.names import clean
from deltagraph.context.reading import Reading
from deltagraph.context.spreadsheet import unguarded
from deltagraph.context.tables.values.cells import Cell
from deltagraph.context.tables.values.raw import Coded, RawColumn
from deltagraph.context.tables.values.table import Column

# Up to this many values for each row, counting every value is used to find those of a column. Beyond it, sorting is.
_MOST_VALUES_PER_ROW = 4


def tidied(cell: Cell) -> Cell:
    """A cell of a file, without padding and without the apostrophe that guards a formula."""
    return unguarded(clean(cell)) if isinstance(cell, str) else cell


@dataclass
class Grid:
    """Rows of cells, which may differ in length.

    `codes` holds the cells of all rows, one row after the other, as indexes into `values`. Code 0 is the blank cell.
    Row ``r`` has ``widths[r]`` cells and starts on line ``lines[r]``. `quoted_empty` lists the rows that consist of one
    empty pair of quotes. `written` has all cells as they are in the file, if tidying has changed any. If the
    file `is_padded`, spaces before its cells were lost as it was split.
    """

    values: list[Cell]
    codes: Ints
    widths: Ints
    lines: Ints
    quoted_empty: list[int]
    written: Coded | None = None
    is_padded: bool = False

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[Cell] | None]], reading: Reading) -> "Grid":
        """The grid of `rows`, each with its line. None stands for a row that is one empty pair of quotes."""
        raw = coder()
        codes = array("i")
        widths = array("i")
        lines = array("i")
        quoted_empty = []
        skipped = reading.options.skip_rows or 0
        for line, row in rows:
            if line <= skipped:
                continue
            if row is None:
                quoted_empty.append(len(widths))
                row = [""]
            codes.extend(map(raw.__getitem__, row))
            widths.append(len(row))
            lines.append(line)
        # Each distinct cell is tidied once. The blank goes first, so that it gets code 0.
        ids = coder()
        cells = map(tidied, ["", *raw])
        merged = np.fromiter(map(ids.__getitem__, cells), np.int32)[1:]
        written = None if raw.keys() <= ids.keys() else Coded([*raw, ""], np.asarray(codes))
        return cls(list(ids), merged[np.asarray(codes)], np.asarray(widths), np.asarray(lines), quoted_empty, written)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def ends(self) -> Ints:
        """The width of each row without its trailing blanks."""
        ends = np.zeros(len(self.widths), dtype=np.intp)
        filled = np.flatnonzero(self.codes)
        if len(filled):
            stops = self.starts + self.widths
            last = filled[np.searchsorted(filled, stops) - 1]
            inside = (last >= self.starts) & (last < stops)
            ends[inside] = (last - self.starts + 1)[inside]
        return ends

    def blanked(self, cell: Cell) -> "Grid":
        """This grid with a blank in place of `cell`. A row that held nothing else counts as a pair of quotes."""
        grid = replace(self, codes=np.where(self.codes == self.values.index(cell), 0, self.codes))
        emptied = np.flatnonzero((self.ends > 0) & (grid.ends == 0))
        grid.quoted_empty = sorted([*self.quoted_empty, *emptied.tolist()])
        return grid

    def row(self, r: int) -> list[Cell]:
        start = self.starts[r]
        codes = self.codes[start : start + self.widths[r]]
        return [self.values[code] for code in codes.tolist()]

    def cells(self, rows: Ints) -> tuple[Ints, Ints]:
        """For every cell of `rows`, the place of its row in `rows`, and its code."""
        widths = self.widths[rows]
        return owners_of(widths), self.codes[joined_ranges(self.starts[rows], widths)]

    def column(self, name: str, place: int, rows: Ints) -> Column:
        """The cells at position `place` of `rows`, as a column. A row that is too short gives a blank."""
        codes: Ints = np.zeros(len(rows), dtype=np.int32)
        reaches = self.widths[rows] > place
        codes[reaches] = self.codes[self.starts[rows[reaches]] + place]
        if len(self.values) <= _MOST_VALUES_PER_ROW * len(rows):
            used, codes = renumbered(np.bincount(codes) > 0, codes)
        else:
            used, codes = np.unique(codes, return_inverse=True)
        column = Column(name, [self.values[code] for code in used.tolist()], codes, None, len(rows))
        if self.written is not None:
            column.raw = RawColumn(partial(self._written_at, place, rows), is_padded=self.is_padded)
        elif self.is_padded:
            column.raw = RawColumn(partial(Coded, column.values, codes), is_padded=True)
        return column

    def _written_at(self, place: int, rows: Ints) -> Coded:
        assert self.written is not None
        values, all_codes = self.written
        # The last value is the blank.
        codes = np.full(len(rows), len(values) - 1)
        reaches = self.widths[rows] > place
        codes[reaches] = all_codes[self.starts[rows[reaches]] + place]
        used, codes = np.unique(codes, return_inverse=True)
        return Coded([values[code] for code in used.tolist()], codes)
