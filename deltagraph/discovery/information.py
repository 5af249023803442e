"""The mutual information of columns, by the G test, and the pairs that stay tied when other columns are held fixed.

Those direct ties are found much as the skeleton in the PC algorithm is (Spirtes and Glymour, 1991), but only a few sets
of the most closely tied columns are tried for each pair.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.contingency import Counts, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.results import Tie
from deltagraph.discovery.stats import bonferroni, chi_square_z, z_for
from deltagraph.discovery.table.cases import Cases, spread_ranks
from deltagraph.discovery.table.column import Column, common_levels
from deltagraph.engine.ties import information

MOST_GIVEN = 3
"""The most columns that a test holds fixed. The kernel `measure_tables` takes just this many."""
NONE = -1
"""Stands in a test for a column that is not given."""
_LARGEST_TABLE = 1 << 18
"""The most cells in the table of one test. A larger test is skipped, and so explains no tie."""
_LEAST_WORK_PER_THREAD = 5_000_000
"""Tests are shared among threads in parts of about this many rows times tests. It affects only the speed."""
_POISSON_CASES = 20
"""`_cell_means` covers the expected counts up to this one. Above it, a cell adds about 1."""
Pairs = NDArray[np.intp]


class Measured(NamedTuple):
    """The statistic G of each of some tests, its degrees of freedom, and the cases that it counted."""

    statistic: Floats
    freedom: Floats
    cases: Floats

    @property
    def z(self) -> Floats:
        return chi_square_z(self.statistic, self.freedom).round(6)

    @property
    def information(self) -> Floats:
        """The mutual information in nats, less what chance would give."""
        return (np.maximum(self.statistic - self.freedom, 0) / np.maximum(2 * self.cases, 1)).round(9)


class Associations:
    """The ties among some columns, which methods take by their position in `columns`."""

    def __init__(self, columns: Sequence[Column], cases: Cases, threads: int = 1) -> None:
        self.columns = list(columns)
        self.cases = cases
        self.sample = cases.sample(settings.TIE_SAMPLE)
        self._threads = threads
        # A last line of zeros serves the tests that are given fewer than three columns.
        self.codes = np.zeros((len(columns) + 1, cases.n_rows), np.uint8)
        self.sizes = np.ones(len(columns) + 1, np.int32)
        self.entropies = np.zeros(len(columns))
        for place, column in enumerate(columns):
            self._encode(place, column)

    @cached_property
    def pairs(self) -> Measured:
        """Every pair of columns, as symmetric matrices."""
        size = len(self.columns)
        return self._with_pairs(np.zeros((3, size, size)), np.ones(size, bool))

    def with_columns(self, changed: dict[int, Column]) -> "Associations":
        """The ties after some columns have been replaced. Only their pairs are measured again."""
        if not changed:
            return self
        columns = [changed.get(place, column) for place, column in enumerate(self.columns)]
        other = Associations(columns, self.cases, self._threads)
        is_changed = np.isin(np.arange(len(columns)), list(changed))
        other.pairs = other._with_pairs(np.array(self.pairs), is_changed)
        return other

    def least_z(self, alpha: float) -> float:
        """The z above which a pair is tied, if the chance of any false one may be `alpha`."""
        return z_for(math.exp(bonferroni(alpha, math.comb(len(self.columns), 2))))

    @cached_property
    def shares(self) -> Floats:
        """For each pair, the share of the simpler column's entropy that the other one explains."""
        smaller = np.minimum.outer(self.entropies, self.entropies)
        return np.minimum(self.pairs.information / np.maximum(smaller, 1e-9), 1)

    @cached_property
    def correlations(self) -> Floats:
        """The rank correlations of the columns that have an order, in a sample. 0 for any other pair."""
        ordered = [place for place, column in enumerate(self.columns) if column.is_ordered]
        ranks = np.array([self.ranks(place) for place in ordered]).reshape(len(ordered), len(self.sample))
        known = (~np.isnan(ranks)).astype(float)
        ranks = np.nan_to_num(ranks)
        covariances = ranks @ ranks.T
        variances = np.broadcast_to(covariances.diagonal()[:, None], covariances.shape)
        if not known.all():  # Each pair is centred on the rows that have both numbers.
            counts = np.maximum(known @ known.T, 1)
            sums = ranks @ known.T
            covariances = covariances - sums * sums.T / counts
            variances = ranks**2 @ known.T - sums**2 / counts
        correlations = np.zeros((len(self.columns), len(self.columns)))
        correlations[np.ix_(ordered, ordered)] = covariances / np.sqrt(np.maximum(variances * variances.T, 1e-12))
        return correlations.round(6)

    def ranks(self, place: int) -> Floats:
        """An ordered column's ranks in the sample, with NaN where it has no number."""
        values = self.columns[place].order()[self.sample]
        known = ~np.isnan(values)
        values[known] = spread_ranks(values[known])
        return values

    def measure(self, tests: NDArray[np.integer], most_cases: int | None = None) -> Measured:
        """Each test is two columns, and up to three that they are given. With `most_cases`, a sample is counted.

        A test whose table would be too large counts no cases.
        """
        padded = np.full((len(tests), 2 + MOST_GIVEN), len(self.columns), np.int32)
        # The remainder turns NONE into the last line of `codes`, which is all zeros.
        padded[:, : tests.shape[1]] = tests % len(self.sizes)
        codes = self.codes
        weights = self.cases.weights
        if most_cases is not None and self.cases.total > most_cases:
            codes = codes.take(self.cases.sample(most_cases), axis=1)
            weights = None
        fits = self.sizes[padded].prod(axis=1, dtype=np.int64) <= _LARGEST_TABLE
        results = np.zeros((len(tests), 3))
        results[fits] = self._run(padded[fits], codes, np.empty(0, np.int64) if weights is None else weights)
        return Measured(*results.T)

    def _run(self, tests: NDArray[np.int32], codes: NDArray[np.uint8], weights: Counts) -> Floats:
        def run(part: NDArray[np.int32]) -> Floats:
            table = np.empty(_LARGEST_TABLE, np.int64)
            margins = np.empty(2 * information.MOST_LEVELS, np.int64)
            places = np.empty(codes.shape[1], np.int32)
            results = np.empty((len(part), 3))
            information.measure_tables(codes, self.sizes, weights, part, _cell_means(), table, margins, places, results)
            return results

        n_parts = len(tests) * codes.shape[1] // _LEAST_WORK_PER_THREAD
        if n_parts < 2:
            return run(tests)
        with ThreadPoolExecutor(self._threads) as pool:
            return np.concatenate(list(pool.map(run, np.array_split(tests, n_parts))))

    def _with_pairs(self, figures: Floats, changed: Flags) -> Measured:
        """Measure each pair that has a `changed` column, and write it into the three matrices of `figures`."""
        first, second = np.nonzero(np.triu(changed[:, None] | changed, 1))
        figures[:, first, second] = figures[:, second, first] = self.measure(np.column_stack([first, second]))
        return Measured(*figures)

    def _encode(self, place: int, column: Column) -> None:
        """Fill in a column's codes: 0 for a missing value, then its common levels, and then one for all others."""
        levels = common_levels(column)
        code_of = np.full(len(column.labels) + 1, len(levels) + 1, np.uint8)
        code_of[levels] = np.arange(1, len(levels) + 1)
        code_of[-1] = 0
        self.codes[place] = code_of[column.codes]
        counts = np.bincount(code_of[:-1], column.counts)
        self.sizes[place] = max(int(np.count_nonzero(counts)), len(levels)) + 1
        shares = counts[counts > 0] / counts.sum()
        self.entropies[place] = -shares @ np.log(shares)


@cache
def _cell_means() -> Floats:
    """What a cell adds to G on average if its count is Poisson, by its expected count. It tends to 1."""
    expected = (np.arange(_POISSON_CASES * information.STEPS_PER_CASE) + 0.5)[:, None] / information.STEPS_PER_CASE
    counts = np.arange(1, 4 * _POISSON_CASES)
    chances = np.exp(counts * np.log(expected) - expected - np.cumsum(np.log(counts)))
    return (2 * chances * counts * np.log(counts / expected)).sum(axis=1)


def direct_ties(associations: Associations, tied: Flags, always_given: int = NONE) -> list[Tie]:
    """The `tied` pairs that no other columns explain, the strongest first. Each test holds `always_given` fixed."""
    information = np.where(tied, associations.pairs.information, 0)
    pairs = np.argwhere(np.triu(tied))
    pairs = pairs[np.argsort(-information[tuple(pairs.T)], kind="stable")[: settings.MAX_PAIRS]]
    given = np.full((len(pairs), MOST_GIVEN), NONE)
    given[:, 0] = always_given
    first_free = 0 if always_given == NONE else 1
    for depth in range(first_free, MOST_GIVEN):
        # The likeliest column explains most ties. Trying it first spares them the other tests.
        for count in (1, settings.TIE_CANDIDATES):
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
    """Linfoot's coefficient (1957): the correlation of two normal variables that share this much information."""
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
    measured = associations.measure(tests, settings.TIE_SAMPLE)
    left = measured.information / information[tuple(pairs[owners].T)]
    was_counted = measured.cases > 0
    is_negligible = (measured.z < settings.TIE_MIN_Z) | (left < settings.TIE_MIN_LEFT)
    vanishes = was_counted & is_negligible & (left < settings.TIE_MAX_LEFT)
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
    least = information[first, second] * np.where(is_first, 1, settings.TIE_MIN_THROUGH)
    through[through <= least[:, None]] = 0
    owners, places = np.nonzero(given != NONE)
    through[owners, given[owners, places]] = 0
    best = np.argsort(-through, axis=1, kind="stable")[:, :count]
    return np.where(np.take_along_axis(through, best, axis=1) > 0, best, NONE)
