"""Gives the concepts and classes of an earlier format their keys and scores, in batches that can be undone."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import neo4j

from deltagraph.errors import GraphError
from deltagraph.graph.load.ledger import Ledger, Work
from deltagraph.graph.model.kinds import NEW_ON_CONCEPTS, SCORES
from deltagraph.graph.model.schema import is_earlier_format
from deltagraph.graph.model.tables import CONCEPTS, Nodes, Space, Table, batches, class_space
from deltagraph.progress import Progress

_NODES_PER_BATCH = 10_000
"""The most nodes that one transaction undoes."""


def refuse_names_in_use(ledger: Ledger) -> None:
    """Raise an error if the user has properties of the names that today's format takes. Undo half an upgrade first."""
    if ledger.entry["state"] != "whole" or not is_earlier_format(ledger.entry["formatVersion"]):
        return
    for space, names in _additions(ledger.entry["deltas"]):
        query = f"{_each(space)} UNWIND [name IN $names WHERE n[name] IS NOT NULL] AS name RETURN name LIMIT 1"
        for (name,) in ledger.connection.cypher(query, space.parameters("n"), lattice=ledger.lattice, names=names):
            raise GraphError(
                f"You have set the property {name!r} on {space.label} nodes, and today's format needs that name. "
                f"Nothing was changed. Rename yours, and run this again: MATCH (n:{space.label} "
                f"{{lattice: '{ledger.lattice}'}}) SET n.my_{name} = n.{name} REMOVE n.{name}"
            )


def add_properties(ledger: Ledger, tables: Sequence[Table], batch_bytes: int, progress: Progress) -> None:
    """Set the new properties on the stored nodes of these tables."""
    names = dict(_additions(ledger.entry["deltas"]))

    def steps(table: Nodes) -> Iterator[tuple[Work[None], dict[str, Any]]]:
        space = table.space
        fields = ", ".join(f"n.{name} = ${name}[i]" for name in names[space])
        query = f"""
            UNWIND range(0, size($keys) - 1) AS i MATCH {space.pattern("n", "$keys[i]")} {space.hint("n")} SET {fields}
        """
        for position, (rows,) in batches([table], batch_bytes):
            parameters = rows.select(names[space]).to_pydict() | space.parameters("n")
            yield (
                partial(_run, query, parameters | {"keys": rows[space.key].to_pylist(), "lattice": ledger.lattice}),
                {},
            )
            progress(f"Adding keys and scores: {position:,} ({space.name})")

    for table in tables:
        if isinstance(table, Nodes) and table.space in names:
            ledger.commit_all(steps(table))


def remove_properties(ledger: Ledger, progress: Progress) -> None:
    """Undo `add_properties`, after an upgrade that did not finish."""
    for space, names in _additions(ledger.entry["deltas"]):
        removal = ", ".join(f"n.{name}" for name in names)
        query = f"{_each(space)} AND n.key IS NOT NULL WITH n LIMIT $limit REMOVE {removal}"
        parameters = space.parameters("n") | {"lattice": ledger.lattice, "limit": _NODES_PER_BATCH}
        while ledger.commit(partial(_changes_anything, query, parameters)) is not False:
            progress("Undoing an unfinished upgrade")


def _additions(deltas: Sequence[int]) -> list[tuple[Space, list[str]]]:
    return [(CONCEPTS, list(NEW_ON_CONCEPTS)), *((class_space(delta), list(SCORES)) for delta in deltas)]


def _each(space: Space) -> str:
    return f"MATCH {space.pattern('n')} {space.hint('n')} WHERE n.{space.key} >= 0"


def _run(query: str, parameters: dict[str, Any], tx: neo4j.ManagedTransaction) -> None:
    tx.run(query, parameters).consume()


def _changes_anything(query: str, parameters: dict[str, Any], tx: neo4j.ManagedTransaction) -> bool:
    return tx.run(query, parameters).consume().counters.contains_updates
