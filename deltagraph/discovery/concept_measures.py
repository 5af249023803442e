"""The Δ and the level of one pattern's concept, counted in the context. They do not depend on what was mined."""

from collections.abc import Collection

import numpy as np

from deltagraph.discovery.columns import Table
from deltagraph.discovery.columns.cases import Flags
from deltagraph.lattice.bitsets import Bitsets, as_bits

_ROWS_COMPARED = 8
"""The search for a level branches on the best of so many rows. It affects only the speed."""


def delta_and_level(
    table: Table, rows: Flags, size: int, among: Flags | None = None, ignored: Collection[int] = ()
) -> tuple[int, int]:
    """The Δ of the `rows` of a pattern, and its level: the fewest attributes that select just those rows.

    The level is at most `size`, the number of the pattern's conditions. The Δ of no rows is 0. Only the rows `among`
    count, if they are given, and the attributes in `ignored` do not count.
    """
    context = table.context
    cases = table.cases
    support = cases.count(rows)
    sizes = np.diff(context.offsets)
    weights = None if cases.weights is None else np.repeat(cases.weights[rows], sizes[rows])
    losses = support - np.bincount(context.items[np.repeat(rows, sizes)], weights, context.n_attributes)
    losses[list(ignored)] = -1
    intent = np.flatnonzero(losses == 0).tolist()
    delta = int(losses[losses > 0].min(initial=cases.total)) if support else 0
    outside = ~rows if among is None else among & ~rows
    others = as_bits(outside, len(rows))
    bitsets = Bitsets(context)
    level = 0
    while level < size and not _can_select(bitsets, intent, others, level):
        level += 1
    return delta, level


def _can_select(bitsets: Bitsets, attributes: list[int], others: int, most: int) -> bool:
    """Whether at most `most` of the attributes together rule out all the rows in `others`."""
    if not others or not most:
        return not others
    if most == 1:
        return any(not others & bitsets.column(m) for m in attributes)
    # Some attribute must rule out each remaining row. A row that lacks few attributes leaves few to try.
    rows: list[set[int]] = []
    left = others
    while left and len(rows) < _ROWS_COMPARED:
        g = left.bit_length() - 1
        rows.append(set(bitsets.context.row(g).tolist()))
        left ^= 1 << g
    lacking = min(([m for m in attributes if m not in row] for row in rows), key=len)
    for m in lacking:
        attributes = [other for other in attributes if other != m]
        if _can_select(bitsets, attributes, others & bitsets.column(m), most - 1):
            return True
    return False
