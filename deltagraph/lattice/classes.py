"""The Δ-classes of chosen concepts, for queries that should not compute all of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.structure import BATCH, Classes, Structure

_FEW_CLASSES = 100
"""Up to this many classes are looked up one by one. For more, all classes are computed."""
_HEADS_AT_ONCE = 4096
"""Bounds the memory of `lower_neighbours`, which reads the intents of all children of these heads."""


def batches(ids: Ids, size: int = BATCH) -> Iterator[Ids]:
    return (ids[start : start + size] for start in range(0, len(ids), size))


def paired(high: Ids, low: Ids) -> Ids:
    """Each pair of 32-bit numbers from 0 up as one number, so that pairs can be sorted and searched."""
    return high.astype(np.int64) << 32 | low


def unpaired(pairs: Ids) -> tuple[Ids, Ids]:
    return pairs >> 32, pairs & 0xFFFFFFFF


def all_classes(lattice: Structure, delta: int) -> Classes:
    """Like `Structure.classes_at`, but without any search at `min_delta`, where each concept is a class."""
    if delta > lattice.options.min_delta:
        return lattice.classes_at(delta)
    ids = np.arange(len(lattice), dtype=np.int32)
    return Classes(ids, ids, np.broadcast_to(np.int32(1), len(ids)))


def heads_of(lattice: Structure, ids: Ids, delta: int) -> Ids:
    """The head of each concept's Δ-class, or NULL where a cut hides it."""
    heads = ids.astype(np.int64)
    moving = np.arange(len(ids))
    while len(moving):
        reached = heads[moving]
        can_merge = (reached != NULL) & (reached != lattice.shape.bottom)
        moving = moving[can_merge & (lattice.delta[reached] < delta)]
        heads[moving] = lattice.merges_into[heads[moving]]
    return heads


def members(lattice: Structure, head: int, delta: int) -> Ids:
    """The concepts of the Δ-class with this head, ascending."""
    if delta == lattice.options.min_delta:
        return np.array([head])
    if head == lattice.shape.bottom:
        return np.flatnonzero(lattice.heads(delta) == head)
    above = lattice.above(lattice.intents.take(np.array([head])).values)
    return above[heads_of(lattice, above, delta) == head]


def firsts(lattice: Structure, heads: Ids, delta: int) -> Ids:
    """The first member of each of these classes."""
    if len(heads) <= _FEW_CLASSES:
        return np.array([members(lattice, head, delta)[0] for head in heads.tolist()], np.int64)
    classes = all_classes(lattice, delta)
    return classes.first[np.searchsorted(classes.head, heads)]


def lower_neighbours(lattice: Structure, heads: Ids, delta: int) -> Ragged:
    """For each head, the heads just below it: the smallest among the Δ-closures of its children."""
    if delta == lattice.options.min_delta:
        return lattice.covers.take(heads)
    return Ragged.concatenate([_smallest_closures(lattice, part, delta) for part in batches(heads, _HEADS_AT_ONCE)])


def _smallest_closures(lattice: Structure, heads: Ids, delta: int) -> Ragged:
    """A child's closure is among the smallest unless it contains another child, whose closure is a different one.

    A closed set below the head contains a child as soon as it has one attribute that the child adds to the head.
    An "owner" here is a position in `heads`.
    """
    children = lattice.covers.take(heads)
    closures = heads_of(lattice, children.values, delta)
    # The bottom's intent can be very long, so it is never read. It is the smallest closure only if it is the only one.
    at_bottom = closures == lattice.shape.bottom
    proper = (closures != NULL) & ~at_bottom
    owners = children.owners[proper]
    closures = closures[proper]
    just_above_bottom = np.setdiff1d(children.owners[at_bottom], owners)
    to_bottom = paired(just_above_bottom, np.full(len(just_above_bottom), lattice.shape.bottom or 0))

    # Two children of one head add no attribute in common, so a pair of owner and added attribute names one child.
    head_intents = lattice.intents.take(heads)
    child_intents = lattice.intents.take(children.values[proper])
    in_child = paired(owners[child_intents.owners], child_intents.values)
    is_added = ~np.isin(in_child, paired(head_intents.owners, head_intents.values))
    order = np.argsort(in_child[is_added])
    added = in_child[is_added][order]
    leads_to = closures[child_intents.owners[is_added]][order]

    # Look up each attribute of each closure among the added ones, to see which children the closure contains.
    candidates = np.unique(paired(owners, closures))
    candidate_owners, candidate_closures = unpaired(candidates)
    intents = lattice.intents.take(candidate_closures)
    in_closure = paired(candidate_owners[intents.owners], intents.values)
    places = np.minimum(np.searchsorted(added, in_closure), len(added) - 1)
    contains_child = added[places] == in_closure
    child_leads_elsewhere = leads_to[places] != candidate_closures[intents.owners]
    smallest = np.delete(candidates, intents.owners[contains_child & child_leads_elsewhere])

    found_owners, neighbours = unpaired(np.union1d(smallest, to_bottom))
    return Ragged.from_sizes(np.bincount(found_owners, minlength=len(heads)), neighbours)


def patterns(lattice: Structure, heads: Ids, first: Ids, delta: int) -> list[dict[str, Any]]:
    """The fields of a `Pattern` for each class, given by its head and its first member."""
    names = lattice.context.attributes
    exact_up_to = lattice.shape.exact_up_to
    levels_are_known = exact_up_to is None or delta <= exact_up_to
    return [
        {
            "intent": intent,
            "passkey": passkey if levels_are_known else None,
            "level": len(passkey) if levels_are_known else None,
            "support": support,
            "delta": measure,
        }
        for intent, passkey, support, measure in zip(
            lattice.intents.take(heads).named(names),
            lattice.passkey_ids(first).named(names),
            lattice.support[heads].tolist(),
            lattice.delta[heads].tolist(),
            strict=True,
        )
    ]
