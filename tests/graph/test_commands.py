import asyncio
import io
import json
import socket

import neo4j
import pytest

import deltagraph as dg
from tests.graph.support import assert_same_lattice, assert_whole, lattice_for

HUNDRED_GIGABYTES = (
    "WITH reduce(s = 'x', k IN range(1, 20) | s + s) AS s UNWIND range(1, 100000) AS k RETURN size(collect(s))"
)
"""Neo4j counts each reference to the one string in full, so it refuses at once."""


@pytest.fixture
def store(name, tmp_path):
    lattice_for(name).save(tmp_path / f"{name}.dg")
    return tmp_path / f"{name}.dg"


def test_a_store_goes_into_neo4j_and_comes_back(cli, graph, neo4j_uri, name, store, tmp_path, monkeypatch):
    loaded = cli("load", store, "--neo4j", neo4j_uri, "--deltas", "2, 25%")
    assert f"holds '{name}'" in loaded.out and "Δ = 2, 3." in loaded.out
    monkeypatch.setenv("NEO4J_URI", neo4j_uri)
    assert "Δ = 2, 3, 5." in cli("materialise", name, "--deltas", "5").out
    assert_whole(graph, name, dg.open(store), [2, 3, 5])
    assert cli("fetch", name, "-o", tmp_path / "back.dg").code == 0
    assert_same_lattice(dg.open(tmp_path / "back.dg"), dg.open(store))
    assert cli("drop", name).code == 0
    assert name not in graph


def test_cypher_takes_parameters_and_prints_any_value(cli, neo4j_uri, name, monkeypatch):
    query = "CREATE p = (a:Note {text: $text})-[:SEES]->(a) RETURN 1 + $n AS n, p, date('2024-02-29') AS day"
    outcome = cli("cypher", query, "--neo4j", neo4j_uri, "-p", f"text={name}'", "-p", "n=2", "--json")
    note = {"labels": ["Note"], "properties": {"text": f"{name}'"}}
    path = [note, {"type": "SEES", "properties": {}}, note]
    assert json.loads(outcome.out) == [{"n": 3, "p": path, "day": "2024-02-29"}]
    assert "nodes created: 1" in outcome.err
    monkeypatch.setattr(
        "sys.stdin", io.StringIO("MATCH (n:Note {text: $text}) DETACH DELETE n RETURN count(*) AS gone;")
    )
    assert cli("cypher", "-", "--neo4j", neo4j_uri, "-p", f"text={name}'", "--csv").out == "gone\n1\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cypher", "RETRUN 1"], "Invalid input 'RETRUN'"),
        (["cypher", " "], "The query is empty"),
        (["cypher", "RETURN $n", "-p", "n"], "NAME=VALUE"),
        (["cypher", "RETURN $n", "-p", f"n={2**70}"], "cannot be sent"),
        (["cypher", HUNDRED_GIGABYTES], "too little memory"),
        (["materialise", "nothing", "--deltas", "2;3"], "commas between"),
        (["drop", "no such name"], "No data set is named"),
    ],
)
def test_a_mistake_gets_a_message(cli, neo4j_uri, arguments, message):
    outcome = cli(*arguments, "--neo4j", neo4j_uri)
    assert outcome.code == 1 and message in outcome.err


def test_a_server_that_cannot_be_used_gets_one_line_without_the_password(cli, neo4j_uri, monkeypatch):
    def failure(uri):
        outcome = cli("cypher", "RETURN 1", "--neo4j", uri)
        assert (outcome.code, outcome.out, outcome.err.count("\n")) == (1, "", 1)
        assert "hunter2" not in outcome.err
        return outcome.err

    monkeypatch.setenv("NEO4J_DATABASE", "nowhere")
    assert "no database 'nowhere'" in failure(neo4j_uri)
    monkeypatch.setenv("NEO4J_PASSWORD", "hunter2-hunter2")
    assert "refused the user name or password" in failure(neo4j_uri)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot be reached" in failure(f"bolt://{address}")
        assert "cannot be reached" in failure(f"neo4j://{address}")
        assert "out of the URI" in failure(f"bolt://neo4j:hunter2@{address}")
        assert "out of the URI" in failure(f"bolt://{address}?password=hunter2")
        assert "such as bolt://" in failure(f"http://{address}")
        assert "such as bolt://" in failure(address)


def test_the_callers_driver_stays_open(neo4j_address):
    with neo4j.GraphDatabase.driver(neo4j_address.uri, auth=neo4j_address.auth) as driver:
        with dg.connect(driver) as graph:
            rows = graph.cypher("RETURN $a + $b AS n", {"a": 1}, b=2)
        assert rows[0]["n"] == rows.to_pandas()["n"][0] == 3
        assert driver.execute_query("RETURN 4").records[0][0] == 4


def test_bulk_export_never_writes_into_a_folder_that_has_files(cli, store, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    assert "exists already" in cli("bulk-export", store, "-o", tmp_path).err
    assert sorted(tmp_path.rglob("*")) == before


def test_an_async_driver_or_a_session_is_refused_with_what_to_give_instead(neo4j_address, graph):
    async def with_an_async_driver():
        async with neo4j.AsyncGraphDatabase.driver(neo4j_address.uri, auth=neo4j_address.auth) as driver:
            with pytest.raises(dg.DeltaGraphError, match=r"synchronous.*AsyncBoltDriver.*GraphDatabase\.driver"):
                dg.connect(driver)

    asyncio.run(with_an_async_driver())
    with graph.session() as session, pytest.raises(dg.DeltaGraphError, match="Give it the driver"):
        dg.connect(session)
