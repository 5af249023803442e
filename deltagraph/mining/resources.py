"""The threads and the memory that this process may really use."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from deltagraph.errors import DeltaGraphError
from deltagraph.thresholds import whole_number

_SHARE_OF_AVAILABLE = 0.75
_LEAST_BUDGET = 1 << 20
_FOR_THREADS = 160 << 20
"""The address space that the stacks and heaps of two threads take."""
_NO_LIMIT = 1 << 62
_SIZE = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)
# For cgroup v2 and v1: the folder under the mount, and the names of the limit, the usage and the reclaimable part.
_CGROUP_FILES = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number(threads, "threads", least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class MemoryLimit(NamedTuple):
    """A memory budget, and for messages, where it comes from and what would raise it."""

    bytes: int
    origin: str
    remedy: str

    def __str__(self) -> str:
        return f"{spell_bytes(self.bytes)} of memory ({self.origin})"


def memory_limit(memory: int | str | None) -> MemoryLimit:
    """The lowest limit on a search in this process. `memory` replaces the defaults, but cannot lift a `ulimit`."""
    if memory is not None:
        limits = [MemoryLimit(memory_budget(memory), "set by --memory", "raise --memory")]
    else:
        free = psutil.virtual_memory().available
        limits = [_share_of(free, f"three quarters of the {spell_bytes(free)} that are free", "raise --memory")]
        limits += [_share_of(room, "what the container's limit leaves", "raise that limit") for room in cgroup_room()]
    return min([*limits, *process_limits()])


def process_limits() -> Iterator[MemoryLimit]:
    """What `ulimit` leaves of this process's address space and data segment, on systems that enforce them."""
    for kind, usage, flag in (("RLIMIT_AS", "vms", "-v"), ("RLIMIT_DATA", "data", "-d")):
        if hasattr(psutil, kind):
            process = psutil.Process()
            limit, _ = process.rlimit(getattr(psutil, kind))
            if limit != psutil.RLIM_INFINITY:
                room = limit - getattr(process.memory_info(), usage) - _FOR_THREADS
                yield _share_of(room, f"what `ulimit {flag}` of {spell_bytes(limit)} leaves", f"raise `ulimit {flag}`")


def _share_of(room: int, origin: str, remedy: str) -> MemoryLimit:
    return MemoryLimit(max(_LEAST_BUDGET, int(_SHARE_OF_AVAILABLE * room)), origin, remedy)


def memory_in_use() -> int:
    """The bytes that this process has resident."""
    return int(psutil.Process().memory_info().rss)


def memory_budget(memory: int | str | None) -> int:
    """Bytes, from a number, a text such as "4GB" or "512MiB", or by default from the memory that is available."""
    if memory is None:
        return memory_limit(None).bytes
    size = _SIZE.fullmatch(str(memory).strip())
    if size:
        budget = int(float(size[1]) * (1024 if size[3] else 1000) ** " kmgt".index((size[2] or " ").lower()))
        if budget >= _LEAST_BUDGET:
            return budget
    raise DeltaGraphError(
        f'The memory budget is {memory!r}. Give a size of at least 1MiB with its unit, such as "4GB".'
    )


def cgroup_room(membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")) -> Iterator[int]:
    """The bytes left under each limit of this process's control group and of those above it."""
    for line in membership.read_text().splitlines() if membership.exists() else ():
        _, controllers, group = line.split(":", 2)
        for controller in _CGROUP_FILES.keys() & controllers.split(","):
            subfolder, limit, usage, reclaimable = _CGROUP_FILES[controller]
            own = Path(group.lstrip("/"))
            for folder in (mount / subfolder / part for part in (own, *own.parents)):
                # A group without a limit has no such file, or holds "max" or a huge number.
                with suppress(OSError, ValueError):
                    if (most := int((folder / limit).read_text())) < _NO_LIMIT:
                        stats = dict(entry.split() for entry in (folder / "memory.stat").read_text().splitlines())
                        yield max(0, most - int((folder / usage).read_text()) + int(stats.get(reclaimable, 0)))


def spell_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
