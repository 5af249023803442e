"""The errors that a user can cause. Each message names the cause and the remedy."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches

_SIGNS_OF_SHORTAGE = (
    "can't start new thread",  # Python
    "Failed to launch worker thread",  # Arrow
    "failed to map segment from shared object",  # The loader of libraries
    "Cannot allocate memory",
    "std::bad_alloc",
)
"""What errors of other types than `MemoryError` say when memory is refused."""

_MOST_NEAREST = 5
_MOST_KNOWN = 8
"""The error for a misspelt name lists so many similar names or, if there are none, so many of the first ones."""


class DeltaGraphError(Exception):
    """The root of all errors that deltagraph raises on purpose."""


class InputError(DeltaGraphError):
    """The data cannot be read as it is."""


class StoreError(DeltaGraphError):
    """An embedded store cannot be opened or written."""


class GraphError(DeltaGraphError):
    """Neo4j cannot be started or reached, or refused a request."""


class BudgetError(DeltaGraphError):
    """The lattice does not fit the memory budget."""


def is_memory_shortage(error: BaseException) -> bool:
    """Whether the system refused memory. Under `ulimit`, starting a thread or loading a library may fail first."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    # Errors of other types may quote the user's data, or speak of the memory of a server.
    is_from_system = isinstance(error, RuntimeError | ImportError | OSError) or type(error).__name__ == "ArrowException"
    return is_from_system and any(sign in str(error) for sign in _SIGNS_OF_SHORTAGE)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> DeltaGraphError:
    """The error for a misspelt attribute, object, column or data set, with the nearest names."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    wanted = str(name).casefold()
    nearest = [folded[match] for match in get_close_matches(wanted, folded, n=_MOST_NEAREST)]
    nearest = nearest or [candidate for candidate in names if wanted in candidate.casefold()][:_MOST_NEAREST]
    if nearest:
        hint = f"Nearest names: {', '.join(map(repr, nearest))}."
    elif names:
        ending = ", ..." if len(names) > _MOST_KNOWN else "."
        hint = f"Known names: {', '.join(map(repr, names[:_MOST_KNOWN]))}{ending}"
    else:
        hint = "There are none."
    return DeltaGraphError(f"No {kind} is named {name!r}. {hint}")
