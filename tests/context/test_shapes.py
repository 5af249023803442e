import pytest

import deltagraph as dg
from tests.context.samples import BASKETS, LONG, by_name, rows, view


@pytest.mark.parametrize(
    ("yes", "no"), [("X", ""), ("x", "."), ("1", "0"), ("1.0", "0.0"), ("TRUE", "false"), ("Yes", "no"), ("y", "n")]
)
def test_a_cross_table_may_use_any_pair_of_marks(read, yes, no):
    context = read(f"a,b,never\n{yes},{no},{no}\n{no},{no},{no}\n{yes},{yes},{no}\n{yes},{yes},{no}\n")
    assert view(context)[1:] == (["a", "b", "never"], [["a"], [], ["a", "b"], ["a", "b"]])


@pytest.mark.parametrize("count", ["2", "3", "-1"])
def test_a_count_in_a_cross_table_is_named_by_column(read, count):
    text = f"a,b,c\n1,0,0\n0,1,{count}\n1,1,1\n"
    with pytest.raises(dg.DeltaGraphError, match=f"line 3: Column 'c' .* such as {count}"):
        read(text)
    with pytest.raises(dg.DeltaGraphError, match=f"Column 'c' holds '{count}'"):
        read(text, shape="cross")
    assert rows(read(text, scale={"*": "positive"}))[1] == (["b"] if count == "-1" else ["b", "c"])


def test_nan_in_a_cross_table_is_false_and_is_named_by_column(read, caplog):
    assert rows(read("a,b\n1,NaN\n0,1\n1,0\n")) == [["a"], ["b"], ["a"]]
    assert "boolean columns 'b'" in caplog.text


def test_names_may_be_shared_hold_signs_or_look_missing(read):
    context = read(',NA,"a, b",c=d\nNA,X,,\nNone,,X,\n"a, b",,X,X\n?,,,\n')
    assert by_name(context) == {"NA": ["NA"], "None": ["a, b"], "a, b": ["a, b", "c=d"], "?": []}


def test_duplicate_names_are_kept_apart_with_a_notice(read, caplog):
    assert rows(read("a,a,a (2)\n1,0,0\n0,1,0\n")) == [["a"], ["a (3)"]]
    assert read("a=b,a\nc,b=c\nc,d\n").attributes == ["a=b=c", "a=b=c (2)", "a=d"]
    assert caplog.text.count("kept apart") == 2


def test_a_first_row_that_looks_like_data_is_data(read, caplog):
    assert read("p,x,s\ne,x,s\ne,b,s\np,x,y\n").n_objects == 4
    assert read("5.1,a\n4.9,b\n6.2,c\n").n_objects == 3
    assert "header=True" in caplog.text
    assert read("5.1,a\n4.9,b\n6.2,c\n", header=True).n_objects == 2


@pytest.mark.parametrize("header", ["land,2019,2020", ",1,2", "0,1,2"])
def test_numbers_can_name_columns(read, header):
    assert read(f"{header}\nDE,1.5,2.5\nFR,3.5,1.5\n").n_objects == 2


@pytest.mark.parametrize("head", ["", "Item 1,Item 2,Item 3,Item 4\n", "0,1,2,3\n"])
def test_baskets_may_be_padded_by_a_spreadsheet(read, head):
    padded = "".join(line + "," * (3 - line.count(",")) + "\n" for line in BASKETS.splitlines())
    assert view(read(head + padded)) == view(read(BASKETS))


def test_a_repeated_item_counts_once_and_a_repeated_basket_each_time(read):
    assert rows(read("tea,tea,NA\ntea\ntea\n")) == [["NA", "tea"], ["tea"], ["tea"]]


def test_an_empty_basket_is_a_pair_of_quotes_and_a_blank_line_is_reported(read, caplog):
    text = 'tea,jam\n""\n\ntea\n'
    assert rows(read(text)) == [["jam", "tea"], [], ["tea"]]
    assert "1 empty row, from line 3" in caplog.text
    assert read(text, empty_rows="keep").n_objects == 4


def test_baskets_may_start_with_their_names(read):
    text = "T1,a,b\nT2,b\nT3,a,c,d\nT4\n"
    assert by_name(read(text)) == {"T1": ["a", "b"], "T2": ["b"], "T3": ["a", "c", "d"], "T4": []}
    assert rows(read(text, objects=False))[3] == ["T4"]


def test_baskets_of_one_length_are_read_with_a_notice(read, caplog):
    assert rows(read("milk,bread\nbread,eggs\nmilk,eggs\n")) == [["bread", "milk"], ["bread", "eggs"], ["eggs", "milk"]]
    assert "shape='table'" in caplog.text


def test_items_that_differ_only_in_case_are_pointed_out(read, caplog):
    assert read("tea,jam\nTea\njam\n").n_attributes == 3
    assert "'Tea' and 'tea' are kept apart" in caplog.text


def test_long_rows_are_grouped_in_the_order_of_their_keys(read):
    context = read(LONG + "7.0,jam\n9,\n")
    assert by_name(context) == {
        "7": ["bread", "jam", "whole milk"],
        "2": ["bread"],
        "3": ["jam", "whole milk"],
        "9": [],
    }
    assert context.objects == ["7", "2", "3", "9"]


def test_long_rows_may_have_several_key_columns(read):
    text = "day,till,n,what\n1,11,5,a\n11,1,5,b\n1,11,6,c\n"
    assert by_name(read(text, key=["day", "till"], item="what")) == {"1 / 11": ["a", "c"], "11 / 1": ["b"]}
    with pytest.raises(dg.DeltaGraphError, match="The columns are 'day', 'till', 'n', 'what'"):
        read(text, shape="long")


@pytest.mark.parametrize("key", ["", "NaN"])
def test_a_long_row_without_a_key_is_an_error(read, key):
    with pytest.raises(dg.DeltaGraphError, match="line 8: The key 'order' is missing"):
        read(f"{LONG}{key},tea\n")


def test_long_rows_can_be_read_as_a_table(read):
    assert rows(read(LONG, shape="table"))[0] == ["order=7", "item=whole milk"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("a,b,c\n1,2,3\n4,5,6\n7,8", 4),
        ("a,b,c\nx,y,z\nx,q,z,w\nx,y,k\n", 3),
        ("a,b,c\nx,y,z\nx,q\nw,y\nw\nx,q,z\n", 3),
    ],
)
def test_a_table_with_uneven_rows_is_not_taken_for_baskets(read, text, line):
    with pytest.raises(dg.DeltaGraphError, match=f"line {line}: The row has .* cells?, but the table has 3 columns"):
        read(text)


def test_items_can_be_chosen_and_left_out(read):
    assert read(BASKETS, ignore=["bread", "tea"]).attributes == ["eggs", "jam", "whole milk"]
    assert rows(read(BASKETS, columns="jam")) == [[], [], ["jam"], ["jam"], []]


@pytest.mark.parametrize("header", [",order,item", ",None,1", ",column1,Item 2"])
def test_no_name_turns_a_cross_table_into_another_shape(read, header):
    _, a, b = header.split(",")
    assert by_name(read(f"{header}\nB,0,1\n7,0,0\nTotal,1,1\n")) == {"B": [b], "7": [], "Total": [a, b]}
