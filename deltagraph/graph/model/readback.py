"""Reads a stored lattice back from Neo4j into columns, a page of ids at a time."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.origin import Origin
from deltagraph.errors import GraphError, InputError
from deltagraph.graph.connection import Connection
from deltagraph.graph.model.schema import OURS, is_earlier_format
from deltagraph.graph.model.tables import ATTRIBUTES, CONCEPTS, OBJECTS, Space
from deltagraph.lattice import Lattice
from deltagraph.lattice.columns import COLUMNS, NULL, Column
from deltagraph.lattice.pattern_keys import number_of_key, pattern_key
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.structure import MiningOptions, Shape
from deltagraph.lattice.versions import Patterns
from deltagraph.progress import Progress, silent

_PAGE = 5_000
"""The nodes that one query reads back."""


def read_context(connection: Connection, fingerprint: str) -> Context:
    """The context of a stored lattice."""
    attributes = [name for (names,) in _pages(connection, fingerprint, ATTRIBUTES, ["n.name"]) for name in names]
    objects: list[str] = []
    rows = []
    counts: list[int] = []
    expressions = ["n.name", _neighbours("HAS"), "coalesce(n.count, 1)"]
    for names, items, cases in _pages(connection, fingerprint, OBJECTS, expressions):
        objects += names
        counts += cases
        rows.append(_ragged([sorted(row) for row in items]))
    query = "MATCH (d:DeltaGraphDataset {lattice: $lattice}) RETURN d.scaling, d.rows IS NOT NULL"
    scaling, is_counted = next(iter(connection.read(query, lattice=fingerprint)), (None, False))
    try:
        return Context(objects, attributes, *Ragged.concatenate(rows), scaling, counts if is_counted else None)
    except InputError as error:
        raise GraphError("The data set's objects have been changed in Neo4j. Drop it, and load it again.") from error


def read_object_names(connection: Connection, fingerprint: str) -> list[str]:
    """The names of a stored lattice's objects, by id."""
    return [name for (names,) in _pages(connection, fingerprint, OBJECTS, ["n.name"]) for name in names]


def read_patterns(connection: Connection, dataset: Mapping[str, Any]) -> tuple[Patterns, Ids]:
    """The concepts of a data set as a refresh compares them, and for each the first version that had it."""
    lattice = dataset["lattice"]
    is_old = is_earlier_format(dataset["formatVersion"])
    expressions = ["n.intent" if is_old else "n.key", "n.support", "n.delta", "1" if is_old else "n.since"]
    keys = [np.empty(0, np.uint64)]
    figures = [np.empty((3, 0), np.int64)]
    for names, *numbers in _pages(connection, lattice, CONCEPTS, expressions):
        keys.append(np.array([number_of_key(pattern_key(name) if is_old else name) for name in names]))
        figures.append(np.array(numbers, np.int64))
    all_keys = np.concatenate(keys)
    if len(all_keys) != dataset["concepts"]:
        raise _damaged(dataset)
    support, delta, since = np.concatenate(figures, axis=1)
    empty = [0] if all_keys[0] == number_of_key(pattern_key([])) else []
    bottom = [dataset["bottom"]] if "bottom" in dataset else []

    def intents(ids: Ids) -> list[list[str]]:
        query = f"UNWIND $ids AS id MATCH {CONCEPTS.pattern('n', 'id')} {CONCEPTS.hint('n')} RETURN id, n.intent"
        found = dict(map(tuple, connection.read(query, lattice=lattice, ids=ids.tolist())))
        return [found[i] for i in ids.tolist()]

    return Patterns(read_context(connection, lattice), all_keys, support, delta, [*empty, *bottom], intents), since


def _damaged(dataset: Mapping[str, Any]) -> GraphError:
    return GraphError(f"The data set {dataset['name']!r} has been changed in Neo4j. Drop it, and load it again.")


def read_lattice(
    connection: Connection, dataset: Mapping[str, Any], progress: Progress = silent, covers_from: int = 0
) -> Lattice:
    """The lattice that a Dataset node describes. Concepts whose Δ is below `covers_from` are left without covers."""
    context = read_context(connection, dataset["lattice"])
    context.origin = Origin.from_json(dataset.get("origin"))
    index = {name: m for m, name in enumerate(context.attributes)}
    # A column that can be derived may be missing from an older graph, so it is never read.
    stored = [column for column in COLUMNS if not column.derive]
    by_name = {column.name: _expression(column) for column in stored}
    numbers = {name: expression for name, expression in by_name.items() if expression}
    covers = f"CASE WHEN n.delta >= $coversFrom THEN {_neighbours('COVERS')} ELSE [] END"
    expressions = ["n.intent", "n.passkey", covers, *numbers.values()]
    pages = _pages(connection, dataset["lattice"], CONCEPTS, expressions, coversFrom=covers_from)
    damaged = _damaged(dataset)
    lists = []
    blocks = []
    done = 0
    for intents, passkeys, children, *values in pages:
        try:
            lists.append((_ragged(intents, index), _ragged(passkeys, index), _ragged(list(map(sorted, children)))))
            blocks.append(np.array(values, np.int32))
        except (KeyError, TypeError, ValueError) as error:
            raise damaged from error
        done += len(intents)
        progress(f"Reading concepts from Neo4j: {done:,} of {dataset['concepts']:,}")
    if done != dataset["concepts"]:
        raise damaged

    intent_ids, passkey_ids, child_ids = map(Ragged.concatenate, zip(*lists, strict=True))
    columns = dict(zip(numbers, np.concatenate(blocks, axis=1), strict=True))
    columns["prefix"], columns["last"] = _passkey_tree(passkey_ids, context.n_attributes)
    options = MiningOptions(dataset["minDelta"], dataset["minSupport"], dataset.get("maxLevel"))
    shape = Shape(tuple(dataset["conceptsByLevel"]), dataset["covers"], dataset.get("bottom"), dataset.get("exactUpTo"))
    lattice = Lattice(context, options, shape, columns, intent_ids, child_ids)
    lacks_covers = not covers_from and len(child_ids.values) != dataset["covers"]
    if lattice.fingerprint != dataset["lattice"] or lacks_covers:
        raise damaged
    return lattice


def _expression(column: Column) -> str | None:
    """The Cypher for a column's value at the concept `n`, if the graph holds it."""
    if column.neo4j_property:
        value = f"n.{column.neo4j_property}"
    elif column.neo4j_relationship:
        value = f"head({_neighbours(column.neo4j_relationship)})"
    else:
        return None
    return f"coalesce({value}, {NULL})" if column.nullable else value


def _neighbours(relationship: str) -> str:
    return f"[(n)-[:{relationship}]->(other:{OURS}) WHERE other.lattice = $lattice | other.id]"


def _pages(
    connection: Connection, lattice: str, space: Space, expressions: Sequence[str], **parameters: int
) -> Iterator[list[list[Any]]]:
    """For each page of nodes in the order of their ids, a list of values for each expression."""
    # A page comes as one record, because the driver's time depends mostly on the number of records.
    query = f"""
        MATCH {space.pattern("n")} {space.hint("n")} WHERE $start <= n.id < $stop
        WITH n ORDER BY n.id WITH [{", ".join(expressions)}] AS row RETURN collect(row)
    """
    start = 0
    while rows := connection.read(query, parameters, lattice=lattice, start=start, stop=start + _PAGE)[0][0]:
        yield [list(column) for column in zip(*rows, strict=True)]
        start += _PAGE


def _ragged(lists: Sequence[Sequence[Any]], index: Mapping[str, int] | None = None) -> Ragged:
    values = chain.from_iterable(lists)
    ids = np.fromiter(values if index is None else map(index.__getitem__, values), np.int32)
    return Ragged.from_sizes(np.fromiter(map(len, lists), np.int64), ids)


def _passkey_tree(passkeys: Ragged, n_attributes: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The columns `prefix` and `last`. Ids follow (level, passkey), so (prefix, last) ascends within a level."""
    sizes = passkeys.sizes
    prefix, last = np.full((2, len(sizes)), NULL, np.int32)
    reached = np.zeros(len(sizes), np.int64)  # The concept whose passkey is the part read so far.
    for level in range(1, int(sizes.max()) + 1):
        start, stop = np.searchsorted(sizes, [level, level + 1])
        items = passkeys.values[passkeys.offsets[start:-1] + level - 1]
        prefix[start:stop] = reached[start:stop]
        last[start:stop] = items[: stop - start]
        keys = reached[start:] * n_attributes + items
        reached[start:] = start + np.searchsorted(keys[: stop - start], keys)
    return prefix, last
