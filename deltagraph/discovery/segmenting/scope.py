"""The columns that segments are made of, and which of them count as one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.columns import YES, Column, Origin, Table
from deltagraph.discovery.columns.cases import Flags
from deltagraph.discovery.facts import Structure

_MOST_COLUMNS = 400
"""Only so many columns take part, the most tied or the most common. The work grows with their square."""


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

    def __init__(self, table: Table, structure: Structure) -> None:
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


def _common_items(table: Table) -> list[Column]:
    columns = [column for column in table.searched if column.varies]
    return _highest(columns, [column.counts[YES] if column.is_flag else table.cases.total for column in columns])


def _most_tied(structure: Structure) -> list[Column]:
    columns = structure.associations.columns
    places = [place for place, c in enumerate(columns) if c.origin not in structure.repeated and c.varies]
    usable = [columns[place] for place in places]
    if len(usable) <= _MOST_COLUMNS:
        return usable
    information = np.where(structure.tied, structure.associations.pairs.information, 0)
    return _highest(usable, information.sum(axis=1)[places].tolist())


def _highest(columns: list[Column], scores: list[float]) -> list[Column]:
    kept = np.argsort(-np.array(scores, float), kind="stable")[:_MOST_COLUMNS]
    return [columns[place] for place in np.sort(kept)]
