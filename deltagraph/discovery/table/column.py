"""One column, with its value in every row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.tables.scaling.bin_cuts import find_cuts
from deltagraph.context.tables.values import calendar
from deltagraph.context.tables.values.cells import FEW_NUMBERS
from deltagraph.context.tables.values.notation import spell
from deltagraph.contingency import MISSING, Codes, Counts, Flags, Floats
from deltagraph.discovery import settings
from deltagraph.discovery.table.cases import Cases

Part = Literal["", "option", "missing", "weekday", "hour", "month", "days", "hours", "minutes"]
NO = 0
"""The first level of a flag."""
YES = 1
"""The second level of a flag."""
SPANS = cast(dict[Part, int], calendar.SPANS)
"""The units of the time between two dates, in seconds."""
YES_NO = ("no", "yes")
"""The labels of a flag's levels. Saved conditions refer to them."""
_MOST_LEVELS = 250
"""With a code for missing values and one for all rare values, the codes of a column must fit in a byte."""


class Origin(NamedTuple):
    """Where a column's values come from, so that they can be found again in new rows.

    Attributes:
        column: The column of the user's table. An item of a basket is its own column.
        part: Empty for the column itself. Otherwise what is taken from it: one "option" of a list, whether it is
            "missing", a part of a date, or the time since another date.
        detail: The option, or the column of that other date. For a part of a date, "local" if it is that of the time
            as written in its zone. Otherwise it is that of the time in UTC.
    """

    column: str
    part: Part = ""
    detail: str = ""

    @property
    def columns(self) -> list[str]:
        """The columns of the user's table that it needs. For the time between two dates, the earlier comes first."""
        return [self.detail, self.column] if self.part in SPANS else [self.column]


@dataclass(eq=False)
class Column:
    """A column whose rows fall into levels: its values, or for a measurement its bins.

    Attributes:
        name: What sentences call it.
        labels: The text of each level.
        load: Gives each row's level, or MISSING. It is called when the levels are first needed.
        kind: "flag" has the levels no and yes, and only yes is an attribute. The first levels of "bins" are bins.
        n_ordered: This many of the first levels are in ascending order. Any others are words, such as "unknown".
        points: For numbers, dates and times, the value or the lower end of each ordered level.
        load_numbers: Gives each row's own number, or NaN. None if the data holds only the bins.
        attributes: For each level, the id of its attribute in the context, or -1. Empty if it has none.
        load_yes: For a flag that is never missing, gives the ids of the rows that say yes.
    """

    name: str
    origin: Origin
    labels: Sequence[str]
    load: Callable[[], Codes]
    cases: Cases
    kind: Literal["values", "bins", "flag"] = "values"
    n_ordered: int = 0
    points: Sequence[float] = ()
    axis: str = ""
    load_numbers: Callable[[], Floats] | None = None
    attributes: Sequence[int] = ()
    load_yes: Callable[[], NDArray[np.int32]] | None = None

    @property
    def codes(self) -> Codes:
        """Each row's level, or MISSING. They are not cached for a flag with `load_yes`, as there can be very many."""
        return self.load() if self.load_yes else self._codes

    @cached_property
    def _codes(self) -> Codes:
        return self.load()

    @cached_property
    def numbers(self) -> Floats | None:
        return self.load_numbers() if self.load_numbers else None

    @cached_property
    def counts(self) -> Counts:
        """The number of cases on each level."""
        if self.load_yes is None:
            return self.cases.tally(self.codes, len(self.labels))
        rows = self.load_yes()
        yes = len(rows) if self.cases.weights is None else int(self.cases.weights[rows].sum())
        return np.array([self.cases.total - yes, yes])

    @property
    def known(self) -> Flags:
        return self.codes != MISSING

    @property
    def n_missing(self) -> int:
        return self.cases.total - int(self.counts.sum())

    @property
    def is_flag(self) -> bool:
        return self.kind == "flag"

    @property
    def varies(self) -> bool:
        """Whether more than one of its levels occurs."""
        return self.n_occurring > 1

    @property
    def is_ordered(self) -> bool:
        """Whether it has bins, or at least three levels in order. Any two values could be called ordered."""
        return self.n_ordered > 2 or self.kind == "bins"

    @property
    def is_derived(self) -> bool:
        return self.origin.part not in ("", "option")

    @property
    def source(self) -> str:
        """The name of the user's column that it is, or is derived from."""
        return self.origin.column if self.is_derived else self.name

    @property
    def sources(self) -> set[str]:
        """`source`, and for the time between two dates the other date too."""
        return {self.source, self.origin.detail} if self.origin.part in SPANS else {self.source}

    @property
    def is_gap(self) -> bool:
        return self.origin.part == "missing"

    @property
    def is_measurement(self) -> bool:
        """Whether it is binned, and its numbers are known."""
        return self.kind == "bins" and self.load_numbers is not None

    @property
    def is_measured_number(self) -> bool:
        """Whether it is a measurement of plain numbers, and not of dates or times."""
        return self.is_measurement and self.axis == "number"

    @property
    def is_part_of_date(self) -> bool:
        return self.origin.part in ("weekday", "hour", "month")

    @property
    def n_bins(self) -> int:
        """This many of the first levels are bins. All later levels are values."""
        return self.n_ordered if self.kind == "bins" else 0

    @property
    def n_occurring(self) -> int:
        """The number of levels that some case is on."""
        return int(np.count_nonzero(self.counts))

    def order(self) -> Floats:
        """Numbers that put the rows in order: their own, or else their ordered levels. NaN for the other rows."""
        if self.numbers is not None:
            return self.numbers
        return np.where((self.codes >= 0) & (self.codes < self.n_ordered), self.codes, np.nan)

    def with_codes(self, codes: Codes) -> "Column":
        return replace(self, load=lambda: codes, load_yes=None)

    def binned(self, numbers: Floats, cuts: Sequence[float]) -> "Column":
        """This column with other numbers or cuts. Its words stay."""
        words = self.labels[self.n_ordered :]
        codes = np.searchsorted(cuts, numbers, side="right").astype(np.int16)
        codes[np.isnan(numbers)] = MISSING
        if words:
            is_word = self.codes >= self.n_ordered
            codes[is_word] = self.codes[is_word] - self.n_ordered + len(cuts) + 1
        return replace(
            self,
            labels=[*bin_labels([spell(cut, self.axis) for cut in cuts]), *words],
            load=lambda: codes,
            kind="bins",
            n_ordered=len(cuts) + 1,
            points=[-np.inf, *cuts],
            load_numbers=lambda: numbers,
            attributes=(),
        )

    def in_quantiles(self, numbers: Floats, bins: int) -> "Column":
        """This column in about `bins` bins of equal size, with round cuts."""
        points, counts = self.cases.distinct(numbers)
        return self.binned(numbers, find_cuts(points, counts, bins, "quantile", self.axis))


def bin_labels(cuts: Sequence[str]) -> list[str]:
    """The text that follows a column's name in the name of each bin."""
    if not cuts:
        return [" is filled in"]
    inner = [f"={low} to <{high}" for low, high in pairwise(cuts)]
    return [f"<{cuts[0]}", *inner, f">={cuts[-1]}"]


def by_value(column: Column, most: int) -> Column | None:
    """A measurement with a level for each number, and for each of its words. None if it has over `most` numbers."""
    numbers = column.order()
    known = ~np.isnan(numbers)
    # A sample rules out most columns without sorting all their rows. NaN may be one of its values.
    probes = numbers[column.cases.sample(2 * most + 2)]
    if len(np.unique(probes)) > most + 1:
        return None
    points, places = np.unique(numbers[known], return_inverse=True)
    if len(points) > most or not np.isfinite(points).all():
        return None
    is_word = column.codes >= column.n_ordered
    codes = np.where(is_word, column.codes.astype(np.int32) - column.n_ordered + len(points), MISSING)
    codes[known] = places
    labels = [*(spell(point, column.axis) for point in points.tolist()), *column.labels[column.n_ordered :]]
    return replace(
        column.with_codes(codes),
        labels=labels,
        kind="values",
        n_ordered=len(points),
        points=points.tolist(),
        attributes=(),
    )


def common_levels(column: Column) -> list[int]:
    """The levels that tests tell apart: the ordered ones, and the most common others. The rest count as one."""
    most = min(max(column.cases.total // settings.CASES_PER_LEVEL, FEW_NUMBERS), _MOST_LEVELS)
    counts = column.counts.copy()
    # Put the ordered levels that occur ahead of all others.
    counts[: column.n_ordered] += column.cases.total * (counts[: column.n_ordered] > 0)
    common = np.argsort(-counts, kind="stable")[:most]
    return sorted(common[counts[common] > 0].tolist())
