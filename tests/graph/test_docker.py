"""What can be checked of docker/ and of the Docker runtime without an engine."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest
import yaml

import deltagraph as dg
from deltagraph.graph.local.docker import DockerRuntime, engine_runs
from deltagraph.graph.local.plugins import ALLOWED, APOC_CALLS, UNRESTRICTED
from deltagraph.graph.local.settings import DEFAULT_VERSION, quiet_settings, release_of
from tests.support import ROOT

SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
RELEASE = release_of(DEFAULT_VERSION)


def test_the_compose_server_is_private_and_has_only_settings_that_neo4j_knows(graph):
    neo4j = SERVICES["neo4j"]
    settings = {
        name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_"): value
        for name, value in neo4j["environment"].items()
        if name not in ("NEO4J_AUTH", "NEO4J_PLUGINS")
    }
    assert set(settings) <= {row["name"] for row in graph.cypher("SHOW SETTINGS YIELD name")}
    assert quiet_settings(RELEASE).items() <= settings.items()
    assert neo4j["environment"]["NEO4J_PLUGINS"] == '["apoc"]'
    assert settings[ALLOWED] == settings[UNRESTRICTED] == ",".join(APOC_CALLS)
    assert all(port.startswith("127.0.0.1:") for port in neo4j["ports"])
    assert neo4j["image"] == DockerRuntime(Path(), RELEASE).image


def test_the_compose_command_loads_its_example(cli, graph, neo4j_uri, name, tmp_path, monkeypatch):
    service = SERVICES["deltagraph"]
    command = [
        neo4j_uri if word == service["environment"]["NEO4J_URI"] else word.replace("/examples", f"{ROOT}/examples")
        for word in service["command"]
    ]
    monkeypatch.chdir(tmp_path)
    assert cli(*command, "--name", name, "--min-delta", "10%").code == 0
    assert graph.dataset(name)["objects"] == 958


def test_the_image_copies_only_what_exists_and_is_not_ignored():
    lines = [line.split() for line in (ROOT / SERVICES["deltagraph"]["build"]["dockerfile"]).read_text().splitlines()]
    copied = {word for line in lines if line[:1] == ["COPY"] and "--from" not in line[1] for word in line[1:-1]}
    allowed = (ROOT / "docker" / "Dockerfile.dockerignore").read_text().split()
    assert {f"!{path}" for path in copied if (ROOT / path).exists()} == {line for line in allowed if line[0] == "!"}


def test_the_image_reads_every_format():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    readers = "".join(path.read_text("utf-8") for path in (ROOT / "deltagraph/context/formats").glob("*.py"))
    needed = {extra for extra in extras if f"the {extra} extra" in readers}
    installed = re.search(r'pip install .*"\.\[(.*)\]"', (ROOT / "docker/Dockerfile").read_text())[1].split(",")
    assert {"duckdb", "excel", "stats"} <= needed <= set(installed)


@pytest.mark.skipif(not shutil.which("docker"), reason="the Docker client is not installed")
def test_the_docker_client_accepts_our_commands_up_to_the_missing_engine(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("DOCKER_CONTEXT", raising=False)
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/none")
    runtime = DockerRuntime(tmp_path, RELEASE)
    assert not engine_runs() and not runtime.alive()
    for step in (lambda: runtime.launch({}, [1234, 1235]), lambda: runtime.admin(["--version"], "ask"), runtime.stop):
        with pytest.raises(dg.DeltaGraphError, match=r"(?i)connect to the docker"):
            step()
    monkeypatch.setenv("DELTAGRAPH_HOME", str(tmp_path))
    monkeypatch.setenv("DELTAGRAPH_NEO4J_RUNTIME", "docker")
    assert "no engine answers" in cli("neo4j", "start").err
