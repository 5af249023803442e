"""Loads that can be trusted: repeated, replaced, concurrent, killed, and beside a user's own graph."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from urllib.parse import urlsplit

import pytest

import deltagraph as dg
from deltagraph.graph.load import ledger
from deltagraph.progress import silent
from tests.graph.support import assert_whole, dump, lattice_for, n_nodes, run_and_kill

BIGGER = {"objects": 40, "attributes": 7}


@pytest.fixture
def old(graph, name):
    """The lattice that the name has at first."""
    lattice = lattice_for(name, seed=1, **BIGGER)
    graph.load(lattice, name, [2])
    return lattice


@pytest.fixture
def new(name):
    return lattice_for(name, seed=2, **BIGGER)


def test_loading_again_changes_nothing(graph, name, old):
    everything = "MATCH (n {lattice: $lattice}) RETURN elementId(n), properties(n), COUNT { (n)--() } ORDER BY n"
    before = graph.cypher(everything, lattice=old.fingerprint)
    graph.load(old, name, [2])
    graph.load(old, name)
    assert graph.cypher(everything, lattice=old.fingerprint) == before


def test_a_lattice_stays_until_its_last_name_is_replaced_or_dropped(graph, name, old, new, small_batches):
    before = n_nodes(graph, old)
    graph.load(old, name + "twin", [2])
    assert n_nodes(graph, old) == before + 1
    graph.load(new, name, [3])
    assert_whole(graph, name + "twin", old, [2])
    graph.drop(name + "twin")
    assert n_nodes(graph, old) == 0
    assert_whole(graph, name, new, [3])
    with pytest.raises(dg.DeltaGraphError, match=f"Nearest names: '{name}'"):
        graph.drop(name + "x")


def test_readers_see_the_old_lattice_or_the_new_and_never_a_mixture(graph, name, old, new, small_batches):
    sizes = """
        MATCH (d:Dataset {name: $name})
        RETURN COUNT { (c:Concept {lattice: d.lattice}) }, COUNT { (:Concept {lattice: d.lattice})-[:COVERS]->() }
    """
    done, store = threading.Event(), graph[name]

    def watch(read):
        seen = set()
        while not done.is_set():
            seen.add(read())
        return seen

    with ThreadPoolExecutor() as pool:
        plain = pool.submit(watch, lambda: tuple(graph.read(sizes, name=name)[0]))
        typed = pool.submit(watch, lambda: repr(store.stable_patterns(2, limit=None)))
        try:
            for lattice in (new, old, new):
                graph.load(lattice, name, [2])
        finally:
            done.set()
    assert plain.result() == {(len(lattice), lattice.n_covers) for lattice in (old, new)}
    assert typed.result() == {repr(lattice.stable_patterns(2, limit=None)) for lattice in (old, new)}


def test_a_transaction_that_began_before_a_replacement_still_reads_the_old_lattice(graph, name, old, new):
    waiting = threading.Event()
    with ThreadPoolExecutor() as pool, graph.session() as session, session.begin_transaction() as reader:
        lattice = reader.run("MATCH (d:Dataset {name: $name}) RETURN d.lattice", name=name).single()[0]
        pool.submit(graph.load, new, name, [], lambda status: "Waiting for queries" in status and waiting.set())
        assert waiting.wait(60)
        concepts = reader.run("MATCH (c:Concept {lattice: $lattice}) RETURN count(c)", lattice=lattice).single()[0]
    assert (concepts, n_nodes(graph, old)) == (len(old), 0)


@pytest.mark.parametrize("moment", ["concepts", "covers", "in class"])
def test_a_killed_load_leaves_the_old_lattice_and_the_next_one_finishes(
    graph, neo4j_uri, name, old, new, tmp_path, moment
):
    new.save(tmp_path / "new.dg")
    run_and_kill(neo4j_uri, f"graph.load(dg.open({str(tmp_path / 'new.dg')!r}), {name!r}, [2, 4], progress)", moment)
    assert n_nodes(graph, new) > 0
    assert_whole(graph, name, old, [2])
    graph.load(new, name, [2, 3])
    assert_whole(graph, name, new, [2, 3])
    assert n_nodes(graph, old) == 0


def test_the_remains_of_a_killed_load_go_with_any_later_load(graph, neo4j_uri, name, old, new, tmp_path):
    new.save(tmp_path / "new.dg")
    run_and_kill(neo4j_uri, f"graph.load(dg.open({str(tmp_path / 'new.dg')!r}), {name!r}, [], progress)", "covers")
    graph.load(old, name)
    assert n_nodes(graph, new) == 0


@pytest.mark.parametrize("then", ["drop", "load"])
def test_a_killed_drop_can_be_finished_or_undone(graph, neo4j_uri, name, old, then):
    run_and_kill(neo4j_uri, f"graph.drop({name!r}, progress)", "Concept")
    assert name not in graph and n_nodes(graph, old) > 0
    if then == "drop":
        graph.drop(name)
        assert n_nodes(graph, old) == 0
    else:
        graph.load(old, name, [3])
        assert_whole(graph, name, old, [3])


def test_a_killed_materialisation_is_not_listed_and_can_be_run_again(graph, neo4j_uri, name, old):
    run_and_kill(neo4j_uri, f"graph.materialise({name!r}, [1, 3], progress)", "in class")
    assert graph.dataset(name)["deltas"] == [2]
    graph.materialise(name, [3])
    assert_whole(graph, name, old, [2, 3])


def test_loads_at_once_do_not_damage_each_other(graph, name, new, small_batches):
    rivals = [lattice_for(name, seed, **BIGGER) for seed in (3, 4)]
    loads = [(new, name + "a"), (new, name + "b"), *((lattice, name) for lattice in rivals)]
    with ThreadPoolExecutor(len(loads)) as pool:
        list(pool.map(lambda load: graph.load(*load, [2]), loads))
    assert_whole(graph, name + "a", new, [2])
    assert_whole(graph, name + "b", new, [2])
    winner, loser = rivals if graph.dataset(name)["lattice"] == rivals[0].fingerprint else reversed(rivals)
    assert_whole(graph, name, winner, [2])
    assert n_nodes(graph, loser) == 0


def test_a_load_waits_for_a_long_one_of_its_lattice_and_other_loads_pass(graph, name, new):
    """The first load pauses until the second has said that it waits, so the outcome depends on no one's speed."""
    writing = threading.Event()
    may_go_on = threading.Event()
    waiting = threading.Event()

    def pause(status):
        if status.startswith("Loading"):
            writing.set()
            may_go_on.wait()

    def notice_waiting(status):
        if status.startswith("Waiting for another process"):
            waiting.set()

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(graph.load, new, name + "a", [2], pause)
        first.add_done_callback(lambda _: writing.set())
        try:
            writing.wait()
            second = pool.submit(graph.load, new, name + "b", [2], notice_waiting)
            second.add_done_callback(lambda _: waiting.set())
            # This load tidies up at its end, and must see that the unfinished lattice has a writer.
            graph.load(lattice_for(name), name + "c", [])
            waiting.wait()
            assert not second.done(), second.exception()
        finally:
            may_go_on.set()
    assert first.result() is second.result() is None
    assert_whole(graph, name + "a", new, [2])
    assert_whole(graph, name + "b", new, [2])


def test_a_writer_that_was_overtaken_writes_nothing(graph, name, old):
    overtaken = ledger.Ledger(graph, old.fingerprint)
    graph.materialise(name, [3])
    with pytest.raises(dg.DeltaGraphError, match="taken over"):
        overtaken.commit(lambda tx: tx.run("CREATE (:DeltaGraph:Concept {lattice: $x})", x=old.fingerprint).consume())
    assert_whole(graph, name, old, [2, 3])


def test_a_batch_that_blocks_the_one_before_it_steps_back(graph, name, old, monkeypatch):
    monkeypatch.setattr(ledger, "_SECONDS_BEHIND", 0.3)
    bump = "MATCH (d:Dataset {name: $name}) SET d.bumps = coalesce(d.bumps, 0) + 1"
    attempts, locked = count(), threading.Event()

    def first(tx):
        # The ledger runs this statement next: by then the second step holds the lock that it needs.
        run = tx.run
        tx.run = lambda *args, **named: (locked.wait(30), run(bump, name=name).consume(), run(*args, **named))[-1]

    def second(tx):
        next(attempts)
        tx.run(bump, name=name).consume()
        locked.set()

    with ledger.open_ledger(graph, old.fingerprint, silent) as record:
        record.commit_all([(first, {}), (second, {})])
    assert (next(attempts), graph.dataset(name)["bumps"]) == (2, 3)


@contextmanager
def losing_commit_answers(uri, every):
    """A relay to the server that cuts the connection after some commits, before the client hears of them."""
    server, commits, lost = urlsplit(uri), count(1), []

    def forward(source, sink, doomed, from_client):
        with source, suppress(OSError):
            while (data := source.recv(1 << 16)) and (from_client or not doomed.is_set()):
                if from_client and data == b"\x00\x02\xb0\x12\x00\x00" and next(commits) % every == 0:
                    lost.append(data)
                    doomed.set()
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def serve():
        with suppress(OSError):
            while client := listener.accept()[0]:
                ends, doomed = (client, socket.create_connection((server.hostname, server.port))), threading.Event()
                for end in ends:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=forward, args=(*ends, doomed, True), daemon=True).start()
                threading.Thread(target=forward, args=(*ends[::-1], doomed, False), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"bolt://127.0.0.1:{listener.getsockname()[1]}", lost


def test_retries_after_lost_commit_answers_duplicate_nothing(graph, neo4j_address, name, old, new, small_batches):
    if "+s" in neo4j_address.uri:
        pytest.skip("the relay cannot read an encrypted connection")
    with losing_commit_answers(neo4j_address.uri, 3) as (uri, lost), dg.connect(uri, neo4j_address.auth) as flaky:
        flaky.load(new, name, [2, 3])
    assert len(lost) > 10
    assert_whole(graph, name, new, [2, 3])
    assert n_nodes(graph, old) == 0


@pytest.mark.parametrize("every", [2, 3])
def test_a_refresh_that_loses_commit_answers_adds_one_version(graph, neo4j_address, name, old, new, every):
    if "+s" in neo4j_address.uri:
        pytest.skip("the relay cannot read an encrypted connection")
    with losing_commit_answers(neo4j_address.uri, every) as (uri, lost), dg.connect(uri, neo4j_address.auth) as flaky:
        flaky.refresh(name, new.context)
    assert lost and len(graph[name].versions()) == 2
    assert_whole(graph, name, new, [2])


@pytest.fixture
def users_nodes(graph, name):
    """Reads the nodes that a test has marked as the user's, and deletes them afterwards."""
    yield lambda: graph.cypher(
        "MATCH (n {owner: $name}) RETURN labels(n), properties(n), [(n)-[r]->() | type(r)] ORDER BY n", name=name
    )
    graph.cypher("MATCH (n) WHERE n.owner = $name OR n.formerLattice IS NOT NULL DETACH DELETE n", name=name)


def test_a_users_lookalike_nodes_are_neither_touched_nor_restricted(graph, name, old, new, users_nodes):
    lookalikes = """
        UNWIND [$old, $old, $new] AS lattice
        CREATE (:Dataset {owner: $name, name: $name, lattice: lattice}),
            (:Concept {owner: $name, lattice: lattice, id: 0})
                -[:COVERS]->(:Concept {owner: $name, lattice: lattice, id: 1}),
            (:Object {owner: $name, lattice: lattice, id: 0})
                -[:HAS]->(:Attribute {owner: $name, lattice: lattice, id: 0}),
            (:DeltaClass:Delta2 {owner: $name, lattice: lattice, delta: 2, head: 0})
    """
    graph.cypher(lookalikes, name=name, old=old.fingerprint, new=new.fingerprint)
    before = users_nodes()
    graph.load(new, name, [2])
    assert_whole(graph, name, new, [2])
    assert len(graph.fetch(name)) == len(new)
    graph.drop(name)
    assert users_nodes() == before and len(before) == 18


def test_a_users_relationships_outlive_the_lattice_that_they_point_at(graph, name, old, users_nodes, caplog):
    graph.cypher(
        "MATCH (c:Concept {lattice: $lattice, id: 1}), (d:Dataset {name: $name}) "
        "CREATE (note:Note {owner: $name})-[:COVERS]->(c), (note)-[:ABOUT]->(d)",
        lattice=old.fingerprint,
        name=name,
    )
    before = users_nodes()
    graph.drop(name)
    assert users_nodes() == before
    assert name not in graph and n_nodes(graph, old) == 0
    kept = graph.cypher("MATCH (:Note {owner: $name})-[:COVERS]->(c) RETURN c.intent, c.formerLattice", name=name)
    assert kept[0].values() == [old.intent(1), old.fingerprint]
    assert caplog.text.count("Retired 1 node") == 2


def test_a_users_constraint_that_refuses_our_nodes_stops_the_load_and_nothing_stays(graph, name, users_nodes):
    # No other test has classes at this threshold, so the constraint can be made whatever else is loaded.
    lattice = lattice_for(name)
    graph.cypher("CREATE CONSTRAINT users_own FOR (n:Delta97) REQUIRE n.delta IS UNIQUE")
    try:
        graph.cypher("CREATE (:Delta97 {owner: $name, delta: 97})", name=name)
        with pytest.raises(dg.DeltaGraphError, match=r"constraint.*Delta97.*Nothing was loaded"):
            graph.load(lattice, name, [97])
    finally:
        graph.cypher("DROP CONSTRAINT users_own")
    assert name not in graph and n_nodes(graph, lattice) == 0
    assert len(users_nodes()) == 1


def test_what_a_newer_deltagraph_wrote_is_refused_and_left_alone(graph, name, old):
    set_format = "MATCH (n {lattice: $lattice}) WHERE n.formatVersion > 0 SET n.formatVersion = $format"
    before = dump(graph, old)
    graph.cypher(set_format, lattice=old.fingerprint, format=99)
    try:
        for attempt in (graph.__getitem__, graph.drop, lambda name: graph.load(old, name, [3])):
            with pytest.raises(dg.DeltaGraphError, match="newer deltagraph"):
                attempt(name)
    finally:
        graph.cypher(set_format, lattice=old.fingerprint, format=2)
    assert dump(graph, old) == before
