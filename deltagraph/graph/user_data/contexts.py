"""Makes a context from the rows of a Cypher query."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import neo4j
from neo4j.graph import Entity

from deltagraph.context.context import Context, context_from
from deltagraph.context.names import shown
from deltagraph.context.option_checks import checked_options
from deltagraph.context.options import ReadOptions
from deltagraph.context.origin import Origin
from deltagraph.context.reading import Reading
from deltagraph.context.sources import read_frame
from deltagraph.context.tables.values.cells import Cell
from deltagraph.errors import GraphError, InputError, unknown_name
from deltagraph.graph.connection import Connection
from deltagraph.graph.cypher_values import cell_of, is_vector
from deltagraph.graph.model.schema import OURS
from deltagraph.graph.records import Records, values_of
from deltagraph.graph.users_nodes import NAME, match_nodes
from deltagraph.progress import Progress, silent

OBJECT = "object"

_ITEM_COLUMNS = ("item", "items")
_ROWS_PER_FETCH = 10_000
"""The rows of a user's query that the driver fetches at a time."""


def read_query(
    connection: Connection, query: str, parameters: Mapping[str, Any], reading: Reading, progress: Progress = silent
) -> Context:
    """Stream the rows of a query that only reads into a context."""
    if not isinstance(query, str) or not query.strip():
        raise InputError("The query is empty. Try: MATCH (p:Person)-->(x) RETURN p.id AS object, x.name AS item")

    origin = Origin.of(None, reading.options).with_query(query, dict(parameters))

    def read(tx: neo4j.ManagedTransaction) -> dict[str, _Column]:
        # The read transaction would refuse a write too, but only one that the data leads to.
        if tx.run(f"EXPLAIN {query}", dict(parameters)).consume().query_type != "r":
            raise GraphError("This query can change the database, so it was not run. Give one that only reads.")
        result = tx.run(query, dict(parameters))
        return _columns(result.keys(), result, reading.options, progress)

    with connection.session(_ROWS_PER_FETCH) as session:
        try:
            columns = session.execute_read(read)
        except (TypeError, ValueError, OverflowError) as error:
            raise GraphError(f"The query or a parameter cannot be sent to Neo4j: {error}") from error
    return context_from(_context(columns, reading), origin)


def read_origin(connection: Connection, origin: Origin, reading: Reading) -> Context:
    """Read a remembered query, or the nodes of a remembered label, again."""
    if origin.nodes is None:
        return read_query(connection, origin.query or "", origin.parameters, reading, reading.progress)
    return read_nodes(connection, origin.nodes, origin.via, reading, reading.progress)


def read_nodes(
    connection: Connection, label: str, via: str | None, reading: Reading, progress: Progress = silent
) -> Context:
    """The nodes of one label as objects. The options `objects` and `item` name properties."""
    origin = replace(Origin.of(None, reading.options), nodes=label, via=via)
    return context_from(_read_nodes(connection, label, via, reading, progress), origin)


def _read_nodes(connection: Connection, label: str, via: str | None, reading: Reading, progress: Progress) -> Context:
    options = reading.options
    key = options.objects if isinstance(options.objects, str) else None
    match = match_nodes(connection, label, key)
    parameters = {"label": label, "key": key}
    if via is None:
        named = "" if key else f"elementId(n) AS {OBJECT}, "
        query = f"{match} RETURN {named}properties(n) AS properties ORDER BY {NAME}"
        return read_query(connection, query, parameters, reading, progress)

    types = [name for (name,) in connection.read("CALL db.relationshipTypes()")]
    if via not in types:
        raise unknown_name("type of relationship", via, types)
    if options.further_items:
        raise InputError("A neighbour is named by one property. For items at several levels, give a query.")
    item = options.item or "name"
    neighbours = f"(n)-[r]-(m) WHERE type(r) = $via AND NOT m:{OURS}"
    query = f"{match} RETURN {NAME} AS {OBJECT}, [{neighbours} | m[$item]] AS item ORDER BY {OBJECT}"
    reading.options = replace(options, objects=None, item=None)
    context = read_query(connection, query, parameters | {"via": via, "item": item}, reading, progress)
    if not context.n_attributes:
        raise InputError(
            f"No neighbour of a {label} node by {via} has the property {item!r}. "
            f"Name the property that tells the neighbours apart, as in {reading.flag('item', 'title')}."
        )
    return context


class ReadRecords(Records, Context):
    """The rows of a query. They are also the context that they describe, which is made when it is first used."""

    @cached_property
    def _made(self) -> Context:
        reading = Reading(checked_options())
        context = _context(_columns(self.columns, self, reading.options, silent), reading)
        reading.log_notes()
        return context

    def __getattr__(self, name: str) -> Any:
        if name in ("objects", "attributes", "offsets", "items", "scaling_json", "counts"):
            return getattr(self._made, name)
        raise AttributeError(f"The rows of a query have no attribute {name!r}.")

    def __reduce__(self) -> tuple[Any, ...]:
        # A lattice is pickled with its context, and the driver's records cannot be pickled.
        return context_from, (self._made,)


class _Column:
    """Each distinct value once, and four bytes for each row.

    A column that turns out to hold vectors keeps no values, unless `keeps_vectors`. Each of their numbers would become
    an attribute.
    """

    def __init__(self, keeps_vectors: bool) -> None:
        self.ids: dict[Cell, int] = {"": 0}
        self.codes = array("i")
        self.left_out = False
        self._keeps_vectors = keeps_vectors

    def put(self, row: int, value: Any) -> None:
        if self.left_out:
            return
        if not self._keeps_vectors and is_vector(value):
            self.left_out = True
            self.ids = {"": 0}
            self.codes = array("i")
            return
        self.fill(row)
        self.codes.append(self.ids.setdefault(cell_of(value), len(self.ids)))

    def fill(self, n_rows: int) -> None:
        if len(self.codes) < n_rows:
            self.codes.extend([0] * (n_rows - len(self.codes)))

    def __iter__(self) -> Iterator[Cell]:
        return map(list(self.ids).__getitem__, self.codes)


def _asked_for(options: ReadOptions) -> set[str]:
    """The names, in lower case, of the columns that the user wants to be read whatever they hold."""
    names = [OBJECT, *_ITEM_COLUMNS, *options.scale, options.item or ""]
    if options.scaling:
        names += [scale.column for scale in options.scaling.scales if scale.kind != "ignore"]
    return {name.casefold() for name in names}


def _columns(
    names: Sequence[str], rows: Iterable[neo4j.Record], options: ReadOptions, progress: Progress
) -> dict[str, _Column]:
    """The rows by column. A node or a map gives a column for each of its properties."""
    asked_for = _asked_for(options)

    def new_column(*spellings: str) -> _Column:
        return _Column(keeps_vectors=any(spelling.casefold() in asked_for for spelling in spellings))

    plain = {name: new_column(name) for name in names}
    nested: dict[str, dict[str, _Column]] = {}
    n_rows = 0
    for n_rows, row in enumerate(rows, 1):
        for name, value in zip(names, values_of(row), strict=True):
            if isinstance(value, Entity) and name == OBJECT:
                plain[name].put(n_rows - 1, value.element_id)
            elif isinstance(value, Entity | dict) and name != "item":
                fields = nested.setdefault(name, {})
                for key, field in value.items():
                    if key not in fields:
                        fields[key] = new_column(key, f"{name}.{key}")
                    fields[key].put(n_rows - 1, field)
            else:
                plain[name].put(n_rows - 1, value)
        if n_rows % _ROWS_PER_FETCH == 0:
            progress(f"Reading from Neo4j: {n_rows:,} rows")
    if not n_rows:
        raise InputError("The query gave no rows. Check its labels, types and conditions.")
    columns = {}
    for name in names:
        if name not in nested or len(plain[name].ids) > 1:
            columns[name] = plain[name]
        for key, column in sorted(nested.get(name, {}).items()):
            columns[key if len(nested) == 1 and key not in plain else f"{name}.{key}"] = column
    if not columns:
        raise InputError("These nodes have no properties. Read them by their neighbours instead.")
    for column in columns.values():
        column.fill(n_rows)
    return columns


def _ignore_vectors(columns: dict[str, _Column], reading: Reading) -> None:
    """Add the columns of vectors to the option `ignore`, with a note for each that the user did not leave out."""
    names = list(columns)
    if not any(column.left_out for column in columns.values()):
        return
    selected = [names[position] for position in reading.selected(names, "column")]
    vectors = [name for name in selected if columns[name].left_out]
    notes = [
        f"{shown(name)} is left out, because it holds lists of measurements, such as embeddings. "
        f"To make an attribute of each number, use {reading.flag('scale', {name: 'split'})}."
        for name in vectors
    ]
    if vectors and set(selected) <= {OBJECT, reading.options.objects, *vectors}:
        raise InputError(f"{notes[0]} Nothing else is left to read.")
    for note in notes:
        reading.note(note)
    reading.options = replace(reading.options, ignore=(*reading.options.ignore, *vectors))


def _holds_items(columns: dict[str, _Column], name: str) -> bool:
    """Whether the one column beside the objects' names holds the items of baskets."""
    if name in _ITEM_COLUMNS:
        return True
    objects = columns[OBJECT].codes
    objects_repeat = len(set(objects)) < len(objects)
    return objects_repeat or any(isinstance(cell, tuple) for cell in columns[name].ids)


def _context(columns: dict[str, _Column], reading: Reading) -> Context:
    """A column named "object" names the objects. Beside it, one column of items or of lists makes baskets."""
    _ignore_vectors(columns, reading)
    options = reading.options
    if OBJECT in columns and not options.given(["shape", "key", "item", "objects"]):
        others = [name for name in columns if name != OBJECT]
        if len(others) == 1 and _holds_items(columns, others[0]):
            reading.options = replace(options, key=(OBJECT,), item=others[0])
        else:
            reading.options = replace(options, objects=OBJECT)
    context = context_from(read_frame(columns, reading))
    reading.found["format"] = "Neo4j"
    return context
