"""The local server, and what needs a server that can be stopped: bulk import, and a crash during a load.

A start takes seconds, so these tests share one server, and each leaves it running and empty.
"""

import json
import re
import stat
import subprocess
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import deltagraph as dg
from deltagraph.graph.local import LocalServer, java, jvm
from deltagraph.graph.local.plugins import APOC_CALLS
from deltagraph.graph.local.settings import quiet_settings
from deltagraph.graph.model import schema
from deltagraph.progress import silent
from tests.graph.support import (
    HOSTILE,
    apoc_calls,
    assert_same_lattice,
    assert_whole,
    dump,
    hostile_lattice,
    lattice_for,
    n_nodes,
)
from tests.neo4j_server import release, scratch_server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with scratch_server(tmp_path_factory.mktemp("a home, with 'é'")) as server:
        yield server


@pytest.fixture
def local(server, monkeypatch):
    monkeypatch.setenv("DELTAGRAPH_HOME", str(server.folder.parent))
    monkeypatch.setenv("NEO4J_PASSWORD", "meant for another server")
    with dg.connect("local") as graph:
        yield graph
        graph.cypher("MATCH (n) DETACH DELETE n")


def test_the_server_is_private_and_reports_to_no_one(server, local):
    settings = dict(local.cypher("SHOW SETTINGS YIELD name, value").to_pandas().values)
    assert {name: settings[name] for name in quiet_settings(release())} == quiet_settings(release())
    assert settings["dbms.cypher.min_replan_interval"] == "1h", "custom.conf is applied"
    assert settings.get("db.query.default_language") == release().defaults.get("db.query.default_language")
    assert stat.S_IMODE(server.password_file.stat().st_mode) == 0o600
    assert stat.S_IMODE(server.folder.stat().st_mode) == 0o700
    password = server.auth[1]
    files = [path for path in server.folder.rglob("*") if path.is_file()]
    assert [path for path in files if password.encode() in path.read_bytes()] == [server.password_file]
    if server.state.runtime == "java":
        process = server.runtime.process()
        assert password not in repr([process.cmdline(), process.environ()])
        sockets = process.net_connections()
        assert {socket.laddr.ip.removeprefix("::ffff:") for socket in sockets} == {"127.0.0.1"}
        assert sum(socket.status == psutil.CONN_LISTEN for socket in sockets) == 2


def test_start_reuses_the_server_and_says_how_to_browse_it(cli, server, local):
    started = local.cypher("SHOW DATABASES YIELD lastStartTime")
    said = cli("neo4j", "start").out
    assert server.uri in said and server.auth[1] not in said
    assert local.cypher("SHOW DATABASES YIELD lastStartTime") == started
    status = json.loads(cli("neo4j", "status", "--json").out)
    assert (status["running"], status["version"]) == (True, release().version)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(status["browser"]) as page:
        assert b"Neo4j Browser" in page.read()


@pytest.mark.skipif(not release().apoc, reason="Maven has no APOC for this release")
def test_neo4js_tools_can_read_the_schema_and_nothing_else_of_apoc_is_loaded(local):
    def answer(query):
        return local.read(query)[0][0]

    local.load(lattice_for("tools"), "tools", findings=False)
    # As the MCP server calls it.
    concept = answer("CALL apoc.meta.schema({sample: 100}) YIELD value RETURN value.Concept")
    assert concept["properties"]["support"]["type"] == "INTEGER" and "COVERS" in concept["relationships"]
    # As neo4j-graphrag calls them.
    data = (
        "CALL apoc.meta.data({sample: 1000}) YIELD label, property, other WHERE [label, property] = ['Object', 'HAS']"
    )
    assert "Attribute" in answer(f"{data} RETURN other")
    indexes = "CALL apoc.schema.nodes() YIELD label, type, size, valuesSelectivity WHERE type = 'RANGE'"
    assert "Concept" in answer(f"{indexes} RETURN collect(label)")
    graph = "CALL apoc.meta.graph({sample: 1000, maxRels: 100}) YIELD relationships"
    assert "COVERS" in answer(f"{graph} RETURN [r IN relationships | apoc.any.property(r, 'type')]")
    distinct = answer("CALL apoc.schema.properties.distinct('Attribute', 'name') YIELD value RETURN value")
    assert sorted(distinct) == [f"m{m}" for m in range(6)]
    assert apoc_calls(local) == set(APOC_CALLS)


def drop_schema(graph):
    for name, statement in schema.statements().items():
        graph.cypher(f"DROP {statement.split()[1]} {name} IF EXISTS")


def test_each_of_many_clients_that_create_the_schema_at_once_finds_it_ready(local):
    def prepare(_):
        schema.ensure_schema(local, silent)
        constraints = local.cypher("SHOW CONSTRAINTS YIELD name")
        indexes = local.cypher("SHOW INDEXES YIELD name, state, type WHERE state = 'ONLINE' AND type = 'RANGE'")
        return len(constraints), {row["name"] for row in indexes}

    drop_schema(local)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(prepare, range(6))) == [(3, set(schema.statements()))] * 6


@pytest.mark.parametrize(
    ("index", "target"), [("deltagraph_lock", "(n:Other) ON (n.x)"), ("mine", "(n:DeltaGraphLock) ON (n.lattice)")]
)
def test_no_load_goes_ahead_without_the_constraint_that_is_its_lock(local, monkeypatch, index, target):
    monkeypatch.setattr(schema, "_SECONDS_FOR_OTHERS", 0)
    local.cypher("DROP CONSTRAINT deltagraph_lock IF EXISTS")
    local.cypher(f"CREATE INDEX {index} FOR {target}")
    try:
        with pytest.raises(dg.DeltaGraphError, match=r"Could not create deltagraph_lock.*SHOW INDEXES"):
            local.load(lattice_for("blocked"), "blocked")
    finally:
        local.cypher(f"DROP INDEX {index}")


def test_the_very_first_loads_can_come_at_once(server, local):
    drop_schema(local)
    lattices = {name: lattice_for(name) for name in "abcd"}
    with dg.connect(server.uri, server.auth) as remote, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: remote.load(lattices[name], name, [2]), lattices))
    for name, lattice in lattices.items():
        assert_whole(local, name, lattice, [2])


def test_bulk_import_gives_the_graph_that_bolt_gives_hostile_names_included(server, local):
    lattice, name = hostile_lattice(), "".join(HOSTILE[:-1])

    def everything():
        dataset = local.dataset(name)
        assert dataset.pop("revision") and dataset.pop("loadedAt").year > 2000
        return dataset, dump(local, lattice)

    local.load(lattice, name, [2, 3], bulk=False)
    over_bolt, statuses = everything(), []
    with pytest.raises(dg.DeltaGraphError, match="nothing in its database"):
        local.load(lattice_for("another"), "another", bulk=True)
    local.drop(name)
    local.load(lattice, name, [2, 3], statuses.append, bulk=True)
    assert "Importing with neo4j-admin" in statuses and not any("Loading" in status for status in statuses)
    assert everything() == over_bolt
    local.load(lattice, name, bulk=True)
    assert_same_lattice(local.fetch(name), lattice)
    assert local[name].stable_patterns(2) == lattice.stable_patterns(2)
    assert not server.staging.exists()
    local.drop(name)
    assert local.cypher("MATCH (n) RETURN n") == []


def test_a_write_that_slips_in_before_the_restart_is_kept_and_so_is_everything_over_a_crash(
    cli, server, local, small_batches
):
    """Two stories in one test, since each restart takes seconds."""
    (server.staging / "data").mkdir(parents=True)
    assert not server.adopt(server.staging / "data", lambda: True, lambda status: local.cypher("CREATE (:Note)"))
    assert len(local.cypher("MATCH (n:Note) RETURN n")) == 1

    old, new = (lattice_for("crash", seed, objects=40, attributes=7) for seed in (1, 2))
    local.load(old, "crash", [2])

    def crash(status):
        if "covers" in status and server.running:
            server.runtime.process().kill() if server.state.runtime == "java" else server.stop()

    with pytest.raises(dg.DeltaGraphError, match=r"cannot be reached.*loading again goes on"):
        local.load(new, "crash", [2], crash)
    assert "not running" in cli("neo4j", "status").out
    assert "not running" in cli("neo4j", "stop").out
    assert cli("neo4j", "start").code == 0
    assert_whole(local, "crash", old, [2])
    assert n_nodes(local, new) > 0
    local.load(new, "crash", [2])
    assert_whole(local, "crash", new, [2])
    assert n_nodes(local, old) == 0


def test_the_exported_folder_is_what_the_importer_takes(cli, server, tmp_path):
    lattice = lattice_for("export")
    lattice.save(tmp_path / "export.dg")
    folder = server.folder / "export"
    assert "@import.args" in cli("bulk-export", tmp_path / "export.dg", "-o", folder, "--deltas", "none").out
    inside = server.runtime.inside(folder)
    arguments = (folder / "import.args").read_text().replace("=./", f"={inside}/").splitlines()
    report = server.admin("database import full", ["exported", *arguments], "import")
    objects, attributes, columns, records = 12, 6, 6, 2
    nodes = len(lattice) + objects + attributes + columns + len(dg.segments(lattice)) + records
    assert re.search(rf"\b{nodes} nodes", report)
    with dg.connect(server) as graph:
        for statement in (folder / "finish.cypher").read_text().splitlines():
            graph.cypher(statement)
        assert {row["name"] for row in graph.cypher("SHOW INDEXES")} >= set(schema.statements())


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home in which no server has run."""
    monkeypatch.setenv("DELTAGRAPH_HOME", str(tmp_path))
    monkeypatch.setenv("DELTAGRAPH_NEO4J_RUNTIME", "java")
    return tmp_path / "neo4j"


def test_without_docker_java_or_maven_it_says_what_to_install(cli, home, monkeypatch):
    monkeypatch.setenv("PATH", str(home))
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setattr(jvm, "_JDK_FOLDERS", ())
    monkeypatch.setattr(java.JavaRuntime, "jars", home / "jars")
    assert re.search(r"needs Java \d+ or \d+ and Maven.*Docker", cli("neo4j", "start").err)


def test_a_folder_of_someone_elses_is_never_used(cli, home):
    (home / "data").mkdir(parents=True)
    assert "did not write" in cli("neo4j", "start").err
    assert [path.name for path in home.iterdir()] == ["data"]


@pytest.mark.parametrize("line", ["dbms.usage_report.enabled=true", "server.directories.data=elsewhere", "nonsense"])
def test_settings_that_are_not_the_users_to_change_are_refused(cli, home, line):
    home.mkdir()
    (home / "custom.conf").write_text(f"# mine\n{line}\n")
    assert "custom.conf" in cli("neo4j", "start").err
    assert not LocalServer().running


def test_a_stale_process_id_never_stops_another_process(cli, home):
    home.mkdir()
    state = {"version": "5.26.30", "runtime": "java", "bolt_port": 1, "http_port": 2}
    (home / "server.json").write_text(json.dumps(state))
    with psutil.Popen(["sleep", "60"]) as bystander:
        (home / "pid").write_text(str(bystander.pid))
        said, survived = cli("neo4j", "stop").out, bystander.poll() is None
        bystander.kill()
    assert "not running" in said and survived


def test_another_release_is_never_started_on_the_data(cli, server, local, monkeypatch):
    monkeypatch.setenv("DELTAGRAPH_NEO4J_VERSION", "2026.07.1" if release().version == "5.26.30" else "5.26.30")
    assert f"holds the data of Neo4j {server.state.version}" in cli("neo4j", "start").err


def test_a_server_that_shows_no_arguments_yet_counts_as_alive_and_a_stranger_does_not(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    runtime = java.JavaRuntime(tmp_path / "home", release())
    monkeypatch.setattr(psutil.Process, "cmdline", lambda _: [])
    for folder, alive in ((tmp_path / "home", True), (tmp_path, False)):
        with subprocess.Popen(["cat"], cwd=folder, stdin=subprocess.PIPE) as process:
            (tmp_path / "home/pid").write_text(str(process.pid))
            assert runtime.alive() == alive
