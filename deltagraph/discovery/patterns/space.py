"""The search space: all conditions that an answer can put on some columns, numbered, with their rows."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.tables.scaling.marks import Marks, side_by_side
from deltagraph.contingency import Counts, Flags, Floats, Places
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.condition import (
    Condition,
    negation,
    range_condition,
    ranges,
    set_condition,
    with_distinct_names,
)
from deltagraph.discovery.patterns.pattern_rows import PatternRows
from deltagraph.discovery.table.column import NO, YES, Column, common_levels
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.engine.ties import weighing
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of, unpack_rows

Ids = NDArray[np.intp]
Pattern = tuple[int, ...]
"""A conjunction of conditions, by their positions in a space, ascending."""

_MAX_STACKED_WORDS = 1 << 22
"""`Space.count` holds the rows of conditions in at most this many words, which is 32 MB. It affects only the speed."""


class Language(NamedTuple):
    """The description language of a space: what it has beside the common values and the ranges of each column.

    Attributes:
        fine_ranges: Whether the ranges of a measurement end at fine bins. The bins in the middle are then left out.
        absences: Whether a yes-or-no column can be asked to say no. That a basket lacks an item says little, so an
            item never can.
        negations: Whether a common value can be negated, as in "odor!=none".
        value_sets: Whether a few common values make a condition together, as in "plan in {basic, plus}".
    """

    fine_ranges: bool = False
    absences: bool = False
    negations: bool = False
    value_sets: bool = False


PLAIN = Language()


class _Selector(NamedTuple):
    """A condition before it has a name. Its `levels` are a range, or a tuple if it lists several values."""

    levels: range | tuple[int, ...]
    negated: bool = False


class Space:
    """The conditions on some columns, column by column. Methods take the position of a condition or of a column.

    Args:
        population: The rows that patterns select among. By default all.

    Attributes:
        columns: The columns whose levels the conditions refer to.
        of: For each condition, its column.
        levels: For each condition, its levels.
        starts: For each condition, its first level.
        stops: For each condition, the level after its last.
        negated: For each condition, whether it holds in the rows that are not on its levels.
        is_set: For each condition, whether it lists several values.
        is_range: For each condition, whether it reaches to just one end of an ordered column.
    """

    def __init__(
        self, table: ScaledTable, columns: Sequence[Column], language: Language = PLAIN, population: Flags | None = None
    ) -> None:
        self.table = table
        self.cases = table.cases
        self._language = language
        self.columns = [table.finely_binned(column) if language.fine_ranges else column for column in columns]
        by_column = [list(self._selectors(*both)) for both in zip(self.columns, columns, strict=True)]
        selectors = [selector for own in by_column for selector in own]
        self.of = np.repeat(np.arange(len(columns)), [len(own) for own in by_column])
        self.levels = [selector.levels for selector in selectors]
        self.starts = np.array([levels[0] for levels in self.levels], np.intp)
        self.stops = np.array([levels[-1] + 1 for levels in self.levels], np.intp)
        self.negated = np.array([selector.negated for selector in selectors], bool)
        self.is_set = np.array([isinstance(levels, tuple) for levels in self.levels], bool)
        is_ordered = np.array([column.is_ordered for column in self.columns], bool)[self.of]
        n_ordered = np.array([column.n_ordered for column in self.columns], int)[self.of]
        is_in_order = is_ordered & (self.stops <= n_ordered) & ~self.negated & ~self.is_set
        self.is_range = is_in_order & ((self.starts == 0) != (self.stops == n_ordered))
        self.population = np.ones(self.cases.n_rows, bool) if population is None else population
        self._population_bits = pack_rows(self.population)
        self._everyone = pack_rows(np.ones(self.cases.n_rows, bool))
        self._firsts = np.searchsorted(self.of, np.arange(len(columns) + 1))
        self._bits: dict[int, Bits] = {}
        self._known: dict[int, Bits] = {}
        self._last_stack: dict[bytes, Bits] = {}

    def __len__(self) -> int:
        return len(self.levels)

    @cached_property
    def conditions(self) -> list[Condition]:
        """The conditions with their names, in the form that can be saved."""
        return with_distinct_names([self._condition(c) for c in range(len(self))])

    def names(self, ids: Iterable[int]) -> list[str]:
        return [self.conditions[c].name for c in ids]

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
    def of_attribute(self) -> Ids:
        """For each attribute of the context, the condition with the same rows, or -1."""
        ids = np.full(self.table.context.n_attributes, -1)
        for c in np.flatnonzero((self.stops - self.starts == 1) & ~self.negated).tolist():
            attributes = self.column_of(c).attributes
            if attributes and attributes[self.starts[c]] >= 0:
                ids[attributes[self.starts[c]]] = c
        return ids

    def is_plain_value(self, c: int) -> bool:
        """Whether a condition is about one value, and not about a bin, a range or a set."""
        return len(self.levels[c]) == 1 and self.column_of(c).kind != "bins"

    def is_broad_range(self, c: int) -> bool:
        """Whether a condition on an ordered column holds in most rows, as 0 does in a column of rare counts."""
        return bool(self.column_of(c).is_ordered and self.supports[c] > settings.BROAD_RANGE * self.cases.total)

    def rows(self, c: int) -> Flags:
        """Which rows of the table meet a condition."""
        codes = self.column_of(c).codes
        if self.is_set[c]:
            rows = np.isin(codes, self.levels[c])
        else:
            rows = (codes >= int(self.starts[c])) & (codes < int(self.stops[c]))
        return ~rows if self.negated[c] else rows

    def bits_of(self, c: int) -> Bits:
        """`rows` as bits. They are packed when first asked for."""
        if c not in self._bits:
            self._bits[c] = pack_rows(self.rows(c))
        return self._bits[c]

    def bits(self, ids: Sequence[int]) -> Bits:
        return np.array([self.bits_of(c) for c in ids], np.int64).reshape(len(ids), len(self._everyone))

    def sampled_bits(self, ids: Ids, sample: Places) -> Bits:
        """`bits` among a sample of the rows, which may have a row several times."""
        bits = np.empty((len(ids), -(-len(sample) // 64)), np.int64)
        for column in np.unique(self.of[ids]).tolist():
            codes = self.columns[column].codes[sample]
            places = np.flatnonzero(self.of[ids] == column)
            levels = [level for c in ids[places].tolist() for level in self.levels[c]]
            used, lines = np.unique(levels, return_inverse=True)
            by_level = np.array([pack_rows(codes == level) for level in used.tolist()])
            starts = np.cumsum([0, *(len(self.levels[c]) for c in ids[places[:-1]].tolist())])
            bits[places] = np.bitwise_or.reduceat(by_level[lines], starts)
        bits[self.negated[ids]] ^= pack_rows(np.ones(len(sample), bool))
        return bits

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
        """The rows of some conditions, for a test of their association."""
        return PatternRows(self.bits(ids), self.known(self.places_of(ids)), self.cases)

    def extent(self, pattern: Sequence[int]) -> Bits:
        """The rows of the population that meet all conditions of the pattern."""
        extent = self._population_bits
        for c in pattern:
            extent = extent & self.bits_of(c)
        return extent

    def extents(self, patterns: Sequence[Pattern]) -> Bits:
        return np.array(list(map(self.extent, patterns)), np.int64).reshape(len(patterns), len(self._everyone))

    def rows_of(self, pattern: Sequence[int]) -> Flags:
        """`extent` as booleans."""
        return unpack_rows(self.extent(pattern), self.cases.n_rows)

    @cached_property
    def supports(self) -> Counts:
        """The number of cases in the table that meet each condition."""
        inside = np.zeros(len(self), np.int64)
        for c, levels in enumerate(self.levels):
            chosen = list(levels) if isinstance(levels, tuple) else slice(levels.start, levels.stop)
            inside[c] = self.column_of(c).counts[chosen].sum()
        return np.where(self.negated, self.cases.total - inside, inside)

    @cached_property
    def population_size(self) -> int:
        return self.cases.count(self.population)

    @cached_property
    def population_supports(self) -> Counts:
        """`supports` within the population."""
        if self.population_size == self.cases.total:
            return self.supports
        return self.count(self._population_bits[None], np.arange(len(self)))[0]

    def count(self, sets: Bits, ids: Ids) -> Counts:
        """The number of cases in each set of rows that meet each of the conditions, as (sets, conditions)."""
        if len(ids) * len(self._everyone) > _MAX_STACKED_WORDS:
            _, sums = self._weigh_by_level(sets, self._case_scores)
            return np.rint(sums[:, ids, 0]).astype(np.int64)
        key = ids.tobytes()
        if key not in self._last_stack:
            self._last_stack = {key: self.bits(ids.tolist())}
        return overlaps(sets, self._last_stack[key], self.cases.weights)

    def count_known(self, rows: Bits, ids: Ids) -> Counts:
        """For each condition, the cases in `rows` that it can tell apart: those with a value, or for a negation all."""
        counts = np.full(len(ids), size_of(rows, self.cases.weights))
        is_gappy = self._has_gaps[self.of[ids]] & ~self.negated[ids]
        columns, places = np.unique(self.of[ids[is_gappy]], return_inverse=True)
        if len(columns):
            known = np.array([self.known([column]) for column in columns.tolist()])
            counts[is_gappy] = overlaps(rows[None], known, self.cases.weights)[0][places]
        return counts

    @cached_property
    def _has_gaps(self) -> Flags:
        return np.array([column.n_missing > 0 for column in self.columns], bool)

    def weigh(self, extents: Bits, scores: Floats) -> Floats:
        """The sums of `scores`, which is (rows, 2), over each extent."""
        sums = np.empty((len(extents), 2))
        weighing.weigh(extents, scores, sums)
        return sums

    def weigh_refinements(self, patterns: Sequence[Pattern], scores: Floats) -> tuple[Floats, Floats]:
        """The sums of `scores` for each pattern, and as (patterns, conditions, 2) for each with one more condition."""
        return self._weigh_by_level(self.extents(patterns), scores)

    def _weigh_by_level(self, extents: Bits, scores: Floats) -> tuple[Floats, Floats]:
        """One pass over an extent gives the sum on each level. That of a range is a difference of running totals."""
        index = self._level_index
        own = self.weigh(extents, scores)
        by_level = np.zeros((len(extents), index.firsts[-1], 2))
        weighing.weigh_attributes(index.offsets, index.levels, extents, scores, by_level)
        running = by_level.cumsum(axis=1)
        sums = running.take(index.lasts, axis=1) - running.take(index.befores, axis=1)
        for c in np.flatnonzero(self.is_set).tolist():
            sums[:, c] = by_level[:, index.firsts[self.of[c]] + np.array(self.levels[c])].sum(axis=1)
        sums[:, index.complements] = own[:, None] - sums[:, index.complements]
        return own, sums

    @cached_property
    def _level_index(self) -> "_LevelIndex":
        return _LevelIndex(self)

    @cached_property
    def _case_scores(self) -> Floats:
        return np.repeat(self.cases.weights_of()[:, None], 2, axis=1).astype(float)

    def _condition(self, c: int) -> Condition:
        column = self.column_of(c)
        levels = self.levels[c]
        if isinstance(levels, tuple):
            return set_condition(self.table, column, levels)
        condition = range_condition(self.table, column, levels.start, levels.stop)
        return negation(condition, column) if self.negated[c] else condition

    def _selectors(self, column: Column, coarse: Column) -> Iterator[_Selector]:
        """The conditions on one column. `coarse` is that column with its original bins."""
        language = self._language
        values = self._single_levels(column, coarse)
        yield from (_Selector(range(level, level + 1)) for level in values)
        yield from map(_Selector, ranges(column))
        # With two values, the negation of one is the other. That a row lacks a rare value says little.
        if language.negations and len(column.labels) > 2 and not column.is_ordered:
            least = settings.MIN_NEGATED_SHARE * self.cases.total
            common = [level for level in values if column.counts[level] >= least]
            yield from (_Selector(range(level, level + 1), negated=True) for level in common)
        # Without a scaling, a condition is about one item.
        if language.value_sets and column.kind == "values" and self.table.context.scaling is not None:
            yield from map(_Selector, _value_sets(column, values))

    def _single_levels(self, column: Column, coarse: Column) -> list[int]:
        if column.is_flag:
            return [YES, NO] if self._language.absences and not self.table.baskets else [YES]
        common = common_levels(coarse)
        if not (self._language.fine_ranges and column.kind == "bins"):
            return common
        ends = [level for level in sorted({0, column.n_bins - 1}) if column.counts[level]]
        # Words come after the bins, of which the fine column has more.
        words = [level - coarse.n_bins + column.n_bins for level in common if level >= coarse.n_bins]
        return [*ends, *words]


def _value_sets(column: Column, levels: list[int]) -> Iterator[tuple[int, ...]]:
    """The small sets of the commonest `levels`. A set of over half the values would only mirror a smaller one."""
    commonest = sorted(levels, key=lambda level: -column.counts[level])[: settings.MAX_VALUES_FOR_SETS]
    n_values = column.n_occurring + bool(column.n_missing)
    for size in range(2, min(settings.MAX_VALUES_IN_A_SET, n_values // 2) + 1):
        yield from combinations(sorted(commonest), size)


class _LevelIndex:
    """The levels of each row, numbered from 1 across all columns of a space.

    Attributes:
        offsets: Where the levels of each row start in `levels`.
        firsts: The number of each column's first level, and then the number after the last level of all.
        befores: For each condition, the number before that of its first level.
        lasts: For each condition, the number of its last level.
        complements: The conditions that hold in the rows which are not on those levels.
    """

    def __init__(self, space: Space) -> None:
        self.firsts = np.cumsum([1, *(len(column.labels) for column in space.columns)])
        marks = list(map(_marks, space.columns, self.firsts.tolist()))
        n_rows = space.cases.n_rows
        self.offsets, self.levels = side_by_side(marks, n_rows, sum(own.count(n_rows) for own in marks))
        # The rows that say no to a sparse flag are not listed. They are all but those that say yes.
        is_sparse = np.array([column.load_yes is not None for column in space.columns], bool)
        is_no = is_sparse[space.of] & (space.starts == NO)
        self.befores = self.firsts[space.of] + space.starts + is_no - 1
        self.lasts = self.firsts[space.of] + space.stops + is_no - 1
        self.complements = np.flatnonzero(space.negated | is_no)


def _marks(column: Column, first: int) -> Marks:
    """The level of each row in a column whose levels are numbered from `first`."""
    if column.load_yes is not None:
        rows = column.load_yes()
        return Marks(np.ones(len(rows), np.int8), rows, np.array([0, 1]), np.array([first + YES], np.int32))
    sizes = np.arange(len(column.labels) + 1).clip(0, 1)
    targets = np.arange(first, first + len(column.labels), dtype=np.int32)
    return Marks(column.codes.astype(np.int32) + 1, None, sizes, targets)
