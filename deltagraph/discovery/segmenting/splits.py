"""The ways to cut the rows in two by one column."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.associations import common_levels
from deltagraph.discovery.columns import MISSING, NO, YES, Column
from deltagraph.discovery.columns.table import FINE_BINS
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.lattice.bitsets import Bits, pack_rows

_MOST_SINGLE_VALUES = 30
"""So many of a column's commonest values each give a split. A longer order is cut like a measurement."""
_MOST_VALUES_IN_A_SET = 3
"""A split by a set of values names at most so many."""
_MOST_VALUES_FOR_SETS = 7
"""Sets are made of only so many of a column's commonest values."""
_FINEST = 4
"""The `fineness` of a cut that is at no eighth of a measurement. The rough pass skips such cuts."""
_FEW_GAPS = 0.02
"""If more than this share of the cases has no number, each cut is tried with them on either side."""


class Split(NamedTuple):
    """Sets the rows on some `levels` of a column apart from all others, those without a value too.

    Attributes:
        column: The position of the column in the scope.
        n_named: The number of values that its condition names. A range names one.
        fineness: For a cut of a measurement, 1 at its median, 2 at a quartile, 3 at an eighth, and 4 elsewhere.
    """

    column: int
    levels: tuple[int, ...]
    n_named: int = 1
    fineness: int = 0


class Step(NamedTuple):
    """One side of a split."""

    split: Split
    inside: bool


Path = tuple[Step, ...]


class Offer(NamedTuple):
    """Some splits, with the rows of the sample that are inside each, and the column of each."""

    splits: list[Split]
    bits: Bits
    columns: NDArray[np.intp]

    @classmethod
    def joined(cls, offers: list["Offer"]) -> "Offer":
        return cls(
            [split for offer in offers for split in offer.splits],
            np.concatenate([offer.bits for offer in offers]),
            np.concatenate([offer.columns for offer in offers]),
        )

    def only(self, places: NDArray[np.intp]) -> "Offer":
        return Offer([self.splits[place] for place in places], self.bits[places], self.columns[places])


class Splits:
    """The splits of each column of a scope, on a sample of its cases.

    Attributes:
        columns: The columns whose levels the splits refer to. They have fine bins, and all their values.
        all: The splits of all columns.
        plain: Those by a single value of one of the table's own columns.
        rough: A few splits of every column, which are enough to tell the promising columns.
    """

    def __init__(self, scope: Scope, sample: NDArray[np.intp]) -> None:
        self._scope = scope
        self._sample = sample
        table = scope.table
        self.columns = [table.finely_binned(table.column(column.origin) or column) for column in scope.columns]
        self._by_column = [self._offer(place) for place in range(len(self.columns))]
        self.all = Offer.joined(self._by_column)
        self.rough = self.all.only(np.flatnonzero(list(map(self._is_rough, self.all.splits))))
        self.plain = self.all.only(np.flatnonzero(list(map(self.is_plain, self.all.splits))))

    def of_columns(self, places: list[int]) -> Offer:
        return Offer.joined([self._by_column[place] for place in places])

    def is_plain(self, split: Split) -> bool:
        column = self.columns[split.column]
        return len(split.levels) == 1 and column.kind != "bins" and not column.is_derived

    def plainness(self, split: Split) -> tuple[bool, int, int, int]:
        """Sorts the plainest split first: a single value of one of the table's own columns, the earlier the better."""
        column = self.columns[split.column]
        return column.is_derived, split.n_named, split.fineness, split.column

    def _is_rough(self, split: Split) -> bool:
        """Whether a split is one of the few that stand for its column: a single value, or a coarse cut."""
        if split.n_named > 1 or split.fineness == _FINEST:
            return False
        # The cuts of an ordered column show all its ties, so its single values below the top are skipped.
        column = self.columns[split.column]
        is_single_value = len(split.levels) == 1 and not split.fineness
        is_below_top = column.is_ordered and split.levels[0] < column.n_ordered - 1
        return not (is_single_value and is_below_top)

    def _values(self, place: int) -> Iterator[Split]:
        column = self.columns[place]
        if column.is_flag:
            levels = [YES, NO] if column.n_missing else [YES]
        else:
            levels = self._commonest(place)[:_MOST_SINGLE_VALUES]
        return (Split(place, (level,)) for level in levels)

    def _ranges(self, place: int) -> Iterator[Split]:
        column = self.columns[place]
        if not column.is_ordered:
            return
        # The rows without a number are outside a range. If they are many, it matters which side of a cut they join.
        # If they are few they always join the lower one, so that only one definition has to mention them.
        has_others = column.counts[: column.n_ordered].sum() < (1 - _FEW_GAPS) * column.cases.total
        for cut, fineness in _cuts(column).items():
            yield Split(place, tuple(range(cut, column.n_ordered)), fineness=fineness)
            if has_others:
                yield Split(place, tuple(range(cut)), fineness=fineness)

    def _sets(self, place: int) -> Iterator[Split]:
        column = self.columns[place]
        # Without a scaling, a condition is about one item.
        if column.is_flag or column.kind == "bins" or self._scope.table.context.scaling is None:
            return
        levels = self._commonest(place)
        n_kinds = column.n_occurring + bool(column.n_missing)
        for size in range(2, min(_MOST_VALUES_IN_A_SET, n_kinds // 2) + 1):
            for chosen in combinations(sorted(levels[:_MOST_VALUES_FOR_SETS]), size):
                yield Split(place, chosen, size)

    def _commonest(self, place: int) -> list[int]:
        """The levels that can be named as values, the commonest first. Those that are set aside have no cases."""
        column = self._scope.columns[place]
        levels = common_levels(column)
        shift = 0
        if column.kind == "bins":
            levels = [level for level in levels if level >= column.n_ordered]
            # Words come after the bins, of which the finely binned column has more.
            shift = self.columns[place].n_ordered - column.n_ordered
        return [level + shift for level in sorted(levels, key=lambda level: -column.counts[level])]

    def _offer(self, place: int) -> Offer:
        splits = list(dict.fromkeys([*self._values(place), *self._ranges(place), *self._sets(place)]))
        codes = self.columns[place].codes[self._sample]
        levels = sorted({level for split in splits for level in split.levels})
        # MISSING is in no split. It only keeps the array from being empty.
        by_level = np.array([pack_rows(codes == level) for level in [*levels, MISSING]])
        lines = np.searchsorted(levels, [level for split in splits for level in split.levels])
        starts = np.cumsum([0, *(len(split.levels) for split in splits)])[:-1]
        bits = np.bitwise_or.reduceat(by_level[lines], starts) if splits else by_level[:0]
        return Offer(splits, bits, np.full(len(splits), place))


def _cuts(column: Column) -> dict[int, int]:
    """The levels at which a range of an ordered column can start, each with its fineness."""
    is_measured = column.kind == "bins" or column.n_ordered > _MOST_SINGLE_VALUES
    if not is_measured or column.n_ordered < 2:
        return dict.fromkeys(range(1, column.n_ordered), 0)
    below = np.cumsum(column.counts[: column.n_ordered])
    shares = below[:-1] / max(below[-1], 1)
    cuts = dict.fromkeys(range(1, column.n_ordered), _FINEST) if column.n_ordered <= FINE_BINS + 1 else {}
    for n_parts, fineness in ((FINE_BINS, _FINEST), (8, 3), (4, 2), (2, 1)):
        marks = np.arange(1, n_parts) / n_parts
        nearest = np.abs(shares[:, None] - marks).argmin(axis=0) + 1
        cuts.update(dict.fromkeys(nearest.tolist(), fineness))
    return cuts
