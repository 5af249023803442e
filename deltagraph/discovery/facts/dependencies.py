"""Approximate functional dependencies: columns whose value fixes that of another, or decides whether it is filled in.

`is_dependency` and `stays_blank` are the tests that all answers use. A fact must also be more than chance.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.tables.values.cells import FEW_NUMBERS
from deltagraph.contingency import MISSING, Codes, Counts, Crosstab, Flags
from deltagraph.discovery import settings
from deltagraph.discovery.stats import log_choose
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import Column


class Dependency(NamedTuple):
    """`source` determines `dependent`, except in the rows `broken`. `image` is the level that each level gives."""

    source: Column
    dependent: Column
    broken: Flags
    image: NDArray[np.intp]


def is_dependency(crosstab: Crosstab, excused: Flags | None = None) -> bool:
    """Whether the premise of a table determines its dependent column, apart from the `excused` pairs."""
    return crosstab.determines(settings.DEPENDENCY_TOLERANCE, excused)


def stays_blank(n_filled: Counts, n_cases: Counts, filled_share: float) -> Flags:
    """For some groups of rows, whether a column is left blank in them but for a few exceptions.

    `n_filled` of a group's `n_cases` have a value in the column, and `filled_share` of all cases.
    """
    return np.asarray(n_filled <= settings.MAX_EXCEPTIONS * filled_share * n_cases)


def dependencies(columns: Sequence[Column], cases: Cases, log_level: float) -> Iterator[Dependency]:
    """All dependencies whose chance among independent columns is below `log_level`."""
    sample = cases.sample(settings.SAMPLE)
    codes = np.array([column.codes[sample] for column in columns], np.int32).reshape(len(columns), len(sample))
    by_row = np.ascontiguousarray(codes.T)
    by_chance = np.array([1 - ((column.counts / column.counts.sum()) ** 2).sum() for column in columns])
    for place, source in enumerate(columns):
        first, second = (by_row[rows] for rows in _agreeing_rows(codes[place]))
        compared = (first != MISSING) & (second != MISSING)
        expected = compared.sum(axis=0) * by_chance
        observed = (compared & (first != second)).sum(axis=0)
        agrees = observed <= settings.DEPENDENCY_MAX_PROBED_RATIO * expected
        is_nearly_constant = by_chance < settings.DEPENDENCY_NEARLY_CONSTANT
        agrees |= is_nearly_constant & (observed < settings.DEPENDENCY_MAX_RATIO_IF_CONSTANT * expected)
        likely = agrees & (expected >= settings.DEPENDENCY_MIN_EXPECTED)
        likely[place] = False
        for other in np.flatnonzero(likely).tolist():
            found = dependency(source, columns[other], log_level)
            if found is not None:
                yield found


def _agreeing_rows(codes: Codes) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pairs of rows with the same value. They are drawn at random, since neighbours in a file agree anyway."""
    random = np.random.default_rng(0)
    order = random.permutation(len(codes))
    order = order[np.argsort(codes[order], kind="stable")]
    same = np.flatnonzero((codes[order[1:]] == codes[order[:-1]]) & (codes[order[1:]] != MISSING))
    stride = max(1, math.ceil(len(same) / settings.DEPENDENCY_PROBES))
    same = same[::stride]
    return order[same], order[same + 1]


def dependency(source: Column, dependent: Column, log_level: float) -> Dependency | None:
    """The rule by which `source` determines `dependent`, or None if there is none that is more than chance."""
    sizes = [len(source.labels), len(dependent.labels)]
    crosstab = Crosstab([source.codes, dependent.codes], sizes, source.cases.weights)
    if not len(crosstab.count):
        return None
    is_top = crosstab.is_top
    n_checks = crosstab.checks.sum()
    n_wrong = crosstab.errors().by_group
    if n_checks < settings.DEPENDENCY_MIN_CHECKED * crosstab.count.sum():
        return None
    if n_wrong > 2 * settings.MAX_EXCEPTIONS * n_checks:
        return None
    # A value that no group agrees on may be a typo. The stricter limits apply to the other values.
    is_agreed = crosstab.is_agreed
    errors = crosstab.errors(excused=~is_agreed)
    if not is_dependency(crosstab, excused=~is_agreed) or errors.by_group > settings.MAX_EXCEPTIONS * n_checks:
        return None
    # The first row of a value only sets it, and is not counted.
    least_told_apart = max(settings.ENOUGH_CASES, n_wrong / 2) if n_wrong else settings.FEW_CASES - 1
    if errors.by_guessing < least_told_apart or _exceptions_cluster(crosstab):
        return None
    totals = np.bincount(crosstab.value, crosstab.count * is_agreed)
    if _log_chance(crosstab.count[is_top & is_agreed], totals, errors.by_group) > log_level:
        return None
    image = np.full(len(source.labels), MISSING)
    image[crosstab.group_keys] = crosstab.value[crosstab.top]
    broken = source.known & dependent.known & (image[source.codes] != dependent.codes)
    return Dependency(source, dependent, broken, image)


def _exceptions_cluster(crosstab: Crosstab) -> bool:
    """Whether the exceptions gather on one of a few values. The columns are then strongly tied, but by no rule."""
    sizes = crosstab.size
    errors = sizes - crosstab.count[crosstab.top]
    if np.count_nonzero(sizes > 1) > FEW_NUMBERS:
        return False
    shares = sizes / sizes.sum()
    spread = np.sqrt(errors.sum() * shares * (1 - shares))
    excess = errors - errors.sum() * shares
    return bool((excess > settings.DEPENDENCY_CLUSTER_Z * spread + settings.FEW_CASES).any())


def _log_chance(agreeing: Counts, totals: np.ndarray, exceptions: int) -> float:
    """A bound on the chance that this many rows of each group agree in an independent column, as a logarithm."""
    log_shares = np.log(totals[totals > 0] / totals.sum())
    sizes, groups = np.unique(agreeing, return_counts=True)
    agreement = np.logaddexp.reduce(sizes[:, None] * log_shares, axis=1) @ groups
    # The exceptions can be any rows, and have any values.
    return float(agreement) + log_choose(int(totals.sum()), exceptions)
