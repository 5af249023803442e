"""Starts, finds and stops the local Neo4j server."""

import json
import os
import re
import secrets
import shutil
import socket
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import platformdirs
from filelock import FileLock

from deltagraph.errors import GraphError
from deltagraph.files import DRAFT_NAME
from deltagraph.graph.local.docker import DockerRuntime, engine_runs
from deltagraph.graph.local.java import HOW_TO_INSTALL, JavaRuntime
from deltagraph.graph.local.password import USERNAME, set_initial_password, write_private
from deltagraph.graph.local.runtime import Runtime, cause, wait_until
from deltagraph.graph.local.settings import DEFAULT_VERSION, check_custom, release_of, server_settings
from deltagraph.progress import Progress, log, silent

DATABASE = "neo4j"

_RUNTIMES: dict[str, type[Runtime]] = {runtime.name: runtime for runtime in (DockerRuntime, JavaRuntime)}
_SECONDS_TO_START = 600
"""Recovery after a crash in a large load takes minutes."""


class ServerState(NamedTuple):
    """What ``server.json`` holds. The ports are kept from start to start, so saved connections stay valid."""

    version: str
    runtime: str
    bolt_port: int
    http_port: int


class LocalServer:
    """The local Neo4j server, which keeps its data and settings in the folder ``neo4j`` within `home`.

    Making this object starts nothing. `start` does, and so does ``dg.connect(server)``.

    Args:
        home: A folder. The default is DELTAGRAPH_HOME, or else the user's data folder for deltagraph.

    >>> from deltagraph.graph.local import LocalServer
    >>> server = LocalServer("my-home")
    >>> server.folder.name, server.running
    ('neo4j', False)
    """

    def __init__(self, home: str | os.PathLike[str] | None = None) -> None:
        home = home or os.environ.get("DELTAGRAPH_HOME") or platformdirs.user_data_path("deltagraph", appauthor=False)
        self.folder = Path(home).expanduser().resolve() / "neo4j"
        self.password_file = self.folder / "password"
        self.staging = self.folder / "staging"
        """The folder in which the importer builds a database while the server runs."""

    @property
    def state(self) -> ServerState | None:
        """The server's version, runtime and ports, or None if it has been neither prepared nor started."""
        path = self.folder / "server.json"
        try:
            return ServerState(**json.loads(path.read_text()))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError) as error:
            raise GraphError(f"{path} is damaged. Restore it, or set DELTAGRAPH_HOME to another folder.") from error

    @property
    def runtime(self) -> Runtime:
        """What runs the server: Docker or Java."""
        return self._runtime_of(self._known_state)

    @property
    def running(self) -> bool:
        """Whether the server's process or container is alive."""
        return self.state is not None and self.runtime.alive()

    @property
    def ever_started(self) -> bool:
        """Whether the server has ever been started. If not, its database is empty and nobody is connected.

        >>> LocalServer("my-home").ever_started
        False
        """
        return self._has_system_database or self.running

    @property
    def uri(self) -> str:
        """The Bolt address for a driver."""
        return f"bolt://127.0.0.1:{self._known_state.bolt_port}"

    @property
    def browser_url(self) -> str:
        """The address of Neo4j Browser."""
        return f"http://127.0.0.1:{self._known_state.http_port}/browser/"

    @property
    def auth(self) -> tuple[str, str]:
        """The pair (user, password). The password is generated at the first start."""
        if not self.password_file.exists():
            raise GraphError(f"{self.password_file} is missing. Restore it, or set DELTAGRAPH_HOME to another folder.")
        return USERNAME, self.password_file.read_text("utf-8").rstrip("\r\n")

    def start(self, progress: Progress = silent) -> None:
        """Start the server unless it runs already, and wait until it answers. It keeps running after Python ends.

        The first start on a machine downloads Neo4j.

        Args:
            progress: A function that is called with a line of status.
        """
        self._claim_folder()
        with self._lock:
            self._check_version()
            if self.running:
                self._await_start()
            else:
                self._launch(progress)
                self._announce()

    def prepare(self, progress: Progress = silent) -> None:
        """Fetch and configure Neo4j without starting it, so that `admin` and `adopt` work before the first start.

        It does nothing to a server that has been started before.

        Args:
            progress: A function that is called with a line of status.
        """
        self._claim_folder()
        with self._lock:
            self._check_version()
            if not self.ever_started:
                self._with_a_runtime(lambda state: self._configure(state, progress))

    def stop(self) -> bool:
        """Shut the server down, keeping its data. Returns whether it was running.

        >>> LocalServer("my-home").stop()
        False
        """
        if self.state is None:
            return False
        with self._lock:
            running = self.running
            if running:
                self.runtime.stop()
            return running

    def admin(self, command: str, arguments: Sequence[str], doing: str) -> str:
        """Run a command of neo4j-admin, and return what it printed.

        Args:
            command: The command, such as ``"database import full"``.
            arguments: Its arguments. They are passed in a private file, so that no process list shows a password.
            doing: What completes the error message "Could not ...".
        """
        path = self.folder / f"arguments-{secrets.token_hex(4)}"
        write_private(path, "\n".join(json.dumps(argument, ensure_ascii=False) for argument in arguments))
        try:
            runtime = self.runtime
            return runtime.admin([*command.split(), f"@{runtime.inside(path)}"], doing)
        finally:
            path.unlink()

    def adopt(self, data: Path, is_empty: Callable[[], bool], progress: Progress) -> bool:
        """Replace the server's empty database with an imported one, and restart. Returns whether it was replaced.

        A client can still write between the check for emptiness and the shutdown. The transaction log shows such a
        write, and then the old database is kept. A server that is only prepared starts on the imported database.

        Args:
            data: The data folder that the importer wrote.
            is_empty: A function that says whether the running database is empty. Before the first start it is not
                called.
            progress: A function that is called with a line of status.
        """
        with self._lock:
            if not self.ever_started:
                # What is there comes from a load that was killed between its import and the first start.
                shutil.rmtree(self._adopted, ignore_errors=True)
                data.rename(self._adopted)
                self._launch(progress)
                self._announce()
                return True
            before = self._transaction_log()
            if not is_empty():
                return False
            progress("Restarting Neo4j on the imported data")
            self.stop()
            unchanged = self._transaction_log() == before
            if unchanged:
                data.rename(self._adopted)
            self._launch(silent)
            return unchanged

    def clear_staging(self) -> None:
        """Delete what the importer left in the staging folder."""
        shutil.rmtree(self.staging, ignore_errors=True)

    @property
    def _has_system_database(self) -> bool:
        return (self.folder / "data" / "databases" / "system").exists()

    @property
    def _custom(self) -> Path:
        return self.folder / "custom.conf"

    @property
    def _adopted(self) -> Path:
        return self.folder / "adopted"

    @property
    def _known_state(self) -> ServerState:
        state = self.state
        if state:
            return state
        raise GraphError("The local Neo4j has never been started. Run `deltagraph neo4j start`.")

    @cached_property
    def _lock(self) -> FileLock:
        return FileLock(self.folder / "server.lock")

    def _runtime_of(self, state: ServerState) -> Runtime:
        if state.runtime not in _RUNTIMES:
            raise GraphError(f"The local Neo4j can run in {' or '.join(_RUNTIMES)}, not in {state.runtime!r}.")
        return _RUNTIMES[state.runtime](self.folder, release_of(state.version))

    def _transaction_log(self) -> dict[Path, tuple[int, int]]:
        files = (self.folder / "data" / "transactions" / DATABASE).glob("neostore.transaction.db.*")
        return {file: (file.stat().st_size, file.stat().st_mtime_ns) for file in files}

    def _claim_folder(self) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        names = {path.name for path in self.folder.iterdir() if not re.fullmatch(DRAFT_NAME, path.name)}
        if "server.json" not in names and names - {"server.lock", "server.json.new", "custom.conf", "plugins"}:
            raise GraphError(
                f"{self.folder} holds files that deltagraph did not write. Set DELTAGRAPH_HOME to another folder."
            )
        self.folder.chmod(0o700)

    @property
    def _version(self) -> str:
        state = self.state
        return state.version if state else os.environ.get("DELTAGRAPH_NEO4J_VERSION") or DEFAULT_VERSION

    def _check_version(self) -> None:
        wanted = os.environ.get("DELTAGRAPH_NEO4J_VERSION")
        if wanted and wanted != self._version:
            raise GraphError(
                f"{self.folder} holds the data of Neo4j {self._version}, not of {wanted}. "
                "Set DELTAGRAPH_HOME to another folder, or unset DELTAGRAPH_NEO4J_VERSION."
            )

    def _with_a_runtime(self, step: Callable[[ServerState], object]) -> None:
        """Take `step` with the runtime that is set or was used last. If that is Docker and it fails, use Java."""
        before = self.state
        chosen = os.environ.get("DELTAGRAPH_NEO4J_RUNTIME")
        check_custom(release_of(self._version), self._custom)
        ports = _free_ports([before.bolt_port, before.http_port] if before else [0, 0])
        if chosen:
            name = chosen
        elif before:
            name = before.runtime
        else:
            name = "docker" if engine_runs() else "java"
        state = ServerState(self._version, name, *ports)
        try:
            step(state)
        except GraphError as error:
            if name != "docker":
                raise
            failure = f"{str(error).rstrip('.')}."
            # A container that a silent engine still runs holds its port. Two servers must never share the data.
            old_port_is_taken = before and before.bolt_port != state.bolt_port
            if self.running or old_port_is_taken:
                raise GraphError(f"{failure} Its container may still be running, so Java was not tried.") from error
            missing = JavaRuntime(self.folder, release_of(state.version)).missing()
            if missing:
                remedy = f"install {' and '.join(missing)}, and set DELTAGRAPH_NEO4J_RUNTIME=java. {HOW_TO_INSTALL}"
                raise GraphError(f"{failure} To do without Docker, {remedy}") from error
            if chosen:
                raise GraphError(f"{failure} To use Java instead, set DELTAGRAPH_NEO4J_RUNTIME=java.") from error
            log.warning(f"{failure} Going on with Java. DELTAGRAPH_NEO4J_RUNTIME=docker goes back to Docker.")
            step(state._replace(runtime="java"))

    def _configure(self, state: ServerState, progress: Progress) -> tuple[Runtime, dict[str, str]]:
        """Fetch Neo4j and write the files that it starts from. Returns its runtime and its settings."""
        runtime = self._runtime_of(state)
        runtime.install(progress)
        ports = state.bolt_port, state.http_port
        procedures = runtime.plugins.users_procedures()
        settings = server_settings(runtime.release, runtime.listen, *ports, runtime.memory(), self._custom, procedures)
        write_private(self.folder / "server.json", json.dumps(state._asdict()))
        for name in ("conf", "data", "logs", "plugins"):
            (self.folder / name).mkdir(exist_ok=True)
        lines = [
            "# Written at every start. Your own settings go in ../custom.conf.",
            *(f"{key}={value}" for key, value in settings.items()),
        ]
        write_private(self.folder / "conf" / "neo4j.conf", "\n".join(lines) + "\n")
        if not self._has_system_database:
            set_initial_password(self.password_file, self.folder / "data")
        runtime.check()
        return runtime, settings

    def _launch(self, progress: Progress) -> None:
        def launch(state: ServerState) -> None:
            runtime, settings = self._configure(state, progress)
            runtime.add_apoc(progress)
            progress(f"Starting Neo4j {state.version}")
            self._finish_adoption()
            runtime.launch(settings, (state.bolt_port, state.http_port))
            self._await_start()

        self._with_a_runtime(launch)

    def _announce(self) -> None:
        log.info(f"Started a local Neo4j at {self.uri}. It runs until `deltagraph neo4j stop`.")

    def _finish_adoption(self) -> None:
        """Move an adopted database into place. If this is interrupted, the next start completes it."""
        if not self._adopted.exists():
            return
        for part in ("databases", "transactions"):
            staged = self._adopted / part / DATABASE
            target = self.folder / "data" / part / DATABASE
            if staged.exists():
                if target.exists():
                    shutil.rmtree(target)
                target.parent.mkdir(exist_ok=True)
                staged.rename(target)
        shutil.rmtree(self._adopted)

    def _await_start(self) -> None:
        runtime = self.runtime

        def started() -> bool:
            alive = runtime.alive()
            output = runtime.output()
            if not alive:
                raise GraphError(f"The local Neo4j did not start: {cause(output)} (Logs: {self.folder / 'logs'})")
            return re.search(r"INFO +Started\.", output) is not None

        wait_until(started, _SECONDS_TO_START, "The local Neo4j has not started")


def _free_ports(wanted: Sequence[int]) -> tuple[int, int]:
    """The two wanted ports. For 0, or one that is taken, the system picks another."""
    with ExitStack() as held:
        ports = []
        for port in wanted:
            try:
                listener = socket.create_server(("127.0.0.1", port))
            except OSError:
                listener = socket.create_server(("127.0.0.1", 0))
            ports.append(held.enter_context(listener).getsockname()[1])
        return ports[0], ports[1]
