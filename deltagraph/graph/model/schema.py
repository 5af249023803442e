"""The labels that mark nodes as ours, and the constraints and indexes.

`Concept`, `Dataset` and `Object` are common in other people's graphs. So constraints are put only on labels that
nobody else uses, and nothing without the label `DeltaGraph` is ever changed.
"""

import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import neo4j

from deltagraph.errors import GraphError
from deltagraph.graph.connection import AlreadyExists, Connection, Deadlock
from deltagraph.progress import Progress

FORMAT = 5
"""The format that this release writes. docs/graph-model.md says what the earlier ones lack."""
KNOWN_FORMATS = list(range(1, FORMAT + 1))
OVERVIEW_FORMAT = 3
"""The first format with columns, segments and suspects."""

OURS = "DeltaGraph"
DATASET_LABELS = ("Dataset", "DeltaGraphDataset", OURS)
LEDGER_LABELS = ("DeltaGraphLedger", OURS)
KINDS = ("Notable", "Dataset", "Attribute", "Object", "Concept", "DeltaClass", "Finding", "Column", "Segment")
"""The labels that say what a node is. The new Neo4j Browser styles a node by the label that the database met first,
so these are introduced before `OURS`. The bulk importer chooses an order of its own."""
MOST_NOTABLE = 100
"""The most concepts that get the label `Notable`."""
RETIRED = "DeltaGraphRetired"
"""Tells our nodes with the label `Retired` from any of the user's."""


class Path(NamedTuple):
    """The labels of the nodes that a type of relationship joins, and its properties with their types."""

    source: str
    target: str
    properties: dict[str, str] = {}  # noqa: RUF012


PATHS = {
    "COVERS": Path("Concept", "Concept", {"loss": "integer"}),
    "NEAREST_CHILD": Path("Concept", "Concept"),
    "MERGES_INTO": Path("Concept", "Concept"),
    "IN_CLASS": Path("Concept", "DeltaClass"),
    "CLOSED_BY": Path("DeltaClass", "Concept"),
    "PART_OF": Path("DeltaClass", "DeltaClass"),
    "HAS": Path("Object", "Attribute"),
    "CLASS_COVERS": Path("DeltaClass", "DeltaClass", {"loss": "integer"}),
    "ABOUT": Path("Finding", "Attribute"),
    "OF_CONCEPT": Path("Finding", "Concept"),
    "MATCHES": Path("Object", "Finding"),
    "OF_COLUMN": Path("Attribute", "Column"),
    "TIED_TO": Path("Column", "Column", {"strength": "float"}),
    "DETERMINES": Path("Column", "Column", {"exceptions": "integer"}),
    "IN_SEGMENT": Path("Object", "Segment"),
    "TYPICALLY": Path("Segment", "Attribute", {"share": "float"}),
    "SAME_ROWS_AS": Path("Segment", "Concept"),
    "SUSPECT": Path(
        "Object",
        "Column",
        {
            "value": "text",
            "expected": "text",
            "sentence": "text",
            "chance": "float",
            "rank": "integer",
            "premise": "texts",
        },
    ),
    "MADE_OF": Path("Concept", "Attribute"),
    "SHOWS": Path("Object", "Concept"),
}
"""The relationships within a lattice, by type."""
LINK_TYPES = ("MATCHES", "IN_SEGMENT")
LINKS = f"{'|'.join(LINK_TYPES)} {{deltaGraph: true}}"
"""The relationships from one of the user's nodes to a finding and to a segment. The property marks them as ours."""

_SECONDS_FOR_OTHERS = 30
"""How long to wait for another client to finish a constraint or index that it has begun."""
_SECONDS_BETWEEN_CHECKS = 0.2
"""The pause between two looks at the indexes, while waiting for them."""

_CONSTRAINTS = {
    "deltagraph_dataset": ("DeltaGraphDataset", "name"),
    "deltagraph_ledger": ("DeltaGraphLedger", "lattice"),
    "deltagraph_lock": ("DeltaGraphLock", "lattice"),
}


def _indexes() -> dict[str, tuple[str, tuple[str, ...]]]:
    from deltagraph.graph.model import lookup

    return {
        "deltagraph_concept": ("Concept", ("lattice", "id")),
        "deltagraph_attribute": ("Attribute", ("lattice", "id")),
        "deltagraph_object": ("Object", ("lattice", "id")),
        "deltagraph_class": ("DeltaClass", ("lattice", "delta", "head")),
        "deltagraph_concept_key": ("Concept", ("key",)),
        **lookup.INDEXES,
    }


def statements() -> dict[str, str]:
    """The Cypher that creates each constraint and index, by its name."""
    constraints = {
        name: f"CREATE CONSTRAINT {name} IF NOT EXISTS FOR (n:{label}) REQUIRE n.{key} IS UNIQUE"
        for name, (label, key) in _CONSTRAINTS.items()
    }
    return constraints | {
        name: f"CREATE INDEX {name} IF NOT EXISTS FOR (n:{label}) ON ({', '.join(f'n.{key}' for key in keys)})"
        for name, (label, keys) in _indexes().items()
    }


def ensure_schema(connection: Connection, progress: Progress) -> None:
    """Create the missing constraints and indexes, and wait until all are ready. Other clients may be doing the same."""
    if not any(_existing(connection).values()):
        connection.cypher("UNWIND $labels AS label CALL db.createLabel(label) RETURN count(*)", labels=list(KINDS))
        # In a new database, one transaction for all of them is quickest. The loop deals with any refusal.
        with suppress(AlreadyExists, Deadlock):
            connection.transact(partial(_create, list(statements().values())))
    deadline = time.monotonic() + _SECONDS_FOR_OTHERS
    while missing := [name for name, index in _existing(connection).items() if index is None]:
        # One at a time, so that the next check skips what another client has created meanwhile.
        name = missing[0]
        reason = "Another index or constraint has its name."
        try:
            connection.transact(partial(_create, [statements()[name]]))
        except (AlreadyExists, Deadlock) as error:
            # In spite of IF NOT EXISTS, Neo4j refuses the slower of two clients that create the same thing.
            reason = str(error)
        if _existing(connection)[name] is not None:
            deadline = time.monotonic() + _SECONDS_FOR_OTHERS
        elif time.monotonic() < deadline:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        else:
            raise GraphError(
                f"Could not create {name}. {reason} Drop what is in its way (see SHOW INDEXES), and load again."
            )
    while unready := [index for index in _existing(connection).values() if index and index["state"] != "ONLINE"]:
        for index in unready:
            if index["state"] == "FAILED":
                raise GraphError(f"The index {index['name']} has failed. Drop it with DROP INDEX, and load again.")
        progress(f"Building indexes: {min(index['populationPercent'] for index in unready):.0f}%")
        time.sleep(_SECONDS_BETWEEN_CHECKS)


def _existing(connection: Connection) -> dict[str, neo4j.Record | None]:
    """For the name of each of our constraints and indexes, the index that serves as it, or None.

    They are matched by label and properties, because a user's equivalent index makes ours unnecessary.
    """
    rows = connection.cypher(
        "SHOW INDEXES YIELD name, state, type, entityType, labelsOrTypes, properties, owningConstraint, "
        "populationPercent WHERE type = 'RANGE' AND entityType = 'NODE'"
    )
    found = {(row["labelsOrTypes"][0], tuple(row["properties"])): row for row in rows}
    # A constraint's index appears before the constraint does, and until then nothing is kept unique.
    unique = {key: row for key, row in found.items() if row["owningConstraint"]}
    return {name: unique.get((label, (key,))) for name, (label, key) in _CONSTRAINTS.items()} | {
        name: found.get(key) for name, key in _indexes().items()
    }


def is_earlier_format(version: int) -> bool:
    """Whether a lattice in this format lacks something that a load would write today."""
    return version < FORMAT


def check_format(properties: Mapping[str, Any], what: str) -> None:
    if properties["formatVersion"] not in KNOWN_FORMATS:
        raise GraphError(
            f"{what} was written by a newer deltagraph (format {properties['formatVersion']}, where this one reads "
            f"{', '.join(map(str, KNOWN_FORMATS))}). Upgrade deltagraph."
        )


def _create(commands: list[str], tx: neo4j.ManagedTransaction) -> None:
    for command in commands:
        tx.run(command).consume()
