"""What one search says about the size of the lattice at other thresholds."""

import math

import numpy as np

from deltagraph.engine.chunk import Ints

STEP = 12
"""The trend is trusted up to this many times the concepts that were counted."""
_FEWEST_FOR_A_TREND = 100


class Sizes:
    """The number of concepts at each threshold, given the Δ of each concept at `delta`.

    It is exact from `delta` up, unless the search was cut by level. Below `delta` it continues the trend of the counts.
    """

    def __init__(self, delta: int, deltas: Ints) -> None:
        self.delta = delta
        self.concepts = len(deltas)
        self._ascending = np.sort(deltas)

    def at(self, threshold: int) -> int:
        """The concepts at a threshold of `delta` or more. One class is left at any threshold."""
        return max(1, self.concepts - int(np.searchsorted(self._ascending, np.int32(threshold))))

    def threshold_for(self, concepts: float) -> float:
        """From which Δ up there are at most so many concepts."""
        descending = self._ascending[::-1]
        if concepts < self.concepts:
            return float(descending[int(concepts)] + 1)
        if self.concepts < _FEWEST_FOR_A_TREND:
            return self.delta / 2
        # The exact points lie at whole thresholds, of which there are few when those are small.
        spread = descending[(self.concepts / np.geomspace(1.2, 16, 12)).astype(int)]
        thresholds = np.unique(np.concatenate([spread, self.delta + np.arange(3)]))
        x = np.log([self.at(threshold) / self.concepts for threshold in thresholds])
        y = np.log(thresholds / self.delta)
        (slope, bend), *_ = np.linalg.lstsq(np.column_stack([x, x * x]), y, rcond=None)
        # A parabola follows the usual flattening of the curve, but must not turn back.
        further = math.log(concepts / self.concepts)
        average_slope = min(slope + bend * min(further, math.log(STEP)), slope / 2, 0)
        return self.delta * math.exp(further * average_slope)
