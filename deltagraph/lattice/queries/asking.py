"""What the classes of queries share.

Each method that is marked with `query` also becomes a command, ``deltagraph query NAME``. The command takes its flags
from the method's signature, and its help from the docstring.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar, get_args

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.queries.checked import CheckedStore

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])

QUERIES: list[Callable[..., Any]] = []


def query(method: Method) -> Method:
    """Add a method to the list from which the commands are made."""
    QUERIES.append(method)
    return method


class Asking(ABC):
    @abstractmethod
    def _ask(self, question: Callable[[CheckedStore], T]) -> T:
        """Answer from one lattice throughout. If the lattice is replaced meanwhile, `question` is run again."""


def check_choice(name: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise DeltaGraphError(f"{name} must be one of {', '.join(get_args(choices))}, not {value!r}.")
