"""deltagraph: which patterns in a table are structure, and which are noise.

Names are imported on first use, so that ``import deltagraph`` loads neither numba nor the Neo4j driver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from deltagraph.errors import BudgetError, DeltaGraphError, GraphError, InputError, StoreError
from deltagraph.version import VERSION

if TYPE_CHECKING:
    from deltagraph import analysis as analysis
    from deltagraph.context import Context, read
    from deltagraph.discovery import (
        Changes,
        Findings,
        Segments,
        changes,
        exceptions,
        findings,
        open_findings,
        open_segments,
        segments,
        suspects,
    )
    from deltagraph.graph import connect
    from deltagraph.implication_bases import Implications, implications
    from deltagraph.lattice import Lattice, open
    from deltagraph.mining import estimate, mine, refresh

__version__ = VERSION
__all__ = [
    "BudgetError",
    "Changes",
    "Context",
    "DeltaGraphError",
    "Findings",
    "GraphError",
    "Implications",
    "InputError",
    "Lattice",
    "Segments",
    "StoreError",
    "changes",
    "connect",
    "estimate",
    "exceptions",
    "findings",
    "implications",
    "mine",
    "open",
    "open_findings",
    "open_segments",
    "read",
    "refresh",
    "segments",
    "suspects",
]

_HOMES = {
    "Context": "context",
    "read": "context",
    "connect": "graph",
    "Lattice": "lattice",
    "open": "lattice",
    "estimate": "mining",
    "mine": "mining",
    "refresh": "mining",
    "Implications": "implication_bases",
    "implications": "implication_bases",
    "Changes": "discovery",
    "changes": "discovery",
    "Findings": "discovery",
    "exceptions": "discovery",
    "findings": "discovery",
    "open_findings": "discovery",
    "Segments": "discovery",
    "open_segments": "discovery",
    "segments": "discovery",
    "suspects": "discovery",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name == "analysis":
        return import_module(f"{__name__}.analysis")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "analysis"]
