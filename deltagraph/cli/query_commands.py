"""The subcommands of ``query``. Each is derived from a method of the stores: its flags, its help and its output."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.neo4j import Name, Neo4j, open_graph, server_flag
from deltagraph.cli.options.store import STORE_HELP, Chosen, choose_store, parse_items, refuse_extra
from deltagraph.cli.output import Csv, Json
from deltagraph.cli.query_output import print_answer, say_stopped, too_rare_note
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.queries.asking import QUERIES
from deltagraph.lattice.queries.checked import Items
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.queries.new_object_interface import New
from deltagraph.lattice.results import DeltaClass
from deltagraph.thresholds import Threshold

app = typer.Typer(add_completion=False)

# For a method's required parameter, if it has one: the command's arguments, and their help.
_ARGUMENTS = {
    "": ("STORE", ""),
    "items": ("STORE [ITEM]...", "Then the attributes of the itemset, one argument each or with commas between."),
    "new": ("STORE [ITEM]...", "Then the object's items. In a table, an item can be a raw value, such as age=34."),
    "obj": ("STORE OBJECT", "Then the name of an object."),
    "other": ("STORE OTHER", "Then the store or data set to compare it with."),
}
_ONLY_ABOUT_THE_CLOSURE = ("closure", "objects_of")
"""For an itemset that is not stable, these print why in place of the bottom."""
_PANELS = {"items": "About one itemset", "new": "About a new object"}
_EachRowOf = Annotated[
    Path | None,
    typer.Option("--each-row-of", metavar="FILE", help="Ask about each row or basket of this file instead."),
]
_ANSWERS = {
    "columns": "The columns, each with its family and its attributes.",
    "ties": "The direct ties between the columns, the strongest first.",
    "dependencies": "The columns that determine others.",
    "segments": "The kinds of rows, the largest first.",
    "suspects": "The cells to check, the surest first.",
}
_MOST_MEMBERS = 1000
"""The bottom's class can hold most of a lattice, so a command lists this many members of a class by default."""
_ARGUMENT_IN_DOCSTRING = re.compile(r"(?m)^ {4}(\w+): (.*(?:\n {8}.*)*)")
"""An entry under "Args:": the name, and a text that can go on in lines that are indented further."""


def _add_command(method: Callable[..., Any]) -> None:
    signature = inspect.signature(method)
    doc = inspect.getdoc(method) or ""
    _, *parameters = signature.parameters.values()
    has_required_parameter = bool(parameters) and parameters[0].default is inspect.Parameter.empty
    subject = ""
    if has_required_parameter:
        required = parameters.pop(0)
        subject = "new" if required.annotation == New else required.name
    helps = {name: " ".join(text.split()) for name, text in _ARGUMENT_IN_DOCSTRING.findall(doc)}
    if signature.return_annotation is DeltaClass:
        parameters = [p.replace(default=_MOST_MEMBERS) if p.name == "limit" else p for p in parameters]
    itemsets = [p.name for p in parameters if p.annotation == Items]

    def command(
        words: list[str] | None, neo4j: str | None, name: str | None, json: bool, csv: bool, **given: Any
    ) -> None:
        if "limit" in given:
            given["limit"] = parse_limit(given["limit"])
        with choose_store(words or [], neo4j, name) as chosen:
            given |= {option: parse_items(chosen.store, given[option] or []) for option in itemsets}
            arguments = _subject(subject, chosen, given.pop("each_row_of", None))
            answer = method(chosen.store, *arguments, **given)
            note = ""
            if subject == "items" and "delta" in given:
                is_store = isinstance(chosen.store, Lattice)
                place = (words or [])[:1] if is_store else [chosen.name, *server_flag(neo4j).split()]
                note = too_rare_note(chosen.store, arguments[0], given["delta"], place)
        if note and method.__name__ in _ONLY_ABOUT_THE_CLOSURE and not (json or csv):
            explanation, *suggested = note.split("\n")
            terminal.paragraph(explanation)
            for line in suggested:
                terminal.say(line)
            return
        print_answer(answer, json, csv)
        if note:
            terminal.notice(note)

    metavar, more = _ARGUMENTS[subject]
    words = typer.Argument(metavar=metavar, help=f"{STORE_HELP} {more}", show_default=False)
    flags = {
        "words": (Annotated[list[str] | None, words], None),
        **{p.name: _flag(p, helps[p.name]) for p in parameters},
        **({"each_row_of": (_EachRowOf, None)} if subject == "new" else {}),
        "neo4j": (Neo4j, None),
        "name": (Name, None),
        "json": (Json, False),
        "csv": (Csv, False),
    }
    command.__annotations__ = {key: kind for key, (kind, _) in flags.items()}
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
            for key, (kind, default) in flags.items()
        ]
    )
    panel = _PANELS.get(subject, "About a data set")
    app.command(method.__name__.replace("_", "-"), help=doc.partition("\n")[0], rich_help_panel=panel)(command)


def _flag(parameter: inspect.Parameter, text: str) -> tuple[Any, Any]:
    """The annotation and the default that make typer offer a method's parameter as a flag."""
    kind = parameter.annotation
    default = parameter.default
    metavar = None
    if parameter.name == "limit":
        kind = str
        default = "all" if default is None else str(default)
        metavar = "N|all"
    elif kind == Items:
        kind = list[str] | None
        default = None
        metavar = "ITEM"
        text += " Repeatable."
    elif kind in (Threshold, Threshold | None):
        kind = str | None
        default = None if default is None else str(default)
        metavar = "N"
    spellings = [f"--{parameter.name.replace('_', '-')}"]
    if parameter.name == "delta":
        spellings.append("-d")
    return Annotated[kind, typer.Option(*spellings, metavar=metavar, help=text)], default


def _subject(subject: str, chosen: Chosen, file: Path | None) -> list[Any]:
    """The method's positional arguments, from the words that follow the store."""
    if file is not None:
        refuse_extra(chosen.words)
        return [file]
    if subject in ("items", "new"):
        return [parse_items(chosen.store, chosen.words)]
    if not subject:
        refuse_extra(chosen.words)
        return []
    if not chosen.words:
        metavar, _ = _ARGUMENTS[subject]
        raise DeltaGraphError(f"An argument is missing. The arguments are: {metavar}")
    word, *extra = chosen.words
    refuse_extra(extra)
    return [chosen.open(word) if subject == "other" else word]


@app.command(rich_help_panel="About a data set")
def datasets(
    folder: Annotated[str, typer.Argument(help="A folder that holds stores.")] = ".",
    neo4j: Neo4j = None,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """The stores in a folder, or with --neo4j the data sets in a database."""
    if neo4j is None:
        from deltagraph.lattice.lattice import datasets as stores_in

        rows = stores_in(folder)
    else:
        with terminal.progress() as progress, open_graph(neo4j, progress) as graph:
            rows = graph.datasets()
    print_answer(rows, json, csv)


@app.command(rich_help_panel="About a data set")
def findings(
    data_set: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A data set in Neo4j.")] = None,
    target: Annotated[str | None, typer.Option(metavar="T", help="A target whose findings were stored.")] = None,
    neo4j: Neo4j = None,
    name: Name = None,
    json: Json = False,
    csv: Csv = False,
) -> None:
    """The findings that are stored in Neo4j with a data set."""
    from deltagraph.graph.store import GraphStore

    with choose_store([data_set] if data_set else [], neo4j, name) as chosen:
        refuse_extra(chosen.words)
        if not isinstance(chosen.store, GraphStore):
            raise DeltaGraphError("Only Neo4j stores findings. For a store, run: deltagraph findings STORE")
        rows = chosen.store.findings(target)
    if json or csv or not rows:
        print_answer(rows, json, csv)
    else:
        terminal.table(["rank", "Δ", "finding"], [(row.rank, row.delta, row.sentence) for row in rows])


def _add_answer_command(query: str, text: str) -> None:
    """Add the command for one of `_ANSWERS`. Neo4j holds that answer, and a store works it out when it is asked."""

    def command(
        words: Annotated[list[str] | None, typer.Argument(metavar="STORE", help=STORE_HELP, show_default=False)] = None,
        limit: Annotated[str, typer.Option(metavar="N|all", help="The most rows.")] = "all",
        neo4j: Neo4j = None,
        name: Name = None,
        json: Json = False,
        csv: Csv = False,
    ) -> None:
        most = parse_limit(limit)
        with choose_store(words or [], neo4j, name) as chosen:
            refuse_extra(chosen.words)
            if isinstance(chosen.store, Lattice):
                from deltagraph.graph.model.answers import Answers

                rows = getattr(Answers(chosen.store), query)()
            else:
                # Of these methods, only `suspects` has a limit of its own.
                unlimited = {"limit": None} if query == "suspects" else {}
                rows = getattr(chosen.store, query)(**unlimited)
        shown = rows[:most]
        print_answer(shown, json, csv)
        if len(shown) < len(rows):
            say_stopped(len(shown))

    app.command(query, help=text, rich_help_panel="About a data set")(command)


for _query, _text in _ANSWERS.items():
    _add_answer_command(_query, _text)
# The queries about a whole data set are listed first.
for _method in sorted(QUERIES, key=lambda method: method.__name__ not in vars(Queries)):
    _add_command(_method)
