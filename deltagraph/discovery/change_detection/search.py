"""The changes between two sides, from their columns to the result."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change, Changes, Overview
from deltagraph.discovery.change_detection.comparison import Comparison
from deltagraph.discovery.change_detection.rates import RateChanges
from deltagraph.discovery.change_detection.restating import usable
from deltagraph.discovery.change_detection.sentences import Measure, moved
from deltagraph.discovery.change_detection.shares import changed_shares, only_on_one_side
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.change_detection.totals import TotalChanges
from deltagraph.discovery.change_detection.whole_columns import screened
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.concepts import stable_seeds
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.patterns.target import Outcome, parse_target
from deltagraph.discovery.subgroups.selection import SUBGROUP_LANGUAGE
from deltagraph.errors import DeltaGraphError, InputError
from deltagraph.progress import Progress

_LARGEST_TARGET = 1e100
"""The sums of the squares of larger numbers could overflow."""


class Question(NamedTuple):
    """The arguments of `dg.changes` that say what to look for."""

    target: object
    limit: int | None
    alpha: float
    keep: str | Iterable[str]
    total: bool
    min_effect: float

    def check(self) -> None:
        if self.total and self.target is None:
            raise DeltaGraphError("total explains the sum of a target. Give a target too, such as a column of amounts.")
        is_number = isinstance(self.min_effect, Real) and not isinstance(self.min_effect, bool)
        if not (is_number and 0 <= self.min_effect < math.inf):
            raise DeltaGraphError(
                f"The least effect must be a number from 0 up, such as 0.02, not {self.min_effect!r}."
            )


def changes_between(sides: Sides, question: Question, threads: int, progress: Progress) -> Changes:
    """The changes from one side to the other: of whole columns, and of the patterns' shares or a target."""
    target, limit, alpha, keep, total, min_effect = question
    keep = [keep] if isinstance(keep, str) else list(keep)
    table = sides.table
    outcome = None if target is None else _outcome(sides, target)
    if outcome is not None:
        sides = sides._replace(required=(*sides.required, outcome.target))
    progress("Looking at how the table is built")
    structure = Structure(table, alpha, threads)
    alpha_for_columns = settings.CHANGE_ALPHA_FOR_COLUMNS * alpha
    left = screened(sides, structure, [*keep, outcome.target.column] if outcome else keep, alpha_for_columns / 2)
    columns, leaks = usable(left.columns, structure, outcome, keep)
    compared = [column for column in columns if column.origin not in left.calendar.weekdays]
    lone_values = only_on_one_side(sides, compared, alpha_for_columns / 2)

    progress("Looking for what changed")
    if outcome is None:
        columns = [column for column in columns if left.calendar.weekdays.get(column.origin) != math.inf]
        lone_values = [row for row in lone_values if abs(row.effect) >= min_effect]
    known = sides.before | sides.after if outcome is None else ~np.isnan(outcome.values)
    space = Space(
        table, [column for column in columns if column.varies or column.name in left.codes], SUBGROUP_LANGUAGE, known
    )
    comparison = Comparison(sides, space, stable_seeds(space, threads, progress)[1], left.calendar)
    # One change beyond the limit shows whether there are more.
    most = None if limit is None else limit + 1
    measure = None
    if outcome is None:
        found = changed_shares(comparison, most, alpha - alpha_for_columns)
    else:
        explained = TotalChanges(comparison, outcome) if total else RateChanges(comparison, outcome)
        found = explained.changes(most, alpha - alpha_for_columns)
        measure = explained.measure
    large = sorted((row for row in found if abs(row.effect) >= min_effect), key=lambda row: -round(abs(row.effect), 12))
    listed = large[:limit]
    column_changes = (*left.changes, *lone_values)
    overview = _overview(comparison, measure, listed)._replace(
        column_changes=column_changes,
        changed=any(not row.is_expected for row in [*large, *column_changes]),
        n_small=len(found) - len(large),
        notes=(*table.notes, *sides.notes, *left.notes, *leaks),
    )
    return Changes(listed, overview, more=len(listed) < len(large))


def _overview(comparison: Comparison, measure: Measure | None, listed: list[Change]) -> Overview:
    before, after = comparison.sides.supports(comparison.space.population)
    noun = comparison.sides.table.noun
    if measure is None:
        return Overview(f"{before:,} {noun}s before, and {after:,} after.")
    rest = measure.change - sum(row.effect for row in listed)
    # A rest within the rounding of the largest figure is none.
    scale = max([abs(measure.change), *(abs(row.effect) for row in listed)])
    is_rest_listed = abs(rest) > settings.CHANGE_NEGLIGIBLE * scale
    subject = measure.subject[0].upper() + measure.subject[1:]
    sizes = f"{before:,} {noun}s before, {after:,} after"
    return Overview(
        sentence=f"{subject} {moved(measure.before, measure.after, measure.is_rate)} ({sizes}).",
        before=measure.before,
        after=measure.after,
        rest=measure.share_of(rest),
        rest_sentence=f"All else {measure.effect_on_all(rest)}." if is_rest_listed else "",
    )


def _outcome(sides: Sides, target: object) -> Outcome:
    """The target's values, with a gap in the rows that lie on neither side."""
    try:
        first, *others = parse_target(target, sides.table)
    except DeltaGraphError as error:
        lost = [one for one in sides.rewritten if not one.is_comparable and str(target).startswith(one.name)]
        if not lost:
            raise
        raise InputError(f"{lost[0].sentence} So it cannot be the target. Write it alike in both inputs.") from error
    if others:
        raise InputError(f"The target {target!r} has several values. Name one of them, as in {first.name!r}.")
    if first.column == sides.split_by:
        raise InputError(f"The rows are split by {first.column!r}, so it cannot be the target too. Choose another.")
    values = np.where(sides.before | sides.after, first.values(sides.table), np.nan)
    for name, side in (("earlier", sides.before), ("later", sides.after)):
        if np.isnan(values[side]).all():
            raise InputError(f"None of the {name} rows has a value of {first.column!r}. Choose another target.")
    largest = np.nanmax(np.abs(values))
    if largest > _LARGEST_TARGET:
        raise InputError(f"{first.column!r} holds {largest:g}, too large to average. Mend it, or name it as missing.")
    return Outcome(first, values)
