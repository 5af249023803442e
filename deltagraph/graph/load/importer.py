"""Fills an empty local server with Neo4j's offline importer.

The importer builds a database beside the running one, so a load that is killed leaves the server as it was. Only the
exchange of the two needs a restart.
"""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from deltagraph.errors import GraphError
from deltagraph.graph.connection import Connection
from deltagraph.graph.load import history, import_files
from deltagraph.graph.load.loader import warn_if_large
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.local.server import DATABASE, LocalServer
from deltagraph.graph.model import schema
from deltagraph.graph.model.lattice_tables import Model
from deltagraph.graph.model.tables import size_of
from deltagraph.progress import Progress, log

_WORTH_A_RESTART = 1_000_000
"""With fewer concepts and covers than this, loading over Bolt is faster than importing and restarting."""
_WORTH_AN_IMPORT = 50_000
"""With fewer nodes and relationships than this, loading over Bolt is faster than starting the importer."""


@contextmanager
def gate(server: LocalServer | None, progress: Progress) -> Iterator[None]:
    """A lock that keeps other loads from beginning on the local server. On any other server it does nothing."""
    if server is None:
        yield
        return
    lock = FileLock(server.folder / "import.lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        progress("Waiting for another load")
        lock.acquire()
    try:
        server.clear_staging()
        yield
    finally:
        lock.release()


def import_if_fit(
    connection: Connection, server: LocalServer | None, plan: Plan, bulk: bool | None, progress: Progress
) -> bool:
    """Use bulk import if it is wanted and possible, and return whether it was used. Call `finish` afterwards."""
    lattice = plan.model.lattice
    if not (len(lattice) + lattice.n_covers >= _WORTH_A_RESTART if bulk is None else bulk):
        return False
    if server is None or not _is_empty(connection):
        # If the lattice is there already, the user is repeating an earlier load, which is no error.
        begun = "MATCH (l:DeltaGraphLedger {lattice: $lattice}) RETURN 1"
        if bulk and not connection.cypher(begun, lattice=lattice.fingerprint):
            raise GraphError(
                "Bulk import needs the local server, with nothing in its database. Load without --bulk, "
                "or use `deltagraph bulk-export` for a server of your own."
            )
        return False
    return _import_and_adopt(server, plan, partial(_is_empty, connection), progress)


def import_before_first_start(server: LocalServer, plan: Plan, bulk: bool | None, progress: Progress) -> bool:
    """Fill a server that has never run, which needs no restart. Returns whether it did. Call `finish` afterwards."""
    if not (sum(size_of(plan.tables())) >= _WORTH_AN_IMPORT if bulk is None else bulk):
        return False
    return _import_and_adopt(server, plan, lambda: not server.ever_started, progress)


def _import_and_adopt(server: LocalServer, plan: Plan, is_empty: Callable[[], bool], progress: Progress) -> bool:
    warn_if_large(plan.tables())
    server.staging.mkdir()
    try:
        # A folder of its own, in case the importer of a killed load is still at work.
        folder = Path(tempfile.mkdtemp(dir=server.staging))
        try:
            inputs = import_files.write_files(plan, folder, progress)
            progress("Importing with neo4j-admin")
            _import(server, folder, inputs)
        except (GraphError, OSError) as error:
            log.warning(f"The bulk import failed, so this loads over Bolt, which is slower. {error}")
            return False
        return server.adopt(folder / "data", is_empty, progress)
    finally:
        server.clear_staging()


def finish(connection: Connection, model: Model, progress: Progress) -> None:
    """Create the indexes and the first version, and restore empty texts, which the importer cannot do.

    Every load calls this, because an earlier load may have been killed between its import and this step.
    """
    schema.ensure_schema(connection, progress)
    context = model.lattice.context
    if "" in context.attributes or "" in context.objects:
        connection.cypher(import_files.RESTORE_EMPTY_NAMES)
    connection.cypher(import_files.RESTORE_EMPTY_CELLS)
    connection.cypher(history.FIRST_OF_IMPORTED)


def _import(server: LocalServer, folder: Path, inputs: Sequence[tuple[str, str]]) -> None:
    inside = server.runtime.inside(folder)
    (folder / "data").mkdir()
    (folder / "import.conf").write_text(f"server.directories.data={inside}/data\n", "utf-8")
    arguments = [
        DATABASE,
        *import_files.OPTIONS,
        f"--additional-config={inside}/import.conf",
        f"--report-file={inside}/report",
        "--verbose",
        "--max-off-heap-memory=40%",
        *(f"{option}={inside}/{file}" for option, file in inputs),
    ]
    server.admin("database import full", arguments, "import the lattice")


def _is_empty(connection: Connection) -> bool:
    """Whether the database holds no node and no index or constraint of the user's, and nobody else is at work in it."""
    # Transactions are checked first and nodes last, so a transaction that commits in between is still noticed.
    clients = connection.cypher("SHOW TRANSACTIONS YIELD clientAddress WHERE clientAddress <> ''")
    if len(clients) > 1:
        return False
    other_indexes = "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' AND NOT name IN $ours"
    if connection.cypher(other_indexes, ours=list(schema.statements())):
        return False
    return not connection.cypher("MATCH (n) RETURN 1 LIMIT 1")
