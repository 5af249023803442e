"""What all searches for changes share: the two sides with their conditions, and the counts of a pattern on each."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from deltagraph.contingency import Flags
from deltagraph.discovery.change_detection.calendar import Calendar
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.patterns.space import Pattern, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.stats import log_p_of_shares
from deltagraph.wording import listing

EVERYWHERE: Pattern = ()
"""The pattern without conditions, which all rows have."""
_MOST_EXCLUSIONS = 2
"""A sentence names this many segments that some rows are not in."""


class Comparison(NamedTuple):
    """The population of `space` is the rows that lie on one of the sides, and have a value for any target.

    Attributes:
        seeds: The stable patterns, from which searches start.
    """

    sides: Sides
    space: Space
    seeds: list[Pattern]
    calendar: Calendar

    def shares(self, rows: Flags) -> list[float]:
        """The share of each side that some rows are."""
        totals = self.sides.supports(self.space.population)
        return [support / total for support, total in zip(self.sides.supports(rows), totals, strict=True)]

    def log_p_of_share(self, pattern: Pattern) -> float:
        """Fisher's test for a change in the share of a pattern, without any correction."""
        supports = self.sides.supports(self.space.rows_of(pattern))
        return log_p_of_shares(supports, self.sides.supports(self.space.population))

    def follows_from_calendar(self, pattern: Pattern) -> bool:
        origins = {self.space.column_of(c).origin for c in pattern}
        return self.calendar.explains(origins, self.shares(self.space.rows_of(pattern)))

    def fields(self, pattern: Pattern, rows: Flags, without: Sequence[Pattern] = ()) -> dict[str, Any]:
        """The fields of a `Change` that describe its `rows`: those that have `pattern`, and none of `without`."""
        conditions = [self.space.conditions[c] for c in pattern]
        own = where(conditions, self.sides.table, *self.sides.required)
        tests = [] if own == "TRUE" and without else [own]
        for other in without:
            test = where([self.space.conditions[c] for c in other], self.sides.table)
            tests.append(f"NOT coalesce({test}, FALSE)")
        before, after = self.sides.supports(rows)
        return {
            "attributes": [condition.name for condition in conditions],
            "columns": [condition.origin.column for condition in conditions],
            "support_before": before,
            "support_after": after,
            "where": " AND ".join(tests),
        }

    def described(self, pattern: Pattern, without: Sequence[Pattern] = ()) -> str:
        """As in "the rows with a and b", or "all rows but those with c"."""
        noun = self.sides.table.noun
        rows = f"the {noun}s with {listing(self.space.names(pattern))}" if pattern else f"all {noun}s"
        if len(without) > _MOST_EXCLUSIONS:
            return f"{rows} outside the {len(without)} segments that changed in their own way"
        others = " or with ".join(listing(self.space.names(other)) for other in without)
        return f"{rows} but those with {others}" if without else rows


def p_fields(log_p: float) -> dict[str, Any]:
    return {"p_value": math.exp(min(log_p, 0)), "log10_p": min(log_p, 0) / math.log(10)}
