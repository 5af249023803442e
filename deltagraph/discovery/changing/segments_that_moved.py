"""Finds the segments within which a target changed, beyond what the mix of their rows explains."""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.changing.sides import Sides
from deltagraph.discovery.columns.cases import Flags, Floats
from deltagraph.discovery.explaining.beam import varied_extensions
from deltagraph.discovery.explaining.features import Features, Pattern
from deltagraph.discovery.explaining.selection import Selection
from deltagraph.discovery.fitting.model import Model
from deltagraph.lattice.bitsets import overlaps

EVERYWHERE: Pattern = ()
"""The pattern without conditions, which all rows have."""

_LONGEST_SEGMENT = 3
"""The most conditions of a segment."""
_PER_VALUE = 0.999
"""The share of a segment's merit that counts for each value that it asks for. Of equal ones, the shorter wins."""
_PER_RANGE = 0.9
"""The same for each range. It is lower because among many cuts, one always trims some noise."""
_MOST_FITTED = 10
"""So many of the candidates with the highest merit are tested."""
_LEAST_OF_SAME_CHANGE = 0.35
"""A condition is dropped if the rows that it keeps out show at least this share of the segment's change."""
_MOST_OVERLAP = 0.7
"""A segment retells another if they share more than this part of the smaller one."""
_PRIOR_ROWS = 5
"""So many rows that follow the model are added to a segment's earlier rows, so that a few of them cannot mislead."""
_LEAST_OF_FIRST_GAIN = 0.01
"""With very many rows everything differs a little. A further segment must gain this share of the first one's gain."""


class Moved(NamedTuple):
    """A segment within which the target changed."""

    pattern: Pattern
    gain: float
    """The log-likelihood that is lost if the segment may not change, given all the others."""


class SegmentSearch:
    """`drivers` are the patterns that go with the target on both sides. They hold the mix of rows fixed."""

    def __init__(self, sides: Sides, features: Features, selection: Selection, drivers: list[Pattern]) -> None:
        self._sides = sides
        self._features = features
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
            least = max(least, _LEAST_OF_FIRST_GAIN * best.gain)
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
        extents = self._features.extents(patterns)
        both = overlaps(extents, extents, self._features.cases.weights).astype(float)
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
        rows_of = self._features.rows_of
        later = [rows_of(pattern) & self._sides.after for pattern in segments]
        return [*map(rows_of, self.main_patterns(segments)), *later]

    def _model(self, segments: list[Pattern]) -> Model:
        return Model(self._response, self.design(segments))

    def _best(self, chosen: list[Pattern]) -> Moved | None:
        """Of the further segments that pass their test, the one that accounts best for what is left of the change."""
        merits = self._merits(self._model(chosen))
        ranked = sorted(merits, key=lambda pattern: -merits[pattern] * self._ease(pattern))
        fresh = (pattern for pattern in ranked if not any(self._retells(pattern, told) for told in chosen))
        for pattern in islice(fresh, _MOST_FITTED):
            gain = float(self._model([*chosen, pattern]).gains()[-1])
            if gain > self._selection.cost(pattern):
                return Moved(self._widened(pattern, chosen), gain)
        return None

    def _ease(self, pattern: Pattern) -> float:
        return float(np.prod(np.where(self._features.is_range[list(pattern)], _PER_RANGE, _PER_VALUE)))

    def _widened(self, pattern: Pattern, chosen: list[Pattern]) -> Pattern:
        """Drop a condition for as long as the rows that it keeps out have clearly changed too."""
        if len(pattern) <= 1:
            return pattern
        for wider in combinations(pattern, len(pattern) - 1):
            if not any(self._retells(wider, told) for told in chosen):
                model = self._model([*chosen, pattern, wider])
                extra, shared = model.weights[-2:]
                # The segment changed by `own`, and the rows that the condition keeps out by `shared`.
                own = shared + extra
                is_alike = shared * own >= _LEAST_OF_SAME_CHANGE * own**2
                if is_alike and model.gains()[-1] > self._selection.cost(wider):
                    return self._widened(wider, chosen)
        return pattern

    def _retells(self, pattern: Pattern, told: Pattern) -> bool:
        """Whether one of two segments lies mostly within the other. EVERYWHERE retells only itself."""
        if EVERYWHERE in (pattern, told):
            return pattern == told
        extents = self._features.extents([pattern, told])
        both = overlaps(extents, extents, self._features.cases.weights)
        return bool(both[0, 1] > _MOST_OVERLAP * both.diagonal().min())

    def _merits(self, model: Model) -> dict[Pattern, float]:
        """A beam search for the segments whose later rows depart most from the model, beyond their earlier rows.

        The merit of a segment is the square of that excess, over the root of its size. It is highest for the smallest
        segment that holds all of a change. Dividing by the size itself, as a test does, would favour only its core.
        """
        features = self._features
        y, cases, _ = self._response
        by_side = cases[:, None] * np.column_stack([self._sides.before, self._sides.after])
        residuals = by_side * (y - model.fitted())[:, None]
        merits = {EVERYWHERE: float(_merit(residuals.sum(axis=0), by_side.sum(axis=0)))}
        beam = [EVERYWHERE]
        while beam and len(beam[0]) < _LONGEST_SEGMENT and len(features):
            own, sizes = features.weigh_extensions(beam, by_side)
            _, sums = features.weigh_extensions(beam, residuals)
            # The sizes are sums of floats, and so are compared with a margin of half a case.
            drops_rows = sizes.sum(axis=-1) < own.sum(axis=-1)[:, None] - 0.5
            is_on_both_sides = sizes.min(axis=-1) > 0.5
            is_usable = drops_rows & is_on_both_sides & ~features.negated
            best = varied_extensions(features, beam, np.where(is_usable, _merit(sums, sizes), 0))
            merits |= best
            beam = list(best)
        return merits


def _merit(residuals: Floats, sizes: Floats) -> Floats:
    """The merits of segments. The last axis of both arrays has the sums over the earlier and the later rows."""
    excess = residuals[..., 1] - sizes[..., 1] * residuals[..., 0] / (sizes[..., 0] + _PRIOR_ROWS)
    merits = excess**2 / np.sqrt(np.maximum(sizes[..., 1], 1))
    # Keep seven digits, so that equal merits rank alike on every processor.
    return merits.astype(np.float32).astype(float)
