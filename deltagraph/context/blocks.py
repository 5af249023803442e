"""Which attributes of a context belong to one column."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.tables.scaling import Scale, Scaling

_FEWEST_BASKET_ITEMS = 20
"""Rows are baskets only if at least this many columns are yes-or-no columns."""
_LEAST_SHARE_OF_ITEMS = 0.9
"""Those must also be this share of all columns."""
_DENSEST_BASKETS = 0.25
"""And less than this share of their cells may say yes. Baskets get no facts, and are tested given their sizes."""
_PROBED_ROWS = 20
"""This many rows screen the runs of attributes before the full check. It affects only the speed."""


class Block(NamedTuple):
    """The consecutive attributes that one column gave. Each option of a list is a block of its own."""

    name: str
    attributes: range
    scale: Scale | None = None


def blocks_of(context: Context) -> list[Block]:
    """The blocks come from the scaling, or without one from the attributes that exclude each other."""
    return _scaled(context, context.scaling) if context.scaling else _partitions(context)


def are_baskets(context: Context, blocks: list[Block]) -> bool:
    """Whether the rows are baskets: many yes-or-no columns, most of which say no."""
    items = [block.attributes.start for block in blocks if len(block.attributes) == 1]
    if len(items) < max(_FEWEST_BASKET_ITEMS, _LEAST_SHARE_OF_ITEMS * len(blocks)):
        return False
    n_crosses = _supports(context)[items].sum()
    return bool(n_crosses < _DENSEST_BASKETS * len(items) * context.n_objects)


def _supports(context: Context) -> NDArray[np.intp]:
    return np.bincount(context.items, minlength=context.n_attributes)


def _scaled(context: Context, scaling: Scaling) -> list[Block]:
    blocks = []
    start = 0
    for scale in scaling.scales:
        own = range(start, start + len(scale.attributes))
        start = own.stop
        if scale.kind == "split":
            blocks += [Block(context.attributes[m], range(m, m + 1), scale) for m in own]
        elif scale.kind != "ignore":
            blocks.append(Block(scale.column, own, scale))
    return blocks


def _partitions(context: Context) -> list[Block]:
    """Each run of attributes of which every row has exactly one is a column. Any other attribute is its own."""
    names = context.attributes
    before = np.concatenate([[0], np.cumsum(_supports(context))])
    # A run is a partition if its supports add up to the number of rows, and no row has two of its attributes.
    stops = np.searchsorted(before, before[:-1] + context.n_objects)
    adds_up = before[np.minimum(stops, len(names))] - before[:-1] == context.n_objects
    # A few rows rule out nearly all runs that add up by coincidence.
    for row in map(context.row, range(min(context.n_objects, _PROBED_ROWS))):
        adds_up &= np.searchsorted(row, stops) - np.searchsorted(row, np.arange(len(names))) == 1
    blocks = []
    m = 0
    while m < len(names):
        run = range(m, int(stops[m]))
        if not (adds_up[m] and _covers_all_rows(context, run)):
            run = range(m, m + 1)
        blocks.append(Block(_name_of([names[m] for m in run]), run))
        m = run.stop
    return blocks


def _covers_all_rows(context: Context, run: range) -> bool:
    return len(np.unique(np.concatenate([context.column(m) for m in run]))) == context.n_objects


def _name_of(names: list[str]) -> str:
    """The name of a column: "size" for the attributes size=S and size=M, and otherwise theirs, joined by slashes."""
    prefix = names[0].partition("=")[0]
    is_shared = len(names) > 1 and all(name.partition("=")[0] == prefix for name in names)
    return prefix if prefix and is_shared else "/".join(names)
