"""Turns sets of packed bits into lists of ids."""

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import kernel
from deltagraph.engine.native.pointers import bare

_AT_ONCE = 8
"""The positions that are written in one go. The output has this many spare places."""
_HIGHEST_BIT = -(1 << 63)
"""Set before each call of `lowest_bit`, which is undefined for 0."""


def listed_bits(words: NDArray[np.uint64]) -> tuple[Words, Ints]:
    """The positions of the set bits in each row of `words`, as offsets and values."""
    rows = np.require(words, requirements=["C", "W"]).view(np.int64)
    total = int(np.bitwise_count(words).sum(dtype=np.int64))
    offsets = np.zeros(len(rows) + 1, np.int64)
    values = np.empty(total + _AT_ONCE, np.int32)
    _list_bits(rows.reshape(-1), rows.shape[1], offsets, values)
    return offsets, values[:total]


@kernel
def _list_bits(rows: Words, width: int, offsets: Words, positions: Ints) -> None:
    """Writes eight positions at a time, and later overwrites the surplus. That avoids most mispredicted branches."""
    words = bare(rows)
    values = bare(positions)
    end = 0
    for row in range(len(offsets) - 1):
        for w in range(width):
            at = end
            word = words[row * width + w]
            end += simd.popcount(word)
            while at < end:
                for k in range(_AT_ONCE):
                    values[at + k] = 64 * w + simd.lowest_bit(word | _HIGHEST_BIT)
                    word &= word - 1
                at = simd.step(at, _AT_ONCE)
        offsets[row + 1] = end
