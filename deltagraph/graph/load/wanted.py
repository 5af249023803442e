"""Decides which answers a load writes. Each is searched for only when it is needed."""

import shlex
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError
from deltagraph.graph.model.finding_tables import NO_TARGET, Sets, finding_tables, recorded, sets_of
from deltagraph.graph.model.overview import PARTS, Overview, recorded_overview
from deltagraph.graph.model.overview_tables import overview_tables
from deltagraph.graph.model.tables import Relationships, Table
from deltagraph.lattice import Lattice
from deltagraph.lattice.structure import Structure
from deltagraph.progress import Progress, log

if TYPE_CHECKING:
    from deltagraph.discovery.study import Findings, ScaledTable
    from deltagraph.graph.model.answers import Answers


class NewAnswers(NamedTuple):
    """The answers to write. They replace the stored ones of their kind."""

    findings: Sets
    overview: Overview | None

    def __bool__(self) -> bool:
        return bool(self.findings) or self.overview is not None

    def tables(self, lattice: Structure) -> list[Table]:
        """The tables of nodes come first."""
        tables = [*finding_tables(lattice, self.findings), *overview_tables(lattice, self.overview)]
        return sorted(tables, key=lambda table: isinstance(table, Relationships))


class WantedAnswers:
    """The answers that a load was asked for. `Graph.load` documents `given` and `target`, and `Answers` the rest."""

    def __init__(
        self,
        data: Lattice | Context,
        given: "bool | Findings",
        target: object,
        progress: Progress,
        cells: "ScaledTable | None" = None,
    ) -> None:
        self._data = data
        self._cells = cells
        self._progress = progress
        self._given: Sets = {}
        self._kept: Sets = {}
        if not isinstance(given, bool):
            from deltagraph.discovery.study import Findings

            if not isinstance(given, Findings):
                raise DeltaGraphError(
                    f"findings is True, False, or what dg.findings returns, not a {type(given).__name__}."
                )
            self._given |= sets_of(given, self.answers.context)
        self._search = given is True
        self._with_overview = given is not False
        self.keeps_targets = False
        """Whether the earlier targets are searched for again even if no other answers are."""
        if target is not None:
            self._given |= self._for_target(target)

    @cached_property
    def answers(self) -> "Answers":
        from deltagraph.graph.model.answers import Answers

        return Answers(self._data, self._cells, self._progress)

    @property
    def has_answers(self) -> bool:
        return self._with_overview or bool(self._given or self._kept)

    def keep(self, targets: Iterable[str]) -> bool:
        """Search again for the targets of a data set that is being replaced. Returns whether that added any."""
        for target in targets:
            if target in self._given or target in self._kept:
                continue
            reason = "The load was told not to search for findings."
            if self._with_overview or self.keeps_targets:
                try:
                    self._kept |= self._for_target(target)
                    continue
                except Exception as error:
                    reason = str(error)
            log.warning(
                f"This load removes the findings for the target {target!r}. {reason} "
                f"To get them back, run `deltagraph build` or `deltagraph load` with --target {shlex.quote(target)}."
            )
        return bool(self._kept)

    def missing(self, entry: Mapping[str, Any]) -> NewAnswers:
        """What to write, given the lattice's ledger.

        The cells say more than the lattice, and can change while it stays the same. So answers that come from the cells
        replace stored ones that differ, and answers that come from the lattice only fill gaps.
        """
        stored = recorded(entry)
        mark = recorded_overview(entry)
        has_cells = self._cells is not None
        sets = {target: found for target, found in self._kept.items() if has_cells or target not in stored}
        lacks_findings = NO_TARGET not in stored
        if self._search and (has_cells or lacks_findings):
            sets |= self._without_target
        sets |= self._given
        overview = None
        lacks_a_part = any(mark.get(part) is None for part in PARTS)
        if self._with_overview and (has_cells or lacks_a_part):
            overview = None if self._overview.mark == mark else self._overview
        return NewAnswers(
            {target: found for target, found in sets.items() if stored.get(target) != found.mark}, overview
        )

    @cached_property
    def _overview(self) -> Overview:
        return Overview(self.answers)

    @cached_property
    def _without_target(self) -> Sets:
        from deltagraph.graph.model.answers import attempt

        return attempt("findings", lambda: sets_of(self.answers.found, self.answers.context)) or {}

    def _for_target(self, target: object) -> Sets:
        return sets_of(self.answers.found_for(target), self.answers.context)
