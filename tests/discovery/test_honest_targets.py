"""A target's explanation leaves out what restates it, reports what was tested, and gives the same figures again."""

import json

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.graph.bulk import bulk_export
from tests.discovery.tables import tickets
from tests.support import ROOT

N = 800
FORMAT_1 = ROOT / "tests/discovery/format-1.json"


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def staff(random):
    overtime = random.random(N) < 0.4
    left = random.random(N) < np.where(overtime, 0.6, 0.15)
    return pd.DataFrame(
        {
            "overtime": np.where(overtime, "much", "little"),
            "team": random.choice(["a", "b", "c"], N),
            "left": np.where(left, "yes", "no"),
        }
    )


def columns_of(found):
    return {column for row in found for column in row.columns}


@pytest.mark.parametrize(
    "leak",
    [
        lambda left, random: np.where(left ^ (np.arange(N) < 6), random.choice(["pay", "moved"], N), "still here"),
        lambda left, random: np.where(left & (random.random(N) < 0.4), random.normal(50, 9, N).round(1), np.nan),
        lambda left, random: (0.5 + np.where(left, 0.5, -0.5) * random.random(N)).round(4),
    ],
    ids=["nearly always", "by being filled in", "through a threshold"],
)
def test_a_column_that_restates_the_target_is_left_out_unless_it_is_kept(staff, random, leak):
    frame = staff.assign(leak=leak(staff["left"].eq("yes").to_numpy(), random))
    found = dg.findings(frame, target="left")
    assert columns_of(found) == {"overtime"} and found.facts[0].names == ["left", "leak"]
    assert "keep='leak'" in found.facts[0].sentence
    assert "leak" in columns_of(dg.findings(frame, target="left", keep="leak"))


def test_the_parts_of_a_sum_are_left_out(staff, random):
    base, bonus = random.integers(100, 900, (2, N))
    base += 300 * staff["team"].eq("a").to_numpy()
    found = dg.findings(staff.assign(base=base, bonus=bonus, pay=base + bonus), target="pay")
    assert columns_of(found) == {"team"} and found.facts[0].names == ["pay", "base", "bonus"]


def test_the_command_says_how_to_keep_a_column(cli, staff, tmp_path):
    staff.assign(stayed=staff["left"].eq("no")).to_csv(tmp_path / "staff.csv", index=False)
    asked = ["findings", tmp_path / "staff.csv", "--target", "left"]
    assert "--keep stayed" in cli(*asked).out and "stayed, 100%" in cli(*asked, "--keep", "stayed").out
    assert "Nearest names: 'stayed'" in cli(*asked, "--keep", "staid").err


def test_a_steady_driver_is_told_once_and_by_medians(random):
    area = random.integers(30, 200, N)
    price = area * random.lognormal(0, 0.1, N)
    price[area.argmin()] = 1e6
    found = dg.findings(
        pd.DataFrame({"area": area, "zone": random.choice(["p", "q"], N), "price": price}), target="price"
    )
    (row,) = found
    inside = found.match({"area": area})[:, 0]
    assert (row.median, row.overall_median) == pytest.approx((np.median(price[inside]), np.median(price)))
    against = f"against {np.median(price[~inside]):.3g} in the others ({row.overall_median:.3g} overall)"
    assert f"the median of price is {row.median:.3g}, {against}" in row.sentence
    assert found.recheck(pd.DataFrame({"area": area, "price": price}))[0].holds


def test_a_rating_is_a_number_and_rows_without_it_are_counted(staff, random):
    stars = np.clip(random.integers(1, 6, N) + staff["team"].eq("a") * 2, 1, 5).where(staff.index >= 70)
    found = dg.findings(staff.assign(stars=stars), target="stars")
    assert [(row.target, row.attributes) for row in found] == [("stars", ["team=a"])]
    assert (
        found[0].rate == pytest.approx(stars[staff["team"] == "a"].mean()) and "70 rows have no value" in found.notes[0]
    )


def test_where_rate_and_effect_disagree_the_sentence_names_the_rows_compared(random):
    severe = random.random(4000) < 0.3
    treated = random.random(4000) < np.where(severe, 0.85, 0.15)
    died = random.random(4000) < 1 / (1 + np.exp(2.2 - 3.4 * severe + 1.2 * treated))
    frame = pd.DataFrame({"severe": severe, "treated": treated, "died": died})
    assert died[treated].mean() > died.mean()
    row = next(row for row in dg.findings(frame, target="died") if row.columns == ["treated"])
    assert row.sentence.startswith("Take the ") and "severe" in row.sentence and "overall" not in row.sentence


def test_weekends_and_gaps_can_explain_a_target():
    told = {name for row in dg.findings(tickets(), target="late") for name in row.attributes}
    assert any("weekend" in name for name in told) and any(name.startswith("cost, $ is") for name in told)


def test_an_infinite_value_lies_in_a_range(staff, random):
    x = np.where(staff["team"].eq("a"), 70, 40) + random.normal(0, 10, N)
    x[:50] = np.inf
    found = dg.findings(staff.assign(x=x), target="x>=60")
    assert (found.searched.objects, found[0].overall_rate) == (N, pytest.approx((x >= 60).mean()))


def test_a_column_that_is_named_like_a_condition_is_not_taken_for_it(random):
    age = random.integers(50, 70, N)
    flag = random.random(N) < 0.5
    y = random.random(N) < 0.05 + 0.5 * (age >= 60) + 0.4 * flag
    frame = pd.DataFrame({"age": age, "age>=60": np.where(flag, "x", ""), "town": "Ayr", "y": y})
    found = dg.findings(frame, target="y")
    assert columns_of(found) == {"age", "age>=60"}
    assert found.match(frame).sum(axis=0).tolist() == [row.support for row in found]


@pytest.mark.parametrize("driver", ["a", "a=p"])
@pytest.mark.parametrize("order", [["a", "a=p"], ["a=p", "a"]])
def test_dummies_beside_their_column_do_not_keep_the_file_from_matching(random, driver, order):
    frame = pd.DataFrame({"a": random.choice(["p", "q", "r"], N), "a=p": random.choice(["x", ""], N)})[order]
    y = random.random(N) < 0.1 + 0.6 * frame[driver].isin(["p", "x"])
    frame = frame.assign(b=random.choice(["u", "v"], N), y=y)
    found = dg.findings(frame, target="y")
    assert columns_of(found) == {driver}
    assert found.match(frame).sum(axis=0).tolist() == [row.support for row in found]


@pytest.mark.parametrize(("values", "step"), [(6, 1), (6, 300), (300, 1), (100_000, 300)])
def test_huge_numbers_match_the_rows_of_their_finding(random, values, step):
    x = 2**62 + step * random.integers(0, values, N)
    frame = pd.DataFrame({"x": x, "y": random.random(N) < np.where(x >= np.sort(x)[N // 2], 0.8, 0.1)})
    found = dg.findings(frame, target="y", objects=False, scale={"x": "bins"} if values > N else None)
    assert found and found.match(frame).sum(axis=0).tolist() == [row.support for row in found]


def test_a_recheck_takes_true_for_yes(staff, random):
    frame = staff.assign(overtime=staff["overtime"].map({"much": "yes", "little": "no"}))
    frame = frame.assign(site=random.choice(["u", "v"], N), floor=random.choice(["p", "q"], N))
    found = dg.findings(frame, target="left")
    for column in ("overtime", "left"):
        respelt = frame.assign(**{column: frame[column].eq("yes")})
        assert found.recheck(respelt) == found.recheck(frame) and found.recheck(respelt)[0].holds


def test_with_several_classes_a_cut_list_rechecks_alike_and_says_that_there_are_more(random):
    x = random.integers(0, 2, (3000, 6))
    scores = np.column_stack([x[:, :3] @ [2, 1.5, 1], x[:, 3:] @ [2, 1.5, 1], np.full(3000, 2.5)])
    kind = np.array(["a", "b", "c"])[(scores + random.gumbel(size=scores.shape)).argmax(axis=1)]
    frame = pd.DataFrame(x, columns=list("pqrstu")).assign(kind=kind)
    found = dg.findings(frame, limit=3, target="kind")
    assert [check.new_effect for check in found.recheck(frame)] == pytest.approx([row.effect for row in found])
    assert found.more and not dg.findings(frame, limit=None, target="kind").more


def test_no_limit_gives_more_than_fifty_findings(random):
    items = random.random((3000, 53)) < 0.02
    frame = pd.DataFrame(items).add_prefix("i").assign(y=random.random(3000) < np.where(items.any(axis=1), 0.95, 0.02))
    assert len(dg.findings(frame, limit=None, target="y")) > 50


def test_an_export_takes_a_target_with_gaps(staff, tmp_path):
    lattice = dg.mine(staff.assign(left=staff["left"].where(staff.index >= 100)))
    bulk_export(lattice, tmp_path / "files", "staff", target="left=yes")
    assert any("finding" in path.name for path in (tmp_path / "files").rglob("*"))


@pytest.mark.parametrize(
    "edit",
    [
        lambda file: file["findings"][0].update(pivot="nothing"),
        lambda file: file["findings"][0].update(attributes=[]),
        lambda file: file["recipe"].update(targets=[]),
        lambda file: file["findings"][0].pop("target"),
        lambda file: file["recipe"].update(scaling=None),
    ],
)
def test_a_file_that_was_edited_by_hand_is_refused(edit, staff, tmp_path):
    dg.findings(staff, target="left").save(tmp_path / "new.json")
    for source in (FORMAT_1, tmp_path / "new.json"):
        fields = json.loads(source.read_text(encoding="utf-8"))
        edit(fields)
        (tmp_path / "edited.json").write_text(json.dumps(fields))
        with pytest.raises(dg.StoreError, match="damaged"):
            dg.open_findings(tmp_path / "edited.json")
