"""A beam search for the patterns whose rows score highest."""

from collections.abc import Callable

import numpy as np

from deltagraph.contingency import Floats
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.space import Features, Pattern

_MOST_SORTED = 40 * settings.BEAM_WIDTH
"""The beam is filled from so many of the strongest extensions. Most of them differ from another only in a cut."""


def beam_search(
    features: Features, scores: Floats, strength: Callable[[Floats], Floats], starts: list[Pattern]
) -> list[Pattern]:
    """The strongest patterns of each size, and the best refinements of each of the `starts`.

    `scores` has two numbers for each row, the second of them a weight. `strength` takes their sums over a pattern.
    """
    found: list[Pattern] = []
    beam: list[Pattern] = [()]
    for size in range(1, settings.SUBGROUP_MAX_SIZE + 1):
        own, sums = features.weigh_extensions(beam, scores)
        strengths = strength(sums) * np.where(features.negated, settings.BEAM_PER_NEGATION, 1)
        # A condition that keeps all rows of a pattern adds nothing to it.
        drops_rows = sums[..., 1] < own[:, None, 1] * (1 - 1e-9)
        strengths = np.where(drops_rows, strengths.round(6), 0)
        best = list(varied_extensions(features, beam, strengths))
        found += best
        for parent, row in zip(beam, strengths, strict=True):
            if parent in starts:
                top = np.argsort(-row, kind="stable")[: settings.BEAM_REFINEMENTS].tolist()
                found += [_with(parent, c) for c in top if row[c] > 0]
        beam = list(dict.fromkeys([*best, *(start for start in starts if len(start) == size)]))
        if not beam:
            break
    return found


def varied_extensions(features: Features, parents: list[Pattern], strengths: Floats) -> dict[Pattern, float]:
    """The strongest extensions, leaving out those that differ from a stronger one only in a cut, or have its rows."""
    flat = strengths.ravel()
    n_sorted = min(len(flat), _MOST_SORTED)
    floor = np.partition(flat, -n_sorted)[-n_sorted]
    top = np.flatnonzero((flat >= floor) & (flat > 0))
    best: dict[Pattern, float] = {}
    seen_shapes: set[frozenset[int]] = set()
    seen_extents: set[bytes] = set()
    for place in top[np.argsort(-flat[top], kind="stable")].tolist():
        parent, c = divmod(place, len(features))
        pattern = _with(parents[parent], c)
        shape = frozenset(features.shapes[own] for own in pattern)
        if shape in seen_shapes:
            continue
        extent = features.extent(pattern).tobytes()
        if extent in seen_extents:
            continue
        seen_shapes.add(shape)
        seen_extents.add(extent)
        best[pattern] = float(flat[place])
        if len(best) == settings.BEAM_WIDTH:
            break
    return best


def _with(pattern: Pattern, condition: int) -> Pattern:
    return tuple(sorted({*pattern, condition}))
