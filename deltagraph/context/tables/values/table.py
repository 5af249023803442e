"""A table stored by columns. A column holds each distinct value once, so that a value is parsed only once."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import joined_ranges
from deltagraph.context.crosses import Ints, coder
from deltagraph.context.tables.values.cells import Cell, is_boolean, is_missing_word, label
from deltagraph.context.tables.values.notation import Notation, parse_number
from deltagraph.context.tables.values.raw import Coded, RawColumn


@dataclass(eq=False, repr=False)
class Column:
    """One column: its distinct `values`, and `codes` that index them.

    If `rows` is None, row ``i`` holds ``values[codes[i]]``. Otherwise the column is sparse: row ``rows[i]`` holds that
    value, and all other rows hold ``values[0]``. A `categorical` column was declared as such by its source, and has its
    `values` in the declared order. An `unnamed` column has a generated name. If there are `weights`, row ``i`` stands
    for ``weights[i]`` cases, and `counts`, `present` and `n_present` count cases. `raw` has the cells as the source
    holds them, if that is known.

    Work for each distinct value is slow where there are very many. So prefer `sample`, `examples` and `n_distinct` to
    `values` and `present`: the subclass `BulkColumn` answers those without making an object of each value.
    """

    is_bulk: ClassVar[bool] = False

    name: str
    values: list[Cell]
    codes: Ints
    rows: Ints | None
    n_rows: int
    categorical: bool = False
    unnamed: bool = False
    weights: NDArray[np.int64] | None = None
    raw: RawColumn | None = None

    @classmethod
    def of(cls, name: str, cells: Iterable[Cell], codes: Ints, rows: Ints | None = None, n_rows: int = 0) -> "Column":
        """A column in which `codes` index `cells`. Equal cells are merged into one value."""
        ids = coder()
        merged = np.fromiter(map(ids.__getitem__, cells), np.int32)
        has_equal_cells = len(ids) < len(merged)
        if has_equal_cells or codes.dtype != np.int32:
            codes = merged[codes]
        return cls(name, list(ids), codes, rows, len(codes) if rows is None else n_rows)

    @cached_property
    def counts(self) -> Ints:
        """The number of cases that hold each of `values`."""
        weights = self.weights
        if weights is not None and self.rows is not None:
            weights = weights[self.rows]
        counts = np.bincount(self.codes, weights, len(self.values)).astype(np.intp, copy=False)
        # The rows that a sparse column leaves out hold the first value.
        counts[:1] += self.n_cases - counts.sum()
        return counts

    @cached_property
    def as_held(self) -> RawColumn:
        """`raw`, or else the cells as they stand here."""
        return self.raw or RawColumn(lambda: Coded(self.values, self.all_codes()))

    @cached_property
    def n_cases(self) -> int:
        return self.n_rows if self.weights is None else int(self.weights.sum())

    def weighted(self, weights: NDArray[np.int64]) -> "Column":
        """This column with rows that stand for so many cases each."""
        return replace(self, weights=weights)

    def at_rows(self, rows: Ints) -> "Column":
        """These rows, without weights. A value that they lack is dropped, unless it was declared."""
        codes = self.all_codes()[rows]
        values = self.values
        if not self.categorical:
            used, codes = np.unique(codes, return_inverse=True)
            values = [values[code] for code in used.tolist()]
        raw = self.raw and self.raw.at_rows(rows)
        return Column(self.name, values, codes, None, len(rows), self.categorical, self.unnamed, raw=raw)

    @cached_property
    def present(self) -> dict[Cell, int]:
        """How often each value occurs. The blank value is left out."""
        return {
            cell: count for cell, count in zip(self.values, self.counts.tolist(), strict=True) if count and cell != ""
        }

    @cached_property
    def non_missing(self) -> list[Cell]:
        """The values that occur, without the words that mean missing, such as NaN."""
        return [cell for cell in self.present if not is_missing_word(cell)]

    @property
    def examples(self) -> list[Cell]:
        """Values from all over the column that show how it is written. Here they are all of `non_missing`."""
        return self.non_missing

    @property
    def n_distinct(self) -> int:
        return len(self.present)

    @property
    def listed(self) -> "Column":
        """This column with each distinct value as a Python object. Only a bulk column has to be converted."""
        return self

    @cached_property
    def has_lists(self) -> bool:
        return any(isinstance(cell, tuple) for cell in self.values)

    def sample(self, count: int) -> list[Cell]:
        """The first `count` distinct values, without the blank."""
        return list(islice(self.present, count))

    def parsed(self, notation: Notation) -> "tuple[NDArray[np.float64], Column] | None":
        """Each row's point, and a sparse column of the cells that remain. None if values must be parsed singly."""
        return None

    def part(self, start: int, stop: int) -> "Column":
        """The rows from `start` to before `stop`, as a dense column that holds only their values."""
        used, codes = np.unique(self.all_codes()[start:stop], return_inverse=True)
        values = [self.values[code] for code in used.tolist()]
        return Column(self.name, values, codes, None, len(codes), self.categorical, self.unnamed)

    def mapped(self, change: Callable[[Cell], Cell]) -> "Column":
        """This column with `change` applied to each value."""
        merged = Column.of(self.name, map(change, self.values), self.codes)
        renamed = replace(self.listed, name=self.name, unnamed=self.unnamed, raw=self.as_held)
        return replace(renamed, values=merged.values, codes=merged.codes)

    @cached_property
    def boolean(self) -> bool:
        return is_boolean(self.present)

    @cached_property
    def n_present(self) -> int:
        return sum(self.present.values())

    def blanked(self, missing: Collection[str]) -> "Column":
        """This column with a blank in place of each value that is listed in `missing`."""
        gone: set[Cell] = {word for word in missing if word}
        if numbers := {parse_number(word) for word in missing} - {None}:
            gone |= {cell for cell in self.values if parse_number(cell) in numbers}
        if gone.isdisjoint(self.values):
            return self
        return self.mapped(lambda cell: "" if cell in gone else cell)

    def all_codes(self) -> Ints:
        """The code of each row, also in a sparse column."""
        if self.rows is None:
            return self.codes
        codes = np.zeros(self.n_rows, dtype=np.int32)
        codes[self.rows] = self.codes
        return codes

    def cells(self) -> list[Cell]:
        """The value of each row."""
        return [self.values[code] for code in self.all_codes().tolist()]

    def labels(self) -> list[str]:
        """The text of each row."""
        texts = list(map(label, self.values))
        return [texts[code] for code in self.all_codes().tolist()]

    def first_values(self, count: int) -> list[Cell]:
        """Those of the first `count` distinct values that do not mean missing."""
        return [cell for cell in self.sample(count) if not is_missing_word(cell)]

    def first_row(self, cell: Cell) -> int:
        return int(np.argmax(self.all_codes() == self.values.index(cell)))

    def crosses(self, sizes: Ints, targets: Ints) -> tuple[Ints, Ints]:
        """The pairs (row, target) as two arrays, where each row gets all the targets of its value.

        `targets` lists the attribute ids of the first value, then of the second, and so on. ``sizes[v]`` is their
        number for value ``v``.
        """
        first_value_has_targets = sizes[:1].any()
        if self.rows is None or first_value_has_targets:
            rows: Ints = np.arange(self.n_rows, dtype=np.int32)
            codes = self.all_codes()
        else:
            rows = self.rows
            codes = self.codes
        starts = np.cumsum(sizes) - sizes
        return np.repeat(rows, sizes[codes]), targets[joined_ranges(starts[codes], sizes[codes])]


@dataclass
class Table:
    """Columns of equal length. `lines` gives each row's line in the file, and `index` a frame's row labels.

    `weights` gives the number of cases in each row, if the rows are counted. The columns then have them too.
    """

    columns: list[Column]
    n_rows: int
    lines: Ints | None = None
    index: Column | None = None
    weights: NDArray[np.int64] | None = None

    @property
    def n_cases(self) -> int:
        return self.n_rows if self.weights is None else int(self.weights.sum())

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def at_rows(self, rows: Ints) -> "Table":
        """These rows, which keep their weights, their lines, and their names or numbers."""
        columns = [column.at_rows(rows) for column in self.columns]
        lines = rows + 1 if self.lines is None else self.lines[rows]
        index = self.index.at_rows(rows) if self.index else Column.of("", (rows + 1).tolist(), np.arange(len(rows)))
        table = Table(columns, len(rows), lines, index)
        return table if self.weights is None else table.weighted(self.weights[rows])

    def weighted(self, weights: NDArray[np.int64]) -> "Table":
        """This table with rows that stand for so many cases each."""
        return replace(self, columns=[column.weighted(weights) for column in self.columns], weights=weights)

    def line_of(self, column: Column, cell: Cell) -> int:
        """Where `cell` first stands in `column`."""
        return self.line(column.first_row(cell))

    def line(self, row: int) -> int:
        """The line of a row in the file, or its number from 1 in a frame."""
        return row + 1 if self.lines is None else int(self.lines[row])


def flattened(groups: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Lists of ids as the `sizes` and `targets` of `Column.crosses`."""
    sizes = np.fromiter(map(len, groups), np.intp, len(groups))
    return sizes, np.array([target for group in groups for target in group], dtype=np.int32)


def placeholder(place: int) -> str:
    """The name of a column that has none."""
    return f"column{place + 1}"
