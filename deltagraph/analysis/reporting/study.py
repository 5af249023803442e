"""What a report is about: the data, its answers, and as much of its lattice as a fixed amount of work gives."""

from typing import NamedTuple

from deltagraph.analysis.reporting.cells import Cells
from deltagraph.discovery.study import (
    Changes,
    DataSource,
    Fact,
    Findings,
    Outcome,
    ScaledTable,
    Segments,
    Suspects,
    changes,
)
from deltagraph.discovery.study import Study as Answers
from deltagraph.lattice import Lattice
from deltagraph.mining import mine
from deltagraph.mining.work_budget import search_within_budget
from deltagraph.progress import Progress

# How many answers a page holds. Its last section names the commands that list the rest.
_MOST_FINDINGS = 30
_MOST_FINDINGS_FOR_A_TARGET = 10
_MOST_SUSPECTS = 500


class Study(NamedTuple):
    """The results that a report shows. Of two inputs, all but the changes are about the later one.

    Attributes:
        within_budget: Whether the report chose the lattice's `min_delta`, and did not get the lattice from the user.
        with_rows: Whether the page may show single rows and cells. Otherwise `suspects` has only its total.
        table: The columns as the answers saw them.
        cells: The names and values of its rows.
        facts: How the table is built. With a target, `found.facts` holds the columns that were left out instead.
        repeated: The names of the columns that only repeat another one.
        outcomes: Each target's values, by its name. Empty without a target.
        changes: None with one input.
        earlier: The first of two inputs.
    """

    lattice: Lattice
    within_budget: bool
    with_rows: bool
    table: ScaledTable
    cells: Cells
    facts: list[Fact]
    repeated: set[str]
    segments: Segments
    found: Findings
    outcomes: dict[str, Outcome]
    suspects: Suspects
    changes: Changes | None
    earlier: DataSource | None

    @property
    def noun(self) -> str:
        """What the answers call an object."""
        return self.table.noun

    @property
    def target_name(self) -> str:
        """The one target, or the column of several."""
        first, *others = self.found.recipe.targets
        return first.column if others else first.name


def study_of(
    source: DataSource,
    earlier: DataSource | None,
    target: object,
    with_rows: bool,
    threads: int | None,
    progress: Progress,
) -> Study:
    # What takes the target comes first, so that a misspelt one is reported at once.
    changed = None if earlier is None else changes(earlier, source, target, threads=threads, progress=progress)
    table = source.table
    answers = Answers(source, threads, progress)
    limit = _MOST_FINDINGS if target is None else _MOST_FINDINGS_FOR_A_TARGET
    found = answers.findings(limit, target=target)
    structure = answers.structure()
    segments = answers.segments()
    suspects = answers.suspects(_MOST_SUSPECTS if with_rows else 0)
    lattice = source.lattice
    if lattice is None:
        delta = search_within_budget(table.context, None, threads, progress).delta
        lattice = mine(table.context, delta, threads=threads, progress=progress)
    return Study(
        lattice=lattice,
        within_budget=source.lattice is None,
        with_rows=with_rows,
        table=table,
        cells=Cells(table),
        facts=structure.facts,
        repeated={column.name for column in table.columns if column.origin in structure.repeated},
        segments=segments,
        found=found,
        outcomes={one.name: Outcome(one, one.values(table)) for one in found.recipe.targets},
        suspects=suspects,
        changes=changed,
        earlier=earlier,
    )
