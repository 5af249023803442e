"""The templates as pictures, for Bloom and Neo4j Browser.

A template returns a table. A view takes the template's steps, up to the line ``---`` of its source, and ends them with
clauses that return nodes and paths.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from deltagraph.graph.templates import parts

MOST_ROWS = 100
"""The most rows of a ranking, or members of a class, that a view shows."""
_MOST_PATHS_IN_MAP = 300
"""The map of a wide table is cut here. It keeps the dependencies and the strongest ties."""
_FIRST_NOTABLE = 12
"""The first picture shows this many notable patterns, whose captions can still be read on a laptop."""

_FIXED = {
    "offset": "0",
    "limit": str(MOST_ROWS),
    "max_level": "null",
    "min_support": "0",
    "include": "[]",
    "exclude": "[]",
    "trivial": "false",
}


_OPTIONS = {"bottom": "false", "target": "null"}
"""What a view can be asked for besides its parameters, with the defaults."""


class View(NamedTuple):
    title: str
    phrase: str
    """What a Bloom user types. Its parameters are all that the view needs, besides the data set's name."""
    template: str
    ending: str
    """Cypher that follows the template's steps, and binds ``picture`` to the node or path to show."""
    steps: str = ""
    """For a view that has no template, the Cypher before its ending."""

    @property
    def parameters(self) -> list[str]:
        return re.findall(r"\$(\w+)", self.phrase)

    @property
    def options(self) -> list[str]:
        """Whether it leaves out the ``bottom`` unless asked, and whether it takes a ``target``."""
        return [option for option in _OPTIONS if f"${option}" in self._body]

    def cypher(self, given: Mapping[str, str], opening: str = "") -> str:
        """The view's query.

        Args:
            given: A Cypher expression for ``name``, for each of the view's parameters, and for any of its options.
            opening: Clauses to put first, which bind the variables that those expressions use.
        """
        given = {**_OPTIONS, **given}
        fields = ", ".join(f"{name}: {given[name]}" for name in ["name", *self.parameters, *self.options])
        indented = "\n".join(f"  {line}".rstrip() for line in _without_parameters(self._body).splitlines())
        return f"{opening}WITH {{{fields}}} AS given\nCALL (given) {{\n{indented}\n}}\nRETURN picture\n"

    @property
    def _body(self) -> str:
        return f"{self.steps or parts(self.template).steps}\n{self.ending}\nRETURN picture"


def _without_parameters(steps: str) -> str:
    """Replace each parameter by its fixed value or by a field of the map ``given``, which every subquery imports."""
    steps = re.sub(r"\$(\w+)", lambda match: _FIXED.get(match[1], f"given.{match[1]}"), steps)
    return steps.replace("CALL (", "CALL (given, ")


def _shown(concept: str) -> str:
    """Whether to show a concept. The bottom is known by its id, since a graph of format 1 has no label for it."""
    return f"($bottom OR {concept}.id <> coalesce(d.bottom, -1))"


def _link(upper: str, lower: str) -> str:
    """The path between two neighbouring heads: a cover into the lower class, then the merges up to its head."""
    return (
        f"COLLECT {{ MATCH link = ({upper})-[:COVERS]->()-[:MERGES_INTO*0..]->({lower})\n"
        "  RETURN link ORDER BY length(link) LIMIT 1 }[0]"
    )


def _link_down(upper: str, lower: str) -> str:
    return f"WITH CASE WHEN {_shown(lower)} THEN {_link(upper, lower)} ELSE {upper} END AS picture"


def first_query(dataset: Mapping[str, Any]) -> str:
    """A short query that draws the best that a data set holds: notable patterns, segments, findings or classes."""
    start = f"MATCH (d:Dataset {{name: {literal(dataset['name'])}}})\n"
    if dataset.get("notable"):
        return (
            start
            + f"MATCH p = (n:Notable {{lattice: d.lattice}})-[:MADE_OF]->()\nWHERE n.rank <= {_FIRST_NOTABLE} RETURN p"
        )
    if dataset.get("segments", 0) > 1:
        return start + "MATCH p = (:Segment {lattice: d.lattice})-[:TYPICALLY*0..1]->() RETURN p"
    if dataset.get("findings") or dataset.get("targets"):
        return start + "MATCH p = (:Finding {lattice: d.lattice})-[:ABOUT]->() RETURN p"
    ordered = dataset.get("orderedDeltas")
    if ordered:
        start += f"MATCH p = (:Delta{ordered[0]} {{lattice: d.lattice}})-[:CLASS_COVERS*0..1]->(k)\n"
        return start + "WHERE NOT k:Bottom RETURN p ORDER BY k.support DESC LIMIT 100"
    start += "MATCH (c:Concept {lattice: d.lattice}) WHERE NOT c:Bottom\n"
    return start + "RETURN c ORDER BY c.delta DESC LIMIT 25"


VIEWS = (
    View(
        "The notable patterns",
        "Notable patterns",
        "notable_patterns",
        f"MATCH picture = (head)-[:MADE_OF]->() WHERE head.rank <= {_FIRST_NOTABLE}",
    ),
    View(
        "The objects of a notable pattern",
        "Objects of notable pattern $rank",
        "notable_objects",
        f"WITH o, pattern ORDER BY o.id LIMIT {MOST_ROWS}\nMATCH picture = (o)-[:SHOWS]->(pattern)",
        steps="MATCH (d:DeltaGraphDataset {name: $name})\n"
        "MATCH (o:Object)-[:SHOWS]->(pattern:Notable:DeltaGraph {lattice: d.lattice, rank: $rank})",
    ),
    View(
        "The notable patterns of an object",
        "Notable patterns of object $object",
        "notable_of",
        "MATCH picture = (o)-[:HAS]->()<-[:MADE_OF]-(pattern:Notable)\n"
        "WHERE COUNT { (o)-[:HAS]->()<-[:MADE_OF]-(pattern) } = size(pattern.intent)",
        steps="MATCH (d:DeltaGraphDataset {name: $name})\n"
        "MATCH (o:Object:DeltaGraph {lattice: d.lattice, nameKey: left($object, 200), name: $object})",
    ),
    View(
        "The map of the columns",
        "Map of the columns",
        "columns",
        "MATCH picture = (column)-[:TIED_TO|DETERMINES*0..1]->(:Column)\n"
        "WITH picture, column, coalesce(relationships(picture)[0].strength, 1) AS strength\n"
        f"ORDER BY length(picture) DESC, strength DESC, column.id LIMIT {_MOST_PATHS_IN_MAP}",
    ),
    View("Segments", "Segments", "segments", "MATCH picture = (segment)-[:TYPICALLY*0..1]->()"),
    View("Suspect cells", "Suspects", "suspects", "MATCH picture = (o)-[cell]->(column)"),
    View("Findings", "Findings", "findings", "MATCH picture = (finding)-[:ABOUT]->()"),
    View(
        "The findings of an object",
        "Findings of object $object",
        "findings_of",
        "MATCH picture = (o)-[:MATCHES]->(finding)-[:ABOUT]->()",
    ),
    View(
        "The objects of a finding",
        "Objects of finding $rank",
        "objects_of_finding",
        f"WITH o, finding ORDER BY o.id LIMIT {MOST_ROWS}\nMATCH picture = (o)-[:MATCHES]->(finding)",
    ),
    View(
        "The lattice at a materialised Δ",
        "Lattice at delta $delta",
        "lattice",
        f"WITH class ORDER BY class.support DESC, class.head LIMIT {MOST_ROWS}\n"
        "WITH collect(class) AS shown UNWIND shown AS class\n"
        "MATCH picture = (class)-[:CLASS_COVERS*0..1]->(lower) WHERE lower IN shown",
        steps="MATCH (d:DeltaGraphDataset {name: $name})\n"
        "MATCH (class:DeltaClass:DeltaGraph {lattice: d.lattice, delta: $delta})\n"
        "WHERE class.head >= 0 AND ($bottom OR class.head <> coalesce(d.bottom, -1))",
    ),
    View(
        "The most stable patterns",
        "Stable patterns at delta $delta from level $min_level",
        "stable_patterns",
        "WITH head AS picture",
    ),
    View(
        "The order among the most stable classes",
        "Classes at delta $delta",
        "class_order",
        _link_down("head", "specific"),
    ),
    View(
        "The stable patterns of an object",
        "Patterns of object $object at delta $delta",
        "patterns_of",
        "WITH head AS picture",
    ),
    View(
        "Δ-closure",
        "Closure of $items at delta $delta",
        "closure",
        "MATCH picture = (concept)-[:MERGES_INTO*0..]->(head)",
    ),
    View(
        "Δ-class",
        "Class of $items at delta $delta",
        "delta_class",
        "WITH listed + head AS shown UNWIND shown AS member\n"
        "MATCH picture = (member)-[:COVERS*0..1]->(child) WHERE child IN shown",
    ),
    View(
        "History as Δ grows",
        "History of $items from delta $delta",
        "history",
        f"MATCH picture = (stage)-[:MERGES_INTO*0..1]->(next) WHERE {_shown('next')}",
    ),
    View(
        "Parents",
        "Parents of $items at delta $delta",
        "parents_of",
        f"WITH head, parent ORDER BY parent.support DESC LIMIT {MOST_ROWS}\nWITH {_link('parent', 'head')} AS picture",
    ),
    View("Children", "Children of $items at delta $delta", "children_of", _link_down("head", "child")),
    View(
        "Nearest-child chain",
        "Chain of $items at delta $delta",
        "nearest_chain",
        f"MATCH picture = (head)-[:NEAREST_CHILD*0..]->(link) WHERE {_shown('link')}",
    ),
    View(
        "Objects",
        "Objects of $items at delta $delta",
        "objects_of",
        f"WITH o, items ORDER BY o.id LIMIT {MOST_ROWS}\n"
        "MATCH picture = (o)-[:HAS*0..1]->(a) WHERE a = o OR a.name IN items",
    ),
)


def literal(text: str) -> str:
    """`text` as a Cypher string on one line, for a file that cannot carry parameters. It holds no ``$``."""
    escaped = text.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n").replace("\r", "\\r")
    return "'" + escaped.replace("$", "\\u0024") + "'"
