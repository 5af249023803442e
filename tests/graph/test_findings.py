"""The findings in the graph are those of `dg.findings`."""

import json

import numpy as np
import pytest

import deltagraph as dg
from deltagraph.lattice.results import StoredFinding
from tests.graph.support import assert_whole, dump, lattice_for, n_nodes, shop_lattice, stores_lattice
from tests.support import ROOT

TIES = """
    MATCH (f:Finding {lattice: $lattice}) WHERE coalesce(f.target, '') = $target
    RETURN COLLECT { MATCH (f)-[:ABOUT]->(a) RETURN a.name ORDER BY a.id }, [(f)-[:OF_CONCEPT]->(c) | c.intent]
    ORDER BY f.rank
"""


def assert_stored(graph, name, lattice, found, target=None):
    store, matches = graph[name], found.match(lattice.context)
    rows = [{**dict.fromkeys(StoredFinding.model_fields), **row.model_dump()} for row in found]
    assert store.findings(target) == [StoredFinding(**row | {"rank": rank}) for rank, row in enumerate(rows, 1)] != []
    for rank, column in enumerate(matches.T, 1):
        assert [row.id for row in store.objects_of_finding(rank, target)] == np.flatnonzero(column).tolist()
    for g in (0, 1, 2):
        ranks = [row.rank - 1 for row in store.findings_of(lattice.context.objects[g], target)]
        assert ranks == np.flatnonzero(matches[g]).tolist()
    ties = graph.cypher(TIES, lattice=lattice.fingerprint, target=target or "")
    for row, (about, concepts) in zip(found, ties, strict=True):
        assert about == found.attributes_in(lattice.context, row) != []
        closure = lattice.closure(about) if set(about) == set(row.attributes) else None
        assert concepts == ([closure.intent] if closure and closure.support == row.support else [])


def test_findings_are_tied_to_their_attributes_concepts_and_objects(cli, graph, neo4j_uri, name, small_batches):
    lattice = shop_lattice(name)
    graph.load(lattice, name, [2], findings=True)
    found = dg.findings(lattice)
    assert_stored(graph, name, lattice, found)
    assert_whole(graph, name, lattice, [2])
    printed = json.loads(cli("query", "findings", name, "--neo4j", neo4j_uri, "--json").out)
    assert [row["sentence"] for row in printed] == [row.sentence for row in found]
    graph.drop(name)
    assert n_nodes(graph, lattice) == 0


def test_a_target_adds_its_findings_and_ranges_are_tied_to_their_bins(graph, name):
    lattice = dg.mine(ROOT / "examples" / "orders.csv", min_delta=150)
    graph.load(lattice, name, [], findings=True)
    graph.load(lattice, name, target="returned=yes")
    found = dg.findings(lattice, target="returned=yes")
    assert graph.dataset(name)["targets"] == [found[0].target]
    assert_stored(graph, name, lattice, found, found[0].target)
    assert_stored(graph, name, lattice, dg.findings(lattice))
    with pytest.raises(dg.DeltaGraphError, match=r"Nearest names: 'returned.*--target"):
        graph[name].findings("returned=ye")


def test_given_findings_replace_the_stored_ones_and_equal_ones_change_nothing(graph, name):
    lattice = shop_lattice(name)
    found, ids = dg.findings(lattice), "MATCH (f:Finding {lattice: $lattice}) RETURN elementId(f) ORDER BY f.rank"
    graph.load(lattice, name, [])
    with pytest.raises(dg.DeltaGraphError, match="stored without its findings"):
        graph[name].findings()
    graph.load(lattice, name, findings=found[:0])
    without = dump(graph, lattice)
    graph.load(lattice, name, findings=found)
    before = graph.cypher(ids, lattice=lattice.fingerprint)
    graph.load(lattice, name, findings=found)
    assert graph.cypher(ids, lattice=lattice.fingerprint) == before
    graph.load(lattice, name, findings=found[1:])
    assert_stored(graph, name, lattice, found[1:])
    graph.load(lattice, name, findings=found[:0])
    assert (graph[name].findings(), dump(graph, lattice)) == ([], without)


def test_findings_of_other_data_are_refused_before_anything_is_written(graph, name):
    lattice = shop_lattice(name)
    other = dg.findings([["tea", "milk"]] * 30 + [["tea"], ["milk"]] + [["jam"], []] * 30)
    with pytest.raises(dg.DeltaGraphError, match="come from other data"):
        graph.load(lattice, name, findings=other)
    with pytest.raises(dg.DeltaGraphError, match="findings is True, False, or"):
        graph.load(lattice, name, findings="yes")
    assert n_nodes(graph, lattice) == 0


def test_a_load_prints_a_query_that_draws_something(cli, graph, neo4j_uri, name, tmp_path):
    for lattice, flags, label in [
        (shop_lattice(name), ["--no-findings"], "Notable"),
        (shop_lattice(name, max_level=0), ["--no-findings", "--target", "tea"], "Finding"),
        (lattice_for(name), ["--deltas", "2"], "DeltaClass"),
        (lattice_for(name, seed=1), ["--deltas", "none"], "Concept"),
        (stores_lattice(name, min_delta=100), ["--deltas", "none"], "Segment"),
    ]:
        lattice.save(tmp_path / "store.dg")
        said = cli("load", tmp_path / "store.dg", "--neo4j", neo4j_uri, "--name", f"{name}'s", *flags).out
        assert neo4j_uri in said
        pictures = graph.read(said.partition("run:")[2])
        labels = {each for (p,) in pictures for node in getattr(p, "nodes", [p]) for each in node.labels}
        assert label in labels and "Bottom" not in labels
