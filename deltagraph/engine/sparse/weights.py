"""Rows that stand for several objects each.

Without weights the argument is None. numba then compiles only the first branch of each function, so such data pays
nothing for the others. The test must stand in a function that takes the weights as an argument.
"""

from deltagraph.engine.chunk import Ints
from deltagraph.engine.native.jit import helper

Weights = Ints | None


@helper
def weight_of(weights: Weights, g: int) -> int:
    if weights is None:
        return 1
    return weights[g]


@helper
def support_of(weights: Weights, extent: Ints, size: int) -> int:
    """The number of objects that the first `size` rows of `extent` stand for."""
    if weights is None:
        return size
    support = 0
    for at in range(size):
        support += weights[extent[at]]
    return support
