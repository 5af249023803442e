"""Without a target: the patterns that became more or less common, and the values that are new or gone.

The patterns are contrast sets (Bay and Pazzani, 2001), found as the subgroups for the target "is a later row".
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.glm import Response
from deltagraph.discovery.patterns.condition import level_condition
from deltagraph.discovery.patterns.space import Pattern, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.stats import bonferroni, log_p_of_shares
from deltagraph.discovery.subgroups.selection import Style, SubgroupSearch, without_redundant
from deltagraph.discovery.table.column import YES, Column
from deltagraph.wording import listing, share


class _LoneValue(NamedTuple):
    """A value that one side lacks, with its number of cases on the other."""

    name: str
    support: int
    is_new: bool


def changed_shares(sides: Sides, space: Space, seeds: list[Pattern], limit: int | None, alpha: float) -> list[Change]:
    """The patterns that tell the later rows from the earlier ones. Each must pass alone, and given the others."""
    cases = sides.table.cases
    weights = cases.weights_of() * space.population
    response = Response(sides.after.astype(float), weights.astype(float), logistic=True)
    selection = SubgroupSearch(space, seeds, response, alpha, Style.for_reading())
    most = None if limit is None else limit + settings.CHANGE_SPARE_PATTERNS
    chosen = selection.choose(most).patterns
    totals = [cases.count(side) for side in (sides.before, sides.after)]
    changes = []
    for pattern in without_redundant(space, response, chosen):
        rows = space.rows_of(pattern)
        supports = [cases.count(rows & side) for side in (sides.before, sides.after)]
        log_p = log_p_of_shares(supports, totals) + selection.log_factor(pattern)
        if log_p <= math.log(alpha):
            changes.append(_change(space, pattern, supports, totals, log_p))
    return changes


def _change(space: Space, pattern: Pattern, supports: list[int], totals: list[int], log_p: float) -> Change:
    conditions = [space.conditions[c] for c in pattern]
    names = [condition.name for condition in conditions]
    before, after = (support / total for support, total in zip(supports, totals, strict=True))
    verb = "rose" if after > before else "fell"
    return Change(
        attributes=names,
        kind="share",
        before=before,
        after=after,
        effect=after - before,
        support_before=supports[0],
        support_after=supports[1],
        p_value=math.exp(log_p),
        log10_p=log_p / math.log(10),
        columns=[condition.origin.column for condition in conditions],
        sentence=(
            f"The share of {space.table.noun}s with {listing(names)} {verb} from {share(before)} to "
            f"{share(after)} ({supports[0]:,} of {totals[0]:,}, and then {supports[1]:,} of {totals[1]:,})."
        ),
        where=where(conditions, space.table),
    )


def only_on_one_side(sides: Sides, columns: Sequence[Column], alpha: float) -> tuple[list[str], list[str]]:
    """The values that are new, and those that are gone, the most common first. A rare one may be so by chance."""
    own = [column for column in columns if not column.is_derived]
    n_tests = 2 * sum(len(column.labels) for column in own)
    log_level = bonferroni(alpha, n_tests)
    found = [value for column in own for value in _lone_values(sides, column, log_level)]
    found.sort(key=lambda value: -value.support)
    new = [value.name for value in found if value.is_new]
    gone = [value.name for value in found if not value.is_new]
    return new, gone


def _lone_values(sides: Sides, column: Column, log_level: float) -> Iterator[_LoneValue]:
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
        log_chances = own * math.log(own.sum() / (own.sum() + other.sum()))
        for level in np.flatnonzero(is_value & (other == 0) & (log_chances <= log_level)).tolist():
            name = level_condition(sides.table, column, level).name
            yield _LoneValue(name, int(own[level]), is_new=own is after)
