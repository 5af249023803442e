"""The rows of a pattern's conditions, and the exact tests of that pattern as a group or as an interaction."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.crosses import from_crosses
from deltagraph.context.tables.scaling.marks import Marks, side_by_side
from deltagraph.contingency import Counts, Flags, Floats, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.concepts import StablePatterns
from deltagraph.discovery.patterns.condition import Run, negation, ranges, run_of, single_levels, with_distinct_names
from deltagraph.discovery.stats import exact
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import NO, YES, Column, common_levels
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.engine.ties import weighing
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, unpack_rows
from deltagraph.progress import Progress

Ids = NDArray[np.intp]
_WORDS_AT_A_TIME = 1 << 22
"""`count` gathers the rows of conditions in parts of so many words, which is 32 MB."""
Pattern = tuple[int, ...]
"""The positions of its conditions, ascending."""


class Tested(NamedTuple):
    """The test of a pattern. `log_p` is one-sided and not corrected."""

    support: int
    expected: float
    log_p: float


class PatternRows(NamedTuple):
    """The rows of each condition of a pattern, and the rows that have a value in all its columns.

    Tests count only the `known` rows. Otherwise two columns that are missing together would look tied.
    """

    bits: Bits
    known: Bits
    cases: Cases

    @classmethod
    def of(cls, rows: Sequence[Flags], known: Flags, cases: Cases) -> "PatternRows":
        return cls(np.array([pack_rows(own) for own in rows]), pack_rows(known), cases)

    @property
    def extent(self) -> Bits:
        return np.bitwise_and.reduce(self.bits) & self.known

    def cells(self) -> Counts:
        """The table of 2^k counts. Cell c has the conditions whose bits are set in c."""
        sets = self.known[None]
        for own in self.bits:
            sets = np.concatenate([sets & ~own, sets & own])
        return overlaps(sets, self.known[None], self.cases.weights)[:, 0]

    def rests(self) -> Bits:
        """For each condition, the rows that meet all the others."""
        rests = []
        for place in range(len(self.bits)):
            others = np.delete(self.bits, place, axis=0)
            rests.append(np.bitwise_and.reduce(others, initial=-1) & self.known)
        return np.array(rests)

    def as_interaction(self) -> Tested:
        """Test whether all smaller combinations of the conditions explain their support."""
        cells = self.cells()
        test = exact(cells[None])
        return Tested(int(cells[-1]), max(0.0, cells[-1] - float(test.excess[0])), float(test.log_p[0]))

    def as_group(self) -> list[Tested]:
        """For each condition, test whether it goes with all the others together. One that avoids them gets p = 1."""
        sets = np.concatenate([self.bits, self.rests(), [self.extent, self.known]])
        *sizes, support, total = overlaps(sets, self.known[None], self.cases.weights)[:, 0].tolist()
        own, rest = np.reshape(sizes, (2, -1))
        tests = exact(two_by_two(np.array(support), own, rest, total))
        return [
            Tested(support, max(0.0, support - excess), log_p if excess > 0 else 0.0)
            for excess, log_p in zip(tests.excess.tolist(), tests.log_p.tolist(), strict=True)
        ]


class Catalogue:
    """The common values and the ranges of each column. Methods take the position of a condition or of a column.

    Attributes:
        conditions: The conditions, column by column.
        of: For each condition, its column.
        starts: For each condition, its first level.
        stops: For each condition, the level after its last.
        negated: For each condition, whether it holds in the rows that are not on those levels.
    """

    def __init__(self, table: ScaledTable, columns: Sequence[Column]) -> None:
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
        return bool(self.column_of(c).is_ordered and self.supports[c] > settings.BROAD_RANGE * self.cases.total)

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


class Features(Catalogue):
    """A catalogue with ranges that end at fine bins, and with negations. Patterns select among the `known` rows.

    Attributes:
        is_range: Which conditions are ranges of an ordered column.
        shapes: A number for each condition. Ranges that differ only in their cut have the same one.
    """

    def __init__(self, table: ScaledTable, columns: Sequence[Column], known: Flags) -> None:
        super().__init__(table, [table.finely_binned(column) for column in columns])
        self.known_rows = known
        self._known_bits = pack_rows(known)
        is_ordered = np.array([column.is_ordered for column in self.columns], bool)[self.of]
        n_ordered = np.array([column.n_ordered for column in self.columns], int)[self.of]
        is_open_at_one_end = (self.starts == 0) != (self.stops == n_ordered)
        self.is_range = is_ordered & is_open_at_one_end & (self.stops <= n_ordered) & ~self.negated
        # Each column has two negative numbers: one for its lower ranges, and one for its upper ranges.
        shapes_of_ranges = -1 - 2 * self.of - (self.starts > 0)
        self.shapes = np.where(self.is_range, shapes_of_ranges, np.arange(len(self))).tolist()
        self._index_levels()

    def extent(self, pattern: Pattern) -> Bits:
        """The known rows that meet all conditions of the pattern."""
        extent = self._known_bits
        for c in pattern:
            extent = extent & self.bits_of(c)
        return extent

    def extents(self, patterns: Sequence[Pattern]) -> Bits:
        return np.array(list(map(self.extent, patterns)), np.int64).reshape(len(patterns), len(self._known_bits))

    def rows_of(self, pattern: Pattern) -> Flags:
        return unpack_rows(self.extent(pattern), self.cases.n_rows)

    def weigh(self, extents: Bits, scores: Floats) -> Floats:
        """The sums of `scores`, which is (rows, 2), over each extent."""
        sums = np.empty((len(extents), 2))
        weighing.weigh(extents, scores, sums)
        return sums

    def weigh_extensions(self, patterns: Sequence[Pattern], scores: Floats) -> tuple[Floats, Floats]:
        """The sums of `scores` for each pattern, and as (patterns, conditions, 2) for each with one more condition."""
        extents = self.extents(patterns)
        own = self.weigh(extents, scores)
        by_level = np.zeros((len(patterns), self._n_levels + 1, 2))
        weighing.weigh_attributes(self._offsets, self._levels, extents, scores, by_level)
        before = by_level.cumsum(axis=1)
        sums = before.take(self._lasts, axis=1) - before.take(self._befores, axis=1)
        sums[:, self._complements] = own[:, None] - sums[:, self._complements]
        return own, sums

    def stable_seeds(
        self, threads: int | None, progress: Progress, share: float = 1
    ) -> tuple[StablePatterns, list[Pattern]]:
        """The passkeys of the most stable patterns. They find what no single step reveals, such as a parity.

        `share` is the part of the usual work to spend on them.
        """
        sample = self.cases.sample(settings.SEED_SEED_SAMPLE)
        sample = sample[self.known_rows[sample]]
        if not len(sample):
            return StablePatterns(1, []), []
        rows = [np.flatnonzero(self.rows(c)[sample]) for c in self._coarse.tolist()]
        owners = np.concatenate([np.empty(0, int), *rows])
        items = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        data = from_crosses([""] * len(sample), list(map(str, self._coarse)), owners, items)
        coarse = Context(data.objects, data.attributes, data.offsets, data.items)
        stable = StablePatterns.of_context(coarse, settings.SUBGROUP_MAX_SIZE, threads, progress, share)
        per_level = int(share * settings.SEED_MAX_SEED_WORDS * 64 / (len(sample) * settings.SUBGROUP_MAX_SIZE))
        passkeys = (self._coarse[level.passkeys[:per_level]].tolist() for level in stable.levels[1:])
        return stable, [tuple(passkey) for level in passkeys for passkey in level]

    @cached_property
    def _coarse(self) -> Ids:
        """The conditions to mine: each value, and the two halves of an ordered column."""
        chosen = []
        for place, column in enumerate(self.columns):
            own = self.on([place])
            lower = own[self.is_range[own] & (self.starts[own] == 0)]
            if len(lower):
                half = lower[np.abs(self.supports[lower] - column.counts.sum() / 2).argmin()]
                chosen += [half, *own[self.is_range[own] & (self.starts[own] == self.stops[half])]]
            else:
                chosen += own[~self.negated[own]].tolist()
        return np.array(chosen, np.intp)

    def _index_levels(self) -> None:
        """List the levels of each row, numbered from 1 across all columns. A condition is then a span of these."""
        marks = []
        firsts = np.cumsum([1, *(len(column.labels) for column in self.columns)])
        for column, first in zip(self.columns, firsts.tolist(), strict=False):
            if column.load_yes is not None:
                rows = column.load_yes()
                targets = np.array([first + YES], np.int32)
                marks.append(Marks(np.ones(len(rows), np.int8), rows, np.array([0, 1]), targets))
            else:
                sizes = np.arange(len(column.labels) + 1).clip(0, 1)
                targets = np.arange(first, first + len(column.labels), dtype=np.int32)
                marks.append(Marks(column.codes.astype(np.int32) + 1, None, sizes, targets))
        n_rows = self.cases.n_rows
        self._offsets, self._levels = side_by_side(marks, n_rows, sum(own.count(n_rows) for own in marks))
        self._n_levels = int(firsts[-1]) - 1
        # The rows that say no to a flag are not listed. They are all but those that say yes.
        lists_only_yes = np.array([column.load_yes is not None for column in self.columns], bool)
        is_no = lists_only_yes[self.of] & (self.starts == NO)
        self._befores = firsts[self.of] + self.starts + is_no - 1
        self._lasts = firsts[self.of] + self.stops + is_no - 1
        self._complements = np.flatnonzero(self.negated | is_no)

    def _runs(self, column: Column) -> Iterable[Run]:
        table = self.table
        if column.is_flag:
            # That a basket lacks an item says little.
            return single_levels(table, column, [YES] if table.baskets else [YES, NO])
        levels = common_levels(column)
        if column.kind == "bins":
            # A fine bin in the middle is too narrow to be a condition.
            levels = [level for level in levels if not 0 < level < column.n_ordered - 1]
        values = list(single_levels(table, column, levels))
        runs = [*values, *ranges(table, column)]
        # With two values, the negation of one is the other. That a row lacks a rare value says little.
        if len(column.labels) > 2 and not column.is_ordered:
            common = [
                run for run in values if column.counts[run.start] >= settings.SEED_MIN_NEGATED_SHARE * self.cases.total
            ]
            runs += [run._replace(condition=negation(run.condition, column), negated=True) for run in common]
        return runs
