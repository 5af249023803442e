"""Columns of numbers or times in which some or all cells are more than a plain number."""

import datetime
import random

import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.context.tables.scaling import Scale, Scaling
from tests.context.samples import rows, view

NUMBERS = [round(100 + 37.25 * i, 2) for i in range(90)]
MINUTES = random.Random(0).sample(range(3 * 24 * 60), 200)
TIMES = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 5)]


def column(values, **options):
    return dg.Context.from_frame({"v": list(values)}, **options)


@pytest.mark.parametrize("spell", ["${:,.2f}".format, "{:.2f} €".format, "{} kg".format])
@pytest.mark.parametrize("is_spelt", [lambda i: i % 3 == 0, lambda i: i >= 70], ids=["scattered", "last"])
@pytest.mark.parametrize("plain", [str, float])
def test_plain_numbers_and_amounts_in_one_unit_are_one_quantity(spell, is_spelt, plain):
    values = [spell(number) if is_spelt(i) else plain(number) for i, number in enumerate(NUMBERS)]
    assert view(column(values)) == view(column(NUMBERS))


def test_one_amount_of_money_among_numbers_is_a_number():
    assert view(column([*NUMBERS, "$1,300.00"])) == view(column([*NUMBERS, 1300]))


def test_a_long_column_may_end_in_amounts():
    numbers = [i + 0.5 for i in range(30_000)]
    values = [*map(str, numbers[:-20]), *(f"${number:,}" for number in numbers[-20:])]
    assert view(column(values)) == view(column(numbers))


@pytest.mark.parametrize(
    "spell",
    ["{:.2f}".format, "${:,.2f}".format, lambda number: f"{number:,.2f}".translate(str.maketrans(",.", ".,"))],
    ids=["plain", "currency", "decimal comma"],
)
@pytest.mark.parametrize("is_negative", [lambda i: i % 3 == 0, lambda i: i == 80], ids=["many", "one"])
def test_a_minus_may_follow_its_number(spell, is_negative):
    numbers = [-number if is_negative(i) else number for i, number in enumerate(NUMBERS)]
    values = [spell(abs(number)) + ("-" if number < 0 else "") for number in numbers]
    assert view(column(values)) == view(column(numbers))


def test_a_trailing_minus_is_read_in_a_long_column_and_noted(caplog):
    numbers = [i + 0.5 if i % 4 else -i - 0.5 for i in range(30_000)]
    values = [f"{-number}-" if number < 0 else str(number) for number in numbers]
    assert view(column(values)) == view(column(numbers))
    assert "read '0.5-' as -0.5" in caplog.text


def test_an_open_range_and_a_grade_are_not_negative():
    assert column([*range(20, 65), "65-"]).attributes[-1] == "v=65-"
    grades = [f"{number}{sign}" for number in range(1, 6) for sign in ("+", "", "-")]
    assert sorted(column(grades * 3).attributes) == sorted(f"v={grade}" for grade in grades)


def test_a_few_amounts_in_another_unit_stay_words():
    assert column([*range(20, 60), "6 months"]).attributes[-1] == "v=6 months"


def test_a_sheets_fractions_among_written_percentages_are_percentages():
    values = [f"{n}%" if n % 3 == 0 else n / 100 for n in range(1, 90)]
    assert view(column(values)) == view(column(f"{n}%" for n in range(1, 90)))


@pytest.mark.parametrize("sign", ["", "$"])
def test_thousands_and_millions_are_written_out(sign, caplog):
    values = [f"{sign}{n}{suffix}" for suffix in ("", "k", "M") for n in (1.1, 2, 30, 400, 550)]
    context = column(values, scale={"v": "bins@1100,1100000"})
    assert [len(context.column(m)) for m in range(3)] == [5, 5, 5]
    assert rows(context.scaling.apply({"v": [f"{sign}3M"]})) == [["v>=1100000"]]
    assert "as 1100" in caplog.text


@pytest.mark.parametrize("values", [[f"{n}{seat}" for n in range(1, 9) for seat in "ABK"], ["$5", "€6", "$7", "€9"]])
def test_letters_and_currencies_that_differ_are_not_converted(values):
    assert column(values * 3).scaling.scales[0].axis is None


@pytest.mark.parametrize(
    "spell", [lambda span: str(pd.Timedelta(span)), str, lambda span: pd.Timedelta(span).isoformat()]
)
def test_durations_are_numbers_in_a_unit_that_suits_them(spell, caplog):
    context = column(spell(datetime.timedelta(minutes=minute)) for minute in MINUTES)
    assert view(context) == view(column(minute / 60 for minute in MINUTES))
    assert context.scaling.scales[0].unit == "hours"
    assert "as hours" in caplog.text


def test_new_durations_are_read_in_the_unit_of_their_scale(tmp_path):
    scaling = column((str(pd.Timedelta(minutes=minute)) for minute in MINUTES), scale={"v": "bins@0,90 min"}).scaling
    short = ["-1 days +23:59:00", "0 days 00:02:00", "0 days 00:03:00", "0 days 01:30:00"]
    assert rows(scaling.apply({"v": short})) == [["v<0"], ["v=0 to <1.5"], ["v=0 to <1.5"], ["v>=1.5"]]
    assert rows(scaling.apply({"v": [datetime.timedelta(hours=1)]})) == [["v=0 to <1.5"]]
    (tmp_path / "scales.toml").write_text(scaling.to_toml())
    assert column(short, config=tmp_path / "scales.toml").attributes[-1] == "v>=90"


@pytest.mark.parametrize("top", ["14+", "14 or more", "14 years and over", ">=14"])
def test_a_top_code_lies_in_the_highest_bin(top):
    context = column([*range(14), top] * 3)
    assert view(context) == view(column([*range(15)] * 3))
    assert rows(context.scaling.apply({"v": [top]})) == [[context.attributes[-1]]]


def test_a_bound_inside_the_range_stays_a_word():
    assert column([*range(40), "5+"]).attributes[-1] == "v=5+"


def test_a_top_code_among_few_values_keeps_its_name():
    assert column(["1", "2", "3+"] * 5).attributes == ["v=1", "v=2", "v=3+"]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (TIMES, ["08:60", "24:14"]),
        (TIMES, [f"{hour:02}:60" for hour in range(13)]),
        ([f"2023-{month:02}-{day}" for month in range(1, 13) for day in range(10, 28)], ["2023-02-30", "0000-00-00"]),
        ([n / 4 for n in range(400)], [f"{n}..5" for n in range(15)]),
    ],
)
def test_a_few_unreadable_cells_count_as_missing(good, bad, caplog):
    context = column(good + bad)
    assert view(context) == view(column(good + [""] * len(bad)))
    assert f"{len(bad)} cells" in caplog.text
    assert view(context.scaling.apply({"v": good + bad})) == view(context)


def test_many_unreadable_cells_make_a_column_text():
    laps = [f"{minute}:{second}" for minute in range(10, 30) for second in (10, 20, 30)]
    assert column(laps * 3).scaling.scales[0].axis is None


@pytest.mark.parametrize(("word", "unseen"), [("$1,300.00", "$7"), ("14+", "many"), ("2k", "3k")])
def test_a_word_of_a_stored_scale_stays_a_word(word, unseen):
    scale = Scale(column="v", kind="bins", axis="number", notation=".", at=("5",), words=(word,))
    context = Scaling(version=2, scales=(scale,)).apply({"v": [word, unseen, *range(20)]})
    assert rows(context)[:3] == [[f"v={word}"], [], ["v<5"]]
