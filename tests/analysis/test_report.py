"""The report's explorer and figures, in headless Chromium."""

import functools

import numpy as np
import pytest
from playwright.sync_api import expect

import deltagraph as dg
from deltagraph import analysis
from deltagraph.analysis.reporting import excerpt, rendering, template_cache
from deltagraph.discovery import settings
from tests.analysis import chromium
from tests.analysis.chromium import AWKWARD, go_to, opened
from tests.support import ROOT, context_of, random_matrix

browser = chromium.browser

CLASSES_IN_THE_PAGE = """() => patterns().map((one) => ({
    intent: one.intent.map((m) => data.names[m]), level: one.level, size: one.size, support: one.support,
    passkeys: passkeysOf(one, classes.now.classes, 1000).passkeys.map((key) => key.map((m) => data.names[m])),
    broader: broaderClasses(one, classes.now.classes).map(({ to }) => to.intent.map((m) => data.names[m])).sort(),
    narrower: narrowerClasses(one, classes.now.classes).map(({ to }) => to.intent.map((m) => data.names[m])).sort(),
}))"""


@pytest.fixture(scope="module")
def toy_report(toy, tmp_path_factory):
    return analysis.report(toy, tmp_path_factory.mktemp("report") / "toy.html")


@pytest.fixture
def page(browser, toy_report):
    with opened(browser, toy_report) as page:
        yield page


def itemsets(page, selector):
    return ["".join(sorted(text.replace(" ", ""))) for text in page.locator(selector).all_text_contents()]


def heads(page):
    return itemsets(page, "#patterns tbody button")


def show_all_classes(page):
    if page.is_checked("#only-segments"):
        page.uncheck("#only-segments")


def test_the_slider_merges_classes(page):
    for position, classes, tiles in [
        (0, "16 classes", 14),
        (1, "5 classes", 4),
        (2, "2 classes", 1),
        (3, "1 class", 0),
    ]:
        page.fill("#slider", str(position))
        expect(page.locator("#status")).to_contain_text(f"{classes} at Δ = {position + 1}")
        expect(page.locator("#map button")).to_have_count(tiles)
    page.fill("#slider", "2")
    assert heads(page) == ["abc"]
    expect(page.locator("#map .part")).to_have_count(2)


def test_the_table_can_be_searched_sorted_and_paged(page):
    assert heads(page) == ["abc", "ab", "abde", "abcde"]
    page.click("th[data-sort=level]")
    assert heads(page) == ["abcde", "abc", "abde", "ab"]
    page.click("th[data-sort=level]")
    assert heads(page)[0] == "ab"
    page.fill("#search", "D")
    assert heads(page) == ["abde", "abcde"]
    page.fill("#search", "d -c")
    assert heads(page) == ["abde"]
    page.fill("#min-level", "2")
    expect(page.locator("#shown")).to_have_text("No pattern matches.")
    page.fill("#search", "")
    page.fill("#min-level", "")
    go_to(page, 1)
    page.click("#next")
    expect(page.locator("#shown")).to_have_text("13–14 of 14 patterns")


def test_a_click_shows_members_and_passkeys_and_the_choice_follows_the_merges(page):
    page.locator("#patterns tbody tr").nth(2).click()
    assert itemsets(page, "#passkeys li") == ["d", "e"]
    assert itemsets(page, "#members tbody td:first-child") == ["abd", "abe", "abde"]
    page.locator("#map button").first.click()
    assert itemsets(page, "#head") == ["ab"]
    go_to(page, 3)
    assert itemsets(page, "#head") == ["abc"]
    page.click("#unstable button")
    expect(page.locator("#members tbody tr")).to_have_count(11)


def test_the_keyboard_alone_reaches_the_slider_the_tiles_and_the_table(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.locator("#contents a").last.press("Enter")
    press("Tab", "ArrowLeft")
    expect(page.locator("#slider")).to_have_attribute("aria-valuetext", "Δ = 1")
    press("ArrowRight", *["Tab"] * 4, "ArrowRight", "Enter")
    assert itemsets(page, "#head") == ["abde"]
    expect(page.locator("#detail")).to_be_focused()
    press("Escape")
    expect(page.locator("#map button").nth(1)).to_be_focused()
    press(*["Tab"] * 3, "Enter")
    expect(page.locator("th[data-sort=level]")).to_have_attribute("aria-sort", "descending")
    press(*["Tab"] * 4, "Enter")
    assert itemsets(page, "#passkeys li") == ["cd", "ce"]


def test_the_figures_are_part_of_the_page_and_a_small_lattice_is_whole(page, toy):
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("#baseline")).to_have_count(1)
    expect(page.locator(".stack")).to_have_text([str(row.concepts) for row in analysis.profile(toy)])
    expect(page.locator(".curve")).to_have_count(1)
    expect(page.locator("#lattice .concept")).to_have_count(16)
    expect(page.locator("#lattice .cover")).to_have_count(25)
    expect(page.locator("#lattice .is-head")).to_have_count(5)
    expect(page.locator("#omissions")).to_contain_text("Nothing")


@pytest.mark.parametrize("name", AWKWARD)
def test_names_are_shown_as_text(browser, tmp_path, name):
    lattice = dg.mine(dg.Context.from_transactions([[name], ["plain"]] * 2))
    with opened(browser, analysis.report(lattice, tmp_path / "names.html", title=name)) as page:
        assert set(page.locator("#patterns .item").all_text_contents()) == {name, "plain"}
        page.fill("#search", name)
        page.click("#patterns tbody button")
        expect(page.locator("#head")).to_have_text(name)
        expect(page.locator("h1")).to_have_text(name)


def neighbours(intent, intents):
    above = [other for other in intents if set(other) < set(intent)]
    below = [other for other in intents if set(other) > set(intent)]
    return {
        "broader": sorted(one for one in above if not any(set(one) < set(other) for other in above)),
        "narrower": sorted(one for one in below if not any(set(one) > set(other) for other in below)),
    }


@pytest.mark.parametrize(
    ("options", "omission"),
    [
        ({}, "To stay under 5 MB"),
        ({"min_delta": 3}, "Δ of 3 or more"),
        ({"min_support": 20}, "at least 20 rows"),
        ({"max_level": 2}, "Only levels up to 2"),
    ],
)
def test_the_classes_in_the_page_are_those_of_the_lattice(browser, tmp_path, monkeypatch, options, omission):
    monkeypatch.setattr(excerpt, "MAX_CONCEPTS", 120)
    context = context_of(random_matrix(4, 90, 9, density=0.6))
    lattice, whole = dg.mine(context, **options), dg.mine(context)
    with opened(browser, analysis.report(lattice, tmp_path / "report.html")) as page:
        expect(page.locator("#omissions")).to_contain_text(omission)
        stops = page.evaluate("data.stops")
        for delta in {stops[0], stops[len(stops) // 3], stops[len(stops) // 2]}:
            go_to(page, delta)
            rows = [row for row in lattice.classes(delta) if row.head != lattice.shape.bottom]
            wanted = [
                row.model_dump(include={"intent", "level", "size", "support"})
                | {"passkeys": whole.passkeys(row.intent, delta)}
                | neighbours(row.intent, [other.intent for other in rows])
                for row in sorted(rows, key=lambda row: row.intent)
                if row.intent
            ]
            assert sorted(page.evaluate(CLASSES_IN_THE_PAGE), key=lambda row: row["intent"]) == wanted != []


def test_the_page_is_the_same_with_a_cache_that_is_new_damaged_or_blocked(toy, toy_report, tmp_path, monkeypatch):
    def is_same(cache):
        monkeypatch.setattr(template_cache, "cache_folder", lambda: cache / "kernels")
        monkeypatch.setattr(rendering, "_environment", functools.cache(rendering._environment.__wrapped__))
        return analysis.report(toy, tmp_path / "a.html").read_bytes() == toy_report.read_bytes()

    assert is_same(tmp_path)
    cached = list((tmp_path / "templates").iterdir())
    assert cached and is_same(tmp_path)
    for size, file in enumerate(cached):
        file.write_bytes(file.read_bytes()[: 10 * size])
    assert is_same(tmp_path)
    assert is_same(tmp_path / "a.html")


def long_names():
    return dg.Context.from_matrix(np.eye(3000, dtype=bool), attributes=[f"{m}{'𝔸' * 500}" for m in range(3000)])


def long_intents():
    return context_of(np.repeat(random_matrix(2, 300, 13), 60, axis=1))


@pytest.mark.parametrize("make", [long_names, long_intents, lambda: context_of(random_matrix(0, 400, 24))])
def test_a_large_lattice_stays_under_5_mb_and_says_what_it_left_out(browser, tmp_path, monkeypatch, make):
    # Searching hundreds of columns for suspects would take longer than all the rest.
    monkeypatch.setattr(settings, "SUSPECT_MAX_COLUMNS", 10)
    path = analysis.report(dg.mine(make()), tmp_path / "large.html")
    assert path.stat().st_size < 5_000_000
    with opened(browser, path) as page:
        expect(page.locator("#omissions")).to_contain_text("the slider starts there")
        page.fill("#slider", "0")
        expect(page.locator("#status")).to_contain_text("This report holds no lower Δ.")


@pytest.fixture(scope="module")
def tic_tac_toe_report(tmp_path_factory):
    return analysis.report(ROOT / "examples/tic_tac_toe.csv", tmp_path_factory.mktemp("report") / "games.html")


def test_tic_tac_toe_fits_whole(browser, tic_tac_toe_report):
    with opened(browser, tic_tac_toe_report) as page:
        show_all_classes(page)
        go_to(page, 1)
        expect(page.locator("#shown")).to_have_text("1–12 of 42,711 patterns")


def test_no_tile_clips_its_label_and_the_page_fits_a_laptop_and_a_phone(browser, tic_tac_toe_report):
    clipped = "(all) => all.filter((one) => one.scrollHeight > one.clientHeight || one.scrollWidth > one.clientWidth)"
    with opened(browser, tic_tac_toe_report) as page:
        show_all_classes(page)
        for width, tiles in [(1280, 24), (375, 11)]:
            page.set_viewport_size({"width": width, "height": 720})
            expect(page.locator("#map button")).to_have_count(tiles)
            assert page.eval_on_selector_all("#map .label", clipped) == []
            assert "=" in page.locator("#map .label").first.text_content()
            page.evaluate("document.querySelectorAll('details').forEach((one) => { one.open = true; })")
            assert page.evaluate("document.documentElement.scrollWidth") == width
