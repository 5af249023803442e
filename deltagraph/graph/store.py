"""The queries on a data set in Neo4j. Each runs its template from cypher/."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.connection import Connection
from deltagraph.graph.model.schema import MOST_NOTABLE, OURS, OVERVIEW_FORMAT, is_earlier_format
from deltagraph.graph.templates import template
from deltagraph.lattice.chance import Chance, are_baskets
from deltagraph.lattice.queries.asking import T
from deltagraph.lattice.queries.checked import CheckedStore, Page, as_rows
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.queries.protocol import Backend, P, Query, Record
from deltagraph.lattice.results import (
    Dataset,
    Object,
    StoredColumn,
    StoredDependency,
    StoredFinding,
    StoredSegment,
    StoredSuspect,
    StoredTie,
    Summary,
)
from deltagraph.lattice.rows import Rows
from deltagraph.thresholds import whole_number

_SIZES = f"""
    MATCH (o:Object:{OURS} {{lattice: $lattice}}) WHERE o.id >= 0
    RETURN COUNT {{ (o)-[:HAS]->(:Attribute:{OURS}) }} AS size, sum(coalesce(o.count, 1)) ORDER BY size
"""


class GraphStore(Queries):
    """The queries on a data set in Neo4j, as ``graph[name]`` returns them.

    If another lattice is loaded under the name, the store answers for the new one from then on.

    Args:
        graph: The database, from `connect`.
        name: The name of the data set.

    >>> graph["toy"].closure(["c"]).support
    6
    """

    def __init__(self, graph: Catalogue, name: str) -> None:
        self.graph = graph
        self.name = name
        self._last: tuple[dict[str, Any], CheckedStore] | None = None

    def __repr__(self) -> str:
        return f"<GraphStore {self.name!r} at {self.graph.address}>"

    def findings(self, target: str | None = None) -> Rows[StoredFinding]:
        """The findings that were stored with the data set, the strongest first.

        Args:
            target: One of the targets whose findings were stored. By default, the findings without a target.

        >>> len(graph["toy"].findings())
        0
        """
        return as_rows(StoredFinding, self._about_findings("findings", target))

    def findings_of(self, obj: str, target: str | None = None) -> Rows[StoredFinding]:
        """The stored findings that one object matches, the strongest first.

        Args:
            obj: The name of an object. If several objects have it, the findings that any of them matches are given.
            target: One of the targets whose findings were stored. By default, the findings without a target.

        >>> len(graph["toy"].findings_of(toy.context.objects[0]))
        0
        """
        self._ask(lambda store: store.backend.check_object(str(obj)))
        return as_rows(StoredFinding, self._about_findings("findings_of", target, object=str(obj)))

    def objects_of_finding(
        self, rank: int, target: str | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[Object]:
        """The objects that match a stored finding.

        Args:
            rank: The finding's place among those of its target, from 1.
            target: One of the targets whose findings were stored. By default, the findings without a target.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> graph["toy"].objects_of_finding(1)
        Traceback (most recent call last):
        deltagraph.errors.DeltaGraphError: There is no finding of rank 1: 'toy' has 0.
        """
        page = Page.of(limit, offset)
        stored = len(self.findings(target))
        if whole_number(rank, "rank", 1) > stored:
            raise DeltaGraphError(f"There is no finding of rank {rank}: {self.name!r} has {stored}.")
        return page.rows(Object, self._about_findings("objects_of_finding", target, rank=int(rank), **page.span))

    def columns(self) -> Rows[StoredColumn]:
        """The columns of the data, each with its family and its attributes. An item of a basket is its own column.

        >>> graph["toy"].columns()[2]
        StoredColumn(name='c', family=None, attributes=['c'])
        """
        return as_rows(StoredColumn, self._about("columns", "columns"))

    def ties(self) -> Rows[StoredTie]:
        """The direct ties between the columns, the strongest first.

        >>> len(graph["toy"].ties())
        0
        """
        return as_rows(StoredTie, self._about("columns", "ties"))

    def dependencies(self) -> Rows[StoredDependency]:
        """Each column that determines another, with the number of rows that break the rule.

        >>> len(graph["toy"].dependencies())
        0
        """
        return as_rows(StoredDependency, self._about("columns", "dependencies"))

    def segments(self) -> Rows[StoredSegment]:
        """The kinds of rows, the largest first.

        >>> [row.support for row in graph["toy"].segments()]
        [10]
        """
        return as_rows(StoredSegment, self._about("segments", "segments"))

    def objects_of_segment(self, rank: int, *, limit: int | None = None, offset: int = 0) -> Rows[Object]:
        """The objects in a segment.

        Args:
            rank: The segment's place by size, from 1.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [row.id for row in graph["toy"].objects_of_segment(1, limit=3)]
        [0, 1, 2]
        """
        page = Page.of(limit, offset)
        stored = len(self.segments())
        if whole_number(rank, "rank", 1) > stored:
            raise DeltaGraphError(f"There is no segment of rank {rank}: {self.name!r} has {stored}.")
        return page.rows(Object, self._about("segments", "objects_of_segment", rank=int(rank), **page.span))

    def suspects(self, *, limit: int | None = 20, offset: int = 0) -> Rows[StoredSuspect]:
        """The cells that are more likely wrong than right, the surest first.

        Args:
            limit: The most rows.
            offset: The number of rows to skip.

        >>> len(graph["toy"].suspects())
        0
        """
        page = Page.of(limit, offset)
        return page.rows(StoredSuspect, self._about("suspects", "suspects", **page.span))

    def _about(self, part: str, query: str, **parameters: Any) -> list[Record]:
        """The records of a query that needs the data set's columns, segments or suspects."""

        def read(dataset: dict[str, Any]) -> list[Record]:
            if part not in dataset:
                is_old = dataset["formatVersion"] < OVERVIEW_FORMAT
                remedy = "Run `deltagraph upgrade`" if is_old else "Load it again, without --no-findings"
                raise DeltaGraphError(f"The data set {self.name!r} was stored without its {part}. {remedy}.")
            return list(map(dict, self.graph.read(template(query), parameters, name=self.name)))

        return self.graph.consistently(self.name, read)

    def _about_findings(self, query: str, target: str | None, **parameters: Any) -> list[Record]:
        def read(dataset: dict[str, Any]) -> list[Record]:
            if target is not None and target not in dataset.get("targets", []):
                error = unknown_name("stored target", target, dataset.get("targets", []))
                raise DeltaGraphError(f"{error} To add it, load the data set again with --target.")
            if target is None and "findings" not in dataset:
                remedy = "Run `deltagraph upgrade`" if dataset["formatVersion"] == 1 else "Load it again with them"
                raise DeltaGraphError(f"The data set {self.name!r} was stored without its findings. {remedy}.")
            return list(map(dict, self.graph.read(template(query), parameters, name=self.name, target=target)))

        return self.graph.consistently(self.name, read)

    def _ask(self, question: Callable[[CheckedStore], T]) -> T:
        def answer(dataset: dict[str, Any]) -> T:
            last = self._last
            if last is None or last[0]["revision"] != dataset["revision"]:
                self._last = last = dataset, CheckedStore(_Templates(self.graph, dataset))
            return question(last[1])

        return self.graph.consistently(self.name, answer, self._last[0] if self._last else None)


def datasets(graph: Connection) -> Rows[Dataset]:
    """The data sets in the database, by name."""
    return as_rows(Dataset, map(dict, graph.read(template("datasets"))))


class _Templates:
    """The `Backend` over one revision of a data set.

    Caches belong to one revision, so data that was read during a replacement is discarded.
    """

    def __init__(self, graph: Connection, dataset: Mapping[str, Any]) -> None:
        self.graph = graph
        self.name = dataset["name"]
        self.scaling_json = dataset.get("scaling")
        self.knows_keys_and_bits = not is_earlier_format(dataset["formatVersion"])
        self._n_notable = dataset.get("notable")
        self.summary = Summary(**self._records("summary", {})[0])

    @cached_property
    def attributes(self) -> Sequence[str]:
        return [record["name"] for record in self._records("attributes", {})]

    @cached_property
    def context(self) -> Context:
        from deltagraph.graph.model.readback import read_context

        return read_context(self.graph, self.summary.fingerprint)

    @cached_property
    def chance(self) -> Chance:
        supports = np.array([record["support"] for record in self._records("attributes", {})], np.int64)
        if not are_baskets(self.scaling_json):
            return Chance(supports, None, np.array([self.summary.objects]))
        sizes, cases = np.array([list(row) for row in self.graph.read(_SIZES, lattice=self.summary.fingerprint)]).T
        return Chance(supports, sizes, cases)

    def stored_notable(self, limit: int, offset: int) -> Sequence[Record] | None:
        if self._n_notable is None or (self._n_notable == MOST_NOTABLE and offset + limit > MOST_NOTABLE):
            return None
        return self._records("notable_patterns", {"limit": limit, "offset": offset})

    def run(self, query: Query[P], /, *args: P.args, **parameters: P.kwargs) -> Sequence[Record]:
        return self._records(query.__name__, parameters)

    def reference_to(self, other: Backend) -> str:
        if not isinstance(other, _Templates) or other.graph is not self.graph:
            raise DeltaGraphError("Take both data sets from one connection: graph[name].compare(graph[other]).")
        return other.name

    def check_object(self, name: str) -> None:
        if not self._records("object", {"object": name}):
            raise unknown_name("object", name, self.context.objects)

    def _records(self, query: str, parameters: Mapping[str, Any]) -> Sequence[Record]:
        # A template takes the second lattice of a comparison by its name.
        named = {"other_name" if key == "other" else key: value for key, value in parameters.items()}
        records = self.graph.read(template(query), named, name=self.name)
        return [dict(zip(records.columns, record, strict=True)) for record in records]
