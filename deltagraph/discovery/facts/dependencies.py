"""Columns whose value fixes that of another, but for a few rows."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


def dependencies(columns: Sequence[Column], cases: Cases, log_level: float) -> Iterator[Dependency]:
    """All dependencies whose chance among independent columns is below `log_level`."""
    sample = cases.sample(settings.DEPENDENCY_SAMPLE)
    codes = np.array([column.codes[sample] for column in columns], np.int32).reshape(len(columns), len(sample))
    by_row = np.ascontiguousarray(codes.T)
    by_chance = np.array([1 - ((column.counts / column.counts.sum()) ** 2).sum() for column in columns])
    for place, source in enumerate(columns):
        first, second = (by_row[rows] for rows in _agreeing_rows(codes[place]))
        compared = (first != MISSING) & (second != MISSING)
        expected = compared.sum(axis=0) * by_chance
        observed = (compared & (first != second)).sum(axis=0)
        agrees = observed <= settings.DEPENDENCY_MAX_PROBED_DISAGREEMENT * expected
        agrees |= (by_chance < settings.DEPENDENCY_NEARLY_CONSTANT) & (
            observed < settings.DEPENDENCY_MAX_DISAGREEMENT_IF_NEARLY_CONSTANT * expected
        )
        likely = agrees & (expected >= settings.DEPENDENCY_MIN_EXPECTED_DISAGREEMENTS)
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
    both = source.known & dependent.known
    # These arrays, and those made from them, have an entry for each pair of levels that occurs.
    sizes = [len(source.labels), len(dependent.labels)]
    crosstab = Crosstab([source.codes, dependent.codes], sizes, source.cases.weights)
    left, right, counts = crosstab.group_keys[crosstab.group], crosstab.value, crosstab.count
    if not len(counts):
        return None
    # Of two values that are equally common in a group, the one that is more common overall is taken as right.
    order = np.lexsort((dependent.counts[right], counts, left))
    image = np.full(len(source.labels), MISSING)
    image[left[order]] = right[order]
    wrong = image[left] != right
    n_wrong = counts[wrong].sum()

    # The first case of each group only sets the rule. The others check it.
    checks = counts - ~wrong
    n_checks = checks.sum()
    if n_checks < settings.DEPENDENCY_MIN_CHECKED * counts.sum() or n_wrong > 2 * settings.MAX_EXCEPTIONS * n_checks:
        return None

    # A value that no group agrees on is a stray one, such as a typo. The stricter limits apply to the regular values.
    is_regular = np.isin(right, right[~wrong & (counts > 1)])
    errors = int(counts[wrong & is_regular].sum())
    checks_by_value = np.bincount(right[is_regular], checks[is_regular], 1)
    errors_of_guessing = checks_by_value.sum() - checks_by_value.max()
    if not errors_of_guessing or errors > min(
        settings.MAX_EXCEPTIONS * n_checks, settings.DEPENDENCY_MAX_OF_GUESSING * errors_of_guessing
    ):
        return None
    if n_wrong and errors_of_guessing < max(settings.DEPENDENCY_MIN_TOLD_APART, n_wrong / 2):
        return None

    group_sizes = np.bincount(left, counts, len(source.labels))
    wrong_by_group = np.bincount(left[wrong], counts[wrong], len(group_sizes))
    if _crowd(wrong_by_group, group_sizes):
        return None
    regular_totals = np.bincount(right, counts * is_regular, 1)
    if _log_chance(counts[~wrong & is_regular], regular_totals, errors) > log_level:
        return None
    return Dependency(source, dependent, both & (image[source.codes] != dependent.codes), image)


def _crowd(errors: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether the exceptions gather on one of a few values. The columns are then strongly tied, but by no rule."""
    if np.count_nonzero(sizes > 1) > settings.DEPENDENCY_FEW_VALUES:
        return False
    shares = sizes / sizes.sum()
    spread = np.sqrt(errors.sum() * shares * (1 - shares))
    return bool(
        (
            errors - errors.sum() * shares
            > settings.DEPENDENCY_MIN_CROWDING * spread + settings.DEPENDENCY_CROWDING_MARGIN
        ).any()
    )


def _log_chance(agreeing: Counts, totals: np.ndarray, exceptions: int) -> float:
    """A bound on the chance that so many rows of each group agree in an independent column, as a logarithm."""
    log_shares = np.log(totals[totals > 0] / totals.sum())
    sizes, groups = np.unique(agreeing, return_counts=True)
    agreement = np.logaddexp.reduce(sizes[:, None] * log_shares, axis=1) @ groups
    # The exceptions can be any rows, and have any values.
    return float(agreement) + log_choose(int(totals.sum()), exceptions)
