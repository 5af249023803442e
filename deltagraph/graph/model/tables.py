"""Tables of nodes and of relationships, whose rows are made on demand. Both ways of loading write such tables."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from deltagraph.graph.model.schema import OURS
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.structure import BATCH

Properties = dict[str, pa.Array]

CAPTION_LENGTH = 60
"""A node's caption is cut to this many characters."""


class Space(NamedTuple):
    """A set of nodes within one lattice, such as its concepts, in which the property `key` is unique."""

    label: str
    key: str = "id"
    delta: int | None = None
    indexed: bool = True

    @property
    def name(self) -> str:
        return self.label if self.delta is None else f"Delta{self.delta}"

    def pattern(self, variable: str, key: str | None = None) -> str:
        """Cypher that matches these nodes in ``$lattice``, or the one whose key is the expression `key`."""
        fields = ["lattice: $lattice", *(f"delta: ${name}" for name in self.parameters(variable))]
        fields += [f"{self.key}: {key}"] if key else []
        return f"({variable}:{self.label}:{OURS} {{{', '.join(fields)}}})"

    def parameters(self, variable: str) -> dict[str, int]:
        """What `pattern` needs besides ``$lattice``."""
        return {} if self.delta is None else {f"{variable}Delta": self.delta}

    def hint(self, variable: str) -> str:
        """The hint for `pattern`. Without it, a plan made in an empty database would scan all nodes for each key."""
        if not self.indexed:
            return f"USING SCAN {variable}:{self.label}"
        keys = f"lattice, {'' if self.delta is None else 'delta, '}{self.key}"
        return f"USING INDEX SEEK {variable}:{self.label}({keys})"


CONCEPTS = Space("Concept")
ATTRIBUTES = Space("Attribute")
OBJECTS = Space("Object")
FINDINGS = Space("Finding", "rank", indexed=False)
DRAFTS = Space("DeltaGraphDraft", "draft", indexed=False)
"""Findings that readers must not see: those that are still being written, and those that have been replaced."""
COLUMNS = Space("Column", indexed=False)
COLUMN_DRAFTS = DRAFTS._replace(label="DeltaGraphColumnDraft")
SEGMENTS = Space("Segment", "rank", indexed=False)
SEGMENT_DRAFTS = DRAFTS._replace(label="DeltaGraphSegmentDraft")
PUBLISHED = {DRAFTS: FINDINGS, COLUMN_DRAFTS: COLUMNS, SEGMENT_DRAFTS: SEGMENTS}
"""What each kind of draft becomes."""


def class_space(delta: int) -> Space:
    return Space("DeltaClass", "head", delta)


@dataclass(frozen=True)
class _Table:
    """Rows that are made on demand from a range of `positions`, such as concept ids. A null is a missing property."""

    name: str
    n_rows: int
    positions: range
    columns: Callable[[int, int], Properties]


@dataclass(frozen=True)
class Nodes(_Table):
    """A table of nodes. Each gets its columns as properties, and also the property `lattice`."""

    space: Space
    tag: str | None = None
    marks: Mapping[int, str] = field(default_factory=dict)
    """For the keys of a few nodes, a further label: `Bottom` or `Notable`."""

    @property
    def labels(self) -> list[str]:
        return [self.space.label, *filter(None, [self.tag]), OURS]


@dataclass(frozen=True)
class Relationships(_Table):
    """A table of relationships. The columns ``source`` and ``target`` hold node keys. The others are properties."""

    type: str
    source: Space
    target: Space


Table = Nodes | Relationships


def batches(tables: Sequence[Table], size: int, start: int = 0) -> Iterator[tuple[int, list[pa.Table]]]:
    """Cut tables that share their positions into batches of about `size` bytes, from the position `start` on.

    Yields the position after each batch, and the batch's rows for each table.
    """
    positions = tables[0].positions
    start = max(start, positions.start)
    step = 256
    while start < positions.stop:
        stop = min(start + step, positions.stop)
        parts = [pa.table(table.columns(start, stop)) for table in tables]
        n_bytes = sum(part.nbytes for part in parts)
        step = max(1, min(BATCH, 8 * step, (stop - start) * size // (n_bytes + 1)))
        if n_bytes <= 2 * size or stop - start == 1:
            yield stop, parts
            start = stop


def link_columns(sources: Ids, targets: Ids) -> Properties:
    known = targets != NULL
    return {"source": integers(sources[known]), "target": integers(targets[known])}


def caption_of(names: Sequence[str]) -> str:
    text = ", ".join(names) or '""'
    return text if len(text) <= CAPTION_LENGTH else text[: CAPTION_LENGTH - 1] + "…"


def integers(values: Ids) -> pa.Array:
    return pa.array(values.astype(np.int64), mask=values == NULL)


def size_of(tables: Iterable[Table]) -> tuple[int, int]:
    """How many nodes and how many relationships the tables have."""
    rows = [(isinstance(table, Nodes), table.n_rows) for table in tables]
    return sum(n for is_nodes, n in rows if is_nodes), sum(n for is_nodes, n in rows if not is_nodes)
