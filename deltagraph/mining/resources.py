"""The threads and the memory budget of a search, from the user's options or else from the machine."""

import re

from deltagraph.errors import DeltaGraphError
from deltagraph.machine import LEAST_BUDGET, MemoryLimit, default_memory_limit, process_limits, processors
from deltagraph.thresholds import whole_number

_SIZE = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)


def thread_count(threads: int | None) -> int:
    return processors() if threads is None else whole_number(threads, "threads", least=1)


def memory_limit(memory: int | str | None) -> MemoryLimit:
    """The lowest limit on a search in this process. `memory` replaces the defaults, but cannot lift a `ulimit`."""
    if memory is None:
        return default_memory_limit("raise --memory")
    requested = MemoryLimit(memory_budget(memory), "set by --memory", "raise --memory")
    return min([requested, *process_limits()])


def memory_budget(memory: int | str | None) -> int:
    """Bytes, from a number, a text such as "4GB" or "512MiB", or by default from the memory that is available."""
    if memory is None:
        return memory_limit(None).bytes
    size = _SIZE.fullmatch(str(memory).strip())
    if size:
        number, prefix, binary = size.groups()
        base = 1024 if binary else 1000
        power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
        budget = int(float(number) * base**power)
        if budget >= LEAST_BUDGET:
            return budget
    raise DeltaGraphError(
        f'The memory budget is {memory!r}. Give a size of at least 1MiB with its unit, such as "4GB".'
    )
