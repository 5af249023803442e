"""The columns of a Δ-closure structure, and the walks over them that every query needs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.ragged import Ids, Lists, Ragged
from deltagraph.thresholds import Threshold, to_count, whole_number

NULL = -1
"""In a numpy column: no such concept, or a value that a cut left undetermined. Files and Neo4j hold a real null."""

COLUMNS = ("support", "delta", "delta_passkey", "nearest_child", "merges_into", "prefix", "last")
"""The int32 columns. A concept's passkey is the passkey of concept `prefix` plus the attribute `last`."""

BATCH = 1 << 16


class Options(NamedTuple):
    """What was mined. With the context, these fix every column."""

    min_delta: int = 1
    min_support: int = 0
    max_level: int | None = None


class Shape(NamedTuple):
    """What is known of a lattice without reading a column."""

    concepts_by_level: tuple[int, ...]
    n_covers: int
    bottom: int | None
    """The id of the concept whose intent is all attributes. None only if a cut removed it."""
    exact_up_to: int | None
    """Above this Δ, a cut by level leaves the level and members of a class undetermined. None: no such limit."""


class Classes(NamedTuple):
    """The Δ-classes at one threshold, by ascending head. Classes whose head was cut are left out."""

    head: NDArray[np.int32]
    first: NDArray[np.int32]
    """The member with the lowest id. Its level and passkey are the class's."""
    size: NDArray[np.int32]


class Structure:
    """Concepts as columns. Ids follow (level, passkey), so 0 is the top and a level is a range of ids."""

    def __init__(
        self,
        context: Context,
        options: Options,
        shape: Shape,
        columns: Mapping[str, NDArray[np.int32]],
        intents: Lists,
        covers: Lists,
    ) -> None:
        self.context = context
        self.options = options
        self.shape = shape
        self.columns = columns
        self.intents = intents
        """Attribute ids, ascending."""
        self.covers = covers
        """The ids of each concept's children."""
        self._last_heads: tuple[int, NDArray[np.int32]] | None = None

    def __len__(self) -> int:
        return sum(self.shape.concepts_by_level)

    @property
    def n_covers(self) -> int:
        return self.shape.n_covers

    @property
    def n_nonempty(self) -> int:
        """The concepts with at least one object: the paper's "# closed"."""
        has_full_row = bool((np.diff(self.context.offsets) == self.context.n_attributes).any())
        return len(self) - (self.shape.bottom is not None and not has_full_row)

    @property
    def support(self) -> NDArray[np.int32]:
        return self.columns["support"]

    @property
    def delta(self) -> NDArray[np.int32]:
        return self.columns["delta"]

    @property
    def delta_passkey(self) -> NDArray[np.int32]:
        return self.columns["delta_passkey"]

    @property
    def nearest_child(self) -> NDArray[np.int32]:
        return self.columns["nearest_child"]

    @property
    def merges_into(self) -> NDArray[np.int32]:
        return self.columns["merges_into"]

    @cached_property
    def level(self) -> NDArray[np.int16]:
        counts = self.shape.concepts_by_level
        return np.repeat(np.arange(len(counts), dtype=np.int16), counts)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.context, self.options)

    def intent(self, i: int) -> list[str]:
        """The attributes of concept `i`."""
        return self.intents.take(self._one(i)).named(self.context.attributes)[0]

    def passkey(self, i: int) -> list[str]:
        """The first of the smallest itemsets whose closure is concept `i`."""
        return self.passkey_ids(self._one(i)).named(self.context.attributes)[0]

    def extent(self, i: int) -> list[str]:
        """The objects of concept `i`."""
        ids = self.context.extent_ids(self.intents.take(self._one(i)).values)
        return [self.context.objects[g] for g in ids.tolist()]

    def children(self, i: int) -> list[int]:
        """The ids of the lower neighbours of concept `i`, ascending."""
        return sorted(self.covers.take(self._one(i)).values.tolist())

    def parents(self, i: int) -> list[int]:
        """The ids of the upper neighbours of concept `i`, ascending."""
        above = np.setdiff1d(self.above(self.intents.take(self._one(i)).values), [i])
        covers = self.covers.take(above)
        return above[covers.owners[covers.values == i]].tolist()

    def spans(self, size: int = BATCH) -> Iterator[tuple[int, int]]:
        """(start, stop) pairs over all ids, to stream `intents` or `covers` in bounded memory."""
        return spans_of(0, len(self), size)

    def passkey_ids(self, ids: Ids) -> Ragged:
        """The passkeys of the given concepts, as ascending attribute ids."""
        levels = np.searchsorted(np.cumsum(self.shape.concepts_by_level), ids, side="right")
        passkeys = Ragged.from_sizes(levels, np.empty(levels.sum(), np.int32))
        at, concepts = passkeys.offsets[1:] - 1, ids
        while (unfinished := concepts > 0).any():
            at, concepts = at[unfinished], concepts[unfinished]
            passkeys.values[at] = self.columns["last"][concepts]
            at, concepts = at - 1, self.columns["prefix"][concepts]
        return passkeys

    def above(self, attribute_ids: Ids) -> NDArray[np.int64]:
        """The concepts whose passkey lies within the itemset, ascending: for an intent, it and all above it."""
        allowed = np.zeros(self.context.n_attributes, bool)
        allowed[attribute_ids] = True
        found = [np.zeros(1, np.int64)]
        prefix = self.columns["prefix"]
        while len(found[-1]):
            # `prefix` is ascending, so the concepts that extend one passkey are a range of ids.
            parents = found[-1].astype(prefix.dtype)
            starts = np.searchsorted(prefix, parents)
            sizes = np.searchsorted(prefix, parents, side="right") - starts
            longer = np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
            found.append(longer[allowed[self.columns["last"][longer]]])
        return np.concatenate(found)

    def concept_of(self, attribute_ids: Ids) -> int | None:
        """The concept that is the itemset's closure (at `min_delta`), or None if a cut removed it."""
        intent = np.unique(attribute_ids)
        while len(intent) < self.context.n_attributes:
            extent = self.context.extent_ids(intent)
            losses = len(extent) - self.context.attribute_counts(extent)
            grown = np.flatnonzero(losses < self.options.min_delta)
            if len(grown) == len(intent):
                above = self.above(intent)
                found = above[self.support[above] == len(extent)]
                return int(found[0]) if len(found) else None
            intent = grown
        return self.shape.bottom

    def threshold(self, delta: Threshold | None) -> int:
        """`delta` as a count that this lattice can answer. None stands for `min_delta`."""
        return checked_delta(delta, self.context.n_objects, self.options.min_delta)

    def head_of(self, i: int, delta: int) -> int | None:
        """The head of the Δ-class of concept `i`, or None if a cut hides it."""
        while i != NULL and i != self.shape.bottom and self.delta[i] < delta:
            i = int(self.merges_into[i])
        return None if i == NULL else i

    def heads(self, delta: int) -> NDArray[np.int32]:
        """For each concept, the head of its Δ-class, or NULL where a cut hides it."""
        last = self._last_heads
        if last is None or last[0] != delta:
            # The extra entry makes NULL, as an index, point at NULL.
            heads = np.append(self.merges_into, np.int32(NULL))
            closed = np.flatnonzero(self.delta >= delta)
            heads[closed] = closed
            if self.shape.bottom is not None:
                heads[self.shape.bottom] = self.shape.bottom
            while not np.array_equal(jumped := heads[heads], heads):
                heads = jumped
            heads.flags.writeable = False
            self._last_heads = last = (delta, heads[:-1])
        return last[1]

    def classes_at(self, delta: int) -> Classes:
        """The Δ-classes. Above `shape.exact_up_to`, `first` and `size` cover only the members that are known."""
        heads = self.heads(delta)
        ids = np.arange(len(self), dtype=np.int32)
        first = np.full(len(self) + 1, len(self), np.int32)
        size = np.zeros(len(self) + 1, np.int32)
        np.minimum.at(first, heads, ids)
        np.add.at(size, heads, np.int32(1))
        head = ids[heads == ids]
        return Classes(head, first[head], size[head])

    def _one(self, i: int) -> NDArray[np.int64]:
        if whole_number(i, "A concept id") >= len(self):
            raise DeltaGraphError(f"There is no concept {i}. Ids run from 0 to {len(self) - 1}.")
        return np.array([i], np.int64)


def checked_delta(delta: Threshold | None, n_objects: int, min_delta: int) -> int:
    """`delta` as a count, refused if it lies below what was mined. None stands for `min_delta`."""
    count = min_delta if delta is None else to_count(delta, n_objects)
    if count < min_delta:
        raise DeltaGraphError(
            f"This lattice was mined with min_delta={min_delta}, so it cannot answer at Δ = {count}. "
            f"Ask for {min_delta} or more, or build it again with --min-delta {count}."
        )
    return count


def spans_of(start: int, stop: int, size: int) -> Iterator[tuple[int, int]]:
    return ((low, min(low + size, stop)) for low in range(start, stop, size))


def fingerprint_of(context: Context, options: Options) -> str:
    """A digest of the context and the options. Equal fingerprints mean equal lattices."""
    described = [list(context.objects), list(context.attributes), context.scaling_json, options]
    digest = hashlib.sha256(json.dumps(described).encode())
    digest.update(context.offsets.astype("<i8").tobytes())
    digest.update(context.items.astype("<i4").tobytes())
    return digest.hexdigest()[:24]
