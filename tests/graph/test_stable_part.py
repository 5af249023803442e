"""Loading less than the whole lattice, by Δ or by the room that the server has."""

import logging

import pytest
from neo4j.exceptions import Neo4jError

import deltagraph as dg
from deltagraph.graph.load import create
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.model.tables import size_of
from tests.graph.support import assert_whole, dump, lattice_for, n_nodes, shop_lattice

RELATIONSHIPS = "MATCH (:DeltaGraph {lattice: $lattice})-[r]->() RETURN count(r)"


def test_the_stable_part_goes_in_with_the_findings_of_the_whole(cli, graph, neo4j_uri, name, tmp_path):
    whole = shop_lattice(name)
    whole.save(tmp_path / f"{name}.dg")
    said = cli("load", tmp_path / f"{name}.dg", "--neo4j", neo4j_uri, "--min-delta", "5%", "--deltas", "6").out
    assert "with Δ ≥ 4" in said
    assert_whole(graph, name, shop_lattice(name, min_delta=4), [6])
    assert [row.sentence for row in graph[name].findings()] == [row.sentence for row in dg.findings(whole)] != []


def test_the_lowest_delta_that_fits_is_chosen_and_named(graph, name, caplog):
    lattice = lattice_for(name, objects=60, attributes=8)
    sizes = {d: size_of(Plan(lattice, name, min_delta=d, findings=False).tables())[1] + 1 for d in range(1, 12)}
    for most in (sizes[1], sizes[1] - 1, sizes[3], sizes[3] - 1, sizes[6]):
        plan = Plan(lattice, name, max_relationships=most, findings=False)
        assert plan.model.lattice.options.min_delta == min(d for d, size in sizes.items() if size <= most)

    with caplog.at_level(logging.INFO, "deltagraph"):
        graph.load(lattice, name, [2, 5], max_relationships=sizes[3])
    dataset = graph.dataset(name)
    stored = graph.cypher(RELATIONSHIPS, lattice=dataset["lattice"])[0][0]
    assert stored <= sizes[3] and dataset["deltas"] == [5]
    assert f"is {dataset['minDelta']}, with {stored:,}. The classes at Δ = 2 are left out" in caplog.text
    with pytest.raises(
        dg.DeltaGraphError, match=rf"No Δ gives at most 10 .* {len(lattice.context.items)} are the data"
    ):
        graph.load(lattice, name, max_relationships=10)


def test_the_order_that_a_cut_by_level_hides_is_left_out_and_the_data_set_says_so(graph, name):
    cut = lattice_for(name, objects=200, attributes=5, max_level=2)
    graph.load(cut, name, [1, 2])
    assert (graph.dataset(name)["deltas"], graph.dataset(name)["orderedDeltas"]) == ([1, 2], [1])
    query = "MATCH (k:DeltaClass {lattice: $lattice})-[:CLASS_COVERS]->() RETURN k.delta, count(*)"
    assert [row.values() for row in graph.cypher(query, lattice=cut.fingerprint)] == [[1, cut.n_covers]]


def test_a_load_that_the_server_has_no_room_for_leaves_nothing_and_names_the_flag(graph, name, monkeypatch):
    """Only Aura has such a limit. Its refusal is raised here within the real transaction that crosses the limit."""
    lattice, run, room = lattice_for(name, objects=60, attributes=8), create._run, 1200

    def limited(query, parameters, n_rows, tx):
        run(query, parameters, n_rows, tx)
        if tx.run(RELATIONSHIPS, lattice=parameters["lattice"]).single()[0] > room:
            raise Neo4jError._hydrate_neo4j(
                code="Neo.ClientError.Transaction.TransactionHookFailed",
                message=f"You have exceeded the logical size limit of {room} relationships in your database.",
            )

    monkeypatch.setattr(create, "_run", limited)
    with pytest.raises(dg.DeltaGraphError, match=r"no room.*limit of 1200.*Nothing was loaded.*--max-relationships"):
        graph.load(lattice, name)
    assert name not in graph and n_nodes(graph, lattice) == 0
    graph.load(lattice, name, max_relationships=room)
    part = graph.fetch(name)
    before = dump(graph, part)
    with pytest.raises(dg.DeltaGraphError, match="no room"):
        graph.materialise(name, range(5, 40))
    assert dump(graph, part) == before
