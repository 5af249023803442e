"""Prints the answer of any query, in the way that suits its type."""

import shlex
from typing import Any

from deltagraph.cli import terminal
from deltagraph.cli.output import print_json, show, show_dicts
from deltagraph.context.names import counted
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.results import Concept, DeltaClass, Summary
from deltagraph.lattice.rows import Row, Rows
from deltagraph.thresholds import Threshold

_ROOM_FOR_KEYS = 110
"""A narrower terminal leaves out the column of keys, which would take the room of the patterns."""


def print_answer(answer: Any, json: bool = False, csv: bool = False) -> None:
    match answer:
        case DeltaClass():
            _print_class(answer, json, csv)
            if len(answer.members) < answer.size:
                say_stopped(len(answer.members))
        case Summary() if not (json or csv):
            terminal.table(["field", "value"], list(answer))
        case Rows():
            _print_rows(answer, json, csv)
        case Row():
            show(answer, json, csv) if json or csv else _table([answer._shown()])
        case [Rows(), *_]:
            _print_each(answer, json, csv)
        case _:
            _print_itemsets(answer, json, csv)


def say_stopped(rows: int) -> None:
    terminal.notice(f"Stopped at {counted(rows, 'row')}. For more, raise --limit or give --limit all.")


def too_rare_note(store: Queries, items: list[str], delta: Threshold | None, place: list[str]) -> str:
    """Why an itemset is in the bottom's class, or else an empty text. `place` names the store in a command."""
    summary = store.summary()
    closure = store.closure(items, delta)
    if len(closure.intent) < summary.attributes or len(set(items)) == summary.attributes:
        return ""
    support = store.measures(items).support
    if support == closure.support > 0:
        return ""
    itemset = f"{{{', '.join(items)}}}"
    effect = "so its closure is the bottom, which has every attribute"
    if support == 0:
        return f"No row has {itemset}, {effect}."
    command = shlex.join(["deltagraph", "query", "objects-with", *place, *items])
    return (
        f"{itemset} is not stable at Δ = {delta or summary.min_delta}, {effect}. "
        f"{counted(support, 'row')} {'has' if support == 1 else 'have'} the itemset itself. To list them:\n  {command}"
    )


def _print_rows(rows: Rows[Any], json: bool, csv: bool) -> None:
    if json or csv:
        show(rows, json, csv)
    elif rows:
        _table([row._shown() for row in rows])
    elif not rows.note:
        terminal.notice("No rows.")
    if rows.more:
        say_stopped(len(rows))
    if rows.note:
        terminal.notice(rows.note)


def _print_each(answers: list[Rows[Any]], json: bool, csv: bool) -> None:
    """The answers about several objects as one table, whose first column names the object."""
    if json or csv:
        rows = [{"object": own.subject, **row.model_dump()} for own in answers for row in own]
        show_dicts(["object", *answers[0].columns], rows, json, csv)
    elif any(answers):
        _table([{"object": own.subject, **row._shown()} for own in answers for row in own])
    else:
        terminal.notice("No rows.")


def _table(rows: list[dict[str, Any]]) -> None:
    has_room = (terminal.width() or _ROOM_FOR_KEYS) >= _ROOM_FOR_KEYS
    show_dicts([name for name in rows[0] if has_room or name != "key"], rows)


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
    members: dict[int, dict[str, Any]] = {
        member.id: (member.model_dump() if csv else member._shown()) | {"covers": []} for member in found.members
    }
    for general, specific in found.covers:
        members[general]["covers"].append(specific)
    if not csv:
        _table([found._shown()])
        terminal.say()
    show_dicts([*Concept.model_fields, "covers"], list(members.values()), csv=csv)
