"""What a Hasse diagram shows: which concepts, which lines, and the words in each box."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.analysis.choices import default_delta, exact_deltas, require_lattice
from deltagraph.analysis.wording import counted, itemset, legible
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.lattice import Lattice
from deltagraph.thresholds import Threshold, whole_number

MAX_CONCEPTS = 40
"""The default limit on the boxes of a diagram. More are hard to read."""
_LABELS = ("full", "reduced")
_STEPS_IN_LIMIT = 6
"""Around a focus, one step outwards adds at most the limit divided by this, so the diagram reaches several steps."""
_MAX_LINES = 24
"""The most lines of attributes in a box."""
_MAX_OBJECTS = 8
"""The most objects that a box names."""
_LINE_WIDTH = 26
"""The letters on one line of a box."""


class Box(NamedTuple):
    names: list[str]
    """The lines that name the pattern."""
    objects: list[str]
    """The lines that name the objects which no box below it has."""
    facts: list[str]
    group: int
    """The id of the head of its class, or NULL if a cut removed the head."""
    is_head: bool
    too_rare: bool
    """Whether it is in the bottom's class."""


class Panel(NamedTuple):
    """The diagram at one Δ."""

    title: str
    boxes: list[Box]
    shaded: bool


class Diagram(NamedTuple):
    panels: list[Panel]
    edges: dict[tuple[int, int], bool]
    """For (upper box, lower box): whether it is a cover. Otherwise concepts that are not shown lie between."""
    focus: int | None
    """The box that was asked about."""
    note: str


def diagram(
    lattice: Lattice,
    delta: Threshold | Sequence[Threshold] | None,
    around: Iterable[str] | None,
    radius: int,
    class_of: Iterable[str] | None,
    labels: str,
    limit: int | None,
    objects: bool,
) -> Diagram:
    """Choose the boxes and lines of a diagram. The arguments are those of `draw`."""
    require_lattice(lattice)
    if labels not in _LABELS:
        raise unknown_name("kind of labels", labels, _LABELS)
    if around is not None and class_of is not None:
        raise DeltaGraphError("Draw the surroundings of a pattern or its class, not both.")
    deltas = exact_deltas(lattice, default_delta(lattice) if delta is None else delta)
    limit = len(lattice) if limit is None else whole_number(limit, "limit", 2)
    if around is not None:
        focus = _concept(lattice, around)
        ids, note = _surroundings(lattice, focus, whole_number(radius, "radius", 1), limit)
    elif class_of is not None:
        focus = _concept(lattice, class_of)
        ids, note = _members(lattice, focus, deltas[-1], limit)
    elif len(lattice) <= limit:
        focus = None
        ids = list(range(len(lattice)))
        note = ""
    else:
        raise DeltaGraphError(
            f"The lattice has {len(lattice):,} concepts, and a diagram of more than {limit} is hard to read. Draw the "
            "surroundings of a pattern (--around) or its class (--class-of), build with a higher --min-delta, "
            "or raise --limit."
        )
    intents = [lattice.intent(i) for i in ids]
    edges = _edges(lattice, ids, [set(intent) for intent in intents])
    names = []
    own_objects = _own_objects(lattice, intents, edges) if objects else [[] for _ in ids]
    for box, intent in enumerate(intents):
        inherited = {m for upper, lower in edges if lower == box and labels == "reduced" for m in intents[upper]}
        own = [m for m in intent if m not in inherited]
        is_empty_bottom = ids[box] == lattice.shape.bottom and not lattice.support[ids[box]]
        if intent and is_empty_bottom and labels == "full":
            names.append(["all attributes"])
        elif own or not intent:
            names.append(_lines(own))
        else:
            # A box with neither attributes nor objects of its own gets a dot, so that it has a size.
            names.append([] if own_objects[box] else ["·"])
    panels = [_panel(lattice, ids, names, own_objects, at, whole=focus is None) for at in deltas]
    if objects:
        note = f"Objects are in italics. A box also has the objects of all boxes below it. {note}".strip()
    if labels == "reduced":
        note = f"A box also has the attributes of all boxes above it. {note}".strip()
    return Diagram(panels, edges, None if focus is None else ids.index(focus), note)


def _concept(lattice: Lattice, items: Iterable[str]) -> int:
    concept = lattice.concept_of(lattice.context.attribute_ids(items))
    if concept is None:
        raise DeltaGraphError("A cut removed this pattern. Build the lattice without --min-support and --max-level.")
    return concept


def _surroundings(lattice: Lattice, focus: int, radius: int, limit: int) -> tuple[list[int], str]:
    """The concepts up to `radius` steps above and below `focus`. Each step keeps the few nearest in support."""
    shown = [focus]
    left_out = set()
    rings = {lattice.parents: [focus], lattice.children: [focus]}
    for _ in range(min(radius, limit)):
        for neighbours, ring in rings.items():
            reached = {other for i in ring for other in neighbours(i)} - set(shown)
            nearest = sorted(reached, key=lambda i: (abs(lattice.support[i] - lattice.support[focus]), i))
            ring[:] = nearest[: min(max(2, limit // _STEPS_IN_LIMIT), limit - len(shown))]
            shown += ring
            left_out |= reached
    left_out -= set(shown)
    return shown, f"Left out: {counted(len(left_out), 'more distant neighbour')}." if left_out else ""


def _members(lattice: Lattice, focus: int, delta: int, limit: int) -> tuple[list[int], str]:
    head = lattice.head_of(focus, delta)
    if head is None:
        raise DeltaGraphError(f"A cut removed the head of this pattern's class at Δ = {delta}. Ask for a smaller Δ.")
    members = np.flatnonzero(lattice.heads(delta) == head)
    if len(members) <= limit:
        return members.tolist(), ""
    # Show the members nearest to the head, which covers connect, and the first member, which has the passkey.
    nearest = members[np.argsort(lattice.support[members], kind="stable")[: limit // 2]]
    shown = list(dict.fromkeys([head, focus, int(members[0]), *nearest.tolist()]))[:limit]
    return shown, f"Left out: {len(members) - len(shown):,} of the {len(members):,} members."


def _edges(lattice: Lattice, ids: list[int], intents: list[set[str]]) -> dict[tuple[int, int], bool]:
    import networkx as nx

    order = nx.DiGraph([(i, j) for i, upper in enumerate(intents) for j, lower in enumerate(intents) if upper < lower])
    children = [lattice.children(i) for i in ids]
    return {(i, j): ids[j] in children[i] for i, j in sorted(nx.transitive_reduction(order).edges)}


def _own_objects(lattice: Lattice, intents: list[list[str]], edges: Iterable[tuple[int, int]]) -> list[list[str]]:
    """For each box, the lines that name its objects which are in no box below it."""
    context = lattice.context
    extents = [context.extent_ids(context.attribute_ids(intent)) for intent in intents]
    own = list(extents)
    for upper, lower in edges:
        own[upper] = np.setdiff1d(own[upper], extents[lower], assume_unique=True)
    lines = []
    for ids in own:
        shown = ids if len(ids) <= _MAX_OBJECTS else ids[: _MAX_OBJECTS - 1]
        rest = [f"and {len(ids) - len(shown):,} more"] if len(shown) < len(ids) else []
        names = [legible(context.objects[g]) for g in shown]
        is_short = all(len(name) <= 4 and name.isalnum() for name in names)
        lines.append((textwrap.wrap(", ".join(names), _LINE_WIDTH - 8) if is_short else names) + rest)
    return lines


def _panel(
    lattice: Lattice, ids: list[int], names: list[list[str]], objects: list[list[str]], delta: int, whole: bool
) -> Panel:
    heads = lattice.heads(delta)
    classes = lattice.classes_at(delta)
    shaded = delta > lattice.options.min_delta
    boxes = []
    for i, lines, own in zip(ids, names, objects, strict=True):
        head = int(heads[i])
        facts = [counted(lattice.support[i], "object")]
        too_rare = head == lattice.shape.bottom
        if i != lattice.shape.bottom:
            facts[0] += f", Δ={lattice.delta[i]:,}"
        if head == i and not too_rare:
            passkey = lattice.passkey(int(classes.first[np.searchsorted(classes.head, i)]))
            text = f"passkey {itemset([legible(name) for name in passkey])}"
            facts += [f"level {len(passkey)}", *textwrap.wrap(text, _LINE_WIDTH + 8, max_lines=4, placeholder=" …")]
        boxes.append(Box(lines, own, facts, head, shaded and head == i, too_rare))
    title = f"Δ = {delta}: {counted(len(classes.head), 'class')}" if whole else f"Classes at Δ = {delta}"
    return Panel(title, boxes, shaded)


def _lines(names: list[str]) -> list[str]:
    """Short names share a line, and long ones get one each."""
    names = [legible(name) for name in names]
    if all(len(name) <= 4 and " " not in name for name in names):
        lines = textwrap.wrap(" ".join(names), _LINE_WIDTH - 8, break_on_hyphens=False) or ["∅"]
    else:
        lines = names
    return lines if len(lines) <= _MAX_LINES else [*lines[: _MAX_LINES - 1], f"… {len(names)} in all"]
