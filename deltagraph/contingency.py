"""Contingency tables of columns that are coded as small integers: keys for groups of rows, and their counts.

The readers and `discovery` both use them.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import runs_of, tallied

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Codes = NDArray[np.signedinteger]
Places = NDArray[np.intp]

MISSING = -1
"""The code of a row without a value. As an index it picks the last entry, which many tables of levels rely on."""

LARGEST_KEY = 1 << 62
"""The combinations of a rule's levels must be fewer than this, so that each has a 64-bit key."""
_LOOKUP_CELLS_PER_KEY = 32
"""Keys are looked up in an array if it has at most this many cells for each key. Otherwise they are searched for."""
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
"""2^64 divided by the golden ratio, the usual factor of multiplicative hashing."""


def keys_of(codes: Sequence[Codes], sizes: Sequence[int]) -> Counts:
    """One number for each row's combination of levels, or MISSING if it lacks any of them."""
    keys = codes[0].astype(np.int64)
    lowest = codes[0]
    for own, size in zip(codes[1:], sizes[1:], strict=True):
        keys *= size
        keys += own
        lowest = np.minimum(lowest, own)
    keys[lowest == MISSING] = MISSING
    return keys


class Errors(NamedTuple):
    """The wrong predictions of a column: from the most common value of each group, and from that of all rows."""

    by_group: int
    by_guessing: int


class Crosstab:
    """A sparse contingency table: the counts of a column's values within the groups of rows that agree in a premise.

    A pair is a group with one of its values. Rows with a blank in any of the columns are not counted.

    Args:
        codes: The level of each row in each column of the premise, and last in the dependent column.
        sizes: The number of levels of each of those columns.
        weights: The cases of each row, or None for one each.

    Attributes:
        pair_keys: The key of each pair that occurs, ascending.
        count: For each pair, its cases.
        value: For each pair, its level in the dependent column.
        group: For each pair, the position of its group.
        group_keys: The key of each group that occurs, ascending.
        size: For each group, its cases.
    """

    def __init__(self, codes: Sequence[Codes], sizes: Sequence[int], weights: Counts | None = None) -> None:
        self.sizes = sizes
        keys = keys_of(codes, sizes)
        is_complete = keys != MISSING
        weights = None if weights is None else weights[is_complete]
        self.pair_keys, self.count = tallied(keys[is_complete], weights)
        owners, self.value = np.divmod(self.pair_keys, sizes[-1])
        self._starts, lengths = runs_of(owners)
        self.group = np.repeat(np.arange(len(lengths)), lengths)
        self.group_keys = owners[self._starts]
        self.size = np.add.reduceat(self.count, self._starts)

    @cached_property
    def totals(self) -> Counts:
        """For each level of the dependent column, its cases in all groups."""
        return np.bincount(self.value, self.count, self.sizes[-1]).astype(np.int64)

    @cached_property
    def top(self) -> Places:
        """For each group, its most common pair. Of two that are equal, that whose value is more common overall."""
        order = np.lexsort((-self.totals[self.value], -self.count, self.group))
        return order[self._starts]

    @cached_property
    def is_top(self) -> Flags:
        return self.top[self.group] == np.arange(len(self.group))

    @cached_property
    def is_agreed(self) -> Flags:
        """For each pair, whether its value is the most common one of some group, with more than one case."""
        is_agreed = np.zeros(self.sizes[-1], bool)
        is_agreed[self.value[self.is_top & (self.count > 1)]] = True
        return is_agreed[self.value]

    @cached_property
    def has_winner(self) -> Flags:
        """For each group, whether one value is more common than any other."""
        return np.maximum.reduceat(self.count * ~self.is_top, self._starts) < self.count[self.top]

    @cached_property
    def checks(self) -> Counts:
        """For each pair, the cases that test a dependency. The first case of a group's top pair only sets its value."""
        return self.count - self.is_top

    def errors(self, excused: Flags | None = None) -> Errors:
        """The errors in predicting the dependent column, among the `checks` of the pairs that are not `excused`."""
        checks = self.checks if excused is None else self.checks * ~excused
        by_value = np.bincount(self.value, checks, 1)
        return Errors(int(checks @ ~self.is_top), int(by_value.sum() - by_value.max()))

    def determines(self, tolerance: float = 0, excused: Flags | None = None) -> bool:
        """Whether the premise determines the dependent column: a functional dependency, which may be approximate.

        It may make `tolerance` times the errors of guessing. That is a bound on Goodman and Kruskal's λ ("Measures of
        Association for Cross Classifications", 1954), with each group's first case left out.

        >>> city, country = np.array([0, 0, 0, 1, 1, 1]), np.array([0, 0, 1, 2, 2, 2])
        >>> crosstab = Crosstab([city, country], [2, 3])
        >>> crosstab.errors(), crosstab.determines(), crosstab.determines(tolerance=0.5)
        (Errors(by_group=1, by_guessing=2), False, True)
        """
        errors = self.errors(excused)
        return errors.by_group <= tolerance * errors.by_guessing

    def groups_of(self, premise: Sequence[Codes]) -> Places:
        """The group of each of some rows, or MISSING if it does not occur."""
        return places_in(self.group_keys, keys_of(premise, self.sizes[:-1]))

    def pairs_of(self, codes: Sequence[Codes]) -> Places:
        """The pair of each of some rows, or MISSING if it does not occur."""
        return places_in(self.pair_keys, keys_of(codes, self.sizes))


def places_in(ascending: Counts, keys: Counts) -> Places:
    """The position of each key in `ascending`, or MISSING. No key is negative, unless it is MISSING."""
    if not len(ascending):
        return np.full(len(keys), MISSING)
    largest = ascending[-1]
    if largest <= _LOOKUP_CELLS_PER_KEY * len(keys):
        # The last cell answers for MISSING, and for all keys above the largest.
        place_of = np.full(largest + 2, MISSING)
        place_of[ascending] = np.arange(len(ascending))
        return place_of[np.minimum(keys, largest + 1)]
    places = np.minimum(np.searchsorted(ascending, keys), len(ascending) - 1)
    return np.where(ascending[places] == keys, places, MISSING)


def group_numbers(columns: Sequence[NDArray[np.integer]]) -> Places:
    """A number from 0 for each row, which is equal just where the rows agree in all columns. MISSING is a value.

    >>> group_numbers([np.array([5, 5, -1, 5]), np.array([0, 1, 0, 0])]).tolist()
    [1, 2, 0, 1]
    """
    numbers = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        size = int(codes.max(initial=0)) + 2
        keys = numbers * size + codes + 1
        numbers = places_in(tallied(keys)[0], keys)
    return numbers


def n_distinct_rows(columns: Sequence[Codes]) -> int:
    """The number of distinct rows, by their 64-bit hashes. Unlike `group_numbers` it sorts only once."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for codes in columns:
        hashes = (hashes ^ codes.astype(np.uint64)) * _HASH_FACTOR
        hashes ^= hashes >> np.uint64(29)
    hashes.sort()
    return 1 + int(np.count_nonzero(np.diff(hashes)))


def two_by_two(both: Counts, first: Counts | int, second: Counts | int, total: Counts | int) -> Counts:
    """2 × 2 tables from the supports of two attributes and of both. The cells are: neither, first, second, both."""
    neither = total - first - second + both
    return np.stack(np.broadcast_arrays(neither, first - both, second - both, both), axis=-1)
