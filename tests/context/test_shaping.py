"""The options `where`, `per` and `ignore` equal the same step in pandas."""

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.context.tables import frames
from deltagraph.context.tables.values import bulk


def orders(n=400, seed=0):
    random = np.random.default_rng(seed)
    customer = random.integers(0, 70, n)
    due = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 300, n), "D")
    amount = (random.lognormal(3, 0.5, n) * (1 + customer % 2)).round(2)
    return pd.DataFrame(
        {
            "customer": [f"C{number:03}" for number in customer],
            "plan": np.where(customer % 2, "plus", np.where(customer % 3, "basic", "trial")),
            "status": random.choice(["Current", "Paid, in full", "Late", None], n),
            "amount": np.where(random.random(n) < 0.1, np.nan, amount),
            "due": due,
            "delivered": due + pd.to_timedelta(random.integers(-3, 3, n), "D"),
            "returned": np.where(random.random(n) < 0.02 + 0.4 * (customer % 2), "yes", "no"),
            "rating": random.choice(["poor", "fair", "good", "excellent"], n),
        }
    )


def same(one, other):
    return one.attributes == other.attributes and np.array_equal(one.to_matrix(), other.to_matrix())


CONDITIONS = {
    "status!=Current": lambda it: it.status != "Current",
    "status = late": lambda it: it.status == "Late",
    "status in {Paid, in full, Late}": lambda it: it.status.isin(["Paid, in full", "Late"]),
    "status=Late or missing": lambda it: (it.status == "Late") | it.status.isna(),
    "status is filled in": lambda it: it.status.notna(),
    "amount>30": lambda it: it.amount > 30,
    "not amount<=30": lambda it: ~(it.amount <= 30),
    "amount=20 to <40": lambda it: (it.amount >= 20) & (it.amount < 40),
    "amount is missing": lambda it: it.amount.isna(),
    "returned": lambda it: it.returned == "yes",
    "returned=false": lambda it: it.returned == "no",
    "rating>=good": lambda it: it.rating.isin(["good", "excellent"]),
    "due<=2024-03": lambda it: it.due < "2024-04-01",
    "due is on a weekend": lambda it: it.due.dt.day_of_week >= 5,
    "month of due=Jul": lambda it: it.due.dt.month == 7,
    "days from due to delivered>0": lambda it: it.delivered > it.due,
}


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("is_long", [False, True])
def test_where_keeps_the_rows_that_pandas_keeps(condition, is_long, monkeypatch):
    if is_long:
        monkeypatch.setattr(frames, "LONG", 10)
        monkeypatch.setattr(bulk, "_MANY", 100)
    frame = orders()
    kept = CONDITIONS[condition](frame)
    context = dg.read(frame, where=condition, objects=False, shape="table")
    assert same(context, dg.read(frame[kept], objects=False, shape="table"))


def per_customer(frame):
    def commonest(cells):
        counts = cells.dropna().value_counts(sort=False)
        return counts.idxmax() if len(counts) else None

    summaries = {"plan": "first", "status": commonest, "amount": "mean", "due": "min", "delivered": "min"}
    groups = frame.groupby("customer", sort=False)
    grouped = groups.agg({**summaries, "returned": "max", "rating": commonest})
    return grouped.assign(**{"number of rows": groups.size()}).reset_index()


def every_answer(data, **options):
    lattice = dg.mine(data, min_delta=5, **options)
    answers = [
        dg.findings(data, **options),
        dg.findings(data, target="returned", **options),
        dg.segments(data, **options),
        dg.changes(data, split="plan=plus", **options),
    ]
    assert answers[0] and answers[1] and answers[3]
    suspects = [(cell.column, cell.value) for cell in dg.suspects(data, **options)]
    return [[row.sentence for row in answer] for answer in answers], suspects, lattice.columns["delta"].tolist()


def test_where_and_per_give_the_answers_and_the_lattice_of_the_same_steps_in_pandas(tmp_path):
    frame = orders(1200)
    frame.to_csv(tmp_path / "t.csv", index=False)
    kept = frame[(frame.status != "Late") & (frame.due < "2024-06-01")]
    where = ["status!=Late", "due<2024-06-01"]
    assert every_answer(tmp_path / "t.csv", where=where) == every_answer(kept)
    assert every_answer(tmp_path / "t.csv", where=where, per="customer") == every_answer(per_customer(kept))
    assert dg.read(frame, per="customer").objects == frame.customer.unique().tolist()


def test_a_condition_on_the_number_of_rows_follows_per():
    frame = orders()
    grouped = per_customer(frame)
    context = dg.read(frame, per="customer", where="number of rows>=6")
    assert same(context, dg.read(grouped[grouped["number of rows"] >= 6]))


def test_per_weighs_counted_rows_and_sums_up_lists_codes_and_gaps(caplog):
    rows = {
        "id": ["a", "a", "b", None, "b"],
        "n": [3, 1, 1, 1, 1],
        "size": [1.5, 5.5, None, 9, 4.5],
        "region": [7, 9, 9, 7, 7],
        "tags": [["x"], ["y"], ["x"], ["z"], []],
    }
    context = dg.Context.from_frame(rows, per="id", count="n")
    assert [[context.attributes[m] for m in context.row(g)] for g in range(2)] == [
        ["size=2.5", "region=7", "tags=x", "tags=y", "number of rows=4"],
        ["size=4.5", "region=9", "tags=x", "number of rows=2"],
    ]
    assert "Left out 1 row without a value in 'id'" in caplog.text and "the mean of 'size'" in caplog.text


def test_where_keeps_names_counts_and_baskets():
    context = dg.read(
        {"shift": ["day", "night", "night"], "ok": ["a", "a", "b"], "n": [5, 7, 9]}, count="n", where="n>5"
    )
    assert (context.objects, context.counts.tolist()) == (["2", "3"], [7, 9])
    baskets = [["tea", "jam"], ["tea", "oil"], ["jam"], ["tea", "jam", "figs"]]
    context = dg.read(baskets, where=["tea", "not figs"])
    assert same(context, dg.read(baskets[:2])) and context.objects == ["1", "2"]
    lines = {"order": [1, 1, 2, 2, 3], "item": ["tea", "jam", "tea", "oil", "jam"], "paid": list("yyyny")}
    context = dg.read(lines, key="order", item="item", where=["paid=y", "tea"])
    assert (context.objects, context.attributes) == (["1", "2"], ["jam", "tea"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "staus=Late"}, "Nearest names: 'status'"),
        ({"where": "status=Lat"}, "Nearest names: 'Late'"),
        ({"where": "status>Late"}, "A range needs numbers"),
        ({"where": "status=Late and amount>3"}, "each further condition is given by itself"),
        ({"where": "amount"}, "is no condition"),
        ({"where": ["amount>50", "amount<9"]}, "No row meets where='amount<9' together with"),
        ({"where": "weekday of plan=Mon"}, "needs dates in 'plan'"),
        ({"per": "custmer"}, "Nearest names: 'customer'"),
        ({"per": "customer", "key": "due"}, "key does not apply"),
        ({"ignore": "paid_*"}, "No column matches 'paid_\\*'"),
        ({"ignore": "due,amont"}, "Nearest names: 'amount'"),
    ],
)
def test_a_wrong_option_names_its_cause(options, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        dg.read(orders(), **options)


def test_ignore_takes_patterns_and_lists_but_a_whole_name_first():
    frame = {name: ["p", "q"] for name in ("paid_a", "Paid_b", "a", "b", "a,b", "x[1]", "why?")}

    def used(**options):
        scales = dg.Context.from_frame(frame, objects=False, **options).scaling.scales
        return [scale.column for scale in scales if scale.kind != "ignore"]

    assert used(ignore="paid_*") == ["a", "b", "a,b", "x[1]", "why?"]
    assert used(ignore=["a,b", "why?", "x[*"]) == ["paid_a", "Paid_b", "a", "b"]
    assert used(ignore="b, a,*_?", scale={"paid_a": "nominal"}) == ["paid_a", "a,b", "x[1]", "why?"]
    assert used(columns="paid*") == ["paid_a", "Paid_b"]


def test_a_store_remembers_where_per_and_ignore(tmp_path):
    options = {"where": "status!=Late", "per": "customer", "ignore": "d*,rating", "scale": {"amount": "bins@30"}}
    options["scale"]["number of rows"] = "bins@5"
    orders().to_csv(tmp_path / "t.csv", index=False)
    dg.mine(tmp_path / "t.csv", **options).save(tmp_path / "t.dg")
    later = orders(500, seed=1)
    later.to_csv(tmp_path / "t.csv", index=False)
    dg.refresh(tmp_path / "t.dg")
    expected = per_customer(later[later.status != "Late"]).drop(columns=["due", "delivered", "rating"])
    assert same(dg.open(tmp_path / "t.dg").context, dg.read(expected, scale=options["scale"]))
