"""Decides what a load writes: which part of the lattice, which classes, and which answers."""

import json
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from deltagraph.context.origin import Origin
from deltagraph.errors import DeltaGraphError
from deltagraph.graph.load.wanted import WantedAnswers
from deltagraph.graph.model.lattice_tables import Model, checked_name
from deltagraph.graph.model.tables import Table, size_of
from deltagraph.lattice import Lattice
from deltagraph.lattice.delta_range import Deltas
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import Threshold, whole_number

if TYPE_CHECKING:
    from deltagraph.discovery.study import Findings, ScaledTable


class Plan:
    """The checked arguments of `Graph.load`, which documents them.

    `model` is the part of the lattice to load. `cells` is the table that the lattice was mined from, if it is at hand.
    """

    def __init__(
        self,
        lattice: Lattice,
        name: str,
        deltas: Deltas | None = None,
        progress: Progress = silent,
        min_delta: Threshold | None = None,
        max_relationships: int | None = None,
        findings: "bool | Findings" = True,
        target: object = None,
        cells: "ScaledTable | None" = None,
    ) -> None:
        if not isinstance(lattice, Lattice):
            raise DeltaGraphError(f"Neo4j takes a lattice, from dg.mine or dg.open, not a {type(lattice).__name__}.")
        self.name = checked_name(name)
        part = lattice if min_delta is None else lattice.stable_part(min_delta)
        self.model = Model(part)
        self.deltas = None if deltas is None else self.model.thresholds(deltas)
        self.wanted = WantedAnswers(lattice, findings, target, progress, cells)
        self._origin = lattice.context.origin
        if isinstance(min_delta, str) and "%" in min_delta:
            origin = self._origin or Origin()
            self._origin = replace(origin, shares=origin.shares | {"min_delta": min_delta})
        self._earlier_deltas: list[int] | None = None
        self._fit: Callable[[], None] = lambda: None
        if max_relationships is not None:
            most = whole_number(max_relationships, "max_relationships")
            budget = {"max_relationships": most, "min_delta": part.options.min_delta}
            self._origin = replace(self._origin or Origin(), budget=budget)
            self._fit = partial(self._shrink, part, self.deltas, most, progress)
        self._fit()

    def inherit(self, dataset: Mapping[str, Any]) -> None:
        """Keep the thresholds and the targets of the data set that is being replaced. They take up room too."""
        self._earlier_deltas = dataset["deltas"]
        has_new_targets = self.wanted.keep(dataset.get("targets", []))
        if has_new_targets or self.deltas is None:
            self._fit()

    def thresholds(self) -> list[int]:
        """The thresholds to materialise: those that were asked for, those of the data set before, or a default."""
        if self.deltas is not None or self._earlier_deltas is None:
            return self.model.thresholds(self.deltas)
        lattice = self.model.lattice
        # A threshold below the lowest that was mined now stands for that one.
        deltas = {max(delta, lattice.options.min_delta) for delta in self._earlier_deltas}
        return sorted(delta for delta in deltas if delta <= (lattice.shape.exact_up_to or delta))

    @property
    def chooses_thresholds(self) -> bool:
        """Whether `thresholds` is more than a default."""
        return self.deltas is not None or self._earlier_deltas is not None

    def tables(self) -> list[Table]:
        """All that the load writes into a database that has nothing of this lattice."""
        model = self.model
        classes = model.classes(self.thresholds())
        return [*model.base(), *classes, *model.notable.tables(), *self.wanted.missing({}).tables(model.lattice)]

    def ledger_fields(self) -> dict[str, Any]:
        """What the ledger says once all `tables` are written."""
        answers = self.wanted.missing({})
        return {
            "deltas": self.thresholds(),
            "findingSets": json.dumps({target: found.mark for target, found in answers.findings.items()}),
            "overview": json.dumps({} if answers.overview is None else answers.overview.mark),
            "notable": len(self.model.notable.ids),
        }

    def dataset(self) -> dict[str, Any]:
        """The properties of the Dataset node that do not come from the ledger, apart from `revision` and `loadedAt`."""
        return self.model.dataset(self.name) | {"origin": self._origin and self._origin.to_json()}

    def _shrink(self, lattice: Lattice, asked: list[int] | None, most: int, progress: Progress) -> None:
        """Choose the lowest Δ whose stable part has at most `most` relationships."""
        lowest = lattice.options.min_delta
        measures, counts = np.unique(lattice.delta, return_counts=True)
        # The stable part changes only where Δ passes the measure of a concept.
        steps = [lowest, *(int(delta) + 1 for delta in measures if lowest <= delta < lattice.context.n_cases)]

        def choose(delta: int) -> None:
            self.model = Model(lattice.stable_part(delta))
            self.deltas = None if asked is None else self.model.thresholds([d for d in asked if d >= delta])

        @cache
        def size(delta: int) -> int:
            progress(f"Counting the relationships at Δ = {delta}")
            choose(delta)
            # One more leads from the data set to its first version.
            return size_of(self.tables())[1] + 1

        def fits(delta: int) -> bool:
            # Every concept but the top has a parent, which rules out the largest parts without making them.
            return counts[measures >= delta].sum() - 1 <= most and size(delta) <= most

        if not fits(steps[-1]):
            raise DeltaGraphError(
                f"No Δ gives at most {most:,} relationships: the smallest graph of this data has {size(steps[-1]):,}, "
                f"of which {len(lattice.context.items):,} are the data itself. Raise --max-relationships, or build "
                "from fewer rows or columns."
            )
        delta = lowest if fits(lowest) else steps[bisect_left(steps, True, key=fits)]
        choose(delta)
        left_out = ", ".join(str(d) for d in asked or () if d < delta)
        log.info(
            f"The lowest Δ that fits in {most:,} relationships is {delta}, with {size(delta):,}."
            + (f" The classes at Δ = {left_out} are left out." if left_out else "")
        )
