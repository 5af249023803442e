"""The decorators for compiled code, and the ways to compile it before it is called."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from deltagraph.engine.native.background import COMPILERS, Task
from deltagraph.engine.native.kernel_cache import KernelCache, is_writable
from deltagraph.engine.native.signatures import signatures_of
from deltagraph.machine import processors
from deltagraph.progress import log

try:
    from deltagraph.engine.native.lean_compiler import LEAN_OPTIONS, register_helper
except (ImportError, AttributeError):
    # This numba lacks the internals that the lean compiler uses. Its usual way gives the same results more slowly.
    LEAN_OPTIONS = {}
    register_helper = register_jitable(error_model="numpy")

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_PROCESSES = 3
"""With three, the other kernels of a job are ready before its largest one."""
_KERNELS: defaultdict[str, list[Any]] = defaultdict(list)
"""By module, the kernels that use our cache."""


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL and allocates nothing, so arrays are not reference-counted.

    Its annotations must give the exact types of its arguments: see `signatures_of`.
    """
    options = {"nogil": True, "error_model": "numpy", **LEAN_OPTIONS}
    dispatcher = numba.njit(**options)(function)
    try:
        dispatcher._cache = KernelCache(function, replaced=dispatcher._cache)
    except (ImportError, AttributeError):
        # This numba lacks the internals that our cache needs. Its own cache raises if it finds no folder to write to.
        with suppress(RuntimeError):
            dispatcher = numba.njit(cache=True, **options)(function)
    else:
        _KERNELS[function.__module__].append(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A function that only kernels call. It is inlined, so passing it tuples of arrays costs nothing."""
    register_helper(function)
    return function


def kernels_of(module: ModuleType) -> list[Any]:
    return _KERNELS[module.__name__]


def missing_tasks(modules: Iterable[ModuleType]) -> list[Task]:
    """The signatures of these modules' kernels that are not in the cache."""
    tasks = []
    for module in modules:
        for dispatcher in kernels_of(module):
            for place, signature in enumerate(signatures_of(dispatcher.py_func)):
                path = dispatcher._cache.path(signature, dispatcher.targetctx.codegen())
                tasks.append(Task(module.__name__, dispatcher.__name__, place, path))
    return [task for task in tasks if not task.is_done()]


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
        if started.data["dispatcher"].py_func.__module__.startswith("deltagraph."):
            _say_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
