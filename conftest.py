"""Runs the examples in the package's docstrings in a scratch folder, where `dg`, `toy` and toy.dg are at hand.

The examples in deltagraph/graph also get `graph`, a real Neo4j with the data set "toy", and NEO4J_URI points at it.
"""

import os
import shutil
from pathlib import Path

import pytest

import deltagraph as dg

pytest_plugins = ["tests.neo4j_server"]

# The test processes inherit this. They fill the processors, so OpenBLAS's own threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _doctest_setting(request, doctest_namespace):
    if not isinstance(request.node, pytest.DoctestItem):
        return
    folder = request.getfixturevalue("tmp_path")
    shutil.copytree(Path(__file__).parent / "examples", folder / "examples")
    request.getfixturevalue("monkeypatch").chdir(folder)
    toy = dg.mine("examples/toy.cxt")
    toy.save("toy.dg")
    doctest_namespace.update(dg=dg, toy=toy)
    if request.node.path.is_relative_to(Path(__file__).parent / "deltagraph" / "graph"):
        request.getfixturevalue("monkeypatch").setenv("NEO4J_URI", request.getfixturevalue("neo4j_uri"))
        doctest_namespace.update(graph=request.getfixturevalue("_graph_with_toy"))
    else:
        # The namespace lasts for the whole session.
        doctest_namespace.pop("graph", None)


@pytest.fixture(scope="session")
def _graph_with_toy(graph):
    graph.load(dg.mine(Path(__file__).parent / "examples" / "toy.cxt"), "toy", deltas=[], findings=True)
    yield graph
    graph.drop("toy")
