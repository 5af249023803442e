"""The methods of `Graph` that work on the user's own nodes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from neo4j.exceptions import IncompleteCommit

from deltagraph.context import Context
from deltagraph.context.option_checks import checked_options
from deltagraph.context.origin import Origin
from deltagraph.context.reading import Reading
from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.user_data import contexts
from deltagraph.progress import Progress, silent


class UserData(Catalogue):
    """The part of `Graph` that mines what is in the database already, and links it to findings."""

    def read(self, query: str, parameters: Mapping[str, Any] | None = None, **named: Any) -> contexts.ReadRecords:
        """Run a query that only reads. Any member of a cluster may answer, and a temporary failure is retried.

        The result is a list of rows, and also the context that `read_context` would make of them. It holds all the
        rows in memory, which `read_context` does not.

        Args:
            query: The Cypher.
            parameters: The values of its parameters, by name.
            **named: More parameters, as keywords.

        >>> graph.read("RETURN $n + 1 AS next", n=1)[0]["next"]
        2
        >>> dg.mine(graph.read("UNWIND ['tea', 'milk'] AS item RETURN 'Ada' AS object, item")).intent(0)
        ['milk', 'tea']
        """
        given = {**(parameters or {}), **named}
        attempts = []
        # If only the reply to the commit is lost, all the rows have arrived.
        with self.session() as session, suppress(IncompleteCommit):
            session.execute_read(lambda tx: attempts.append(contexts.ReadRecords(tx.run(query, given))))
        return attempts[-1]

    def read_context(
        self, query: str, parameters: Mapping[str, Any] | None = None, progress: Progress = silent, **options: Any
    ) -> Context:
        """Make a context from a query's rows, as they arrive. A query that can write is refused.

        A column named ``object`` names the objects. Beside it, one column holds an item or a list of items. Any other
        result is a table, which gets the usual scaling. A node or a map gives a column for each of its properties.

        Args:
            query: The Cypher.
            parameters: The values of its parameters, by name.
            progress: A function that is called with a line of status.
            **options: The options of `dg.read` for a table, such as ``bins=3``.

        >>> graph.read_context("UNWIND [12, 30, 70] AS age RETURN age", scale={"age": "bins@18"}).attributes
        ['age<18', 'age>=18']
        """
        reading = Reading(checked_options(**options))
        context = contexts.read_query(self, query, parameters or {}, reading, progress)
        reading.log_notes()
        return context

    def read_nodes(self, label: str, via: str | None = None, progress: Progress = silent, **options: Any) -> Context:
        """Make a context of your nodes with one label, from their properties or from their neighbours.

        Args:
            label: The label of the nodes, which become the objects.
            via: A type of relationship. The neighbours that it leads to or from become the attributes. Without it,
                the nodes' properties are read as a table.
            progress: A function that is called with a line of status.
            **options: The options of `dg.read` for a table. `objects` is the property that names a node, in place of
                its element id. `item` is the property that names a neighbour, in place of "name".

        >>> _ = graph.cypher("CREATE (:Guest {name: 'Ada'})-[:DRINKS]->(:Drink {name: 'tea'})")
        >>> context = graph.read_nodes("Guest", via="DRINKS", objects="name")
        >>> context.objects, context.attributes
        (['Ada'], ['tea'])
        >>> _ = graph.cypher("MATCH (guest:Guest {name: 'Ada'})-[:DRINKS]->(tea) DETACH DELETE guest, tea")
        """
        reading = Reading(checked_options(**options))
        context = contexts.read_nodes(self, label, via, reading, progress)
        reading.log_notes()
        return context

    def _read_origin(self, origin: Origin, reading: Reading) -> Context:
        """How a refresh reads a source that is in this database."""
        return contexts.read_origin(self, origin, reading)

    def link(self, name: str, label: str, key: str | None = None, progress: Progress = silent) -> int:
        """Link your nodes to the findings that their objects match, and to their segments. Returns the number of links.

        A link is ``-[:MATCHES {deltaGraph: true}]->(:Finding)`` or ``-[:IN_SEGMENT {deltaGraph: true}]->(:Segment)``.
        Earlier links from nodes with this label are replaced. A load or a refresh links them again, and `unlink` and
        `drop` remove the links.

        Args:
            name: The name of the data set.
            label: The label of your nodes.
            key: The property that holds the name of a node's object. By default, that name is the node's element id.
            progress: A function that is called with a line of status.

        >>> baskets = {f"g{n}": ["tea"] * (n < 20) + ["milk"] * (2 < n < 23) for n in range(60)}
        >>> graph.load(dg.mine(dg.Context.from_transactions(baskets)), "drinks", findings=True)
        >>> _ = graph.cypher("CREATE (:Visitor {name: 'g7'})")
        >>> graph.link("drinks", "Visitor", key="name")
        2
        >>> graph.drop("drinks")
        >>> _ = graph.cypher("MATCH (visitor:Visitor {name: 'g7'}) DELETE visitor")
        """
        from deltagraph.graph.user_data import links

        return links.link(self, name, label, key, progress)

    def unlink(self, name: str, label: str | None = None, progress: Progress = silent) -> int:
        """Remove the links that `link` made, and nothing else. Returns how many there were.

        Args:
            name: The name of the data set.
            label: Remove only the links from nodes with this label.
            progress: A function that is called with a line of status.

        >>> graph.unlink("toy")
        0
        """
        from deltagraph.graph.user_data import links

        return links.unlink(self, name, label, progress)
