"""Loads into a server that may still have to start. A new local server is filled before its first start."""

import os
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Self

from deltagraph.graph.database import Graph, connect
from deltagraph.graph.local import LocalServer
from deltagraph.progress import Progress, silent

if TYPE_CHECKING:
    from deltagraph.graph.load.plan import Plan


class Destination:
    """The server that `connect` would use for `target`. It is checked at once, so that a mistake costs no long run."""

    def __init__(self, target: str | LocalServer | None, progress: Progress = silent) -> None:
        target = (os.environ.get("NEO4J_URI") or "local") if target is None else target
        self._target = LocalServer() if target == "local" else target
        self._progress = progress
        self._open = ExitStack()
        server = self._new_server()
        if server:
            server.prepare(progress)
        else:
            self.graph.cypher("RETURN 1")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()

    @cached_property
    def graph(self) -> Graph:
        """The database. Asking for it starts a local server."""
        return self._open.enter_context(connect(self._target, progress=self._progress))

    def load(self, plan: "Plan", bulk: bool | None = None) -> None:
        """Carry out a plan, as `Graph.load` does."""
        from deltagraph.graph.load import importer, operations

        server = self._new_server()
        if server:
            with importer.gate(server, self._progress):
                if self._new_server():
                    if importer.import_before_first_start(server, plan, bulk, self._progress):
                        importer.finish(self.graph, plan.model, self._progress)
                        return
                    bulk = False
        operations.load(self.graph, self.graph.server, plan, bulk, self._progress)

    def _new_server(self) -> LocalServer | None:
        return self._target if isinstance(self._target, LocalServer) and not self._target.ever_started else None
