"""Array helpers that the readers, the engine and the lattice share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_MOST_BINS_PER_VALUE = 4
"""Values are counted in an array with a bin for each number only if that is at most so many times their length."""
_LARGEST_INT32 = np.iinfo(np.int32).max


def joined_ranges(starts: NDArray[np.integer], sizes: NDArray[np.integer]) -> NDArray[np.int64]:
    """The ranges ``start, ..., start + size - 1``, one after the other.

    >>> joined_ranges(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    places = np.cumsum(sizes) - sizes
    return np.repeat(starts - places, sizes) + np.arange(sizes.sum())


def tallied(
    values: NDArray[np.integer], weights: NDArray[np.int64] | None = None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The values that occur, ascending, and how often each does. They must not be negative.

    With `weights`, each value counts that many times. The memory depends on how many values there are, and not on how
    large they are: a support can be a billion.

    >>> [part.tolist() for part in tallied(np.array([7, 10**9, 7]))]
    [[7, 1000000000], [2, 1]]
    """
    largest = values.max(initial=0)
    if largest <= _MOST_BINS_PER_VALUE * len(values):
        counts = np.bincount(values, weights)
        used = np.flatnonzero(counts > 0)
        return used, counts[used].astype(np.int64)
    if weights is None:
        # Narrow numbers sort faster.
        ascending: NDArray[np.integer] = values.astype(np.int32 if largest <= _LARGEST_INT32 else np.int64)
        ascending.sort()
        starts, counts = runs_of(ascending)
        return ascending[starts].astype(np.int64), counts
    distinct, places = np.unique(values, return_inverse=True)
    counts = np.bincount(places, weights).astype(np.int64)
    return distinct[counts > 0].astype(np.int64), counts[counts > 0]


def runs_of(ascending: NDArray[np.integer]) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """Where each run of equal numbers starts, and its length."""
    is_border = np.ones(len(ascending) + 1, bool)
    is_border[1:-1] = ascending[1:] != ascending[:-1]
    borders = np.flatnonzero(is_border)
    return borders[:-1], borders[1:] - borders[:-1]


def spans_of(start: int, stop: int, size: int) -> Iterator[tuple[int, int]]:
    """The ids from `start` up to `stop`, as (start, stop) pairs of at most `size` ids each."""
    return ((low, min(low + size, stop)) for low in range(start, stop, size))
