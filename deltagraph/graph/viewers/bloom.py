"""A Neo4j Bloom perspective for a data set.

Bloom publishes no schema for these files. This one follows an export of version 2.7.0, not the newest format:
Bloom upgrades an older perspective on import, and the Bloom in Neo4j Desktop predates the newest.
"""

import math
import time
import uuid
from collections.abc import Sequence
from typing import Any

from deltagraph.graph.model.schema import PATHS
from deltagraph.graph.viewers.views import VIEWS, View, literal
from deltagraph.lattice.queries.interface import Queries

Json = dict[str, Any]

# From weak to strong. They darken evenly, so that the order survives colour blindness.
SHADES = ("#FDE725", "#7AD151", "#22A884", "#2A788E", "#414487")
COLOURS = {
    "Concept": SHADES[0],
    "DeltaClass": "#E69F00",
    "Attribute": "#56B4E9",
    "Object": "#BBBBBB",
    "Dataset": "#CC79A7",
    "Finding": "#D55E00",
    "Column": "#0072B2",
    "Segment": "#009E73",
    "Notable": "#882255",
}

_SIZES = (0.5, 1, 2, 4)
_FIXED_SIZES = {"Notable": 4, "Finding": 2, "Segment": 2}
"""These nodes have long captions, so they are larger than the others."""
_PATTERN = {"caption": "string", "intent": "array", "passkey": "array", "support": "bigint", "level": "bigint"}
_PATTERN |= {"key": "string", "expected": "number", "bits": "number"}
_CONCEPT = {**_PATTERN, "delta": "bigint", "deltaPasskey": "bigint", "id": "bigint", "since": "bigint"}
_CAPTIONS = {"Concept": ["caption", "support", "delta"], "DeltaClass": ["caption", "support"]}
"""The captions that have more than a category's first property."""
# A node takes the first category that fits it, so the notable patterns come before the other concepts.
_PROPERTIES = {
    "Notable": {"displayName": "string", "rank": "bigint", **_CONCEPT},
    "Concept": _CONCEPT,
    "DeltaClass": {**_PATTERN, "delta": "bigint", "size": "bigint", "head": "bigint"},
    "Attribute": {"name": "string", "support": "bigint", "id": "bigint"},
    "Object": {"name": "string", "id": "bigint"},
    "Dataset": {"name": "string", "objects": "bigint", "attributes": "bigint", "concepts": "bigint"},
    "Finding": {
        **dict.fromkeys(["caption", "sentence", "kind", "target"], "string"),
        **dict.fromkeys(["rank", "support", "delta", "level"], "bigint"),
        **dict.fromkeys(["expected", "pValue", "rate", "overallRate", "effect"], "number"),
        **dict.fromkeys(["attributes", "head"], "array"),
    },
    "Column": {"name": "string", "family": "bigint", "id": "bigint"},
    "Segment": {
        **dict.fromkeys(["caption", "sentence"], "string"),
        **dict.fromkeys(["rank", "support", "delta"], "bigint"),
        **dict.fromkeys(["attributes", "head"], "array"),
        "share": "number",
    },
}
_LOOK_UP = {"entry": "string", **dict.fromkeys(["classFrom", "classSize", "classFirst", "deltaAtLevel"], "array")}
_HIDDEN = {
    "Notable": _LOOK_UP,
    "Concept": _LOOK_UP,
    "Attribute": {"nameKey": "string"},
    "Object": {"nameKey": "string"},
}
_DATA_TYPES = {"integer": "bigint", "float": "number", "text": "string", "texts": "array"}
# The properties of relationships. The first is the caption.
_ON_RELATIONSHIPS = {
    type: {name: _DATA_TYPES[kind] for name, kind in path.properties.items()} for type, path in PATHS.items()
}
_PATHS = [(path.source, type, path.target) for type, path in PATHS.items()]
_PATHS += [("Notable", "MADE_OF", "Attribute"), ("Object", "SHOWS", "Notable")]
# For each parameter of a view, the labels of the nodes that can supply it in a scene action.
_SUPPLIERS = {"items": ["Notable", "Concept", "DeltaClass"], "object": ["Object"], "rank": ["Finding"]}
# For each option of a view: what a phrase and its title add to ask for it, and the value.
_VARIANTS = {
    "bottom": (" with bottom", ", with the bottom", "true"),
    "target": (" for $target", ", for a target", "$target"),
}
# Bloom has no list parameters. Where a name has a comma, the user puts a semicolon after each name.
_TYPED_ITEMS = (
    "[item IN split($items, CASE WHEN $items CONTAINS ';' THEN ';' ELSE ',' END) WHERE trim(item) <> '' | trim(item)]"
)
_SELECTION = "MATCH (selected:DeltaGraph) WHERE elementId(selected) IN $nodes\n"
_SELECTED = {
    "name": "COLLECT { MATCH (owner:DeltaGraphDataset {lattice: selected.lattice}) RETURN owner.name }[0]",
    "items": "selected.intent",
    "object": "selected.name",
    "delta": "CASE WHEN selected:DeltaClass THEN selected.delta END",
    "rank": "selected.rank",
    "target": "selected.target",
}


def perspective(store: Queries, name: str) -> Json:
    """The perspective for the data set that is in Neo4j under `name`. `store` gives the scales of colour and size."""
    summary = store.summary()
    now = int(time.time() * 1000)
    most_stable = max((row.delta for row in store.stable_patterns(limit=1)), default=summary.min_delta)
    rules = [
        *(_rule("delta", least, color=shade) for least, shade in _scale(summary.min_delta, most_stable, SHADES)),
        *(_rule("support", least, size=size) for least, size in _scale(1, summary.objects, _SIZES)),
    ]
    ids = {label: number for number, label in enumerate(_PROPERTIES, 1)}
    properties = {
        label: {**shown, "lattice": "string", **_HIDDEN.get(label, {})} for label, shown in _PROPERTIES.items()
    }
    phrases = [(view, option) for view in VIEWS for option in (None, *view.options)]
    return {
        "name": f"deltagraph: {name}",
        "id": str(uuid.uuid4()),
        "version": "2.7.0",
        "createdAt": now,
        "lastEditedAt": now,
        "categories": [
            {
                "id": ids[label],
                "name": label,
                "labels": [label],
                "properties": [
                    {"name": key, "exclude": key not in shown, "dataType": kind}
                    for key, kind in properties[label].items()
                ],
                "createdAt": now,
                "lastEditedAt": now,
                "color": COLOURS[label],
                "size": _FIXED_SIZES.get(label, _SIZES[0] if "intent" in shown else 1),
                "icon": "no-icon",
                "captionKeys": _CAPTIONS.get(label, [next(iter(shown))]),
                "styleRules": [
                    {"id": f"rule:{now + 100 * ids[label] + i}", **rule}
                    for i, rule in enumerate(rules if label in ("Concept", "DeltaClass") else [])
                    # Classes are not shaded: their `delta` is a threshold, and one colour tells them from concepts.
                    if label == "Concept" or rule["applySize"]
                ],
            }
            for label, shown in _PROPERTIES.items()
        ],
        "labels": {label: _described(label, kinds) for label, kinds in properties.items()},
        "relationshipTypes": [
            {
                "id": kind,
                "name": kind,
                "properties": _described(kind, _ON_RELATIONSHIPS[kind]),
                "color": "#D55E00" if kind == "MERGES_INTO" else "#848484",
                "size": 1,
                "captionKeys": [next(iter(_ON_RELATIONSHIPS[kind] or ["0_REL_TYPE_CAPTION_KEY"]))],
            }
            for kind in PATHS
        ],
        "palette": {"colors": [*SHADES, *list(COLOURS.values())[1:]], "currentIndex": 0},
        "templates": [_phrase(view, option, name, now + i) for i, (view, option) in enumerate(phrases)],
        "sceneActions": [
            _action(
                view, [ids[label] for label in (["Notable"] if view.template == "notable_objects" else labels)], now
            )
            for view in VIEWS
            for parameter, labels in _SUPPLIERS.items()
            if parameter in view.parameters
        ],
        "hiddenRelationshipTypes": [],
        "hiddenCategories": [],
        "hideUncategorisedData": True,
        "isAuto": False,
        "parentPerspectiveId": False,
        "metadata": {
            "pathSegments": [dict(zip(("source", "relationshipType", "target"), ends, strict=True)) for ends in _PATHS],
            "indexes": [],
            "stats": {"labels": {}, "relationshipTypes": {}},
        },
    }


def _scale(lowest: int, highest: int, styles: Sequence[Any]) -> list[tuple[int, Any]]:
    """Thresholds in geometric steps, each with its style. The highest is first, since the first rule that fits wins."""
    steps: dict[int, Any] = {}
    for i, style in enumerate(styles):
        steps.setdefault(math.ceil(lowest * (highest / lowest) ** (i / len(styles))), style)
    return sorted(steps.items(), reverse=True)


def _rule(key: str, least: int, color: str | None = None, size: float | None = None) -> Json:
    return {
        "type": "single",
        "basedOn": f"{key}_bigint",
        "condition": "greater-than-or-equal-to",
        "conditionValue": str(least),
        "rangeValue": None,
        "applyColor": color is not None,
        "applySize": size is not None,
        "applyCaption": False,
        "color": color or SHADES[0],
        "size": size or 1,
        # Every rule carries the fields of the other kinds of rule.
        "minSize": 1,
        "maxSize": 2,
        "minColor": SHADES[0],
        "midColor": SHADES[2],
        "maxColor": SHADES[-1],
        "minPoint": "unprocessed",
        "maxPoint": "unprocessed",
        "captionKeys": ["caption"],
        "isTimeZoneConvertEnabled": False,
        "selectedTimeZone": "Z",
        "valuesMapper": [],
        "existingValues": [],
    }


def _described(owner: str, kinds: dict[str, str]) -> list[Json]:
    return [{"propertyKey": key, "type": owner, "dataType": kind} for key, kind in kinds.items()]


def _phrase(view: View, option: str | None, name: str, created: int) -> Json:
    words, title, value = _VARIANTS[option] if option else ("", "", "")
    given = {parameter: f"${parameter}" for parameter in view.parameters} | {
        "name": literal(name),
        "items": _TYPED_ITEMS,
        **({option: value} if option else {}),
    }
    return {
        "name": view.title + title,
        "id": f"tmpl:{created}",
        "createdAt": created,
        "text": view.phrase + words,
        "cypher": view.cypher(given),
        "isUpdateQuery": None,
        "params": [
            {
                "name": f"${parameter}",
                "dataType": "String" if parameter in ("items", "object", "target") else "Integer",
                "collapsed": False,
                "suggestionLabel": None,
                "suggestionProp": None,
                "suggestionBoolean": False,
                "cypher": None,
            }
            for parameter in view._replace(phrase=view.phrase + words).parameters
        ],
        "hasCypherErrors": False,
    }


def _action(view: View, categories: list[int], created: int) -> Json:
    return {
        "name": view.title,
        "id": str(uuid.uuid4()),
        "createdAt": created,
        "cypher": view.cypher(_SELECTED, _SELECTION),
        "isUpdateQuery": None,
        "categories": categories,
        "relationshipTypes": None,
        "hasCypherErrors": False,
    }
