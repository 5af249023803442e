"""How strongly columns are tied, pair by pair, and given other columns."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.chance import chi_square_z, z_for
from deltagraph.discovery.columns import Cases, Column
from deltagraph.discovery.columns.cases import Counts, Flags, Floats, spread_ranks
from deltagraph.engine.ties import information

MOST_GIVEN = 3
"""The most columns that a test holds fixed. The kernel `measure_tables` takes just so many."""
NONE = -1
"""Stands in a test for a column that is not given."""

_CASES_PER_LEVEL = 10
"""A column gets one common level for so many cases of the table, within the next two limits."""
_FEWEST_LEVELS = 12
"""So many levels are told apart even in a short table."""
_MOST_LEVELS = 250
"""With a code for missing values and one for all rare values, the codes of a column must fit in a byte."""
_LARGEST_TABLE = 1 << 18
"""The most cells in the table of one test. A larger test is skipped, and so explains no tie."""
_LEAST_WORK_PER_THREAD = 5_000_000
"""Tests are shared among threads in parts of about so many rows times tests. It affects only the speed."""
_RANK_SAMPLE = 10_000
"""The most cases on which `correlations` and `ranks` are computed."""
_POISSON_CASES = 20
"""`_cell_means` covers the expected counts up to this one. Above it, a cell adds about 1."""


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


def common_levels(column: Column) -> list[int]:
    """The levels that tests tell apart: the ordered ones, and the most common others. The rest count as one."""
    most = min(max(column.cases.total // _CASES_PER_LEVEL, _FEWEST_LEVELS), _MOST_LEVELS)
    counts = column.counts.copy()
    # Put the ordered levels that occur ahead of all others.
    counts[: column.n_ordered] += column.cases.total * (counts[: column.n_ordered] > 0)
    common = np.argsort(-counts, kind="stable")[:most]
    return sorted(common[counts[common] > 0].tolist())


class Associations:
    """The ties among some columns, which methods take by their position in `columns`."""

    def __init__(self, columns: Sequence[Column], cases: Cases, threads: int = 1) -> None:
        self.columns = list(columns)
        self.cases = cases
        self.sample = cases.sample(_RANK_SAMPLE)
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
        return z_for(alpha / max(1, math.comb(len(self.columns), 2)))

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
