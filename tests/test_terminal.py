"""What the commands print, on a real terminal device and in a pipe."""

import csv
import io
import os
import re
import sys
import termios
import tty
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from rich.cells import cell_len

import deltagraph as dg
from deltagraph.cli import layout, main, terminal
from deltagraph.display import cell_text
from tests.support import ROOT

GAMES = ROOT / "examples/tic_tac_toe.csv"
NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
BOLD = re.compile(r"\x1b\[[01]m")
HOSTILE = ["x\r=1+1", "y;=2+2", "\x1b]0;title\x07", "\x9b2J", "a\u202eb"]


def on_terminal(columns, action):
    """What `action` prints on a terminal of that width."""
    master, slave = os.openpty()
    tty.setraw(slave)
    termios.tcsetwinsize(slave, (24, columns))

    def read():
        chunks = []
        # Linux ends the reading with an error.
        with suppress(OSError):
            while chunk := os.read(master, 1 << 16):
                chunks.append(chunk)
        os.close(master)
        return b"".join(chunks).decode()

    with ThreadPoolExecutor(1) as pool, pytest.MonkeyPatch.context() as patch:
        shown = pool.submit(read)
        with open(slave, "w", encoding="utf-8") as device:
            patch.setattr(sys, "stdout", device)
            patch.setattr(sys, "__stdout__", device)
            patch.delenv("COLUMNS", raising=False)
            patch.setenv("TERM", "xterm")
            action()
    return BOLD.sub("", shown.result())


def command(*words):
    def run():
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, words)))
        assert not stopped.value.code, words

    return run


@pytest.fixture(scope="module")
def games(tmp_path_factory):
    store = tmp_path_factory.mktemp("games") / "games.dg"
    dg.mine(GAMES, store=store)
    return store


@pytest.mark.parametrize("columns", [40, 60, 80, 120])
def test_the_profile_keeps_its_digits(games, columns):
    shown = on_terminal(columns, command("profile", games))
    assert {"8376", "3596", "3402", "1564"} <= set(shown.split())
    assert max(map(cell_len, shown.splitlines())) <= columns


@pytest.mark.parametrize(
    "words", [["explain", "top_left=blank,bottom_right=o", "-d", 20], ["behaviour"], ["stability"]]
)
def test_an_answer_in_prose_fits_the_terminal(cli, games, words):
    name, *arguments = words
    in_a_pipe = cli(name, games, *arguments).out
    shown = on_terminal(60, command(name, games, *arguments))
    assert max(map(cell_len, shown.splitlines())) <= 60
    assert shown.split() == in_a_pipe.split()


def test_the_bars_of_the_levels_shrink_with_the_terminal(games):
    lines = on_terminal(40, command("info", games)).splitlines()
    assert max(map(cell_len, lines)) <= 40 and not any(line.lstrip().startswith("█") for line in lines)


def test_every_table_is_whole_at_every_width(games, tmp_path, monkeypatch):
    tables, lay_out = [], layout.table_blocks
    attributes = dg.open(games).stable_patterns(20, min_level=3, limit=1)[0].intent
    small = tmp_path / "small.dg"
    dg.mine(GAMES, 40).save(small)
    commands = [
        ["query", "suggest", small, *attributes[:2]],
        ["query", "similar-objects", small, *attributes],
        ["query", "versions", small],
        ["inspect", GAMES],
        ["estimate", ROOT / "examples/toy.cxt"],
        ["profile", games, small],
        ["class-counts", small],
        ["sample", small, "--repeats", 1, "--per-level", 2],
        ["query", "datasets", tmp_path],
        ["query", "compare", small, small],
        ["query", "patterns-of", small, dg.open(games).context.objects[0]],
        *(["query", name, small] for name in ("summary", "attributes", "stable-patterns", "classes", "class-order")),
        *(["query", name, small] for name in ("rules", "level-structure", "passkey-distribution")),
        *(["query", name, games, *attributes] for name in ("closure", "measures", "delta-class", "passkeys", "keys")),
        *(["query", name, games, *attributes] for name in ("history", "nearest-chain", "objects-of")),
        *(["query", name, games, *attributes] for name in ("children-of", "parents-of")),
    ]
    with monkeypatch.context() as patch:
        patch.setattr(layout, "table_blocks", lambda *table: tables.append(table[:2]) or lay_out(*table))
        for words in commands:
            command(*words)()
    assert len(tables) >= len(commands)
    # The first and the last row stand for all, to keep this quick.
    tables = [(headers, rows[:1] + rows[1:][-1:]) for headers, rows in tables]
    texts = [" ".join(cell_text(value) for row in [headers, *rows] for value in row) for headers, rows in tables]

    def print_all():
        for table in tables:
            terminal.table(*table)
            print("\f")

    for columns in range(40, 201):
        for shown, wanted in zip(on_terminal(columns, print_all).split("\f")[:-1], texts, strict=True):
            assert max(map(cell_len, shown.splitlines())) <= columns, shown
            assert Counter(NUMBER.findall(wanted)) <= Counter(NUMBER.findall(shown)), shown
            assert Counter(wanted.replace(" ", "")) <= Counter(shown), shown


def test_prose_wraps_on_a_terminal_and_not_in_a_pipe(capsys):
    def say():
        terminal.paragraph("one two three four", "   ", "1. ")

    assert on_terminal(12, say) == "1. one two\n   three\n   four\n"
    say()
    assert capsys.readouterr().out == "1. one two three four\n"


@pytest.fixture
def hostile(tmp_path):
    dg.mine(dg.Context.from_matrix([[True] * len(HOSTILE)], ["g"], HOSTILE), store=tmp_path / "hostile.dg")
    return tmp_path / "hostile.dg"


def test_no_name_starts_a_row_or_a_formula_in_csv(cli, hostile):
    text = cli("query", "attributes", hostile, "--csv").out
    rows = list(csv.reader(io.StringIO(text, newline="")))
    assert len(rows) == len(HOSTILE) + 1 and set(HOSTILE) <= {cell for row in rows for cell in row}
    assert '"y;=2+2"' in text, "a spreadsheet may split at semicolons"


@pytest.mark.parametrize("form", [[], ["--csv"], ["--json"]])
def test_no_control_code_in_a_name_reaches_the_terminal(hostile, form):
    shown = on_terminal(80, command("query", "attributes", hostile, *form))
    assert "title" in shown and shown.replace("\n", "").isprintable()


def test_nor_does_one_in_a_context_that_is_written_to_the_terminal(hostile):
    shown = on_terminal(80, lambda: dg.open(hostile).context.write("-", "csv"))
    assert "title" in shown and shown.replace("\n", "").isprintable()
