"""`connect`, and the `Graph` that it returns: the data sets of one Neo4j database."""

import os
from typing import TYPE_CHECKING, Any, Self

import neo4j

from deltagraph.graph.connection import open_driver
from deltagraph.graph.model.schema import OVERVIEW_FORMAT
from deltagraph.graph.user_data.interface import UserData
from deltagraph.progress import Progress, log, silent

# The modules for loading are imported where they are used, so that a query starts quickly.
if TYPE_CHECKING:
    from deltagraph.discovery.study import Findings
    from deltagraph.graph.local import LocalServer
    from deltagraph.graph.store import GraphStore
    from deltagraph.lattice import Lattice
    from deltagraph.lattice.delta_range import Deltas
    from deltagraph.lattice.results import Dataset
    from deltagraph.lattice.rows import Rows
    from deltagraph.thresholds import Threshold


def connect(
    target: "str | neo4j.Driver | LocalServer | None" = None,
    auth: Any = None,
    database: str | None = None,
    progress: Progress = silent,
) -> "Graph":
    """Connect to a Neo4j database.

    Args:
        target: ``"local"`` or a `LocalServer`, which is started unless it runs already; a URI such as
            ``bolt://localhost:7687``; or your own driver, which you close yourself. The default is NEO4J_URI, or
            ``"local"`` if that is not set.
        auth: A pair (user, password), or one of the driver's Auth objects. The default for a URI is NEO4J_USERNAME and
            NEO4J_PASSWORD. The local server has a password of its own.
        database: The name of the database. The default is NEO4J_DATABASE, or else the server's default database. The
            local server ignores NEO4J_DATABASE.
        progress: A function that is called with a line of status.

    >>> with dg.connect() as graph:  # NEO4J_URI and NEO4J_PASSWORD are set.
    ...     graph["toy"].closure(["c"]).intent
    ['a', 'b', 'c']
    """
    target = (os.environ.get("NEO4J_URI") or "local") if target is None else target
    database = database or (None if _is_local(target) else os.environ.get("NEO4J_DATABASE") or None)
    if isinstance(target, neo4j.Driver):
        graph = Graph(target, database, "the driver's address", "Check the driver's auth.", owns_driver=False)
    elif _is_local(target):
        from deltagraph.graph.local.server import DATABASE, LocalServer

        server = target if isinstance(target, LocalServer) else LocalServer()
        server.start(progress)
        hint = f"If you have changed it, write the new one into {server.password_file}."
        graph = Graph(open_driver(server.uri, auth or server.auth), database or DATABASE, server.uri, hint, server)
    else:
        password = os.environ.get("NEO4J_PASSWORD")
        if auth is None and password:
            auth = (os.environ.get("NEO4J_USERNAME") or "neo4j", password)
        hint = "Set NEO4J_USERNAME and NEO4J_PASSWORD, or in Python pass auth=(user, password)."
        graph = Graph(open_driver(target, auth), database, str(target), hint)
    try:
        graph.cypher("RETURN 1")
    except BaseException:
        graph.close()
        raise
    return graph


def _is_local(target: object) -> bool:
    if isinstance(target, str | neo4j.Driver):
        return target == "local"
    from deltagraph.graph.local import LocalServer

    return isinstance(target, LocalServer)


class Graph(UserData):
    """A Neo4j database that holds lattices as named data sets, beside any other data. `connect` makes one.

    ``graph[name]`` answers the same queries as a `Lattice`, and iterating gives the names of the data sets.

    >>> "toy" in graph
    True
    >>> graph["toy"].stable_patterns(2) == toy.stable_patterns(2)
    True
    """

    def __init__(
        self,
        driver: neo4j.Driver,
        database: str | None,
        address: str,
        login_hint: str,
        server: "LocalServer | None" = None,
        owns_driver: bool = True,
    ) -> None:
        super().__init__(driver, database, address, login_hint)
        self.server = server
        """The local server, or None if the connection is to another server."""
        self._owns_driver = owns_driver
        if server:
            # A single server needs no bookmarks. After a bulk import, old ones would make it wait for transactions
            # of the database that was replaced.
            self._bookmarks = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Graph at {self.address}>"

    def close(self) -> None:
        """Close the connections, as leaving a ``with`` block does. A local server keeps running.

        >>> another = dg.connect()
        >>> another.close()
        """
        if self._owns_driver:
            self.driver.close()

    def __getitem__(self, name: str) -> "GraphStore":
        """The queries on one data set."""
        from deltagraph.graph.store import GraphStore

        self.dataset(name)
        return GraphStore(self, name)

    def datasets(self) -> "Rows[Dataset]":
        """A row for each data set, with its sizes and the options that it was mined with.

        >>> [(row.objects, row.attributes) for row in graph.datasets() if row.name == "toy"]
        [(10, 9)]
        """
        from deltagraph.graph.store import datasets

        return datasets(self)

    def load(
        self,
        lattice: "Lattice",
        name: str,
        deltas: "Deltas | None" = None,
        progress: Progress = silent,
        bulk: bool | None = None,
        *,
        min_delta: "Threshold | None" = None,
        max_relationships: int | None = None,
        findings: "bool | Findings" = True,
        target: object = None,
    ) -> None:
        """Store a lattice as a data set. If the load is interrupted, run it again and it continues.

        Args:
            lattice: The lattice, from `dg.mine` or `dg.open`.
            name: The name of the data set. One that has this name already is replaced once the load is complete.
                It gets a new version, and keeps its targets, its links and what you attached to its nodes.
            deltas: The thresholds whose Δ-classes become nodes. By default, those that the data set has, or else a few
                chosen from the data. Queries work at any threshold either way.
            progress: A function that is called with a line of status.
            bulk: Whether to use Neo4j's offline importer, which needs the local server with an empty database. By
                default it is used for a large lattice where that is possible. If it fails, the load goes over Bolt.
            min_delta: Load only the stable part at this threshold: a count, or a share such as "1%".
            max_relationships: Load the stable part at the lowest Δ that gives at most this many relationships.
            findings: True searches the whole lattice's data for its findings, columns, segments and suspects, unless
                they are stored already, and False does not. Or give what `dg.findings` returned, in place of the search
                for findings. Those replace the stored ones of the same target.
            target: Also store the findings for this target, such as "Churn=Yes".

        >>> graph.load(toy, "toy", deltas=[2])
        >>> graph["toy"].summary().concepts == len(toy)
        True
        """
        from deltagraph.graph.load import operations, plan

        planned = plan.Plan(lattice, name, deltas, progress, min_delta, max_relationships, findings, target)
        operations.load(self, self.server, planned, bulk, progress)

    def refresh(
        self,
        name: str,
        data: Any = None,
        *,
        refit: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        progress: Progress = silent,
        **read_options: Any,
    ) -> "GraphStore":
        """Mine a data set again as before, write what changed, and record it as a new version. Returns the data set.

        It keeps its bins, thresholds, targets and links, and what you attached to its nodes. If the data is unchanged,
        so is the data set. If this is interrupted, the old version or the new one is whole, and it can be run again.

        Args:
            name: The name of the data set.
            data: Anything that `dg.read` takes. By default, the source that the data set remembers. A query is only
                ever run read-only.
            refit: Fit the bins anew. Patterns with a bin that moves are then gone, and others appear.
            threads: By default, one per processor that this process may use.
            memory: The budget for mining, in bytes or as "4GB". By default, three quarters of what is available.
            progress: A function that is called with a line of status.
            **read_options: Options of `dg.read`, in place of the remembered ones of those names.

        >>> graph.load(dg.mine([["tea", "jam"], ["tea"], ["egg"]]), "pantry")
        >>> pantry = graph.refresh("pantry", [["tea", "jam"], ["tea", "jam"], ["tea"], ["egg"]])
        >>> [(row.number, row.objects, row.changed) for row in pantry.versions()]
        [(1, 3, 0), (2, 4, 2)]
        >>> graph.drop("pantry")
        """
        from deltagraph.graph import refreshing
        from deltagraph.mining.refreshing import UNCHANGED
        from deltagraph.mining.rereading import Rereading

        rereading = Rereading(data, refit, read_options, progress=progress)
        context, reading = rereading.read(refreshing.earlier_of(self, name), self._read_origin)
        reading.log_notes()
        if not refreshing.refresh(self, name, context, reading, progress, threads, memory):
            log.warning(UNCHANGED.format(f"the data set {name!r}"))
        return self[name]

    def schema(self, name: str | None = None) -> str:
        """A short text for a person or a language model: the graph's labels, its traps, and questions with Cypher.

        Args:
            name: The data set from which the questions take their examples. By default, the first.

        >>> "MATCH (d:Dataset {name: 'toy'})" in graph.schema("toy")
        True
        """
        from deltagraph.graph.description import describe

        name = next(iter(self), None) if name is None else name
        return describe(self, name, None if name is None else self[name])

    def materialise(self, name: str, deltas: "Deltas", progress: Progress = silent) -> list[int]:
        """Add nodes for the Δ-classes at more thresholds. Returns all thresholds that the data set then has.

        Args:
            name: The name of the data set.
            deltas: The thresholds to add.
            progress: A function that is called with a line of status.

        >>> 3 in graph.materialise("toy", [3])
        True
        """
        from deltagraph.graph.load import operations

        before = self.dataset(name)
        fingerprint = before["lattice"]
        # If this upgrades a data set that has findings, it gets the other answers too.
        with_answers = "findings" in before and before["formatVersion"] < OVERVIEW_FORMAT
        operations.complete(self, name, deltas, with_answers, progress)
        dataset = self.dataset(name)
        return dataset["deltas"] if dataset["lattice"] == fingerprint else self.materialise(name, deltas, progress)

    def upgrade(self, name: str, progress: Progress = silent, *, findings: bool = True) -> bool:
        """Bring a data set that an earlier release wrote to today's format, in place. Returns whether it was older.

        It needs no store, and the data set answers throughout. If this is interrupted, run it again.

        Args:
            name: The name of the data set.
            progress: A function that is called with a line of status.
            findings: Whether to search for the findings, columns, segments and suspects that it lacks.

        >>> graph.upgrade("toy")
        False
        """
        from deltagraph.graph.load import operations

        before = self.dataset(name)["formatVersion"]
        operations.complete(self, name, [], findings, progress)
        return before < self.dataset(name)["formatVersion"]

    def drop(self, name: str, progress: Progress = silent) -> None:
        """Remove a data set, and its lattice unless another data set shares it. If this is interrupted, run it again.

        The links from your nodes to its findings and segments go with the lattice. A node that you have attached
        something to stays, with the label ``Retired``. Nothing else of yours is changed.

        Args:
            name: The name of the data set.
            progress: A function that is called with a line of status.

        >>> graph.load(toy, "toy-copy")
        >>> graph.drop("toy-copy")
        >>> "toy-copy" in graph
        False
        """
        from deltagraph.graph.load import erase

        if name in self or name not in {row["name"] for row in erase.unused_lattices(self)}:
            self.dataset(name)
            erase.erase_dataset(self, name)
        erase.sweep(self, progress)

    def fetch(self, name: str, progress: Progress = silent) -> "Lattice":
        """Read a data set back into memory, as the lattice that was loaded.

        Args:
            name: The name of the data set.
            progress: A function that is called with a line of status.

        >>> graph.fetch("toy").fingerprint == toy.fingerprint
        True
        """
        from deltagraph.graph.model.readback import read_lattice

        return self.consistently(name, lambda dataset: read_lattice(self, dataset, progress))
