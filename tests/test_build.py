"""The main job on the command line."""

import json
import re
import shlex
import subprocess
import sys

import pytest

import deltagraph as dg
from deltagraph.lattice.summary import default_deltas
from tests.support import ROOT, toy_context

TOY = ROOT / "examples/toy.cxt"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_build_saves_a_store_and_ends_with_levels_patterns_and_commands_that_work(cli):
    built = cli("build", TOY)
    assert built.code == 0
    assert "16 concepts and 25 covers" in built.out and "at Δ = 2" in built.out and "d (with a, b, e)" in built.out
    suggested = [shlex.split(line)[1:] for line in built.out.partition("Next:")[2].strip().splitlines()]
    assert [cli(*command).code for command in suggested] == [0, 0, 0]
    figures = json.loads(cli("info", "toy.dg", "--json").out)
    wanted = {"objects": 10, "attributes": 9, "concepts": 16, "nonempty_concepts": 15, "covers": 25}
    assert figures.items() >= {**wanted, "concepts_by_level": [1, 9, 5, 1]}.items()
    assert "16 concepts" in cli("info", "toy.dg").out


@pytest.mark.parametrize(
    "flags",
    ["--min-delta 20%", "--min-delta auto --max-concepts 3", "--min-delta 99", "--min-support 4", "--max-level 1"],
)
def test_build_summarises_a_part_of_a_lattice(cli, flags):
    built = cli("build", TOY, *flags.split())
    assert built.code == 0, built.err
    assert built.out.startswith(f"{len(dg.open('toy.dg'))} concept") and len(dg.open("toy.dg")) < 16


def test_build_refuses_a_foreign_folder_before_it_reads(cli, tmp_path):
    (tmp_path / "photos").mkdir()
    (tmp_path / "photos/cat.jpg").write_text("cat")
    refused = cli("build", "absent.csv", "-o", "photos")
    assert (refused.code, refused.out) == (1, "") and "left alone" in refused.err


def test_names_are_printed_as_text(cli, tmp_path):
    rows = [["[red]x[/red]", "\x1b[2Jy"]] * 3 + [["z"]] * 3
    dg.Context.from_transactions(rows).write(tmp_path / "odd.cxt")
    printed = cli("build", "odd.cxt").out
    assert "[red]x[/red]" in printed and "\\x1b[2Jy" in printed and "\x1b" not in printed


def test_estimate_prints_the_ladder(cli):
    rows = json.loads(cli("estimate", TOY, "--json").out)
    assert [(row["delta"], row["classes"]) for row in rows] == [(5, 1), (3, 2), (2, 5), (1, 16)]
    assert cli("estimate", TOY).out.count("exact") == 4


def test_build_into_neo4j_gives_the_rows_of_the_store(cli, neo4j_uri):
    built = cli("build", TOY, "--neo4j", neo4j_uri, "--name", "built", "--deltas", "2")
    assert built.code == 0
    assert re.search(r"holds 'built': .* columns, .* segments?, .* suspects, .* findings, classes at Δ = 2", built.out)
    query = ("query", "stable-patterns", "--delta", 2, "--json")
    rows = cli(*query, "toy.dg").out
    assert len(json.loads(rows)) == 4 and cli(*query, "--neo4j", neo4j_uri, "--name", "built").out == rows


def test_default_thresholds_lie_between_two_and_the_collapse(toy):
    assert default_deltas(toy) == [2, 3]
    assert default_deltas(dg.mine(toy_context(), min_delta=3)) == [3]
    assert default_deltas(dg.mine([["a"], ["b"]])) == []


def test_jupyter_shows_a_summary_with_names_as_text():
    page = dg.mine([["<script>"]] * 3 + [["b"]] * 3)._repr_html_()
    assert "4 concepts" in page and "&lt;script&gt;" in page and "<script>" not in page


@pytest.mark.parametrize("command", ["--help", "info toy.dg", "query stable-patterns toy.dg"])
def test_help_and_queries_load_no_heavy_library(toy, command):
    toy.save("toy.dg")
    run = subprocess.run(
        [sys.executable, "-Ximporttime", "-m", "deltagraph", *command.split()], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.returncode == 0 and "typer" in imported
    assert not imported & {"numba", "matplotlib", "neo4j", "pandas", "dask"}
