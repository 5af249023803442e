"""The shares of pairs of intents that are comparable, and whose union is an intent."""

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import MIXING_FACTOR, WordMatrix
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel

MOST_PAIRS = 25_000_000
"""The most pairs that are counted, which bounds the time. With more pairs, the shares come from a sample."""
_EMPTY = -1
"""A slot of the hash table that holds no intent."""


def pair_shares(intents: NDArray[np.uint64], random: np.random.Generator) -> tuple[float, float]:
    """(linearity, distributivity) of distinct rows of packed bits. Both are 0 if there is no pair.

    The intents are put on a circle in random order, and each is paired with those that follow it. Up to 5,000 intents
    that is all others. Above, it is a sample of about `MOST_PAIRS` pairs in which all intents occur equally often.
    """
    n = len(intents)
    if n < 2:
        return 0.0, 0.0
    reach = min(n - 1, max(1, MOST_PAIRS // n))
    slots = np.full(4 << n.bit_length(), _EMPTY, np.int32)
    shuffled = intents[random.permutation(n)].view(np.int64)
    comparable, closed = _count_pairs(shuffled, slots, reach)
    n_pairs = n * reach
    return comparable / n_pairs, closed / n_pairs


@kernel
def _count_pairs(intents: WordMatrix, slots: NDArray[np.int32], reach: int) -> tuple[int, int]:
    """Pair each intent with the next `reach`. Returns how many pairs are comparable, and how many unions are intents.

    `slots` is an empty hash table, whose size is a power of two above the number of intents.
    """
    n = len(intents)
    for i in range(n):
        slots[_slot_of_union(intents, slots, i, i)] = i
    comparable = 0
    closed = 0
    for i in range(n):
        for later in range(i + 1, i + 1 + reach):
            j = later if later < n else later - n
            union = slots[_slot_of_union(intents, slots, i, j)]
            comparable += (union == i) | (union == j)
            closed += union != _EMPTY
    return comparable, closed


@helper
def _slot_of_union(intents: WordMatrix, slots: NDArray[np.int32], i: int, j: int) -> int:
    """The slot that holds the union of two intents, or else the empty slot where it would go."""
    width = intents.shape[1]
    digest = 0
    for w in range(width):
        digest ^= intents[i, w] | intents[j, w]
        digest = (digest ^ simd.shift_right(digest, 32)) * MIXING_FACTOR
    slot = simd.shift_right(digest, 32) & (len(slots) - 1)
    while slots[slot] != _EMPTY:
        w = 0
        while w < width and intents[slots[slot], w] == intents[i, w] | intents[j, w]:
            w += 1
        if w == width:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot
