"""With a target: the split of the change in its rate or average into changes of the mix and changes within segments.

The split is the decomposition of Oaxaca and Blinder (both 1973). One linear model is fitted to both sides. Each pattern
has a weight on both, and each segment that moved has another for its later rows. The whole change is then exactly the
sum of each weight times the change in its share of the rows.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change
from deltagraph.discovery.change_detection.comparison import EVERYWHERE, Comparison, p_fields
from deltagraph.discovery.change_detection.moved import MovedSearch
from deltagraph.discovery.change_detection.sentences import Measure, moved, told_apart
from deltagraph.discovery.patterns.space import Pattern
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.stats import TINY, bonferroni, log_chi_square_tail, log_p_of_shares


class _Parts(NamedTuple):
    """What one segment adds to the overall figure, and the logarithm of its corrected p-value."""

    within: float = 0
    mix: float = 0
    log_p: float = 0

    @property
    def effect(self) -> float:
        return self.within + self.mix


class RateChanges:
    def __init__(self, comparison: Comparison, outcome: Outcome) -> None:
        self._comparison = comparison
        self._sides = comparison.sides
        self._space = comparison.space
        self._outcome = outcome
        self._cases = self._space.cases
        is_rate = outcome.target.kind != "number"
        before, after = (self._cases.mean(outcome.values, rows) for rows in self._sides.split(self._space.population))
        self._log_p = self._log_p_of_rate() if is_rate else self._log_p_of_average(before, after)
        subject = f"the {'rate' if is_rate else 'average'} of {outcome.target.name}"
        is_clear = self._log_p < log_chi_square_tail(settings.VISIBLE_Z**2 / 2)
        self.measure = Measure(subject, is_rate, before, after, is_clear)

    def changes(self, limit: int | None, alpha: float) -> list[Change]:
        """Half of `alpha` goes to the changes within segments, and less to the mix and to the overall figure."""
        search = MovedSearch(self._comparison, self._outcome, alpha / 2)
        log_ps = search.segments(limit)
        segments = [pattern for pattern in log_ps if pattern != EVERYWHERE]
        main_weights, later_weights = search.linear_weights(segments)

        # A segment's weight is its lead over the change in all rows. That change goes to the first segment of each row.
        parts = {}
        others = self._space.population.copy()
        for pattern in [*segments, EVERYWHERE]:
            rows = self._space.rows_of(pattern)
            within = later_weights[EVERYWHERE] * self._comparison.shares(rows & others)[1]
            if pattern != EVERYWHERE:
                within += later_weights[pattern] * self._comparison.shares(rows)[1]
                others &= ~rows
            if pattern in log_ps:
                parts[pattern] = _Parts(within, log_p=log_ps[pattern] + math.log(2))
        for pattern, mix in self._mixes(main_weights, segments, alpha).items():
            own = parts.get(pattern, mix)
            parts[pattern] = _Parts(own.within, mix.mix, min(own.log_p, mix.log_p))
        least = settings.CHANGE_MIN_OF_ALL_EFFECTS * sum(abs(own.within) + abs(own.mix) for own in parts.values())
        parts = {pattern: own for pattern, own in parts.items() if max(abs(own.within), abs(own.mix)) > least}

        # If the overall figure moved beyond chance and most of that is unexplained, it moved in the other rows.
        log_p = self._log_p - math.log(settings.CHANGE_ALPHA_FOR_THE_WHOLE)
        rest = self.measure.change - sum(own.effect for own in parts.values())
        is_unexplained = (self.measure.share_of(rest) or 0) > settings.MAJORITY
        if log_p <= math.log(alpha) and is_unexplained and EVERYWHERE not in parts and others.any():
            parts[EVERYWHERE] = _Parts(rest, log_p=log_p)
        return [
            self._change(pattern, own, self._space.rows_of(pattern) if pattern else others, [] if pattern else segments)
            for pattern, own in parts.items()
        ]

    def _log_p_of_rate(self) -> float:
        return log_p_of_shares(
            self._sides.supports(self._outcome.values == 1), self._sides.supports(self._space.population)
        )

    def _log_p_of_average(self, before: float, after: float) -> float:
        """A z-test with the larger of the pooled variance and Welch's. It sees a change in a tail, which ranks miss."""
        rows = self._sides.split(self._space.population)
        sizes = np.array(self._sides.supports(self._space.population))
        means = (before, after)
        variances = [self._cases.mean((self._outcome.values - m) ** 2, own) for m, own in zip(means, rows, strict=True)]
        between = (after - before) ** 2 * sizes.prod(dtype=float) / float(sizes.sum()) ** 2
        pooled = (np.average(variances, weights=sizes) + between) * (1 / sizes).sum()
        variance = max(float(pooled), float(np.divide(variances, sizes).sum()), TINY)
        return log_chi_square_tail((after - before) ** 2 / variance / 2)

    def _mixes(self, weights: dict[Pattern, float], segments: list[Pattern], alpha: float) -> dict[Pattern, _Parts]:
        """The patterns whose share of the rows changed. Ranges of the same columns are listed once, as the largest."""
        by_columns: dict[object, dict[Pattern, _Parts]] = defaultdict(dict)
        log_factor = -bonferroni(settings.CHANGE_ALPHA_FOR_THE_WHOLE, len(weights))
        for pattern, weight in weights.items():
            log_p = self._comparison.log_p_of_share(pattern) + log_factor
            if log_p <= math.log(alpha):
                before, after = self._comparison.shares(self._space.rows_of(pattern))
                can_merge = pattern not in segments and self._space.is_range[list(pattern)].all()
                key = frozenset(self._space.places_of(pattern)) if can_merge else pattern
                by_columns[key][pattern] = _Parts(mix=weight * (after - before), log_p=log_p)
        mixes = {}
        for own in by_columns.values():
            largest = max(own, key=lambda pattern: abs(own[pattern].mix))
            mixes[largest] = own[largest]._replace(mix=sum(parts.mix for parts in own.values()))
        return mixes

    def _change(self, pattern: Pattern, parts: _Parts, rows: Flags, without: Sequence[Pattern]) -> Change:
        means = [self._cases.mean(self._outcome.values, own) if own.any() else None for own in self._sides.split(rows)]
        described = self._comparison.described(pattern, without)
        if pattern == EVERYWHERE:
            sentence = self._sentence_of_others(described if without else "", parts, *means)
        else:
            sentence = self._sentence(described, rows, parts, *means)
        return Change(
            kind="within" if abs(parts.within) >= abs(parts.mix) else "mix",
            before=means[0],
            after=means[1],
            effect=parts.effect,
            share=self.measure.share_of(parts.effect),
            within=parts.within,
            mix=parts.mix,
            sentence=sentence,
            is_expected=not parts.within and self._comparison.follows_from_calendar(pattern),
            **self._comparison.fields(pattern, rows, without),
            **p_fields(parts.log_p),
        )

    def _sentence_of_others(self, described: str, parts: _Parts, before: float | None, after: float | None) -> str:
        measure = self.measure
        adds = f"That {measure.effect_on_all(parts.effect)}."
        if described and before is not None and after is not None and (after - before) * parts.within > 0:
            return f"In {described}, {measure.subject} {moved(before, after, measure.is_rate)}. {adds}"
        scope = f"in {described}" if described else "throughout"
        return (
            f"Among {self._sides.table.noun}s of the same kind, {measure.subject} {_verb(parts.within)} {scope}. {adds}"
        )

    def _sentence(self, described: str, rows: Flags, parts: _Parts, before: float | None, after: float | None) -> str:
        measure = self.measure
        share_before, share_after = self._comparison.shares(rows)
        resized = f"went from {' to '.join(told_apart(share_before, share_after, is_rate=True))} of all"
        if before is None or after is None:
            # The segment has rows on one side only.
            only = before or after or 0
            inside = f"{measure.subject} is {told_apart(only, only, measure.is_rate)[0]}"
        elif parts.within:
            inside = f"{measure.subject} {moved(before, after, measure.is_rate)}"
            if (after - before) * parts.within < 0:
                inside += f", but among {self._sides.table.noun}s of the same kind it {_verb(parts.within)}"
        else:
            inside = f"{measure.subject} was {' and is '.join(told_apart(before, after, measure.is_rate))}"
        adds = f"That {measure.effect_on_all(parts.effect)}"
        if parts.within and parts.mix:
            adds += f": {measure.signed(parts.within)} within them, and {measure.signed(parts.mix)} through the mix"
        if abs(parts.mix) > abs(parts.within):
            return f"The mix changed: {described} {resized}. In them, {inside}. {adds}."
        if parts.mix:
            return f"In {described}, {inside}, and they {resized}. {adds}."
        return f"In {described}, {inside}. {adds}."


def _verb(change: float) -> str:
    return "rose" if change > 0 else "fell"
