"""The interface of the two ways to run Neo4j, Docker and Java, and their helpers for running commands."""

import re
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import ClassVar

from deltagraph.errors import GraphError
from deltagraph.graph.local.plugins import Plugins
from deltagraph.graph.local.settings import Release
from deltagraph.machine import total_memory
from deltagraph.progress import Progress, log

SECONDS_TO_STOP = 300
"""Stopping can take minutes, because the server first writes its page cache to disk."""


class Runtime(ABC):
    """Runs one release of Neo4j on one folder, which holds ``conf``, ``data``, ``logs`` and ``plugins``."""

    name: ClassVar[str]
    listen: ClassVar[str]
    """The address to listen on, as the server sees the network."""

    def __init__(self, folder: Path, release: Release) -> None:
        self.folder = folder
        self.release = release
        self.plugins = Plugins(folder)

    @abstractmethod
    def install(self, progress: Progress) -> None:
        """Fetch Neo4j, unless it is here already."""

    def add_apoc(self, progress: Progress) -> None:
        """Put APOC among the plugins, unless the user has. If it cannot be had, warn and go on without it."""
        target = self.plugins.our_apoc(self.name)
        user_has_apoc = self.plugins.user_has_apoc()
        self.plugins.remove_our_apoc(but=None if user_has_apoc else target)
        if user_has_apoc:
            return
        try:
            self.provide_apoc(target, progress)
        except GraphError as error:
            target.unlink(missing_ok=True)
            log.warning(f"Neo4j starts without APOC, which only other tools need, such as its MCP server. {error}")

    @abstractmethod
    def provide_apoc(self, target: Path, progress: Progress) -> None:
        """Make sure that APOC's jar is at `target`, and that what it depends on is at hand."""

    def memory(self) -> int:
        """The bytes of memory of the machine or the container that the server runs in."""
        return total_memory()

    def check(self) -> None:  # noqa: B027
        """Fail if this runtime cannot use the folder, which has been configured."""

    @abstractmethod
    def launch(self, settings: Mapping[str, str], ports: Sequence[int]) -> None:
        """Start the server, so that it outlives this process. Does not wait for it."""

    @abstractmethod
    def alive(self) -> bool: ...

    @abstractmethod
    def output(self) -> str:
        """What the server has printed since its launch."""

    @abstractmethod
    def stop(self) -> None:
        """Shut the server down, and wait for its end."""

    @abstractmethod
    def admin(self, arguments: Sequence[str], doing: str) -> str:
        """Run neo4j-admin, and return what it printed."""

    @abstractmethod
    def inside(self, path: Path) -> str:
        """A path within the folder, as the server and neo4j-admin see it."""


def run(command: Sequence[str], doing: str, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> str:
    """Run a command and return its output. If it fails, the error begins "Could not" and goes on with `doing`."""
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise GraphError(f"Could not {doing}: {command[0]}: {error.strerror}.") from error
    if done.returncode:
        raise GraphError(f"Could not {doing}: {cause(done.stdout)}")
    return done.stdout


def cause(output: str) -> str:
    """The line of a program's output that best says why it failed."""
    lines = [
        line.strip() for line in output.splitlines() if line.strip() and not line.startswith(("\t", "WARNING", "VM "))
    ]
    causes = [line for line in lines if line.startswith("Caused by")]
    errors = [line for line in lines if re.search(r"(?i)error|exception|^docker:", line)]
    best_first = [*causes[-1:], *errors[:1], *lines[-1:], "it printed nothing"]
    return best_first[0][:600]


def wait_until(condition: Callable[[], bool], seconds: int, otherwise: str) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise GraphError(f"{otherwise} after {seconds} s. See `deltagraph neo4j status` for its logs.")
        time.sleep(0.1)
