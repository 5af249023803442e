"""A short description of the graph, for a person or a language model that is to write Cypher."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.model.schema import is_earlier_format
from deltagraph.graph.viewers.views import literal
from deltagraph.lattice.queries.interface import Queries

_MODEL = """\
Nodes
  Dataset     name, lattice, objects, minDelta, deltas (the Δ that have DeltaClass nodes)
  Object      name: a row of the data
  Attribute   name, support: an item, or a value of a column such as 'age<27'
  Concept     a pattern: key (its lasting name), intent (its attribute names), passkey (the fewest
              of them that pin it down), support (its rows), expected (its rows by chance), bits (how
              far beyond chance), delta (the fewest rows lost by adding any attribute: its
              stability), deltaAtLevel, since (its first version)
  Notable     a further label, on up to 100 concepts that are worth reading: rank from 1
  DeltaClass  the concepts that are one pattern at the threshold delta: key, intent, level, support
  Finding     a tested statement: rank, sentence, target (null without one)
  Segment     a kind of rows: rank, sentence, support
  Column      name
  DeltaGraphVersion  number, at, appeared, gone, changed
  PatternChange      key, intent, kind, rank, supportBefore, supportAfter, deltaBefore, deltaAfter
  Retired     gone from the data, and kept for what a user attached: retiredFrom (the data set)

Relationships
  (Object)-[:HAS]->(Attribute)-[:OF_COLUMN]->(Column)
  (Object)-[:SHOWS]->(Notable)-[:MADE_OF]->(Attribute)
  (Concept)-[:COVERS {loss}]->(Concept)   from general to specific
  (Concept)-[:IN_CLASS]->(DeltaClass)-[:CLASS_COVERS {loss}]->(DeltaClass)
  (Object)-[:MATCHES]->(Finding)-[:ABOUT]->(Attribute)
  (Object)-[:IN_SEGMENT]->(Segment)-[:TYPICALLY {share}]->(Attribute)
  (Column)-[:TIED_TO {strength}]-(Column), (Column)-[:DETERMINES]->(Column)
  (Object)-[:SUSPECT {rank, value, expected, sentence}]->(Column)   a cell to check
  (Dataset)-[:HAS_VERSION]->(DeltaGraphVersion)-[:CHANGED]->(PatternChange)

Traps
  - Start at the Dataset, and give other nodes {lattice: d.lattice}. Data sets share the database.
  - The concept labelled Bottom has every attribute and the highest delta. Leave it out.
  - Stable is not the same as beyond chance. Rank by Notable's rank or by bits, not by delta.
  - Do not filter on c.level at a Δ above minDelta. c.deltaAtLevel[n] >= Δ is the right test.
  - An itemset that is not stable has no Concept. Count its rows through HAS.
  - SHOWS holds at most 300 rows of a pattern. Read support for the count, and HAS for all rows.
  - An id changes with each refresh. Refer to a pattern by its key.
  - If the Dataset has the property rows, an Object stands for o.count rows.
"""


class Question(NamedTuple):
    """A question, and the Cypher that answers it once the data set is bound to `d`. `$name` stands for an example."""

    text: str
    cypher: str


_FIGURES = "c.intent AS intent, c.support AS support, c.delta AS delta"
QUESTIONS = {
    "notable": Question(
        "Which patterns are worth reading?",
        f"MATCH (c:Notable {{lattice: d.lattice}})\nRETURN {_FIGURES} ORDER BY c.rank LIMIT 10",
    ),
    "stable": Question(
        "Which patterns are stable at Δ = $delta, from level 2 up?",
        "MATCH (c:Concept {lattice: d.lattice}) WHERE c.deltaAtLevel[2] >= $delta\n"
        f"RETURN {_FIGURES} ORDER BY delta DESC, support DESC LIMIT 10",
    ),
    "with_attribute": Question(
        "Which patterns with $item are furthest beyond chance?",
        "MATCH (c:Concept {lattice: d.lattice}) WHERE $item IN c.intent AND NOT c:Bottom\n"
        "RETURN c.intent AS intent, c.bits AS bits ORDER BY bits DESC LIMIT 10",
    ),
    "by_key": Question(
        "Which pattern has the key $key?", f"MATCH (c:Concept {{lattice: d.lattice, key: $key}})\nRETURN {_FIGURES}"
    ),
    "narrower": Question(
        "Which patterns are just more specific than that one?",
        "MATCH (:Concept {lattice: d.lattice, key: $key})-[:COVERS]->(c:!Bottom)\n"
        f"RETURN {_FIGURES} ORDER BY support DESC LIMIT 10",
    ),
    "rows": Question(
        "Which rows have all of $items?",
        "MATCH (a:Attribute {lattice: d.lattice})<-[:HAS]-(o:Object) WHERE a.name IN $items\n"
        "WITH o, count(a) AS found WHERE found = size($items)\nRETURN o.name AS name ORDER BY o.id LIMIT 10",
    ),
    "of_row": Question(
        "Which notable patterns does the row $object have?",
        "MATCH (o:Object {lattice: d.lattice, name: $object})-[:HAS]->()<-[:MADE_OF]-(c:Notable)\n"
        "WITH o, c, count(*) AS found WHERE found = size(c.intent)\n"
        f"RETURN {_FIGURES} ORDER BY c.rank LIMIT 10",
    ),
    "of_new": Question(
        "Which stable patterns does a new object with $items have?",
        "MATCH (c:Concept {lattice: d.lattice})\n"
        "WHERE c.deltaAtLevel IS NOT NULL AND all(item IN c.intent WHERE item IN $items)\n"
        f"RETURN {_FIGURES} ORDER BY delta DESC, support DESC LIMIT 10",
    ),
    "attributes": Question(
        "Which attributes are commonest?",
        "MATCH (a:Attribute {lattice: d.lattice})\n"
        "RETURN a.name AS name, a.support AS support ORDER BY support DESC LIMIT 10",
    ),
    "findings": Question(
        "What are the findings?",
        "MATCH (f:Finding {lattice: d.lattice}) WHERE f.target IS NULL\n"
        "RETURN f.sentence AS sentence ORDER BY f.rank LIMIT 10",
    ),
    "segments": Question(
        "What kinds of rows are there?",
        "MATCH (s:Segment {lattice: d.lattice})\nRETURN s.sentence AS sentence ORDER BY s.rank LIMIT 10",
    ),
    "changes": Question(
        "What changed most in the last refresh?",
        "MATCH (d)-[:HAS_VERSION]->(v) WITH v ORDER BY v.number DESC LIMIT 1\nMATCH (v)-[:CHANGED]->(c)\n"
        "RETURN c.intent AS intent, c.kind AS kind, c.deltaBefore AS delta_before,\n"
        "  c.deltaAfter AS delta_after ORDER BY c.rank LIMIT 10",
    ),
}
_ANY_DATA = {
    "name": "orders",
    "delta": 5,
    "item": "tea",
    "items": ["tea", "jam"],
    "key": "p0123456789abcdef",
    "object": "1",
}


def examples_in(store: Queries, name: str) -> dict[str, Any]:
    """Values for the questions that give this data set something to answer."""
    patterns = store.notable_patterns(limit=1) or store.stable_patterns(limit=1)
    if not patterns:
        return _ANY_DATA | {"name": name}
    items = patterns[0].passkey or patterns[0].intent
    rows = store.objects_with(patterns[0].intent, limit=1)
    summary = store.summary()
    delta = summary.min_delta if summary.exact_up_to else max(summary.min_delta, patterns[0].delta // 2)
    values = {"name": name, "delta": delta, "item": items[0], "items": items, "key": patterns[0].key}
    return values | {"object": rows[0].name if rows else ""}


def filled(question: Question, values: Mapping[str, Any]) -> Question:
    """The question and its whole query, with the values written out."""

    def spelled(match: re.Match[str]) -> str:
        value = values[match[1]]
        if isinstance(value, list):
            return f"[{', '.join(map(literal, value))}]"
        return literal(value) if isinstance(value, str) else str(value)

    cypher = f"MATCH (d:Dataset {{name: $name}})\n{question.cypher}"
    return Question(*(re.sub(r"\$(\w+)", spelled, text) for text in (question.text, cypher)))


def describe(graph: Catalogue, name: str | None, store: Queries | None) -> str:
    """The text of `Graph.schema`. The examples come from `store`, which is the data set `name`."""
    lines = ["This Neo4j database holds the patterns of tables, as deltagraph stores them.", "", "Data sets"]
    for each in list(graph):
        dataset = graph.dataset(each)
        sizes = f"{dataset['objects']:,} rows, {dataset['attributes']:,} attributes, {dataset['concepts']:,} concepts"
        lines.append(f"  {literal(each)}: {sizes}, minDelta {dataset['minDelta']}, deltas {dataset['deltas']}")
        if is_earlier_format(dataset["formatVersion"]):
            lines.append("    It has an earlier format, and lacks much of the following. Run `deltagraph upgrade`.")
    if name is None:
        lines.append("  None yet. The names in the questions are made up.")
    values = _ANY_DATA if name is None or store is None else examples_in(store, name)
    lines += ["", _MODEL, "Questions"]
    for question in QUESTIONS.values():
        text, cypher = filled(question, values)
        lines += ["", f"// {text}", cypher]
    return "\n".join(lines)
