"""The queries on a data set in Neo4j. Each runs its template from cypher/."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.graph.templates import template
from deltagraph.lattice.queries import Queries, T
from deltagraph.lattice.results import Dataset, Summary
from deltagraph.lattice.rows import Rows
from deltagraph.lattice.source import Record, Source

if TYPE_CHECKING:
    from deltagraph.graph.graph import Graph


class GraphStore(Queries):
    """A data set in Neo4j. It follows the name: once that is loaded anew, the answers are the new lattice's."""

    def __init__(self, graph: "Graph", name: str) -> None:
        self.graph = graph
        self.name = name
        self._last: _Templates | None = None

    def __repr__(self) -> str:
        return f"<GraphStore {self.name!r} at {self.graph.address}>"

    def _ask(self, question: Callable[[Source], T]) -> T:
        def answer(dataset: dict[str, Any]) -> T:
            source = self._last
            if source is None or source.dataset["revision"] != dataset["revision"]:
                self._last = source = _Templates(self.graph, dataset)
            return question(source)

        return self.graph.consistently(self.name, answer, self._last.dataset if self._last else None)


def datasets(graph: "Graph") -> Rows[Dataset]:
    """The data sets in the database, by name."""
    return Rows(Dataset, (Dataset(**record) for record in graph.read(template("datasets"))))


class _Templates(Source):
    """One revision of a data set. What it keeps is dropped with it, so a read that a replacement cut short is too."""

    def __init__(self, graph: "Graph", dataset: dict[str, Any]) -> None:
        self.graph = graph
        self.dataset = dataset
        super().__init__(Summary(**self.run("summary")[0]))

    @cached_property
    def attributes(self) -> Sequence[str]:
        return [record["name"] for record in self.run("attributes")]

    @cached_property
    def context(self) -> Context:
        from deltagraph.graph.readback import read_context

        return read_context(self.graph, self.summary.fingerprint)

    def run(self, query: str, **parameters: Any) -> Sequence[Record]:
        if other := parameters.pop("other", None):
            if other.graph is not self.graph:
                raise DeltaGraphError("Take both data sets from one connection: graph[name].compare(graph[other]).")
            parameters["other_name"] = other.dataset["name"]
        records = self.graph.read(template(query), parameters, name=self.dataset["name"])
        return [dict(zip(records.columns, record, strict=True)) for record in records]

    def check_object(self, name: str) -> None:
        if not self.run("object", object=name):
            raise unknown_name("object", name, self.context.objects)
