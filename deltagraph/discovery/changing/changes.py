"""`changes`: checks the options, joins the two sides, and runs the search with or without a target."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.discovery.chance import DEFAULT_ALPHA, checked_alpha
from deltagraph.discovery.changing.rates import RateChanges
from deltagraph.discovery.changing.result import Changes, Overview
from deltagraph.discovery.changing.shares import changed_shares, only_on_one_side
from deltagraph.discovery.changing.sides import Sides, joined, split_in_two
from deltagraph.discovery.columns import Column, Origin
from deltagraph.discovery.explaining.features import Features
from deltagraph.discovery.explaining.leaks import is_split_by_a_threshold, without_leaks
from deltagraph.discovery.facts import Structure
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.target import Outcome, parse_target
from deltagraph.discovery.wording import some
from deltagraph.errors import DeltaGraphError, InputError
from deltagraph.mining.resources import thread_count
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import whole_number

_PERIOD_WORDS = {"year", "quarter", "month", "week", "day", "period", "wave", "id", "number"}
"""An ordered column with one of these words in its name is left out if a threshold in it tells the sides apart."""
_SHARE_FOR_LONE_VALUES = 0.2
"""The part of alpha that is spent on the values that are new or gone."""


def changes(
    before: Any,
    after: Any = None,
    target: object = None,
    *,
    split: object = None,
    limit: int | None = 10,
    alpha: float = DEFAULT_ALPHA,
    keep: str | Iterable[str] = (),
    threads: int | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Changes:
    """What differs between two tables, or two parts of one, the largest effect first.

    Without a target, these are the patterns that became more or less common. With one, they are the segments that
    explain the change in its rate or average. docs/changes.md has the method.

    Args:
        before: The earlier rows: a file, a frame or anything else that `dg.findings` takes. With `split`, all rows.
        after: The later rows.
        target: The figure to explain: a value such as "returned=yes", a range, or a column of numbers.
        split: In place of `after`, the condition that the later rows meet, such as "date>=2024-07-01".
        limit: The most changes. None gives all.
        alpha: The most that the chance of any change may be, between two samples of the same data.
        keep: Columns to use even though they seem to restate the target.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``count="n"``. They apply to both sides.

    >>> found = dg.changes("examples/orders.csv", split="age<27")
    >>> found[0].attributes, round(found[0].before, 2), round(found[0].after, 2)
    (['channel=app', 'payment=wallet'], 0.07, 0.56)
    """
    limit = None if limit is None else whole_number(limit, "limit")
    alpha = checked_alpha(alpha)
    if (after is None) == (split is None):
        raise DeltaGraphError("Give either two inputs, before and after, or one with a split such as 'year>=2024'.")
    source = DataSource.of(before, read_options)
    sides = split_in_two(source, split) if after is None else joined(source, DataSource.of(after, read_options))
    table = sides.table
    progress("Looking at how the table is built")
    structure = Structure(table, alpha, thread_count(threads))
    telling = set(_telling_the_sides_apart(sides, structure))
    columns = [column for column in table.searched if not _restates_the_sides(column, telling)]
    notes = list(table.notes)
    left_out = [name for name in table.scales if name in telling and name != sides.split_by]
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
    features = Features(table, [column for column in columns if column.varies], known)
    _, seeds = features.stable_seeds(threads, progress)
    # One change beyond the limit shows whether there are more.
    most = None if limit is None else limit + 1
    rates = None if outcome is None else RateChanges(sides, features, outcome)
    search_alpha = (1 - _SHARE_FOR_LONE_VALUES) * alpha
    if rates is None:
        found = changed_shares(sides, features, seeds, most, search_alpha)
    else:
        found = rates.changes(seeds, most, search_alpha)
    found.sort(key=lambda row: -round(abs(row.effect), 12))
    told = found[:limit]
    new_values, gone_values = only_on_one_side(sides, columns, _SHARE_FOR_LONE_VALUES * alpha)
    overview = _sizes(sides) if rates is None else rates.overview(told)
    overview = overview._replace(
        new_values=tuple(new_values),
        gone_values=tuple(gone_values),
        new_columns=sides.new_columns,
        gone_columns=sides.gone_columns,
        notes=tuple(notes),
    )
    for note in notes:
        log.warning(note)
    return Changes(told, overview, more=len(told) < len(found))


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


def _telling_the_sides_apart(sides: Sides, structure: Structure) -> Iterator[str]:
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
    return column.is_ordered and not _PERIOD_WORDS.isdisjoint(words_of(column.name))


def _restates_the_sides(column: Column, telling: set[str]) -> bool:
    """Whether a column is, or is derived from, one of those that tell the sides apart.

    Weekdays, hours and the time between dates do not count: they recur on both sides, though their dates do not.
    """
    return column.source in telling and column.origin.part in ("", "option", "missing", "month")
