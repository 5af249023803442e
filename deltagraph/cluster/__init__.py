"""The engine's chunks on a dask.distributed cluster. docs/internals.md describes the design."""

from deltagraph.errors import DeltaGraphError

try:
    from deltagraph.cluster.clients import client_for
    from deltagraph.cluster.driver import mine_on_cluster
except ImportError as error:
    raise DeltaGraphError(
        f"A cluster needs Dask and pandas, and {error.name or 'one of them'} is not installed. "
        'In the deltagraph folder, run: pip install ".[cluster]"'
    ) from error

__all__ = ["client_for", "mine_on_cluster"]
