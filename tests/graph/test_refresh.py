"""A refresh gives the graph of a fresh load, keeps what users attached, and can be killed, raced and read."""

import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

import deltagraph as dg
from deltagraph.graph.load import in_place
from deltagraph.graph.model.kinds import lattice_kinds
from tests.graph.support import assert_whole, dump, n_nodes, run_and_kill, stores_table
from tests.refreshing import editions, plain_changes, recorded_changes

OF_NAME = "MATCH (d:Dataset {name: $name})"


@pytest.fixture(autouse=True)
def tidy(graph, name):
    """Deletes the test's own nodes, and those that were retired for them."""
    yield
    for stored in list(graph):
        if stored.startswith(name):
            graph.drop(stored)
    graph.cypher("MATCH (n) WHERE n.test = $name OR n.retiredFrom STARTS WITH $name DETACH DELETE n", name=name)


@pytest.fixture(params=["in place", "beside"])
def way(request, monkeypatch):
    """A refresh that would write too much for one transaction loads the new lattice beside the old one."""
    if request.param == "beside":
        monkeypatch.setattr(in_place, "MOST_TO_COMPARE", 0)
    return request.param


def timeless(graph, lattice):
    """The dump of a lattice, without the versions in which its concepts came."""
    return Counter(re.sub(r"\('since', \d+\)", "", str(fact)) for fact in dump(graph, lattice).elements())


def element_ids(graph, name):
    query = f"{OF_NAME} MATCH (c:Concept {{lattice: d.lattice}}) WHERE c.support > 0 RETURN c.key, elementId(c)"
    return dict(map(tuple, graph.cypher(query, name=name)))


def attach(graph, name, pattern):
    """Give the nodes `n` that match a property, a label, a note that points at them, and a link from them."""
    query = f"""
        {OF_NAME} MATCH {pattern} WHERE n.lattice = d.lattice
        SET n:Reviewed, n.verdict = 'real'
        CREATE (:Note {{test: $name}})-[:ABOUT {{by: 'Ada'}}]->(n)-[:SEE]->(:Ticket {{test: $name}})
        RETURN count(n)
    """
    assert graph.cypher(query, name=name)[0][0] > 0


def attached(graph, name):
    """The nodes that have all that `attach` gave. No note may be lost or doubled."""
    query = """
        MATCH (note:Note {test: $name})
        OPTIONAL MATCH (note)-[:ABOUT {by: 'Ada'}]->(n:Reviewed {verdict: 'real'})-[:SEE]->(:Ticket {test: $name})
        WITH note, collect(n) AS nodes RETURN nodes
    """
    return [node for (nodes,) in graph.cypher(query, name=name) for (node,) in [nodes]]


def is_live(graph, name, node):
    return node.get("lattice") == graph.dataset(name)["lattice"] and "Retired" not in node.labels


@pytest.mark.parametrize(("seed", "min_delta"), [(0, 1), (1, 2)])
def test_a_refreshed_graph_equals_a_fresh_load_and_its_history_a_plain_comparison(graph, name, way, seed, min_delta):
    contexts = editions(seed, 4, name)
    lattices = [dg.mine(context, min_delta) for context in contexts]
    graph.load(lattices[0], name, [2, 4])
    since = dict.fromkeys(element_ids(graph, name), 1)
    for number in (2, 3, 4):
        before, after, lattice = contexts[number - 2], contexts[number - 1], lattices[number - 1]
        ids_before = element_ids(graph, name)
        store = graph.refresh(name, after)
        assert_whole(graph, name, lattice, [2, 4])
        assert n_nodes(graph, lattices[number - 2]) == 0
        assert store.stable_patterns(limit=None) == lattice.stable_patterns(limit=None)
        assert recorded_changes(store.pattern_changes()) == plain_changes(before, after, min_delta)
        assert [row.number for row in store.versions()] == list(range(1, number + 1))
        ids = element_ids(graph, name)
        if way == "in place":
            assert all(ids[key] == ids_before[key] for key in ids.keys() & ids_before.keys())
        since = {key: since.get(key, number) for key in ids}
        query = f"{OF_NAME} MATCH (c:Concept {{lattice: d.lattice}}) WHERE c.support > 0 RETURN c.key, c.since"
        assert dict(map(tuple, graph.cypher(query, name=name))) == since
    refreshed = timeless(graph, lattices[-1])
    graph.drop(name)
    graph.load(lattices[-1], name, [2, 4])
    assert timeless(graph, lattices[-1]) == refreshed


def test_what_users_attach_survives_ten_refreshes_on_each_kind_of_node(graph, name):
    rows = stores_table(name)
    graph.load(dg.mine(dg.read(rows[:200], objects="id"), 12), name, [15], findings=True, target="owner=chain")
    graph.cypher("UNWIND $ids AS id CREATE (:Branch {id: id, test: $name})", ids=[r["id"] for r in rows], name=name)
    graph.link(name, "Branch", "id")
    patterns = {
        "Concept": "(n:Concept {intent: ['country=France']})",
        "DeltaClass": "(n:DeltaClass {intent: ['country=Italy']})",
        "Attribute": "(n:Attribute {name: 'city=Rome'})",
        "Object": f"(n:Object {{name: '{name}-100'}})",
        "Finding": "(n:Finding {rank: 1, target: 'owner=chain'})",
        "Column": "(n:Column {name: 'city'})",
        "Segment": "(n:Segment {rank: 1})",
    }
    assert set(patterns) == set(lattice_kinds())
    for pattern in patterns.values():
        attach(graph, name, pattern)

    def things():
        nodes = attached(graph, name)
        assert len(nodes) == len(patterns) and all(is_live(graph, name, node) for node in nodes)
        return sorted(repr([node.get(key) for key in ("name", "intent", "attributes")]) for node in nodes)

    before = things()
    for step in range(1, 11):
        graph.refresh(name, rows[step : 200 + 4 * step])
        assert things() == before
    lattice = dg.mine(dg.read(rows[10:], objects="id", scaling=graph.fetch(name).context.scaling), 12)
    assert_whole(graph, name, lattice, [15])
    assert graph[name].findings("owner=chain") != []
    linked = f"{OF_NAME} MATCH (b:Branch)-[:IN_SEGMENT]->(:Segment {{lattice: d.lattice}}) RETURN count(b)"
    assert graph.cypher(linked, name=name)[0][0] == 230

    graph.load(dg.mine(dg.read(rows[:200], objects="id", scaling=lattice.context.scaling), 12), name, findings=True)
    assert things() == before
    assert (graph.dataset(name)["deltas"], len(graph[name].versions())) == ([15], 12)
    assert n_nodes(graph, lattice) == 0


def test_the_answers_after_a_refresh_are_those_of_a_fresh_load(graph, name):
    rows = stores_table(name)
    first = dg.mine(dg.read(rows[:150], objects="id"), 12)
    graph.load(first, name, [15], findings=True, target="owner=chain")
    second = dg.mine(dg.read(rows[20:], objects="id", scaling=first.context.scaling), 12)
    graph.refresh(name, second.context)
    refreshed = timeless(graph, second)
    graph.drop(name)
    graph.load(second, name, [15], findings=True, target="owner=chain")
    assert timeless(graph, second) == refreshed


def with_jam(name, n_both):
    rows = [["tea", "jam"]] * n_both + [["tea"]] * 5 + [["jam"]] * 5 + [["egg"]] * 4
    return dg.Context.from_transactions({f"{name}{g}": row for g, row in enumerate(rows)})


@pytest.mark.parametrize("how", ["refresh", "load"])
def test_a_gone_pattern_is_retired_with_its_notes_and_comes_back_to_life(graph, name, caplog, how):
    def move_to(n_both):
        caplog.clear()
        context = with_jam(name, n_both)
        graph.refresh(name, context) if how == "refresh" else graph.load(dg.mine(context, 4), name)
        return sorted(attached(graph, name), key=lambda node: len(node["intent"]))

    graph.load(dg.mine(with_jam(name, 4), 4), name, [])
    attach(graph, name, "(n:Concept WHERE n.intent IN [['egg'], ['jam', 'tea']])")
    egg, both = move_to(3)
    assert is_live(graph, name, egg)
    assert both.labels >= {"Retired", "Concept"} and both.get("lattice") is None and both["retiredFrom"] == name
    assert "on 1 node" in caplog.text and "Retired 1 node" in caplog.text
    (gone,) = [row for row in graph[name].pattern_changes() if row.kind == "gone"]
    assert (gone.key, gone.delta_before, gone.delta_after) == (both["key"], 4, 3)
    assert [is_live(graph, name, node) for node in move_to(2)] == [True, False]

    egg, both = move_to(6)
    assert is_live(graph, name, both) and both["support"] == 6 and "retiredFrom" not in both
    assert not graph.cypher("MATCH (n:Retired {retiredFrom: $name}) RETURN n", name=name)


def test_two_names_that_share_a_lattice_do_not_disturb_each_other(graph, name):
    old, new = (dg.mine(context) for context in editions(2, 2, name))
    for each in (name, name + "twin"):
        graph.load(old, each, [2])
    attach(graph, name, "(n:Attribute {name: 'm1'})")
    before = dump(graph, old)
    graph.refresh(name, new.context)
    assert dump(graph, old) == before
    assert [len(graph[each].versions()) for each in (name, name + "twin")] == [2, 1]
    marked = f"{OF_NAME} MATCH (:Note)-[:ABOUT]->(n:Reviewed {{lattice: d.lattice}}) RETURN n.name, n.verdict"
    assert [row.values() for row in graph.cypher(marked, name=name)] == [["m1", "real"]]

    graph.refresh(name + "twin", new.context)
    assert [node["name"] for node in attached(graph, name)] == ["m1"]
    assert n_nodes(graph, old) == 0
    for each in (name, name + "twin"):
        assert [row.number for row in graph[each].versions()] == [1, 2]


def test_unchanged_data_changes_nothing_and_says_so(cli, graph, neo4j_uri, name, tmp_path):
    source = tmp_path / "baskets.txt"
    source.write_text(f"tea,jam\ntea\n{name},egg\n" * 5)
    assert cli("build", source, "--neo4j", neo4j_uri, "--name", name, "-o", tmp_path / "shop.dg").code == 0
    before = graph.dataset(name)
    assert "unchanged" in cli("refresh", name, "--neo4j", neo4j_uri).out
    assert graph.dataset(name) == before


def test_a_cypher_source_is_remembered_without_a_password_and_only_run_read_only(graph, neo4j_address, name):
    add = "UNWIND $rows AS row CREATE (:Sale {test: $name, id: $name + row[0], items: row[1]})"
    graph.cypher(add, name=name, rows=[[0, ["tea"]], [1, ["tea", "jam"]], [2, ["egg"]]])
    query = "MATCH (s:Sale {test: $test}) RETURN s.id AS object, s.items AS item ORDER BY object"
    graph.load(dg.mine(graph.read_context(query, {"test": name})), name)
    graph.cypher(add, name=name, rows=[[3, ["jam"]]])
    assert graph.refresh(name).summary().objects == 4
    assert neo4j_address.auth[1] not in repr(graph.dataset(name))

    graph.cypher(f"{OF_NAME} SET d.origin = replace(d.origin, 'RETURN', 'SET s.items = [] RETURN')", name=name)
    with pytest.raises(dg.DeltaGraphError, match="can change the database"):
        graph.refresh(name)
    assert graph.read_context(query, {"test": name}).n_attributes == 3


@pytest.mark.parametrize("moment", ["Writing the changes", "Switching", "Loading into"])
def test_a_killed_refresh_leaves_the_old_version_with_every_note_and_the_next_one_finishes(
    graph, neo4j_uri, name, tmp_path, moment
):
    old, new = (dg.mine(context) for context in editions(3, 2, name))
    graph.load(old, name, [2])
    attach(graph, name, "(n:Level1)")
    n_notes = len(attached(graph, name))
    new.save(tmp_path / "new.dg")
    beside = "from deltagraph.graph.load import in_place; in_place.MOST_TO_COMPARE = 0; " * (moment == "Loading into")
    twice = "lambda status: [progress(status), progress(status)]" if moment == "Switching" else "progress"
    statement = f"{beside}graph.refresh({name!r}, dg.open({str(tmp_path / 'new.dg')!r}).context, progress={twice})"
    run_and_kill(neo4j_uri, statement, moment)
    assert graph[name].stable_patterns(limit=None) == old.stable_patterns(limit=None)
    assert_whole(graph, name, old, [2])
    assert sum(is_live(graph, name, node) for node in attached(graph, name)) == n_notes
    graph.refresh(name, new.context)
    assert_whole(graph, name, new, [2])
    assert (len(attached(graph, name)), len(graph[name].versions())) == (n_notes, 2)


def test_the_mark_of_a_refresh_that_was_killed_while_it_switched_blocks_no_reader(graph, name):
    old, new = (dg.mine(context) for context in editions(3, 2, name))
    graph.load(old, name, [])
    graph.cypher(f"{OF_NAME} SET d.switching = 'of a dead process'", name=name)
    assert graph[name].stable_patterns() == old.stable_patterns()
    assert graph.refresh(name, new.context).stable_patterns() == new.stable_patterns()


def test_readers_see_one_version_or_the_other_while_two_refreshes_run_at_once(graph, name):
    lattices = [dg.mine(context) for context in editions(4, 3, name)]
    graph.load(lattices[0], name, [2])
    attach(graph, name, "(n:Attribute {name: 'm0'})")
    done, store = threading.Event(), graph[name]

    def watch():
        seen = set()
        while not done.is_set():
            seen.add(repr(store.class_order(2)))
        return seen

    with ThreadPoolExecutor(3) as pool:
        watching = pool.submit(watch)
        try:
            list(pool.map(lambda lattice: graph.refresh(name, lattice.context), lattices[1:]))
        finally:
            done.set()
    assert watching.result() <= {repr(lattice.class_order(2)) for lattice in lattices}
    (last,) = [lattice for lattice in lattices[1:] if lattice.fingerprint == graph.dataset(name)["lattice"]]
    assert_whole(graph, name, last, [2])
    assert [n_nodes(graph, lattice) > 0 for lattice in lattices] == [lattice is last for lattice in lattices]
    assert [row.number for row in store.versions()] == [1, 2, 3]
    assert [is_live(graph, name, node) for node in attached(graph, name)] == [True]


def test_no_property_or_label_of_ours_is_taken_for_a_users(graph, name, caplog):
    rows = [row | {"n": 1 + g % 3} for g, row in enumerate(stores_table(name))]
    lattice = dg.mine(dg.read(rows, objects="id", count="n"), 30)
    graph.load(lattice, name, [40], findings=True, target="owner=chain")
    graph.drop(name)
    assert not graph.cypher("MATCH (n:Retired {retiredFrom: $name}) RETURN n", name=name)
    assert "Retired" not in caplog.text
