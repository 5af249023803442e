"""The report's facts, segments, map of ties, suspects and changes."""

import itertools

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import deltagraph as dg
from deltagraph import analysis
from deltagraph.analysis.reporting.tie_groups import minor_ties, tie_groups, without_repeats
from deltagraph.discovery import Tie
from deltagraph.discovery.study import Study, Suspects
from tests.analysis import chromium
from tests.analysis.chromium import AWKWARD, cells, opened, words

browser = chromium.browser


def shop(web="web", channel="channel", sizes=(300, 200, 100)):
    """Three kinds of orders. The city determines the country, which is misspelt in the first row."""
    random = np.random.default_rng(0)
    kinds = np.repeat([0, 1, 2], sizes)

    def mostly(*values):
        return np.array(values)[np.where(random.random(len(kinds)) < 0.7, kinds, random.integers(3, size=len(kinds)))]

    city = random.choice(["Paris", "Lyon", "Rome", "Milan"], len(kinds))
    table = pd.DataFrame(
        {
            channel: np.array([web, "app", "store"])[kinds],
            "payment": mostly("card", "wallet", "cash"),
            "delivery": mostly("post", "courier", "none"),
            "city": city,
            "country": np.where(np.isin(city, ["Paris", "Lyon"]), "France", "Italy"),
        }
    )
    table.loc[0, ["city", "country"]] = ["Paris", "Frnace"]
    return table


@pytest.fixture(scope="module")
def shop_report(tmp_path_factory):
    return analysis.report(shop(), tmp_path_factory.mktemp("report") / "shop.html")


@pytest.fixture
def page(browser, shop_report):
    with opened(browser, shop_report) as page:
        yield page


def test_the_page_answers_its_questions_in_order_as_the_functions_do(page):
    expect(page.locator(".question > h2")).to_have_text(
        [
            "Notable patterns",
            "How the table is built",
            "What kinds of rows it has",
            "What goes together",
            "Which cells to check",
        ]
    )
    expect(page.locator("#facts li")).to_have_text([fact.sentence for fact in dg.findings(shop()).facts])
    segments = dg.segments(shop())
    expect(page.locator(".cards .pattern")).to_have_text([" ".join(row.attributes) for row in segments])
    expect(page.locator(".cards .size")).to_contain_text([f"{row.support} rows" for row in segments])
    (suspect,) = dg.suspects(shop())
    assert cells(page, "#suspects") == [["Row 1", "country", "Frnace", "France", suspect.sentence]]
    page.set_viewport_size({"width": 375, "height": 720})
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_the_explorer_opens_at_the_segments_classes_and_a_search_leaves_them(page):
    expect(page.locator("#map button")).to_have_count(3)
    expect(page.locator("#head")).to_have_text("channel=web")
    assert sorted(row[2] for row in cells(page, "#patterns")) == ["100", "200", "300"]
    page.click("#class-of-segment-3")
    expect(page.locator("#head")).to_have_text("channel=store")
    page.fill("#search", "Rome")
    expect(page.locator("#only-segments")).not_to_be_checked()
    expect(page.locator("#patterns tbody tr").first).to_contain_text("city=Rome")


def test_the_map_draws_each_tie_and_family_and_a_column_lights_its_own(page):
    found = dg.findings(shop())
    expect(page.locator(".tie")).to_have_count(len(found.ties))
    expect(page.locator("polyline.family")).to_have_count(len(found.families))
    assert sorted(row[:2] for row in cells(page, ".ties")) == sorted(tie.columns for tie in found.ties)
    page.hover(".column[aria-label=city]")
    assert set(page.locator(".column.lit text").all_text_contents()) == {"city", "country"}
    expect(page.locator(".tie.lit")).to_have_count(1)


def test_many_columns_are_drawn_in_small_groups_that_keep_clusters_and_families_together():
    clusters = [[f"{letter}{i}" for i in range(9)] for letter in "abcdefghij"]
    ties = [Tie(columns=list(pair), strength=0.6) for names in clusters for pair in itertools.pairwise(names)]
    ties += [Tie(columns=[one[0], other[0]], strength=0.1) for one, other in itertools.pairwise(clusters)]
    groups = tie_groups(ties, [["a3", "a4"]])
    assert sorted(itertools.chain(*groups)) == sorted(itertools.chain(*clusters))
    assert max(map(len, groups)) <= 14
    assert all(any(set(names) <= set(group) for group in groups) for names in clusters)
    (group,) = (group for group in groups if "a3" in group)
    assert abs(group.index("a3") - group.index("a4")) == 1


def all_ties_among(names):
    """A tie for each pair of columns. Those of the first column are the strongest, then those of the second."""
    pairs = itertools.combinations(names, 2)
    return [Tie(columns=list(pair), strength=0.9 - 0.01 * place) for place, pair in enumerate(pairs)]


@pytest.mark.parametrize(
    ("names", "families", "hubs"), [("abcd", [], "abcd"), ("abcd", ["abcd"], "a"), ("abcdefgh", [], "ab")]
)
def test_a_family_shows_each_columns_strongest_tie_and_a_crowded_ring_two(names, families, hubs):
    ties = all_ties_among(names)
    assert minor_ties(ties, len(names), families) == [tie for tie in ties if tie.columns[0] not in hubs]


def test_a_repeated_column_keeps_only_the_ties_that_its_original_lacks():
    pairs = [["code", "name"], ["name", "price"], ["code", "price"], ["code", "size"]]
    ties = [Tie(columns=pair, strength=0.5) for pair in pairs]
    assert without_repeats(ties, [["name", "code"]], {"code"}) == [ties[0], ties[1], ties[3]]


def test_a_hidden_tie_shows_while_one_points_at_its_column(browser, tmp_path):
    random = np.random.default_rng(0)
    shared = random.normal(size=(3000, 1))
    table = pd.DataFrame(shared + random.normal(size=(3000, 8)) > 0, columns=list("abcdefgh"))
    with opened(browser, analysis.report(table, tmp_path / "a.html")) as page:
        expect(page.locator("#ties")).to_contain_text("show only for the chosen column")
        hidden = page.locator(".tie.minor").first
        expect(hidden).to_have_css("visibility", "hidden")
        column = hidden.get_attribute("data-ends").split()[0]
        page.locator(f"[data-column='{column}']").hover()
        expect(hidden).to_have_css("visibility", "visible")


def test_suspects_with_the_same_sentence_share_a_line(browser, tmp_path, monkeypatch):
    table = shop()
    (suspect,) = dg.suspects(table)
    twice = Suspects([suspect, suspect.model_copy(update={"id": 8, "name": "9"})], 2)
    monkeypatch.setattr(Study, "suspects", lambda *_: twice)
    with opened(browser, analysis.report(table, tmp_path / "a.html")) as page:
        assert [row[:4] for row in cells(page, "#suspects")] == [["Rows 1 and 9", "country", "Frnace", "France"]]


def test_the_explorer_names_what_all_heads_share_once_and_says_if_no_segment_has_a_class(browser, tmp_path):
    lattice = dg.mine(shop().assign(w="same", x="same", y="same", z="same"), max_level=1, min_support=301)
    with opened(browser, analysis.report(lattice, tmp_path / "a.html")) as page:
        expect(page.locator("#common .item")).to_have_text(["w=same", "x=same", "y=same", "z=same"])
        expect(page.locator("#patterns .item", has_text="w=same")).to_have_count(1)
        expect(page.locator("#no-segments")).to_be_visible()
        expect(page.locator(".cards .no-class")).to_have_count(0)


def test_before_any_class_merges_the_tiles_count_rows(page):
    page.uncheck("#only-segments")
    page.fill("#delta", "1")
    page.press("#delta", "Enter")
    expect(page.locator("#map-caption")).to_contain_text("most stable classes by number of rows")
    expect(page.locator("#map-caption")).not_to_contain_text("Dashed")
    page.fill("#delta", "20")
    page.press("#delta", "Enter")
    expect(page.locator("#map-caption")).to_contain_text("by number of concepts")


def test_without_rows_the_page_counts_the_suspects_and_holds_no_cell(tmp_path):
    path = analysis.report(shop(), tmp_path / "report.html", rows=False)
    assert "1 cell is more likely wrong than right" in words(path)
    assert "Frnace" not in path.read_text("utf-8")
    assert 'class="rows"' not in path.read_text("utf-8")


def test_segments_count_cases_and_show_the_target(browser, tmp_path):
    table = shop()
    counted = table.value_counts().reset_index(name="n")
    rates = (table.payment == "card").groupby(table.channel).mean()[["web", "app", "store"]]
    with opened(browser, analysis.report(counted, tmp_path / "a.html", target="payment=card", count="n")) as page:
        expect(page.locator(".cards .size")).to_have_text(["50% 300 rows", "33% 200 rows", "17% 100 rows"])
        expect(page.locator(".cards .its-class")).to_have_text(["Its class"] * 3)
        shown = [float(text.rstrip("%")) / 100 for text in page.locator(".outcome b").all_text_contents()]
        assert shown == pytest.approx(list(rates), abs=0.0051)
        expect(page.locator("#facts")).to_contain_text("city determines country")


def test_two_inputs_open_with_the_changes_and_each_is_read_once(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop().to_csv("march.csv", index=False)
    shop(sizes=(100, 200, 400)).assign(note="new").to_csv("april.csv", index=False)
    outcome = cli("report", "march.csv", "april.csv", "--target", "payment=card")
    assert (outcome.code, outcome.err.count("Read march.csv"), outcome.err.count("Read april.csv")) == (0, 1, 1)
    changes, _, later = words(tmp_path / "march-to-april.html").partition("How the table is built")
    found = dg.changes("march.csv", "april.csv", "payment=card")
    assert found and all(part in changes for part in [found.sentence, "New columns: note", found[0].sentence])
    assert "57% 400 rows" in later


def test_awkward_names_stay_text_in_every_section(browser, tmp_path):
    # This one would break out of an attribute, add an element, and be filled in as a template.
    name = AWKWARD[-1]

    def awkward(sizes):
        table = shop(name, name, sizes).replace({"France": f"{name} land", "Frnace": f"{name} lnad", "card": name})
        table = table.rename(columns={"country": f"in {name}", "payment": f"by {name}"})
        return table.assign(id=[f"{name}{i}" for i in range(len(table))])

    path = analysis.report(awkward((60, 200, 300)), tmp_path / "a.html", after=awkward((300, 200, 100)), objects="id")
    with opened(browser, path) as page:
        for part in ("#changes", "#facts", ".cards .pattern", ".traits", ".rings", ".ties", "#suspects", "#patterns"):
            expect(page.locator(part).first).to_contain_text(name)
        for part in ("#notable", ".change .rows", ".change code", ".card-evidence .rows", ".card-evidence code"):
            expect(page.locator(part, has_text=name).first).to_be_attached()
        page.select_option("#column", label=f"by {name}")
        expect(page.locator("#partners")).to_contain_text(name)
        page.click("#class-of-notable-1")
        for part in ("#head", "#class-rows th", "#class-rows td", "#broader"):
            expect(page.locator(part, has_text=name).first).to_be_attached()
        page.fill("#search", f"-{name}")
        expect(page.locator("#terms")).to_contain_text(name)
        expect(page.locator("main :is(script:not(#tie-data), img)")).to_have_count(0)
