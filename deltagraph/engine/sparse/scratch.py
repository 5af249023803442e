"""A thread's working memory on the sparse path, and its stack of extents."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.chunk import IntMatrix, Ints, Words
from deltagraph.engine.native.jit import helper
from deltagraph.engine.native.pointers import aligned_zeros, bare
from deltagraph.engine.sparse import extents
from deltagraph.engine.sparse.delta_closure import HEAD_SIZE, Closing, Table, delta_close, hold, keep_heads, release
from deltagraph.engine.sparse.id_set import IdSet, id_set_for
from deltagraph.engine.sparse.tally import Tally, tally_for
from deltagraph.engine.sparse.weights import support_of

_COST_OF_A_SEARCH = 8
"""Finding an object in a column costs about as much as reading this many of its objects."""


class Scratch(NamedTuple):
    shared: Table
    closing: Closing
    path: Ints
    extents: IntMatrix
    """(depth, objects): the extent of each prefix of the passkey at hand."""
    sizes: Words
    """The number of rows in each of those extents."""
    tail_sizes: Words
    """For each prefix, the number of tail attributes in its intent."""
    depth_of: Ints
    """For each object, the length of the longest prefix whose extent has it."""
    tally: Tally
    listed: Ints
    """The attributes of the heads that occur in the extent, and those of the tails that may give a child."""
    wanted: IdSet
    live: Ints
    """The attributes whose closures are taken."""
    delivered: Ints
    cursor: Words
    """For a live attribute, the end of its objects in `delivered`. Other attributes point at the unused place 0."""
    rows_having: Ints
    """With weights: for a live attribute, the number of rows in the extent that have it."""
    generators: NDArray[np.bool_]
    bottom_support: int


def scratch_for(table: Table, bottom_support: int, max_level: int) -> Scratch:
    n_rows = len(table.heads)
    n_attributes = table.n_attributes
    return Scratch(
        shared=table,
        closing=Closing(
            head_counts=np.zeros(2 * HEAD_SIZE, np.int32),
            seen=tally_for(n_attributes),
            held=np.zeros(n_attributes, np.uint8),
            holding=np.empty(n_attributes, np.int32),
            n_held=aligned_zeros(1, np.int64),
        ),
        path=np.zeros(max_level + 1, np.int32),
        extents=np.empty((max_level + 1, n_rows + 1), np.int32),
        sizes=np.zeros(max_level + 1, np.int64),
        tail_sizes=np.zeros(max_level + 1, np.int64),
        depth_of=np.zeros(n_rows, np.int32),
        tally=tally_for(n_attributes),
        listed=np.empty(n_attributes + 1, np.int32),
        wanted=id_set_for(n_attributes),
        live=np.empty(n_attributes, np.int32),
        delivered=np.empty(len(table.columns.ids) + 1, np.int32),
        cursor=np.zeros(n_attributes, np.int64),
        rows_having=np.zeros(0 if table.weights is None else n_attributes, np.int32),
        generators=np.zeros(n_attributes, np.bool_),
        bottom_support=bottom_support,
    )


@helper
def _objects_having(s: Scratch, depth: int, m: int) -> int:
    """Fill the extent at `depth` with the objects of the one above that have `m`, and return their number.

    Takes the cheapest of three ways: test the heads, search the column for each object, or scan the column.
    """
    t = s.shared
    above = s.extents[depth - 1, : s.sizes[depth - 1]]
    extent = s.extents[depth]
    column = t.columns.ids[t.columns.starts[m] : t.columns.starts[m + 1]]
    if t.head_bit[m] and len(above) < len(column):
        return keep_heads(bare(t.heads), bare(above), len(above), t.head_bit[m], bare(extent))
    if len(column) > _COST_OF_A_SEARCH * len(above):
        return extents.intersect(above, column, extent)
    size = 0
    depth_of = bare(s.depth_of)
    kept = bare(extent)
    for g in column:
        kept[size] = g
        size += depth_of[g] == depth - 1
    return size


@helper
def _mark(s: Scratch, depth: int, mark: int) -> None:
    depth_of = bare(s.depth_of)
    for g in s.extents[depth, : s.sizes[depth]]:
        depth_of[g] = mark


@helper
def descend(s: Scratch, min_delta: int, passkey: Ints, first_depth: int, support: int) -> int:
    """Put the extents of the passkey's prefixes on the stack. Returns the head of the last one's intent.

    `support` is that of the passkey's closure, or NONE. If the passkey itself has that support, its extent is already
    closed. The closure's tail attributes are then not searched for, and the caller has to hold them.
    """
    t = bare(s.shared)
    c = bare(s.closing)
    head = 0
    _mark(s, first_depth, max(0, first_depth - 1))
    for depth in range(first_depth, len(s.sizes)):
        s.sizes[depth] = 0
    n_held = s.tail_sizes[first_depth - 1] if first_depth else 0
    release(c, n_held)
    for depth in range(first_depth, len(passkey) + 1):
        extent = bare(s.extents[depth])
        size = len(s.depth_of)
        if depth:
            m = passkey[depth - 1]
            size = _objects_having(s, depth, m)
            if not t.head_bit[m]:
                hold(c, m)
        else:
            for g in range(size):
                extent[g] = g
        unclosed_support = support_of(t.weights, extent, size)
        is_closed = depth == len(passkey) and unclosed_support == support
        tail_bound = 0 if is_closed else unclosed_support
        closed_size, _, head = delta_close(t, c, min_delta, min_delta, extent, size, unclosed_support, tail_bound)
        s.sizes[depth] = closed_size
        s.tail_sizes[depth] = c.n_held[0]
        _mark(s, depth, depth)
    return head
