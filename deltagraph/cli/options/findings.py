"""The arguments that ``findings``, ``report`` and the commands on new rows share."""

import inspect
from collections.abc import Callable
from typing import Annotated

import typer

from deltagraph.cli.options.input_file import with_input

Target = Annotated[
    str | None,
    typer.Option(
        "--target", "-t", metavar="T", help="Explain this: a value such as Churn=Yes, a column, an item or a range."
    ),
]
Keep = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN", help="Use this column though it seems to restate the target. Repeatable."),
]
Dialect = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Write each `where` for duckdb, sqlite or postgresql. Default: the database that is read."
    ),
]
DATA_OR_STORE = "A data file, - for standard input, or a store that `build` wrote."


def with_data(command: Callable[..., None], about: str) -> Callable[..., None]:
    """Like `with_input`, with `about` as the help of INPUT. If the command takes FINDINGS, INPUT comes after it."""
    wrapped = with_input(command)
    path, *others = inspect.signature(wrapped).parameters.values()
    path = path.replace(annotation=Annotated[str, typer.Argument(metavar="INPUT", help=about)])
    takes_findings = others[0].name == "saved"
    others.insert(1 if takes_findings else 0, path)
    wrapped.__signature__ = inspect.Signature(others)  # type: ignore[attr-defined]
    wrapped.__annotations__[path.name] = path.annotation
    return wrapped
