"""A way round a slow case of CPython's call stack.

CPython keeps its frames in blocks of 16 kB, and frees a block as soon as it is empty. A loop whose calls happen to
start a new block therefore asks the system for memory in each call, and runs about 25 times as long.
"""

from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

_FRAME_SLOTS = 1 << 16
"""A frame of this size gets a block of 1 MB, and leaves half of it to later frames. Unused parts cost no memory."""


def in_one_block(work: Callable[[], Result]) -> Result:
    """Call `work` so that all its frames lie in one block."""
    return work()


in_one_block.__code__ = in_one_block.__code__.replace(co_stacksize=_FRAME_SLOTS)
