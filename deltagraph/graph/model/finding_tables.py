"""Findings as tables of nodes and of relationships. Those of one target are stored and replaced together."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError
from deltagraph.graph.model.tables import (
    ATTRIBUTES,
    CONCEPTS,
    DRAFTS,
    OBJECTS,
    Nodes,
    Properties,
    Relationships,
    Space,
    Table,
    caption_of,
    link_columns,
)
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.structure import Structure

if TYPE_CHECKING:
    from deltagraph.discovery.study import Findings

NO_TARGET = ""

# For each property: the field of a finding that it holds, and its type.
_PROPERTIES = {
    "kind": ("kind", pa.string()),
    "attributes": ("attributes", pa.list_(pa.string())),
    "head": ("head", pa.list_(pa.string())),
    "support": ("support", pa.int64()),
    "expected": ("expected", pa.float64()),
    "pValue": ("p_value", pa.float64()),
    "log10P": ("log10_p", pa.float64()),
    "delta": ("delta", pa.int64()),
    "level": ("level", pa.int64()),
    "sentence": ("sentence", pa.string()),
    "target": ("target", pa.string()),
    "rate": ("rate", pa.float64()),
    "overallRate": ("overall_rate", pa.float64()),
    "effect": ("effect", pa.float64()),
}


class FindingSet(NamedTuple):
    """The findings for one target, or for none."""

    rows: list[dict[str, Any]]
    about: Sequence[Ids]
    """For each finding, the ids of the attributes that it is about."""
    matches: NDArray[np.bool_]
    """Objects by findings."""

    @property
    def mark(self) -> list[Any]:
        """What the ledger records of the set: its size, and a digest by which a later load knows it."""
        return [len(self.rows), hashlib.sha256(json.dumps(self.rows).encode()).hexdigest()[:16]]


Sets = dict[str, FindingSet]
"""Sets of findings by their targets."""


def sets_of(found: "Findings", context: Context) -> Sets:
    """The findings by target. Raises an error unless they are about this context."""
    matches = found.counted_rows(context)
    if [context.cases_in(np.flatnonzero(own)) for own in matches.T] != [row.support for row in found]:
        raise DeltaGraphError(
            "These findings come from other data or another scaling than this lattice. "
            "Make them with dg.findings(lattice), or leave them out."
        )
    # Imported here, so that a load without findings does not load `discovery`.
    from deltagraph.discovery.study import ScaledTable

    table = ScaledTable(context, sentinels={})
    sets = {}
    for target in [target.name for target in found.recipe.targets] or [NO_TARGET]:
        own = [i for i, row in enumerate(found) if getattr(row, "target", NO_TARGET) == target]
        about = [np.array(found.recipe.attribute_ids(table, found[i].attributes), np.int32) for i in own]
        sets[target] = FindingSet([found[i].model_dump() for i in own], about, matches[:, own])
    return sets


def recorded(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The `FindingSet.mark` of each set that a ledger lists, by target."""
    return json.loads(entry.get("findingSets", "{}"))


def dataset_properties(marks: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """What the Dataset node says of the findings. None leaves a property out."""
    return {
        "findings": marks[NO_TARGET][0] if NO_TARGET in marks else None,
        "targets": sorted(target for target in marks if target != NO_TARGET) or None,
    }


def finding_tables(lattice: Structure, sets: Sets) -> list[Table]:
    """The findings as drafts, and their ties to the lattice's attributes, concepts and objects."""
    rows = [{**row, "rank": rank} for found in sets.values() for rank, row in enumerate(found.rows, 1)]
    if not rows:
        return []
    about = [ids for found in sets.values() for ids in found.about]
    attributes = Ragged.from_sizes(np.array(list(map(len, about))), np.concatenate(about))
    concepts = np.array([_concept(lattice, row, ids) for row, ids in zip(rows, about, strict=True)])
    matches = np.hstack([found.matches for found in sets.values()])
    each = range(len(rows))

    def nodes(start: int, stop: int) -> Properties:
        part = rows[start:stop]
        return {
            DRAFTS.key: pa.array(each[start:stop], pa.int64()),
            "rank": pa.array([row["rank"] for row in part], pa.int64()),
            "caption": pa.array([caption_of(row["attributes"]) for row in part], pa.string()),
            **{name: pa.array([row.get(field) for row in part], kind) for name, (field, kind) in _PROPERTIES.items()},
        }

    def ties(type: str, lists: Ragged, space: Space) -> Relationships:
        def columns(start: int, stop: int) -> Properties:
            part = lists.span(start, stop)
            return link_columns(start + part.owners, part.values)

        return Relationships(type.lower().replace("_", "-"), len(lists.values), each, columns, type, DRAFTS, space)

    def matching(start: int, stop: int) -> Properties:
        objects, findings = np.nonzero(matches[start:stop])
        return link_columns(start + objects, findings)

    return [
        Nodes("findings", len(rows), each, nodes, DRAFTS),
        ties("ABOUT", attributes, ATTRIBUTES),
        ties("OF_CONCEPT", Ragged.from_sizes((concepts != NULL).astype(int), concepts[concepts != NULL]), CONCEPTS),
        Relationships("matches", int(matches.sum()), range(len(matches)), matching, "MATCHES", OBJECTS, DRAFTS),
    ]


def _concept(lattice: Structure, row: Mapping[str, Any], about: Ids) -> int:
    """The concept that has exactly the finding's objects. NULL for a range, a negation, or a concept that is absent."""
    if {lattice.context.attributes[m] for m in about} != set(row["attributes"]):
        return NULL
    concept = lattice.concept_of(about)
    return concept if concept is not None and lattice.support[concept] == row["support"] else NULL
