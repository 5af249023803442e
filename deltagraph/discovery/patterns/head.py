"""The head of a pattern: what nearly all of its rows share. This is the Δ-closure, with Δ as a share of the rows."""

from collections.abc import Sequence

import numpy as np

from deltagraph.contingency import Counts, Floats, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.space import Catalogue, Ids
from deltagraph.discovery.stats import signed_gain
from deltagraph.lattice.bitsets import Bits, size_of


def telling(
    counts: Counts, support: Counts | int, supports: Counts, total: int, lead: float = settings.HEAD_MIN_LEAD
) -> Floats:
    """How clearly each condition belongs to the head of some rows: a log-likelihood ratio, or 0 if it does not.

    `counts` of the `support` rows meet the condition, and `supports` of all `total` rows. Its share in them must be
    higher by `lead` than in the other rows.
    """
    inside = counts / np.maximum(support, 1)
    outside = (supports - counts) / np.maximum(total - support, 1)
    is_seldom_lacking = 1 - inside <= settings.HEAD_MAX_OF_THE_LACK * (1 - outside)
    fits = (inside >= settings.HEAD_NEARLY_ALL) & is_seldom_lacking & (inside - outside >= lead)
    gains = np.zeros(fits.shape)
    both, first, second = (np.broadcast_to(part, fits.shape)[fits] for part in (counts, support, supports))
    gains[fits] = signed_gain(two_by_two(both, first, second, total))
    return np.where(gains >= settings.MIN_CLEAR_GAIN, gains, 0)


def head_of(catalogue: Catalogue, extent: Bits, candidates: Ids, units: Sequence[object]) -> list[int]:
    """The telling `candidates` that nearly all rows of `extent` meet, the clearest first.

    `units` has an entry for each column. Of the columns with equal entries, such as a family, the head takes one.
    """
    counts = catalogue.count(extent[None], candidates)[0]
    support = size_of(extent, catalogue.cases.weights)
    gains = telling(counts, support, catalogue.supports[candidates], catalogue.cases.total)
    return clearest(catalogue, candidates, gains, units)


def clearest(catalogue: Catalogue, candidates: Ids, gains: Floats, units: Sequence[object]) -> list[int]:
    """Of the candidates with a gain above 0, the one with the highest gain in each unit."""
    best: dict[object, int] = {}
    ranked = candidates[np.argsort(-gains, kind="stable")]
    for c in ranked[: np.count_nonzero(gains)].tolist():
        best.setdefault(units[catalogue.of[c]], c)
    return list(best.values())
