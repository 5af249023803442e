"""The report's findings with their evidence, the pictures beside them, and data files as input."""

import os
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import deltagraph as dg
from deltagraph import analysis
from deltagraph.analysis.baselines import baseline
from deltagraph.analysis.reporting import excerpt
from deltagraph.analysis.reporting import page as page_module
from deltagraph.mining import work_budget
from tests.analysis import chromium
from tests.analysis.chromium import AWKWARD, cells, opened, words
from tests.support import ROOT

browser = chromium.browser

ORDERS = pd.read_csv(ROOT / "examples/orders.csv").drop(columns=["age", "weekday", "price", "category"])


@pytest.fixture
def report(tmp_path):
    return lambda data, **options: analysis.report(data, tmp_path / "report.html", **options)


def test_each_finding_shows_its_counts_rows_and_class(browser, report):
    found = dg.findings(ORDERS)
    with opened(browser, report(ORDERS)) as page:
        expect(page.locator("#facts li")).to_have_text(["city determines country."])
        expect(page.locator(".finding .pattern")).to_have_text([re.split("[:.] ", row.sentence)[0] for row in found])
        expect(page.locator("#baseline")).to_contain_text("with each column shuffled")
        expect(page.locator("#finding-1 .evidence")).to_be_hidden()

        page.press("#finding-1 summary", "Enter")
        expect(page.locator("#finding-1 .evidence")).to_be_visible()
        has = pd.DataFrame({name: ORDERS[name.split("=")[0]] == name.split("=")[1] for name in found[0].attributes})
        counted = has.groupby(list(has)[:2])[list(has)[2]].agg(["size", "sum"])[::-1]
        assert [row[2:4] for row in cells(page, "#finding-1 .counts")] == counted.astype(str).to_numpy().tolist()
        shown = [row[:4] for row in cells(page, "#finding-1 .rows")]
        own = [[str(i + 1), row.member, row.coupon, row.shipping] for i, row in ORDERS[has.all(axis=1)].iterrows()]
        assert len(shown) == 6 and all(row in own for row in shown)

        page.click("#finding-2 summary")
        assert set(page.locator("#ties .column.lit text").all_text_contents()) == set(found[1].columns)
        page.click("#finding-2 .its-class a")
        expect(page.locator("#detail")).to_be_focused()
        assert set(page.locator("#head .item").all_text_contents()) == set(found[1].attributes)
        expect(page.locator("#detail")).to_contain_text(f"It holds for {found[1].support} rows")
        page.keyboard.press("Escape")
        expect(page.locator("#finding-2 .its-class a")).to_be_focused()


def test_the_counts_leave_out_rows_with_gaps_as_the_test_does(browser, report):
    table = ORDERS[["channel", "payment"]].copy()
    table.loc[:299, "payment"] = None
    (finding,) = dg.findings(table)
    with opened(browser, report(table)) as page:
        (rows, both), (other_rows, only) = (
            [int(cell.replace(",", "")) for cell in row[1:3]] for row in cells(page, ".counts")
        )
        assert (both, rows + other_rows) == (finding.support, 1700)
        assert rows * (both + only) / 1700 == pytest.approx(finding.expected)
        expect(page.locator(".evidence")).to_contain_text("Left out: 300 rows")


def test_a_target_gets_its_rates_and_a_range_says_that_it_has_no_class(browser, report):
    table = pd.read_csv(ROOT / "examples/orders.csv")[["category", "price", "payment", "returned"]]
    dear_shoes, invoice = (table.category == "shoes") & (table.price >= 77), table.payment == "invoice"
    rates = [(table.returned[rows] == "yes").mean() for rows in (dear_shoes, invoice, ~dear_shoes & ~invoice)]
    with opened(browser, report(table, target="returned=yes")) as page:
        expect(page.locator("#findings h2")).to_have_text("What goes with returned=yes")
        shown = [float(text.rstrip("%")) / 100 for text in page.locator("#rates li > b").all_text_contents()]
        assert shown == pytest.approx(rates, abs=0.005)
        assert cells(page, "#finding-1 .counts")[0][1] == str(dear_shoes.sum())
        expect(page.locator("#finding-1")).to_contain_text("Its class is not in this page: it uses a range")
        expect(page.locator("#finding-2 .head")).to_have_text("payment=invoice")


@pytest.mark.parametrize(("target", "heading"), [("age", "The median of age"), ("channel", "The rate of channel")])
def test_a_target_can_be_a_number_or_a_column_of_several_values(report, target, heading):
    table = pd.read_csv(ROOT / "examples/orders.csv")[["channel", "payment", "age"]]
    text = words(report(table, target=target))
    assert heading in text
    assert all(f"{row.support:,} rows" in text for row in dg.findings(table, target=target))


def test_data_without_structure_says_so_and_what_was_searched(report):
    coins = pd.DataFrame(np.random.default_rng(0).choice(["heads", "tails"], (1000, 5)), columns=list("abcde"))
    text = words(report(coins))
    assert "No pattern is notable." in text and "Nothing here is more than chance." in text
    assert dg.findings(coins).searched.sentence in text
    assert "are tied" not in text.partition("The stable patterns")[0]
    assert "No pattern goes with a=heads more than chance" in words(report(coins, target="a=heads"))


def test_items_that_avoid_each_other_are_listed(report):
    page = report(dg.Context.from_transactions([["tea", "milk"], ["coffee", "milk"], ["tea"], ["coffee"], []] * 60))
    assert "Rarely together a coffee and tea avoid" in words(page).replace("tea and coffee", "coffee and tea")
    assert "since no row has these values" in words(page)


@pytest.mark.parametrize(
    ("options", "room", "reason"),
    [
        ({"min_support": 30}, 60_000, "it lies beyond the support or the level that was mined"),
        ({"min_delta": 25}, 60_000, "which starts at Δ = 25. The pattern is stable only at a lower threshold"),
        ({}, 0, "which had no room for the classes"),
    ],
)
def test_a_class_that_is_not_in_the_page_says_why(report, monkeypatch, options, room, reason):
    monkeypatch.setattr(excerpt, "MAX_CONCEPTS", room)
    baskets = [["gin", "tonic"]] * 20 + [["gin"], ["tonic"]] + [["bread"], ["milk"], ["bread", "milk"], []] * 50
    page = report(dg.mine(dg.Context.from_transactions(baskets), **options))
    assert reason in words(page)
    assert 'id="class-of-finding-1"' not in page.read_text("utf-8")


@pytest.mark.parametrize("name", AWKWARD)
def test_columns_values_and_row_names_stay_text(browser, report, name):
    side = [name, "plain"] * 30
    table = pd.DataFrame(
        {"id": [f"{i}{name}" for i in range(60)], name: side, "copy": side, "near": [*side[:-10], *side[1:11]]}
    )
    for target in (None, name):
        with opened(browser, report(table, objects="id", target=target)) as page:
            expect(page.locator("#answers")).to_contain_text(name)
            assert cells(page, "#finding-1 .rows")[0][0].lstrip("0123456789") == name
            expect(page.locator("#answers :is(script:not(#tie-data), img)")).to_have_count(0)


def test_a_trend_is_told_by_its_columns_and_its_evidence_names_its_clearest_cell(browser, report):
    height = np.random.default_rng(0).normal(170, 10, 400)
    table = pd.DataFrame({"size: cm": height, "weight": height + np.random.default_rng(1).normal(-100, 8, 400)})
    (finding,) = dg.findings(table)
    with opened(browser, report(table)) as page:
        claim, details = (page.text_content(f".finding .{part}") for part in ("pattern", "sentence"))
        assert f"{claim}: {details}".lower() == finding.sentence.lower()
        assert set(page.locator(".finding .pattern .item").all_text_contents()) == set(table)
        expect(page.locator(".finding .pair-of-bars")).to_have_count(0)
        expect(page.locator(".evidence")).to_contain_text(f"most clearly in {' '.join(finding.attributes)}.")


def test_large_data_is_mined_from_a_threshold_that_the_page_states_and_small_data_in_full(report, monkeypatch):
    assert "Nothing: every concept is here." in words(report(ORDERS[["channel", "payment"]]))
    monkeypatch.setattr(work_budget, "_LEAST_WORK", 0)
    delta = work_budget.search_within_budget(dg.read(ROOT / "examples/orders.csv")).delta
    assert delta > 1
    assert f"a Δ of {delta} or more were mined. That is as low as" in words(report(ROOT / "examples/orders.csv"))


def test_the_command_takes_a_file_with_reading_flags_and_a_target(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ORDERS.assign(customer=[f"person {i}" for i in range(len(ORDERS))]).to_csv("shop.csv", index=False)
    command = ["report", "shop.csv", "--objects", "customer", "--ignore", "city", "--target", "returned=yes"]
    outcome = cli(*command)
    assert (outcome.code, outcome.err.count("Read shop.csv")) == (0, 1)
    text = words(tmp_path / "shop.html")
    assert "What goes with returned=yes" in text and "Columns that were not used: city" in text and "person " in text
    assert cli(*command, "--no-rows").code == 0
    assert "person " not in (tmp_path / "shop.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("output", "message"),
    [("notes.html", "--overwrite"), ("nowhere/report.html", "Make its folder"), (".", "not a folder")],
)
def test_an_output_that_cannot_be_written_is_noticed_before_the_data_is_read(
    cli, tmp_path, monkeypatch, output, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.html").write_text("mine")
    outcome = cli("report", ROOT / "examples/orders.csv", "-o", output)
    assert (outcome.code, message in outcome.err, "Read" in outcome.err) == (1, True, False)
    assert (os.listdir(), (tmp_path / "notes.html").read_text()) == (["notes.html"], "mine")


def test_a_misspelt_target_leaves_an_earlier_report_as_it_was(report, toy):
    path = report(toy)
    before = path.read_bytes()
    with pytest.raises(dg.DeltaGraphError, match="'returned'"):
        report(ORDERS, target="retruned")
    assert (os.listdir(path.parent), path.read_bytes()) == ([path.name], before)


def test_a_baseline_with_too_few_patterns_is_left_out_with_the_reason(report, monkeypatch):
    monkeypatch.setattr(page_module, "baseline", partial(baseline, delta=len(ORDERS)))
    text = words(report(ORDERS[["channel", "payment"]]))
    assert "reaches only Δ = 2,000, where there are too few patterns to compare" in text
    assert "with each column shuffled" not in text
