"""The Docker runtime against a stand-in for the engine. Where a container runs Neo4j, that is the real Neo4j."""

import json
import os
import shlex
import socket
import sys
from pathlib import Path

import psutil
import pytest

import deltagraph as dg
from deltagraph.graph.local import LocalServer, docker, java
from deltagraph.graph.local.plugins import APOC_CALLS
from deltagraph.progress import silent
from tests.graph.support import apoc_calls
from tests.neo4j_server import release

PLAIN = {"OSType": "linux", "MemTotal": 64 << 30, "SecurityOptions": "[name=seccomp,profile=builtin]"}


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = LocalServer(tmp_path / "a home, with é")
    monkeypatch.delenv("DELTAGRAPH_NEO4J_RUNTIME", raising=False)
    # The stand-in has no mounts and no network of its own.
    monkeypatch.setattr(docker, "_FOLDER", str(server.folder))
    monkeypatch.setattr(docker.DockerRuntime, "listen", "127.0.0.1")
    yield server
    server.stop()


@pytest.fixture
def engine(tmp_path, monkeypatch):
    """A function that sets the stand-in's properties, and returns its folder."""
    folder = tmp_path / "engine"
    (folder / "home").mkdir(parents=True)
    command = shlex.join([sys.executable, str(Path(__file__).with_name("stand_in_engine.py"))])
    (folder / "docker").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (folder / "docker").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("DOCKER_HOST", f"unix://{folder}/none")
    monkeypatch.setenv("STAND_IN_ENGINE", str(folder))

    def set_up(**properties):
        (folder / "engine.json").write_text(json.dumps(PLAIN | properties))
        return folder

    return set_up


@pytest.fixture
def jars(server):
    runtime = java.JavaRuntime(server.folder, release())
    if missing := runtime.missing():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This needs {' and '.join(missing)}")
    runtime.install(silent)
    return runtime.jars / "lib"


def runs(folder):
    return [json.loads(line) for line in (folder / "runs").read_text().splitlines()]


def test_an_import_before_the_first_start_is_adopted_in_a_small_engine(server, engine, jars, monkeypatch):
    folder = engine(MemTotal=2 << 30)
    monkeypatch.setenv("PATH", f"{folder}:{Path(server_java(server)).parent}:{os.environ['PATH']}")
    (folder / "home/lib").mkdir()
    (folder / "home/lib/hadoop-common-3.4.1.jar").touch()
    for jar in jars.iterdir():
        (folder / "home/lib" / jar.name).symlink_to(jar)
    image_apoc(server, folder / "home")
    for name in ("data", "logs", "plugins"):
        (folder / "home" / name).symlink_to(server.folder / name)

    server.prepare()
    (server.staging / "data").mkdir(parents=True)
    (server.staging / "import.conf").write_text(f"server.directories.data={folder}/staging/data\n")
    (folder / "staging").symlink_to(server.staging)
    (folder / "nodes.csv").write_text(":ID,note\n1,imported\n")
    arguments = ["neo4j", f"--additional-config={folder}/staging/import.conf", f"--nodes={folder}/nodes.csv"]
    server.admin("database import full", arguments, "import")
    assert not server.ever_started
    assert server.adopt(server.staging / "data", pytest.fail, silent)

    assert server.ever_started and server.state.runtime == "docker"
    with dg.connect(server) as graph:
        assert graph.cypher("MATCH (n) RETURN n.note AS note").to_dicts() == [{"note": "imported"}]
        cache = graph.cypher("SHOW SETTINGS 'server.memory.pagecache.size' YIELD value")[0]["value"]
        assert apoc_calls(graph) == (set(APOC_CALLS) if release().apoc else set())
    words = psutil.Process(int((folder / "pid").read_text())).cmdline()
    assert "-Xmx512m" in words and cache.startswith("512")
    assert "parquet-floor" in words[2] and "hadoop-common" not in words[2]
    assert runs(folder)[-1]["user"] == f"{os.getuid()}:{os.stat(server.password_file).st_gid}"
    assert runs(folder)[-1]["publish"].startswith("127.0.0.1:")


def image_apoc(server, home):
    """The image has APOC in the folder labs, and what that depends on among its other jars."""
    if release().apoc:
        runtime = java.JavaRuntime(server.folder, release())
        (home / "labs").mkdir()
        runtime.provide_apoc(home / "labs/apoc-5.26.30-core.jar", silent)
        for jar in (runtime.apoc_jars / "lib").glob("[!a]*.jar"):
            if not (home / "lib" / jar.name).exists():
                (home / "lib" / jar.name).symlink_to(jar)


def server_java(server):
    return java.JavaRuntime(server.folder, release())._java.path


@pytest.mark.parametrize(
    ("security", "owner", "userns"),
    [("[name=rootless]", "0:0", None), ("[name=seccomp name=userns]", "1000:1000", "host")],
)
def test_a_container_runs_as_the_owner_of_our_files_however_the_engine_maps_users(
    server, engine, security, owner, userns
):
    folder = engine(SecurityOptions=security, owner=owner, refuses="sh")
    server.prepare()
    with pytest.raises(dg.DeltaGraphError, match="mounts denied"):
        server.admin("--version", [], "ask")
    assert runs(folder)[-1]["user"] == owner
    assert {run.get("userns") for run in runs(folder)} == {userns}


def test_if_the_container_does_not_start_java_goes_on_even_in_the_c_locale(server, engine, jars, caplog, monkeypatch):
    engine(refuses="sh")
    monkeypatch.setenv("LC_ALL", "C")
    server.start()
    assert "mounts denied. Going on with Java" in caplog.text and server.state.runtime == "java"
    with dg.connect(server) as graph:
        assert graph.cypher("RETURN 1 AS one")[0]["one"] == 1


def test_an_engine_that_cannot_see_the_folder_is_left_before_any_import(server, engine, jars):
    engine(refuses="stat")
    server.prepare()
    assert server.state.runtime == "java"


def test_a_failure_names_the_setting_if_docker_was_chosen_or_java_is_missing(server, engine, jars, monkeypatch):
    engine(refuses="stat")
    monkeypatch.setenv("DELTAGRAPH_NEO4J_RUNTIME", "docker")
    with pytest.raises(dg.DeltaGraphError, match=r"mounts denied\. To use Java instead, set DELTAGRAPH_NEO4J_RUNTIME"):
        server.start()
    monkeypatch.delenv("DELTAGRAPH_NEO4J_RUNTIME")
    monkeypatch.setattr(java, "find_java", lambda versions: None)
    with pytest.raises(dg.DeltaGraphError, match=r"DELTAGRAPH_NEO4J_RUNTIME=java.*openjdk-21-jre-headless"):
        server.start()


def test_java_never_starts_on_data_that_a_silent_engine_may_still_use(server, engine):
    engine()
    server.prepare()
    engine(down=True)
    with (
        socket.create_server(("127.0.0.1", server.state.bolt_port)),
        pytest.raises(dg.DeltaGraphError, match="may still be running"),
    ):
        server.start()
    assert server.state.runtime == "docker"
