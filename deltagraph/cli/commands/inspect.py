"""``deltagraph inspect``: how a file is read, without mining it."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deltagraph.cli.options.input_file import InputFile, with_input
from deltagraph.cli.terminal import notice, paragraph, say, table
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.context import Context

# How much the table shows. --json gives everything.
_SHOWN_ATTRIBUTES = 6
_SHOWN_ITEMS = 10
_SHOWN_COLUMNS = 60


def register(app: typer.Typer) -> None:
    app.command("inspect")(inspect)


@with_input
def inspect(
    source: InputFile,
    as_json: Annotated[bool, typer.Option("--json", metavar="", help="Print everything as JSON.")] = False,
    as_toml: Annotated[
        bool, typer.Option("--toml", metavar="", help="Print the scales as a file to edit for --config.")
    ] = False,
) -> None:
    """Show how a file is read: its shape, its encoding and each column's treatment. Nothing is mined."""
    context, reading = source.examine()
    if as_toml:
        if context.scaling is None:
            raise DeltaGraphError(f"{reading.source} holds items, not columns, so it has no scales. Leave out --toml.")
        say(context.scaling.to_toml())
    elif as_json:
        facts = {name.replace(" ", "_"): value for name, value in reading.found.items()}
        sizes = {"objects": context.n_objects, "attributes": context.n_attributes, "crosses": len(context.items)}
        if context.counts is not None:
            sizes["cases"] = context.n_cases
        details = {"columns": _columns(context), "supports": _supports(context), "notes": reading.notes}
        print(json.dumps({"file": reading.source, **facts, **sizes, **details}, indent=2))
    else:
        _show(context, {"file": reading.source, **reading.found})
    for note in reading.notes:
        notice(f"Note: {note}")


def _supports(context: "Context") -> dict[str, int]:
    return dict(zip(context.attributes, context.attribute_supports().tolist(), strict=True))


def _columns(context: "Context") -> list[dict[str, Any]]:
    columns = []
    start = 0
    for scale in context.scaling.scales if context.scaling else ():
        stop = start + len(scale.attributes)
        attributes = list(context.attributes[start:stop])
        columns.append(
            {"column": scale.column, "scale": scale.kind, "reason": scale.reason or None, "attributes": attributes}
        )
        start = stop
    return columns


def _show(context: "Context", facts: dict[str, str]) -> None:
    empty = int((context.offsets[1:] == context.offsets[:-1]).sum())
    facts["objects"] = f"{context.n_objects:,}" + (f" ({empty:,} without attributes)" if empty else "")
    if context.counts is not None:
        facts["cases"] = f"{context.n_cases:,}"
    facts["attributes"] = f"{context.n_attributes:,}"
    density = len(context.items) / max(1, context.n_objects * context.n_attributes)
    facts["crosses"] = f"{len(context.items):,} ({100 * density:.3g}% of the cells)"
    margin = max(map(len, facts)) + 2
    for name, value in facts.items():
        paragraph(value, indent=" " * margin, first=name.ljust(margin))
    say()
    supports = _supports(context)
    columns = _columns(context)
    if not columns:
        by_support = sorted(supports.items(), key=lambda entry: -entry[1])
        table(["most frequent", "objects"], by_support[:_SHOWN_ITEMS])
        return
    rows = []
    for column in columns[:_SHOWN_COLUMNS]:
        names = column["attributes"]
        listed = [f"{name} ({supports[name]:,})" for name in names[:_SHOWN_ATTRIBUTES]]
        if len(names) > len(listed):
            listed.append(f"and {len(names) - len(listed):,} more")
        rows.append([column["column"], column["scale"], column["reason"] or listed])
    table(["column", "scale", "attributes (objects)"], rows)
    if len(columns) > len(rows):
        say(f"... and {len(columns) - len(rows):,} more columns. --json lists all.")
