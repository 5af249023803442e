"""The suspects that one column shows by itself, and the dirty tables that are read all the same."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from benchmarks import suspects as benchmark
from deltagraph.discovery.error_detection.typos import _similar_pairs, edit_between
from tests.discovery.test_suspects import shops

N_ROWS = 300


def people():
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "row": np.arange(1, N_ROWS + 1),
            "status": random.choice(["shipped", "returned", "pending"], N_ROWS),
            "fat": random.choice(["Low Fat", "Regular"], N_ROWS),
            "age": random.integers(18, 80, N_ROWS),
            "weight": random.normal(70, 10, N_ROWS).round(1),
            "price": random.lognormal(3, 1, N_ROWS).round(2),
            "zip": random.integers(10_000, 99_999, N_ROWS),
            "order": [f"AB-{n:05}" for n in random.integers(50_000, size=N_ROWS)],
            "mail": [f"{'user'[: 1 + n % 4]}{n}@example.org" for n in range(N_ROWS)],
            "day": (np.datetime64("2024-01-01") + random.integers(300, size=N_ROWS)).astype(str),
        }
    ).astype(str)


def found_in(frame):
    return {(cell.id, cell.column, cell.kind, cell.expected) for cell in dg.suspects(frame, limit=None)}


@pytest.mark.parametrize(
    ("column", "value", "kind", "expected"),
    [
        ("status", "shiped", "typo", "shipped"),
        ("status", "retunred", "typo", "returned"),
        ("status", "Pending", "typo", "pending"),
        ("status", "pemding", "typo", "pending"),
        ("status", "???", "placeholder", ""),
        ("fat", "LF", "typo", "Low Fat"),
        ("fat", "reg", "typo", "Regular"),
        ("age", "-1726", "outlier", ""),
        ("age", "329", "outlier", ""),
        ("age", "-4", "outlier", ""),
        ("age", "forty", "shape", ""),
        ("weight", "70300", "outlier", ""),
        ("weight", "0.07", "outlier", ""),
        ("weight", "0", "outlier", ""),
        ("weight", "unknown", "placeholder", ""),
        ("price", "-25.5", "outlier", ""),
        ("price", "12000000", "outlier", ""),
        ("zip", "ABCDE", "shape", ""),
        ("zip", "75 001", "shape", ""),
        ("zip", "7501", "shape", ""),
        ("order", "AB-0123", "shape", ""),
        ("order", "AB01234", "shape", ""),
        ("mail", "user.example.org", "shape", ""),
        ("day", "2204-03-01", "outlier", ""),
        ("day", "2024-13-45", "shape", ""),
        ("row", "3", "sequence", "8"),
    ],
)
def test_one_bad_cell_is_the_only_suspect(column, value, kind, expected):
    frame = people()
    frame.loc[7, column] = value
    assert found_in(frame) == {(7, column, kind, expected)}


def test_blanks_that_all_have_one_answer_are_meant_though_some_of_its_rows_are_filled_in():
    random = np.random.default_rng(0)
    industry = random.integers(40, size=2000)
    is_surveyed = random.random(2000) < 0.6
    is_filled = is_surveyed | (random.random(2000) < 0.1)
    frame = pd.DataFrame({"industry": [f"i{n}" for n in industry], "surveyed": np.where(is_surveyed, "yes", "no")})
    assert not found_in(frame.assign(margin=np.where(is_filled, industry / 8 + 0.01, np.nan)))


def test_a_formula_has_its_factor_in_plain_digits():
    frame = pd.DataFrame(np.random.default_rng(0).lognormal(5, 1, (N_ROWS, 2)).round(2), columns=["weight", "price"])
    frame["cost"] = (frame.weight * frame.price / 1000).round(2)
    frame.loc[7, "cost"] *= 2
    assert "1,000 in 299" in dg.suspects(frame)[0].sentence


def test_sorted_numbers_with_gaps_and_repeats_are_no_running_number():
    steps = np.random.default_rng(0).choice([0, 1, 2], N_ROWS, p=[0.15, 0.7, 0.15])
    assert not found_in(people().assign(family=steps.cumsum()))


@pytest.mark.parametrize("n_wrong", [3, 20, 30, 70])
@pytest.mark.parametrize("column", ["status", "weight", "age"])
def test_more_errors_give_no_fewer_suspects(column, n_wrong):
    frame = people()
    random = np.random.default_rng(n_wrong)
    spoil = {
        "status": lambda text: text[:3] + random.choice(list("qxz")) + text[3:],
        "weight": lambda text: f"{1000 * float(text):.0f}",
        "age": lambda text: "-999",
    }
    frame.loc[: n_wrong - 1, column] = frame[column][:n_wrong].map(spoil[column])
    assert {cell[:2] for cell in found_in(frame)} == {(row, column) for row in range(n_wrong)}


def test_a_sentence_gives_the_counts_of_the_column():
    frame = people()
    frame.loc[0, ["status", "age"]] = ["shiped", "329"]
    assert {cell.sentence for cell in dg.suspects(frame)} == {
        f'status is "shiped", but {frame.status.eq("shipped").sum()} rows have "shipped".',
        'age is "329", but 299 of the 300 filled-in rows lie from 18 to 79.',
    }


def test_a_cell_with_evidence_of_its_own_ranks_above_an_exception():
    frame = shops(N_ROWS).assign(weight=people().weight)
    frame.loc[8, "country"] = "Italy"
    frame.loc[100:140, "weight"] = "-999"
    assert [cell.kind for cell in dg.suspects(frame, limit=None)] == ["placeholder"] * 41 + ["exception"]


@pytest.mark.parametrize(
    "columns",
    [
        {"country": ["Ireland"] * 99 + ["Iceland"] + ["Spain"] * 200, "code": ["IE"] * 99 + ["IS"] + ["ES"] * 200},
        {"fuse": ["FuseA"] * 200 + ["Breaker"] * 99 + ["FuseP"]},
        {"level": ["Technician I"] * 200 + ["Manager"] * 99 + ["Technician II"]},
        {"blood": ["A", "B", "O"] * 99 + ["AB"] * 3},
        {"sex": ["male", "female"] * 149 + ["unknown"] * 2},
        {"children": ["0", "1", "2"] * 99 + ["3+"] * 3},
        {"rating": [1, 2, 3, 4, 5] * 59 + [-1] * 5},
        {"item": [f"item {n}" for n in range(10)] * 29 + ["item 10", "item 100"]},
        {"route": [f"{n**3}-N" for n in range(100)] + ["84-E-296", "91-S-827", "8-N-46"]},
        {"row": [*range(40), 60, *range(41, 60), 40, *range(61, 100)], "half": ["a", "b"] * 50},
        {"row": [*range(100), *range(500, 600), *range(100)]},
    ],
)
def test_values_that_are_only_rare_or_alike_are_no_suspects(columns):
    assert dg.suspects(pd.DataFrame(columns), shape="table") == []


def test_skewed_and_heavy_tailed_numbers_rarely_give_a_suspect():
    tables = (benchmark.measurements(np.random.default_rng(seed)) for seed in range(40))
    assert sum(bool(dg.suspects(table, shape="table")) for table in tables) <= 2


def single_edits(word, letters):
    for at, letter in product(range(len(word) + 1), letters):
        yield word[:at] + letter + word[at:], "added"
    for at in range(len(word)):
        yield word[:at] + word[at + 1 :], "lost"
        yield from ((word[:at] + letter + word[at + 1 :], "replaced") for letter in letters)
        yield word[:at] + word[at : at + 2][::-1] + word[at + 2 :], "swapped"


@pytest.mark.parametrize("right", ["a", "abc", "abba", "ccab"])
def test_the_index_finds_every_text_that_is_one_edit_away(right):
    others = ["".join(letters) for size in range(6) for letters in product("abc", repeat=size)]
    others.remove(right)
    wanted = {text: edit for text, edit in single_edits(right, "abc") if text != right}
    assert {text: edit_between(text, right) for text in others if edit_between(text, right)} == wanted
    pairs = _similar_pairs([*others, right], np.array([1] * len(others) + [9]))
    assert {others[level] for level, _ in pairs} >= wanted.keys()


def test_no_table_is_refused_for_its_cells(cli, tmp_path):
    frame = people()[["status", "weight"]]
    frame["tags"] = [f"tag{n % 31};tag{n % 17 + 31}" for n in range(N_ROWS)]
    frame["day"] = pd.date_range("2021-01-01", periods=N_ROWS).strftime("%m/%d/%Y")
    frame.loc[[4, 5, 6], "day"] = ["20/12/2021", "10/92/2021", "v09/09/2021"]
    frame.loc[9, "status"] = "shiped"
    frame.to_csv(tmp_path / "dirty.csv", index=False)
    assert cli("findings", tmp_path / "dirty.csv").code == 1
    outcome = cli("suspects", tmp_path / "dirty.csv")
    assert outcome.code == 0 and outcome.out.startswith("4 cells to check")
    assert {(cell.line, cell.column) for cell in dg.suspects(tmp_path / "dirty.csv")} == {
        (6, "day"),
        (7, "day"),
        (8, "day"),
        (11, "status"),
    }
