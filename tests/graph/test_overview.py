"""The columns, segments and suspects in the graph are those that Python gives, and a reload says what it loses."""

import json

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.graph.model import answers
from deltagraph.graph.templates import recipes
from tests.graph.support import n_nodes, stores_lattice, stores_table

AWKWARD = {"city": "it's `a` $city}) DETACH DELETE n //", "country": 'say "国"\\', "slip": "<b>'\\u0027"}


@pytest.fixture
def shops(graph, name):
    """The user's own nodes, one for each of the first ten rows."""
    graph.cypher("UNWIND range(0, 9) AS g CREATE (:Outlet {id: $name + '-' + g})", name=name)
    yield
    graph.cypher("MATCH (n:Outlet) DETACH DELETE n")


def assert_equal_fields(stored, wanted):
    assert len(stored) == len(wanted) > 0
    for row, other in zip(stored, wanted, strict=True):
        assert row.model_dump(exclude={"rank"}).items() <= other.model_dump().items()


def test_the_queries_and_recipes_give_what_python_gives(cli, graph, neo4j_uri, name, tmp_path):
    lattice = stores_lattice(name, **AWKWARD)
    graph.load(lattice, name, [], findings=True)
    store = graph[name]
    found, segments, suspects = dg.findings(lattice), dg.segments(lattice), dg.suspects(lattice)
    assert_equal_fields(store.ties(), found.ties)
    assert_equal_fields(store.segments(), segments)
    assert_equal_fields(store.suspects(), suspects)
    assert [row.head for row in store.findings()] == [row.head for row in found]
    assert [{row.name for row in store.columns() if row.family == 1}] == list(map(set, found.families))
    assert [item for row in store.columns() for item in row.attributes] == lattice.context.attributes
    assert [(row.column, row.determines) for row in store.dependencies()] == [(AWKWARD["city"], AWKWARD["country"])]
    places = segments.assign(lattice)
    for place in range(len(segments)):
        assert [row.id for row in store.objects_of_segment(place + 1)] == np.flatnonzero(places == place).tolist()

    lattice.save(tmp_path / "store.dg")
    for query in ("columns", "ties", "dependencies", "segments", "suspects"):
        embedded = json.loads(cli("query", query, tmp_path / "store.dg", "--json").out)
        assert json.loads(cli("query", query, name, "--neo4j", neo4j_uri, "--json").out) == embedded != []

    def run(recipe):
        return graph.read(recipes()[recipe], name=name)

    edges = {(path.relationships[0].type, *(node["name"] for node in path.nodes)) for (path,) in run("map_of_columns")}
    assert edges == {("TIED_TO", *tie.columns) for tie in found.ties} | {("DETERMINES", *list(AWKWARD.values())[:2])}
    assert [row["sentence"] for row in run("cells_to_check")] == [row.sentence for row in suspects]
    typical = [path.relationships[0] for (path,) in run("segments_picture") if path.relationships]
    assert {link.start_node["rank"] for link in typical} == set(range(1, len(segments) + 1))
    for link in typical:
        inside = np.flatnonzero(places == link.start_node["rank"] - 1)
        assert link["share"] == np.isin(inside, lattice.context.column(link.end_node["id"])).mean()
    query = "MATCH (s:Segment {lattice: $lattice})-[:SAME_ROWS_AS]->(c) RETURN s.rank, c.intent"
    concepts = graph.read(query, lattice=lattice.fingerprint)
    assert concepts
    for rank, intent in concepts:
        assert lattice.objects_of(intent) == store.objects_of_segment(rank)
    graph.drop(name)
    assert n_nodes(graph, lattice) == 0


def test_a_reload_keeps_its_targets_and_its_links(graph, name, shops, caplog):
    lattice = stores_lattice(name, min_delta=10)
    graph.load(lattice, name, [], findings=True, target="owner=chain")
    n_links = graph.link(name, "Outlet", "id")
    places = dg.segments(lattice).assign(lattice)
    rows = graph.read(recipes()["your_nodes_by_segment"], name=name)
    linked = {node["id"]: row["rank"] - 1 for row in rows for node in row["nodes"]}
    assert linked == {f"{name}-{g}": places[g] for g in range(10)}

    before = graph[name].findings("owner=chain")
    graph.load(lattice, name, [], findings=True, min_delta=20)
    assert graph[name].findings("owner=chain") == before != []
    links = graph.read("MATCH (:Outlet)--(n) RETURN n.lattice")
    assert [lattice for (lattice,) in links] == [graph.dataset(name)["lattice"]] * n_links

    graph.load(dg.mine(dg.read(stores_table(name), ignore=["owner"]), min_delta=30), name, [], findings=True)
    assert "removes the findings for the target 'owner=chain'" in caplog.text


def test_build_uses_the_cells_and_a_load_without_them_says_so(cli, graph, neo4j_uri, name, tmp_path):
    file, store = tmp_path / "stores.csv", tmp_path / "stores.dg"
    pd.DataFrame(stores_table(name)).to_csv(file, index=False)
    where = ("--neo4j", neo4j_uri, "--name", name, "--deltas", "none")
    dg.mine(file, min_delta=20).save(store)
    cli("load", store, *where)
    built = cli("build", file, "-o", store, "--min-delta", 20, "--target", "staff", *where)
    assert built.code == 0, built.err
    assert_equal_fields(graph[name].segments(), dg.segments(file))
    assert [row.sentence for row in graph[name].findings()] == [row.sentence for row in dg.findings(file)]
    assert "already loaded" in cli("load", store, *where).err
    said = " ".join(cli("load", store, "--min-delta", 30, *where).err.split())
    assert "not the table's cells" in said and "--target staff" in said


def test_an_answer_that_cannot_be_made_is_left_out_until_a_later_load(graph, name, monkeypatch, caplog):
    lattice = stores_lattice(name, min_delta=30)
    with monkeypatch.context() as patch:
        patch.setattr(answers.Study, "segments", lambda *_: 1 / 0)
        graph.load(lattice, name, [], findings=True)
    assert "The segments are left out" in caplog.text
    with pytest.raises(dg.DeltaGraphError, match="stored without its segments"):
        graph[name].segments()
    columns = graph[name].columns()
    graph.load(lattice, name, [], findings=True)
    assert graph[name].columns() == columns
    assert_equal_fields(graph[name].segments(), dg.segments(lattice))
