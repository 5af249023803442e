"""The overview of a data set: its columns, segments and suspects. They are stored and replaced together."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.results import StoredSegment

if TYPE_CHECKING:
    from deltagraph.graph.model.answers import Answers

PARTS = ("columns", "segments", "suspects")
"""The Dataset node has the size of each, unless it was not made."""


class Segmentation(NamedTuple):
    """The segments, and how they lie in the context."""

    rows: Sequence[StoredSegment]
    places: Ids
    """For each object, the position of its segment."""
    typical: list[dict[int, float]]
    """For each segment, the ids of its typical attributes, each with the share of its cases that have it."""
    shared: Sequence[Ids]
    """For each segment, the ids of the attributes that all its objects have."""


class Overview:
    """Makes each part. One that cannot be made is None, with a warning."""

    def __init__(self, answers: "Answers") -> None:
        from deltagraph.graph.model.answers import attempt

        self.from_cells = answers.from_cells
        self.columns = attempt("columns and the suspects", answers.columns)
        self.ties = attempt("ties", answers.ties) if self.columns else None
        self.dependencies = attempt("dependencies", answers.dependencies) if self.columns else None
        self.segments = attempt("segments", lambda: _segmentation(answers))
        self.suspects = None if self.columns is None else attempt("suspects", answers.suspects)

    @cached_property
    def mark(self) -> dict[str, Any]:
        """What the ledger records of it: the sizes of its parts, and a digest by which a later load knows it."""
        parts = [self.columns, None if self.segments is None else self.segments.rows, self.suspects]
        content = [[row.model_dump() for row in rows or ()] for rows in (*parts, self.ties, self.dependencies)]
        digest = hashlib.sha256(json.dumps(content).encode())
        if self.segments is not None:
            digest.update(self.segments.places.astype("<i4").tobytes())
        sizes = {name: None if rows is None else len(rows) for name, rows in zip(PARTS, parts, strict=True)}
        return sizes | {"fromCells": self.from_cells, "digest": digest.hexdigest()[:16]}


def recorded_overview(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The `Overview.mark` on a ledger. Empty if the lattice has no overview."""
    return json.loads(entry.get("overview", "{}"))


def overview_properties(mark: Mapping[str, Any]) -> dict[str, Any]:
    """What the Dataset node says of the overview. None leaves a property out."""
    return {name: mark.get(name) for name in PARTS}


def _segmentation(answers: "Answers") -> Segmentation:
    table = answers.table
    segments = answers.segmented
    context = answers.context
    places = segments.places_in(table)
    sizes = np.diff(context.offsets)
    overall = context.attribute_supports()
    typical = []
    shared = []
    for place, segment in enumerate(segments):
        inside = places == place
        weights = None if context.counts is None else np.repeat(context.counts[inside], sizes[inside])
        counts = np.bincount(context.items[np.repeat(inside, sizes)], weights, context.n_attributes)
        shares = counts / max(segment.support, 1)
        names = [*segment.attributes, *(trait.attribute for trait in segment.traits)]
        named = sorted({m for name in names for m in segments.conditions[name].attributes_in(table)})
        # A negation is about an attribute that the segment lacks, and a range may only just reach into a bin.
        typical.append({m: float(shares[m]) for m in named if shares[m] > overall[m] / context.n_cases})
        shared.append(np.flatnonzero(counts == segment.support))
    return Segmentation(answers.segments(), places, typical, shared)
