"""The figures that the paper prints, and those of public data sets."""

import json
from itertools import product

import numpy as np
import pytest

import deltagraph as dg
from benchmarks.figures import differences
from tests.support import ROOT, shared_data, toy_context

# intent: support, level, Δ, Δ_pk
TOY_TABLE = {
    "": (10, 0, 1, 10),
    **dict.fromkeys(["a", "b"], (9, 1, 1, 1)),
    "ab": (8, 2, 2, 1),
    "abc": (6, 1, 3, 2),
    **dict.fromkeys(["abd", "abe"], (5, 1, 1, 3)),
    "abde": (4, 2, 2, 1),
    **dict.fromkeys(["abcd", "abce"], (3, 2, 1, 2)),
    "abcde": (2, 3, 2, 1),
    **dict.fromkeys(["abcf", "abcg", "abdeh", "abdei"], (1, 1, 1, 3)),
    "abcdefghi": (0, 2, 10, 1),
}
SMALL_SETS = """adult auto breast car chess_krk dermatology ecoli glass heart hepatitis horse_colic iris led7 mushroom
nursery page_blocks pima tic_tac_toe wine zoo""".split()  # noqa: SIM905


def test_the_papers_example_gives_its_table(toy):
    columns = zip(toy.support, toy.level, toy.delta, toy.delta_passkey, strict=True)
    assert {"".join(toy.intent(i)): values for i, values in enumerate(columns)} == TOY_TABLE
    assert (len(toy), toy.n_nonempty, toy.n_covers) == (16, 15, 25)


@pytest.mark.parametrize(
    ("delta", "classes"),
    [
        (2, {"ab": [""], "abc": ["c"], "abde": ["d", "e"], "abcde": ["cd", "ce"], "abcdefghi": list("fghi")}),
        (3, {"abc": [""], "abcdefghi": list("defghi")}),
        (4, {"abcdefghi": [""]}),
    ],
)
def test_the_papers_example_gives_its_classes(toy, delta, classes):
    heads = [toy.intent(head) for head in toy.classes_at(delta).head]
    assert {"".join(head): ["".join(key) for key in toy.passkeys(head, delta)] for head in heads} == classes


def test_the_example_files_are_what_their_script_makes():
    from examples import make_examples

    assert (ROOT / "examples/toy.cxt").read_text() == make_examples.toy()
    assert (ROOT / "examples/tic_tac_toe.csv").read_text() == make_examples.tic_tac_toe()
    np.testing.assert_array_equal(dg.read(ROOT / "examples/toy.cxt").items, toy_context().items)


def test_tic_tac_toe_has_the_papers_closed_sets():
    assert dg.mine(ROOT / "examples/tic_tac_toe.csv").n_nonempty == 42_712


@pytest.mark.parametrize(("values", "closed"), [((4, 4, 4, 3, 3, 3), 8000), ((3, 5, 4, 4, 3, 2, 3, 3), 115_200)])
def test_car_and_nursery_have_the_papers_closed_sets(values, closed):
    rows = [[f"{column}={value}" for column, value in enumerate(row)] for row in product(*map(range, values))]
    assert dg.mine(dg.Context.from_transactions(rows)).n_nonempty == closed


def expected(name):
    return json.loads(shared_data("expected.json").read_text())[name]


@pytest.mark.parametrize("name", SMALL_SETS)
def test_the_papers_data_sets_give_the_expected_figures(name):
    context, figures = dg.read(shared_data(f"lucs/{name}.dat")), expected(f"lucs/{name}.dat")
    for min_delta in (1, 5, 10):
        assert differences(dg.mine(context, min_delta), figures) == []


@pytest.mark.parametrize("name", ["fimi/retail.dat", "fimi/chess.dat"])
def test_data_too_large_for_a_full_run_gives_the_expected_classes(name):
    assert differences(dg.mine(shared_data(name), min_delta=100), expected(name)) == []


@pytest.mark.parametrize("name", ["tables/groceries.csv", "tables/BreadBasket_DMS.csv", "tables/mushrooms.csv"])
def test_real_tables_give_the_expected_levels_and_classes(name):
    assert differences(dg.mine(shared_data(name)), expected(name)) == []


def test_the_comparison_notices_a_wrong_figure(toy):
    wrong = {"covers": 24, "sum_delta": 0, "classes_at_delta": {"2": 6}, "classes_by_level_at_delta": {"2": [1]}}
    assert len(differences(toy, {"concepts": 16, **wrong})) == len(wrong)
