"""A way round a slow case of the call stack in CPython 3.11 and 3.12.

They keep their frames in blocks of 16 kB, and free a block as soon as it is empty. A loop whose calls happen to start
a new block therefore asks the system for memory in each call, and a bare call takes over 100 times as long. On 3.11,
a command that loads numba meets that 1,000 to 4,500 times, which costs up to about 0.1 s.

Current releases of 3.13 and 3.14 keep a spare block (https://github.com/python/cpython/issues/142183). Remove this
module when 3.12 is no longer supported.
"""

import sys
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

_FRAME_SLOTS = 1 << 16
"""A frame of this size gets a block of 1 MB, and leaves half of it to later frames. Unused parts cost no memory."""


def in_one_block(work: Callable[[], Result]) -> Result:
    """Call `work` so that all its frames lie in one block."""
    return work()


if sys.version_info < (3, 13):
    in_one_block.__code__ = in_one_block.__code__.replace(co_stacksize=_FRAME_SLOTS)
