"""The columns that differ completely between the sides. They are told first, since they would hide all else."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.values.notation import is_year, spell
from deltagraph.contingency import MISSING, Counts, Flags
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change, ColumnKind
from deltagraph.discovery.change_detection.calendar import Calendar, calendar_of, holds_weekdays, is_period
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.condition import level_condition
from deltagraph.discovery.stats import bonferroni, log_p_of_shares
from deltagraph.discovery.subgroups.leaks import is_split_by_a_threshold
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.wording import clipped, number, part_of, some


class Screened(NamedTuple):
    """What is left to search, and what was set aside.

    Attributes:
        columns: The columns to search.
        codes: The names of those that the reader left out. They have only their common values.
        changes: A row for each column that is new or gone, or differs completely.
        notes: The columns that were left out because they are meant to tell the sides apart.
        calendar: Those of the columns that follow from the date.
    """

    columns: list[Column]
    codes: set[str]
    changes: list[Change]
    notes: list[str]
    calendar: Calendar


def screened(sides: Sides, structure: Structure, keep: Collection[str], alpha: float) -> Screened:
    table = sides.table
    codes = {column: _common_codes(sides, column) for column in _left_out_columns(sides)}
    own = [column for column in [*table.searched, *codes] if not column.is_gap and not column.is_part_of_date]
    log_level = bonferroni(alpha, len(own))
    related = _related_to_the_split(sides, structure)
    told = {one.name for one in sides.rewritten}
    changes = list(_changes_of_the_inputs(sides))
    expected = []
    apart = set()
    for column in own:
        if column.name in keep:
            continue
        is_identifier = column in codes
        moves_on = is_period(column)
        emptied = _emptied(sides, column, log_level)
        searched = codes.get(column, column)
        differs = None if emptied or searched is None else _differing(sides, searched, log_level)
        is_later = moves_on and column.is_ordered and is_split_by_a_threshold(column, sides.after, sides.before)
        if emptied or differs or is_later or column.name in related:
            apart.add(column.name)
        change = emptied or (None if moves_on or is_identifier or column.origin.part else differs)
        if change and column.name != sides.split_by:
            changes += [] if column.name in told else [change]
        elif column.name in apart and column.name != sides.split_by:
            expected.append(column.name)
    searchable = [*table.searched, *filter(None, codes.values())]
    columns = [column for column in searchable if not _restates_the_sides(column, apart)]
    verb = "tells" if len(expected) == 1 else "tell"
    notes = [f"Left out {some(expected)}, which only {verb} the sides apart."] if expected else []
    return Screened(columns, {column.name for column in codes}, changes, notes, calendar_of(sides, columns, apart))


def _left_out_columns(sides: Sides) -> Iterator[Column]:
    """The columns that the reader left out, such as postal codes, unless no text repeats and none is blank."""
    table = sides.table
    for scale in table.scales.values():
        if table.values and scale.reason and table.values.n_distinct(scale.column) < table.cases.total:
            codes, labels = table.values.texts(scale.column)
            yield Column(scale.column, Origin(scale.column), labels, codes.view, table.cases)


def _common_codes(sides: Sides, column: Column) -> Column | None:
    """The column with only its common values. A rarer one may be just one order, whose lines came together."""
    counts = _counts(sides, column)[:, 1:]
    shares = counts / np.array(sides.supports())[:, None]
    is_common = shares.max(axis=0, initial=0) >= settings.CHANGE_MIN_SHARE_OF_CODE
    kept = np.flatnonzero(is_common & (counts.sum(axis=0) >= settings.ENOUGH_CASES))
    if not len(kept):
        return None
    level_of = np.full(len(column.labels) + 1, MISSING, np.int32)
    level_of[kept] = np.arange(len(kept))
    labels = [column.labels[level] for level in kept.tolist()]
    return Column(column.name, column.origin, labels, level_of[column.codes].view, column.cases)


def _related_to_the_split(sides: Sides, structure: Structure) -> set[str]:
    """The column of the split, and those that a fact joins directly to it."""
    if sides.split_by is None:
        return set()
    pairs = [{found.source.name, found.dependent.name} for found in structure.dependencies]
    groups = [{one.name for one in clause.columns} for clause in structure.clauses if clause.kind != "determined"]
    return {sides.split_by}.union(*(names for names in [*pairs, *groups] if sides.split_by in names))


def _restates_the_sides(column: Column, apart: set[str]) -> bool:
    """Whether a column is, or is derived from, one of those that tell the sides apart.

    Weekdays, hours and the time between dates recur on both sides, though their dates do not.
    """
    recurs = column.origin.part in ("weekday", "hour") or len(column.sources) > 1
    return column.name in apart or (column.source in apart and not recurs)


def _counts(sides: Sides, column: Column) -> Counts:
    """The cases of each side on each level, with shape (2, 1 + levels). The blanks come first."""
    shifted = column.codes.astype(np.intp) + 1
    return np.array([column.cases.tally(shifted, len(column.labels) + 1, rows) for rows in (sides.before, sides.after)])


def _emptied(sides: Sides, column: Column, log_level: float) -> Change | None:
    """The change of a column that is blank on just one side, but for a few cells."""
    filled = sides.supports(column.known)
    totals = sides.supports()
    shares = np.divide(filled, totals)
    log_p = log_p_of_shares(filled, totals)
    if shares.min() > settings.MAX_EXCEPTIONS * shares.max() or log_p > log_level:
        return None
    noun = sides.table.noun
    before, after = (part_of(*own) if own[0] else f"none of the {own[1]:,}" for own in zip(filled, totals, strict=True))
    verb = "was emptied" if shares[1] < shares[0] else "is newly filled in"
    sentence = f"{column.name} {verb}: it has a value in {before} {noun}s before, and in {after} after."
    return column_change(sides, "column", column.origin.column, filled, log_p, sentence)


def _differing(sides: Sides, column: Column, log_level: float) -> Change | None:
    """The change of a column whose value nearly gives the side: the total variation distance is close to 1."""
    if holds_weekdays(column) or (column.is_flag and not sides.table.scales):
        return None
    counts = _counts(sides, sides.table.finely_binned(column))
    totals = sides.supports()
    is_later = counts[1] / totals[1] > counts[0] / totals[0]
    supports = (counts @ is_later).tolist()
    if supports[1] / totals[1] - supports[0] / totals[0] < settings.CHANGE_MIN_DISTANCE_OF_COLUMN:
        return None
    # Any set of the levels could have been the later one.
    log_p = log_p_of_shares(supports, totals) + np.count_nonzero(counts.sum(axis=0)) * math.log(2)
    if log_p > log_level:
        return None
    before, after = (_typical(sides, column, rows) for rows in (sides.before, sides.after))
    sentence = f"{column.name} differs in nearly all {sides.table.noun}s: {before} before, and {after} after."
    return column_change(sides, "column", column.origin.column, supports, log_p, sentence)


def _typical(sides: Sides, column: Column, rows: Flags) -> str:
    """What a column holds in some rows: its median, or its most common value."""
    median = column.cases.median(column.order(), rows) if column.is_measurement else math.nan
    if not math.isnan(median):
        is_plain = column.axis == "number" and not is_year(median)
        return f"a median of {number(median) if is_plain else spell(median, column.axis)}"
    counts = column.cases.tally(column.codes, len(column.labels), rows)
    name = clipped(level_condition(sides.table, column, int(counts.argmax())).name)
    return name if counts.max() == column.cases.count(rows) else f"most often {name}"


def _changes_of_the_inputs(sides: Sides) -> Iterator[Change]:
    """What the reading of two inputs showed. None of it can be chance, so its p-value is that of a complete change."""
    n_before, n_after = totals = sides.supports()
    log_p = log_p_of_shares([0, n_after], totals)
    for name in sides.new_columns:
        yield column_change(sides, "new column", name, [0, n_after], log_p, f"The column {name} is new.")
    for name in sides.gone_columns:
        yield column_change(sides, "gone column", name, [n_before, 0], log_p, f"The column {name} is gone.")
    for one in sides.rewritten:
        yield column_change(sides, "column", one.name, [0, n_after], log_p, one.sentence)


def column_change(
    sides: Sides, kind: ColumnKind, name: str, supports: list[int], log_p: float, sentence: str
) -> Change:
    before, after = np.divide(supports, sides.supports()).tolist()
    return Change(
        attributes=[],
        kind=kind,
        before=before,
        after=after,
        effect=after - before,
        support_before=supports[0],
        support_after=supports[1],
        p_value=math.exp(min(log_p, 0)),
        log10_p=min(log_p, 0) / math.log(10),
        columns=[name],
        sentence=sentence,
        where="TRUE",
    )
