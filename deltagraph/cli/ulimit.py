"""Runs a command under `ulimit -v` or `-d`, where native libraries waste the limit and then abort the process.

Their allocators reserve several times the address space that they use. Once none is left, a small allocation fails in
code that cannot raise a `MemoryError`, as in Arrow or LLVM. Only another process can then say what happened.
"""

import os
import signal
import sys
from typing import Any

_SPARING = {"ARROW_DEFAULT_MEMORY_POOL": "system", "OPENBLAS_NUM_THREADS": "1"}
"""Arrow's own allocator reserves a gigabyte at once, and OpenBLAS reserves 40 MB for each processor."""
_M_ARENA_MAX = -8
"""The option of glibc's `mallopt` for the number of heaps. By default each thread gets one, of 64 MB."""
_PR_SET_PDEATHSIG = 1
"""The option of `prctl` for the signal that a process gets when its parent ends."""


def is_limited() -> bool:
    if sys.platform != "linux":
        return False
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return any(limit != resource.RLIM_INFINITY for limit in limits)


def spare_address_space() -> None:
    """This must come before numpy and Arrow are imported."""
    for name, value in _SPARING.items():
        os.environ.setdefault(name, value)
    mallopt = getattr(_libc(), "mallopt", None)
    if mallopt and "MALLOC_ARENA_MAX" not in os.environ:
        mallopt(_M_ARENA_MAX, 1)


def go_on_in_a_child() -> None:
    """Fork, and return in the child. The parent ends as the child does, but raises `NativeCrash` if that crashes."""
    awaited = {signal.SIGCHLD, signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT}
    # If this signal is ignored, the system discards the child's status.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    try:
        child = os.fork()
        code = _exit_code_of(child, awaited) if child else None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)
    if code is None:
        # The command must not outlive a parent that is killed.
        _libc().prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        return
    if -code in (signal.SIGABRT, signal.SIGSEGV):
        raise NativeCrash(signal.Signals(-code).name)
    # A shell reports a signal in the same way.
    sys.exit(128 - code if code < 0 else code)


class NativeCrash(Exception):
    """The command was ended by the signal that is the message."""


def _libc() -> Any:
    import ctypes

    return ctypes.CDLL(None)


def _exit_code_of(child: int, awaited: set[signal.Signals]) -> int:
    """Wait for the child, and pass signals on to it. Those of the terminal have no sender, and reach it directly."""
    while True:
        received = signal.sigwaitinfo(awaited)
        if received.si_signo != signal.SIGCHLD and received.si_pid:
            os.kill(child, received.si_signo)
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)
