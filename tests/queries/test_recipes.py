"""Each recipe gives what Python gives."""

import re

import numpy as np
import pytest

import deltagraph as dg
from deltagraph.graph.templates import recipes
from tests.graph.support import shop_lattice

NAME = "recipes"
DELTAS = [2, 5]
ITEMSETS = [["tea"], ["egg", "jam"], ["salsa", "oil", "egg"], ["tea", "beer"]]


@pytest.fixture(scope="module")
def lattice(graph):
    lattice = shop_lattice(NAME)
    graph.load(lattice, NAME, DELTAS, findings=True)
    yield lattice
    graph.drop(NAME)


@pytest.fixture
def run(graph, lattice):
    return lambda recipe, **parameters: graph.read(recipes()[recipe], parameters, name=NAME)


def assert_top_20(rows, everything):
    """A recipe leaves the order of ties open."""
    wanted = [row.model_dump(include=set(rows.columns)) for row in everything]
    assert [(row["delta"], row["support"]) for row in rows] == [(row["delta"], row["support"]) for row in wanted[:20]]
    assert rows and all(row in wanted for row in rows.to_dicts())
    assert len({tuple(row["intent"]) for row in rows}) == len(rows)


def edges(rows, kind):
    links = (link for (path,) in rows for link in path.relationships if link.type == kind)
    return {(tuple(link.start_node["intent"]), tuple(link.end_node["intent"]), link["loss"]) for link in links}


@pytest.mark.parametrize("recipe", recipes())
def test_a_recipe_is_short_and_its_example_has_its_parameters(graph, recipe):
    _, example, *code = lines = recipes()[recipe].splitlines()
    assert len(lines) <= 8
    given = graph.read(f"RETURN {example.removeprefix('// :params')}")[0][0]
    assert set(given) == set(re.findall(r"\$(\w+)", "\n".join(code)))


@pytest.mark.parametrize("delta", DELTAS)
def test_the_rankings(run, lattice, delta):
    everything = lattice.stable_patterns(delta, 2, limit=None)
    assert_top_20(run("stable_high_level_patterns", delta=delta, min_level=2), everything)
    everything = lattice.stable_patterns(delta, include="egg", limit=None)
    assert_top_20(run("patterns_with_attribute", delta=delta, item="egg"), everything)
    for name in lattice.context.objects[:2]:
        assert_top_20(run("patterns_of_row", delta=delta, object=name), lattice.patterns_of(name, delta, limit=None))


@pytest.mark.parametrize("items", ITEMSETS)
def test_the_look_ups(run, lattice, items):
    assert run("rows_of_pattern", items=items).to_dicts() == [row.model_dump() for row in lattice.objects_of(items)]
    for delta in (1, 3, 81):
        wanted = lattice.closure(items, delta).model_dump(include={"intent", "support", "delta"})
        assert run("closure", items=items, delta=delta).to_dicts() == [wanted]
    found, rows = lattice.delta_class(items, 5), run("class_picture", items=items, delta=5)
    shown = {node["id"] for (path,) in rows for node in path.nodes[1:]}
    covers = {(path.nodes[1]["id"], path.nodes[2]["id"]) for (path,) in rows if len(path) == 2}
    assert (shown, covers) == ({member.id for member in found.members}, set(found.covers))


@pytest.mark.parametrize("delta", DELTAS)
def test_the_lattice_at_a_delta(run, lattice, delta):
    order = [row for row in lattice.class_order(delta) if len(row.specific) < lattice.context.n_attributes]
    rows = run("lattice_at_delta", delta=delta)
    assert (
        edges(rows, "CLASS_COVERS") == {(tuple(row.general), tuple(row.specific), row.loss) for row in order} != set()
    )
    assert len({node for (path,) in rows for node in path.nodes}) == len(lattice.classes(delta)) - 1


def test_the_stable_patterns_of_a_delta_that_is_not_materialised(run, lattice):
    assert_top_20(run("stable_high_level_patterns", delta=3, min_level=2), lattice.stable_patterns(3, 2, limit=None))


def test_the_notable_patterns(run, lattice):
    rows, wanted = run("notable_patterns"), lattice.notable_patterns()
    assert rows.to_dicts() == [row.model_dump(include=set(rows.columns)) for row in wanted] != []
    name = lattice.objects_with(wanted[0].key)[0].name
    own = [row.intent for row in wanted if row in lattice.patterns_of(name, limit=None)]
    assert [row["intent"] for row in run("notable_patterns_of_row", object=name)] == own


def test_the_findings(run, lattice):
    """`your_nodes_by_finding` is tested with the links, in tests/graph/test_user_data.py."""
    found, objects = dg.findings(lattice), np.array(lattice.context.objects)
    shown = {(path.start_node["sentence"], path.end_node["name"]) for (path,) in run("findings_picture")}
    assert shown == {(row.sentence, name) for row in found for name in row.attributes} != set()
    wanted = [
        (row.sentence, objects[has].tolist()) for row, has in zip(found, found.match(lattice.context).T, strict=True)
    ]
    assert [(row["sentence"], row["rows"]) for row in run("rows_of_findings")] == wanted
