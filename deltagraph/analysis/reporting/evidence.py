"""What opens under a finding: its counts against chance, its Δ, and some of its rows."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from deltagraph.analysis.reporting.samples import ROWS_SHOWN, Choice, Sample, any_of, for_outcome, sample, spread
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import Finding, Flags, TargetFinding


class Part(NamedTuple):
    """A line of the table of counts.

    Attributes:
        has: Whether its rows have the other attributes: one answer for all, or for an interaction one for each.
        flagged: The cases that have the attribute or the target in question.
        average: Of a target that is a number. NaN without rows, as is `median`.
    """

    has: tuple[bool, ...]
    cases: int
    flagged: int = 0
    average: float = np.nan
    median: float = np.nan


class Evidence(NamedTuple):
    """The rows behind a finding.

    Attributes:
        rows: The rows that the finding counts.
        subject: The attribute or the target that the `parts` are compared by.
        others: The attributes that split the rows into those parts.
        left_out: The cases that have a gap in one of these columns.
        delta: The fewest of its cases that any attribute loses, those of the target included.
    """

    rows: Flags
    subject: str
    others: list[str]
    parts: list[Part]
    left_out: int
    delta: int
    sample: Sample | None


def evidence(study: Study, finding: Finding) -> Evidence:
    return _for_target(study, finding) if isinstance(finding, TargetFinding) else _for_tie(study, finding)


def _for_tie(study: Study, finding: Finding) -> Evidence:
    """How common one attribute is with and without the others, among the rows that the test counted."""
    recipe = study.found.recipe
    cases = study.table.cases
    last = finding.pivot or finding.attributes[-1]
    others = [name for name in finding.attributes if name != last]
    known = recipe.known(study.table, finding.attributes)
    *has, has_last = recipe.rows_with(study.table, [[name] for name in (*others, last)]).T & known
    with_others = np.logical_and.reduce(has)
    groups: dict[tuple[bool, ...], Flags] = {(True,): with_others, (False,): ~with_others}
    if finding.kind == "interaction":
        combinations = product((True, False), repeat=len(others))
        groups = {answers: (np.transpose(has) == answers).all(axis=1) for answers in combinations}
    parts = [Part(answers, cases.count(rows & known), cases.count(rows & has_last)) for answers, rows in groups.items()]
    own = with_others & has_last
    if finding.kind == "exclusion":
        halves = (spread(np.flatnonzero(rows & ~own), ROWS_SHOWN // 2) for rows in (with_others, has_last))
        choice = Choice([g for half in halves for g in half], f"Some {study.noun}s with one and not the other")
    else:
        choice = any_of(study.cells, own)
    return Evidence(own, last, others, parts, cases.count(~known), _delta(study, own), _sample(study, finding, choice))


def _for_target(study: Study, finding: TargetFinding) -> Evidence:
    outcome = study.outcomes[finding.target]
    target, values = outcome
    cases = study.table.cases
    known = ~np.isnan(values)
    own = study.found.recipe.rows_with(study.table, [finding.attributes])[:, 0] & known
    parts = []
    for has, rows in ((True, own), (False, known & ~own)):
        part = Part((has,), cases.count(rows), cases.count(rows & (values == 1)))
        if target.kind == "number" and rows.any():
            part = part._replace(average=cases.mean(values, rows), median=cases.median(values, rows))
        parts.append(part)
    is_higher = finding.direction > 0 if target.kind == "number" else finding.rate > finding.overall_rate
    choice = for_outcome(study.cells, own, outcome, is_higher)
    shown = _sample(study, finding, choice, target.origin.columns)
    return Evidence(own, target.name, finding.attributes, parts, cases.count(~known), _delta(study, own), shown)


def _delta(study: Study, rows: Flags) -> int:
    support = study.table.cases.count(rows)
    losses = support - study.table.context.attribute_counts(np.flatnonzero(rows))
    return int(losses[losses > 0].min(initial=support))


def _sample(study: Study, finding: Finding, choice: Choice, of_target: Sequence[str] = ()) -> Sample | None:
    if not study.with_rows:
        return None
    conditions = study.found.recipe.conditions
    own = [column for name in finding.attributes for column in conditions[name].origin.columns]
    return sample(study.cells, choice, [*own, *finding.attributes, *of_target, *finding.head])
