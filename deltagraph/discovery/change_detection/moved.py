"""The search for the segments within which a target changed, with the mix of rows held fixed."""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.comparison import EVERYWHERE, Comparison
from deltagraph.discovery.glm import Model
from deltagraph.discovery.patterns.beam import search_patterns
from deltagraph.discovery.patterns.effects import response_of
from deltagraph.discovery.patterns.space import Pattern
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.subgroups.selection import Style, SubgroupSearch
from deltagraph.lattice.bitsets import overlaps


class _Moved(NamedTuple):
    """A segment, and the log-likelihood that is lost if it may not change, given all the others."""

    pattern: Pattern
    gain: float


class MovedSearch:
    """Its drivers are the patterns that go with the target on both sides. They hold the mix of rows fixed."""

    def __init__(self, comparison: Comparison, outcome: Outcome, alpha: float) -> None:
        self._sides = comparison.sides
        self._space = comparison.space
        self._response = response_of(self._sides.table, outcome)
        self._linear = self._response._replace(y=np.nan_to_num(outcome.values), logistic=False)
        self._selection = SubgroupSearch(self._space, comparison.seeds, self._response, alpha, Style.for_reading())
        self._drivers = self._within_sides(self._selection.choose(settings.CHANGE_MAX_DRIVERS).patterns)

    def _within_sides(self, patterns: list[Pattern]) -> list[Pattern]:
        """Without the patterns that go with the target only because they are more common on one side."""
        gains = Model(self._response, [*map(self._space.rows_of, patterns), self._sides.after]).gains()
        return [one for one, gain in zip(patterns, gains, strict=False) if gain > settings.CLEAR_Z**2 / 2]

    def segments(self, limit: int | None) -> dict[Pattern, float]:
        """Each segment with the logarithm of its p-value. EVERYWHERE stands for the rows that are in no other."""
        moved = self._also_in_linear_model(self._selected(limit))
        segments = [one.pattern for one in moved]
        others = _Moved(EVERYWHERE, float(self._model([*segments, EVERYWHERE]).gains()[-1]))
        if others.gain > self._selection.cost(EVERYWHERE):
            moved.append(others)
        return {one.pattern: self._selection.log_p(*one) for one in moved}

    def linear_weights(self, segments: list[Pattern]) -> tuple[dict[Pattern, float], dict[Pattern, float]]:
        """In the target's units: the weights of the main patterns, and of the later rows of segments and EVERYWHERE."""
        later = [*segments, EVERYWHERE]
        main = self._main_patterns(later)
        # The first weight is the intercept.
        weights = Model(self._linear, self._design(later)).weights[1:].tolist()
        return dict(zip(main, weights, strict=False)), dict(zip(later, weights[len(main) :], strict=True))

    def _selected(self, limit: int | None) -> list[_Moved]:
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
            moved = list(map(_Moved, chosen, gains.tolist()))
            weakest = min(moved, key=lambda one: one.gain - self._selection.cost(one.pattern))
            if weakest.gain > self._selection.cost(weakest.pattern):
                return moved
            chosen.remove(weakest.pattern)
        return []

    def _also_in_linear_model(self, moved: list[_Moved]) -> list[_Moved]:
        """The segments that moved otherwise than the rest in the target's own units too.

        A rate that rises by the same points everywhere rises unevenly in log odds. That must not single out any
        segment. They are dropped one at a time, since segments that cover all rows each make the others needless.
        """
        moved = [one for one in moved if one.pattern != EVERYWHERE]
        while moved:
            later = [*(one.pattern for one in moved), EVERYWHERE]
            gains = Model(self._linear, self._design(later)).gains()[-len(later) :]
            failing = [one for one, gain in zip(moved, gains, strict=False) if gain <= settings.VISIBLE_Z**2 / 2]
            if not failing:
                break
            moved.remove(min(failing, key=lambda one: one.gain))
        return moved

    def _main_patterns(self, segments: list[Pattern]) -> list[Pattern]:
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

    def _design(self, segments: list[Pattern]) -> list[Flags]:
        """The rows of the main patterns, and then the later rows of each segment."""
        rows_of = self._space.rows_of
        later = [rows_of(pattern) & self._sides.after for pattern in segments]
        return [*map(rows_of, self._main_patterns(segments)), *later]

    def _model(self, segments: list[Pattern]) -> Model:
        return Model(self._response, self._design(segments))

    def _best(self, chosen: list[Pattern]) -> _Moved | None:
        """Of the further segments that pass their test, the one that accounts best for what is left of the change."""
        qualities = self._qualities(self._model(chosen))
        ranked = sorted(qualities, key=lambda pattern: -qualities[pattern] * self._readability(pattern))
        fresh = (pattern for pattern in ranked if not any(self._overlaps(pattern, listed) for listed in chosen))
        for pattern in islice(fresh, settings.SHORTLIST):
            gain = float(self._model([*chosen, pattern]).gains()[-1])
            if gain > self._selection.cost(pattern):
                return _Moved(self._widened(pattern, chosen), gain)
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
