"""Asks `discovery` for the answers that a graph holds. All of them share one table and one structure."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.reading import Reading
from deltagraph.discovery.study import Column, DataSource, Findings, ScaledTable, Segments, Study
from deltagraph.lattice import Lattice
from deltagraph.lattice.results import StoredColumn, StoredDependency, StoredSegment, StoredSuspect, StoredTie
from deltagraph.lattice.rows import Rows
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


def cells_of(context: Context, reading: Reading) -> ScaledTable | None:
    """The cells of a table that has just been read, which give better answers than its bins."""
    if context.scaling_json is None or reading.values is None:
        return None
    return attempt("cells", lambda: ScaledTable(context, reading.values))


class Answers:
    """The answers about one lattice's data, in the rows that `GraphStore` gives for them.

    Args:
        data: The lattice, or its context.
        cells: The table that the context was made from. Without it, numbers are known only by their bins.
        progress: Is called with a line of text as the work goes on.
    """

    def __init__(self, data: Lattice | Context, cells: ScaledTable | None = None, progress: Progress = silent) -> None:
        self.context = data if isinstance(data, Context) else data.context
        self.from_cells = cells is not None
        source = DataSource(data, {})
        if cells is not None:
            source.table = cells
        self._study = Study(source, progress=progress)

    @property
    def table(self) -> ScaledTable:
        return self._study.table

    @cached_property
    def found(self) -> Findings:
        """The findings without a target."""
        return self._study.findings()

    def found_for(self, target: object) -> Findings:
        return self._study.findings(target=target)

    @cached_property
    def segmented(self) -> Segments:
        return self._study.segments()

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
            for number, family in enumerate(self._study.structure().families, 1)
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
            for found in self._study.structure().dependencies
        ]
        return Rows(StoredDependency, sorted(rows, key=lambda row: (places[row.column], places[row.determines])))

    def segments(self) -> Rows[StoredSegment]:
        rows = (StoredSegment(rank=rank, **row.model_dump()) for rank, row in enumerate(self.segmented, 1))
        return Rows(StoredSegment, rows)

    def suspects(self) -> Rows[StoredSuspect]:
        found = self._study.suspects(MOST_SUSPECTS)
        if found.more:
            log.warning(f"Only the surest {len(found):,} of {found.total:,} suspects are stored.")
        rows = (
            StoredSuspect.model_validate(row.model_dump() | {"rank": rank, "column": self._stored_name(row.column)})
            for rank, row in enumerate(found, 1)
        )
        return Rows(StoredSuspect, rows)

    def implied(self, about: Sequence[int], rows: NDArray[np.bool_]) -> list[str]:
        """What a finding's head has beside its own attributes, given those that it is `about` and its rows."""
        return self._study.implied([self._column_of_attribute[m].origin for m in about], rows)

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
