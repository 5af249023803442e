"""The change of a sum, split among segments that do not overlap, and in each into its number of rows and its average.

With n rows and the average m, the change of n m is exactly that of n times the mean of the two m, plus that of m times
the mean of the two n.
"""

import math

import numpy as np

from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change
from deltagraph.discovery.change_detection.comparison import EVERYWHERE, Comparison, p_fields
from deltagraph.discovery.change_detection.moved import MovedSearch
from deltagraph.discovery.change_detection.sentences import Measure, moved, told_apart
from deltagraph.discovery.change_detection.shares import resized
from deltagraph.discovery.patterns.space import Pattern
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.stats import TINY, log_chi_square_tail

_N_TESTS = 3
"""Alpha is shared by the search for averages that moved, that for shares, and the tests of the remaining rows."""


class TotalChanges:
    def __init__(self, comparison: Comparison, outcome: Outcome) -> None:
        self._comparison = comparison
        self._space = comparison.space
        self._outcome = outcome
        self._cases = self._space.cases.weights_of()
        self._values = np.nan_to_num(outcome.values)
        self._is_count = outcome.target.kind != "number"
        name = outcome.target.name
        subject = f"the number of {self._space.table.noun}s with {name}" if self._is_count else f"the total of {name}"
        before, after = self._sums(self._space.population)
        is_clear = self._gain(self._space.population, self._values) > settings.VISIBLE_Z**2 / 2
        self.measure = Measure(subject, False, before, after, is_clear)

    def changes(self, limit: int | None, alpha: float) -> list[Change]:
        """The segments whose average or share changed, and then the remaining rows. A row counts for the first."""
        search = MovedSearch(self._comparison, self._outcome, alpha / _N_TESTS)
        log_ps = search.segments(limit)
        of_average = log_ps.pop(EVERYWHERE, 0)
        for pattern, log_p in resized(self._comparison, limit, alpha / _N_TESTS).items():
            log_ps[pattern] = min(log_p, log_ps.get(pattern, 0))
        left = self._space.population.copy()
        least = settings.CHANGE_MIN_OF_ALL_EFFECTS * abs(self.measure.change)
        changes = []
        earlier: list[Pattern] = []
        for pattern, log_p in log_ps.items():
            rows = self._space.rows_of(pattern)
            overlapping = [other for other in earlier if (self._space.rows_of(other) & rows).any()]
            # A segment without the rows of several others is too hard to read.
            if (rows & left).any() and len(overlapping) <= 1:
                change = self._change(pattern, overlapping, rows & left, log_p)
                if max(abs(change.within or 0), abs(change.mix or 0)) > least:
                    changes.append(change)
                    left &= ~rows
                    earlier.append(pattern)
        log_p = min(of_average, self._log_p(left), 0 if changes else self._log_p(self._space.population))
        if left.any() and log_p <= math.log(alpha / _N_TESTS):
            named = self._named(left, earlier)
            changes.append(self._change(named, [] if named else earlier, left, log_p))
        return changes

    def _sums(self, rows: Flags) -> list[float]:
        return [float(self._cases[side] @ self._values[side]) for side in self._comparison.sides.split(rows)]

    def _gain(self, rows: Flags, values: np.ndarray) -> float:
        """Half the squared z of the change in a sum, if each row could have fallen on either side."""
        signed = np.where(self._comparison.sides.after, values, -values)[rows]
        return float(self._cases[rows] @ signed) ** 2 / max(2 * float(self._cases[rows] @ signed**2), TINY)

    def _log_p(self, rows: Flags) -> float:
        """For a change in the sum of some rows, or in their number."""
        gain = max(self._gain(rows, self._values), self._gain(rows, (self._values != 0).astype(float)))
        return log_chi_square_tail(gain) + math.log(2)

    def _named(self, rows: Flags, segments: list[Pattern]) -> Pattern:
        """The one condition that selects the remaining rows, if a column of the `segments` has one."""
        space = self._space
        on_their_columns = space.on(dict.fromkeys(space.places_of(c for one in segments for c in one))).tolist()
        plain = (c for c in on_their_columns if not space.negated[c])
        return next(((c,) for c in plain if np.array_equal(space.rows_of((c,)), rows)), EVERYWHERE)

    def _change(self, pattern: Pattern, without: list[Pattern], rows: Flags, log_p: float) -> Change:
        before, after = self._sums(rows)
        sizes = self._comparison.sides.supports(rows)
        # A side without rows takes the other's average, so that all of the change is one of their number.
        means = [total / size for total, size in zip((before, after), sizes, strict=True) if size]
        by_number = (sizes[1] - sizes[0]) * (means[0] + means[-1]) / 2
        by_average = (means[-1] - means[0]) * sum(sizes) / 2
        measure = self.measure
        averages = " to ".join(told_apart(means[0], means[-1], self._is_count))
        parts = f"{measure.signed(by_number)} through their number ({sizes[0]:,} to {sizes[1]:,})"
        if by_average:
            mean = "rate" if self._is_count else "average"
            parts += f", and {measure.signed(by_average)} through their {mean} ({averages})"
        inside = f"In {self._comparison.described(pattern, without)}, {measure.subject} {moved(before, after, False)}"
        return Change(
            kind="within" if abs(by_average) >= abs(by_number) else "mix",
            before=before,
            after=after,
            effect=after - before,
            share=measure.share_of(after - before),
            within=by_average,
            mix=by_number,
            sentence=f"{inside}. That {measure.effect_on_all(after - before)}: {parts}.",
            **self._comparison.fields(pattern, rows, without),
            **p_fields(log_p + math.log(_N_TESTS)),
        )
