"""Asks `discovery` for the answers that a graph holds. All of them share one table and one structure."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.discovery import Findings, Segments, findings
from deltagraph.discovery.chance import DEFAULT_ALPHA
from deltagraph.discovery.columns import Column, Table
from deltagraph.discovery.conditions import Condition
from deltagraph.discovery.facts import Structure
from deltagraph.discovery.segmenting.definitions import Definition
from deltagraph.discovery.segmenting.profiles import Profiles
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.discovery.segmenting.segments import segments_of
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.suspecting.search import suspects_in
from deltagraph.lattice import Lattice
from deltagraph.lattice.results import StoredColumn, StoredDependency, StoredSegment, StoredSuspect, StoredTie
from deltagraph.lattice.rows import Rows
from deltagraph.mining.resources import thread_count
from deltagraph.progress import Progress, log, silent

T = TypeVar("T")

MOST_SUSPECTS = 10_000
"""The most suspect cells that a graph stores, the surest first."""


def attempt(what: str, make: Callable[[], T]) -> T | None:
    """The result of `make`, or None with a warning. No load may fail because one of its answers cannot be made."""
    try:
        return make()
    except Exception as error:
        log.warning(f"The {what} are left out. {str(error) or type(error).__name__}")
        return None


class Answers:
    """The answers about one lattice's data, in the rows that `GraphStore` gives for them.

    Args:
        data: The lattice, or its context.
        cells: The table that the context was made from. Without it, numbers are known only by their bins.
        progress: Is called with a line of text as the work goes on.
    """

    def __init__(self, data: Lattice | Context, cells: Table | None = None, progress: Progress = silent) -> None:
        self.context = data if isinstance(data, Context) else data.context
        self.from_cells = cells is not None
        self._progress = progress
        self._source = DataSource(data, {})
        if cells is not None:
            self._source.table = cells

    @property
    def table(self) -> Table:
        return self._source.table

    @cached_property
    def found(self) -> Findings:
        """The findings without a target."""
        return findings(self._source, alpha=DEFAULT_ALPHA, progress=self._progress)

    def found_for(self, target: object) -> Findings:
        return findings(self._source, target=target, progress=self._progress)

    @cached_property
    def segmented(self) -> Segments:
        self._progress("Splitting the rows into segments")
        return segments_of(self.table, self._structure)

    def columns(self) -> Rows[StoredColumn]:
        """The columns that made attributes, and then those that the reader left out."""
        scaling = self.context.scaling
        attributes: dict[str, list[str]] = {self._name_of(column): [] for column in self.table.columns}
        for name, column in zip(self.context.attributes, self._column_of_attribute, strict=True):
            attributes[self._name_of(column)].append(name)
        for scale in scaling.scales if scaling else ():
            if scale.kind == "ignore":
                attributes.setdefault(scale.column, [])
        families = {
            self._stored_name(name): number
            for number, family in enumerate(self._structure.families, 1)
            for name in family
        }
        rows = (StoredColumn(name=name, family=families.get(name), attributes=own) for name, own in attributes.items())
        return Rows(StoredColumn, rows)

    def ties(self) -> Rows[StoredTie]:
        rows = [StoredTie(columns=tie.columns, strength=tie.strength) for tie in self.found.ties]
        places = {column.name: place for place, column in enumerate(self.columns())}
        return Rows(StoredTie, sorted(rows, key=lambda tie: (-tie.strength, *map(places.get, tie.columns))))

    def dependencies(self) -> Rows[StoredDependency]:
        places = {column.name: place for place, column in enumerate(self.columns())}
        rows = [
            StoredDependency(
                column=self._name_of(found.source),
                determines=self._name_of(found.dependent),
                exceptions=self.table.cases.count(found.broken),
            )
            for found in self._structure.dependencies
        ]
        return Rows(StoredDependency, sorted(rows, key=lambda row: (places[row.column], places[row.determines])))

    def segments(self) -> Rows[StoredSegment]:
        rows = (StoredSegment(rank=rank, **row.model_dump()) for rank, row in enumerate(self.segmented, 1))
        return Rows(StoredSegment, rows)

    def suspects(self) -> Rows[StoredSuspect]:
        found = suspects_in(self.table, self._structure, MOST_SUSPECTS, self._progress)
        if found.more:
            log.warning(f"Only the surest {len(found):,} of {found.total:,} suspects are stored.")
        rows = (
            StoredSuspect.model_validate(row.model_dump() | {"rank": rank, "column": self._stored_name(row.column)})
            for rank, row in enumerate(found, 1)
        )
        return Rows(StoredSuspect, rows)

    def implied(self, about: Sequence[int], rows: NDArray[np.bool_]) -> list[str]:
        """What a finding's head has beside its own attributes, given those that it is `about` and its rows."""
        if not rows.any() or len(self._scope.columns) < 2:
            return []
        columns = [self._column_of_attribute[m] for m in about]
        definition = Definition([Condition(column.name, column.origin) for column in columns], rows)
        return [shares.condition.name for shares in self._profiles.of(definition).head]

    @property
    def _structure(self) -> Structure:
        return self._source.structure(DEFAULT_ALPHA, thread_count(None))

    @cached_property
    def _scope(self) -> Scope:
        return Scope(self.table, self._structure)

    @cached_property
    def _profiles(self) -> Profiles:
        return Profiles(self._scope)

    @cached_property
    def _column_of_attribute(self) -> list[Column]:
        return [
            column
            for column, block in zip(self.table.columns, self.table.blocks, strict=True)
            for _ in block.attributes
        ]

    @cached_property
    def _stored_names(self) -> dict[str, str]:
        return {column.name: self._name_of(column) for column in self.table.columns}

    def _stored_name(self, name: str) -> str:
        return self._stored_names.get(name, name)

    def _name_of(self, column: Column) -> str:
        """As in the ties, the options of a list are one column, unless the rows are baskets."""
        return column.name if self.table.baskets else column.origin.column
