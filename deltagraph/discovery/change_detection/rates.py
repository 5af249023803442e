"""With a target: the subgroups within which it changed, and the split of its change into mix and change within.

The split is the decomposition of Oaxaca and Blinder (both 1973). One linear model is fitted to both sides. Each pattern
has a weight on both, and each segment that moved has another for its later rows. The whole change is then exactly the
sum of each weight times the change in its share of the rows.
"""

import math
from collections import defaultdict
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.answer import Change, Overview
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.glm import Model, Response
from deltagraph.discovery.patterns.beam import search_patterns
from deltagraph.discovery.patterns.effects import response_of
from deltagraph.discovery.patterns.space import Pattern, Space
from deltagraph.discovery.patterns.sql import where
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.stats import bonferroni, log_p_of_shares
from deltagraph.discovery.subgroups.selection import Style, SubgroupSearch
from deltagraph.lattice.bitsets import overlaps
from deltagraph.wording import listing, number, share

EVERYWHERE: Pattern = ()
"""The pattern without conditions, which all rows have."""


class Moved(NamedTuple):
    """A segment within which the target changed."""

    pattern: Pattern
    gain: float
    """The log-likelihood that is lost if the segment may not change, given all the others."""


class MovedSearch:
    """`drivers` are the patterns that go with the target on both sides. They hold the mix of rows fixed."""

    def __init__(self, sides: Sides, space: Space, selection: SubgroupSearch, drivers: list[Pattern]) -> None:
        self._sides = sides
        self._space = space
        self._selection = selection
        self._response = selection.response
        self._drivers = drivers

    def segments(self, limit: int | None) -> list[Moved]:
        """Add the best segment until none passes. Then drop those that later ones have made needless."""
        chosen: list[Pattern] = []
        least = 0.0
        while len(chosen) != limit:
            best = self._best(chosen)
            if best is None or best.gain <= least:
                break
            chosen.append(best.pattern)
            least = max(least, settings.MOVED_MIN_OF_FIRST_GAIN * best.gain)
        while chosen:
            gains = self._model(chosen).gains()[-len(chosen) :]
            moved = list(map(Moved, chosen, gains.tolist()))
            weakest = min(moved, key=lambda one: one.gain - self._selection.cost(one.pattern))
            if weakest.gain > self._selection.cost(weakest.pattern):
                return moved
            chosen.remove(weakest.pattern)
        return []

    def main_patterns(self, segments: list[Pattern]) -> list[Pattern]:
        """The patterns that have an effect of their own on both sides. None follows from the others."""
        patterns = list(dict.fromkeys([EVERYWHERE, *segments, *self._drivers]))
        extents = self._space.extents(patterns)
        both = overlaps(extents, extents, self._space.cases.weights).astype(float)
        sizes = np.sqrt(np.maximum(both.diagonal(), 1))
        likeness = both / np.outer(sizes, sizes)
        kept: list[int] = []
        for place in range(len(patterns)):
            tried = [*kept, place]
            if np.linalg.matrix_rank(likeness[np.ix_(tried, tried)]) == len(tried):
                kept.append(place)
        # The first is EVERYWHERE, for which the model has its intercept.
        return [patterns[place] for place in kept[1:]]

    def design(self, segments: list[Pattern]) -> list[Flags]:
        """The rows of the main patterns, and then the later rows of each segment."""
        rows_of = self._space.rows_of
        later = [rows_of(pattern) & self._sides.after for pattern in segments]
        return [*map(rows_of, self.main_patterns(segments)), *later]

    def _model(self, segments: list[Pattern]) -> Model:
        return Model(self._response, self.design(segments))

    def _best(self, chosen: list[Pattern]) -> Moved | None:
        """Of the further segments that pass their test, the one that accounts best for what is left of the change."""
        qualities = self._qualities(self._model(chosen))
        ranked = sorted(qualities, key=lambda pattern: -qualities[pattern] * self._readability(pattern))
        fresh = (pattern for pattern in ranked if not any(self._overlaps(pattern, listed) for listed in chosen))
        for pattern in islice(fresh, settings.SHORTLIST):
            gain = float(self._model([*chosen, pattern]).gains()[-1])
            if gain > self._selection.cost(pattern):
                return Moved(self._widened(pattern, chosen), gain)
        return None

    def _readability(self, pattern: Pattern) -> float:
        return settings.PER_RANGE ** int(self._space.is_range[list(pattern)].sum())

    def _widened(self, pattern: Pattern, chosen: list[Pattern]) -> Pattern:
        """Drop a condition for as long as the rows that it keeps out have clearly changed too."""
        if len(pattern) <= 1:
            return pattern
        for wider in combinations(pattern, len(pattern) - 1):
            if not any(self._overlaps(wider, listed) for listed in chosen):
                model = self._model([*chosen, pattern, wider])
                extra, shared = model.weights[-2:]
                # The segment changed by `own`, and the rows that the condition keeps out by `shared`.
                own = shared + extra
                is_alike = shared * own >= settings.MOVED_MIN_OF_SAME_CHANGE * own**2
                if is_alike and model.gains()[-1] > self._selection.cost(wider):
                    return self._widened(wider, chosen)
        return pattern

    def _overlaps(self, pattern: Pattern, listed: Pattern) -> bool:
        """Whether one of two segments lies mostly within the other. EVERYWHERE repeats only itself."""
        if EVERYWHERE in (pattern, listed):
            return pattern == listed
        extents = self._space.extents([pattern, listed])
        both = overlaps(extents, extents, self._space.cases.weights)
        return bool(both[0, 1] > settings.MOVED_MAX_OVERLAP * both.diagonal().min())

    def _qualities(self, model: Model) -> dict[Pattern, float]:
        """A beam search for the segments whose later rows depart most from the model, beyond their earlier rows.

        The quality of a segment is the square of that excess, over the root of its size. It is highest for the smallest
        segment that holds all of a change. Dividing by the size itself, as a test does, would favour only its core.
        """
        space = self._space
        y, cases, _ = self._response
        by_side = cases[:, None] * np.column_stack([self._sides.before, self._sides.after])
        residuals = by_side * (y - model.fitted())[:, None]

        def score(parents: list[Pattern]) -> Floats:
            own, sizes = space.weigh_refinements(parents, by_side)
            _, sums = space.weigh_refinements(parents, residuals)
            # The sizes are sums of floats, and so are compared with a margin of half a case.
            drops_rows = sizes.sum(axis=-1) < own.sum(axis=-1)[:, None] - 0.5
            is_on_both_sides = sizes.min(axis=-1) > 0.5
            return np.where(drops_rows & is_on_both_sides & ~space.negated, _quality(sums, sizes), 0)

        everywhere = float(_quality(residuals.sum(axis=0), by_side.sum(axis=0)))
        return {EVERYWHERE: everywhere, **search_patterns(space, score, settings.MOVED_MAX_CONDITIONS)}


def _quality(residuals: Floats, sizes: Floats) -> Floats:
    """The qualities of segments. The last axis of both arrays has the sums over the earlier and the later rows."""
    excess = residuals[..., 1] - sizes[..., 1] * residuals[..., 0] / (sizes[..., 0] + settings.MOVED_PRIOR_ROWS)
    qualities = excess**2 / np.sqrt(np.maximum(sizes[..., 1], 1))
    # Keep seven digits, so that equal qualities rank alike on every processor.
    return qualities.astype(np.float32).astype(float)


class _Parts(NamedTuple):
    """What one segment adds to the overall figure, and the logarithm of its corrected p-value."""

    within: float
    mix: float
    log_p: float

    @property
    def effect(self) -> float:
        return self.within + self.mix

    @property
    def larger_part(self) -> float:
        return max(abs(self.within), abs(self.mix))


def _with_everywhere(moved: list[Moved]) -> list[Pattern]:
    """The segments, and all rows as one more. With that one, the model accounts for the whole change."""
    return list(dict.fromkeys([*(one.pattern for one in moved), EVERYWHERE]))


def _also_in_linear_model(moved: list[Moved], search: MovedSearch, linear: Response) -> list[Moved]:
    """The segments that also moved in the target's own units.

    A rate that rises by the same points everywhere rises unevenly in log odds. That must not single out any segment.
    """
    least_gain = settings.VISIBLE_Z**2 / 2
    segments = _with_everywhere(moved)
    gains = Model(linear, search.design(segments)).gains()[-len(segments) :]
    return [one for one, gain in zip(moved, gains, strict=False) if one.pattern == EVERYWHERE or gain > least_gain]


class RateChanges:
    """The population of `space` is the rows that have a value for the target and lie on one of the sides."""

    def __init__(self, sides: Sides, space: Space, outcome: Outcome) -> None:
        self._sides = sides
        self._space = space
        self._outcome = outcome
        self._cases = sides.table.cases
        self._rows = [side & space.population for side in (sides.before, sides.after)]
        self._totals = list(map(self._cases.count, self._rows))
        self._before = self._cases.mean(outcome.values, self._rows[0])
        self._after = self._cases.mean(outcome.values, self._rows[1])
        self._is_rate = outcome.target.kind != "number"
        variance = self._cases.mean((outcome.values - self._before) ** 2, space.population)
        error = math.sqrt(variance * sum(1 / total for total in self._totals))
        self._has_clearly_changed = abs(self._after - self._before) > settings.VISIBLE_Z * error

    def changes(self, seeds: list[Pattern], limit: int | None, alpha: float) -> list[Change]:
        """Half of `alpha` goes to the changes within segments, and less to those of the mix, which are few."""
        response = response_of(self._sides.table, self._outcome)
        selection = SubgroupSearch(self._space, seeds, response, alpha / 2, Style.for_reading())
        drivers = selection.choose(settings.CHANGE_MAX_DRIVERS).patterns
        search = MovedSearch(self._sides, self._space, selection, drivers)
        linear = response._replace(y=np.nan_to_num(self._outcome.values), logistic=False)
        moved = _also_in_linear_model(search.segments(limit), search, linear)

        segments = _with_everywhere(moved)
        main = search.main_patterns(segments)
        # After the intercept come the weights of the main patterns, and then those of the segments' later rows.
        weights = Model(linear, search.design(segments)).weights[1:].tolist()
        main_weights = dict(zip(main, weights, strict=False))
        parts = {}
        for one, weight in zip(moved, weights[len(main) :], strict=False):
            _, later_share = self._shares(one.pattern)
            log_p = selection.log_p(one.pattern, one.gain) + math.log(2)
            parts[one.pattern] = _Parts(within=weight * later_share, mix=0, log_p=log_p)
        for pattern, mix in self._mixes(main_weights, list(parts), alpha).items():
            own = parts.get(pattern, mix)
            parts[pattern] = _Parts(own.within, mix.mix, min(own.log_p, mix.log_p))

        least = settings.CHANGE_MIN_OF_ALL_EFFECTS * sum(abs(own.within) + abs(own.mix) for own in parts.values())
        return [self._change(pattern, own) for pattern, own in parts.items() if own.larger_part > least]

    def overview(self, listed: list[Change]) -> Overview:
        change = self._after - self._before
        rest = change - sum(row.effect for row in listed)
        is_rest_listed = abs(rest) > settings.CHANGE_NEGLIGIBLE * abs(change)
        subject = self._subject[0].upper() + self._subject[1:]
        sizes = f"{self._totals[0]:,} {self._sides.table.noun}s before, {self._totals[1]:,} after"
        return Overview(
            sentence=f"{subject} {self._moved(self._before, self._after)} ({sizes}).",
            before=self._before,
            after=self._after,
            rest=self._share_of(rest),
            rest_sentence=f"All else {self._adds(rest)}." if is_rest_listed else "",
        )

    def _mixes(self, weights: dict[Pattern, float], moved: list[Pattern], alpha: float) -> dict[Pattern, _Parts]:
        """The patterns whose share of the rows changed. Ranges of the same columns are listed once, as the largest."""
        by_columns: dict[object, dict[Pattern, _Parts]] = defaultdict(dict)
        for pattern, weight in weights.items():
            log_factor = -bonferroni(settings.CHANGE_ALPHA_FOR_THE_MIX, len(weights))
            log_p = log_p_of_shares(self._supports(pattern), self._totals) + log_factor
            if log_p <= math.log(alpha):
                before, after = self._shares(pattern)
                can_merge = pattern not in moved and self._space.is_range[list(pattern)].all()
                key = frozenset(self._space.places_of(pattern)) if can_merge else pattern
                by_columns[key][pattern] = _Parts(within=0, mix=weight * (after - before), log_p=log_p)
        mixes = {}
        for own in by_columns.values():
            largest = max(own, key=lambda pattern: abs(own[pattern].mix))
            mixes[largest] = own[largest]._replace(mix=sum(parts.mix for parts in own.values()))
        return mixes

    def _supports(self, pattern: Pattern) -> list[int]:
        rows = self._space.rows_of(pattern)
        return [self._cases.count(rows & side) for side in self._rows]

    def _shares(self, pattern: Pattern) -> list[float]:
        return [support / total for support, total in zip(self._supports(pattern), self._totals, strict=True)]

    def _share_of(self, effect: float) -> float | None:
        return None if math.isclose(self._after, self._before) else effect / (self._after - self._before)

    def _change(self, pattern: Pattern, parts: _Parts) -> Change:
        conditions = [self._space.conditions[c] for c in pattern]
        supports = self._supports(pattern)
        before, after = (self._mean(self._space.rows_of(pattern) & side) for side in self._rows)
        return Change(
            attributes=[condition.name for condition in conditions],
            kind="within" if abs(parts.within) >= abs(parts.mix) else "mix",
            before=before,
            after=after,
            effect=parts.effect,
            share=self._share_of(parts.effect),
            within=parts.within,
            mix=parts.mix,
            support_before=supports[0],
            support_after=supports[1],
            p_value=math.exp(min(parts.log_p, 0)),
            log10_p=min(parts.log_p, 0) / math.log(10),
            columns=[condition.origin.column for condition in conditions],
            sentence=self._sentence(pattern, parts, before, after),
            where=where(conditions, self._sides.table),
        )

    def _mean(self, rows: np.ndarray) -> float | None:
        return self._cases.mean(self._outcome.values, rows) if rows.any() else None

    def _sentence(self, pattern: Pattern, parts: _Parts, before: float | None, after: float | None) -> str:
        noun = self._sides.table.noun
        if pattern == EVERYWHERE:
            verb = "rose" if parts.within > 0 else "fell"
            return (
                f"Among {noun}s of the same kind, {self._subject} {verb} throughout. That {self._adds(parts.effect)}."
            )
        rows = f"the {noun}s with {listing(self._space.names(pattern))}"
        shares = self._shares(pattern)
        resized = f"went from {share(shares[0])} to {share(shares[1])} of all"
        if before is None or after is None:
            # The segment has rows on one side only.
            only = after if before is None else before
            inside = f"{self._subject} is {self._figure(only or 0)}"
        elif parts.within:
            inside = f"{self._subject} {self._moved(before, after)}"
        else:
            inside = f"{self._subject} was {self._figure(before)} and is {self._figure(after)}"
        adds = f"That {self._adds(parts.effect)}"
        if parts.within and parts.mix:
            adds += f": {self._amount(parts.within)} within them, and {self._amount(parts.mix)} through the mix"
        if abs(parts.mix) > abs(parts.within):
            return f"The mix changed: {rows} {resized}. In them, {inside}. {adds}."
        if parts.mix:
            return f"In {rows}, {inside}, and they {resized}. {adds}."
        return f"In {rows}, {inside}. {adds}."

    @property
    def _subject(self) -> str:
        return f"the {'rate' if self._is_rate else 'average'} of {self._outcome.target.name}"

    def _figure(self, value: float) -> str:
        return f"{100 * value:.3g}%" if self._is_rate else number(value)

    def _moved(self, before: float, after: float) -> str:
        first, second = map(self._figure, (before, after))
        if first == second:
            return f"stayed at {first}"
        return f"{'rose' if after > before else 'fell'} from {first} to {second}"

    def _amount(self, effect: float) -> str:
        if self._is_rate:
            return f"{100 * effect:+.2g} points"
        return f"+{number(effect)}" if effect > 0 else number(effect)

    def _adds(self, effect: float) -> str:
        text = f"adds {self._amount(effect)} overall"
        part = self._share_of(effect)
        if part is None or not self._has_clearly_changed:
            return text
        return f"{text} ({round(100 * part)}% of the change)"
