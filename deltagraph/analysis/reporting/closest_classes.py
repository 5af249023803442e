"""Finds the class that is closest to some rows.

A segment or a finding can use ranges and negations that are no attributes of the lattice, so it need not be a concept.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.analysis.reporting.sampled_heads import SampledHeads
from deltagraph.discovery.study import Flags

_LEAST_OVERLAP = 0.4
"""The share of the rows in either set that must be in both."""
_NEARLY_AS_CLOSE = 0.95
"""Of the heads with this share of the best overlap, the most stable is taken, unless one fits exactly."""


class Closest(NamedTuple):
    """A head of the page, with its support and the number of its cases that are among the rows."""

    concept: int
    support: int
    shared: int


def closest_class(heads: SampledHeads, rows: Flags) -> Closest | None:
    """The heads are compared with the rows on the sample, and the best one is counted on all cases."""
    own = heads.sampled(rows)
    if not own:
        return None
    overlaps = {}
    for place in _candidates(heads, own):
        extent = heads.extent(place)
        overlaps[place] = (extent & own).bit_count() / (extent | own).bit_count()
    best = max(overlaps.values(), default=0)
    # A head of nearly all rows overlaps a large set well, and says nothing about it.
    if best < _LEAST_OVERLAP or _NEARLY_AS_CLOSE * best <= own.bit_count() / len(heads.sample):
        return None
    enough = best if best == 1 else _NEARLY_AS_CLOSE * best
    near = [place for place, overlap in overlaps.items() if overlap >= enough]
    lattice = heads.lattice
    place = max(near, key=lambda place: lattice.delta[heads.ids[place]])
    extent_ids = lattice.context.extent_ids(heads.intents.row(place))
    shared = lattice.context.cases_in(extent_ids[rows[extent_ids]])
    return Closest(int(heads.ids[place]), lattice.context.cases_in(extent_ids), shared)


def _candidates(heads: SampledHeads, own: int) -> list[int]:
    """The heads of a fitting size with some attribute, and with none that too few of the rows have."""
    least = _LEAST_OVERLAP * own.bit_count()
    common = [m for m, bits in heads.columns.items() if (bits & own).bit_count() >= least]
    ratios = heads.lattice.support[heads.ids] / heads.lattice.context.n_cases / (own.bit_count() / len(heads.sample))
    is_candidate = (heads.intents.sizes > 0) & (ratios >= _LEAST_OVERLAP) & (ratios <= 1 / _LEAST_OVERLAP)
    is_candidate[heads.intents.owners[~np.isin(heads.intents.values, common)]] = False
    return np.flatnonzero(is_candidate).tolist()
