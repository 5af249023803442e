"""What kinds of rows the table has: a card for each segment."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deltagraph.analysis.reporting.finding_list import Figure
from deltagraph.analysis.reporting.samples import Sample, any_of, best_of, sample
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import Flags, Segment, Trait, medians_sentence

_MOST_TRAITS = 4
"""The most traits on a card."""
_MOST_TARGETS = 4
"""The most targets whose rate or average a card gives."""


class Card(NamedTuple):
    """`outcomes` has the figure of each target, by its name. `medians` is a sentence."""

    segment: Segment
    rows: Flags
    outcomes: dict[str, Figure]
    traits: list[Trait]
    medians: str
    sample: Sample | None


def cards_of(study: Study) -> list[Card]:
    """Empty if all rows are one segment."""
    if len(study.segments) == 1:
        return []
    places = study.segments.places_in(study.table)
    return [_card(study, segment, places == place) for place, segment in enumerate(study.segments)]


def _card(study: Study, segment: Segment, rows: Flags) -> Card:
    traits = segment.traits[:_MOST_TRAITS]
    shown = _sample(study, segment, traits, rows) if study.with_rows else None
    return Card(segment, rows, dict(_outcomes(study, rows)), traits, medians_sentence(segment), shown)


def _outcomes(study: Study, rows: Flags) -> Iterator[tuple[str, Figure]]:
    cases = study.table.cases
    for target, values in list(study.outcomes.values())[:_MOST_TARGETS]:
        known = ~np.isnan(values)
        if (rows & known).any():
            measure = "average" if target.kind == "number" else "rate"
            yield target.name, Figure(measure, cases.mean(values, rows & known), cases.mean(values, known))


def _sample(study: Study, segment: Segment, traits: list[Trait], rows: Flags) -> Sample | None:
    conditions = study.segments.conditions
    names = [*segment.attributes, *(trait.attribute for trait in traits)]
    named = [
        *(name for condition in names for name in (*conditions[condition].origin.columns, condition)),
        *(median.column for median in segment.medians),
        *(outcome.target.column for outcome in study.outcomes.values()),
    ]
    if not traits:
        return sample(study.cells, any_of(study.cells, rows), named)
    n_traits = np.sum([conditions[trait.attribute].rows(study.table)[rows] for trait in traits], axis=0)
    return sample(study.cells, best_of(study.cells, rows, n_traits, "with the most of its traits"), named)
