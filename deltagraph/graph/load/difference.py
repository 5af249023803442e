"""Works out what must change for a lattice in Neo4j to become the one that some tables describe.

Nodes are matched by the things that they stand for, so a node that stays keeps its element id and what is attached.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from deltagraph.graph.load.stored_graph import StoredGraph, StoredNode
from deltagraph.graph.model.kinds import Kind, lattice_kinds
from deltagraph.graph.model.schema import PATHS, RETIRED
from deltagraph.graph.model.tables import PUBLISHED, Nodes, Relationships, Space, Table

Pair = tuple[int, int]
"""The two ends of a relationship, as positions in `Difference.nodes`."""
Values = list[Any] | None
"""The properties of a relationship, in the order of `PATHS`. None for a type that has none."""


class _Wanted(NamedTuple):
    space: Space
    key: int
    labels: set[str]
    values: list[Any]


class Difference:
    """What to write. A node is named by its position in `nodes`.

    Attributes:
        nodes: The element id of each node. It is None for one that is yet to be created.
        created: By their labels, the new nodes with their properties.
        updated: The nodes that stay, each with the properties that change. All get another `lattice`.
        relabelled: The nodes whose labels change, each with the labels to remove and those to add.
        gone: By label, the nodes to delete or retire.
        linked: By type, the relationships to create, with their properties.
        relinked: By type, the relationships whose properties change.
        unlinked: By type, the relationships to delete.
        n_revived: How many retired nodes come back.
    """

    def __init__(self, stored: StoredGraph, tables: Sequence[Table]) -> None:
        self.nodes: list[str | None] = []
        self.created: dict[tuple[str, ...], list[tuple[int, dict[str, Any]]]] = defaultdict(list)
        self.updated: list[tuple[int, dict[str, Any]]] = []
        self.relabelled: list[tuple[int, list[str], list[str]]] = []
        self.gone: dict[str, list[int]] = defaultdict(list)
        self.linked: dict[str, list[tuple[Pair, Values]]] = {}
        self.relinked: dict[str, list[tuple[Pair, Values]]] = {}
        self.unlinked: dict[str, list[Pair]] = {}
        self.n_revived = 0
        self._by_address: dict[str, dict[Hashable, int]] = {}
        self._by_key: dict[Space, dict[int, int]] = defaultdict(dict)
        for kind in lattice_kinds().values():
            wanted = list(_wanted_nodes(kind, tables))
            self._compare_nodes(kind, stored.live[kind.label], stored.retired[kind.label], wanted)
        for type in PATHS:
            own = [table for table in tables if isinstance(table, Relationships) and table.type == type]
            self._compare_relationships(type, self._by_ends(type, *stored.relationships[type]), own)

    @property
    def size(self) -> int:
        """The number of nodes and relationships that are written."""
        groups = (self.created, self.gone, self.linked, self.relinked, self.unlinked)
        return len(self.updated) + sum(len(rows) for group in groups for rows in group.values())

    def _compare_nodes(
        self, kind: Kind, live: list[StoredNode], retired: list[StoredNode], wanted: list[_Wanted]
    ) -> None:
        first = len(self.nodes)
        stored = [*live, *retired]
        self.nodes += [node.element_id for node in stored]
        self._by_address[kind.label] = {node.address: position for position, node in enumerate(live, first)}
        # A retired node is taken only if no live one stands for the thing.
        unmatched = {_identities(kind, [node])[0]: i for i, node in enumerate(retired, len(live))}
        unmatched |= {identity: i for i, identity in enumerate(_identities(kind, live))}
        for identity, node in zip(_identities(kind, wanted), wanted, strict=True):
            i = unmatched.pop(identity, None)
            position = len(self.nodes) if i is None else first + i
            self._by_key[node.space][node.key] = position
            if i is None:
                self.nodes.append(None)
                properties = dict(zip(kind.properties, node.values, strict=True))
                self.created[tuple(sorted(node.labels))].append((position, properties))
            else:
                self._compare_node(kind, position, stored[i], node)
        self.gone[kind.label] = [first + i for i in unmatched.values() if i < len(live)]

    def _compare_node(self, kind: Kind, position: int, stored: StoredNode, wanted: _Wanted) -> None:
        triples = zip(kind.properties, stored.values, wanted.values, strict=True)
        changes = {name: new for name, old, new in triples if old != new}
        labels = set(stored.labels)
        if RETIRED in labels:
            self.n_revived += 1
            labels.add("Retired")
            changes |= {"formerLattice": None, "retiredFrom": None}
            if "since" in changes and stored.values[kind.properties.index("since")] is not None:
                del changes["since"]
        self.updated.append((position, changes))
        if labels != wanted.labels:
            self.relabelled.append((position, sorted(labels - wanted.labels), sorted(wanted.labels - labels)))

    def _by_ends(self, type: str, sources: list[Any], targets: list[Any], rows: list[Any]) -> dict[Pair, Values]:
        source, target, properties = PATHS[type]
        starts = map(self._by_address[source].__getitem__, sources)
        pairs = zip(starts, map(self._by_address[target].__getitem__, targets), strict=True)
        return dict(zip(pairs, rows, strict=True)) if properties else dict.fromkeys(pairs)

    def _compare_relationships(self, type: str, stored: dict[Pair, Values], tables: Sequence[Relationships]) -> None:
        wanted: dict[Pair, Values] = {}
        for table in tables:
            rows = _all_rows(table)
            starts = map(self._by_key[table.source].__getitem__, rows["source"].to_numpy().tolist())
            ends = map(self._by_key[table.target].__getitem__, rows["target"].to_numpy().tolist())
            pairs = zip(starts, ends, strict=True)
            columns = [rows[name].to_pylist() for name in PATHS[type].properties]
            wanted |= (
                zip(pairs, map(list, zip(*columns, strict=True)), strict=True) if columns else dict.fromkeys(pairs)
            )
        self.unlinked[type] = [pair for pair in stored if pair not in wanted]
        self.linked[type] = [(pair, values) for pair, values in wanted.items() if pair not in stored]
        self.relinked[type] = [(pair, values) for pair, values in wanted.items() if stored.get(pair, values) != values]


def _identities(kind: Kind, nodes: Sequence[StoredNode | _Wanted]) -> list[Hashable]:
    # A node that was retired from an earlier format has no key, but its intent gives it.
    places = [kind.properties.index(name) for name in kind.identity]
    intent = kind.properties.index("intent") if "key" in kind.identity else None

    def values_of(node: StoredNode | _Wanted) -> list[Any]:
        values = [node.values[place] for place in places]
        if intent is not None and values[-2] is None:
            values[-2] = node.values[intent]
        return values

    return kind.identities(map(values_of, nodes))


def _wanted_nodes(kind: Kind, tables: Sequence[Table]) -> Iterator[_Wanted]:
    for table in tables:
        if not isinstance(table, Nodes) or PUBLISHED.get(table.space, table.space).label != kind.label:
            continue
        rows = _all_rows(table)
        labels = {kind.label, *table.labels[1:]}
        missing = [None] * rows.num_rows
        columns = [rows[name].to_pylist() if name in rows.column_names else missing for name in kind.properties]
        for key, *values in zip(rows[table.space.key].to_pylist(), *columns, strict=True):
            yield _Wanted(table.space, key, labels | {table.marks[key]} if key in table.marks else labels, values)


def _all_rows(table: Table) -> pa.Table:
    return pa.table(table.columns(table.positions.start, table.positions.stop))
