"""What goes with a target."""

import io
import json
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import deltagraph as dg
from benchmarks.targets import boards
from deltagraph.discovery.glm import Model, Response
from tests.support import ROOT, shared_data

ORDERS = ROOT / "examples/orders.csv"


@pytest.fixture(scope="module")
def people():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "age": random.integers(18, 90, 800),
            "town": random.choice(["Ayr", "Bath", "Cork"], 800),
            "Has Car": random.choice(["Yes", "No"], 800),
        }
    )
    frame["plan"] = np.where(frame["age"] >= 60, "senior", np.where(frame["town"] == "Ayr", "local", "basic"))
    frame["left"] = (random.random(800) < np.where(frame["Has Car"] == "Yes", 0.5, 0.1)).astype(int)
    frame["spent"] = (100 + 50 * (frame["town"] == "Cork") + random.normal(0, 10, 800)).round(2)
    return frame


def test_planted_rules_are_found_with_their_rates():
    frame, found = pd.read_csv(ORDERS), dg.findings(ORDERS, target="returned=yes")
    assert [row.attributes for row in found] == [["category=shoes", "price>=77"], ["payment=invoice"]]
    rows = (frame["category"] == "shoes") & (frame["price"] >= 77)
    returned = frame["returned"] == "yes"
    assert (found[0].kind, found[0].support) == ("target", rows.sum())
    assert (found[0].rate, found[0].overall_rate) == pytest.approx((returned[rows].mean(), returned.mean()))


@pytest.mark.parametrize(
    ("target", "name", "first"),
    [
        ("left", "left=1", "Has Car"),
        ("left=1.0", "left=1", "Has Car"),
        ("has car = YES", "Has Car=yes", "left"),
        ("Has Car=No", "Has Car=no", "left"),
        ("plan=senior", "plan=senior", "age"),
        ("spent>125.5", "spent>125.5", "town"),
    ],
)
def test_a_target_is_taken_as_the_user_spells_it(people, target, name, first):
    row = dg.findings(people, target=target)[0]
    assert (row.target, row.columns) == (name, [first])


def test_a_number_gets_averages_and_an_effect_in_its_units(people):
    (row,) = dg.findings(people, target="spent")
    inside, outside = (people["spent"][(people["town"] == "Cork") == has].mean() for has in (True, False))
    assert row.attributes == ["town=Cork"]
    assert (row.rate, row.effect) == pytest.approx((inside, inside - outside))


@pytest.mark.parametrize(
    ("spell", "sign"),
    [
        ("${:,.2f}".format, 1),
        ("(${:,.2f})".format, -1),
        (lambda x: f"{x:_.2f} €".replace(".", ",").replace("_", "."), 1),
    ],
)
def test_money_is_read_as_its_amount(people, spell, sign):
    amounts = (100 * people["spent"]).round(2)
    (row,) = dg.findings(people.assign(spent=amounts.map(spell)), target="spent")
    assert row.overall_rate == pytest.approx(sign * amounts.mean())


def test_a_column_of_several_values_gets_findings_for_each(people):
    found = dg.findings(people.drop(columns="spent"), target="plan")
    assert {row.target for row in found} == {"plan=basic", "plan=local", "plan=senior"}


def test_an_item_can_be_the_target():
    random = np.random.default_rng(0)
    baskets = [{f"item {i}" for i in random.integers(0, 30, 3)} for _ in range(1000)]
    baskets = [
        basket | {"milk"} if random.random() < (0.8 if "item 7" in basket else 0.1) else basket for basket in baskets
    ]
    assert [row.attributes for row in dg.findings(baskets, target="milk")] == [["item 7"]]
    long = pd.DataFrame(
        [(g, item) for g, basket in enumerate(baskets) for item in sorted(basket)], columns=["order", "item"]
    )
    assert [row.attributes for row in dg.findings(long, target="milk")] == [["item 7"]]


def test_a_column_that_restates_the_target_is_named_and_left_out(people):
    frame = people.assign(
        stayed=np.where(people["left"], "no", "yes"), why=np.where(people["left"], people["town"], None)
    )
    found = dg.findings(frame, target="left=1")
    assert found.facts[0].names == ["left", "stayed", "why"] and found[0].columns == ["Has Car"]


def test_rows_without_the_target_are_left_out(people):
    found = dg.findings(
        people.assign(left=people["left"].map({0: "stays", 1: "goes"}).where(people.index < 500)), target="left=goes"
    )
    assert found.searched.objects == 500 and found[0].overall_rate == pytest.approx(people["left"][:500].mean())


def test_a_parity_is_found_though_no_single_column_hints_at_it():
    bits = np.random.default_rng(0).integers(0, 2, (2000, 9))
    frame = pd.DataFrame(bits, columns=list("abcdefghi")).assign(y=bits[:, :3].sum(axis=1) % 2)
    found = dg.findings(frame, target="y")
    assert {column for row in found for column in row.columns} == {"a", "b", "c"}
    assert LogisticRegression().fit(found.match(frame), frame["y"]).score(found.match(frame), frame["y"]) == 1


def test_shuffled_targets_rarely_give_a_finding(people):
    shuffles = (np.random.default_rng(seed).permutation(people["left"]) for seed in range(20))
    assert sum(bool(dg.findings(people.assign(left=left), target="left")) for left in shuffles) <= 1


def test_the_patterns_of_tic_tac_toe_are_its_eight_lines():
    frame, lines = boards()
    assert {frozenset(row.attributes) for row in dg.findings(frame, target="x_wins")} == lines


def test_mushrooms_are_classified_without_error():
    frame = pd.read_csv(shared_data("tables/mushrooms.csv"))
    matches = dg.findings(frame, target="type=p").match(frame)
    assert LogisticRegression(C=100).fit(matches, frame["type"]).score(matches, frame["type"]) == 1


def test_the_model_of_cells_equals_logistic_regression_on_rows():
    random = np.random.default_rng(0)
    x = random.random((500, 3)) < 0.4
    y = (random.random(500) < 0.2 + 0.5 * x[:, 0] + 0.2 * x[:, 2]).astype(float)
    theirs, ours = LogisticRegression(C=1 / 0.03, tol=1e-8).fit(x, y), Model(Response(y, np.ones(500), True), list(x.T))
    np.testing.assert_allclose(ours.weights, [*theirs.intercept_, *theirs.coef_[0]], atol=0.01)
    smaller = Model(Response(y, np.ones(500), True), list(x.T[:2]))
    assert smaller.with_each([x[:, 2]]).log_likelihood[0] == pytest.approx(ours.log_likelihood, abs=0.01)
    assert ours.gains()[2] == pytest.approx(ours.log_likelihood - smaller.log_likelihood, abs=0.01)


@pytest.mark.parametrize(
    ("target", "message"),
    [("twon", "Nearest names: 'town'"), ("town=Corc", "'town=Cork'"), ("age>200", "same in every row")],
)
def test_a_bad_target_is_refused_with_its_remedy(people, target, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        dg.findings(people, target=target)


def test_a_store_gives_ranges_of_its_bins_but_has_lost_the_numbers(people):
    lattice = dg.mine(people, min_delta=100)
    found = dg.findings(lattice, target="plan=senior")
    assert found[0].columns == ["age"] and found.match(lattice).sum(axis=0)[0] == found[0].support
    with pytest.raises(dg.InputError, match="only the bins"):
        dg.findings(lattice, target="spent")


def test_the_command_takes_a_numeric_target_from_standard_input(cli, people, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(people.to_csv(index=False).encode())))
    outcome = cli("findings", "-", "--target", "spent", "--json")
    assert [row["attributes"] for row in json.loads(outcome.out)] == [["town=Cork"]]
    assert outcome.err.count("Read standard input") == 1
