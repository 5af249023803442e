"""The subcommands of ``query``: one for each method of a store."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from deltagraph.cli import terminal
from deltagraph.cli.neo4j_options import Name, Neo4j, open_graph
from deltagraph.cli.output import Csv, Json, print_json, show, show_dicts
from deltagraph.cli.stores import STORE_HELP, Chosen, choose_store, refuse_extra
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.lattice.queries import Queries

app = typer.Typer(add_completion=False)

_DELTA_HELP = "The threshold: a count of objects, or a share such as 1%."
Delta = Annotated[str | None, typer.Option("--delta", "-d", help=_DELTA_HELP, show_default="the lowest, usually 1")]
MinLevel = Annotated[int, typer.Option(help="The lowest level of a class.")]
MaxLevel = Annotated[int | None, typer.Option(help="The highest level of a class.")]
MinSupport = Annotated[str, typer.Option(help="The fewest objects of a pattern: a count or a share.")]
Include = Annotated[list[str] | None, typer.Option(metavar="ITEM", help="An attribute that it must have. Repeatable.")]
Exclude = Annotated[list[str] | None, typer.Option(metavar="ITEM", help="An attribute that it must lack. Repeatable.")]
Limit = Annotated[str, typer.Option(metavar="N|all", help="The most rows.")]
Offset = Annotated[int, typer.Option(help="Rows to skip.")]

_ARGUMENTS = {
    "": ("STORE", ""),
    "items": ("STORE [ITEM]...", "Then the attributes of the itemset, one argument each or with commas between."),
    "obj": ("STORE OBJECT", "Then the name of an object."),
    "other": ("STORE OTHER", "Then the store or data set to compare it with."),
}
_PANELS = {"items": "About one itemset"}


def _query(method: str, subject: str = "", **options: tuple[Any, Any]) -> None:
    """Add the command that calls a method with `subject` and `options`, each given as (type, default)."""

    def command(
        words: list[str] | None, neo4j: str | None, name: str | None, json: bool, csv: bool, **given: Any
    ) -> None:
        if "limit" in given:
            given["limit"] = _limit(given["limit"])
        with choose_store(words or [], neo4j, name) as chosen:
            for option in given.keys() & {"include", "exclude"}:
                given[option] = _items(chosen.store, given[option] or [])
            answer = getattr(chosen.store, method)(*_subject(subject, chosen), **given)
        _PRINTERS.get(method, _print_rows)(answer, json, csv)
        shown = answer.members if method == "delta_class" else answer
        if given.get("limit") and len(shown) == given["limit"]:
            terminal.notice(f"Stopped at {len(shown):,} rows. For any more, raise --limit or give --limit all.")

    metavar, more = _ARGUMENTS[subject]
    words = Annotated[
        list[str] | None, typer.Argument(metavar=metavar, help=f"{STORE_HELP} {more}", show_default=False)
    ]
    common = {"neo4j": (Neo4j, None), "name": (Name, None), "json": (Json, False), "csv": (Csv, False)}
    parameters = {"words": (words, None), **options, **common}
    command.__annotations__ = {key: kind for key, (kind, _) in parameters.items()}
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
            for key, (kind, default) in parameters.items()
        ]
    )
    app.command(method.replace("_", "-"), help=_HELP[method], rich_help_panel=_PANELS.get(subject, "About a data set"))(
        command
    )


def _subject(subject: str, chosen: Chosen) -> list[Any]:
    if subject == "items":
        return [_items(chosen.store, chosen.words)]
    if subject and not chosen.words:
        raise DeltaGraphError(f"An argument is missing. The arguments are: {_ARGUMENTS[subject][0]}")
    refuse_extra(chosen.words[bool(subject) :])
    return [chosen.open(word) if subject == "other" else word for word in chosen.words]


def _items(store: "Queries", words: list[str]) -> list[str]:
    """An argument is one name if an attribute has that name, and else a list with commas between."""
    if not any("," in word for word in words):
        return words
    known = {attribute.name for attribute in store.attributes()}
    return [
        item
        for word in words
        for item in ([word] if word in known else filter(None, (part.strip() for part in word.split(","))))
    ]


def _limit(text: str) -> int | None:
    if text.lower() == "all":
        return None
    if not (text.isascii() and text.isdigit()):
        raise DeltaGraphError(f"--limit takes a whole number, or 'all', not {text!r}.")
    return int(text)


def _print_rows(rows: Any, json: bool, csv: bool) -> None:
    show(rows, json, csv)
    if rows == [] and not (json or csv):
        terminal.notice("No rows.")


def _print_fields(row: Any, json: bool, csv: bool) -> None:
    if json or csv:
        show(row, json, csv)
    else:
        terminal.table(["field", "value"], list(row))


def _print_itemsets(itemsets: list[list[str]], json: bool, csv: bool) -> None:
    if json and not csv:
        print_json(itemsets)
    else:
        show_dicts(["size", "itemset"], [{"size": len(items), "itemset": items} for items in itemsets], json, csv)


def _print_class(found: Any, json: bool, csv: bool) -> None:
    """As CSV, the members. As tables, the class and then the members. Each member has the ids of those it covers."""
    if json:
        show(found, json, csv)
        return
    from deltagraph.lattice.results import Concept, SizedPattern

    members = {member.id: {**member.model_dump(), "covers": []} for member in found.members}
    for general, specific in found.covers:
        members[general]["covers"].append(specific)
    if not csv:
        show_dicts(list(SizedPattern.model_fields), [dict(found)])
        terminal.say()
    show_dicts([*Concept.model_fields, "covers"], list(members.values()), csv=csv)


_PRINTERS: dict[str, Callable[[Any, bool, bool], None]] = {
    "summary": _print_fields,
    "keys": _print_itemsets,
    "passkeys": _print_itemsets,
    "delta_class": _print_class,
}
_HELP = {
    "summary": "The sizes of a data set, and how it was mined.",
    "attributes": "The attributes, with their supports.",
    "stable_patterns": "One pattern for each Δ-class, the most stable first.",
    "rules": "Passkey → the rest of its pattern, with support, confidence and lift.",
    "classes": "The Δ-classes with their sizes, the trivial ones too.",
    "class_order": "The covers among the Δ-classes, from general to specific.",
    "level_structure": "How many Δ-classes each level has.",
    "passkey_distribution": "How many Δ-classes each level has, by the Δ of their passkeys.",
    "patterns_of": "The stable patterns of an object.",
    "compare": "The stable patterns that two data sets share or do not share.",
    "closure": "Its Δ-closure: the head of its Δ-class.",
    "delta_class": "Its Δ-class: the head, the members and the covers among them.",
    "keys": "The minimal itemsets of its Δ-class.",
    "passkeys": "The smallest itemsets of its Δ-class.",
    "measures": "Its support, and the largest Δ at which it is closed, a key and a passkey.",
    "history": "Its classes as Δ grows, and the attributes that each merge adds.",
    "parents_of": "The Δ-classes just above its own.",
    "children_of": "The Δ-classes just below its own.",
    "nearest_chain": "The way down from it that loses the fewest objects at each step.",
    "objects_of": "The objects that have its Δ-closure.",
}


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
    _print_rows(rows, json, csv)


_AT = {"delta": (Delta, None)}
_TOP = {"limit": (Limit, "20"), "offset": (Offset, 0)}
_ALL = {"limit": (Limit, "all"), "offset": (Offset, 0)}
_FILTERS = {
    "min_level": (MinLevel, 0),
    "max_level": (MaxLevel, None),
    "min_support": (MinSupport, "0"),
    "include": (Include, None),
    "exclude": (Exclude, None),
}
Trivial = Annotated[bool, typer.Option("--trivial", help="Also list the bottom's class and the empty pattern.")]
MinConfidence = Annotated[float, typer.Option(help="The lowest confidence, from 0 to 1.")]
MinLift = Annotated[float, typer.Option(help="The lowest lift.")]
MaxSize = Annotated[int | None, typer.Option(help="The most attributes in a key.")]
Members = Annotated[str, typer.Option(metavar="N|all", help="The most members.")]
Which = Annotated[
    Literal["all", "shared", "here", "there"], typer.Option(help="Stable in both, only in STORE, or only in OTHER.")
]

_query("summary")
_query("attributes")
_query("stable_patterns", "", **_AT, **_FILTERS, trivial=(Trivial, False), **_TOP)
_query("rules", "", **_AT, **_FILTERS, min_confidence=(MinConfidence, 0.0), min_lift=(MinLift, 0.0), **_TOP)
_query("classes", "", **_AT, **_ALL)
_query("class_order", "", **_AT, **_ALL)
_query("level_structure", "", **_AT)
_query("passkey_distribution", "", **_AT)
_query("patterns_of", "obj", **_AT, **_TOP)
_query("compare", "other", **_AT, which=(Which, "all"), **_TOP)
_query("closure", "items", **_AT)
_query("delta_class", "items", **_AT, limit=(Members, "1000"))
_query("keys", "items", **_AT, max_size=(MaxSize, None))
_query("passkeys", "items", **_AT)
_query("measures", "items")
_query("history", "items", **_AT)
_query("parents_of", "items", **_AT)
_query("children_of", "items", **_AT)
_query("nearest_chain", "items", **_AT)
_query("objects_of", "items", **_AT, **_ALL)
