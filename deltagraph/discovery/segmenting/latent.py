"""Latent classes, as a guide to the splits. They have no short definitions, but show where the kinds lie.

The split that saves most at once is often made by a symptom of the kinds, and cuts through each of them. Later splits
cannot mend that. A split that cuts through no latent class saves less at first, and more in the end.
"""

import numpy as np

from deltagraph.discovery.columns.cases import Floats
from deltagraph.discovery.segmenting.savings import Savings
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, unpack_rows

_MOST_CASES = 3000
"""The classes are fitted to at most so many cases, spread evenly over the sample."""
_MOST_CELLS = 4_000_000
"""A wide table gets fewer cases, so that its levels times its cases stay within this. That is 16 MB."""
_ROUNDS = 12
"""The rounds of expectation-maximisation. The classes only guide the splits, and so need not converge."""
_PRIOR_CASES = 0.5
"""Added to every count, so that no level is impossible in any class."""
_STRICTNESS = 3
"""The higher this is, the more a clean split is preferred to an even one."""
_LOWEST_LOG = -30
"""The floor of a log-likelihood ratio between classes. It avoids subnormal floats, which are slow."""
_DOUBT = 0.1
"""The share of each row that starts in other classes than that of its part, so that rows are free to move."""


class LatentClasses:
    """Classes within which the columns are independent, fitted by expectation-maximisation from some `parts`."""

    def __init__(self, savings: Savings, parts: Bits) -> None:
        self._savings = savings
        n_rows = savings.cases.n_rows
        n_used = min(n_rows, _MOST_CASES, max(_MOST_CELLS // len(savings.levels), len(parts)))
        used = np.arange(n_used) * n_rows // n_used
        cells = _as_ones_and_zeros(savings.levels, n_rows, used)
        in_part = _as_ones_and_zeros(parts, n_rows, used)
        shares = in_part * np.float32(1 - _DOUBT) + np.float32(_DOUBT / len(parts))
        for _ in range(_ROUNDS):
            shares = self._improved(cells, shares)
        classes = np.full(n_rows, -1)
        classes[used] = shares.argmax(axis=0)
        self._classes = np.array([pack_rows(classes == own) for own in range(len(parts))])

    def fit_of(self, rows: Bits, insides: Bits) -> Floats:
        """How well each split of `rows` follows the classes.

        That is the information that the classes give about its sides, lowered if they leave some of it open.
        """
        counts = overlaps(self._classes & rows, insides)
        totals = overlaps(self._classes, rows[None])
        whole = self._savings.cost_of_sides(counts.sum(axis=0), totals.sum())
        told = whole - self._savings.cost_of_sides(counts, totals).sum(axis=0)
        return (told * (told / np.maximum(whole, 1)) ** _STRICTNESS).round(6)

    def _improved(self, cells: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """One round. `cells` is levels by rows, and `shares` is classes by rows."""
        savings = self._savings
        counts = shares @ cells.T + _PRIOR_CASES
        known = np.add.reduceat(counts, savings.column_starts, axis=1)
        log_chances = np.log(counts / known[:, savings.column_of_level]) * savings.weight_of_level
        logs = log_chances.astype(np.float32) @ cells + np.log(shares.sum(axis=1, keepdims=True) + _PRIOR_CASES)
        odds = np.exp(np.maximum(logs - logs.max(axis=0), _LOWEST_LOG))
        return odds / odds.sum(axis=0)


def _as_ones_and_zeros(sets: Bits, n_rows: int, used: np.ndarray) -> np.ndarray:
    """A line for each set, with a 1 for each of the `used` rows that is in it."""
    return np.array([unpack_rows(own, n_rows)[used] for own in sets], np.float32)
