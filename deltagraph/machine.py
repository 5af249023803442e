"""The processors and the memory that this process may use, under the limits of a container or of `ulimit`."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

LEAST_BUDGET = 1 << 20
"""No memory budget is below so many bytes, however little is free."""

_SHARE_OF_AVAILABLE = 0.75
"""A search may take this share of the free memory. The rest is left for saving its result, and for other programs."""
_FOR_THREADS = 160 << 20
"""The address space that the stacks and heaps of two threads take."""
_NO_LIMIT = 1 << 62
"""Version 1 of control groups reports a limit above this where there is none."""
_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")
_MEMORY_FILES = {
    2: ("memory.max", "memory.current", "inactive_file"),
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}
"""For each version of control groups: the names of the limit, of the usage, and of the part that can be reclaimed."""


def processors() -> int:
    """How many threads can run at once: the processors that this process may use, or its quota of their time."""
    allowed = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    return min([allowed, *map(math.ceil, _processor_quotas())])


class MemoryLimit(NamedTuple):
    """A memory budget, and for messages, where it comes from and what would raise it."""

    bytes: int
    origin: str
    remedy: str

    def __str__(self) -> str:
        return f"{spell_bytes(self.bytes)} of memory ({self.origin})"


def default_memory_limit(remedy: str) -> MemoryLimit:
    """The lowest limit on a search in this process. `remedy` is what to advise if that limit is the free memory."""
    free = psutil.virtual_memory().available
    limits = [_share_of(free, f"three quarters of the {spell_bytes(free)} that are free", remedy)]
    limits += [_share_of(room, "what the container's limit leaves", "raise that limit") for _, room in _memory_groups()]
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


def refusal() -> tuple[str, str]:
    """Why the system gave no more memory, and the remedy."""
    limit = min(process_limits(), default=None)
    if limit is None:
        return "the memory that the system would give", "close other programs"
    return limit.origin, limit.remedy


def total_memory() -> int:
    """The bytes of the machine, or of the container if that has fewer."""
    return min([psutil.virtual_memory().total, *(limit for limit, _ in _memory_groups())])


def memory_in_use() -> int:
    """The bytes that this process has resident."""
    return int(psutil.Process().memory_info().rss)


def spell_bytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def _share_of(room: int, origin: str, remedy: str) -> MemoryLimit:
    return MemoryLimit(max(LEAST_BUDGET, int(_SHARE_OF_AVAILABLE * room)), origin, remedy)


def _control_groups(controller: str) -> Iterator[tuple[int, Path]]:
    """The version and the folder of this process's control group, and of each group above it."""
    if not _MEMBERSHIP.exists():
        return
    for line in _MEMBERSHIP.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        own = Path(group.lstrip("/"))
        for part in (own, *own.parents):
            if not controllers:
                yield 2, _MOUNT / part
            elif controller in controllers.split(","):
                yield 1, _MOUNT / controller / part


def _memory_groups() -> Iterator[tuple[int, int]]:
    """For each control group that limits memory: its limit, and the bytes that are left under it."""
    for version, folder in _control_groups("memory"):
        limit_file, usage_file, reclaimable = _MEMORY_FILES[version]
        # A group without a limit has no such file, or holds "max" or a huge number.
        with suppress(OSError, ValueError):
            limit = int((folder / limit_file).read_text())
            if limit < _NO_LIMIT:
                stats = dict(entry.split() for entry in (folder / "memory.stat").read_text().splitlines())
                used = int((folder / usage_file).read_text()) - int(stats.get(reclaimable, 0))
                yield limit, max(0, limit - used)


def _processor_quotas() -> Iterator[float]:
    """For each control group that limits processor time: how many processors it allows."""
    for version, folder in _control_groups("cpu"):
        # A group without a limit has no such file, or its quota is "max" or -1.
        with suppress(OSError, ValueError):
            if version == 2:
                quota, period = (folder / "cpu.max").read_text().split()
            else:
                quota = (folder / "cpu.cfs_quota_us").read_text()
                period = (folder / "cpu.cfs_period_us").read_text()
            if int(quota) > 0:
                yield int(quota) / int(period)
