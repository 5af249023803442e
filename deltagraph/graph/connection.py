"""Runs Cypher on one database, and turns the driver's errors into a `GraphError` with a one-line message."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from deltagraph.errors import GraphError
from deltagraph.graph.records import Records

T = TypeVar("T")

_LOST_COMMITS = 3
"""How often a transaction is repeated when the answer to its commit is lost."""
_SECONDS_OF_RETRIES = 6
"""Enough for a deadlock or a cluster's change of leader. A load that fails after them can be resumed."""


def open_driver(uri: object, auth: Any) -> neo4j.Driver:
    """A driver that has not connected yet. Error messages leave out the URI, because it could hold a password."""
    if isinstance(uri, neo4j.AsyncDriver | neo4j.AsyncSession):
        raise GraphError(
            f"deltagraph is synchronous, and cannot use an {type(uri).__name__}. Give it the URI, or a driver from "
            "neo4j.GraphDatabase.driver. In async code, run its calls with asyncio.to_thread."
        )
    if isinstance(uri, neo4j.Session):
        raise GraphError("deltagraph opens its own sessions. Give it the driver that this session came from.")
    if "@" in str(uri) or "password" in str(uri).partition("?")[2].lower():
        raise GraphError("Keep the user and password out of the URI: set NEO4J_USERNAME and NEO4J_PASSWORD instead.")
    if re.match(r"(bolt|neo4j)(\+s|\+ssc)?://\S", str(uri)):
        try:
            # A connection that has been idle is tested before use, so that it outlasts a restart of the server.
            return neo4j.GraphDatabase.driver(
                str(uri), auth=auth, connection_timeout=15, liveness_check_timeout=1, telemetry_disabled=True
            )
        except exceptions.AuthError:
            raise GraphError("auth must be a pair (user, password), or one of the driver's Auth objects.") from None
        except (exceptions.ConfigurationError, ValueError):
            pass
    raise GraphError("Name a Neo4j server as local, or by a URI such as bolt://localhost:7687 or neo4j+s://HOST.")


class Connection:
    """A driver and the database to use on it.

    Args:
        driver: The Neo4j driver.
        database: The name of the database, or None for the server's default.
        address: How error messages name the server.
        login_hint: A sentence that tells the user what to check when the login is refused.
    """

    def __init__(self, driver: neo4j.Driver, database: str | None, address: str, login_hint: str) -> None:
        self.driver = driver
        self.database = database
        self.address = address
        self._login_hint = login_hint
        self._bookmarks: neo4j.api.BookmarkManager | None = driver.execute_query_bookmark_manager

    def cypher(self, query: str, parameters: Mapping[str, Any] | None = None, **named: Any) -> Records:
        """Run any query, exactly once. It gets an auto-commit transaction, so ``IN TRANSACTIONS`` works.

        Args:
            query: The Cypher.
            parameters: The values of its parameters, by name.
            **named: More parameters, as keywords.

        >>> graph.cypher("MATCH (d:Dataset {name: $name}) RETURN d.objects AS objects", name="toy").to_dicts()
        [{'objects': 10}]
        """
        with self.session() as session:
            try:
                result = session.run(query, {**(parameters or {}), **named})
            except (TypeError, ValueError, OverflowError) as error:
                raise GraphError(f"The query or a parameter cannot be sent to Neo4j: {error}") from error
            return Records(result)

    def read(self, query: str, parameters: Mapping[str, Any] | None = None, **named: Any) -> Records:
        """Run a query that only reads. Any member of a cluster may answer, and a temporary failure is retried.

        Args:
            query: The Cypher.
            parameters: The values of its parameters, by name.
            **named: More parameters, as keywords.

        >>> graph.read("RETURN $n + 1 AS next", n=1)[0]["next"]
        2
        """
        with self.session() as session:
            return session.execute_read(lambda tx: Records(tx.run(query, {**(parameters or {}), **named})))

    def transact(self, work: Callable[[neo4j.ManagedTransaction], T]) -> T:
        """Run a function in one write transaction, and return its result. A temporary failure is retried.

        Args:
            work: A function that takes the transaction. It must be safe to repeat, even after it has committed.

        >>> graph.transact(lambda tx: tx.run("RETURN 1").value())
        [1]
        """
        with self.session() as session:
            # The driver retries passing failures, but gives up when the answer to a commit is lost.
            for _ in range(_LOST_COMMITS):
                with suppress(exceptions.IncompleteCommit):
                    return session.execute_write(work)
            return session.execute_write(work)

    @contextmanager
    def session(self, fetch_size: int = -1) -> Iterator[neo4j.Session]:
        """A session of the driver that sees all earlier writes. The driver's errors leave the block as `GraphError`.

        Args:
            fetch_size: How many rows of a result to fetch at a time. By default, all of them.

        >>> with graph.session() as session:
        ...     session.run("RETURN 1").value()
        [1]
        """
        try:
            with self.driver.session(
                database=self.database,
                bookmark_manager=self._bookmarks,
                fetch_size=fetch_size,
                max_transaction_retry_time=_SECONDS_OF_RETRIES,
                notifications_min_severity="OFF",
            ) as session:
                yield session
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise self._explained(error) from error

    def _explained(self, error: Exception) -> GraphError:
        code = error.code or "" if isinstance(error, exceptions.Neo4jError) else ""
        detail = error.message if isinstance(error, exceptions.Neo4jError) else str(error)
        server = f"Neo4j at {self.address}"
        if code.endswith("CredentialsExpired"):
            return GraphError(f"{server} wants a new password for this user. Set one in Neo4j Browser first.")
        if isinstance(error, exceptions.AuthError) or code.endswith("AuthenticationRateLimit"):
            return GraphError(f"{server} refused the user name or password. {self._login_hint}")
        if code.endswith("DatabaseNotFound"):
            return GraphError(f"{server} has no database {self.database!r}. Check NEO4J_DATABASE.")
        if isinstance(
            error, exceptions.ServiceUnavailable | exceptions.SessionExpired | exceptions.DatabaseUnavailable
        ):
            return Unreachable(f"{server} cannot be reached. Check that it runs, and the URI's scheme and port.")
        if code.endswith("ConstraintValidationFailed"):
            return ConstraintBroken(f"A constraint in the database refused the write: {detail}")
        if code.endswith("TransactionHookFailed") and "limit" in str(detail):
            return DatabaseFull(f"{server} has no room for this: {detail}")
        if ".Schema." in code and code.endswith("AlreadyExists"):
            return AlreadyExists(f"Neo4j: {detail}")
        if code.endswith("DeadlockDetected"):
            return Deadlock(f"Neo4j: {detail}")
        # A transaction whose time runs out while it waits for a lock is reported as LockClientStopped.
        if "TransactionTimedOut" in code or code.endswith(("LockAcquisitionTimeout", "LockClientStopped")):
            return TimedOut(f"{server} ended a transaction that took too long: {detail}")
        if "OutOfMemory" in code or code.endswith("TransactionMemoryLimit"):
            return OutOfMemory(
                f"{server} has too little memory for this: {detail}. Ask for less, or give the server a larger heap."
            )
        return GraphError(f"Neo4j: {detail}")


class Unreachable(GraphError):
    """The server is down, or went away."""


class ConstraintBroken(GraphError):
    """A write conflicts with a constraint."""


class DatabaseFull(GraphError):
    """A write would exceed the nodes or relationships that the database may hold, as on Aura Free."""


class OutOfMemory(GraphError):
    """A transaction needs more memory than the server gives it."""


class AlreadyExists(GraphError):
    """An index or a constraint exists already."""


class Deadlock(GraphError):
    """Neo4j ended a transaction because it and another were waiting for each other."""


class TimedOut(GraphError):
    """A transaction ran into its time limit."""
