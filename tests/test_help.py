"""What a newcomer sees in ``--help``."""

import re
import subprocess
import sys

from typer.main import get_command

from deltagraph.cli.app import make_app
from deltagraph.cli.help import START_HERE


def paths(command, path=()):
    yield path
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from paths(command.get_command(None, name), (*path, name))


def listed(outcome):
    return tuple(re.findall(r"(?m)^│ ([a-z][\w-]*)", re.sub(r"\x1b\[[0-9;]*m", "", outcome.out)))


def test_help_lists_the_commands_that_most_people_need_and_points_to_the_others(cli):
    assert listed(cli("--help")) == START_HERE and "--help-all" in cli("--help").out
    assert f"the other {len(listed(cli('--help-all'))) - len(START_HERE)} commands" in cli("--help").out
    assert "--neo4j local" in cli("--help").out and {"load", "cypher", "refresh"} < set(START_HERE)


def test_help_all_lists_every_command_under_one_spelling(cli):
    assert {*listed(cli("--help-all"))} ^ {*get_command(make_app()).commands} == {"materialize"}


def test_help_does_not_wait_for_the_numerical_libraries():
    program = "import sys; from deltagraph.cli.app import make_app; make_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "pyarrow", "pydantic"} & set(loaded)


def test_no_switch_shows_a_type(cli):
    for path in paths(get_command(make_app())):
        outcome = cli(*path, "--help")
        assert outcome.code == 0 and "Usage" in outcome.out and "<bool>" not in outcome.out, path
