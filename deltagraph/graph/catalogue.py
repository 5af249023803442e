"""Finds the data sets of a database by name, and reads one safely while another client may replace it."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from deltagraph.errors import GraphError, unknown_name
from deltagraph.graph.connection import Connection, Unreachable
from deltagraph.graph.model.schema import check_format

T = TypeVar("T")

_ATTEMPTS = 10
"""A read starts again if its data set was replaced meanwhile, but at most this often."""
_SECONDS_BETWEEN_LOOKS = 0.05
_SWITCHING = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.deltagraph = $token RETURN 1"


class Catalogue(Connection):
    """The part of `Graph` that a `GraphStore` needs: a connection that can look up data sets."""

    def __iter__(self) -> Iterator[str]:
        """The names of the data sets."""
        return (row["name"] for row in self.read("MATCH (d:DeltaGraphDataset) RETURN d.name AS name ORDER BY name"))

    def dataset(self, name: str) -> dict[str, Any]:
        """The properties of a data set's node. Those that are null are left out.

        Args:
            name: The name of the data set.

        >>> graph.dataset("toy")["objects"]
        10
        """
        found = find_dataset(self, name)
        if found is None:
            raise unknown_name("data set", name, self)
        return found

    def consistently(self, name: str, reads: Callable[[dict[str, Any]], T], known: dict[str, Any] | None = None) -> T:
        """Call `reads` and return its result. If the data set was replaced meanwhile, call it again.

        The result therefore comes from one lattice, even if it took several queries.

        Args:
            name: The name of the data set.
            reads: A function that takes the data set's properties and only reads.
            known: The properties as the caller saw them last, which saves a round trip. `reads` may then get an
                outdated list of ``deltas``.

        >>> count = "MATCH (o:Object {lattice: $lattice}) RETURN count(o)"
        >>> graph.consistently("toy", lambda dataset: graph.read(count, lattice=dataset["lattice"])[0][0])
        10
        """
        dataset = known or self.dataset(name)
        for _ in range(_ATTEMPTS):
            revision = dataset["revision"]
            try:
                result = reads(dataset)
            except Unreachable:
                raise
            except Exception:
                # If the lattice was erased during the read, any error can result.
                dataset = self.dataset(name)
                if dataset["revision"] == revision:
                    raise
            else:
                dataset = self.dataset(name)
                if dataset["revision"] == revision:
                    return result
        raise GraphError(f"The data set {name!r} keeps being replaced while it is read. Try again later.")


def find_dataset(graph: Connection, name: str) -> dict[str, Any] | None:
    """A data set's properties, or None. This waits while a refresh commits, since the graph is then partly old."""
    while rows := graph.read("MATCH (d:DeltaGraphDataset {name: $name}) RETURN properties(d)", name=name):
        dataset = rows[0][0]
        # The mark of a refresh that was killed stays, but its transaction is gone.
        if "switching" not in dataset or not graph.cypher(_SWITCHING, token=dataset["switching"]):
            check_format(dataset, f"The data set {name!r}")
            return dataset
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    return None
