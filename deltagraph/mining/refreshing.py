"""`refresh`: mines the data of a store again, and records what changed."""

import os
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from deltagraph.context import Context
from deltagraph.context.context import context_from
from deltagraph.context.origin import Origin
from deltagraph.lattice import Lattice
from deltagraph.lattice import open as open_store
from deltagraph.lattice.store.folder import Folder
from deltagraph.lattice.structure import MiningOptions, fingerprint_of
from deltagraph.lattice.versions import next_version
from deltagraph.mining.mine import mine
from deltagraph.mining.rereading import Earlier, Rereading
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import to_count

UNCHANGED = "The data is unchanged, so {} stays as it is."


def refresh(
    store: str | os.PathLike[str] | Lattice,
    data: Any = None,
    *,
    refit: bool = False,
    graph: Any = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Lattice:
    """Mine a store again as before, and record what changed as a new version. Returns the lattice as it is then.

    If the data is unchanged, so is the store. A crash leaves the old version or the new one.

    Args:
        store: The path of a store, or a lattice. The store of a lattice that was opened is rewritten, and that lattice
            goes on showing the old version. A lattice in memory is not saved.
        data: Anything that `dg.read` takes. By default, the source that the store remembers. A file is remembered.
        refit: Fit the bins anew. Patterns with a bin that moves are then gone, and others appear.
        graph: The result of `dg.connect`, if the source is in Neo4j. Its query is run read-only.
        threads: By default, one per processor that this process may use.
        memory: The budget, in bytes or as "4GB". By default, three quarters of what is available.
        progress: Is called with a line of text as the work goes on.
        read_options: Options of `dg.read`, in place of the remembered ones of those names.

    >>> dg.mine([["tea", "jam"], ["tea"], ["egg"]]).save("shop.dg")
    >>> shop = dg.refresh("shop.dg", [["tea", "jam"], ["tea", "jam"], ["tea"], ["egg"]])
    >>> [(row.intent, row.delta_before, row.delta_after) for row in shop.pattern_changes()]
    [(['jam', 'tea'], 1, 2), (['tea'], 1, 1)]
    """
    location = store.location if isinstance(store, Lattice) else os.fspath(store)
    rereading = Rereading(data, refit, read_options, progress=progress)
    with nullcontext() if location is None else Folder(location).refreshing():
        old = store if location is None else open_store(location)
        assert isinstance(old, Lattice)
        context, reading = rereading.read(earlier_of(old), None if graph is None else graph._read_origin)
        reading.log_notes()
        new = refreshed(old, context, threads, memory, progress)
    if new.fingerprint == old.fingerprint:
        log.warning(UNCHANGED.format(location or "the lattice"))
    return new


def earlier_of(lattice: Lattice) -> Earlier:
    context = lattice.context
    supports = dict(zip(context.attributes, context.attribute_supports().tolist(), strict=True))
    name = lattice.location or "This lattice"
    return Earlier(name, context.origin, context.scaling_json, supports, context.n_cases, context.counts is not None)


def refreshed(
    old: Lattice, context: Context, threads: int | None, memory: int | str | None, progress: Progress
) -> Lattice:
    """The next version of a lattice. If the old one was opened from a store, that store is replaced."""
    asked = as_asked(old.options, old.context.origin, old.context.n_cases)
    if is_unchanged(old.fingerprint, context, asked):
        origin = with_source_of(context, old.context.origin)
        if origin == old.context.origin:
            return old
        # Only the source is new, and it must be remembered.
        new = old
        new.context = context_from(old.context, origin)
    else:
        new = mine(context, **asked, threads=threads, memory=memory, progress=progress)
        progress("Comparing with the version before")
        number = old.version_log.versions[-1].number + 1
        new.version_log = old.version_log.followed_by(*next_version(old.as_version(), new.as_version(), number))
    if old.location is None:
        return new
    new.save(old.location, progress)
    return open_store(old.location)


def as_asked(options: MiningOptions, origin: Origin | None, n_cases: int) -> dict[str, Any]:
    """The mining options as `mine` takes them. One that was given as a share is a share again."""
    asked: dict[str, Any] = options._asdict()
    for name, share in origin.shares.items() if origin else ():
        # The stable part of a lattice has its context, but another threshold.
        if to_count(share, n_cases, least=int(name == "min_delta")) == asked[name]:
            asked[name] = share
    return asked


def with_source_of(context: Context, earlier: Origin | None) -> Origin:
    """The origin of an unchanged lattice whose data has been read again as `context`."""
    origin = context.origin or Origin()
    if earlier is None:
        return origin
    return replace(origin, shares=earlier.shares, outer_bins=earlier.outer_bins, budget=earlier.budget)


def is_unchanged(fingerprint: str, context: Context, asked: dict[str, Any]) -> bool:
    """Whether mining the context with these options would give the lattice that has this fingerprint."""
    min_delta = to_count(asked["min_delta"], context.n_cases)
    min_support = to_count(asked["min_support"], context.n_cases, least=0)
    return fingerprint_of(context, MiningOptions(min_delta, min_support, asked["max_level"])) == fingerprint
