"""A style and favourites for Neo4j Browser, the viewer that the Community edition has."""

import csv
import io
import zipfile
from itertools import count

from deltagraph.graph import templates
from deltagraph.graph.store import GraphStore
from deltagraph.graph.viewers.bloom import COLOURS, SHADES
from deltagraph.graph.viewers.views import VIEWS, literal
from deltagraph.lattice import Lattice
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.summary import default_deltas

_DARK = (*SHADES[2:], COLOURS["Finding"], COLOURS["Column"], COLOURS["Segment"], COLOURS["Notable"])
# Browser wraps a caption only at spaces, so an attribute such as payment=invoice needs a wide node.
_LOOKS = {
    "Concept": (100, "{caption}"),
    "DeltaClass": (100, "{caption}"),
    "Attribute": (100, "{name}"),
    "Finding": (100, "{caption}"),
    "Column": (100, "{name}"),
    "Segment": (120, "{caption}"),
}
_ENOUGH_CLASSES = 10
"""The example of a lattice takes the highest materialised Δ that has this many stable patterns."""
_SHAFTS = {
    "COVERS": ("#848484", 1, "{loss}"),
    "NEAREST_CHILD": ("#0072B2", 2, "nearest"),
    "MERGES_INTO": ("#D55E00", 2, "merges"),
    "IN_CLASS": (COLOURS["DeltaClass"], 1, "in"),
    "CLOSED_BY": (COLOURS["DeltaClass"], 3, "head"),
    "PART_OF": (COLOURS["DeltaClass"], 2, "part of"),
    "HAS": ("#BBBBBB", 1, "has"),
    "CLASS_COVERS": ("#848484", 1, "{loss}"),
    "ABOUT": (COLOURS["Finding"], 2, "about"),
    "OF_CONCEPT": (COLOURS["Finding"], 1, "concept"),
    "MATCHES": ("#BBBBBB", 1, "matches"),
    "OF_COLUMN": ("#BBBBBB", 1, "of"),
    "TIED_TO": (COLOURS["Column"], 2, "{strength}"),
    "DETERMINES": ("#000000", 1, "determines"),
    "IN_SEGMENT": ("#BBBBBB", 1, "in"),
    "TYPICALLY": (COLOURS["Segment"], 2, "typically"),
    "SAME_ROWS_AS": (COLOURS["Segment"], 1, "concept"),
    "SUSPECT": (COLOURS["Finding"], 2, "{value}"),
    "MADE_OF": (COLOURS["Notable"], 2, "made of"),
    "SHOWS": ("#BBBBBB", 1, "shows"),
    "HAS_VERSION": (COLOURS["Dataset"], 1, "version"),
    "CHANGED": (COLOURS["Dataset"], 1, "changed"),
}


def style(store: Queries) -> str:
    """A style sheet in Browser's GraSS format. Browser styles only by label, so concepts are shaded by level.

    Browser picks a colour for any label that has no rule, and the last matching rule wins. So every label gets a rule,
    and the labels that many nodes share come first. The new interface takes only one property as a caption.
    """
    levels = len(store.summary().concepts_by_level)
    rules = [
        _rule("node", {"diameter": "50px", "border-width": "2px", "font-size": "10px", **_node("#A5ABB6", "<id>")}),
        _rule("relationship", {"font-size": "8px", "padding": "3px", "text-color-external": "#000000"}
              | {"text-color-internal": "#FFFFFF", **_shaft("#A5ABB6", 1, "<type>")}),
        _rule("node.DeltaGraph", _node(COLOURS["Object"], "{caption}")),
    ]  # fmt: skip
    colours = {**COLOURS, "DeltaGraphDataset": COLOURS["Dataset"]}
    notable = colours.pop("Notable")
    for label, colour in colours.items():
        diameter, caption = _LOOKS.get(label, (50, "{name}"))
        rules.append(_rule(f"node.{label}", {"diameter": f"{diameter}px", **_node(colour, caption)}))
    for level in range(levels):
        shade = SHADES[round(level * (len(SHADES) - 1) / max(1, levels - 1))]
        rules.append(_rule(f"node.Level{level}", _node(shade, "{caption}")))
    for delta in _materialised(store):
        rules.append(_rule(f"node.Delta{delta}", _node(COLOURS["DeltaClass"], "{caption}")))
    rules.append(_rule("node.Notable", {"diameter": "140px", **_node(notable, "{displayName}")}))
    for label, caption in (("DeltaGraphVersion", "{number}"), ("PatternChange", "{kind}")):
        rules.append(_rule(f"node.{label}", _node(COLOURS["Dataset"], caption)))
    rules.append(_rule("node.Retired", _node("#EEEEEE", "{caption}")))
    rules.append(_rule("node.Bottom", {"diameter": "30px", **_node("#EEEEEE", "⊥")}))
    rules += [_rule(f"relationship.{kind}", _shaft(*look)) for kind, look in _SHAFTS.items()]
    return "\n".join(rules)


def favourites(store: Queries, name: str) -> bytes:
    """The favourites as a zip, which the classic interface imports."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for folder, queries in _folders(store, name).items():
            for query, text in queries.items():
                archive.writestr(f"{folder}/{query}.cypher", text)
    return content.getvalue()


def saved_cypher(store: Queries, name: str) -> str:
    """The favourites as CSV, which the new interface imports into its Saved Cypher."""
    content = io.StringIO()
    writer = csv.DictWriter(content, ["name", "description", "query", "id", "parentId", "isFolder"])
    writer.writeheader()
    ids = count(1)
    for folder, queries in _folders(store, name).items():
        parent = next(ids)
        writer.writerow({"name": folder, "id": parent, "isFolder": "true"})
        for text in queries.values():
            title = text.partition("\n")[0].removeprefix("// ")
            writer.writerow({"name": title, "query": text, "id": next(ids), "parentId": parent, "isFolder": "false"})
    return content.getvalue()


def _folders(store: Queries, name: str) -> dict[str, dict[str, str]]:
    """The views with example values, the templates and the recipes. The first line of each is its title."""
    examples = _examples(store, name)
    advice = "// Put your own values into the next line."
    return {
        "deltagraph pictures": {
            view.template: f"// {view.title}\n{advice}\n{view.cypher(examples[view.template])}" for view in VIEWS
        },
        "deltagraph tables": {query: templates.template(query) for query in templates.names()},
        "deltagraph recipes": templates.recipes(),
    }


def _examples(store: Queries, name: str) -> dict[str, dict[str, str]]:
    """For each view, values that give it something to show."""
    summary = store.summary()
    # Of the 20 most stable patterns, the example is the one that its passkey is furthest from.
    patterns = store.stable_patterns(limit=20) or store.stable_patterns(limit=1, trivial=True)
    delta = summary.min_delta if summary.exact_up_to else max(summary.min_delta, patterns[-1].delta)
    chosen = max(store.stable_patterns(delta) or patterns, key=lambda p: (len(p.intent) - (p.level or 0), p.level))
    items = chosen.passkey or chosen.intent
    objects = store.objects_of(items, delta, limit=1)
    example = {
        "name": literal(name),
        "delta": str(delta),
        "min_level": "1",
        "rank": "1",
        "items": f"[{', '.join(map(literal, items))}]",
        "object": literal(objects[0].name if objects else ""),
    }
    examples = {view.template: dict(example) for view in VIEWS}
    # At a high Δ, there is often only the bottom below a pattern.
    for downward in ("history", "children_of", "nearest_chain"):
        examples[downward]["delta"] = str(summary.min_delta)
    deltas = _materialised(store) or [delta]
    rich = (d for d in reversed(deltas) if len(store.stable_patterns(d, limit=_ENOUGH_CLASSES)) == _ENOUGH_CLASSES)
    examples["lattice"]["delta"] = str(next(rich, deltas[0]))
    if isinstance(store, GraphStore) and store.graph.dataset(store.name).get("findings"):
        for row in store.objects_of_finding(1, limit=1):
            examples["findings_of"]["object"] = literal(row.name)
    for pattern in store.notable_patterns(limit=1):
        examples["notable_of"]["object"] = literal(store.objects_with(pattern.intent, limit=1)[0].name)
    return examples


def _materialised(store: Queries) -> list[int]:
    """The thresholds whose classes are nodes, or would be after a load."""
    if isinstance(store, GraphStore):
        return store.graph.dataset(store.name)["deltas"]
    return default_deltas(store) if isinstance(store, Lattice) else []


def _node(colour: str, caption: str) -> dict[str, str]:
    text = "#FFFFFF" if colour in _DARK else "#000000"
    return {"color": colour, "border-color": "#555555", "text-color-internal": text, "caption": f"'{caption}'"}


def _shaft(colour: str, width: int, caption: str) -> dict[str, str]:
    return {"color": colour, "shaft-width": f"{width}px", "caption": f"'{caption}'"}


def _rule(selector: str, fields: dict[str, str]) -> str:
    return f"{selector} {{\n" + "".join(f"  {key}: {value};\n" for key, value in fields.items()) + "}\n"
