"""What comes with a segment's definition: what nearly all of its rows share, and what else sets them apart."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.catalogue import Catalogue
from deltagraph.discovery.chance import LEAST_CLEAR_GAIN, signed_gain, two_by_two
from deltagraph.discovery.columns import NO, YES, Column
from deltagraph.discovery.columns.cases import Counts, Flags, Floats
from deltagraph.discovery.conditions import Condition, Run, single_levels
from deltagraph.discovery.heads import clearest, telling
from deltagraph.discovery.segmenting.definitions import Definition
from deltagraph.discovery.segmenting.rows import Median
from deltagraph.discovery.segmenting.scope import Scope
from deltagraph.lattice.bitsets import pack_rows

_MOST_TRAITS = 6
"""The most traits beside the head."""
_MOST_MEDIANS = 4
"""The most medians of one segment."""
_LEAST_LEAD = 0.15
"""A condition sets a segment apart if its share there is this much higher than among the other rows."""
_LEAST_RATIO = 2
"""A rare one does so too if its share is so many times as high."""
_LEAST_SHARE = 0.05
"""Even a rare one must hold in this share of the segment's rows."""
_LEAST_BETWEEN_MEDIANS = 0.15
"""Two medians are far apart if this share of all the numbers lies from one to the other."""


class Shares(NamedTuple):
    """A condition with its share in a segment and among all rows."""

    condition: Condition
    inside: float
    overall: float


class Profile(NamedTuple):
    """`head` is without the definition, and `others` are the traits that are not in it."""

    head: list[Shares]
    others: list[Shares]
    medians: list[Median]


class _Traits(Catalogue):
    """A catalogue in which a flag can also say no. That a basket lacks an item says little."""

    def _runs(self, column: Column) -> Iterable[Run]:
        if column.is_flag and not self.table.baskets:
            return single_levels(self.table, column, [YES, NO])
        return super()._runs(column)


class Profiles:
    """Describes sets of rows by the columns of a scope. A family is told once, by its clearest condition."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._cases = scope.table.cases
        self._catalogue = _Traits(scope.table, scope.columns)
        self._ids = np.arange(len(self._catalogue))
        self._families = scope.families.tolist()
        self._overall_medians: dict[Column, float] = {}

    def of(self, definition: Definition) -> Profile:
        catalogue = self._catalogue
        support = self._cases.count(definition.rows)
        counts = catalogue.count(pack_rows(definition.rows)[None], self._ids)[0]
        is_news = self._is_news(definition)[catalogue.of]
        head_gains = telling(counts, support, catalogue.supports, self._cases.total) * is_news
        head = clearest(catalogue, self._ids, head_gains, self._families)
        gains = self._gains(counts, support)
        apart = clearest(catalogue, self._ids, gains * (is_news | self._is_number()), self._families)
        medians = self._medians(apart, definition.rows)
        told = {self._families[catalogue.of[c]] for c in (*head, *medians)}
        others = [c for c in apart if is_news[c] and self._families[catalogue.of[c]] not in told]

        def shares(ids: list[int]) -> list[Shares]:
            overall = catalogue.supports / self._cases.total
            return [Shares(catalogue.conditions[c], float(counts[c] / support), float(overall[c])) for c in ids]

        return Profile(shares(head), shares(others[:_MOST_TRAITS]), list(medians.values()))

    def _is_news(self, definition: Definition) -> Flags:
        """For each column, whether it is outside the families of the definition."""
        scope = self._scope
        origins = {condition.origin for condition in definition.conditions}
        defining = [place for place, column in enumerate(scope.columns) if column.origin in origins]
        is_related = np.logical_or.reduce(scope.related[defining])
        return ~is_related[scope.families]

    def _is_number(self) -> Flags:
        """For each condition, whether its column has a median to tell."""
        return np.array([column.is_measured_number for column in self._scope.columns], bool)[self._catalogue.of]

    def _gains(self, counts: Counts, support: int) -> Floats:
        """How clearly each condition sets some rows apart: a log-likelihood ratio, or 0 if it does not."""
        supports = self._catalogue.supports
        inside = counts / support
        outside = (supports - counts) / max(self._cases.total - support, 1)
        leads_by_difference = inside - outside >= _LEAST_LEAD
        leads_by_ratio = (inside >= _LEAST_RATIO * outside) & (inside >= _LEAST_SHARE)
        is_large = leads_by_difference | leads_by_ratio
        gains = signed_gain(two_by_two(counts, support, supports, self._cases.total))
        return np.where(is_large & (gains >= LEAST_CLEAR_GAIN), gains, 0)

    def _medians(self, ids: list[int], rows: Flags) -> dict[int, Median]:
        """The first few of the conditions whose column has a median in `rows` that is far from the overall one."""
        medians = {}
        for c in ids:
            median = self._median(c, rows)
            if median is not None:
                medians[c] = median
            if len(medians) == _MOST_MEDIANS:
                break
        return medians

    def _median(self, c: int, rows: Flags) -> Median | None:
        """The medians of a condition's column, if they are far apart."""
        column = self._catalogue.column_of(c)
        if not column.is_measured_number or self._catalogue.starts[c] >= column.n_ordered:
            return None
        numbers = column.order()
        if column not in self._overall_medians:
            self._overall_medians[column] = self._cases.median(numbers)
        overall = self._overall_medians[column]
        median = self._cases.median(numbers, rows)
        if median == overall or not np.isfinite([median, overall]).all():
            return None
        between = (numbers >= min(median, overall)) & (numbers <= max(median, overall))
        if self._cases.count(between) < _LEAST_BETWEEN_MEDIANS * column.counts[: column.n_ordered].sum():
            return None
        return Median(column=column.name, median=median, overall_median=overall)
