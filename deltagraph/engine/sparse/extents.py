"""Extents as ascending lists of objects."""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.chunk import Ints, Words
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.simd import prefetch


class Cells(NamedTuple):
    """Line ``i`` of the table has its crosses at ``ids[starts[i]:starts[i + 1]]``, ascending."""

    starts: Words
    ids: Ints


@kernel
def transpose(rows: Cells, cursor: Words, objects: Ints) -> None:
    for g in range(len(rows.starts) - 1):
        for cell in line(rows, g):
            m = np.uint32(rows.ids[cell])
            objects[cursor[m]] = g
            cursor[m] += 1


@helper
def line(cells: Cells, i: int) -> range:
    """The positions of line `i` in ``cells.ids``. They are unsigned, so numba omits its test for a negative index."""
    return range(np.uint64(cells.starts[i]), np.uint64(cells.starts[i + 1]))


@helper
def bisect(ascending: Ints, low: int, value: int) -> int:
    """The first position from `low` on that holds `value` or more. A galloping search, so a near position is cheap."""
    high = low
    leap = 1
    while high < len(ascending) and ascending[high] < value:
        low = high + 1
        high += leap
        leap *= 2
    high = min(high, len(ascending))
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def intersect(one: Ints, other: Ints, result: Ints) -> int:
    """Write the objects that are in both, and return how many they are."""
    if len(one) <= len(other):
        short = one
        long = other
    else:
        short = other
        long = one
    size = 0
    at = 0
    for g in short:
        at = bisect(long, at, g)
        if at < len(long) and long[at] == g:
            result[size] = g
            size += 1
    return size


@helper
def fetch_ahead(rows: Cells, extent: Ints, size: int, at: int) -> None:
    """Prefetch for a pass at ``extent[at]``: the offset of the row 16 ahead, and both ends of the row 8 ahead."""
    prefetch(rows.starts, extent[min(at + 16, size - 1)])
    near = extent[min(at + 8, size - 1)]
    prefetch(rows.ids, rows.starts[near])
    prefetch(rows.ids, rows.starts[near + 1] - 1)


@helper
def sort(ids: Words, size: int) -> None:
    """Shell sort. numba's own sort allocates, and takes longer to compile than the kernel that needs it."""
    gap = size
    while gap > 1:
        gap = max(1, gap * 3 // 8) | 1
        for at in range(gap, size):
            moved = ids[at]
            place = at
            while place >= gap and ids[place - gap] > moved:
                ids[place] = ids[place - gap]
                place -= gap
            ids[place] = moved
