"""The files format-N.json are graphs as earlier releases wrote them. They are never rewritten."""

import json
from pathlib import Path

import pytest

import deltagraph as dg
from deltagraph.graph.model.schema import ensure_schema
from deltagraph.progress import silent
from tests.graph.support import assert_whole, dump, n_nodes, released_shops, run_and_kill

NAME = "format-1"
SECOND = "format-2"


def restored(graph, name):
    """Puts an earlier release's graph into the database, and gives its lattice as today's code mines it."""
    fixture = json.loads(Path(__file__).with_name(f"{name}.json").read_text("utf-8"))
    ensure_schema(graph, silent)
    graph.cypher(
        """
        UNWIND $nodes AS node CREATE (n:$(node[0])) SET n = node[1], n.loadedAt = datetime(node[1].loadedAt)
        WITH collect(n) AS made UNWIND $links AS link WITH link, made[link[0]] AS a, made[link[2]] AS b
        CREATE (a)-[r:$(link[1])]->(b) SET r = link[3]
        """,
        nodes=fixture["nodes"],
        links=fixture["relationships"],
    )
    lattice = dg.mine(graph.fetch(name).context, graph.dataset(name)["minDelta"])
    yield lattice
    graph.drop(name)
    assert n_nodes(graph, lattice) == 0


@pytest.fixture
def old(graph):
    yield from restored(graph, NAME)


@pytest.fixture
def second(graph):
    yield from restored(graph, SECOND)


def answers(store):
    rankings = [getattr(store, query)(2) for query in ("stable_patterns", "rules", "classes", "class_order")]
    look_ups = ("closure", "delta_class", "history", "children_of", "parents_of", "objects_of")
    return [store.summary(), *rankings, *(getattr(store, query)(items, 2) for query in look_ups for items in "ag")]


def test_an_old_graph_answers_alike_before_and_after_its_upgrade(cli, graph, neo4j_uri, old):
    before = dump(graph, old)
    assert answers(graph[NAME]) == answers(old)
    assert (graph.dataset(NAME)["formatVersion"], dump(graph, old)) == (1, before)
    with pytest.raises(dg.DeltaGraphError, match="deltagraph upgrade"):
        graph[NAME].findings()

    assert "Upgraded" in cli("upgrade", NAME, "--neo4j", neo4j_uri).out
    assert answers(graph[NAME]) == answers(old)
    assert_whole(graph, NAME, old, [2, 4])
    assert [row.sentence for row in graph[NAME].findings()] == [row.sentence for row in dg.findings(old)] != []
    assert len(graph[NAME].segments()) == len(dg.segments(old))
    upgraded = dump(graph, old)
    assert "up to date" in cli("upgrade", NAME, "--neo4j", neo4j_uri).out
    assert dump(graph, old) == upgraded


def test_a_killed_upgrade_changes_no_answer_and_can_be_run_again(graph, neo4j_uri, old):
    before = dump(graph, old)
    run_and_kill(neo4j_uri, f"graph.upgrade({NAME!r}, progress)", "(")
    assert dump(graph, old) != before
    assert graph.dataset(NAME)["formatVersion"] == 1
    assert not graph.cypher("MATCH (n:Finding|Bottom {lattice: $lattice}) RETURN n", lattice=old.fingerprint)
    assert answers(graph[NAME]) == answers(old)
    assert graph.upgrade(NAME)
    assert_whole(graph, NAME, old, [2, 4])
    assert len(graph[NAME].findings()) == len(dg.findings(old))


def test_the_remains_of_an_interrupted_upgrade_go_with_any_later_write(graph, name, old, toy):
    def interrupt(status):
        if "matches" in status:
            raise KeyboardInterrupt

    before = dump(graph, old)
    with pytest.raises(KeyboardInterrupt):
        graph.upgrade(NAME, interrupt)
    assert dump(graph, old) != before
    graph.load(toy, name, [])
    assert dump(graph, old) == before


@pytest.mark.parametrize("how", ["load", "materialise"])
def test_adding_to_an_old_graph_upgrades_it(graph, old, how):
    graph.load(old, NAME, [3]) if how == "load" else graph.materialise(NAME, [3])
    assert_whole(graph, NAME, old, [2, 3, 4])


def test_format_2_keeps_its_findings_and_links_through_a_killed_upgrade(graph, neo4j_uri, name, second, toy, caplog):
    def stored():
        rows = [*graph[SECOND].findings(), *graph[SECOND].findings("owner=chain")]
        return [row.model_dump(exclude={"head"}) for row in rows], graph[SECOND].stable_patterns(30)

    graph.cypher("CREATE (:Outlet {id: 's-0'})")
    n_links = graph.link(SECOND, "Outlet", "id")
    before, answered = dump(graph, second), stored()
    with pytest.raises(dg.DeltaGraphError, match="deltagraph upgrade"):
        graph[SECOND].segments()
    run_and_kill(neo4j_uri, f"graph.upgrade({SECOND!r}, progress)", "Loading into")
    assert dump(graph, second) != before
    assert (graph.dataset(SECOND)["formatVersion"], stored()) == (2, answered)
    assert not graph.cypher("MATCH (n:Column|Segment {lattice: $lattice}) RETURN n", lattice=second.fingerprint)
    graph.load(toy, name, [])
    assert dump(graph, second) == before

    assert graph.upgrade(SECOND)
    assert "not the table's cells" in caplog.text
    assert stored() == answered
    assert_whole(graph, SECOND, second, [30])
    assert all(row.head[: len(row.attributes)] == row.attributes for row in graph[SECOND].findings())
    assert [row.sentence for row in graph[SECOND].segments()] == [row.sentence for row in dg.segments(second)]
    assert graph.unlink(SECOND) == n_links > 0
    graph.cypher("MATCH (n:Outlet) DELETE n")


@pytest.fixture(params=["format-3", "format-4"])
def third(graph, request):
    for lattice in restored(graph, request.param):
        yield request.param, lattice


def test_a_graph_of_the_third_release_has_notable_patterns_before_and_after_its_upgrade(cli, graph, neo4j_uri, third):
    name, lattice = third

    def patterns(store):
        return store.notable_patterns(min_level=1), store.notable_patterns(), store.stable_patterns(by="bits")

    def stored_answers():
        return graph[name].findings(), graph[name].findings("owner=chain"), graph[name].segments()

    before = stored_answers()
    assert patterns(graph[name]) == patterns(lattice) and lattice.notable_patterns(min_level=1)
    assert graph[name].closure(lattice.stable_patterns()[0].key) == lattice.stable_patterns()[0]
    assert len(graph[name].versions()) == 1
    assert "notable patterns" in " ".join(cli("upgrade", name, "--neo4j", neo4j_uri).out.split())
    assert (patterns(graph[name]), stored_answers()) == (patterns(lattice), before)
    assert graph.dataset(name)["formatVersion"] == 5
    assert not graph.cypher("MATCH (c:Concept {lattice: $id}) WHERE c.key IS NULL RETURN c", id=lattice.fingerprint)


def test_an_upgrade_does_not_overwrite_a_users_property_whose_name_it_needs(graph, old):
    graph.cypher("MATCH (c:Concept {lattice: $lattice, id: 1}) SET c.key = 'mine'", lattice=old.fingerprint)
    with pytest.raises(dg.DeltaGraphError, match="key"):
        graph.upgrade(NAME)
    renamed = "MATCH (c:Concept {lattice: $lattice, key: 'mine'}) REMOVE c.key RETURN count(c)"
    assert graph.cypher(renamed, lattice=old.fingerprint)[0][0] == 1
    assert graph.upgrade(NAME)


@pytest.mark.parametrize("name", [NAME, SECOND, "format-3", "format-4"])
def test_a_graph_of_any_release_refreshes_and_keeps_its_notes(graph, name):
    for old in restored(graph, name):
        top = "MATCH (d:Dataset {name: $name}) MATCH (c:Concept {lattice: d.lattice, id: 0})"
        graph.cypher(f"{top} SET c.verdict = 'real'", name=name)
        before = graph.dataset(name)
        with pytest.raises(dg.DeltaGraphError, match="does not remember its input"):
            graph.refresh(name)
        if name in (NAME, SECOND):
            context = old.context
            data = dg.Context.from_matrix(context.to_matrix()[1:], context.objects[1:], context.attributes)
            store = graph.refresh(name, data)
        else:
            store = graph.refresh(name, released_shops(name, 100), **({"count": "n"} if name == "format-4" else {}))
            assert set(graph.fetch(name).context.attributes) == set(old.context.attributes)
        after = graph.dataset(name)
        assert (after["formatVersion"], after["deltas"]) == (5, before["deltas"])
        assert after.get("targets", []) == before.get("targets", [])
        assert [row.objects for row in store.versions()] == [before["objects"], after["objects"]]
        assert after["objects"] != before["objects"]
        assert (
            graph.cypher(f"{top} WITH c, c.verdict AS verdict REMOVE c.verdict RETURN verdict", name=name)[0][0]
            == "real"
        )
