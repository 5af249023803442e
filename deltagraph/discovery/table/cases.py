"""Counting rows, each of which may stand for several cases. Every result equals that of the rows written out."""

import numpy as np
from numpy.typing import NDArray

from deltagraph.contingency import Counts, Flags, Floats

RowChoice = Flags | NDArray[np.intp] | slice
ALL = slice(None)
"""Chooses all rows."""


class Cases:
    """The rows of a table. `weights` is the number of cases in each row, or None if each row is one case."""

    def __init__(self, n_rows: int, weights: Counts | None = None) -> None:
        self.n_rows = n_rows
        self.weights = weights
        self.total = n_rows if weights is None else int(weights.sum())
        self._samples: dict[int, NDArray[np.intp]] = {}

    def count(self, rows: Flags) -> int:
        return int(np.count_nonzero(rows) if self.weights is None else self.weights[rows].sum())

    def weights_of(self, rows: RowChoice = ALL) -> Counts:
        """The number of cases in each of the `rows`."""
        weights = np.ones(self.n_rows, np.int64) if self.weights is None else self.weights
        return weights[rows]

    def weights_if_counted(self, rows: RowChoice) -> Counts | None:
        """Like `weights_of`, but None if each row is one case, which numpy counts faster."""
        return None if self.weights is None else self.weights[rows]

    def tally(self, codes: NDArray[np.integer], size: int, rows: RowChoice = ALL) -> Counts:
        """The number of cases with each code from 0 to `size` - 1, among `rows`. The code -1 is not counted."""
        shifted = np.add(codes[rows], 1, dtype=np.intp)
        return np.bincount(shifted, self.weights_if_counted(rows), size + 1)[1:].astype(np.int64)

    def sample(self, most: int) -> NDArray[np.intp]:
        """The rows of at most `most` cases, in order. The draw is seeded, and takes all cases if they are few."""
        if most not in self._samples:
            drawn = np.arange(min(most, self.total))
            if self.total > most:
                drawn = np.sort(np.random.default_rng(0).choice(self.total, most, replace=False, shuffle=False))
            if self.weights is not None:
                drawn = np.searchsorted(np.cumsum(self.weights), drawn, side="right")
            self._samples[most] = drawn
        return self._samples[most]

    def distinct(self, values: Floats, rows: RowChoice = ALL) -> tuple[Floats, Counts]:
        """The numbers that occur among `rows`, ascending, and the cases that have each. NaN is left out."""
        own = values[rows]
        known = ~np.isnan(own)
        if self.weights is None:
            return np.unique(own[known], return_counts=True)
        points, places = np.unique(own[known], return_inverse=True)
        return points, np.bincount(places, self.weights[rows][known]).astype(np.int64)

    def mean(self, values: Floats, rows: RowChoice = ALL) -> float:
        return float(np.average(values[rows], weights=self.weights_if_counted(rows)))

    def median(self, values: Floats, rows: RowChoice = ALL) -> float:
        """The median of the numbers among `rows`, or NaN if there are none."""
        points, counts = self.distinct(values, rows)
        if not len(points):
            return np.nan
        below = np.cumsum(counts)
        middle = np.searchsorted(below, [(below[-1] - 1) // 2, below[-1] // 2], side="right")
        low, high = points[middle].tolist()
        return low if low == high else low / 2 + high / 2

    def ranks(self, values: Floats, rows: RowChoice = ALL) -> Floats:
        """The ranks of the values among `rows`, which must all be numbers, from -0.5 to 0.5."""
        return spread_ranks(values[rows], self.weights_if_counted(rows))

    def rank_correlation(self, one: Floats, other: Floats) -> float:
        """Spearman's correlation among the rows that have both numbers."""
        rows = ~(np.isnan(one) | np.isnan(other))
        x = self.ranks(one, rows)
        y = self.ranks(other, rows)
        weights = self.weights_of(rows)
        spread = float(weights @ x**2) * float(weights @ y**2)
        return float(weights @ (x * y)) / spread**0.5 if spread else 0.0


def spread_ranks(values: Floats, weights: Counts | None = None) -> Floats:
    """Ranks from -0.5 to 0.5, where equal values share their mean rank."""
    places = np.unique(values, return_inverse=True)[1]
    counts = np.bincount(places, weights)
    middles = np.cumsum(counts) - counts / 2
    return (middles / max(counts.sum(), 1) - 0.5)[places]
