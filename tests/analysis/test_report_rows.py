"""The rows and the SQL that the report gives with each answer."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import deltagraph as dg
from deltagraph import analysis
from deltagraph.analysis.reporting import study
from tests.analysis import chromium
from tests.analysis.chromium import cells, items, opened, words

browser = chromium.browser


def customers(n=900, seed=0, leaving=0.45):
    """New customers often leave, but none of the first fifty does. Those on a long contract hardly ever do."""
    random = np.random.default_rng(seed)
    months = random.integers(1, 72, n)
    contract = np.where(random.random(n) < months / 90, "long", "monthly")
    chance = np.where(contract == "long", 0.02, np.where(months < 18, leaving, 0.15))
    left = (random.random(n) < chance) & (np.arange(n) >= 50)
    bill = (np.exp(random.normal(3, 0.8, n)) * np.where(contract == "long", 2, 1)).round(2) + 0.001
    noise = {f"coin {i}": random.choice(["heads", "tails"], n) for i in range(2)}
    table = pd.DataFrame({**noise, "months": months, "contract": contract, "bill": bill.round(3)})
    return table.assign(left=np.where(left, "Yes", "No"), secret=[f"secret {i % 3}" for i in range(n)])


def shown_rows(page, part, table):
    """The rows of a sample, after a check that the page gives their real values under their lines in the file."""
    columns = items(page, f"{part} .rows thead")
    shown = cells(page, f"{part} .rows")
    rows = table.iloc[[int(row[0]) - 2 for row in shown]]
    assert [row[1:] for row in shown] == rows[columns].astype(str).to_numpy().tolist() != []
    return rows


def meeting(rows, where):
    import duckdb

    return duckdb.from_df(rows).filter(where).df()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    customers(1500, 1, leaving=0.1).to_csv(folder / "before.csv", index=False)
    customers().to_csv(folder / "after.csv", index=False)
    return folder / "before.csv", folder / "after.csv"


@pytest.fixture(scope="module")
def report(files):
    return analysis.report(files[0], files[0].with_name("a.html"), after=files[1], target="left=Yes", ignore="secret")


@pytest.fixture
def page(browser, report):
    with opened(browser, report, permissions=["clipboard-read"]) as page:
        yield page


def test_a_findings_rows_meet_its_sql_and_show_its_side_of_the_target(page, files):
    found = dg.findings(files[1], target="left=Yes", ignore="secret")
    assert found
    for rank, finding in enumerate(found, 1):
        part = f"#finding-{rank}"
        rows = shown_rows(page, part, customers())
        assert page.text_content(f"{part} code") == finding.where
        assert len(meeting(rows, finding.where)) == len(rows)
        assert set(rows.left) == {"Yes" if finding.rate > finding.overall_rate else "No"}
        assert {*finding.columns, "left"} <= set(page.locator(f"{part} .rows mark").all_text_contents())


def test_segments_and_changes_show_their_sql_and_rows_that_meet_it(page, files):
    segments = dg.segments(files[1], ignore="secret")
    changes = dg.changes(*files, "left=Yes", ignore="secret")
    assert len(segments) > 1 and changes
    parts = [f".cards > li:nth-child({rank})" for rank in range(1, len(segments) + 1)]
    for part, answer in zip([*parts, "#change-1"], [*segments, changes[0]], strict=True):
        expect(page.locator(f"{part} code")).to_be_hidden()
        page.press(f"{part} summary", "Enter")
        assert page.inner_text(f"{part} code") == answer.where
        rows = shown_rows(page, part, customers())
        assert len(meeting(rows, answer.where)) == len(rows)
        assert set(answer.columns) <= set(page.locator(f"{part} .rows mark").all_text_contents())
    assert set(rows.left) == {"Yes"}


def test_an_ignored_column_is_in_no_row(report):
    assert "secret 1" not in report.read_text("utf-8")


def test_a_findings_delta_counts_the_target_among_the_attributes(browser, tmp_path):
    table = customers()[["coin 0", "contract", "left"]]
    (finding,) = dg.findings(table, target="left=Yes")
    rows = meeting(table, finding.where)
    fewest_lost = min(len(rows) - rows[name].value_counts().max() for name in ("coin 0", "left"))
    assert fewest_lost == (rows.left == "Yes").sum()
    assert f"loses at least {fewest_lost} of them" in words(
        analysis.report(table, tmp_path / "a.html", target="left=Yes")
    )


def test_a_number_is_shown_by_its_median_with_that_label(browser, files, tmp_path):
    table = customers()
    finding = dg.findings(files[1], target="bill")[0]
    with opened(browser, analysis.report(files[1], tmp_path / "a.html", target="bill")) as page:
        figure, label = page.inner_text("#finding-1 .rate").split()
        assert (float(figure), label) == (
            pytest.approx(meeting(table, finding.where).bill.median(), abs=0.06),
            "median",
        )
        expect(page.locator("#rates h3")).to_have_text("The median of bill")
        expect(page.locator("#rates li > b").first).to_have_text(figure)
        assert set(np.sign(shown_rows(page, "#finding-1", table).bill - table.bill.median())) == {finding.direction}


def test_the_button_copies_the_sql_exactly(browser, tmp_path):
    awkward = 'it\'s\r\n<b>"long"</b>\t&amp;' + "g" * 1200
    table = customers()[["contract", "left"]].replace({"long": awkward, "monthly": f"not {awkward}"})
    with opened(browser, analysis.report(table, tmp_path / "a.html"), permissions=["clipboard-read"]) as page:
        page.click("#finding-1 summary")
        page.press("#finding-1 .where button", "Enter")
        expect(page.locator("#finding-1 .where button")).to_have_text("Copied")
        assert page.evaluate("navigator.clipboard.readText()") == dg.findings(table)[0].where


def test_a_pattern_that_is_gone_shows_earlier_rows_and_every_change_shows_some(browser, tmp_path):
    before, after = [["tea", "milk"]] * 80 + [["coffee"]] * 80, [["coffee"]] * 80 + [["milk"]] * 80
    changes = dg.changes(before, after)
    assert not all(change.support_after for change in changes)
    with opened(browser, analysis.report(before, tmp_path / "a.html", after=after)) as page:
        for rank, change in enumerate(changes, 1):
            side, baskets = ("After", after) if change.support_after else ("Before", before)
            expect(page.locator(f"#change-{rank} h3").first).to_contain_text(side)
            shown = [baskets[int(row[0]) - 1] for row in cells(page, f"#change-{rank} .rows")]
            for name in change.attributes:
                assert {name.removeprefix("not ") in basket for basket in shown} == {not name.startswith("not ")}


def test_values_that_avoid_each_other_show_rows_with_just_one(browser, tmp_path):
    baskets = [["tea", "milk"], ["coffee", "milk"], ["tea"], ["coffee"], []] * 60
    with opened(browser, analysis.report(baskets, tmp_path / "a.html")) as page:
        marked = page.locator("#finding-a .rows mark").all_text_contents()
        assert sorted(marked) == ["coffee"] * 3 + ["tea"] * 3


def misspelt(tmp_path, n_errors):
    """Each code has one long name, which is misspelt near its end in the first rows."""
    codes = np.arange(3000) % 10
    names = [f"{'a long name with many words ' * 4}of the measure number {code}" for code in codes]
    table = pd.DataFrame({"index": range(1, 3001), "code": [f"m{code}" for code in codes], "name": names})
    for row in range(n_errors):
        table.loc[row, "name"] = names[row].replace("measure", f"me{'bcdefghij'[row // 10]}sure")
    table.to_csv(tmp_path / "measures.csv", index=False)
    return tmp_path / "measures.csv", table, names


def test_all_cells_to_check_are_listed_whole_by_their_lines(browser, tmp_path):
    path, table, names = misspelt(tmp_path, 60)
    with opened(browser, analysis.report(path, tmp_path / "a.html")) as page:
        shown = {row[0]: row[2:4] for row in cells(page, ".suspects")}
        assert shown == {f"Line {row + 2}": [table.name[row], names[row]] for row in range(60)}
        assert all(text.endswith("sure") for text in page.locator(".suspects mark").all_text_contents())


def test_a_list_of_cells_that_is_cut_says_so_above_it(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "_MOST_SUSPECTS", 5)
    text = words(analysis.report(misspelt(tmp_path, 20)[0], tmp_path / "a.html"))
    assert "This page lists the 5 surest." in text.partition("Which cells to check")[2].partition("Line ")[0]
