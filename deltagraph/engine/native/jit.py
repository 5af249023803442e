"""The decorators for compiled code, and the ways to compile it before it is called."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from deltagraph.engine.native.background import COMPILERS, Task
from deltagraph.engine.native.kernel_cache import KernelCache, is_writable, with_numbas_cache
from deltagraph.engine.native.signatures import signatures_of
from deltagraph.machine import processors
from deltagraph.progress import Progress, log

TESTED_VERSIONS = ("0.62.1", "0.63.1", "0.64.0", "0.65.1", "0.66.0", "0.67.0", "0.68.1")
"""The versions of numba whose internals we use. To add one, list it here and run tests/engine with it."""
USES_INTERNALS = numba.__version__ in TESTED_VERSIONS
"""Otherwise numba's own compiler and cache serve. They give the same results, but compile and load more slowly."""

if USES_INTERNALS:
    from deltagraph.engine.native.lean_compiler import LEAN_OPTIONS, register_helper
else:
    LEAN_OPTIONS = {}
    register_helper = register_jitable(error_model="numpy")

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_PROCESSES = 3
"""With three, the other kernels of a job are ready before its largest one."""
_KERNELS: defaultdict[str, list[Any]] = defaultdict(list)
"""The kernels of each module."""


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL and allocates nothing, so arrays are not reference-counted.

    Its annotations must give the exact types of its arguments: see `signatures_of`.
    """
    options = {"nogil": True, "error_model": "numpy", **LEAN_OPTIONS}
    if USES_INTERNALS:
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = KernelCache(function)
    else:
        dispatcher = with_numbas_cache(function, options)
    _KERNELS[function.__module__].append(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A function that only kernels call. It is inlined, so passing it tuples of arrays costs nothing."""
    register_helper(function)
    return function


def kernels_of(module: ModuleType) -> list[Any]:
    return _KERNELS[module.__name__]


def missing_tasks(modules: Iterable[ModuleType]) -> list[Task]:
    """The signatures of these modules' kernels that are not in our cache. numba's own cache does not tell."""
    if not USES_INTERNALS:
        return []
    tasks = []
    for module in modules:
        for dispatcher in kernels_of(module):
            for place, signature in enumerate(signatures_of(dispatcher.py_func)):
                path = dispatcher._cache.path(signature, dispatcher.targetctx.codegen())
                tasks.append(Task(module.__name__, dispatcher.__name__, place, path))
    return [task for task in tasks if not task.is_done()]


def compile_in_turn(modules: Iterable[ModuleType], progress: Progress) -> int:
    """Compile or load every signature of these modules' kernels, in this process. Returns how many were compiled."""
    kernels = [dispatcher for module in modules for dispatcher in kernels_of(module)]
    forms = [(dispatcher, signature) for dispatcher in kernels for signature in signatures_of(dispatcher.py_func)]
    for done, (dispatcher, signature) in enumerate(forms):
        progress(f"Compiled {done} of {len(forms)} kernels")
        dispatcher.compile(signature)
    return sum(dispatcher.stats.cache_misses.total() for dispatcher in kernels)


@cache
def compile_soon(*modules: ModuleType) -> None:
    """Start to compile these modules' kernels on the other processors, unless they are in the cache."""
    tasks = missing_tasks(modules)
    if tasks and is_writable():
        _say_compiling()
        COMPILERS.submit(tasks, min(processors() - 1, _MOST_PROCESSES))


@cache
def _say_compiling() -> None:
    log.warning("Compiling the engine for this processor. This takes some seconds, once.")


class _CompileNotice(event.Listener):
    """Explains the pause of a first run. numba sends this event only when its cache has missed."""

    def on_start(self, started: Any) -> None:
        # The event comes for all code in the process, and an error here would stop its compilation.
        compiling = started.data.get("dispatcher")
        if any(compiling is ours for kernels in list(_KERNELS.values()) for ours in kernels):
            _say_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
