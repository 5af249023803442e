"""The embedded store's answers about one itemset. Each public function answers as its namesake in cypher/ does.

The members of a class all lie above its head, so these read the part of the lattice above one intent, not all of it.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Protocol

import numpy as np

from deltagraph.lattice.classes import batches, firsts, heads_of, lower_neighbours, members, patterns
from deltagraph.lattice.columns import NULL, measure_columns
from deltagraph.lattice.queries.protocol import Record
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.structure import Structure


class _AboutAnItemset(Protocol):
    def __call__(self, lattice: Structure, /, *, items: list[str], delta: int, **page: int) -> list[Record]: ...


def _of_the_class(answer: Callable[..., list[Record]]) -> _AboutAnItemset:
    """Make a query from a function of a class's head. The query gives no records if a cut hides the class."""

    @wraps(answer)
    def look_up(lattice: Structure, /, *, items: list[str], delta: int, **page: int) -> list[Record]:
        concept = lattice.concept_of(lattice.context.attribute_ids(items))
        head = None if concept is None else lattice.head_of(concept, delta)
        return [] if head is None else answer(lattice, head, delta, **page)

    return look_up


@_of_the_class
def closure(lattice: Structure, head: int, delta: int) -> list[Record]:
    return _patterns(lattice, np.array([head]), delta)


@_of_the_class
def delta_class(lattice: Structure, head: int, delta: int, limit: int) -> list[Record]:
    all_members = members(lattice, head, delta)
    ids = all_members[:limit]
    names = lattice.context.attributes
    columns = {
        "id": ids.tolist(),
        "intent": lattice.intents.take(ids).named(names),
        "passkey": lattice.passkey_ids(ids).named(names),
        "level": lattice.level[ids].tolist(),
        **{
            column.name: [None if value == NULL else value for value in lattice.columns[column.name][ids].tolist()]
            for column in measure_columns()
        },
    }
    below = lattice.covers.take(ids)
    inside = np.isin(below.values, ids)
    (pattern,) = patterns(lattice, np.array([head]), all_members[:1], delta)
    listed = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    covers = sorted(zip(ids[below.owners[inside]].tolist(), below.values[inside].tolist(), strict=True))
    return [{**pattern, "size": len(all_members), "head": head, "members": listed, "covers": covers}]


@_of_the_class
def keys(lattice: Structure, head: int, delta: int) -> list[Record]:
    (pattern,) = _patterns(lattice, np.array([head]), delta)
    above = lattice.intents.take(_upper_neighbours(lattice, head, delta)).named(lattice.context.attributes)
    return [{"intent": pattern["intent"], "level": pattern["level"], "above": above}]


@_of_the_class
def history(lattice: Structure, head: int, delta: int) -> list[Record]:
    stages: list[Record] = []
    before: set[str] = set()
    for concept in _chain(lattice.merges_into, head):
        (pattern,) = _patterns(lattice, np.array([concept]), delta)
        added = [name for name in pattern["intent"] if name not in before]
        stages.append({**pattern, "from_delta": delta, "to_delta": max(delta, pattern["delta"]), "added": added})
        before = set(pattern["intent"])
        delta = pattern["delta"] + 1
    return stages


@_of_the_class
def parents_of(lattice: Structure, head: int, delta: int) -> list[Record]:
    return _by_support(lattice, _upper_neighbours(lattice, head, delta), delta)


@_of_the_class
def children_of(lattice: Structure, head: int, delta: int) -> list[Record]:
    return _by_support(lattice, lower_neighbours(lattice, np.array([head]), delta).values, delta)


@_of_the_class
def nearest_chain(lattice: Structure, head: int, delta: int) -> list[Record]:
    chain = np.array(list(_chain(lattice.nearest_child, head)))
    return _patterns(lattice, chain[heads_of(lattice, chain, delta) == chain], delta)


@_of_the_class
def objects_of(lattice: Structure, head: int, delta: int, limit: int, offset: int) -> list[Record]:
    return objects_with(lattice, lattice.intent(head), limit, offset)


def objects_with(lattice: Structure, items: list[str], limit: int, offset: int) -> list[Record]:
    extent = lattice.context.extent_ids(lattice.context.attribute_ids(items))
    return [{"id": g, "name": lattice.context.objects[g]} for g in extent[offset : offset + limit].tolist()]


def measures(lattice: Structure, items: list[str]) -> list[Record]:
    """Gives only Δ_pk. The other measures are quicker to count in the context, which the caller does."""
    concept = lattice.concept_of(lattice.context.attribute_ids(items))
    if concept is None:
        return []
    if lattice.level[concept] < len(items):
        # The itemset is no passkey at min_delta. It may be one at a lower Δ, which was not mined.
        return [{"delta_passkey": 0}] if lattice.options.min_delta == 1 else []
    delta_passkey = int(lattice.delta_passkey[concept])
    return [] if delta_passkey == NULL else [{"delta_passkey": delta_passkey}]


def _chain(links: Ids, concept: int) -> Iterator[int]:
    while concept != NULL:
        yield concept
        concept = int(links[concept])


def _upper_neighbours(lattice: Structure, head: int, delta: int) -> Ids:
    """The heads just above this one.

    A head is just above if it has a child in this class, and no child that lies above `head` in another class.
    """
    above = lattice.above(lattice.intents.take(np.array([head])).values)
    heads = heads_of(lattice, above, delta)
    in_class = np.zeros(len(lattice), bool)
    in_class[above] = heads == head
    in_between = np.zeros(len(lattice), bool)
    in_between[above] = heads != head
    other_heads = above[(heads == above) & (above != head)]
    found = [np.empty(0, np.int64)]
    for ids in batches(other_heads):
        children = lattice.covers.take(ids)
        owners = ids[children.owners]
        found.append(np.setdiff1d(owners[in_class[children.values]], owners[in_between[children.values]]))
    return np.concatenate(found)


def _by_support(lattice: Structure, heads: Ids, delta: int) -> list[Record]:
    first = firsts(lattice, heads, delta)
    order = np.lexsort((first, -lattice.support[heads]))
    return patterns(lattice, heads[order], first[order], delta)


def _patterns(lattice: Structure, heads: Ids, delta: int) -> list[Record]:
    return patterns(lattice, heads, firsts(lattice, heads, delta), delta)
