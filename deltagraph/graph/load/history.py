"""The versions of a data set, and their changes, as nodes."""

from collections.abc import Sequence

import neo4j

from deltagraph.graph.load.attachments import release
from deltagraph.graph.model.kinds import CHANGE, VERSION
from deltagraph.graph.model.schema import FORMAT, OURS
from deltagraph.lattice.results import PatternChange, Version
from deltagraph.lattice.versions import KEPT_VERSIONS

_OF_NAME = "MATCH (d:DeltaGraphDataset {name: $name})"
_VERSIONS = f"{_OF_NAME}-[has:HAS_VERSION]->(v:DeltaGraphVersion)"
_FIRST = f"""
    WITH d WHERE NOT EXISTS {{ (d)-[:HAS_VERSION]->(:DeltaGraphVersion) }}
    CREATE (d)-[:HAS_VERSION]->(:DeltaGraphVersion:{OURS}
        {{number: 1, at: d.loadedAt, objects: d.objects, concepts: d.concepts, appeared: 0, gone: 0, changed: 0}})
"""
FIRST_OF_NAME = f"{_OF_NAME} {_FIRST}"
FIRST_OF_LATTICE = f"MATCH (d:DeltaGraphDataset {{lattice: $lattice}}) {_FIRST}"
FIRST_OF_IMPORTED = " ".join(f"MATCH (d:DeltaGraphDataset {{formatVersion: {FORMAT}}}) {_FIRST}".split())
"""These three give a data set its first version, unless it has one."""
LATEST = f"{_OF_NAME} OPTIONAL MATCH (d)-[:HAS_VERSION]->(v:DeltaGraphVersion) RETURN coalesce(max(v.number), 1)"
_RECORD = f"""
    {_OF_NAME} CREATE (d)-[:HAS_VERSION]->(v:DeltaGraphVersion:{OURS}) SET v = $version
    FOREACH (change IN $changes | CREATE (v)-[:CHANGED]->(c:PatternChange:{OURS}) SET c = change)
"""
_DETACH = f"""
    {_VERSIONS} WHERE $before IS NULL OR v.number < $before
    OPTIONAL MATCH (v)-[changed:CHANGED]->(c:PatternChange:{OURS})
    DELETE has, changed RETURN collect(DISTINCT elementId(v)), collect(elementId(c))
"""


def record(tx: neo4j.ManagedTransaction, name: str, version: Version, changes: Sequence[PatternChange]) -> None:
    """Add a version, and remove those that are too old."""
    rows = [
        {
            "rank": rank,
            "key": change.key,
            "intent": change.intent,
            "kind": change.kind,
            "supportBefore": change.support_before,
            "supportAfter": change.support_after,
            "deltaBefore": change.delta_before,
            "deltaAfter": change.delta_after,
        }
        for rank, change in enumerate(changes, 1)
    ]
    tx.run(_RECORD, name=name, version=dict(version), changes=rows).consume()
    if version.number > KEPT_VERSIONS:
        forget(tx, name, version.number - KEPT_VERSIONS + 1)


def forget(tx: neo4j.ManagedTransaction, name: str, before: int | None = None) -> int:
    """Remove the versions below a number, or all. Returns how many of their nodes were retired."""
    versions, changes = tx.run(_DETACH, name=name, before=before).single(strict=True)
    return release(tx, CHANGE, changes, name) + release(tx, VERSION, versions, name)
