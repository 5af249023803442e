"""Without a target: the patterns that became more or less common, and the values that are new or gone.

The patterns are contrast sets (Bay and Pazzani, 2001), found as the subgroups for the target "is a later row".
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change, ColumnKind
from deltagraph.discovery.change_detection.comparison import Comparison, p_fields
from deltagraph.discovery.change_detection.sentences import moved
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.change_detection.whole_columns import column_change
from deltagraph.discovery.glm import Response
from deltagraph.discovery.patterns.condition import level_condition
from deltagraph.discovery.patterns.space import Pattern
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.stats import bonferroni
from deltagraph.discovery.subgroups.selection import Style, SubgroupSearch, without_redundant
from deltagraph.discovery.table.column import YES, Column
from deltagraph.wording import counted, listing


def resized(comparison: Comparison, limit: int | None, alpha: float) -> dict[Pattern, float]:
    """The patterns that tell the later rows from the earlier ones, each with the logarithm of its p-value.

    Each must pass alone, and given the others.
    """
    sides, space, seeds, _ = comparison
    weights = space.cases.weights_of() * space.population
    response = Response(sides.after.astype(float), weights.astype(float), logistic=True)
    selection = SubgroupSearch(space, seeds, response, alpha, Style.for_reading())
    most = None if limit is None else limit + settings.CHANGE_SPARE_PATTERNS
    found = {}
    for pattern in without_redundant(space, response, selection.choose(most).patterns):
        log_p = comparison.log_p_of_share(pattern) + selection.log_factor(pattern)
        if log_p <= math.log(alpha) and not comparison.follows_from_calendar(pattern):
            found[pattern] = log_p
    return found


def changed_shares(comparison: Comparison, limit: int | None, alpha: float) -> list[Change]:
    return [_change(comparison, pattern, log_p) for pattern, log_p in resized(comparison, limit, alpha).items()]


def _change(comparison: Comparison, pattern: Pattern, log_p: float) -> Change:
    space = comparison.space
    fields = comparison.fields(pattern, space.rows_of(pattern))
    before, after = comparison.shares(space.rows_of(pattern))
    n_before, n_after = comparison.sides.supports(space.population)
    sizes = f"{fields['support_before']:,} of {n_before:,}, and then {fields['support_after']:,} of {n_after:,}"
    subject = f"The share of {space.table.noun}s with {listing(space.names(pattern))}"
    sentence = f"{subject} {moved(before, after, is_rate=True)} ({sizes})."
    return Change(
        kind="share", before=before, after=after, effect=after - before, sentence=sentence, **fields, **p_fields(log_p)
    )


def only_on_one_side(sides: Sides, columns: Sequence[Column], alpha: float) -> list[Change]:
    """The values that are new or gone, the most common first. A rare one may be so by chance."""
    own = [column for column in columns if not column.is_derived]
    log_factor = -bonferroni(1, 2 * sum(len(column.labels) for column in own))
    found = [value for column in own for value in _lone_values(sides, column, log_factor, alpha)]
    return sorted(found, key=lambda value: -value.support_before - value.support_after)


def _lone_values(sides: Sides, column: Column, log_factor: float, alpha: float) -> Iterator[Change]:
    """The values of a column that one side lacks, and that are too common on the other for that to be chance."""
    cases = sides.table.cases
    codes = column.codes
    before = cases.tally(codes, len(column.labels), sides.before)
    after = cases.tally(codes, len(column.labels), sides.after)
    if not (before.any() and after.any()):
        return
    first_value = YES if column.is_flag else column.n_bins
    is_value = np.arange(len(column.labels)) >= first_value
    for own, other in ((after, before), (before, after)):
        log_ps = own * math.log(own.sum() / (own.sum() + other.sum())) + log_factor
        for level in np.flatnonzero(is_value & (other == 0) & (log_ps <= math.log(alpha))).tolist():
            condition = level_condition(sides.table, column, level)
            supports = [int(before[level]), int(after[level])]
            rows = counted(own[level], sides.table.noun)
            is_new = own is after
            sentence = f"{condition.name} is new, in {rows}." if is_new else f"{condition.name} is gone, from {rows}."
            kind: ColumnKind = "new value" if is_new else "gone value"
            change = column_change(sides, kind, column.origin.column, supports, float(log_ps[level]), sentence)
            yield change.model_copy(
                update={"attributes": [condition.name], "where": where([condition], sides.table, *sides.required)}
            )
