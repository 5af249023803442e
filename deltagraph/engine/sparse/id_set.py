"""A two-level bit set of ids. Reading its members in ascending order is faster than sorting them."""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import aligned_zeros
from deltagraph.engine.native.simd import lowest_bit


class IdSet(NamedTuple):
    words: Words
    summary: Words
    """A bit for each word that is not 0."""
    summary_size: int


def id_set_for(n_ids: int) -> IdSet:
    size = n_ids // 4096 + 1
    return IdSet(aligned_zeros(64 * size, np.int64), aligned_zeros(size, np.int64), size)


@helper
def add(ids: IdSet, member: int) -> None:
    ids.words[member >> 6] |= 1 << (member & 63)
    ids.summary[member >> 12] |= 1 << (member >> 6 & 63)


@helper
def drain(ids: IdSet, into: Ints) -> int:
    """Move the members to `into`, and return their number."""
    size = 0
    for high in range(ids.summary_size):
        used = ids.summary[high]
        ids.summary[high] = 0
        while used:
            w = 64 * high + lowest_bit(used)
            used &= used - 1
            word = ids.words[w]
            ids.words[w] = 0
            while word:
                into[size] = 64 * w + lowest_bit(word)
                word &= word - 1
                size += 1
    return size
