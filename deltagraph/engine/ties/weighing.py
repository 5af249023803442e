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
    """``sums[i]`` becomes the total residual and the total weight of the rows in extent ``i``."""
    for i in range(len(extents)):
        residual = 0.0
        weight = 0.0
        for w in range(extents.shape[1]):
            word = extents[i, w]
            while word:
                g = np.uint64(64 * w + lowest_bit(word))
                residual += scores[g, 0]
                weight += scores[g, 1]
                word &= word - 1
        sums[i, 0] = residual
        sums[i, 1] = weight


@kernel
def weigh_attributes(
    offsets: Words, items: Ints, extents: WordMatrix, scores: FloatMatrix, sums: Annotated[Floats, Dimensions(3)]
) -> None:
    """Add to ``sums[i, m]`` the total residual and weight of the rows in extent ``i`` that have attribute ``m``."""
    starts = bare(offsets)
    ids = bare(items)
    for i in range(len(extents)):
        extent_sums = sums[i]
        for w in range(extents.shape[1]):
            word = extents[i, w]
            while word:
                g = 64 * w + lowest_bit(word)
                residual = scores[g, 0]
                weight = scores[g, 1]
                word &= word - 1
                for cell in range(starts[g], starts[g + 1]):
                    extent_sums[np.uint32(ids[cell]), 0] += residual
                    extent_sums[np.uint32(ids[cell]), 1] += weight
