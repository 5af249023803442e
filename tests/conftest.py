from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import deltagraph as dg
from tests.support import toy_context

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


# A program that tests start. Collecting its doctests would run it.
collect_ignore = ["graph/stand_in_engine.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that use the shared Neo4j server, and keep them in one process. A module stays in one too."""
    on_neo4j = {item.path for item in items if {"neo4j_address", "stored"} & set(item.fixturenames)}
    for item in items:
        if uses_neo4j(item):
            item.add_marker(pytest.mark.neo4j)
        shares_server = item.path in on_neo4j or uses_neo4j(item)
        module = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("neo4j" if shares_server else module))


def uses_neo4j(item):
    if isinstance(item, pytest.DoctestItem):
        return "graph" in item.path.parts
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return "neo4j_address" in item.fixturenames or parameters.get("stored") == "neo4j"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a deltagraph command in this process."""
    from deltagraph.cli import main

    def run(*args):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(arg) for arg in args])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def toy():
    """The lattice of the paper's example."""
    return dg.mine(toy_context())
