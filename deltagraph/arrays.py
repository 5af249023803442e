"""Array helpers that the readers, the engine and the lattice share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_MOST_BINS_PER_VALUE = 4
"""Values are counted in an array with a bin for each number only if that is at most so many times their length."""


def joined_ranges(starts: NDArray[np.integer], sizes: NDArray[np.integer]) -> NDArray[np.int64]:
    """The ranges ``start, ..., start + size - 1``, one after the other.

    >>> joined_ranges(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    places = np.cumsum(sizes) - sizes
    return np.repeat(starts - places, sizes) + np.arange(sizes.sum())


def tallied(values: NDArray[np.integer]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The values that occur, ascending, and how often each does. They must not be negative.

    The memory depends on how many values there are, and not on how large they are: a support can be a billion.

    >>> [part.tolist() for part in tallied(np.array([7, 10**9, 7]))]
    [[7, 1000000000], [2, 1]]
    """
    if values.max(initial=0) > _MOST_BINS_PER_VALUE * len(values):
        distinct, counts = np.unique(values, return_counts=True)
        return distinct.astype(np.int64), counts
    counts = np.bincount(values)
    return np.flatnonzero(counts), counts[counts > 0]


def spans_of(start: int, stop: int, size: int) -> Iterator[tuple[int, int]]:
    """The ids from `start` up to `stop`, as (start, stop) pairs of at most `size` ids each."""
    return ((low, min(low + size, stop)) for low in range(start, stop, size))
