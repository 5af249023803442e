"""Answers that are counted in the context itself, and so are exact whatever was cut from the lattice."""

from collections.abc import Iterable
from functools import reduce
from operator import and_

import numpy as np

from deltagraph.context import Context
from deltagraph.lattice.ragged import Ids


class Supports:
    """Counts the objects of many itemsets. Each attribute's column is packed into an integer when it is first used."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._everything = (1 << context.n_objects) - 1
        self._columns: dict[int, int] = {}

    def __call__(self, items: Iterable[int]) -> int:
        return reduce(and_, map(self._column, items), self._everything).bit_count()

    def _column(self, m: int) -> int:
        if m not in self._columns:
            self._columns[m] = as_bits(self._context.column(m), self._context.n_objects)
        return self._columns[m]


def as_bits(ids: Ids, width: int) -> int:
    """A set of ids below `width` as the bits of an integer."""
    flags = np.zeros(width, bool)
    flags[ids] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def delta_of(context: Context, items: Ids) -> int:
    """The fewest objects that one more attribute loses."""
    return int(np.delete(_losses(context, items), items).min(initial=context.n_objects))


def delta_closure(context: Context, items: Ids, delta: int) -> Ids:
    """Add the attributes that lose fewer than `delta` objects, until none does. `items` has no repeats."""
    while len(grown := np.flatnonzero(_losses(context, items) < delta)) > len(items):
        items = grown
    return grown


def delta_key(context: Context, items: Ids) -> int:
    """The largest Δ at which no item lies in the Δ-closure of the others."""
    best = context.n_objects
    for item in items:
        others, apart = items[items != item], 0
        while apart < best and item not in (others := delta_closure(context, others, apart + 1)):
            apart = delta_of(context, others)
        best = min(best, apart)
    return best


def _losses(context: Context, items: Ids) -> Ids:
    extent = context.extent_ids(items)
    return len(extent) - context.attribute_counts(extent)
