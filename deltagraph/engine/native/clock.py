"""A clock that stands still while numba compiles or loads a kernel, so that a first run is not taken for a slow one."""

import threading
import time
from typing import Any

from numba.core import event


class _Clock(event.Listener):
    """Stops while any thread holds or waits for numba's compiler lock. A thread may hold it several times at once."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._holders = 0
        self._stopped_at = 0.0
        self._seconds_stopped = 0.0

    def on_start(self, started: Any) -> None:
        with self._guard:
            if self._holders == 0:
                self._stopped_at = time.perf_counter()
            self._holders += 1

    def on_end(self, ended: Any) -> None:
        with self._guard:
            if self._holders == 1:
                self._seconds_stopped += time.perf_counter() - self._stopped_at
            # Another thread may have held the lock since before this module was imported.
            self._holders = max(0, self._holders - 1)

    def read(self) -> float:
        with self._guard:
            now = self._stopped_at if self._holders else time.perf_counter()
            return now - self._seconds_stopped


_CLOCK = _Clock()
event.register("numba:compiler_lock", _CLOCK)


def working_seconds() -> float:
    """Like `time.perf_counter`, without the time spent compiling. Only the difference of two readings has a meaning."""
    return _CLOCK.read()
