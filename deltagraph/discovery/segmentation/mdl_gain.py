"""The scores of splits: their gain in description length (MDL), and their fit to latent classes.

The rows are coded as if the columns were independent within each side. A column gets a code of its own on each side
only if that pays for the further parameters, at half the logarithm of the number of cases each (Rissanen, "Modeling by
Shortest Data Description", 1978). A family gains what its best member gains. The split's own column gains nothing,
since it costs just as much to code each row's side. The unit is the nat.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.contingency import Counts, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.segmentation.splits import Scope
from deltagraph.discovery.stats import TINY
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import YES, Column
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows, size_of, unpack_rows

_CELLS_AT_A_TIME = 1 << 15
"""Tables of counts of this size stay in the processor's cache."""
_LOWEST_LOG = -30
"""The floor of a log-likelihood ratio between classes. It avoids subnormal floats, which are slow."""


class FamilyCredit(NamedTuple):
    """When a split's own family adds to its gain. Otherwise a family alone could make kinds of rows.

    Attributes:
        least: What the split must gain in other families for that.
        leading: The columns whose family also counts in full by confirming the split.
    """

    least: float
    leading: Flags


class MdlGain:
    """The gains of splits, on a sample of the cases. A missing value is not coded: its gap is a column.

    Attributes:
        cases: The sample, in which each row is one case.
        levels: The rows on each level of each column. The columns of a family are next to each other.
        column_starts: The position of each column's first level.
        column_of_level: For each level, the position of its column in `column_starts`.
        weight_of_level: For each level, one over the number of columns in its family.
    """

    def __init__(self, scope: Scope, sample: NDArray[np.intp]) -> None:
        self.cases = Cases(len(sample))
        self._scope = scope
        levels = [_level_bits(column, sample, scope.table.baskets) for column in scope.columns]
        # That some questions do not apply is coded as one more column, in the family that decides it.
        levels += [np.array([pack_rows(one.rows[sample]), pack_rows(~one.rows[sample])]) for one in scope.follow_ups]
        families = np.array([*scope.families, *(one.family for one in scope.follow_ups)])
        order = np.argsort(families, kind="stable")
        sizes = [len(levels[place]) for place in order]
        self.levels = np.concatenate([levels[place] for place in order])
        self.column_starts = np.cumsum([0, *sizes[:-1]])
        self.column_of_level = np.repeat(np.arange(len(sizes)), sizes)
        self._family_of_level = families[order][self.column_of_level]
        self.weight_of_level = 1 / np.bincount(families)[self._family_of_level]
        self._family_starts = np.flatnonzero(np.diff(families[order], prepend=-1))
        self._is_sibling = _siblings(scope, families)[order]
        self._has_siblings = self._is_sibling.sum(axis=0) > 0
        # Only real columns can confirm a split. The follow-ups of one answer all have the same rows.
        self._can_confirm = self._is_sibling & (order < len(scope.columns))[:, None]
        counts = np.arange(len(sample) + 1, dtype=np.float64)
        self._n_log_n: Floats = counts * np.log(np.maximum(counts, 1))

    def of(self, rows: Bits, insides: Bits, columns: NDArray[np.intp], credit: FamilyCredit | None) -> Floats:
        """What it gains to split `rows` by each line of `insides`, which are subsets of them.

        `columns` has the column of each split. Without `credit`, only other families count.
        """
        totals = overlaps(self.levels, rows[None])
        size = size_of(rows)
        parameter_cost = math.log(size) / 2
        step = max(1, _CELLS_AT_A_TIME // len(totals))
        gains = np.empty(len(insides))
        for start in range(0, len(insides), step):
            part = slice(start, start + step)
            counts = overlaps(self.levels, insides[part])
            is_free = ~self._scope.related[columns[part]].T
            if self._scope.table.baskets:
                counted = is_free[self._family_of_level] & (totals < size)
                by_item = _by_item(counts * counted, totals * counted)
                gains[part] = np.maximum(by_item - parameter_cost, 0).sum(axis=0)
                continue
            by_column = self._by_column(counts, totals, parameter_cost)
            by_family = np.maximum.reduceat(by_column, self._family_starts)
            gains[part] = (by_family * is_free).sum(axis=0)
            if credit is not None and self._has_siblings[columns[part]].any():
                sides = self.cost_of_sides(overlaps(rows[None], insides[part])[0], size)
                gains[part] += self._own_family(by_column, columns[part], gains[part], sides, credit)
        # Round away the last digits, so that splits with the same rows rank alike, on every processor.
        return gains.round(6)

    def cost_of_sides(self, inside: Counts, total: Counts | int) -> Floats:
        """What it costs to tell which of `total` rows are inside."""
        n_log_n = self._n_log_n.take
        return n_log_n(total) - n_log_n(inside) - n_log_n(total - inside)

    def _own_family(
        self, by_column: Floats, columns: NDArray[np.intp], others: Floats, sides: Floats, credit: FamilyCredit
    ) -> Floats:
        """What the best other member of each split's family gains, as far as it counts."""
        best = (by_column * self._is_sibling[:, columns]).max(axis=0)
        n_confirming = ((by_column >= settings.MDL_CONFIRMING * sides) & self._can_confirm[:, columns]).sum(axis=0)
        is_confirmed = (n_confirming > 1) & credit.leading[columns]
        most = settings.MDL_MAX_FROM_OWN_FAMILY * others * (others >= credit.least)
        return np.where(is_confirmed, best, np.minimum(best, most))

    def _by_column(self, counts: Counts, totals: Counts, parameter_cost: float) -> Floats:
        """The information that each column shares with each split, less the cost of its parameters."""
        starts = self.column_starts
        n_parameters = np.maximum(np.add.reduceat(totals > 0, starts, dtype=int) - 1, 0)
        in_all = self.cost_of_sides(np.add.reduceat(counts, starts), np.add.reduceat(totals, starts))
        level_by_level = np.add.reduceat(self.cost_of_sides(counts, totals), starts)
        return np.maximum(in_all - level_by_level - parameter_cost * n_parameters, 0)


def _siblings(scope: Scope, families: NDArray[np.intp]) -> Flags:
    """Which pairs are of one family, without being made from the same column of the table.

    There is a line for each column and each follow-up, and in it an entry for each column.
    """
    siblings = families[:, None] == scope.families
    for one, other in np.argwhere(siblings[: len(scope.columns)]).tolist():
        siblings[one, other] = not scope.columns[one].sources & scope.columns[other].sources
    return siblings


def _by_item(counts: Counts, totals: Counts) -> Floats:
    """What each item gains if the sizes of the baskets are given. Otherwise any item would set large baskets apart."""
    expected = totals * (counts.sum(axis=0) / np.maximum(totals.sum(axis=0), 1))
    return _deviance(counts, expected) + _deviance(totals - counts, totals - expected)


def _deviance(counts: Counts, expected: Floats) -> Floats:
    return np.asarray(counts * np.log(np.maximum(counts, 1) / np.maximum(expected, TINY)), np.float64)


def _level_bits(column: Column, sample: NDArray[np.intp], baskets: bool) -> Bits:
    """The rows of the sample on each level of a column. Of an item in baskets, only those that have it."""
    codes = column.codes[sample]
    if baskets and column.is_flag:
        return pack_rows(codes == YES)[None]
    commonest = np.argsort(-column.counts, kind="stable")[: column.n_occurring]
    sets: list[Flags] = [codes == level for level in commonest[: settings.MAX_VALUES].tolist()]
    if len(commonest) > settings.MAX_VALUES:
        sets.append((codes >= 0) & ~np.logical_or.reduce(sets))
    return np.array([pack_rows(rows) for rows in sets])


class LatentClasses:
    """A latent class model: the columns are independent within each class. It is fitted by EM, from some `parts`.

    The split that gains most at once is often made by a symptom of the true classes, and cuts through each of them.
    Later splits cannot mend that. A split that cuts through no latent class gains less at first, and more in the end.
    """

    def __init__(self, mdl: MdlGain, parts: Bits) -> None:
        self._mdl = mdl
        n_rows = mdl.cases.n_rows
        n_used = min(n_rows, settings.LATENT_MAX_CASES, max(settings.LATENT_MAX_CELLS // len(mdl.levels), len(parts)))
        used = np.arange(n_used) * n_rows // n_used
        cells = _as_ones_and_zeros(mdl.levels, n_rows, used)
        in_part = _as_ones_and_zeros(parts, n_rows, used)
        noise = settings.LATENT_INITIAL_NOISE
        shares = in_part * np.float32(1 - noise) + np.float32(noise / len(parts))
        for _ in range(settings.LATENT_ROUNDS):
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
        whole = self._mdl.cost_of_sides(counts.sum(axis=0), totals.sum())
        explained = whole - self._mdl.cost_of_sides(counts, totals).sum(axis=0)
        return (explained * (explained / np.maximum(whole, 1)) ** settings.LATENT_STRICTNESS).round(6)

    def _improved(self, cells: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """One round. `cells` is levels by rows, and `shares` is classes by rows."""
        mdl = self._mdl
        counts = shares @ cells.T + settings.LATENT_PRIOR_CASES
        known = np.add.reduceat(counts, mdl.column_starts, axis=1)
        log_chances = np.log(counts / known[:, mdl.column_of_level]) * mdl.weight_of_level
        log_sizes = np.log(shares.sum(axis=1, keepdims=True) + settings.LATENT_PRIOR_CASES)
        logs = log_chances.astype(np.float32) @ cells + log_sizes
        odds = np.exp(np.maximum(logs - logs.max(axis=0), _LOWEST_LOG))
        return odds / odds.sum(axis=0)


def _as_ones_and_zeros(sets: Bits, n_rows: int, used: np.ndarray) -> np.ndarray:
    """A line for each set, with a 1 for each of the `used` rows that is in it."""
    return np.array([unpack_rows(own, n_rows)[used] for own in sets], np.float32)
