"""The columns, segments and suspects as tables of nodes and of relationships. The nodes begin as drafts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from deltagraph.graph.model.overview import Overview, Segmentation
from deltagraph.graph.model.schema import PATHS
from deltagraph.graph.model.tables import (
    ATTRIBUTES,
    COLUMN_DRAFTS,
    CONCEPTS,
    OBJECTS,
    SEGMENT_DRAFTS,
    Nodes,
    Properties,
    Relationships,
    Space,
    Table,
    caption_of,
    link_columns,
)
from deltagraph.lattice.results import StoredColumn
from deltagraph.lattice.structure import Structure

Fields = dict[str, Any]
Link = tuple[int, int, Fields]
"""A relationship: the key of its source, that of its target, and its properties."""

_TEXTS = pa.list_(pa.string())
_COLUMN = {"id": pa.int64(), "name": pa.string(), "caption": pa.string(), "family": pa.int64()}
_SEGMENT = {
    "rank": pa.int64(),
    "attributes": _TEXTS,
    "head": _TEXTS,
    "support": pa.int64(),
    "share": pa.float64(),
    "delta": pa.int64(),
    "sentence": pa.string(),
    "caption": pa.string(),
}
_ARROW_TYPES = {"integer": pa.int64(), "float": pa.float64(), "text": pa.string(), "texts": _TEXTS}
_SPACES = {
    "Attribute": ATTRIBUTES,
    "Concept": CONCEPTS,
    "Object": OBJECTS,
    "Column": COLUMN_DRAFTS,
    "Segment": SEGMENT_DRAFTS,
}


def overview_tables(lattice: Structure, overview: Overview | None) -> list[Table]:
    """The tables of the parts that could be made."""
    if overview is None:
        return []
    tables = _column_tables(lattice, overview)
    if overview.segments is not None:
        tables += _segment_tables(lattice, overview.segments)
    return [table for table in tables if table.n_rows]


def _column_tables(lattice: Structure, overview: Overview) -> list[Table]:
    context = lattice.context
    columns: Sequence[StoredColumn] = overview.columns or ()
    ids = {column.name: i for i, column in enumerate(columns)}
    attribute_ids = {name: m for m, name in enumerate(context.attributes)}
    nodes = [{**dict(column), "id": ids[column.name], "caption": caption_of([column.name])} for column in columns]
    members: list[Link] = [
        (attribute_ids[name], ids[column.name], {}) for column in columns for name in column.attributes
    ]
    ties = [(ids[tie.columns[0]], ids[tie.columns[1]], dict(tie)) for tie in overview.ties or ()]
    dependencies = [(ids[row.column], ids[row.determines], dict(row)) for row in overview.dependencies or ()]
    suspects = [(row.id, ids[row.column], dict(row)) for row in overview.suspects or ()]
    return [
        _nodes("columns", COLUMN_DRAFTS, _COLUMN, nodes),
        _relationships("OF_COLUMN", context.n_attributes, members),
        _relationships("TIED_TO", len(columns), ties),
        _relationships("DETERMINES", len(columns), dependencies),
        _relationships("SUSPECT", context.n_objects, suspects),
    ]


def _segment_tables(lattice: Structure, segments: Segmentation) -> list[Table]:
    rows = segments.rows
    places = segments.places
    nodes = [{**dict(row), "caption": caption_of(row.attributes or ["all rows"])} for row in rows]
    typical = [(i, m, {"share": share}) for i, shares in enumerate(segments.typical) for m, share in shares.items()]
    concepts: list[Link] = []
    for i, shared in enumerate(segments.shared):
        concept = lattice.concept_of(shared)
        if concept is not None and lattice.support[concept] == rows[i].support:
            concepts.append((i, concept, {}))

    def members(start: int, stop: int) -> Properties:
        return link_columns(np.arange(start, stop), places[start:stop])

    return [
        _nodes("segments", SEGMENT_DRAFTS, _SEGMENT, nodes),
        _relationships("TYPICALLY", len(rows), typical),
        _relationships("SAME_ROWS_AS", len(rows), concepts),
        Relationships("in-segment", len(places), range(len(places)), members, "IN_SEGMENT", OBJECTS, SEGMENT_DRAFTS),
    ]


def _nodes(name: str, space: Space, kinds: Fields, rows: Sequence[Fields]) -> Nodes:
    def columns(start: int, stop: int) -> Properties:
        return {space.key: pa.array(range(start, stop), pa.int64()), **_properties(kinds, rows[start:stop])}

    return Nodes(name, len(rows), range(len(rows)), columns, space)


def _relationships(type: str, n_sources: int, links: Sequence[Link]) -> Relationships:
    path = PATHS[type]
    source = _SPACES[path.source]
    target = _SPACES[path.target]
    kinds = {name: _ARROW_TYPES[kind] for name, kind in path.properties.items()}
    links = sorted(links, key=lambda link: link[:2])
    sources = np.array([link[0] for link in links], np.int64)
    targets = np.array([link[1] for link in links], np.int64)

    def columns(start: int, stop: int) -> Properties:
        part = slice(*np.searchsorted(sources, [start, stop]))
        return link_columns(sources[part], targets[part]) | _properties(kinds, [link[2] for link in links[part]])

    return Relationships(type.lower().replace("_", "-"), len(links), range(n_sources), columns, type, source, target)


def _properties(kinds: Fields, rows: Sequence[Fields]) -> Properties:
    return {name: pa.array([row[name] for row in rows], kind) for name, kind in kinds.items()}
