"""Starting or reaching a cluster, and checking that it can do the work."""

import logging
import secrets
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

import dask
from distributed import Client, KilledWorker, LocalCluster
from distributed.comm import CommClosedError

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.store.folder import Folder
from deltagraph.progress import Progress
from deltagraph.thresholds import whole_number
from deltagraph.version import VERSION

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 120
_NO_PROFILER = {"distributed.worker.profile.enabled": False}
"""Dask's profiler feeds only the dashboard, which a local cluster does not serve."""


@contextmanager
def client_for(workers: int | None, scheduler: str | None, threads: int | None, memory: int) -> Iterator[Client]:
    """A client of a running scheduler, or of new worker processes on loopback. It is closed when the block ends.

    Args:
        workers: How many worker processes to start, or None to use `scheduler`.
        scheduler: The address of a running Dask scheduler.
        threads: The threads of each new worker. By default, one.
        memory: The bytes that the new workers share.

    >>> from deltagraph.cluster import client_for
    >>> with client_for(1, None, None, 2**31) as client:
    ...     len(dg.mine("examples/toy.cxt", client=client))
    16
    """
    if scheduler is not None:
        if workers is not None:
            raise DeltaGraphError("--workers starts a cluster and --scheduler uses one that runs. Choose one of them.")
        try:
            client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise DeltaGraphError(
                f"No Dask scheduler answers at {scheduler}. Check the address, which looks like tcp://HOST:8786, "
                "or start a local cluster with --workers."
            ) from error
        with client:
            yield client
        return
    workers = whole_number(workers, "--workers", least=1)
    with (
        dask.config.set({"distributed.nanny.pre-spawn-environ": _worker_environment(), **_NO_PROFILER}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1 if threads is None else whole_number(threads, "--threads", least=1),
            memory_limit=memory // workers,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _worker_environment() -> dict[str, object]:
    """Let malloc keep freed buffers. Dask's default returns each to the system, and faulting it in again is slow."""
    return dask.config.get("distributed.nanny.pre-spawn-environ") | {
        "MALLOC_MMAP_THRESHOLD_": 32 << 20,
        "MALLOC_TRIM_THRESHOLD_": 128 << 20,
        "MALLOC_ARENA_MAX": 1,
        "ARROW_DEFAULT_MEMORY_POOL": "system",
    }


@contextmanager
def explaining_failures(client: Client) -> Iterator[None]:
    """Turn the loss of the scheduler or of the workers into an error that says so. Other errors pass unchanged."""
    address = client.scheduler.address
    again = "run the same command again: it resumes from the last finished level."
    try:
        yield
    except KilledWorker as error:
        raise DeltaGraphError(
            "Workers died again and again, most likely for lack of memory. "
            f"Give each at least 1 GB a thread, and {again}"
        ) from error
    except Exception as error:
        # What Dask raises depends on the moment: a closed connection, cancelled tasks, a timeout or a closed client.
        if isinstance(error, CommClosedError | CancelledError) or not _answers(client):
            raise DeltaGraphError(
                f"The connection to the Dask scheduler at {address} was lost. Check that it is running, and {again}"
            ) from error
        raise


def _answers(client: Client) -> bool:
    try:
        return client.status == "running" and client.nthreads() is not None
    except OSError:
        return False


def check_workers(client: Client, folder: Folder, subfolder: str, progress: Progress) -> None:
    """Raise an error unless every worker has this version of deltagraph, and can read and write in the folder."""
    progress("Waiting for the cluster's workers")
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError as error:
        raise DeltaGraphError(
            f"The cluster has no worker. Start one: dask worker {client.scheduler.address}"
        ) from error
    # A lambda is sent by value, so it also runs where deltagraph is missing.
    versions = client.run(lambda: __import__("deltagraph").__version__, on_error="return")
    for worker, version in versions.items():
        if version != VERSION:
            raise DeltaGraphError(f"The worker {worker} does not have deltagraph {VERSION}. Install it on every one.")
    probe = f"{subfolder}/probe-{secrets.token_hex(8)}"
    folder.write(probe, b"")
    for worker, answer in client.run(_can_use, folder, probe, on_error="return").items():
        if answer is not True:
            raise DeltaGraphError(
                f"The worker {worker} cannot read and write {folder.location}. Give a place that this machine and "
                "all workers share, with -o or store=: a network folder, or an fsspec address."
            )


def _can_use(folder: Folder, probe: str) -> bool:
    if not folder.exists(probe):
        return False
    folder.write(f"{probe}-answer", b"")
    return True
