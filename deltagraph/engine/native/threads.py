"""Where the engine's threads run."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_SPANS_FOR_ONE_THREAD = 4
"""So few are done before other threads would have started."""


def spreader(threads: int) -> Callable[[], None]:
    """A function for each of `threads` new threads to call first. If they fill the machine, each gets one processor.

    Some schedulers keep threads that wake each other on one processor, which halves the speed on two.
    """
    processors = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []

    def settle() -> None:
        with suppress(OSError):
            os.sched_setaffinity(0, {processors.pop()})

    return settle if len(processors) == threads else lambda: None


class Team:
    """Threads that share a step which would otherwise keep one thread busy while the others wait.

    They start when they are first needed. Make the team on a thread that may use all processors.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool = ThreadPoolExecutor(threads, initializer=spreader(threads))

    def run(self, work: Callable[[int, int], object], spans: Sequence[tuple[int, int]]) -> None:
        """Call ``work(start, stop)`` for each span, and wait for all."""
        if self._threads == 1 or len(spans) <= _SPANS_FOR_ONE_THREAD:
            for span in spans:
                work(*span)
            return
        try:
            calls = [self._pool.submit(work, *span) for span in spans]
        except RuntimeError as error:
            raise MemoryError("The system starts no more threads.") from error
        for call in calls:
            call.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
