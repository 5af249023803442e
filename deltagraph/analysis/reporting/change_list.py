"""The changes between two inputs, each with some of its rows."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from deltagraph.analysis.reporting.cells import Cells
from deltagraph.analysis.reporting.samples import Sample, any_of, for_outcome, sample
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import Change, Flags, Outcome, ScaledTable, parse_target
from deltagraph.errors import DeltaGraphError


class ChangeEntry(NamedTuple):
    change: Change
    sample: Sample | None


def change_entries(study: Study) -> list[ChangeEntry]:
    return [ChangeEntry(change, _sample(study, change) if study.with_rows else None) for change in study.changes or ()]


def _sample(study: Study, change: Change) -> Sample | None:
    """Later rows, or for a pattern that is gone, earlier ones."""
    is_gone = not change.support_after and study.earlier is not None
    cells = Cells(study.earlier.table) if is_gone and study.earlier else study.cells
    table = cells.table
    rows = _rows_with(table, change.attributes)
    try:
        outcomes = [Outcome(target, target.values(table)) for target, _ in study.outcomes.values()]
    except DeltaGraphError:  # The earlier rows can lack the target's value.
        return None
    for outcome in outcomes:
        rows &= ~np.isnan(outcome.values)
    # A change is found with both sides scaled together, so its count must confirm the rows found on one side.
    if table.cases.count(rows) != (change.support_before if is_gone else change.support_after):
        return None
    if outcomes and change.kind == "within" and change.before is not None and change.after is not None:
        choice = for_outcome(cells, rows, outcomes[0], change.after > change.before)
    else:
        choice = any_of(cells, rows)
    caption = f"{'Before' if is_gone else 'After'}: {choice.caption[0].lower()}{choice.caption[1:]}"
    named = [*change.columns, *change.attributes, *(outcome.target.column for outcome in outcomes)]
    return sample(cells, choice._replace(caption=caption), named)


def _rows_with(table: ScaledTable, conditions: list[str]) -> Flags:
    """A condition that this side does not know, such as "not tea" where no row has tea, rules out no row."""
    rows = np.ones(table.cases.n_rows, bool)
    for name in conditions:
        with suppress(DeltaGraphError):
            condition = parse_target(name, table)[0].condition
            rows &= condition.rows(table) if condition else True
    return rows
