"""Makes a list for reading out of the patterns of a model: each driver once, and each long pattern whole."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.discovery.catalogue import Catalogue
from deltagraph.discovery.chance import Correction
from deltagraph.discovery.explaining.features import Features, Pattern
from deltagraph.discovery.fitting.model import Model, Response
from deltagraph.discovery.together.baskets import item_links
from deltagraph.discovery.together.wholes import SHORTEST_WHOLE, wholes

_MOST_VALUES_OF_A_COLUMN = 2
"""The list has at most so many patterns that are a single condition on the same column."""
_MOST_USES_OF_A_RANGE = 2
"""At most so many patterns of the list have a range that tells the same slope of a column."""


class _Slope(NamedTuple):
    """What a range tells, whatever its cut: that the target rises (1) or falls (-1) with a column."""

    column: int
    direction: float


def once_each(features: Features, response: Response, patterns: Sequence[Pattern]) -> list[Pattern]:
    """The patterns without those that only tell more of the same driver.

    A model follows a steady rise with several ranges of one column. Of those, the one that says most alone is kept.
    """
    if not patterns:
        return []
    rows = list(map(features.rows_of, patterns))
    directions = np.sign(Model(response, rows).weights[1:])
    alone = Model(response, []).with_each(rows).log_likelihood.round(3)
    kept: list[Pattern] = []
    uses: Counter[object] = Counter()
    singles_first = sorted(range(len(patterns)), key=lambda place: (len(patterns[place]) > 1, -alone[place]))
    for place in singles_first:
        pattern = patterns[place]
        parts = [_what_it_tells(features, c, directions[place]) for c in pattern]
        slopes = [part for part in parts if isinstance(part, _Slope)]
        # How often the list may tell the same as the whole pattern, as each of its ranges, and of its column alone.
        limits: dict[object, int] = {frozenset(parts): 1}
        limits |= dict.fromkeys(slopes, _MOST_USES_OF_A_RANGE)
        if len(pattern) == 1:
            limits["alone", features.of[pattern[0]]] = _MOST_VALUES_OF_A_COLUMN
        is_within_limits = all(uses[key] < most for key, most in limits.items())
        n_told_alone = sum(uses[frozenset([slope])] > 0 for slope in slopes)
        only_joins_told_slopes = len(pattern) > 1 and n_told_alone == len(pattern)
        if is_within_limits and not only_joins_told_slopes:
            kept.append(pattern)
            uses.update(limits.keys())
    return kept


def _what_it_tells(features: Features, c: int, direction: float) -> _Slope | int:
    """The slope of a range, in a pattern whose weight has this sign. Any other condition stands for itself."""
    if not features.is_range[c]:
        return c
    is_upper_range = features.starts[c] > 0
    return _Slope(features.of[c], direction if is_upper_range else -direction)


class LongPattern(NamedTuple):
    """A passkey and its head, as positions in the features."""

    passkey: Pattern
    head: list[int]


def long_patterns(features: Features, alpha: float) -> list[LongPattern]:
    """The long patterns among the yes-or-no columns, found without regard to the target."""
    flags = [column for column in features.columns if column.is_flag and column.attributes]
    if len(flags) < SHORTEST_WHOLE:
        return []
    catalogue = Catalogue(features.table, flags)
    # Conditions are matched by all fields but the first, their name, which can depend on the catalogue.
    place_of = {condition[1:]: c for c, condition in enumerate(features.conditions)}
    places = [place_of[condition[1:]] for condition in catalogue.conditions]
    return [
        LongPattern(tuple(sorted(places[c] for c in whole.passkey)), [places[c] for c in whole.head])
        for whole in wholes(item_links(catalogue, Correction(len(catalogue), alpha)))
    ]
