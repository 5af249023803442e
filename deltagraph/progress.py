"""How a long computation reports to its caller.

A passing status goes to a `Progress` callback, and replaces the one before. A notice that should stay on the screen
goes to the ``deltagraph`` logger: as a warning if a Python user should see it unasked, else as info.
"""

import logging
from collections.abc import Callable

Progress = Callable[[str], None]

log = logging.getLogger("deltagraph")

_SHORTEST_SPAN = 1e-3
"""A rate is taken over at least so many seconds, since a coarse clock may show that none have passed."""


def silent(status: str) -> None:
    """The `Progress` that shows nothing."""


def search_status(level: int, concepts: int, seconds: float, earlier: int = 0) -> str:
    """The state of a search that had found `earlier` concepts `seconds` ago."""
    rate = (concepts - earlier) / max(seconds, _SHORTEST_SPAN)
    return f"Level {level}: {concepts:,} concepts, {rate:,.0f} a second"
