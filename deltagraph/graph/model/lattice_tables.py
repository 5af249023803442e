"""The graph model: a lattice as tables of nodes and of relationships."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from deltagraph.errors import DeltaGraphError
from deltagraph.graph.model import lookup
from deltagraph.graph.model.notable_tables import Notable
from deltagraph.graph.model.tables import (
    ATTRIBUTES,
    CAPTION_LENGTH,
    CONCEPTS,
    OBJECTS,
    Nodes,
    Properties,
    Relationships,
    Table,
    class_space,
    integers,
    link_columns,
)
from deltagraph.lattice import Lattice
from deltagraph.lattice.classes import lower_neighbours
from deltagraph.lattice.columns import COLUMNS, NULL, measure_columns
from deltagraph.lattice.delta_range import DeltaRange, Deltas
from deltagraph.lattice.pattern_keys import spelled_key
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.structure import Classes

_LONGEST_NAME = 1000
"""The most characters in a data set's name, which must fit an index key."""


class Model:
    """The tables of one lattice. A table of relationships is listed after the tables of the nodes that it joins."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self.since: Ids = np.broadcast_to(1, len(lattice))
        """For each concept, the first version of the data set that had it."""
        self._names = pa.array(list(lattice.context.attributes), pa.large_string())
        self._orders: dict[int, tuple[Ids, Ragged]] = {}

    def base(self) -> list[Table]:
        """All tables but those of the Δ-classes. A resumed load relies on their order, so it is part of the format."""
        lattice = self.lattice
        context = self.lattice.context
        attributes = range(context.n_attributes)
        objects = range(context.n_objects)
        ids = range(len(lattice))
        bounds = np.cumsum([0, *lattice.shape.concepts_by_level]).tolist()
        levels = map(range, bounds, bounds[1:])
        marks = self._bottom | dict.fromkeys(self.notable.ids, "Notable")
        return [
            Nodes("attributes", len(attributes), attributes, self._attributes, ATTRIBUTES),
            Nodes("objects", len(objects), objects, self._objects, OBJECTS),
            Relationships("has", len(context.items), objects, self._has, "HAS", OBJECTS, ATTRIBUTES),
            *(
                Nodes(f"concepts-level-{n}", len(level), level, self._concepts, CONCEPTS, f"Level{n}", marks)
                for n, level in enumerate(levels)
            ),
            Relationships("covers", lattice.n_covers, ids, self._covers, "COVERS", CONCEPTS, CONCEPTS),
            *(self._pointers(c.neo4j_relationship, lattice.columns[c.name]) for c in COLUMNS if c.neo4j_relationship),
        ]

    def classes(self, new: Sequence[int], existing: Sequence[int] = ()) -> list[Table]:
        """The Δ-classes at the `new` thresholds, their order, and the PART_OF links between all thresholds."""
        deltas = sorted({*new, *existing})
        links = [pair for pair in pairwise(deltas) if set(pair) & set(new)]
        tables = [
            *(table for delta in new for table in self._classes(delta)),
            *(self._part_of(*pair) for pair in links),
            *self.order(new),
        ]
        return sorted(tables, key=lambda table: isinstance(table, Relationships))

    def class_nodes(self, deltas: Sequence[int]) -> list[Table]:
        """Only the nodes of the Δ-classes at these thresholds."""
        return [table for delta in deltas for table in self._classes(delta) if isinstance(table, Nodes)]

    def order(self, deltas: Sequence[int]) -> list[Table]:
        """The covers among the classes at each of these thresholds, unless a cut by level hides them."""
        return [self._class_covers(delta) for delta in self.ordered(deltas)]

    def ordered(self, deltas: Sequence[int]) -> list[int]:
        """Those of the thresholds at which the order among the classes is known."""
        return [d for d in deltas if d == self.lattice.options.min_delta or self.lattice.shape.exact_up_to is None]

    def thresholds(self, deltas: Deltas | None) -> list[int]:
        """The thresholds to materialise, as ascending counts. None stands for a few chosen from the data."""
        if deltas is not None:
            return self.lattice.delta_range.all_checked(deltas)
        from deltagraph.lattice.summary import default_deltas

        exact = self.lattice.shape.exact_up_to
        return [delta for delta in default_deltas(self.lattice) if exact is None or delta <= exact]

    def dataset(self, name: str) -> dict[str, Any]:
        """The properties of the Dataset node that the lattice alone determines."""
        lattice = self.lattice
        context = self.lattice.context
        return {
            "name": name,
            "lattice": lattice.fingerprint,
            "objects": context.n_cases,
            "rows": None if context.counts is None else context.n_objects,
            "attributes": context.n_attributes,
            "concepts": len(lattice),
            "nonemptyConcepts": lattice.n_nonempty,
            "covers": lattice.n_covers,
            "conceptsByLevel": list(lattice.shape.concepts_by_level),
            "bottom": lattice.shape.bottom,
            "exactUpTo": lattice.shape.exact_up_to,
            "minDelta": lattice.options.min_delta,
            "minSupport": lattice.options.min_support,
            "maxLevel": lattice.options.max_level,
            "scaling": context.scaling_json,
        }

    @cached_property
    def notable(self) -> Notable:
        return Notable(self.lattice)

    @property
    def _bottom(self) -> dict[int, str]:
        bottom = self.lattice.shape.bottom
        return {} if bottom is None else {bottom: "Bottom"}

    @cached_property
    def _lookup_columns(self) -> Callable[[int, int], Properties]:
        return lookup.concept_columns(self.lattice)

    def _attributes(self, start: int, stop: int) -> Properties:
        context = self.lattice.context
        support = context.attribute_supports()[start:stop]
        return {**_named(context.attributes, start, stop), "support": integers(support)}

    def _objects(self, start: int, stop: int) -> Properties:
        context = self.lattice.context
        counts = {} if context.counts is None else {"count": integers(context.counts[start:stop])}
        return {**_named(context.objects, start, stop), **counts}

    def _has(self, start: int, stop: int) -> Properties:
        rows = Ragged(self.lattice.context.offsets, self.lattice.context.items).span(start, stop)
        return link_columns(start + rows.owners, rows.values)

    def _concepts(self, start: int, stop: int) -> Properties:
        lattice = self.lattice
        ids = np.arange(start, stop)
        intents = lattice.intents.span(start, stop)
        return {
            "id": integers(ids),
            "level": integers(lattice.level[start:stop]),
            **{str(c.neo4j_property): integers(lattice.columns[c.name][start:stop]) for c in measure_columns()},
            **self._itemsets(intents, lattice.passkey_ids(ids)),
            **self._scores(ids, intents),
            "since": integers(self.since[start:stop]),
            **self.notable.columns(start, stop),
            **self._lookup_columns(start, stop),
        }

    def _covers(self, start: int, stop: int) -> Properties:
        covers = self.lattice.covers.span(start, stop)
        support = self.lattice.support
        parents = start + covers.owners
        return {**link_columns(parents, covers.values), "loss": integers(support[parents] - support[covers.values])}

    def _pointers(self, type: str, targets: Ids) -> Relationships:
        def columns(start: int, stop: int) -> Properties:
            return link_columns(np.arange(start, stop), targets[start:stop])

        name = type.lower().replace("_", "-")
        n_rows = int((targets != NULL).sum())
        return Relationships(name, n_rows, range(len(targets)), columns, type, CONCEPTS, CONCEPTS)

    def _classes(self, delta: int) -> list[Table]:
        lattice = self.lattice
        space = class_space(delta)
        classes = lattice.classes_at(delta)

        def nodes(start: int, stop: int) -> Properties:
            head, first, size = Classes(*(column[start:stop] for column in classes))
            intents = lattice.intents.take(head)
            return {
                "head": integers(head),
                "delta": integers(np.full(len(head), delta)),
                "level": integers(lattice.level[first]),
                "size": integers(size),
                "support": integers(lattice.support[head]),
                **self._itemsets(intents, lattice.passkey_ids(first)),
                **self._scores(head, intents),
            }

        def closed_by(start: int, stop: int) -> Properties:
            return link_columns(classes.head[start:stop], classes.head[start:stop])

        def in_class(start: int, stop: int) -> Properties:
            return link_columns(np.arange(start, stop), lattice.heads(delta)[start:stop])

        each = range(len(classes.head))
        members = int(classes.size.sum())
        return [
            Nodes(f"classes-{delta}", len(each), each, nodes, space, space.name, self._bottom),
            Relationships(f"closed-by-{delta}", len(each), each, closed_by, "CLOSED_BY", space, CONCEPTS),
            Relationships(f"in-class-{delta}", members, range(len(lattice)), in_class, "IN_CLASS", CONCEPTS, space),
        ]

    def _class_covers(self, delta: int) -> Relationships:
        if delta not in self._orders:
            heads: Ids = self.lattice.classes_at(delta).head
            self._orders[delta] = heads, lower_neighbours(self.lattice, heads, delta)
        heads, below = self._orders[delta]
        support = self.lattice.support
        space = class_space(delta)

        def columns(start: int, stop: int) -> Properties:
            covers = below.span(start, stop)
            upper = heads[start + covers.owners]
            return {**link_columns(upper, covers.values), "loss": integers(support[upper] - support[covers.values])}

        name = f"class-covers-{delta}"
        each = range(len(heads))
        return Relationships(name, len(below.values), each, columns, "CLASS_COVERS", space, space)

    def _part_of(self, delta: int, above: int) -> Relationships:
        heads = self.lattice.classes_at(delta).head
        wholes = self.lattice.heads(above)[heads]

        def columns(start: int, stop: int) -> Properties:
            return link_columns(heads[start:stop], wholes[start:stop])

        n_rows = int((wholes != NULL).sum())
        ends = (class_space(delta), class_space(above))
        return Relationships(f"part-of-{delta}", n_rows, range(len(heads)), columns, "PART_OF", *ends)

    def _scores(self, ids: Ids, intents: Ragged) -> Properties:
        lattice = self.lattice
        expected, bits = lattice.chance.scores(intents, lattice.support[ids])
        keys = list(map(spelled_key, lattice.key_numbers[ids].tolist()))
        return {"key": pa.array(keys, pa.string()), "expected": pa.array(expected), "bits": pa.array(bits)}

    def _itemsets(self, intents: Ragged, passkeys: Ragged) -> Properties:
        """The properties `intent`, `passkey` and `caption`.

        The caption is the intent if that is short, and otherwise the passkey with the number of further attributes.
        """
        intent, passkey = (
            pa.LargeListArray.from_arrays(lists.offsets, self._names.take(lists.values)).cast(pa.list_(pa.string()))
            for lists in (intents, passkeys)
        )
        whole = pc.binary_join(intent, ", ")
        key = pc.binary_join(passkey, ", ")
        key = pc.if_else(passkeys.sizes == 0, "∅", pc.if_else(pc.equal(key, ""), '""', key))
        cut = pc.binary_join_element_wise(pc.utf8_slice_codeunits(key, 0, CAPTION_LENGTH - 1), "…", "")
        key = pc.if_else(pc.greater(pc.utf8_length(key), CAPTION_LENGTH), cut, key)
        implied = intents.sizes - passkeys.sizes
        short = pc.if_else(
            implied > 0, pc.binary_join_element_wise(key, pa.array(implied).cast(pa.string()), " +"), key
        )
        fits = pc.and_(pc.less_equal(pc.utf8_length(whole), CAPTION_LENGTH), pc.not_equal(whole, ""))
        return {"intent": intent, "passkey": passkey, "caption": pc.if_else(fits, whole, short)}


def checked_thresholds(deltas: Deltas, dataset: Mapping[str, Any]) -> list[int]:
    """`deltas` as ascending counts. Raises an error if the data set does not know its classes at one of them."""
    known = DeltaRange(dataset["objects"], dataset["minDelta"], dataset.get("maxLevel"), dataset.get("exactUpTo"))
    return known.all_checked(deltas)


def checked_name(name: object) -> str:
    """Return `name`, or raise an error if it is not a valid name for a data set."""
    if isinstance(name, str) and name.strip() and len(name) <= _LONGEST_NAME:
        return name
    raise DeltaGraphError(f"A data set needs a name of 1 to {_LONGEST_NAME} characters, not {str(name)[:40]!r}.")


def _named(names: Sequence[str], start: int, stop: int) -> Properties:
    part = list(names[start:stop])
    return {"id": integers(np.arange(start, stop)), "name": pa.array(part, pa.string()), **lookup.name_columns(part)}
