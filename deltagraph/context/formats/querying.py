"""What the readers of SQLite and DuckDB files share."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

Result = TypeVar("Result")

# On Windows, Ctrl-C does not end a wait.
_SECONDS_PER_WAIT = 0.1
ONLY_SELECT = "The query must be one SELECT statement. The database is only read."


class QueryError(Exception):
    """What the database said about a query."""


def interruptibly(work: Callable[[], Result], interrupt: Callable[[], object]) -> Result:
    """Call `work` on another thread, so that this one can take Ctrl-C and then `interrupt` the database."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(work)
        try:
            while not outcome.done():
                wait([outcome], _SECONDS_PER_WAIT)
        finally:
            # An interrupt that comes between two statements is lost, so it is repeated.
            while not outcome.done():
                interrupt()
                wait([outcome], _SECONDS_PER_WAIT)
        return outcome.result()
