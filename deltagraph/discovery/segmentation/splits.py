"""The columns that segments are made of, and which of them count as one."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.contingency import MISSING, Flags
from deltagraph.discovery import settings
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.table.column import NO, YES, Column, Origin, common_levels
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.lattice.bitsets import Bits, pack_rows

_FINEST = 4
"""The `fineness` of a cut that is at no eighth of a measurement. The rough pass skips such cuts."""


class FollowUp(NamedTuple):
    """The `rows` in which a column does not apply, and the family of the answer that decides that."""

    column: int
    rows: Flags
    family: int


class Scope:
    """The columns that vary, without those that only repeat another. Methods take a column's position.

    Attributes:
        columns: In the table's order. A value that only follows from another answer is missing in them.
        families: For each column, the number of its family, from 0. A part of a date is in the family of the date.
        related: Booleans, columns by families: whether the family is tied to the column by how the table is built.
        follow_ups: The columns that have values which only follow from another answer, such as "No internet service".
    """

    def __init__(self, structure: Structure) -> None:
        table = structure.table
        self.table = table
        self.columns = _common_items(table) if table.baskets else _most_tied(structure)
        numbers: dict[Origin, int] = {}
        roots = [_root(column, structure) for column in self.columns]
        self.families = np.array([numbers.setdefault(root, len(numbers)) for root in roots], np.intp)
        # A gap that repeats another is left out, but still relates its column to the family of that gap.
        families_of: dict[str, set[int]] = {}
        for column in [*self.columns, *structure.associations.columns]:
            family = numbers.get(_root(column, structure))
            if family is not None:
                for source in column.sources:
                    families_of.setdefault(source, set()).add(family)
        self.related = np.zeros((len(self.columns), len(numbers)), bool)
        for place, column in enumerate(self.columns):
            for source in column.sources:
                self.related[place, list(families_of[source])] = True
        self.follow_ups = list(self._follow_ups(structure, numbers))

    def _follow_ups(self, structure: Structure, numbers: dict[Origin, int]) -> Iterator[FollowUp]:
        places = {column.origin: place for place, column in enumerate(self.columns)}
        for condition in structure.set_aside:
            place = places.get(condition.origin)
            if place is not None:
                # The answer that decides is the first column of the fact that set the value aside.
                first = next((kin[0] for kin in structure.kin if condition.origin in kin), condition.origin)
                family = numbers.get(structure.family_of(first), int(self.families[place]))
                yield FollowUp(place, condition.rows(self.table), family)


def _root(column: Column, structure: Structure) -> Origin:
    return structure.family_of(Origin(column.source) if column.is_part_of_date else column.origin)


def _common_items(table: ScaledTable) -> list[Column]:
    columns = [column for column in table.searched if column.varies]
    return _highest(columns, [column.counts[YES] if column.is_flag else table.cases.total for column in columns])


def _most_tied(structure: Structure) -> list[Column]:
    columns = structure.associations.columns
    places = [place for place, c in enumerate(columns) if c.origin not in structure.repeated and c.varies]
    usable = [columns[place] for place in places]
    if len(usable) <= settings.SEGMENT_MAX_COLUMNS:
        return usable
    information = np.where(structure.tied, structure.associations.pairs.information, 0)
    return _highest(usable, information.sum(axis=1)[places].tolist())


def _highest(columns: list[Column], scores: list[float]) -> list[Column]:
    kept = np.argsort(-np.array(scores, float), kind="stable")[: settings.SEGMENT_MAX_COLUMNS]
    return [columns[place] for place in np.sort(kept)]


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


Branch = tuple[Step, ...]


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
            levels = self._commonest(place)[: settings.SPLIT_MAX_SINGLE_VALUES]
        return (Split(place, (level,)) for level in levels)

    def _ranges(self, place: int) -> Iterator[Split]:
        column = self.columns[place]
        if not column.is_ordered:
            return
        # The rows without a number are outside a range. If they are many, it matters which side of a cut they join.
        # If they are few they always join the lower one, so that only one definition has to mention them.
        has_others = column.counts[: column.n_ordered].sum() < (1 - settings.SPLIT_FEW_GAPS) * column.cases.total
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
        for size in range(2, min(settings.SPLIT_MAX_VALUES_IN_A_SET, n_kinds // 2) + 1):
            for chosen in combinations(sorted(levels[: settings.SPLIT_MAX_VALUES_FOR_SETS]), size):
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
    is_measured = column.kind == "bins" or column.n_ordered > settings.SPLIT_MAX_SINGLE_VALUES
    if not is_measured or column.n_ordered < 2:
        return dict.fromkeys(range(1, column.n_ordered), 0)
    below = np.cumsum(column.counts[: column.n_ordered])
    shares = below[:-1] / max(below[-1], 1)
    cuts = dict.fromkeys(range(1, column.n_ordered), _FINEST) if column.n_ordered <= settings.FINE_BINS + 1 else {}
    for n_parts, fineness in ((settings.FINE_BINS, _FINEST), (8, 3), (4, 2), (2, 1)):
        marks = np.arange(1, n_parts) / n_parts
        nearest = np.abs(shares[:, None] - marks).argmin(axis=0) + 1
        cuts.update(dict.fromkeys(nearest.tolist(), fineness))
    return cuts
