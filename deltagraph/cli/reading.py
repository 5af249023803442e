"""The INPUT argument and the reading flags, shared by every command that reads a data file."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deltagraph.cli.terminal import notice

if TYPE_CHECKING:
    from deltagraph.context import Context


@dataclass(frozen=True)
class Source:
    """The data file of a command, with the flags that say how to read it."""

    path: str

    @property
    def name(self) -> str:
        """The default name of the data set."""
        return "stdin" if self.path == "-" else Path(self.path).stem

    def read(self) -> "Context":
        from deltagraph.context import read

        context = read(self.path)
        notice(f"Read {context.n_objects:,} objects and {context.n_attributes:,} attributes.")
        return context


def with_input(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the INPUT argument and the reading flags. Its first parameter receives them as a `Source`."""
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    argument = Annotated[str, typer.Argument(metavar="INPUT", help="The data file, or - for standard input.")]
    parameters = [inspect.Parameter("input_path", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=argument), *own]

    @functools.wraps(command)
    def run(input_path: str, **values: Any) -> None:
        command(Source(input_path), **values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
