"""The pairs of items that are in the same baskets more often than chance and the sizes of the baskets explain."""

import math

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.associations import Associations
from deltagraph.discovery.catalogue import Catalogue
from deltagraph.discovery.chance import Correction, exact, log_tail, two_by_two, z_for
from deltagraph.discovery.columns import Origin, Table
from deltagraph.discovery.columns.cases import Counts, Flags
from deltagraph.discovery.columns.derived import unbinned
from deltagraph.discovery.direct_ties import direct_ties
from deltagraph.discovery.rows import Tie
from deltagraph.discovery.together.links import Links
from deltagraph.engine.sparse.expansion import SparseData
from deltagraph.engine.ties.sparse_pairs import promising_pairs

_MOST_PAIRS = 5000
"""Only so many pairs of items, those with the most evidence, are tested."""
_HIGH_LIFT = 3
"""A pair with a higher lift becomes a link without the test against the sizes of the baskets."""
_MOST_ITEMS_IN_TIES = 100
"""The map of direct ties has at most so many items."""
_SIZE_BINS = 8
"""The tests of those ties hold the size of a basket fixed, in about so many bins."""
_PAIRS_AT_A_TIME = 1 << 16
"""The kernel returns about so many pairs from one call. It bounds the memory."""


def item_links(catalogue: Catalogue, correction: Correction) -> Links:
    """The links among yes-or-no columns, found through their crosses."""
    links = Links(catalogue, range(len(catalogue.columns)))
    total = catalogue.cases.total
    log_level = correction.log_level(2)
    pairs, supports = promising(catalogue, log_level)
    first, second = catalogue.supports[pairs.T]
    tests = exact(two_by_two(supports, first, second, total))
    passes = tests.log_p <= log_level
    # A pair with a high lift may be what makes its baskets large. It is tested when its group is known.
    has_low_lift = tests.excess <= (1 - 1 / _HIGH_LIFT) * supports
    doubtful = passes & has_low_lift & catalogue.table.baskets
    passes[doubtful] = _beyond_basket_size(catalogue, pairs[doubtful], supports[doubtful], log_level)
    strongest_first = np.flatnonzero(passes)[np.argsort(tests.log_p[passes], kind="stable")]
    for place in strongest_first.tolist():
        a, b = catalogue.of[pairs[place]].tolist()
        information = -tests.log_p[place] / total
        if a != b:
            links.add(a, b, information, information)
    return links


def promising(catalogue: Catalogue, log_level: float) -> tuple[NDArray[np.intp], Counts]:
    """The pairs of conditions that occur together most clearly beyond chance, and their supports."""
    context = catalogue.table.context
    cases = catalogue.cases
    m = context.n_attributes
    # numba would compile anew for read-only arrays, which a store hands out.
    offsets = np.require(context.offsets, requirements=["C", "W"])
    items = np.require(context.items, requirements=["C", "W"])
    data = SparseData(offsets, items, m)
    weights = cases.weights_of()
    cases_before = np.append(0, np.cumsum(weights[data.columns.ids]))
    supports = np.append(np.diff(cases_before[data.columns.starts]), cases.total)
    counts = np.zeros(m, np.int64)
    touched = np.empty(m + 1, np.int32)
    pairs = np.empty((m + _PAIRS_AT_A_TIME, 3), np.int64)
    evidence = np.empty(len(pairs))
    # A p-value is about exp(-evidence), over a factor that grows only with the root of the counts.
    least = -log_level - math.log(cases.total)
    best = pairs[:0].copy()
    best_evidence = evidence[:0].copy()
    start = 0
    while start < m:
        work = (counts, touched, pairs, evidence)
        start, written = promising_pairs(data.rows, data.columns, weights, supports, start, least, *work)
        is_usable = (catalogue.of_attribute[pairs[:written, :2]] >= 0).all(axis=1)
        best = np.concatenate([best, pairs[:written][is_usable]])
        best_evidence = np.concatenate([best_evidence, evidence[:written][is_usable].round(6)])
        top = np.lexsort((best[:, 1], best[:, 0], -best_evidence))[:_MOST_PAIRS]
        best = best[top]
        best_evidence = best_evidence[top]
    return catalogue.of_attribute[best[:, :2]], best[:, 2]


def basket_sizes(table: Table) -> Counts:
    return np.diff(table.context.offsets)


def _beyond_basket_size(catalogue: Catalogue, pairs: NDArray[np.intp], supports: Counts, log_level: float) -> Flags:
    """Which pairs are still tied among baskets of one size. Large baskets make all items look tied."""
    cases = catalogue.cases
    sizes, stratum = np.unique(basket_sizes(catalogue.table), return_inverse=True)
    baskets = cases.tally(stratum, len(sizes))
    items, places = np.unique(pairs, return_inverse=True)
    by_size = [cases.tally(stratum, len(sizes), catalogue.rows(c)) for c in items.tolist()]
    shares = np.reshape(by_size, (len(items), len(sizes))) / baskets
    left, right = shares[places.reshape(-1, 2).T]
    excess = supports - (left * right) @ baskets
    variance = (left * (1 - left) * right * (1 - right)) @ baskets
    return np.array(list(map(log_tail, excess, variance))) <= log_level


def item_ties(links: Links, correction: Correction, threads: int) -> list[Tie]:
    """The direct ties among the items with the strongest links, given the size of the basket."""
    catalogue = links.catalogue
    table = catalogue.table
    items = list(dict.fromkeys(item for link in links.all for item in link.columns))[:_MOST_ITEMS_IN_TIES]
    places = {item: place for place, item in enumerate(items)}
    tied = np.zeros((len(items) + 1, len(items) + 1), bool)
    for a, b, *_ in links.all:
        if a in places and b in places:
            tied[places[a], places[b]] = tied[places[b], places[a]] = True
    size = unbinned("", Origin(""), table.cases).in_quantiles(basket_sizes(table).astype(float), _SIZE_BINS)
    associations = Associations([*(catalogue.columns[item] for item in items), size], table.cases, threads)
    pairs = np.argwhere(tied)
    given_size = associations.measure(np.column_stack([pairs, np.full(len(pairs), len(items))]))
    tied[tuple(pairs.T)] = given_size.z > z_for(math.exp(correction.log_level(2)))
    return direct_ties(associations, tied, always_given=len(items))
