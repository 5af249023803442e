"""The columns that segments are made of, and the ways to cut the rows in two by one of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags, Places
from deltagraph.discovery import settings
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.space import Language, Space
from deltagraph.discovery.table.column import YES, Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable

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
                first = next(
                    (related[0] for related in structure.related if condition.origin in related), condition.origin
                )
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


class Side(NamedTuple):
    """One side of a split: the rows that meet a condition of the space, or all others."""

    condition: int
    inside: bool


Branch = tuple[Side, ...]
"""The sides that lead from the root of the tree to a leaf."""


class Splits:
    """The conditions that are tried as splits, on a sample of the cases. Each array has an entry for each split.

    Attributes:
        space: The conditions on the columns of the scope.
        conditions: Each split's condition in `space`.
        columns: Each split's column.
        bits: The rows of the sample that meet each split's condition.
        fineness: For a cut of a measurement, 1 at its median, 2 at a quartile, 3 at an eighth, and 4 elsewhere.
            0 for any other split.
        is_plain: Which splits are by a single value of one of the table's own columns.
        is_coarse: Which are among the few splits of their column that are enough to tell whether it is promising.
    """

    def __init__(self, scope: Scope, sample: Places) -> None:
        space = Space(scope.table, scope.columns, Language(fine_ranges=True, absences=True, value_sets=True))
        fineness = {c: own for place in range(len(space.columns)) for c, own in _splits_of(space, place).items()}
        ids = np.array(list(fineness), np.intp)
        self.space = space
        self.conditions = ids
        self.columns = space.of[ids]
        self.bits = space.sampled_bits(ids, sample)
        self.fineness = np.array(list(fineness.values()), int)
        self._is_derived = np.array([column.is_derived for column in space.columns], bool)[self.columns]
        self.is_plain = np.array([space.is_plain_value(c) for c in fineness], bool) & ~self._is_derived
        self.is_coarse = np.array([_is_coarse(space, c, own) for c, own in fineness.items()], bool)

    def of_columns(self, places: list[int]) -> Places:
        """The splits of some columns."""
        return np.concatenate([np.flatnonzero(self.columns == place) for place in places])

    def complexity(self, split: int) -> tuple[bool, int, int, int]:
        """Sorts the plainest split first: a single value of one of the table's own columns, the earlier the better."""
        c = self.conditions[split]
        n_named = len(self.space.levels[c]) if self.space.is_set[c] else 1
        return self._is_derived[split], n_named, self.fineness[split], self.columns[split]


def _splits_of(space: Space, place: int) -> dict[int, int]:
    """The conditions on one column that are worth trying, each with its fineness. Mirror images are mostly left out."""
    column = space.columns[place]
    own = space.on([place]).tolist()
    if column.is_flag:
        return dict.fromkeys(own if column.n_missing else own[:1], 0)
    values = [c for c in own if len(space.levels[c]) == 1 and space.starts[c] >= column.n_bins]
    values.sort(key=lambda c: -column.counts[space.starts[c]])
    splits = dict.fromkeys(values[: settings.MAX_VALUES], 0)
    # The rows without a number are outside a range. If they are many, it matters which side of a cut they join.
    # If they are few they always join the lower one, so that only one definition has to mention them.
    has_gaps = column.counts[: column.n_ordered].sum() < (1 - settings.SPLIT_FEW_GAPS) * column.cases.total
    by_levels = {space.levels[c]: c for c in own if space.is_range[c]}
    for cut, fineness in _cuts(column).items():
        sides = [range(cut, column.n_ordered), range(cut)] if has_gaps else [range(cut, column.n_ordered)]
        for levels in sides:
            if levels in by_levels:
                splits.setdefault(by_levels[levels], fineness)
    return splits | {c: 0 for c in own if space.is_set[c]}


def _is_coarse(space: Space, c: int, fineness: int) -> bool:
    """Whether a split is by a single value, or by a coarse cut."""
    if space.is_set[c] or fineness == _FINEST:
        return False
    # The cuts of an ordered column show all its associations, so its single values below the top are skipped.
    column = space.column_of(c)
    is_single_value = len(space.levels[c]) == 1 and not fineness
    is_below_top = column.is_ordered and space.starts[c] < column.n_ordered - 1
    return not (is_single_value and is_below_top)


def _cuts(column: Column) -> dict[int, int]:
    """The levels at which a range of an ordered column can start, each with its fineness."""
    is_measured = column.kind == "bins" or column.n_ordered > settings.MAX_VALUES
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
