"""Browsing the report: from a notable pattern to its class, along the lattice, and back."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import deltagraph as dg
from deltagraph import analysis
from deltagraph.analysis.reporting import class_rows
from deltagraph.analysis.reporting import page as page_module
from tests.analysis import chromium
from tests.analysis.chromium import PHONE, cells, go_to, items, opened, words
from tests.support import context_of, random_matrix

browser = chromium.browser

CONTROLS = """() => [
    ...["slider", "delta", "search", "min-level"].map((id) => byId(id).value), byId("only-segments").checked,
    ...["status", "map", "patterns", "shown", "about"].map((id) => byId(id).textContent),
    document.querySelector("[aria-sort]").dataset.sort,
]"""
devices = pytest.mark.parametrize("device", [{}, PHONE], ids=["laptop", "phone"])


def subscribers():
    """Three kinds of subscribers, with spaces and commas in the names, and names that start other names."""
    random = np.random.default_rng(0)
    kinds = random.integers(3, size=500)

    def mostly(*values):
        return np.array(values)[np.where(random.random(500) < 0.7, kinds, random.integers(3, size=500))]

    return pd.DataFrame(
        {
            "id": [f"c{i}" for i in range(500)],
            "Contract": mostly("Month to month", "One year", "Two year"),
            "Tech Support": mostly("No", "No internet", "Paid"),
            "Place": mostly("Paris, Texas", "Paris - South", "Rome"),
            "Bill": mostly("paper", "mail", "app"),
            "Line": random.choice(["one", "two"], 500),
        }
    )


@pytest.fixture(scope="module")
def lattice():
    return dg.mine(subscribers())


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    subscribers().to_csv(folder / "subscribers.csv", index=False)
    return analysis.report(folder / "subscribers.csv", folder / "subscribers.html")


@pytest.fixture
def page(browser, report):
    with opened(browser, report) as page:
        yield page


def top_of(page, selector):
    return round(page.locator(selector).bounding_box()["y"])


def test_each_notable_pattern_reads_against_chance_and_leads_to_its_class(page, lattice):
    patterns = lattice.notable_patterns()
    expect(page.locator(".notables li")).to_have_count(len(patterns))
    assert len(patterns) > 1
    for rank, pattern in enumerate(patterns[:3], 1):
        line = f".notables li:has(#class-of-notable-{rank})"
        names = items(page, line)
        assert (names[: pattern.level], set(names)) == (pattern.passkey, set(pattern.intent))
        counts = page.locator(f"{line} .pair-of-bars span").all_text_contents()
        assert list(map(float, counts)) == pytest.approx([pattern.support, pattern.expected], abs=0.5)
        page.click(f"{line} a")
        assert items(page, "#head") == names
        expect(page.locator("#patterns [aria-pressed=true]")).to_contain_text(f"notable {rank}")


def test_a_step_says_what_it_adds_and_loses_and_leads_there(page, lattice):
    page.click("#class-of-notable-1")
    for direction, query, verb in (
        ("broader", lattice.parents_of, "gains"),
        ("narrower", lattice.children_of, "loses"),
    ):
        head = items(page, "#head")
        support = lattice.bitsets.support(lattice.context.attribute_ids(head).tolist())
        wanted = {frozenset(head) ^ frozenset(row.intent): abs(support - row.support) for row in query(head)}
        steps = page.locator(f"#{direction} a").all()
        assert len(steps) == len(wanted) > 0
        for step in steps:
            expect(step).to_contain_text(f"{verb} {wanted[frozenset(step.locator('.item').all_text_contents())]},")
        changed = steps[0].locator(".item").all_text_contents()
        steps[0].click()
        assert set(items(page, "#head")) == set(head) ^ set(changed)


def test_a_class_shows_real_rows_by_their_lines_with_its_own_columns_first(page):
    table = subscribers()
    page.click("#class-of-notable-1")
    head = dict(name.split("=") for name in items(page, "#head"))
    columns = items(page, "#class-rows")
    shown = cells(page, "#class-rows")
    assert columns[: len(head)] == list(head) and len(shown) >= 3
    for name, *values in shown:
        row = table.iloc[int(name.split()[0]) - 2]
        assert (name.split()[1], values) == (f"({row.id})", list(row[columns]))
        assert values[: len(head)] == list(head.values())


def test_the_page_holds_three_rows_of_every_class_and_says_how_many_in_all(browser, tmp_path):
    counted = subscribers().drop(columns="id").value_counts().reset_index(name="n")
    lattice = dg.mine(counted, 8, count="n")
    rows_held = """() => patterns().map(({ intent }) => [
        intent.map((m) => data.names[m]),
        heldRows.attributes.filter((row) => intent.every((m) => row.includes(m))).length,
    ])"""
    with opened(browser, analysis.report(lattice, tmp_path / "a.html")) as page:
        go_to(page, 8)
        for intent, n_rows in page.evaluate(rows_held):
            assert n_rows >= min(3, len(lattice.objects_with(intent)))
        n_held = page.evaluate("heldRows.names.length")
        assert 0 < n_held < len(counted)
        expect(page.locator("#rows-held")).to_contain_text(f"{n_held} rows")


def test_a_class_says_so_if_there_was_no_room_for_its_rows(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(class_rows, "MAX_BYTES", 600)
    baskets = dg.Context.from_transactions([[f"item {i}"] for i in range(40)] * 2)
    with opened(browser, analysis.report(dg.mine(baskets), tmp_path / "a.html")) as page:
        page.fill("#search", "item 39")
        page.click("#patterns tbody button")
        expect(page.locator("#about")).to_contain_text("no room for its")


def test_a_page_that_is_too_large_at_first_holds_fewer_classes(tmp_path, monkeypatch):
    monkeypatch.setattr(page_module, "MAX_BYTES", 200_000)
    path = analysis.report(dg.mine(context_of(random_matrix(0, 300, 14, density=0.5))), tmp_path / "a.html")
    assert 100_000 < path.stat().st_size < 200_000
    assert "the slider starts there" in words(path)


@devices
def test_back_returns_to_each_place_with_its_controls_and_forward_too(browser, report, device):
    with opened(browser, report, **device) as page:
        go_to(page, 2)
        page.fill("#search", "-Rome")
        page.fill("#min-level", "2")
        page.click("th[data-sort=support]")
        page.click("#next")
        visited = []
        for link in ("#patterns tbody tr:nth-child(9) button", "#class-of-notable-2", "#broader li:first-child a"):
            page.locator(link).scroll_into_view_if_needed()
            visited.append((link, top_of(page, link), page.evaluate(CONTROLS)))
            page.click(link)
            expect(page.locator("#head")).to_be_in_viewport()
        last = page.evaluate(CONTROLS)
        for link, top, controls in reversed(visited):
            page.go_back()
            expect(page.locator(link)).to_be_focused()
            assert (top_of(page, link), page.evaluate(CONTROLS)) == (pytest.approx(top, abs=1), controls)
        expect(page.locator("#back")).to_be_hidden()
        for _ in visited:
            page.go_forward()
        assert page.evaluate(CONTROLS) == last
        expect(page.locator("#head")).to_be_in_viewport()


def test_the_controls_agree_with_the_page_after_a_section_link_a_reload_and_another_page(page):
    page.click("#class-of-notable-1")
    go_to(page, 3)
    page.fill("#search", "Rome")
    controls = page.evaluate(CONTROLS)
    page.click("#contents a >> nth=1")
    page.go_back()
    assert page.evaluate(CONTROLS) == controls
    page.reload()
    assert page.evaluate(CONTROLS) == controls
    page.goto("about:blank")
    page.go_back()
    assert page.evaluate(CONTROLS) == controls
    page.click("#back")
    expect(page.locator("#class-of-notable-1")).to_be_focused()


def test_an_address_opens_its_class_and_a_wrong_one_opens_the_page(page, report):
    page.click("#class-of-notable-2")
    address, head = page.url, items(page, "#head")
    page.goto("about:blank")
    page.goto(address)
    assert items(page, "#head") == head
    expect(page.locator("#head")).to_be_in_viewport()
    page.goto("about:blank")
    page.goto(f"{report.as_uri()}#class-999999-at-0")
    expect(page.locator("h1")).to_be_in_viewport()
    expect(page.locator("#map button").first).to_be_visible()


def test_a_link_clears_the_search(page):
    page.fill("#search", "nothing has this")
    page.fill("#min-level", "9")
    page.click("#class-of-notable-1")
    assert (page.input_value("#search"), page.input_value("#min-level")) == ("", "0")
    expect(page.locator("#patterns [aria-pressed=true]")).to_have_count(1)


def test_a_search_takes_names_with_spaces_and_commas_whole(page, lattice):
    go_to(page, 1)
    intents = [set(row.intent) for row in lattice.stable_patterns(limit=None)]
    years = {"Contract=One year", "Contract=Two year"}
    for search, wanted, unwanted in [
        ("-Contract=Two year", [], {"Contract=Two year"}),
        ('-"contract=two year" rome', [{"Place=Rome"}], {"Contract=Two year"}),
        ("-Tech Support=No", [], {"Tech Support=No"}),
        ("Paris, Texas, year -line=two", [{"Place=Paris, Texas"}, years], {"Line=two"}),
        ("-Paris - South -year -", [], {"Place=Paris - South", *years}),
    ]:
        page.fill("#search", search)
        count = sum(all(one & intent for one in wanted) and not unwanted & intent for intent in intents)
        expect(page.locator("#shown")).to_contain_text(f"of {count} patterns")
        assert set(items(page, "#terms")) == unwanted.union(*wanted)
    page.fill("#search", "Madrid")
    expect(page.locator("#terms")).to_contain_text("No attribute of these patterns has “madrid”")
    expect(page.locator("#map")).to_be_hidden()


def test_a_common_pattern_that_is_not_stable_is_not_called_rare_and_links_to_its_own_threshold(page, lattice):
    pattern = next(row for row in lattice.stable_patterns(limit=None) if row.intent == ["Place=Rome"])
    page.fill("#search", "Rome")
    page.click("#patterns tbody button >> nth=0")
    page.fill("#slider", page.get_attribute("#slider", "max"))
    expect(page.locator("#way-down")).to_contain_text(
        f"{pattern.support} rows, and is stable up to Δ = {pattern.delta}"
    )
    expect(page.locator("#explorer")).not_to_contain_text("rare")
    page.click("#way-down a")
    assert (items(page, "#head"), page.input_value("#delta")) == (pattern.intent, str(pattern.delta))


@devices
def test_every_tile_has_a_label_however_small_its_class_and_long_its_name(browser, tmp_path, device):
    baskets = [[f"{i}{'w' * 150}"] for i in range(24) for _ in range(3 if i else 2000)]
    with opened(browser, analysis.report(dg.mine(baskets), tmp_path / "a.html"), **device) as page:
        page.fill("#min-level", "1")
        go_to(page, 1)
        labels = page.locator("#map .label").all_inner_texts()
        assert len(labels) > 10 and all("www" in label for label in labels)


def test_a_column_lists_its_ties_by_strength_by_touch_by_keyboard_and_from_the_menu(browser, report):
    ties = sorted(dg.findings(subscribers()).ties, key=lambda tie: -tie.strength)

    def assert_lists(page, column):
        own = [tie for tie in ties if column in tie.columns]
        lines = [f"{name}{tie.strength:.2f}" for tie in own for name in tie.columns if name != column]
        expect(page.locator("#partners li")).to_have_text(lines)
        expect(page.locator(".column[aria-pressed=true]")).to_have_attribute("aria-label", column)
        expect(page.locator("#partners li").first).to_be_in_viewport()

    with opened(browser, report, **PHONE) as page:
        page.locator(".finding summary").last.focus()
        for key in ("Tab", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        assert_lists(page, page.locator(".column").nth(1).get_attribute("aria-label"))
        page.keyboard.press("Escape")
        expect(page.locator("#partners li")).to_have_count(0)
        page.tap(".column[aria-label=Contract]")
        assert_lists(page, "Contract")
        page.tap("#partners button:text-is('Bill')")
        assert_lists(page, "Bill")
        page.select_option("#column", label="Place")
        assert_lists(page, "Place")


def test_without_a_script_the_answers_open_and_nothing_offers_what_needs_one(browser, report):
    with opened(browser, report, java_script_enabled=False) as page:
        page.click(".card summary >> nth=0")
        expect(page.locator(".card-evidence code").first).to_be_visible()
        expect(page.locator("a[href^='#class-']:visible, button:visible")).to_have_count(0)
