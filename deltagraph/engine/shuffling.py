"""Shuffles baskets so that each keeps its size and each item its support.

The method is Curveball: Strona, Nappo, Boccacci, Fattorini and San-Miguel-Ayanz, "A fast and unbiased procedure to
randomize ecological binary matrices with fixed row and column totals" (2014). In a trade, two rows pool the items that
only one of them has, and deal them out again at random.
"""

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.native.jit import kernel

_ROUNDS = 8


def traded_items(
    offsets: NDArray[np.int64], items: NDArray[np.int32], n_attributes: int, random: np.random.Generator
) -> NDArray[np.int32]:
    """A shuffled copy of `items`, for the same `offsets`. The items of a row come in any order.

    In each round every row trades once, with a partner that is drawn in proportion to its size. Long rows then trade
    more often, and a round renews about the same share of every row. Sizes never change, so this adds no bias.
    """
    offsets = np.array(offsets, np.int64)
    items = np.array(items, np.int32)
    owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    marks = np.zeros(n_attributes, np.int8)
    pool = np.empty(n_attributes, np.int32)
    if len(items) == 0:
        return items
    for _ in range(_ROUNDS):
        partners = owners[random.integers(len(items), size=len(offsets) - 1)]
        _trade(offsets, items, partners, random.random(len(items)), marks, pool)
    return items


@kernel
def _trade(
    offsets: NDArray[np.int64],
    items: NDArray[np.int32],
    partners: NDArray[np.int64],
    chances: NDArray[np.float64],
    marks: NDArray[np.int8],
    pool: NDArray[np.int32],
) -> None:
    """Row ``g`` trades with row ``partners[g]``. `chances` has a number from [0, 1) for each place in `items`.

    `marks` and `pool` have a place for each attribute. `marks` is all 0 before and after.
    """
    for g in range(len(partners)):
        partner = partners[g]
        if partner == g:
            continue
        for row in (g, partner):
            for at in range(offsets[row], offsets[row + 1]):
                marks[items[at]] += 1
        # The items that both have move to the front of each row. The others go to the pool.
        pooled = 0
        shared = 0
        for row in (g, partner):
            shared = 0
            for at in range(offsets[row], offsets[row + 1]):
                m = items[at]
                if marks[m] == 2:
                    items[offsets[row] + shared] = m
                    shared += 1
                else:
                    pool[pooled] = m
                    pooled += 1
                    marks[m] = 0
        for at in range(offsets[g], offsets[g] + shared):
            marks[items[at]] = 0
        # Row g draws its new items from the pool, and the partner gets the rest.
        for at in range(offsets[g] + shared, offsets[g + 1]):
            drawn = int(chances[at] * pooled)
            pooled -= 1
            items[at] = pool[drawn]
            pool[drawn] = pool[pooled]
        for place in range(pooled):
            items[offsets[partner] + shared + place] = pool[place]
