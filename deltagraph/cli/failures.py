"""The one line with which a command that fails ends."""

import traceback
from collections.abc import Iterator

from deltagraph.cli.ulimit import NativeCrash
from deltagraph.errors import BudgetError, DeltaGraphError, is_memory_shortage


def message_for(error: Exception) -> str | None:
    """The cause and the remedy. None if the error is a fault in deltagraph, which needs its traceback."""
    if not isinstance(error, BudgetError) and any(map(is_memory_shortage, _causes(error))):
        # The frames of the traceback still hold the data that filled the memory.
        for cause in _causes(error):
            traceback.clear_frames(cause.__traceback__)
        limit, remedy = _limit_and_remedy()
        return f"Out of memory: this does not fit {limit}. Use fewer rows or columns, or {remedy}."
    if isinstance(error, NativeCrash):
        limit, remedy = _limit_and_remedy()
        cause = f"a library crashed ({error}), most likely because this does not fit {limit}"
        return f"Out of memory: {cause}. Use fewer rows or columns, or {remedy}."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, DeltaGraphError | OSError):
        return str(error)
    return None


def _limit_and_remedy() -> tuple[str, str]:
    try:
        from deltagraph.machine import refusal

        return refusal()
    except (ImportError, MemoryError, OSError):
        # There is too little memory even to find out.
        return "the memory that the system would give", "allow more memory"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and those that it was raised from. A reader may have taken a shortage of memory for a damaged file."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
