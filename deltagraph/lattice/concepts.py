"""The concepts of a lattice as a sequence of light views. A view is made when it is asked for, and copies no column."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, SupportsIndex, overload

import numpy as np

from deltagraph.context.names import counted
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.rows import imported_pandas
from deltagraph.lattice.structure import Structure

_BATCH = 1024
"""How many concepts of a loop share one `_Batch`."""
_SHOWN = 10
"""The most concepts that a sequence shows when it is printed."""


class _Batch:
    """Concepts whose lists are read together when the first is needed. One read costs far more than one row of it."""

    def __init__(self, lattice: Structure, ids: Sequence[int]) -> None:
        self.lattice = lattice
        self._ids = np.array(ids, np.int64)

    @cached_property
    def intents(self) -> list[list[str]]:
        return self.lattice.intents.take(self._ids).named(self.lattice.context.attributes)

    @cached_property
    def passkeys(self) -> list[list[str]]:
        return self.lattice.passkey_ids(self._ids).named(self.lattice.context.attributes)


class ConceptView:
    """One concept. ``a <= b`` says that `a` is a subconcept of `b`, ``a & b`` is their meet and ``a | b`` their join.

    Attributes:
        id: Its position in `Lattice.concepts` and in the lattice's columns.
    """

    __slots__ = ("_batch", "_lattice", "_place", "id")

    def __init__(self, id: int, batch: _Batch, place: int) -> None:
        self.id = id
        self._lattice = batch.lattice
        self._batch = batch
        self._place = place

    @property
    def intent(self) -> list[str]:
        """Its attributes."""
        return self._batch.intents[self._place].copy()

    @property
    def extent(self) -> list[str]:
        """Its objects."""
        return self._lattice.extent(self.id)

    @property
    def passkey(self) -> list[str]:
        """The first of the smallest itemsets that have it as their closure."""
        return self._batch.passkeys[self._place].copy()

    @property
    def support(self) -> int:
        """The number of its objects."""
        return int(self._lattice.support[self.id])

    @property
    def level(self) -> int:
        """The size of its passkey."""
        return int(self._lattice.level[self.id])

    @property
    def delta(self) -> int:
        """The fewest objects that it loses when one more attribute is added."""
        return int(self._lattice.delta[self.id])

    @property
    def delta_passkey(self) -> int | None:
        """The largest Δ at which its passkey is a passkey of its Δ-class. None if a cut hides that."""
        value = int(self._lattice.delta_passkey[self.id])
        return None if value == NULL else value

    @property
    def parents(self) -> "Concepts":
        """Its upper neighbours, which have more objects."""
        return Concepts(self._lattice, self._lattice.parents(self.id))

    @property
    def children(self) -> "Concepts":
        """Its lower neighbours, which have fewer objects."""
        return Concepts(self._lattice, self._lattice.children(self.id))

    def meet(self, other: "ConceptView") -> "ConceptView":
        """The greatest concept below both: the closure of the attributes that either has.

        Args:
            other: A concept of the same lattice.

        >>> concepts = Concepts(toy)
        >>> concepts.of(["c"]).meet(concepts.of(["d"])).intent
        ['a', 'b', 'c', 'd']
        """
        return _closure(self._lattice, np.union1d(*self._intents_with(other)), "the meet of these concepts")

    def join(self, other: "ConceptView") -> "ConceptView":
        """The least concept above both: the attributes that they share.

        Args:
            other: A concept of the same lattice.

        >>> concepts = Concepts(toy)
        >>> concepts.of(["c"]).join(concepts.of(["d"])).intent
        ['a', 'b']
        """
        return _closure(self._lattice, np.intersect1d(*self._intents_with(other)), "the join of these concepts")

    __and__ = meet
    __or__ = join

    def __le__(self, other: "ConceptView") -> bool:
        own, others = self._intents_with(other)
        return bool(np.isin(others, own).all())

    def __lt__(self, other: "ConceptView") -> bool:
        return self <= other and self.id != other.id

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ConceptView) and self.id == other.id and _same(self._lattice, other._lattice)

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<Concept {self.id}: {self.intent}, support {self.support:,}, level {self.level}, Δ {self.delta:,}>"

    def _intents_with(self, other: "ConceptView") -> tuple[Ids, Ids]:
        if not isinstance(other, ConceptView) or not _same(self._lattice, other._lattice):
            raise DeltaGraphError(
                f"{other!r} is not a concept of this lattice. Get one with lattice.concepts.of(attributes)."
            )
        both = self._lattice.intents.take(np.array([self.id, other.id]))
        return both.row(0), both.row(1)


class Concepts(Sequence[ConceptView]):
    """The concepts of a lattice in the order of their ids, which is by level. A slice is again such a sequence.

    In a lattice mined with `min_delta`, these are the Δ-closed sets, and each closure below is the Δ-closure.

    Args:
        lattice: The lattice.
        ids: The ids of the concepts to list. By default all.

    >>> [concept.intent for concept in Concepts(toy) if concept.delta == 3]
    [['a', 'b', 'c']]
    """

    def __init__(self, lattice: Structure, ids: Sequence[int] | None = None) -> None:
        self._lattice = lattice
        self._ids = range(len(lattice)) if ids is None else ids

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> ConceptView: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Concepts": ...
    def __getitem__(self, index: SupportsIndex | slice, /) -> "ConceptView | Concepts":
        if isinstance(index, slice):
            return Concepts(self._lattice, self._ids[index])
        if not isinstance(index, SupportsIndex):
            raise TypeError(
                f"{index!r} is not a position. To find the concept of some attributes, use .of(attributes)."
            )
        position = operator.index(index)
        if not -len(self) <= position < len(self):
            raise IndexError(f"There is no position {position} among {len(self):,} concepts.")
        return _view(self._lattice, self._ids[position])

    def __iter__(self) -> Iterator[ConceptView]:
        for start in range(0, len(self), _BATCH):
            ids = self._ids[start : start + _BATCH]
            batch = _Batch(self._lattice, ids)
            for place, i in enumerate(ids):
                yield ConceptView(i, batch, place)

    def __contains__(self, concept: object) -> bool:
        return isinstance(concept, ConceptView) and _same(self._lattice, concept._lattice) and concept.id in self._ids

    def __repr__(self) -> str:
        lines = [counted(len(self), "concept"), *map(repr, self[:_SHOWN])]
        if len(self) > _SHOWN:
            lines.append("...")
        return "\n".join(lines)

    @property
    def top(self) -> ConceptView:
        """The greatest concept of the lattice."""
        return _view(self._lattice, 0)

    @property
    def bottom(self) -> ConceptView:
        """The least concept of the lattice, which has all attributes."""
        return _closure(self._lattice, np.arange(self._lattice.context.n_attributes), "the bottom")

    def of(self, attributes: Iterable[str]) -> ConceptView:
        """The concept whose intent is the closure of these attributes.

        Args:
            attributes: Attribute names.

        >>> Concepts(toy).of(["c", "d"])
        <Concept 11: ['a', 'b', 'c', 'd'], support 3, level 2, Δ 1>
        """
        return _closure(self._lattice, self._lattice.context.attribute_ids(attributes), "the closure of this itemset")

    def of_attribute(self, name: str) -> ConceptView:
        """The attribute concept: the greatest concept that has the attribute.

        Args:
            name: The attribute's name.

        >>> Concepts(toy).of_attribute("d").intent
        ['a', 'b', 'd']
        """
        return self.of([name])

    def of_object(self, name: str) -> ConceptView:
        """The object concept: the least concept that has the object.

        With `min_delta` it is the head of that concept's class, whose extent can lack the object.

        Args:
            name: The object's name. If several objects have this name, the first is taken.

        >>> Concepts(toy).of_object("g3").extent
        ['g1', 'g2', 'g3']
        """
        context = self._lattice.context
        if str(name) not in context.objects:
            raise unknown_name("object", name, context.objects)
        return _closure(self._lattice, context.row(context.objects.index(str(name))), "the concept of this object")

    def to_pandas(self, extents: bool = False) -> Any:
        """The concepts as a pandas DataFrame, with their ids as its index.

        Args:
            extents: Whether to add a column that lists each concept's objects. It can be far larger than the rest.

        >>> Concepts(toy).to_pandas().columns.tolist()
        ['intent', 'passkey', 'level', 'support', 'delta', 'delta_passkey']
        """
        pandas = imported_pandas()
        lattice = self._lattice
        ids = np.array(self._ids, np.int64)
        batches = [_Batch(lattice, self._ids[start : start + _BATCH]) for start in range(0, len(self), _BATCH)]
        columns: dict[str, Any] = {"intent": [intent for batch in batches for intent in batch.intents]}
        if extents:
            columns["extent"] = [concept.extent for concept in self]
        delta_passkey = lattice.delta_passkey[ids].astype(np.int64)
        columns |= {
            "passkey": [passkey for batch in batches for passkey in batch.passkeys],
            **{name: getattr(lattice, name)[ids].astype(np.int64) for name in ("level", "support", "delta")},
            "delta_passkey": pandas.arrays.IntegerArray(delta_passkey, delta_passkey == NULL),
        }
        return pandas.DataFrame(columns, index=pandas.Index(ids, name="id"))


def _view(lattice: Structure, i: int) -> ConceptView:
    return ConceptView(i, _Batch(lattice, [i]), 0)


def _closure(lattice: Structure, attribute_ids: Ids, what: str) -> ConceptView:
    i = lattice.concept_of(attribute_ids)
    if i is None:
        raise DeltaGraphError(f"A cut removed {what}. Mine the lattice without min_support and max_level.")
    return _view(lattice, i)


def _same(lattice: Structure, other: Structure) -> bool:
    return lattice is other or lattice.fingerprint == other.fingerprint
