"""The INPUT argument and the reading flags, shared by every command that reads a data file."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deltagraph.cli.terminal import notice, progress
from deltagraph.errors import InputError

if TYPE_CHECKING:
    from deltagraph.context import Context
    from deltagraph.context.reading import Reading

_SHAPES = {"table": "a table", "cross": "a cross table", "baskets": "baskets", "long": "long rows"}
_MOST_NAMED_COLUMNS = 4
"""The summary of what was read names the columns of a scale if there are at most this many."""

# For each help panel, its options as (type, placeholder for the value, help text).
# A switch has an empty placeholder, because Typer would otherwise show <bool>.
_FLAGS: dict[str, dict[str, tuple[Any, str, str]]] = {
    "Reading (guessed unless given)": {
        "format": (str, "NAME", "csv, excel, parquet, json, spss, stata, sas, arff, fimi, cxt, cex or slf."),
        "shape": (str, "NAME", "table, cross, baskets or long."),
        "key": (list[str], "COLUMN", "Long rows: the column that names the transaction. Repeatable."),
        "item": (list[str], "COLUMN", "Long rows: the column of items. Repeat it for items such as category=tea."),
        "count": (str, "COLUMN", "The column that says how many cases each row stands for. It is never guessed."),
        "where": (
            list[str],
            "CONDITION",
            "Read only the rows that meet it, such as status!=open or 'age>=60'. Repeatable.",
        ),
        "per": (str, "COLUMN", "Make one row for each value of this column, such as a customer's number."),
        "encoding": (str, "NAME", "Such as utf-8 or cp1252."),
        "separator": (str, "CHAR", "Between cells: a character, ::, tab or space."),
        "decimal": (str, "CHAR", "The decimal mark: . or ,"),
        "date_order": (str, "ORDER", "dmy, mdy or ymd, for dates such as 01/02/2024."),
        "header": (bool, "", "Whether the first row names the columns."),
        "header_rows": (int, "N", "How many rows the header has. They are joined into one name for each column."),
        "skip_rows": (int, "N", "Skip the first N lines, and do not guess titles or totals."),
        "empty_rows": (str, "WHAT", "keep (as objects without attributes) or skip."),
        "sheet": (str, "NAME", "The sheet of a workbook, by name or number."),
        "sql": (str, "QUERY", "For a SQLite or DuckDB file: the SELECT statement to read."),
        "max_mib": (int, "N", "The limit on the unpacked size, in MiB. Default: 2048."),
        "config": (str, "FILE", "A TOML file with reading and scaling options."),
    },
    "Scaling (see what is guessed with: deltagraph inspect INPUT)": {
        "scale": (
            list[str],
            "COLUMN=SCALE",
            "nominal, boolean, positive, split, bins, ordinal, interordinal or ignore, as in age=bins:5, "
            "age=bins@18,65 or size=ordinal@S,M,L. The name * stands for all other columns. Repeatable.",
        ),
        "bins": (int, "N", "Bins for each numeric or date column. Default: 4."),
        "binning": (str, "HOW", "quantile (equal counts, the default) or width."),
        "objects": (str, "COLUMN", "The column of object names."),
        "no_objects": (bool, "", "Number the objects instead of naming them from a column."),
        "columns": (list[str], "COLUMN", "Use only this column or item. Repeatable."),
        "ignore": (list[str], "COLUMN", "Leave out this column or item, a list a,b or a pattern 'paid_*'. Repeatable."),
        "drop_class": (bool, "", "Leave out the last column, or the last item of each line."),
        "missing": (list[str], "TEXT", "A value that means missing, besides a blank and ?. Repeatable."),
        "keep_missing": (bool, "", "Make an attribute of each column's missing values."),
        "scaling_from": (str, "STORE", "Reuse the scaling of this store, so that the two can be compared."),
    },
}


@dataclass(frozen=True)
class InputFile:
    """The data file of a command, with the flags that say how to read it."""

    path: str
    flags: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The default name of the data set: "sales" for sales.csv.gz."""
        from deltagraph.context.files.unpacking import COMPRESSION_SUFFIXES

        if self.path in ("-", "/dev/stdin"):
            return "stdin"
        path = PurePath(self.path)
        if path.suffix.lower() in COMPRESSION_SUFFIXES:
            path = PurePath(path.stem)
        return path.stem

    def given_flags(self) -> dict[str, Any]:
        """The flags that stand on the command line."""
        return {name: value for name, value in self.flags.items() if value not in (None, [])}

    def read(self) -> "Context":
        """Read the file, and print a summary and the notes on stderr."""
        context, reading = self.examine()
        self.announce(context, reading)
        return context

    @staticmethod
    def announce(context: "Context", reading: "Reading") -> None:
        """Print what was read, and the notes, on stderr."""
        found = reading.found
        cases = "" if context.counts is None else f" for {context.n_cases:,} cases"
        size = f"{context.n_objects:,} objects{cases}, {context.n_attributes:,} attributes"
        notice(f"Read {reading.source} as {_SHAPES[found['shape']]} ({found['format']}): {size}.")
        if "rows kept" in found:
            notice(f"--where keeps {found['rows kept']} rows.")
        if found["shape"] == "table":
            notice(f"Columns: {_treatments(context)}. `deltagraph inspect` shows each.")
        unmined = _unmined(context, found)
        if unmined:
            notice(unmined)
        for note in reading.notes:
            notice(f"Note: {note}")

    def examine(self) -> tuple["Context", "Reading"]:
        """Read the file without printing. Returns the context, and what was found and guessed."""
        from deltagraph.context.context import context_from
        from deltagraph.context.option_checks import checked_options
        from deltagraph.context.origin import Origin
        from deltagraph.context.reading import Reading
        from deltagraph.context.sources import read_source

        options = checked_options(**self.options())
        with progress() as show:
            reading = Reading(options, command_line=True, progress=show)
            return context_from(read_source(self.path, reading), Origin.of(self.path, options)), reading

    def options(self) -> dict[str, Any]:
        """The flags that were given, as the options of `deltagraph.read`."""
        options = self.given_flags()
        if options.pop("no_objects", False):
            options["objects"] = False
        if "scale" in options:
            options["scale"] = dict(map(_column_and_scale, options["scale"]))
        store = options.pop("scaling_from", None)
        if store:
            from deltagraph.lattice import open as open_store

            options["scaling"] = open_store(store).context.scaling
            if options["scaling"] is None:
                raise InputError(
                    f"{store} has no scaling: its items compare by name as they are. Leave out --scaling-from."
                )
        return options


def with_input(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the INPUT argument and the reading flags. Its first parameter gets them as an `InputFile`."""
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    argument = Annotated[str, typer.Argument(metavar="INPUT", help="The data file, or - for standard input.")]
    flags = [_flag(name, panel, *details) for panel, options in _FLAGS.items() for name, details in options.items()]
    path = inspect.Parameter("input_path", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=argument)
    parameters = [path, *own, *flags]

    @functools.wraps(command)
    def run(input_path: str, **values: Any) -> None:
        source = InputFile(input_path, {flag.name: values.pop(flag.name) for flag in flags})
        command(source, **values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _flag(name: str, panel: str, kind: Any, metavar: str, text: str) -> inspect.Parameter:
    spelling = "--header/--no-header" if name == "header" else f"--{name.replace('_', '-')}"
    option = typer.Option(spelling, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _column_and_scale(text: str) -> tuple[str, str]:
    """Split COLUMN=SCALE. Both sides may contain "=", so split at the first one that the name of a scale follows."""
    parts = re.fullmatch(r"(.+?)=(\s*[A-Za-z]+\s*(?:[:@].*)?)", text)
    if parts:
        return parts[1], parts[2]
    raise InputError(f"--scale is {text!r}. Write COLUMN=SCALE, as in age=bins:5 or size=ordinal@S,M,L.")


def _treatments(context: "Context") -> str:
    """A summary of the scales, such as "9 nominal, 2 in bins (age, fare), 1 left out"."""
    assert context.scaling is not None
    columns: dict[str, list[str]] = {}
    for scale in context.scaling.scales:
        columns.setdefault(scale.kind, []).append(scale.column)
    words = {"bins": "in bins", "ignore": "left out"}
    parts = []
    for kind, names in columns.items():
        part = f"{len(names):,} {words.get(kind, kind)}"
        # The columns that are left out are named in a sentence of their own.
        if len(names) <= _MOST_NAMED_COLUMNS and kind != "ignore":
            part += f" ({', '.join(names)})"
        parts.append(part)
    return ", ".join(parts)


def _unmined(context: "Context", found: Mapping[str, str]) -> str:
    """The sentences that name every column which makes no attributes, whatever the shape."""
    scales = context.scaling.scales if context.scaling else ()
    left_out = found.get("columns not used") or ", ".join(repr(s.column) for s in scales if s.kind == "ignore")
    names = found.get("object names") or found.get("key")
    sentences = [f"Object names from {names}."] if names else []
    if left_out:
        sentences.append(f"Left out: {left_out}.")
    return " ".join(sentences)
