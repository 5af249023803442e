"""The map of ties: the pairs of columns that stay tied when the columns around them are held fixed."""

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.associations import MOST_GIVEN, NONE, Associations
from deltagraph.discovery.columns.cases import Flags, Floats
from deltagraph.discovery.rows import Tie

Pairs = NDArray[np.intp]

_SAMPLE = 10_000
"""The most cases that a test given other columns counts."""
_MOST_PAIRS = 5000
"""Only so many of the strongest pairs are tested, and so the map has at most so many ties."""
_CANDIDATES = 6
"""So many columns are tried as the explanation of a tie."""
_LEAST_THROUGH = 0.1
"""A second or third column is tried only if its ties to both columns have this share of the pair's information."""
_LEAST_Z = 2.6
"""A tie is explained if, given other columns, it is fewer standard deviations than this above chance."""
_LEAST_LEFT = 0.03
"""It is also explained if less than this share of its information is left, as happens with very many rows."""
_MOST_LEFT = 0.5
"""A tie that keeps this share of its information is never explained, even if the test is too weak to show it."""


def direct_ties(associations: Associations, tied: Flags, always_given: int = NONE) -> list[Tie]:
    """The `tied` pairs that no other columns explain, the strongest first. Each test holds `always_given` fixed."""
    information = np.where(tied, associations.pairs.information, 0)
    pairs = np.argwhere(np.triu(tied))
    pairs = pairs[np.argsort(-information[tuple(pairs.T)], kind="stable")[:_MOST_PAIRS]]
    given = np.full((len(pairs), MOST_GIVEN), NONE)
    given[:, 0] = always_given
    first_free = 0 if always_given == NONE else 1
    for depth in range(first_free, MOST_GIVEN):
        # The likeliest column explains most ties. Trying it first spares them the other tests.
        for count in (1, _CANDIDATES):
            explained, best = _try_further_columns(associations, information, pairs, given[:, :depth], count)
            pairs = pairs[~explained]
            given = given[~explained]
            best = best[~explained]
        given[:, depth] = best
    columns = associations.columns
    ties = [
        Tie(columns=[columns[a].name, columns[b].name], strength=round(_as_correlation(information[a, b]), 4))
        for a, b in pairs.tolist()
    ]
    return sorted(ties, key=lambda tie: -tie.strength)


def _as_correlation(information: float) -> float:
    """Linfoot's coefficient: the correlation of two normal variables that share this much information."""
    return float(np.sqrt(1 - np.exp(-2 * information)))


def _try_further_columns(
    associations: Associations, information: Floats, pairs: Pairs, given: Pairs, count: int
) -> tuple[Flags, Pairs]:
    """For each pair: whether one more column explains its tie, and the column that explains most of it."""
    if not len(pairs):
        return np.zeros(0, bool), np.zeros(0, np.intp)
    candidates = _candidates(information, pairs, given, count)
    owners, places = np.nonzero(candidates != NONE)
    tests = np.column_stack([pairs[owners], given[owners], candidates[owners, places]])
    measured = associations.measure(tests, _SAMPLE)
    left = measured.information / information[tuple(pairs[owners].T)]
    was_counted = measured.cases > 0
    is_negligible = (measured.z < _LEAST_Z) | (left < _LEAST_LEFT)
    vanishes = was_counted & is_negligible & (left < _MOST_LEFT)
    explained = np.zeros(len(pairs), bool)
    explained[owners[vanishes]] = True
    left_by_candidate = np.full(candidates.shape, np.inf)
    left_by_candidate[owners, places] = np.where(was_counted, left, np.inf)
    best = candidates[np.arange(len(pairs)), left_by_candidate.argmin(axis=1)]
    return explained, np.where(left_by_candidate.min(axis=1) < 1, best, NONE)


def _candidates(information: Floats, pairs: Pairs, given: Pairs, count: int) -> Pairs:
    """For each pair, the columns that are most tied to both of its columns.

    A column between the two is tied to each of them at least as strongly as they are to each other. That rules out a
    near copy of one of the two, which would hide all its ties. A further column need only carry a part of the tie.
    """
    first, second = pairs.T
    through = np.minimum(information[first], information[second])
    is_first = (given == NONE).all(axis=1)
    least = information[first, second] * np.where(is_first, 1, _LEAST_THROUGH)
    through[through <= least[:, None]] = 0
    owners, places = np.nonzero(given != NONE)
    through[owners, given[owners, places]] = 0
    best = np.argsort(-through, axis=1, kind="stable")[:, :count]
    return np.where(np.take_along_axis(through, best, axis=1) > 0, best, NONE)
