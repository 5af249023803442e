"""How a table is built: facts survive a few wrong cells, join columns into families, and stay out of the findings."""

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from benchmarks import planted
from deltagraph.context.tables.scaling.orders import ascending
from deltagraph.mining import work_budget
from tests.support import shared_data

N = 600


@pytest.fixture(autouse=True)
def little_mining(monkeypatch):
    monkeypatch.setattr(work_budget, "_LEAST_WORK", 0)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def only_fact(random, **columns):
    found = dg.findings(pd.DataFrame({"noise": random.choice(["p", "q", "r"], N), **columns}))
    (fact,) = found.facts
    assert found == [] and [set(family) for family in found.families] == [set(fact.names)]
    return fact


def test_a_dependency_counts_the_rows_that_break_it(random):
    town = random.integers(0, 20, N)
    county = np.array(["north", "south", "west"], object)[town % 3]
    county[:7] = ["nxrth", "sxuth", "wxst", "norxh", "soutx", "wesx", "xest"]
    fact = only_fact(random, town=[f"town {chr(65 + t)}" for t in town], county=county)
    assert (fact.kind, fact.exceptions, fact.sentence) == ("determined", 7, "town determines county, except in 7 rows.")


@pytest.mark.parametrize(("others", "is_constant"), [(["grxde A", "gradx A"], True), (["grade B", "grade C"], False)])
def test_only_misspellings_are_exceptions_to_a_constant(random, others, is_constant):
    found = dg.findings({"grade": ["grade A"] * (N - 6) + others * 3, "noise": random.choice(["p", "q"], N)})
    assert [(fact.kind, fact.exceptions) for fact in found.facts] == [("constant", 6)] * is_constant


def test_a_column_with_more_values_determines_the_other_and_does_not_repeat_it(random):
    status = random.choice(["active", "quit", "fired"], N, p=[0.67, 0.295, 0.035])
    assert only_fact(random, status=status, gone=(status != "active").astype(int)).sentence == "status determines gone."


def test_one_quantity_in_two_units_survives_wrong_cells(random):
    kg = random.normal(70, 10, N).round(1)
    lb = (kg * 2.2046).round(1)
    lb[np.argsort(kg)[:5]] = 999.9 + np.arange(5)
    fact = only_fact(random, kg=kg, lb=lb)
    assert (fact.kind, fact.exceptions) == ("quantity", 5)


@pytest.mark.parametrize(
    ("result", "sentence"),
    [
        (lambda a, b: a + b, "c = a + b"),
        (lambda a, b: a - b, "a = b + c"),
        (lambda a, b: (a * b).round(2), "c = a × b"),
        (lambda a, b: (100 * a / b).round(1), "a = b × c / 100"),
    ],
)
def test_sums_and_ratios_are_facts(random, result, sentence):
    a, b = random.lognormal(3, 0.6, (2, N)).round(2)
    c = result(a, b)
    c[:4] *= 3
    assert only_fact(random, a=a, b=b, c=c).sentence == f"{sentence}, except in 4 rows."


def test_a_total_of_several_parts_is_one_fact(random):
    parts = dict(zip("abcd", random.integers(0, 200, (4, N)), strict=True))
    assert only_fact(random, **parts, total=sum(parts.values())).sentence == "total = a + b + c + d."


def test_classes_that_were_cut_from_a_number_are_a_fact(random):
    weight = random.normal(70, 10, N).round(2)
    size = np.where(weight < 60, "light", np.where(weight < 80, "usual", "heavy"))
    assert only_fact(random, mass=weight, size=size).sentence == "size follows from mass by thresholds."


def test_columns_that_are_zero_together_are_a_family(random):
    pages = random.integers(1, 40, N) * (random.random(N) < 0.6)
    seconds = (pages * random.lognormal(3, 0.8, N)).round(1)
    assert only_fact(random, pages=pages, seconds=seconds).sentence == "pages and seconds are 0 together."


def test_questions_that_need_consent_are_a_fact_and_their_blanks_are_not_noes(random):
    consent = random.random(N) < 0.6
    answers = {name: np.where(consent, random.choice(["yes", "no"], N), None) for name in ("net", "radio", "well")}
    fact = only_fact(random, consent=np.where(consent, "yes", "no"), **answers)
    assert (fact.kind, fact.names) == ("missing", ["consent", "net", "radio", "well"])


def test_answers_that_share_their_gaps_can_still_be_tied(random):
    x, noise = random.normal(size=(2, N))
    frame = pd.DataFrame({"ozone": x, "soot": x + noise, "site": random.choice(["a", "b"], N)})
    frame.loc[:99, ["ozone", "soot"]] = np.nan
    found = dg.findings(frame)
    assert [fact.sentence for fact in found.facts] == ["ozone and soot are missing together."]
    assert [row.columns for row in found] == [["ozone", "soot"]] and found.families == []


def test_a_value_that_follows_from_another_answer_is_named_where_it_is_left_out(random):
    online = random.random(N) < 0.7
    tv = random.random(N) < 0.5
    films = tv ^ (random.random(N) < 0.2)
    answers = {
        name: np.where(online, np.where(has, "with", "without"), "no internet")
        for name, has in (("tv", tv), ("films", films))
    }
    line = np.where(online, random.choice(["dsl", "fibre"], N), "off")
    (row,) = dg.findings(pd.DataFrame({"line": line, **answers}))
    assert f"of the {online.sum()} rows with a value other than no internet in tv and films" in row.sentence


def test_the_dirty_hospital_table_has_the_facts_of_the_clean_one():
    def by_position(name):
        frame = pd.read_csv(shared_data(f"dirty/hospital_{name}.csv"), dtype=str, keep_default_na=False)
        return dg.findings(frame.set_axis([f"c{chr(97 + j)}" for j in range(frame.shape[1])], axis=1))

    clean, dirty = by_position("clean"), by_position("dirty")
    assert [set(fact.names) for fact in dirty.facts] == [set(fact.names) for fact in clean.facts]
    assert len(dirty.facts) == 3 and all(fact.exceptions for fact in dirty.facts)


def test_a_chain_has_only_its_direct_ties():
    data, truth = planted.chain(np.random.default_rng(3))
    ties = dg.findings(data).ties
    assert {frozenset(tie.columns) for tie in ties} == set(truth) and all(0 < tie.strength < 1 for tie in ties)


def test_independent_columns_of_every_kind_rarely_give_a_fact_a_tie_or_a_finding():
    runs = [dg.findings(planted.mixed_table(np.random.default_rng(seed), rows=400)[0]) for seed in range(20)]
    assert sum(bool(found or found.facts or found.ties or found.exclusions) for found in runs) <= 1


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["Agree", "Disagree", "Strongly agree", "Don't know"], [1, 0, 2]),
        (["high", "low", "medium"], [1, 2, 0]),
        (["$120K +", "$40K - $60K", "Less than $40K", "Unknown"], [2, 1, 0]),
        (["10-19", "0-9", "20+"], [1, 0, 2]),
        (["1 Main St", "2 High St", "3 Low St"], []),
        (["red", "green", "blue"], []),
    ],
)
def test_text_scales_are_put_in_order(labels, order):
    assert ascending(labels) == order
