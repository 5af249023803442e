"""The examples of the README and the tutorial run, and the links in the docs lead somewhere."""

import doctest
import re
import shlex
import shutil

import pytest

from tests.support import ROOT, shared_data

README = (ROOT / "README.md").read_text()


def assert_prints(cli, command, shown):
    """A line of three dots stands for lines that are left out."""
    outcome = cli(*shlex.split(command))
    assert outcome.code == 0, (command, outcome.err)
    for passage in shown.split("...\n"):
        assert " ".join(passage.split()) in " ".join(outcome.out.split())


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/patterns.md", "docs/fca.md", "docs/databases.md"]
)
def test_the_python_examples_print_what_they_show(page):
    outcome = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", ["README.md", "docs/patterns.md", "docs/analysis.md", "docs/segments.md"])
def test_the_commands_print_what_a_page_shows(cli, page):
    examples = re.findall(r"(?s)```console\n\$ deltagraph (.*?)\n(.*?)```", (ROOT / page).read_text())
    assert examples
    for command, shown in examples:
        assert_prints(cli, command, shown)


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/findings.md"])
def test_the_commands_of_a_page_succeed(cli, page):
    commands = re.findall(r"(?m)^deltagraph ([a-z-]+ .*(?:\.csv|\.dg).*)$", (ROOT / page).read_text())
    assert len(commands) > 4
    for command in commands:
        outcome = cli(*shlex.split(command))
        assert outcome.code == 0, (command, outcome.err)


def test_the_commands_of_the_readme_and_the_makefile_succeed(cli, neo4j_uri):
    makefile = (ROOT / "Makefile").read_text().replace("\\\n", "").replace("\t$(BIN)/", "")
    makefile = makefile.replace('"$$DATA"', "examples/orders.csv")
    commands = re.findall(r"^(?:\$ )?deltagraph ([a-z]+ .*(?:\.csv|\.dg|--neo4j).*)$", README + makefile, re.MULTILINE)
    assert len(commands) > 10
    for command in commands:
        outcome = cli(*shlex.split(command.replace("--neo4j local", f"--neo4j {neo4j_uri}"), comments=True))
        assert outcome.code == 0, (command, outcome.err)


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_a_teams_month_goes_as_its_page_says(cli, graph, neo4j_uri):
    steps = re.findall(r"(?s)```(console|cypher)\n(.*?)```", (ROOT / "docs/refresh.md").read_text())
    assert len(steps) > 5
    shutil.copy(shared_data("baskets/techniques_v17.csv"), "groups.csv")
    for kind, text in steps:
        if kind == "cypher":
            assert graph.cypher(text).changes
            continue
        command, shown = text.removeprefix("$ deltagraph ").split("\n", 1)
        if command.startswith("refresh"):
            shutil.copy(shared_data("baskets/techniques_v18.csv"), "groups.csv")
        assert_prints(cli, command.replace("--neo4j local", f"--neo4j {neo4j_uri}"), shown)
    graph.drop("groups")
    graph.cypher("MATCH (n:Retired {retiredFrom: 'groups'}) OPTIONAL MATCH (note:Note)-->(n) DETACH DELETE n, note")
