"""Months, days such as 20230101, and amounts among remarks."""

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.context.tables.scaling import Scale, Scaling

MONTHS = pd.date_range("2018-01-01", periods=48, freq="MS").repeat(3)
DAYS = pd.date_range("2023-01-01", periods=200)


def scale_of(cells, **options):
    return dg.Context.from_frame({"c": list(cells)}, **options).scaling.scales[0]


@pytest.mark.parametrize("form", ["%Y-%m", "%Y/%m", "%m/%Y", "%b %Y"])
def test_months_are_dates(form):
    assert scale_of(MONTHS.strftime(form)).attributes == scale_of(MONTHS).attributes


@pytest.mark.parametrize("kind", [str, int, float])
def test_days_without_marks_are_dates(kind):
    assert scale_of(map(kind, DAYS.strftime("%Y%m%d"))).attributes == scale_of(DAYS).attributes
    assert scale_of(map(kind, DAYS.strftime("%Y%m%d")), scale={"c": "bins@20230601"}).at == ("2023-06-01",)


def test_seasons_other_numbers_and_a_few_months_are_not_dates():
    assert scale_of([f"{year}-{(year + 1) % 100:02}" for year in range(2000, 2012)] * 9 + ["2012-13"]).axis is None
    assert (
        scale_of(np.random.default_rng(0).integers(19_000_000, 21_000_000, 300), scale={"c": "bins"}).axis == "number"
    )
    assert scale_of(MONTHS[:18].strftime("%Y-%m")).attributes[0] == "c=2018-01"


def test_a_stored_scaling_keeps_its_meaning():
    scales = (
        Scale(column="day", kind="bins", at=("20230400",), axis="number", notation="."),
        Scale(column="month", kind="nominal", at=("2018-01",)),
    )
    rows = {"day": DAYS[:144].strftime("%Y%m%d"), "month": MONTHS.strftime("%Y-%m")}
    assert Scaling(scales=scales).apply(pd.DataFrame(rows)).attribute_supports().tolist() == [90, 54, 3]
    scaling = dg.read(pd.DataFrame(rows)).scaling
    for new in ({"day": 20230102, "month": "2021-12"}, {"day": "2023-01-02", "month": "2021-12-05"}):
        assert scaling.apply([new]).row(0).tolist() == [0, 7]


def test_remarks_among_amounts_count_as_missing_but_codes_do_not(caplog):
    numbers = np.random.default_rng(0).integers(10, 9000, 300).astype(str)
    remarks = [f"See ASN-{n}" if n % 2 else "Weighed separately" for n in range(120)]
    scale = scale_of([*numbers, *remarks])
    assert (scale.kind, scale.words) == ("bins", ("Weighed separately",)) and "took 60 cells" in caplog.text
    tickets = [*numbers, *(f"PC {n}" for n in range(120))]
    assert scale_of(tickets, objects=False, scale={"*": "nominal"}).axis is None
    frame = pd.DataFrame({"c": tickets, "kind": ["a", "b"] * 210})
    with pytest.raises(dg.DeltaGraphError, match="--scale 'c=bins'"):
        dg.findings(frame, target="c", objects=False)
    assert "120 rows have no value for c" in dg.findings(frame, target="c", scale={"c": "bins"}).notes[0]
