"""The subcommands of ``query``. Each is derived from a method of the stores: its flags, its help and its output."""

import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from deltagraph.cli import terminal
from deltagraph.cli.options.limit import parse_limit
from deltagraph.cli.options.neo4j import Name, Neo4j, open_graph
from deltagraph.cli.options.store import STORE_HELP, Chosen, choose_store, parse_items, refuse_extra
from deltagraph.cli.output import Csv, Json, print_json, show, show_dicts
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.queries.asking import QUERIES
from deltagraph.lattice.queries.checked import Items
from deltagraph.lattice.results import Concept, DeltaClass, SizedPattern, Summary
from deltagraph.lattice.rows import Row, Rows
from deltagraph.thresholds import Threshold

app = typer.Typer(add_completion=False)

# For a method's required parameter, if it has one: the command's arguments, and their help.
_ARGUMENTS = {
    "": ("STORE", ""),
    "items": ("STORE [ITEM]...", "Then the attributes of the itemset, one argument each or with commas between."),
    "obj": ("STORE OBJECT", "Then the name of an object."),
    "other": ("STORE OTHER", "Then the store or data set to compare it with."),
}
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
    subject = parameters.pop(0).name if has_required_parameter else ""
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
            answer = method(chosen.store, *_subject(subject, chosen), **given)
        _print(answer, json, csv)

    metavar, more = _ARGUMENTS[subject]
    words = typer.Argument(metavar=metavar, help=f"{STORE_HELP} {more}", show_default=False)
    flags = {
        "words": (Annotated[list[str] | None, words], None),
        **{p.name: _flag(p, helps[p.name]) for p in parameters},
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
    panel = "About one itemset" if subject == "items" else "About a data set"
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


def _subject(subject: str, chosen: Chosen) -> list[Any]:
    """The method's positional arguments, from the words that follow the store."""
    if subject == "items":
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


def _print(answer: Any, json: bool, csv: bool) -> None:
    """Print any query's answer, in the way that suits its type."""
    match answer:
        case DeltaClass():
            _print_class(answer, json, csv)
            if len(answer.members) < answer.size:
                _say_stopped(len(answer.members))
        case Summary() if not (json or csv):
            terminal.table(["field", "value"], list(answer))
        case Rows():
            show(answer, json, csv)
            if answer.more:
                _say_stopped(len(answer))
            elif not (answer or json or csv):
                terminal.notice("No rows.")
        case Row():
            show(answer, json, csv)
        case _:
            _print_itemsets(answer, json, csv)


def _say_stopped(rows: int) -> None:
    terminal.notice(f"Stopped at {rows:,} rows. For more, raise --limit or give --limit all.")


def _print_itemsets(itemsets: list[list[str]], json: bool, csv: bool) -> None:
    if json and not csv:
        print_json(itemsets)
    else:
        show_dicts(["size", "itemset"], [{"size": len(items), "itemset": items} for items in itemsets], json, csv)


def _print_class(found: DeltaClass, json: bool, csv: bool) -> None:
    """Print the class and then its members, or in CSV only the members. Each member lists the ids that it covers."""
    if json:
        show(found, json, csv)
        return
    members = {member.id: {**member.model_dump(), "covers": []} for member in found.members}
    for general, specific in found.covers:
        members[general]["covers"].append(specific)
    if not csv:
        show_dicts(list(SizedPattern.model_fields), [dict(found)])
        terminal.say()
    show_dicts([*Concept.model_fields, "covers"], list(members.values()), csv=csv)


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
    _print(rows, json, csv)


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
        _print(rows, json, csv)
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
        from deltagraph.lattice import Lattice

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
        _print(shown, json, csv)
        if len(shown) < len(rows):
            _say_stopped(len(shown))

    app.command(query, help=text, rich_help_panel="About a data set")(command)


for _query, _text in _ANSWERS.items():
    _add_answer_command(_query, _text)
for _method in QUERIES:
    _add_command(_method)
