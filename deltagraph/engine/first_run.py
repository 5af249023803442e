"""Shortens a first run, which has to compile. Each job names the kernels that it will need after its search.

The kernel that expands concepts is not among them. It is the largest, it depends on the data, and it is needed first.
So the job's own process compiles it, while other processes compile the rest.
"""

from importlib import import_module

from deltagraph.engine import chunk, intent_table, listing, merge_tree
from deltagraph.engine.native.background import COMPILERS, compile_task
from deltagraph.engine.native.jit import USES_INTERNALS, compile_in_turn, compile_soon, missing_tasks
from deltagraph.engine.native.kernel_cache import cache_folder, engine_modules, is_writable
from deltagraph.engine.ties import counting, exact_test, information
from deltagraph.errors import DeltaGraphError
from deltagraph.machine import processors
from deltagraph.progress import Progress


def expect_mining() -> None:
    compile_soon(intent_table, chunk, merge_tree, listing)


def expect_findings() -> None:
    compile_soon(intent_table, chunk, listing, information, counting, exact_test)


def compile_everything(progress: Progress) -> int:
    """Put every kernel into the cache, in each form that some data needs. Returns how many were missing."""
    # The package native has no kernels, and a part of it cannot be imported on every version of numba.
    modules = [import_module(found.name) for found in engine_modules() if ".native." not in found.name]
    tasks = missing_tasks(modules)
    may_write = bool(tasks) or not USES_INTERNALS
    if may_write and not is_writable():
        raise DeltaGraphError(f"Cannot write compiled code to {cache_folder()}. Set NUMBA_CACHE_DIR to another folder.")
    if not USES_INTERNALS:
        return compile_in_turn(modules, progress)
    COMPILERS.submit(tasks, processors() - 1)
    # The other processes take the tasks from the front, and this one from the back.
    for task in reversed(tasks):
        progress(f"Compiled {sum(other.is_done() for other in tasks)} of {len(tasks)} kernels")
        compile_task(task.module, task.name, task.signature)
    return len(tasks)
