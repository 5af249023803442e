"""The Cypher that creates one batch of the model's rows.

The server spends more on each node that a transaction touches than on each relationship that it creates. So tables
that start at the same nodes are written together, and each node is looked up once for the batch. Columns travel as
lists, which cost far less to send and to read than a map for each row.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import neo4j
import numpy as np
import pyarrow as pa

from deltagraph.errors import GraphError
from deltagraph.graph.load.ledger import Work
from deltagraph.graph.model.tables import Nodes, Relationships, Space, Table

_TABLES_PER_PASS = 6
"""The most tables in one pass. It is part of the graph format."""
_ENDS = ("source", "target")


def passes(tables: Sequence[Table]) -> list[list[Table]]:
    """Group the tables into passes: the tables of one pass are written together.

    The ledger records how many passes are done, so changing the grouping changes the graph format.
    """
    groups: dict[object, list[Table]] = defaultdict(list)
    for table in tables:
        groups[table.name if isinstance(table, Nodes) else table.source].append(table)
    return [
        group[i : i + _TABLES_PER_PASS] for group in groups.values() for i in range(0, len(group), _TABLES_PER_PASS)
    ]


def creation(lattice: str, tables: Sequence[Table], parts: Sequence[pa.Table]) -> Work[None]:
    """A transaction function that creates one batch of a pass. `parts` holds the rows for each of the `tables`."""
    if isinstance(tables[0], Nodes):
        query, parameters = _nodes(tables[0], parts[0])
    else:
        pairs = zip(tables, parts, strict=True)
        query, parameters = _relationships([(table, rows) for table, rows in pairs if isinstance(table, Relationships)])
    return partial(_run, query, parameters | {"lattice": lattice}, sum(rows.num_rows for rows in parts))


def _nodes(table: Nodes, rows: pa.Table) -> tuple[str, dict[str, Any]]:
    fields = ", ".join(f"{name}: ${name}[i]" for name in rows.column_names)
    query = f"UNWIND range(0, $last) AS i CREATE (:{':'.join(table.labels)} {{lattice: $lattice, {fields}}})"
    return query, {"last": rows.num_rows - 1, **rows.to_pydict()}


def _relationships(parts: Sequence[tuple[Relationships, pa.Table]]) -> tuple[str, dict[str, Any]]:
    ends: dict[Space, list[np.ndarray]] = defaultdict(list)
    for table, rows in parts:
        for end in _ENDS:
            ends[getattr(table, end)].append(rows[end].to_numpy())
    keys = {space: np.unique(np.concatenate(columns)) for space, columns in ends.items()}
    names = {space: f"n{i}" for i, space in enumerate(keys)}

    clauses = []
    parameters = dict[str, Any]()
    for space, n in names.items():
        parameters |= {f"{n}Keys": keys[space].tolist(), **space.parameters(n)}
        clauses.append(f"CALL () {{ {_look_up(space, n)} RETURN collect({n}) AS {n}s }}")
    # A row refers to its end nodes by their positions in these lists, so each key must have found exactly one node.
    clauses.append(f"WITH * WHERE {' AND '.join(f'size({n}s) = size(${n}Keys)' for n in names.values())}")
    for t, (table, rows) in enumerate(parts):
        columns = rows.drop_columns(list(_ENDS)).to_pydict()
        fields = ", ".join(f"{name}: ${name}{t}[i]" for name in columns)
        for end in _ENDS:
            columns[end] = np.searchsorted(keys[getattr(table, end)], rows[end].to_numpy()).tolist()
        parameters |= {f"{name}{t}": values for name, values in columns.items()}
        clauses.append(
            f"CALL (*) {{ UNWIND range(0, size($source{t}) - 1) AS i "
            f"WITH i, {names[table.source]}s[$source{t}[i]] AS a, {names[table.target]}s[$target{t}[i]] AS b "
            f"CREATE (a)-[:{table.type} {{{fields}}}]->(b) }}"
        )
    return "\n".join(clauses), parameters


def _look_up(space: Space, n: str) -> str:
    """Cypher that binds `n` to the node of each key, in the keys' ascending order. Without an index, it scans once."""
    if space.indexed:
        return f"UNWIND ${n}Keys AS key MATCH {space.pattern(n, 'key')} {space.hint(n)}"
    key = f"{n}.{space.key}"
    return f"MATCH {space.pattern(n)} {space.hint(n)} WHERE {key} IN ${n}Keys WITH {n} ORDER BY {key}"


def _run(query: str, parameters: dict[str, Any], n_rows: int, tx: neo4j.ManagedTransaction) -> None:
    counters = tx.run(query, parameters).consume().counters
    if counters.nodes_created + counters.relationships_created != n_rows:
        raise GraphError(
            "Nodes of this lattice were deleted from Neo4j, or copied, by hand. Drop the data set, and load it again."
        )
