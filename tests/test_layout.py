"""Tables and prose at any width."""

import re
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from deltagraph.cli.layout import table_blocks, wrapped_prose
from deltagraph.display import cell_text

words = st.sampled_from(
    ["a", "top_left=x", "age=18.5..1,024", "名前=値", "two words", "x" * 45, "-1.5e-07", "\x1b[2J", ""]
)
kinds = [st.integers(-(10**9), 10**9), st.floats(0, 1e9) | st.none(), words, st.lists(words, max_size=6)]


@st.composite
def tables(draw):
    columns = draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=14))
    headers = [draw(st.sampled_from(["Δ", "delta_passkey", "10-99", "", "count(DISTINCT c.id)"])) for _ in columns]
    return headers, draw(st.lists(st.tuples(*columns), max_size=5))


def lines_of(headers, rows, room):
    return [line for block in table_blocks(headers, rows, room) for line in (*block.head, *block.body)]


@given(tables(), st.integers(40, 200))
def test_a_table_fits_and_keeps_every_number_and_character(table, room):
    headers, rows = table
    lines = lines_of(headers, rows, room)
    assert max(map(cell_len, lines)) <= room
    shown, wanted = " ".join(lines), " ".join(cell_text(value) for row in [headers, *rows] for value in row)
    for pattern in (r"\d+(?:[.,]\d+)*", r"\S"):
        assert Counter(re.findall(pattern, wanted)) <= Counter(re.findall(pattern, shown))
    assert len(lines_of(headers, rows, None)) == len(rows) + 2


def test_columns_that_do_not_fit_go_below_with_the_column_that_names_the_rows():
    assert lines_of(["level", "first", "second", "third"], [(5, 8376, 3596, 3402), (6, 1, None, 12345.6)], 20) == [
        "level  first  second",
        "────────────────────",
        "    5   8376    3596",
        "    6      1       -",
        "level  third",
        "────────────",
        "    5   3402",
        "    6  12346",
    ]


def test_spare_room_is_not_spent_on_a_header_that_stays_wrapped():
    assert lines_of(["min_delta", "min_support"], [(1, 0)], 20)[:2] == [" min_", "delta  min_support"]


def test_a_sentence_fills_its_lines_whatever_its_commas():
    assert lines_of(["Δ", "finding"], [(7, "tea, milk and sugar go together")], 32)[2:] == [
        "7  tea, milk and sugar go",
        "   together",
    ]


def test_a_list_wraps_between_its_items():
    assert lines_of(["Δ", "pattern"], [(7, ["colour=dark red", "size=very small"])], 32)[2:] == [
        "7  colour=dark red,",
        "   size=very small",
    ]


def test_prose_hangs_and_never_splits_a_word():
    lines = wrapped_prose("One two three /a/very/long/path/name four", 16, "   ", "1. ")
    assert lines == ["1. One two three", "   /a/very/long/path/name", "   four"]
