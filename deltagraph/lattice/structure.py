"""The columns of a Δ-closure structure, and the walks over them that every query needs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import joined_ranges, spans_of
from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.bitsets import Bitsets
from deltagraph.lattice.chance import Chance
from deltagraph.lattice.columns import NULL, AllColumns
from deltagraph.lattice.delta_range import DeltaRange
from deltagraph.lattice.passkeys import spelled_passkeys
from deltagraph.lattice.pattern_keys import Numbers, key_numbers, name_numbers
from deltagraph.lattice.ragged import Ids, Lists, Ragged
from deltagraph.lattice.version_log import VersionLog
from deltagraph.lattice.versions import Patterns, first_version, now
from deltagraph.thresholds import Threshold, whole_number

BATCH = 1 << 16
"""How many concepts' lists are read at once, which bounds the memory of a pass over a lattice."""


class MiningOptions(NamedTuple):
    """The options that a lattice was mined with. Together with the context, they determine every column."""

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

    location: str | None = None
    """The store that it was opened from or mined into, if any."""

    def __init__(
        self,
        context: Context,
        options: MiningOptions,
        shape: Shape,
        columns: Mapping[str, NDArray[np.int32]],
        intents: Lists,
        covers: Lists,
    ) -> None:
        self.context = context
        self.options = options
        self.shape = shape
        self._given = columns
        self._derived: dict[str, NDArray[np.int32]] = {}
        self.intents = intents
        """Attribute ids, ascending."""
        self.covers = covers
        """The ids of each concept's children."""
        self.version_log = VersionLog((first_version(context.n_cases, len(self), now()),))
        self._last_heads: tuple[int, NDArray[np.int32]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = (self.context, self.options, self.shape, dict(self._given), self.intents, self.covers)
        return type(self), arguments, {"version_log": self.version_log}

    def __len__(self) -> int:
        return sum(self.shape.concepts_by_level)

    @property
    def columns(self) -> Mapping[str, NDArray[np.int32]]:
        """The columns of numbers, by the names that `deltagraph.lattice.columns` declares."""
        return AllColumns(self, self._given, self._derived)

    @property
    def n_covers(self) -> int:
        """The number of cover edges."""
        return self.shape.n_covers

    @property
    def n_nonempty(self) -> int:
        """The concepts with at least one object: the paper's "# closed"."""
        has_full_row = bool((np.diff(self.context.offsets) == self.context.n_attributes).any())
        has_empty_bottom = self.shape.bottom is not None and not has_full_row
        return len(self) - 1 if has_empty_bottom else len(self)

    @property
    def support(self) -> NDArray[np.int32]:
        """For each concept, the number of its objects."""
        return self.columns["support"]

    @property
    def delta(self) -> NDArray[np.int32]:
        """For each concept, the fewest objects that it loses when one more attribute is added."""
        return self.columns["delta"]

    @property
    def delta_passkey(self) -> NDArray[np.int32]:
        """For each concept, the largest Δ at which its passkey is a passkey of its Δ-class. -1 if a cut hides that."""
        return self.columns["delta_passkey"]

    @property
    def nearest_child(self) -> NDArray[np.int32]:
        """For each concept, the id of the child that loses the fewest objects, or -1."""
        return self.columns["nearest_child"]

    @property
    def merges_into(self) -> NDArray[np.int32]:
        """For each concept, the head of the class that it joins once Δ exceeds its own, or -1."""
        return self.columns["merges_into"]

    @cached_property
    def level(self) -> NDArray[np.int16]:
        """For each concept, the size of its passkey."""
        counts = self.shape.concepts_by_level
        return np.repeat(np.arange(len(counts), dtype=np.int16), counts)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the context and the options. Equal fingerprints mean equal lattices."""
        return fingerprint_of(self.context, self.options)

    @property
    def delta_range(self) -> DeltaRange:
        """The thresholds at which this lattice can answer."""
        options = self.options
        return DeltaRange(self.context.n_cases, options.min_delta, options.max_level, self.shape.exact_up_to)

    @cached_property
    def bitsets(self) -> Bitsets:
        """Counts supports and closures in the context."""
        return Bitsets(self.context)

    @cached_property
    def chance(self) -> Chance:
        """Gives the `expected` and `bits` of patterns."""
        return Chance.of(self.context)

    @cached_property
    def key_numbers(self) -> Numbers:
        """For each concept, its key as a number."""
        of_names = name_numbers(self.context.attributes)
        return np.concatenate([key_numbers(self.intents.span(*span), of_names) for span in self.spans()])

    def as_version(self) -> Patterns:
        """The concepts in the form in which a refresh compares them.

        >>> toy.as_version().trivial
        [0, 13]
        """
        empty = [] if self.intent(0) else [0]
        bottom = [] if self.shape.bottom is None else [self.shape.bottom]

        def intents(ids: Ids) -> list[list[str]]:
            return self.intents.take(ids).named(self.context.attributes)

        return Patterns(self.context, self.key_numbers, self.support, self.delta, [*empty, *bottom], intents)

    def intent(self, i: int) -> list[str]:
        """The attributes of concept `i`.

        Args:
            i: A concept id.

        >>> toy.intent(3)
        ['a', 'b', 'c']
        """
        return self.intents.take(self._one(i)).named(self.context.attributes)[0]

    def passkey(self, i: int) -> list[str]:
        """The first of the smallest itemsets whose closure is concept `i`.

        Args:
            i: A concept id.

        >>> toy.passkey(3)
        ['c']
        """
        return self.passkey_ids(self._one(i)).named(self.context.attributes)[0]

    def extent(self, i: int) -> list[str]:
        """The objects of concept `i`.

        Args:
            i: A concept id.

        >>> len(toy.extent(3))
        6
        """
        ids = self.context.extent_ids(self.intents.take(self._one(i)).values)
        return [self.context.objects[g] for g in ids.tolist()]

    def children(self, i: int) -> list[int]:
        """The ids of the lower neighbours of concept `i`, ascending.

        Args:
            i: A concept id.

        >>> toy.children(0)
        [1, 2]
        """
        return sorted(self.covers.take(self._one(i)).values.tolist())

    def parents(self, i: int) -> list[int]:
        """The ids of the upper neighbours of concept `i`, ascending.

        Args:
            i: A concept id.

        >>> toy.parents(1)
        [0]
        """
        above = np.setdiff1d(self.above(self.intents.take(self._one(i)).values), [i])
        covers = self.covers.take(above)
        return above[covers.owners[covers.values == i]].tolist()

    def spans(self, size: int = BATCH) -> Iterator[tuple[int, int]]:
        """(start, stop) pairs over all ids, to stream `intents` or `covers` in bounded memory.

        Args:
            size: The most concepts in a span.

        >>> list(toy.spans(10))
        [(0, 10), (10, 16)]
        """
        return spans_of(0, len(self), size)

    def passkey_ids(self, ids: Ids) -> Ragged:
        """The passkeys of the given concepts, as ascending attribute ids.

        Args:
            ids: An array of concept ids.

        >>> toy.passkey_ids(toy.nearest_child[:1]).values.tolist()
        [0]
        """
        return spelled_passkeys(self.columns["prefix"], self.columns["last"], self.shape.concepts_by_level, ids)

    def above(self, attribute_ids: Ids) -> NDArray[np.int64]:
        """The concepts whose passkey lies within the itemset, ascending. For an intent, these are all above it.

        Args:
            attribute_ids: The ids of the itemset's attributes.

        >>> toy.above(toy.context.attribute_ids(["a", "b"])).tolist()
        [0, 1, 2, 10]
        """
        allowed = np.zeros(self.context.n_attributes, bool)
        allowed[attribute_ids] = True
        found = [np.zeros(1, np.int64)]
        prefix = self.columns["prefix"]
        while len(found[-1]):
            # `prefix` is ascending, so the concepts that extend one passkey are a range of ids.
            parents = found[-1].astype(prefix.dtype)
            starts = np.searchsorted(prefix, parents)
            sizes = np.searchsorted(prefix, parents, side="right") - starts
            longer = joined_ranges(starts, sizes)
            found.append(longer[allowed[self.columns["last"][longer]]])
        return np.concatenate(found)

    def concept_of(self, attribute_ids: Ids) -> int | None:
        """The concept that is the itemset's closure (at `min_delta`), or None if a cut removed it.

        Args:
            attribute_ids: The ids of the itemset's attributes.

        >>> toy.concept_of(toy.context.attribute_ids(["c"]))
        3
        """
        intent = self.bitsets.closed_ids(np.asarray(attribute_ids, np.int64), self.options.min_delta)
        if len(intent) == self.context.n_attributes:
            return self.shape.bottom
        above = self.above(intent)
        found = above[self.support[above] == self.bitsets.support(intent.tolist())]
        return int(found[0]) if len(found) else None

    def threshold(self, delta: Threshold | None) -> int:
        """`delta` as a count that this lattice can answer. None stands for `min_delta`.

        Args:
            delta: A count of objects, or a share such as "1%".

        >>> toy.threshold("25%")
        3
        """
        return self.delta_range.checked(delta)

    def head_of(self, i: int, delta: Threshold) -> int | None:
        """The head of the Δ-class of concept `i`, or None if a cut hides it.

        Args:
            i: A concept id.
            delta: A count of objects, or a share such as "1%".

        >>> toy.intent(toy.head_of(0, 2))
        ['a', 'b']
        """
        i = int(self._one(i)[0])
        delta = self.threshold(delta)
        while i not in (NULL, self.shape.bottom) and self.delta[i] < delta:
            i = int(self.merges_into[i])
        return None if i == NULL else i

    def heads(self, delta: Threshold) -> NDArray[np.int32]:
        """For each concept, the head of its Δ-class, or NULL where a cut hides it.

        Args:
            delta: A count of objects, or a share such as "1%".

        >>> toy.heads(3)[:4].tolist()
        [3, 3, 3, 3]
        """
        delta = self.threshold(delta)
        # Read once, because another thread may replace it.
        last = self._last_heads
        if last is not None and last[0] == delta:
            return last[1]
        heads = self._find_heads(delta)
        self._last_heads = (delta, heads)
        return heads

    def _find_heads(self, delta: int) -> NDArray[np.int32]:
        """Point each head at itself and each other concept along the merge tree, then jump pointers to the heads."""
        # The extra entry makes NULL, as an index, point at NULL.
        heads = np.append(self.merges_into, np.int32(NULL))
        closed = np.flatnonzero(self.delta >= delta)
        heads[closed] = closed
        if self.shape.bottom is not None:
            heads[self.shape.bottom] = self.shape.bottom
        jumped = heads[heads]
        while not np.array_equal(jumped, heads):
            heads = jumped
            jumped = heads[heads]
        heads.flags.writeable = False
        return heads[:-1]

    def classes_at(self, delta: Threshold) -> Classes:
        """The Δ-classes. Above `shape.exact_up_to`, `first` and `size` cover only the members that are known.

        Args:
            delta: A count of objects, or a share such as "1%".

        >>> toy.classes_at(3).size.tolist()
        [5, 11]
        """
        heads = self.heads(delta)
        ids = np.arange(len(self), dtype=np.int32)
        first = np.full(len(self) + 1, len(self), np.int32)
        size = np.zeros(len(self) + 1, np.int32)
        np.minimum.at(first, heads, ids)
        np.add.at(size, heads, np.int32(1))
        head = ids[heads == ids]
        return Classes(head, first[head], size[head])

    def _one(self, i: int) -> NDArray[np.int64]:
        """A concept id from a user, checked, as an array of one."""
        if whole_number(i, "A concept id") >= len(self):
            raise DeltaGraphError(f"There is no concept {i}. Ids run from 0 to {len(self) - 1}.")
        return np.array([i], np.int64)


def fingerprint_of(context: Context, options: MiningOptions) -> str:
    """A digest of the context and the options. Equal fingerprints mean equal lattices."""
    described = [list(context.objects), list(context.attributes), context.scaling_json, options]
    digest = hashlib.sha256(json.dumps(described).encode())
    digest.update(context.offsets.astype("<i8").tobytes())
    digest.update(context.items.astype("<i4").tobytes())
    if context.counts is not None:
        digest.update(context.counts.astype("<i4").tobytes())
    return digest.hexdigest()[:24]
