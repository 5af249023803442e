"""The changes between two sides, from their columns to the result."""

from collections.abc import Iterable, Iterator

import numpy as np

from deltagraph.context.tables.scaling.column_names import names_a_period
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Changes, Overview
from deltagraph.discovery.change_detection.rates import RateChanges
from deltagraph.discovery.change_detection.shares import changed_shares, only_on_one_side
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.concepts import stable_seeds
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.patterns.target import Outcome, parse_target
from deltagraph.discovery.subgroups.leaks import is_split_by_a_threshold, without_leaks
from deltagraph.discovery.subgroups.selection import SUBGROUP_LANGUAGE
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.errors import InputError
from deltagraph.progress import Progress
from deltagraph.wording import some


def changes_between(
    sides: Sides,
    target: object,
    limit: int | None,
    alpha: float,
    keep: str | Iterable[str],
    threads: int,
    progress: Progress,
) -> Changes:
    """The changes from one side to the other: those of the patterns' shares, or with a `target` those of its rate."""
    table = sides.table
    progress("Looking at how the table is built")
    structure = Structure(table, alpha, threads)
    separating = set(_separating_columns(sides, structure))
    columns = [column for column in table.searched if not _restates_the_sides(column, separating)]
    notes = list(table.notes)
    left_out = [name for name in table.scales if name in separating and name != sides.split_by]
    if left_out:
        verb = "tells" if len(left_out) == 1 else "tell"
        notes.append(f"Left out {some(left_out)}, which only {verb} the sides apart.")
    known = sides.before | sides.after
    outcome = None if target is None else _outcome(sides, target)
    if outcome is None:
        columns = [column for column in columns if column.origin not in structure.repeated]
    else:
        usable, facts = without_leaks(structure, [outcome], keep)
        columns = [column for column in usable if column in columns]
        notes += [fact.sentence for fact in facts]
        known = ~np.isnan(outcome.values)
    progress("Looking for what changed")
    space = Space(table, [column for column in columns if column.varies], SUBGROUP_LANGUAGE, known)
    _, seeds = stable_seeds(space, threads, progress)
    # One change beyond the limit shows whether there are more.
    most = None if limit is None else limit + 1
    rates = None if outcome is None else RateChanges(sides, space, outcome)
    search_alpha = (1 - settings.CHANGE_ALPHA_FOR_NEW_VALUES) * alpha
    if rates is None:
        found = changed_shares(sides, space, seeds, most, search_alpha)
    else:
        found = rates.changes(seeds, most, search_alpha)
    found.sort(key=lambda row: -round(abs(row.effect), 12))
    listed = found[:limit]
    new_values, gone_values = only_on_one_side(sides, columns, settings.CHANGE_ALPHA_FOR_NEW_VALUES * alpha)
    overview = _sizes(sides) if rates is None else rates.overview(listed)
    overview = overview._replace(
        new_values=tuple(new_values),
        gone_values=tuple(gone_values),
        new_columns=sides.new_columns,
        gone_columns=sides.gone_columns,
        notes=tuple(notes),
    )
    return Changes(listed, overview, more=len(listed) < len(found))


def _sizes(sides: Sides) -> Overview:
    before = sides.table.cases.count(sides.before)
    after = sides.table.cases.count(sides.after)
    return Overview(f"{before:,} {sides.table.noun}s before, and {after:,} after.")


def _outcome(sides: Sides, target: object) -> Outcome:
    """The target's values, with a gap in the rows that lie on neither side."""
    first, *others = parse_target(target, sides.table)
    if others:
        raise InputError(f"The target {target!r} has several values. Name one of them, as in {first.name!r}.")
    if first.column == sides.split_by:
        raise InputError(f"The rows are split by {first.column!r}, so it cannot be the target too. Choose another.")
    values = np.where(sides.before | sides.after, first.values(sides.table), np.nan)
    for name, side in (("earlier", sides.before), ("later", sides.after)):
        if np.isnan(values[side]).all():
            raise InputError(f"None of the {name} rows has a value of {first.column!r}. Choose another target.")
    return Outcome(first, values)


def _separating_columns(sides: Sides, structure: Structure) -> Iterator[str]:
    """The column of the split with its family, and the dates and serial numbers whose ranges differ by side."""
    family = None if sides.split_by is None else structure.family_of(Origin(sides.split_by))
    for column in sides.table.columns:
        is_related = column.name == sides.split_by or structure.family_of(column.origin) == family
        if is_related or (_is_serial(column) and is_split_by_a_threshold(column, sides.after, sides.before)):
            yield column.name


def _is_serial(column: Column) -> bool:
    """Whether a column holds dates, or is named as a period or a serial number."""
    if column.axis == "date":
        return True
    return column.is_ordered and names_a_period(column.name)


def _restates_the_sides(column: Column, separating: set[str]) -> bool:
    """Whether a column is, or is derived from, one of those that tell the sides apart.

    Weekdays, hours and the time between dates do not count: they recur on both sides, though their dates do not.
    """
    return column.source in separating and column.origin.part in ("", "option", "missing", "month")
