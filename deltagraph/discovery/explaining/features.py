"""The conditions that a target's patterns are made of, and the stable patterns among them."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from deltagraph.context import Context
from deltagraph.context.crosses import from_crosses
from deltagraph.context.tables.scaling.marks import Marks, side_by_side
from deltagraph.discovery.associations import common_levels
from deltagraph.discovery.catalogue import Catalogue, Ids
from deltagraph.discovery.columns import NO, YES, Column, Table
from deltagraph.discovery.columns.cases import Flags, Floats
from deltagraph.discovery.conditions import Run, negation, ranges, single_levels
from deltagraph.discovery.stable import StablePatterns
from deltagraph.engine.ties import weighing
from deltagraph.lattice.bitsets import Bits, pack_rows, unpack_rows
from deltagraph.progress import Progress

Pattern = tuple[int, ...]
"""The positions of its conditions, ascending."""

LONGEST_PATTERN = 4
"""The most conditions of a pattern. The correction of every p-value allows for all sizes up to it."""
_LEAST_NEGATED_SHARE = 0.15
"""A value gets a condition with "!=" only if this share of the cases has it."""
_MOST_SEED_WORDS = 1_000_000
"""The rows of all seeds in the sample take at most so many 64-bit words. It bounds the time to weigh them."""
_SEED_SAMPLE = 20_000
"""The most cases in which stable patterns are mined."""


class Features(Catalogue):
    """A catalogue with ranges that end at fine bins, and with negations. Patterns select among the `known` rows.

    Attributes:
        is_range: Which conditions are ranges of an ordered column.
        shapes: A number for each condition. Ranges that differ only in their cut have the same one.
    """

    def __init__(self, table: Table, columns: Sequence[Column], known: Flags) -> None:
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
        sample = self.cases.sample(_SEED_SAMPLE)
        sample = sample[self.known_rows[sample]]
        if not len(sample):
            return StablePatterns(1, []), []
        rows = [np.flatnonzero(self.rows(c)[sample]) for c in self._coarse.tolist()]
        owners = np.concatenate([np.empty(0, int), *rows])
        items = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        data = from_crosses([""] * len(sample), list(map(str, self._coarse)), owners, items)
        coarse = Context(data.objects, data.attributes, data.offsets, data.items)
        stable = StablePatterns.of_context(coarse, LONGEST_PATTERN, threads, progress, share)
        per_level = int(share * _MOST_SEED_WORDS * 64 / (len(sample) * LONGEST_PATTERN))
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
            common = [run for run in values if column.counts[run.start] >= _LEAST_NEGATED_SHARE * self.cases.total]
            runs += [run._replace(condition=negation(run.condition, column), negated=True) for run in common]
        return runs
