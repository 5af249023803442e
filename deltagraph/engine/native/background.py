"""Compiles kernels in other processes, since numba compiles on one thread at a time.

A job announces the kernels that it will call later, and goes on. Other processes compile those into the cache. When the
job reaches one of them, it waits if that kernel is under way, and otherwise compiles it itself. So a process that
cannot start, or that dies, costs only time.
"""

import atexit
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numba

from deltagraph.engine.native.signatures import signatures_of
from deltagraph.machine import default_memory_limit

_BYTES_PER_PROCESS = 500_000_000
"""About twice the peak of a process that compiles. The rest is left to the job."""
_SECONDS_PER_WAIT = 0.1
"""On Windows, Ctrl-C does not end a wait."""
_SERVE = "from deltagraph.engine.native.background import serve; serve()"


class Task(NamedTuple):
    """One signature of a kernel, and the file of the cache that it goes to."""

    module: str
    name: str
    signature: int
    """A position in `signatures_of`."""
    path: Path

    def is_done(self) -> bool:
        return os.path.exists(self.path)


class Compilers:
    """A queue of tasks. Each of its threads feeds one process, and ends with it when the queue is empty."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._queue: deque[Task] = deque()
        self._outcomes: dict[Path, Future[None]] = {}
        self._feeders = 0

    def submit(self, tasks: Iterable[Task], processes: int) -> None:
        """Have at most so many processes work on these tasks and the earlier ones."""
        processes = min(processes, default_memory_limit("").bytes // _BYTES_PER_PROCESS)
        with self._guard:
            for task in tasks:
                if task.path not in self._outcomes:
                    self._outcomes[task.path] = Future()
                    self._queue.append(task)
            # A program that embeds Python may name itself as the executable.
            is_python = Path(sys.executable or "").name.lower().startswith("python")
            with suppress(RuntimeError):  # The system starts no more threads.
                while is_python and self._feeders < min(processes, len(self._queue)):
                    threading.Thread(target=self._feed, daemon=True).start()
                    self._feeders += 1

    def wait_for(self, path: Path) -> None:
        """Wait if another process is compiling this file. If none has begun it, take it off the queue."""
        outcome = self._outcomes.get(path)
        if outcome is not None and not outcome.cancel():
            while not wait([outcome], _SECONDS_PER_WAIT).done:
                pass

    def _next(self) -> Task | None:
        with self._guard:
            while self._queue:
                task = self._queue.popleft()
                if self._outcomes[task.path].set_running_or_notify_cancel():
                    return task
            return None

    def _feed(self) -> None:
        try:
            with suppress(OSError), _start_process() as process:
                atexit.register(process.kill)
                assert process.stdin and process.stdout
                # The process writes a line when it is ready, and after each task.
                is_alive = process.stdout.readline()
                while is_alive and (task := self._next()):
                    try:
                        print(task.module, task.name, task.signature, file=process.stdin, flush=True)
                        is_alive = process.stdout.readline()
                    finally:
                        self._outcomes[task.path].set_result(None)
                process.kill()
        finally:
            with self._guard:
                self._feeders -= 1


def _start_process() -> subprocess.Popen[str]:
    """`multiprocessing` would run the user's script again in the new process."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    environment["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVE],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        text=True,
    )


def compile_task(module: str, name: str, signature: int) -> None:
    kernel = getattr(import_module(module), name)
    kernel.compile(signatures_of(kernel.py_func)[signature])


def serve() -> None:
    """The program of a compiling process. It ends with its input, so it cannot outlive the job by more than a task."""
    print(flush=True)
    for line in sys.stdin:
        module, name, signature = line.split()
        compile_task(module, name, int(signature))
        print(flush=True)


COMPILERS = Compilers()
if hasattr(os, "register_at_fork"):
    # A forked process has none of the threads that it would wait for.
    os.register_at_fork(after_in_child=COMPILERS.__init__)  # type: ignore[misc]
