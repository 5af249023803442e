"""Builds a context from (object, attribute) pairs, in time and memory that depend on the number of pairs."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.data import ContextData
from deltagraph.context.names import natural_order

Ints = NDArray[np.integer]

# A pair is sorted as one 64-bit key: the object in the upper half, and the attribute in the lower.
_ITEM_BITS = 32


def coder() -> defaultdict[Any, int]:
    """A dict that gives each new key the next number."""
    return defaultdict(count().__next__)


def owners_of(sizes: Any) -> NDArray[np.int32]:
    """For rows of the given sizes laid end to end, the row of each entry."""
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def renumbered(is_used: NDArray[np.bool_], codes: Ints) -> tuple[Ints, Ints]:
    """The codes that `is_used` marks, ascending, and the place of each of `codes` among them."""
    places = np.cumsum(is_used, dtype=np.int32) - 1
    return np.flatnonzero(is_used), places[codes]


def from_crosses(objects: Sequence[str], attributes: Sequence[str], owners: Ints, items: Ints) -> ContextData:
    """Object ``owners[i]`` has attribute ``items[i]``. The pairs may come in any order, and more than once."""
    keys = owners.astype(np.int64)
    keys <<= _ITEM_BITS
    keys |= items
    if not (keys[1:] > keys[:-1]).all():
        keys.sort()
        is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
        keys = keys[is_new]
    first_keys = np.arange(len(objects) + 1, dtype=np.int64) << _ITEM_BITS
    offsets = np.searchsorted(keys, first_keys).astype(np.int64)
    return ContextData(objects, attributes, offsets, keys.astype(np.int32))


def from_coded_items(objects: Sequence[str], names: Sequence[str], owners: Ints, codes: Ints) -> ContextData:
    """Object ``owners[i]`` has the item ``names[codes[i]]``. Empty names are dropped, and equal names are merged."""
    used = np.flatnonzero(np.bincount(codes, minlength=len(names))).tolist()
    attributes = natural_order({names[code] for code in used} - {""})
    return _from_named_crosses(objects, attributes, names, owners, codes)


def _from_named_crosses(
    objects: Sequence[str], attributes: Sequence[str], names: Sequence[str], owners: Ints, codes: Ints
) -> ContextData:
    """Object ``owners[i]`` has the attribute ``names[codes[i]]``, if that is one of `attributes`."""
    ids = {name: m for m, name in enumerate(attributes)}
    items = np.array([ids.get(name, -1) for name in names], dtype=np.int32)[codes]
    is_kept = items >= 0
    return from_crosses(objects, attributes, owners[is_kept], items[is_kept])


def with_attributes(context: ContextData, attributes: Sequence[str]) -> ContextData:
    """`context` with exactly these attributes, in this order. An attribute that it lacked gets no objects."""
    selected = _from_named_crosses(context.objects, attributes, context.attributes, context.owners(), context.items)
    return with_counts(selected, context.counts)


def with_counts(context: ContextData, counts: NDArray[np.int64] | None) -> ContextData:
    """`context` with objects that stand for so many cases each."""
    return ContextData(
        context.objects, context.attributes, context.offsets, context.items, context.scaling_json, counts
    )
