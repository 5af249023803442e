"""The README's examples run, and the links in the docs lead somewhere."""

import doctest
import re
import shlex
import shutil

import pytest

from tests.support import ROOT

README = (ROOT / "README.md").read_text()


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_python_example_prints_what_it_shows():
    outcome = doctest.testfile(str(ROOT / "README.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_the_commands_of_the_readme_and_the_makefile_succeed(cli, neo4j_uri):
    makefile = (ROOT / "Makefile").read_text().replace("\\\n", "").replace("\t$(BIN)/", "")
    commands = re.findall(r"^deltagraph ([a-z]+ .*(?:\.csv|\.dg|--neo4j).*)$", README + makefile, re.MULTILINE)
    assert len(commands) > 10
    for command in commands:
        outcome = cli(*shlex.split(command.replace("--neo4j local", f"--neo4j {neo4j_uri}"), comments=True))
        assert outcome.code == 0, (command, outcome.err)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
