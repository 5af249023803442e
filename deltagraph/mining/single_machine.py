"""Runs the engine on this machine, and reports its progress."""

from collections import deque

from deltagraph.context import Context
from deltagraph.engine.chunk import Plan
from deltagraph.engine.expander import Data
from deltagraph.engine.gdpm import Found, search
from deltagraph.engine.growing_lattice import Limits
from deltagraph.engine.native.clock import working_seconds
from deltagraph.lattice import Lattice
from deltagraph.lattice.searching import assembled
from deltagraph.lattice.structure import MiningOptions
from deltagraph.machine import memory_in_use, spell_bytes
from deltagraph.progress import Progress, search_status, silent

_REPORTS_FOR_A_RATE = 20
"""The rate is measured over this many reports, which is about two seconds."""


class Status:
    """A `Report` that shows the level, the concepts, the rate over the last two seconds, and the memory in use."""

    def __init__(self, progress: Progress, title: str = "") -> None:
        self._progress = progress
        self._title = title
        self._recent = deque([(working_seconds(), 0)], _REPORTS_FOR_A_RATE)

    def __call__(self, level: int, concepts: int, visited: int) -> None:
        if self._progress is not silent:
            now = working_seconds()
            then, concepts_then = self._recent[0]
            self._recent.append((now, concepts))
            line = search_status(level, concepts, now - then, concepts_then)
            self._progress(f"{self._title}{line}, {spell_bytes(memory_in_use())}")


def mine_here(
    context: Context, data: Data, options: MiningOptions, limits: Limits, threads: int, progress: Progress
) -> Lattice:
    """The lattice, or `Overflow` at a limit. Unlike `mine`, this gives no forecast and no advice."""
    found = search(data, Plan(*options), limits, threads, Status(progress))
    return finished(context, options, found, threads, progress)


def finished(context: Context, options: MiningOptions, found: Found, threads: int, progress: Progress) -> Lattice:
    progress(f"Finding the Δ-classes of {found.columns.n:,} concepts")
    return assembled(Lattice, context, options, found, threads)
