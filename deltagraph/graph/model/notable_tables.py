"""The notable patterns of a lattice in the graph: their ranks and captions, and their ties to attributes and rows."""

import numpy as np
import pyarrow as pa

from deltagraph.display import passkey_first
from deltagraph.graph.model.schema import MOST_NOTABLE
from deltagraph.graph.model.tables import (
    ATTRIBUTES,
    CONCEPTS,
    OBJECTS,
    Properties,
    Relationships,
    Space,
    Table,
    caption_of,
    link_columns,
)
from deltagraph.lattice import Lattice
from deltagraph.lattice.pattern_keys import number_of_key
from deltagraph.lattice.ragged import Ids

MOST_SHOWN = 300
"""The most objects that are tied to one notable pattern, which is as many nodes as Neo4j Browser draws."""


class Notable:
    """The first of a lattice's default `notable_patterns`."""

    def __init__(self, lattice: Lattice) -> None:
        self._context = lattice.context
        self._patterns = lattice.notable_patterns(limit=MOST_NOTABLE)
        wanted = [number_of_key(pattern.key) for pattern in self._patterns]
        found = np.flatnonzero(np.isin(lattice.key_numbers, np.array(wanted, np.uint64)))
        id_of = dict(zip(lattice.key_numbers[found], found.tolist(), strict=True))
        self.ids = [id_of[key] for key in wanted]
        """The ids of their concepts, by rank."""

    def columns(self, start: int, stop: int) -> Properties:
        """The properties of a span of concepts, which are null for those that are not notable."""
        ranks: list[int | None] = [None] * (stop - start)
        names: list[str | None] = [None] * (stop - start)
        for rank, (i, pattern) in enumerate(zip(self.ids, self._patterns, strict=True), 1):
            if start <= i < stop:
                ranks[i - start] = rank
                # The figures come first, because a viewer cuts a caption where its node ends.
                attributes = caption_of(passkey_first(pattern.intent, pattern.passkey))
                names[i - start] = f"{pattern.support:,} rows, Δ={pattern.delta:,}: {attributes}"
        return {"rank": pa.array(ranks, pa.int64()), "displayName": pa.array(names, pa.string())}

    def tables(self) -> list[Table]:
        """The relationships MADE_OF and SHOWS. The rows of a frequent pattern are taken evenly from all of its rows."""
        if not self.ids:
            return []
        intents = [self._context.attribute_ids(pattern.intent) for pattern in self._patterns]
        extents = [self._context.extent_ids(intent) for intent in intents]
        samples = [
            rows[np.linspace(0, len(rows) - 1, min(len(rows), MOST_SHOWN)).round().astype(int)] for rows in extents
        ]
        made_of = np.repeat(self.ids, list(map(len, intents))), np.concatenate(intents)
        shows = np.concatenate(samples), np.repeat(self.ids, list(map(len, samples)))
        return [_table("MADE_OF", CONCEPTS, ATTRIBUTES, *made_of), _table("SHOWS", OBJECTS, CONCEPTS, *shows)]


def _table(type: str, source: Space, target: Space, sources: Ids, targets: Ids) -> Relationships:
    def columns(start: int, stop: int) -> Properties:
        return link_columns(sources[start:stop], targets[start:stop])

    name = type.lower().replace("_", "-")
    return Relationships(name, len(sources), range(len(sources)), columns, type, source, target)
