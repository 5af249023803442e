"""The figures of some patterns for one target, each given the others."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Flags
from deltagraph.discovery.glm import Model, Response
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.stats import TINY
from deltagraph.discovery.table.scaled_table import ScaledTable


class Figures(NamedTuple):
    """The fields are those of `TargetFinding`. `gain` is the log-likelihood that is lost without the pattern.

    `log_odds` is the size of its effect. For a number, that is the shift of a logistic distribution with its spread.
    """

    support: int
    rate: float
    overall_rate: float
    median: float | None
    overall_median: float | None
    effect: float
    direction: int
    gain: float
    log_odds: float


def response_of(table: ScaledTable, outcome: Outcome) -> Response:
    weights = table.cases.weights_of() * ~np.isnan(outcome.values)
    return Response(outcome.tested(table), weights.astype(float), outcome.target.kind != "number")


def figures_of(table: ScaledTable, outcome: Outcome, patterns: Sequence[Flags]) -> list[Figures]:
    cases = table.cases
    target, values = outcome
    known = ~np.isnan(values)
    patterns = [rows & known for rows in patterns]
    response = response_of(table, outcome)
    tested = Model(response, patterns)
    by_rank = target.kind == "number" and not target.is_rating
    in_units = Model(response._replace(y=np.nan_to_num(values)), patterns) if by_rank else tested
    overall = cases.mean(values, known)
    overall_median = cases.median(values) if by_rank else None
    gains = tested.gains(bounded=True)
    spread = math.sqrt(cases.mean((response.y - response.mean) ** 2, known))
    unit = 1 if response.logistic else spread * math.sqrt(3) / math.pi + TINY
    return [
        Figures(
            support=cases.count(rows),
            rate=cases.mean(values, rows) if rows.any() else np.nan,
            overall_rate=overall,
            median=cases.median(values, rows) if by_rank else None,
            overall_median=overall_median,
            # The first weight is the intercept.
            effect=float(in_units.weights[1 + place]),
            direction=int(np.sign(tested.weights[1 + place])),
            gain=float(gains[place]),
            log_odds=abs(float(tested.weights[1 + place])) / unit,
        )
        for place, rows in enumerate(patterns)
    ]
