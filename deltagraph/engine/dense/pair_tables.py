"""Tables that let `all_pairs` take two rows in one step.

An attribute is in neither of two rows, in the first, in the second or in both. Those two bits choose one of four
entries of a table. An entry describes the rows that have the attribute: it is their common attributes in one kind of
table, and their total weight in the other. A table is four int32, so a vector of eight rows gives four tables.
"""

import numpy as np

from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.simd import Vector, rearranging

SHIFTS = np.arange(16) // 2 * 2 + np.arange(16) % 2 * 16
"""Where each of 16 attributes has its two bits in an int32 of `choices`."""

# Two rows fill 128 bits. Quarters 0 and 1 are the low and high half of the first row, and 2 and 3 those of the second.
_only_entry_0 = rearranging(0, None, None, None)
_low_left = rearranging(0, 0, 2, 0)
_low_right = rearranging(0, 0, 2, 2)
_high_left = rearranging(1, 1, 3, 1)
_high_right = rearranging(1, 1, 3, 3)
_first_weight = rearranging(None, 0, None, 0)
_second_weight = rearranging(None, None, 2, 2)
_swapped = rearranging(1, 0)
_in_first_row = rearranging(0, None)
_in_second_row = rearranging(None, 0)
_interleaved = rearranging(0, 4, 1, 5, 2, 6, 3, 7)


@helper
def common_low(rows: Vector) -> Vector:
    """The tables of the low halves of the rows."""
    common = simd.bit_and(_low_left(rows), _low_right(rows))
    # Entry 0 stands for no row at all, whose common attributes are all attributes.
    return simd.bit_or(common, _only_entry_0(simd.splat(-1)))


@helper
def common_high(rows: Vector) -> Vector:
    """The tables of the high halves of the rows."""
    common = simd.bit_and(_high_left(rows), _high_right(rows))
    return simd.bit_or(common, _only_entry_0(simd.splat(-1)))


@helper
def sums(weights: Vector) -> Vector:
    """The tables of the weights: 0, the first row's weight, the second row's, and their sum."""
    return simd.add(_first_weight(weights), _second_weight(weights))


@helper
def choices(rows: Vector) -> Vector:
    """For each two rows, an int32 for each 16 attributes, with the two bits of each side by side."""
    # The odd bits of the first row change places with the even bits of the second.
    even_bits = simd.splat(0x5555555555555555)
    differing = simd.bit_and(simd.bit_xor(simd.lanes_right(rows, 1), _swapped(rows)), even_bits)
    flips = simd.bit_or(_in_first_row(simd.lanes_left(differing, 1)), _in_second_row(differing))
    return _interleaved(simd.bit_xor(rows, flips))
