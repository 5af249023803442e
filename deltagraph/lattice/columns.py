"""The columns of numbers that a lattice has for each concept. Each is declared here, and nowhere else.

The store's writer and reader, the Neo4j loader and reader, and the members of `delta_class` all follow this list.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from deltagraph.lattice.ragged import Lists

NULL = -1
"""In a numpy column: no such concept, or a value that a cut left undetermined. Files and Neo4j hold a real null."""

Values = NDArray[np.int32]


class Concepts(Protocol):
    """What a derived column can be computed from."""

    @property
    def columns(self) -> Mapping[str, Values]: ...
    @property
    def intents(self) -> Lists: ...
    @property
    def covers(self) -> Lists: ...
    def __len__(self) -> int: ...


class Column(NamedTuple):
    """One int32 for each concept.

    Attributes:
        name: Its key in `Lattice.columns`.
        stored_as: Its name in the store's table of concepts, if that differs.
        nullable: Whether it can hold NULL.
        neo4j_property: For a measure, the property of `Concept` nodes that holds it.
        neo4j_relationship: For a column of concept ids, the type of the relationships that hold it.
        derive: Computes it from the rest of the lattice. A column that the engine does not compute needs this, and so
            does any column that is newer than format 1, because older stores and graphs lack it.
    """

    name: str
    stored_as: str | None = None
    nullable: bool = True
    neo4j_property: str | None = None
    neo4j_relationship: str | None = None
    derive: Callable[[Concepts], NDArray[np.integer]] | None = None

    @property
    def parquet_name(self) -> str:
        return self.stored_as or self.name


COLUMNS = [
    Column("support", nullable=False, neo4j_property="support"),
    Column("delta", nullable=False, neo4j_property="delta"),
    Column("delta_passkey", neo4j_property="deltaPasskey"),
    Column("nearest_child", neo4j_relationship="NEAREST_CHILD"),
    Column("merges_into", neo4j_relationship="MERGES_INTO"),
    # A concept's passkey is the passkey of the concept `prefix`, plus the attribute `last`.
    Column("prefix", stored_as="passkey_prefix"),
    Column("last", stored_as="passkey_last"),
]


def measure_columns() -> list[Column]:
    """The columns that measure a concept, as opposed to those that point at another."""
    return [column for column in COLUMNS if column.neo4j_property]


class AllColumns(Mapping[str, Values]):
    """The columns that were mined or stored. Any other declared column is derived when it is first used."""

    def __init__(self, lattice: Concepts, given: Mapping[str, Values], derived: dict[str, Values]) -> None:
        self._lattice = lattice
        self._given = given
        self._derived = derived

    def __getitem__(self, name: str) -> Values:
        if name in self._given:
            return self._given[name]
        if name not in self._derived:
            derive = {column.name: column.derive for column in COLUMNS if column.derive}[name]
            self._derived[name] = derive(self._lattice).astype(np.int32)
        return self._derived[name]

    def __iter__(self) -> Iterator[str]:
        return (column.name for column in COLUMNS)

    def __len__(self) -> int:
        return len(COLUMNS)
