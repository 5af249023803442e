"""The local server's folder of plugins: APOC, and a user's own jars."""

import os
import shutil
import subprocess
import zipfile
from fnmatch import fnmatchcase

import pytest

import deltagraph as dg
from deltagraph.graph.local import LocalServer, java
from deltagraph.graph.local.plugins import ALLOWED, APOC_CALLS, UNRESTRICTED
from deltagraph.progress import silent
from tests.graph.support import apoc_calls
from tests.neo4j_server import release, scratch_server

pytestmark = pytest.mark.skipif(not release().apoc, reason="Maven has no APOC for this release")

# A plugin that extends the kernel, as APOC and GDS do, must be on the class path.
PLUGIN = """
package apocrypha;

public class Mine {
    @org.neo4j.procedure.UserFunction
    public boolean onClassPath() {
        return ClassLoader.getSystemResource("apocrypha/Mine.class") != null;
    }
}
"""


@pytest.fixture(autouse=True)
def with_java(monkeypatch):
    monkeypatch.setenv("DELTAGRAPH_NEO4J_RUNTIME", "java")


@pytest.fixture
def server(tmp_path):
    with scratch_server(tmp_path, start=False) as server:
        (server.folder / "plugins").mkdir()
        yield server


def compile_plugin(jar, neo4j_jars, folder):
    if not shutil.which("javac"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This needs javac")
    (folder / "Mine.java").write_text(PLUGIN)
    command = ["javac", "-proc:none", "--release", "17", "-cp", f"{neo4j_jars}/lib/*", "Mine.java"]
    subprocess.run(command, cwd=folder, check=True)
    with zipfile.ZipFile(jar, "w") as archive:
        archive.write(folder / "Mine.class", "apocrypha/Mine.class")


def written_settings(server):
    lines = (server.folder / "conf/neo4j.conf").read_text().splitlines()[1:]
    return dict(line.split("=", 1) for line in lines)


def test_a_server_starts_without_apoc_and_later_gets_it_beside_a_users_jar(server, tmp_path, monkeypatch, caplog):
    server.prepare()
    (tmp_path / "mvn").write_text("#!/bin/sh\necho '[ERROR] No network'\nexit 1\n")
    (tmp_path / "mvn").chmod(0o755)
    with monkeypatch.context() as offline:
        offline.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        offline.setattr(java.JavaRuntime, "apoc_jars", tmp_path / "apoc")
        with dg.connect(server) as graph:
            graph.cypher("CREATE (:Note)")
            assert apoc_calls(graph) == set()
    assert "starts without APOC" in caplog.text and "No network" in caplog.text
    server.stop()

    compile_plugin(server.folder / "plugins/mine.jar", server.runtime.jars, tmp_path)
    with dg.connect(server) as graph:
        assert graph.cypher("MATCH (:Note) RETURN apocrypha.onClassPath()")[0][0] is True
        assert apoc_calls(graph) == set(APOC_CALLS)


def test_a_users_own_apoc_takes_the_place_of_ours_and_is_loaded_in_full(server):
    server.prepare()
    server.runtime.add_apoc(silent)
    (ours,) = (server.folder / "plugins").iterdir()
    theirs = shutil.copy(ours, ours.with_name("theirs.jar"))
    with dg.connect(server) as graph:
        assert graph.cypher("RETURN apoc.coll.sum([1, 2])")[0][0] == 3
        assert graph.cypher("CALL apoc.meta.schema()").to_dicts() == [{"value": {}}]
    assert list(theirs.parent.iterdir()) == [theirs]


def test_a_users_lists_of_procedures_add_to_ours(server):
    (server.folder / "custom.conf").write_text(f"{ALLOWED}=gds.*\n{UNRESTRICTED}=gds.*\n")
    server.prepare()
    settings = written_settings(server)
    assert settings[ALLOWED].split(",") == settings[UNRESTRICTED].split(",") == [*APOC_CALLS, "gds.*"]


def test_a_jar_of_a_users_opens_every_namespace_but_apocs(server):
    zipfile.ZipFile(server.folder / "plugins/mine.jar", "w").close()
    server.prepare()
    patterns = written_settings(server)[ALLOWED].split(",")
    names = ["gds.list", "n10s.rdf.import", "a.b", "apo.x", "apoc2.x", "My.x", "apoc.load.json", "apoc.meta.data.of"]
    assert [name for name in names if not any(fnmatchcase(name, pattern) for pattern in patterns)] == names[-2:]


def test_a_damaged_jar_is_named(server):
    (server.folder / "plugins/half.jar").write_text("<html>Not found</html>")
    with pytest.raises(dg.DeltaGraphError, match=r"half\.jar cannot be read as a jar.*remove it"):
        LocalServer(server.folder.parent).start()
