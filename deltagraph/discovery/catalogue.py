"""All conditions that answers can put on some columns, numbered, with their rows."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.associations import common_levels
from deltagraph.discovery.columns import YES, Column, Table
from deltagraph.discovery.columns.cases import Counts, Flags
from deltagraph.discovery.conditions import Run, ranges, run_of, single_levels, with_distinct_names
from deltagraph.discovery.pattern_rows import PatternRows
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows

Ids = NDArray[np.intp]

_BROAD = 0.7
"""A range is broad if it holds in more than this share of the cases. No group takes in a broad range."""
_WORDS_AT_A_TIME = 1 << 22
"""`count` gathers the rows of conditions in parts of so many words, which is 32 MB."""


class Catalogue:
    """The common values and the ranges of each column. Methods take the position of a condition or of a column.

    Attributes:
        conditions: The conditions, column by column.
        of: For each condition, its column.
        starts: For each condition, its first level.
        stops: For each condition, the level after its last.
        negated: For each condition, whether it holds in the rows that are not on those levels.
    """

    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self.table = table
        self.cases = table.cases
        self.columns = list(columns)
        by_column = [list(self._runs(column)) for column in columns]
        runs = [run for own in by_column for run in own]
        self.conditions = with_distinct_names([run.condition for run in runs])
        self.of = np.repeat(np.arange(len(columns)), [len(own) for own in by_column])
        self.starts = np.array([run.start for run in runs], np.intp)
        self.stops = np.array([run.stop for run in runs], np.intp)
        self.negated = np.array([run.negated for run in runs], bool)
        self._firsts = np.searchsorted(self.of, np.arange(len(columns) + 1))
        self._everyone = pack_rows(np.ones(self.cases.n_rows, bool))
        self._bits: dict[int, Bits] = {}
        self._known: dict[int, Bits] = {}

    def __len__(self) -> int:
        return len(self.conditions)

    def on(self, columns: Iterable[int]) -> Ids:
        """The conditions on some columns."""
        own = [np.arange(self._firsts[column], self._firsts[column + 1]) for column in columns]
        return np.concatenate([np.empty(0, np.intp), *own])

    def column_of(self, c: int) -> Column:
        """The column that a condition tests."""
        return self.columns[self.of[c]]

    def places_of(self, ids: Iterable[int]) -> list[int]:
        """The position of the column of each condition."""
        return self.of[list(ids)].tolist()

    @cached_property
    def supports(self) -> Counts:
        """The number of cases that meet each condition."""
        inside = np.zeros(len(self), np.int64)
        for c, column in enumerate(self.of):
            inside[c] = self.columns[column].counts[self.starts[c] : self.stops[c]].sum()
        return np.where(self.negated, self.cases.total - inside, inside)

    @cached_property
    def of_attribute(self) -> Ids:
        """For each attribute of the context, the condition with the same rows, or -1."""
        ids = np.full(self.table.context.n_attributes, -1)
        for c in np.flatnonzero(self.stops - self.starts == 1).tolist():
            attributes = self.column_of(c).attributes
            if attributes and attributes[self.starts[c]] >= 0:
                ids[attributes[self.starts[c]]] = c
        return ids

    def is_plain_value(self, c: int) -> bool:
        """Whether a condition asks for one value, and not for a bin or a range."""
        return bool(self.stops[c] - self.starts[c] == 1 and self.column_of(c).kind != "bins")

    def is_broad_range(self, c: int) -> bool:
        """Whether a condition on an ordered column holds in most rows, as 0 does in a column of rare counts."""
        return bool(self.column_of(c).is_ordered and self.supports[c] > _BROAD * self.cases.total)

    def rows(self, c: int) -> Flags:
        codes = self.column_of(c).codes
        rows = (codes >= int(self.starts[c])) & (codes < int(self.stops[c]))
        return ~rows if self.negated[c] else rows

    def bits_of(self, c: int) -> Bits:
        """The rows of a condition. They are packed when first asked for."""
        if c not in self._bits:
            self._bits[c] = pack_rows(self.rows(c))
        return self._bits[c]

    def bits(self, ids: Sequence[int]) -> Bits:
        return np.array([self.bits_of(c) for c in ids], np.int64).reshape(len(ids), len(self._everyone))

    def known(self, columns: Iterable[int]) -> Bits:
        """The rows that have a value in all these columns."""
        known = self._everyone
        for column in columns:
            if self.columns[column].n_missing:
                if column not in self._known:
                    self._known[column] = pack_rows(self.columns[column].known)
                known = known & self._known[column]
        return known

    def pattern(self, ids: Sequence[int]) -> PatternRows:
        return PatternRows(self.bits(ids), self.known(self.places_of(ids)), self.cases)

    def count(self, sets: Bits, ids: Ids) -> Counts:
        """The number of cases in each set of rows that meet each of the conditions."""
        n_parts = 1 + len(ids) * len(self._everyone) // _WORDS_AT_A_TIME
        parts = np.array_split(ids, n_parts)
        return np.hstack([overlaps(sets, self.bits(part.tolist()), self.cases.weights) for part in parts])

    def _runs(self, column: Column) -> Iterable[Run]:
        """The conditions on one column. A subclass can offer other ones."""
        if column.is_flag:
            return [run_of(self.table, column, YES, YES + 1)]
        return [*single_levels(self.table, column, common_levels(column)), *ranges(self.table, column)]
