"""The numbers of two bar charts: a target's rates, and the classes against those of shuffled data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.analysis.baselines import Baseline, BaselineLevel
from deltagraph.analysis.reporting.finding_list import Entry, Figure
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import TargetFinding
from deltagraph.lattice import Lattice

_FEWEST_COMPARED = 5
"""The comparison with shuffled copies needs this many patterns, in the data and a copy together."""


class Rate(NamedTuple):
    """`mark` is that of the finding, and empty for the rows that have none of the patterns."""

    mark: str
    label: str
    rows: int
    figure: Figure


class RateChart(NamedTuple):
    """A bar for each finding, from the overall figure to its own. The scale runs from `low` to `low + span`."""

    rates: list[Rate]
    low: float
    span: float


class Comparison(NamedTuple):
    """The stable patterns of the data, and the fewest and the most of a shuffled copy."""

    baseline: Baseline
    patterns: int
    fewest: int
    most: int

    @property
    def levels(self) -> list[BaselineLevel]:
        return [row for row in self.baseline if row.classes or row.shuffled]

    @property
    def longest(self) -> float:
        return max(max(row.classes, row.shuffled) for row in self.levels)


def rate_chart(study: Study, entries: Sequence[Entry]) -> RateChart | None:
    rates = _rates(study, entries)
    if not rates:
        return None
    if len(study.outcomes) == 1:
        rates += _rest(study, entries, rates[0].figure)
    ends = [value for rate in rates for value in (rate.figure.own, rate.figure.overall)]
    low, high = min(ends), max(ends)
    if rates[0].figure.measure == "rate":
        # A rare target would have no visible bars on a scale up to 100%.
        low, high = 0, 1 if high > 0.5 else high
    return RateChart(rates, low, high - low or 1)


def _rates(study: Study, entries: Sequence[Entry]) -> list[Rate]:
    """All bars have one measure. If some finding is not told by its median, that is the average."""
    are_alike = len({entry.figure.measure for entry in entries if entry.figure}) == 1
    rates = []
    for entry in entries:
        row = entry.finding
        if isinstance(row, TargetFinding) and entry.figure:
            label = f"{row.target} with " * (len(study.outcomes) > 1) + " & ".join(row.attributes)
            figure = entry.figure if are_alike else Figure("average", row.rate, row.overall_rate)
            rates.append(Rate(entry.mark, label, row.support, figure))
    return rates


def _rest(study: Study, entries: Sequence[Entry], like: Figure) -> list[Rate]:
    (outcome,) = study.outcomes.values()
    cases = study.table.cases
    rest = ~np.isnan(outcome.values) & ~np.logical_or.reduce([entry.evidence.rows for entry in entries])
    if not rest.any():
        return []
    measure = cases.median if like.measure == "median" else cases.mean
    return [Rate("", "none of these", cases.count(rest), like._replace(own=measure(outcome.values, rest)))]


def comparison(compared: Baseline | None, lattice: Lattice) -> Comparison | None:
    """None if the work ran out at a Δ so high that neither the data nor its copies have patterns to compare."""
    if compared is None:
        return None
    is_complete = compared.delta <= lattice.options.min_delta
    if not is_complete and sum(row.classes + row.shuffled for row in compared) < _FEWEST_COMPARED:
        return None
    copies = list(map(_patterns, compared.copies))
    return Comparison(compared, _patterns(compared.data), min(copies), max(copies))


def _patterns(lattice: Lattice) -> int:
    """The classes that the bars count: all but the top and the bottom."""
    return sum(lattice.shape.concepts_by_level[1:]) - bool(lattice.shape.bottom)
