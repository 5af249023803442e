"""Sums of a model's residuals and weights over the rows of patterns, for ranking the patterns that could improve it.

A set of rows is packed as in `counting`. `scores` is (objects, 2): each row's residual and its weight.
"""

from typing import Annotated

import numpy as np

from deltagraph.engine.chunk import FloatMatrix, Floats, Ints, WordMatrix, Words
from deltagraph.engine.native.jit import kernel
from deltagraph.engine.native.pointers import bare
from deltagraph.engine.native.signatures import Dimensions
from deltagraph.engine.native.simd import lowest_bit


@kernel
def weigh(extents: WordMatrix, scores: FloatMatrix, sums: FloatMatrix) -> None:
    """``sums[i]`` becomes the two sums over the rows of extent ``i``."""
    for i in range(len(extents)):
        residual = weight = 0.0
        for w in range(extents.shape[1]):
            word = extents[i, w]
            while word:
                g = np.uint64(64 * w + lowest_bit(word))
                residual, weight, word = residual + scores[g, 0], weight + scores[g, 1], word & (word - 1)
        sums[i, 0], sums[i, 1] = residual, weight


@kernel
def weigh_attributes(
    offsets: Words, items: Ints, extents: WordMatrix, scores: FloatMatrix, sums: Annotated[Floats, Dimensions(3)]
) -> None:
    """Add to ``sums[i, m]`` the two sums over the rows of extent ``i`` that have attribute ``m``."""
    starts, ids = bare(offsets), bare(items)
    for i in range(len(extents)):
        own = sums[i]
        for w in range(extents.shape[1]):
            word = extents[i, w]
            while word:
                g = 64 * w + lowest_bit(word)
                residual, weight, word = scores[g, 0], scores[g, 1], word & (word - 1)
                for cell in range(starts[g], starts[g + 1]):
                    own[np.uint32(ids[cell]), 0] += residual
                    own[np.uint32(ids[cell]), 1] += weight
