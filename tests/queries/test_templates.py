"""The files in cypher/, as someone who knows only Cypher meets them."""

import inspect
import re

import pytest

import deltagraph as dg
from deltagraph.graph.templates import SOURCES, names, template, write_all
from deltagraph.lattice.queries.interface import Queries
from tests.graph.support import stores_lattice
from tests.queries.expected import all_itemsets
from tests.queries.test_against_the_oracle import case
from tests.support import ROOT, context_of, random_matrix

LOOK_UPS = [name for name in names() if "$items" in template(name)]
ON_FINDINGS = ["findings", "findings_of", "objects_of_finding"]
ON_OVERVIEW = ["columns", "ties", "dependencies", "segments", "objects_of_segment", "suspects"]


def example(graph, query, store):
    """The parameters in the template's opening comment, for another data set."""
    line = re.search(r"^//   :params (.*)$", template(query), re.MULTILINE)
    given = graph.read(f"RETURN {line[1]}")[0][0] if line else {}
    return given | {key: store.name for key in ("name", "other_name") if key in given}


def operators(plan):
    return [plan, *(operator for child in plan.get("children", []) for operator in operators(child))]


def test_every_query_has_a_template():
    methods = {name for name, _ in inspect.getmembers(Queries) if not name.startswith(("_", "to_"))}
    parts = {"datasets", "object", "intent_of_key", "patterns_by_bits"}
    assert methods - {"itemset"} | {*parts, *ON_FINDINGS, *ON_OVERVIEW} == set(names())


@pytest.mark.parametrize("query", names())
def test_a_template_documents_its_parameters_and_its_example_gives_rows(graph, in_neo4j, request, query):
    comment, body = template(query).split("\n\n", 1)
    if query in ON_FINDINGS:
        store = in_neo4j(dg.mine([["tea", "milk"]] * 20 + [["tea"], ["milk"]] + [[]] * 40), findings=True)
    elif query == "pattern_changes":
        graph.load(dg.mine([["templates"], ["b"]]), "templates", [])
        request.addfinalizer(lambda: graph.drop("templates"))
        store = graph.refresh("templates", [["templates"], ["b"], ["b"]])
    elif query in [*ON_OVERVIEW, "notable_patterns"]:
        store = in_neo4j(stores_lattice("templates"), findings=True)
    else:
        store = in_neo4j(dg.mine(ROOT / "examples" / "toy.cxt"))
    given = example(graph, query, store)
    assert all(line.startswith("//") for line in comment.splitlines())
    assert (
        set(re.findall(r"\$(\w+)", body)) == set(re.findall(r"^//   \$(\w+)  +\S", comment, re.MULTILINE)) == set(given)
    )
    rows = graph.read(template(query), given)
    assert rows
    # Neo4j Browser sends every number of a :params line as a float.
    floats = {name: float(value) for name, value in given.items() if type(value) is int}
    assert repr(graph.read(template(query), given | floats)) == repr(rows)


def test_the_files_in_cypher_are_current(tmp_path):
    def files(folder):
        return {path.relative_to(folder): path.read_text(encoding="utf-8") for path in folder.rglob("*.cypher")}

    write_all(tmp_path)
    assert files(ROOT / "cypher") == files(tmp_path), "run: python -m deltagraph.graph.templates"


def test_every_fragment_is_shared_and_no_source_holds_a_copy_of_one():
    sources = {
        path: " ".join(path.read_text("utf-8").split("\n\n", 1)[-1].split()) for path in SOURCES.rglob("*.cypher")
    }
    included = re.findall(r"\{\{(\w+)", " ".join(sources.values()))
    for fragment in SOURCES.glob("fragments/*.cypher"):
        assert included.count(fragment.stem) > 1, fragment.stem
        assert [path for path, code in sources.items() if sources[fragment] in code] == [fragment]


@pytest.mark.parametrize("name", ["dense", "equal and full columns", "min_delta", "no attributes"])
def test_the_passkeys_template_needs_no_python(graph, in_neo4j, name):
    lattice, expected = case(name)
    for items in all_itemsets(lattice.context.n_attributes)[::5]:
        for delta in (expected.min_delta, expected.min_delta + 2):
            rows = graph.read(template("passkeys"), name=in_neo4j(lattice).name, items=items, delta=delta)
            assert [row["passkey"] for row in rows] == expected.passkeys(items, delta)


def test_the_measures_template_needs_no_python_on_a_whole_lattice(graph, in_neo4j):
    lattice, expected = case("dense")
    for items in all_itemsets(6):
        (row,) = graph.read(template("measures"), name=in_neo4j(lattice).name, items=items + items[:1])
        assert dict(row) == expected.measures(items)


def test_a_template_gives_no_rows_where_python_would_refuse(graph, in_neo4j):
    name = in_neo4j(case("min_delta")[0]).name
    assert graph.read(template("closure"), name=name, items=["m0"], delta=None)
    assert not graph.read(template("closure"), name=name, items=["m0"], delta=2)
    assert not graph.read(template("closure"), name=name, items=["m0", "misspelt"], delta=None)


@pytest.mark.parametrize("query", [*LOOK_UPS, "stable_patterns", "rules", "patterns_of", "classes", "class_order"])
def test_look_ups_and_first_pages_read_a_small_part_of_the_lattice(graph, in_neo4j, query):
    matrix = random_matrix(5, 120, 15, 0.6)
    matrix[:, 0] |= matrix[:, 1]
    lattice = dg.mine(context_of(matrix))
    store = in_neo4j(lattice)
    given = example(graph, query, store) | {"items": ["m1", "m4", "m7"], "object": "1", "delta": 1, "limit": 3}
    if query == "patterns_in":
        given["items"] = [lattice.context.attributes[m] for m in lattice.context.row(0)]
    with graph.session() as session:
        plan = operators(session.run(f"PROFILE {template(query)}", given).consume().profile)
    assert not [step["operatorType"] for step in plan if "Scan" in step["operatorType"]]
    if query == "objects_of":
        assert not [step for step in plan if "Object(" in step["args"].get("Details", "") and step["rows"]]
    assert 0 < max(step["rows"] for step in plan) < len(lattice) / 8


def test_the_first_members_of_the_bottoms_class_come_without_reading_the_rest(graph, in_neo4j):
    matrix = random_matrix(5, 120, 15, 0.6)
    matrix[:, 0] |= matrix[:, 1]
    lattice = dg.mine(context_of(matrix))
    store, everything = in_neo4j(lattice), list(lattice.context.attributes)
    for delta, limit in [(2, 1), (3, 40), (8, 10), (200, 10)]:
        assert store.delta_class(everything, delta, limit=limit) == lattice.delta_class(everything, delta, limit=limit)
    given = {"name": store.name, "items": everything, "delta": 8, "limit": 10}
    with graph.session() as session:
        plan = operators(session.run(f"PROFILE {template('delta_class')}", given).consume().profile)
    assert max(step["rows"] for step in plan) < lattice.delta_class(everything, 8, limit=0).size / 8
