"""A file as people, Windows and spreadsheets save it gives the clean file's result, or a message with the cause."""

import re
import unicodedata

import pytest

import deltagraph as dg
from tests.context.samples import BASKETS, CROSS, LONG, MIXED, TEXT_FILES, rows, typed_rows, view, workbook

TEXT_CHANGES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "crlf translated twice": lambda text: text.replace("\n", "\r\r\n"),
    "no final newline": str.rstrip,
    "blank lines at the end": lambda text: text + "\n\n\n",
    "a line of spaces": lambda text: "\n   \n".join(text.rstrip().rsplit("\n", 1)),
    "trailing spaces": lambda text: text.replace("\n", " \n"),
}
CSV_CHANGES = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "padding": lambda text: text.replace(",", " , "),
    "quotes and padding": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "rows of separators": lambda text: text + ",,\n,,\n",
    "an empty row": lambda text: "\n\n".join(text.rstrip().rsplit("\n", 1)),
    "a title": lambda text: "Sales in May\n\n" + text,
    "export details": lambda text: "Exported,2024-05-01\nSource,the till\n\n" + text,
    "comments": lambda text: "# exported: 2024-05-01\n# source: till\n" + text,
    "a separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "a code fence": lambda text: f"```csv\n{text}```\n",
}
HEADER, BODY = MIXED.split("\n", 1)
TABLE_VARIANTS = {
    "decimal commas": MIXED.replace(",", ";").replace(".", ","),
    "thousands points": MIXED.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands commas": MIXED.replace("1234.5", '"1,234.5"'),
    "exponents": MIXED.replace("1234.5", "1.2345E+03"),
    "whole numbers with a point": MIXED.replace(",31,", ",31.0,"),
    "full-width digits": MIXED.replace(",31,", ",３１,"),
    "units": re.sub(r"[0-9]+\.[0-9]+", r"\g<0> kg", MIXED),
    "currency": re.sub(r"[0-9]+\.[0-9]+", r"$\g<0>", MIXED),
    "letter case of booleans": MIXED.replace("true", "TRUE", 2).replace("false", "False"),
    "day first": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3/\2/\1", MIXED),
    "month first": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\2/\3/\1", MIXED),
    "dates with dots": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", MIXED),
    "month names": MIXED.replace("2024-01-13", "13 Jan 2024").replace("2024-02-01", '"February 1, 2024"'),
    "a title without a gap": "People\n" + MIXED,
    "group names": "who,,facts,,,\n" + MIXED,
    "a row of units": f"{HEADER}\n,,years,EUR,,\n{BODY}",
    "a row of totals": MIXED + "Total,,301,3609.025,,\n",
    "a footnote": MIXED + "\nSource: our own survey\n",
    "a repeated header": MIXED.replace("Ed,", f"{HEADER}\nEd,"),
    "row names from R": MIXED.removeprefix("name,").replace(",true", ",TRUE"),
}


@pytest.mark.parametrize("change", TEXT_CHANGES)
def test_encodings_and_line_ends_change_nothing(read, change):
    for name, text in TEXT_FILES.items():
        assert view(read(TEXT_CHANGES[change](text), name)) == view(read(text, name)), name


@pytest.mark.parametrize("change", CSV_CHANGES)
@pytest.mark.parametrize("text", [MIXED, CROSS, BASKETS, LONG], ids=["table", "cross", "baskets", "long"])
def test_separators_padding_and_titles_change_nothing_in_any_shape(read, text, change):
    assert view(read(CSV_CHANGES[change](text))) == view(read(text))


@pytest.mark.parametrize("variant", TABLE_VARIANTS)
def test_notations_and_extra_rows_change_nothing_in_a_table(read, variant):
    assert view(read(TABLE_VARIANTS[variant])) == view(read(MIXED))


@pytest.mark.parametrize("variant", ["a title without a gap", "a row of units", "a row of totals", "day first"])
def test_a_sheet_is_tidied_as_csv_is(read, variant):
    cells = [[], *([None, *row] for row in typed_rows(TABLE_VARIANTS[variant]))]
    assert view(read(workbook(data=cells), "a.xlsx")) == view(read(MIXED))


def test_a_row_that_is_skipped_by_guess_is_named_and_can_be_kept(read, caplog):
    text = TABLE_VARIANTS["a row of totals"]
    read(text)
    assert "'Total' on line 10" in caplog.text
    assert read(text, skip_rows=0).objects[-1] == "Total"


def test_a_code_page_is_guessed_aloud_and_can_be_named(read, caplog):
    text = "город,цвет\n" + "Москва,красный\nНижний Новгород,зелёный\nМосква,зелёный\n" * 3
    assert "город=Москва" in read(text.encode("cp1251")).attributes
    assert "cp1251" in caplog.text
    assert rows(read("a,b\nŁódź,p\nŁódź,q\n".encode("cp1250"), encoding="cp1250"))[0] == ["a=Łódź", "b=p"]


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("d,b\n01/02/2024,p\n03/02/2024,p\n", "line 2.*date_order='dmy'", {"date_order": "mdy"}, "d=2024-01-02"),
        ("n;b\n1.234;p\n2.500;p\n", "line 2.*decimal='.'", {"decimal": ","}, "n=1234"),
        ("n\tb\n1,234\tp\n2,500\tp\n", "line 2.*decimal=','", {"decimal": ","}, "n=1.234"),
    ],
)
def test_an_ambiguous_notation_names_the_option_that_settles_it(read, text, message, options, first):
    with pytest.raises(dg.DeltaGraphError, match=message):
        read(text, bins=2, scale={text[0]: "ordinal"})
    assert rows(read(text, **options))[0][0] == first


def test_one_column_settles_the_decimal_mark_of_another(read):
    assert rows(read("n;m\n1.234;0,5\n2.500;0,5\n"))[0] == ["n=1234", "m=0.5"]


def test_a_word_among_numbers_is_a_value_of_its_own_with_a_note(read, caplog):
    text = MIXED.replace("18.5", "about 18")
    assert "price=about 18" in rows(read(text))[3]
    assert re.search(r"'price'.*'about 18'.*missing='about 18'", caplog.text)
    assert not any(name.startswith("price") for name in rows(read(text, missing="about 18"))[3])


def test_a_number_in_another_notation_is_named_with_its_line(read):
    with pytest.raises(dg.DeltaGraphError, match="line 5: Column 'price' holds '18,5'"):
        read(MIXED.replace("18.5", '"18,5"'))


def test_options_that_were_copied_from_a_web_page_may_have_no_break_spaces(read, tmp_path):
    config = tmp_path / "options.toml"
    config.write_text('[scale]\n\xa0\xa0age\xa0=\xa0"bins@40"\n', encoding="utf-8")
    assert view(read(MIXED, config=config)) == view(read(MIXED, scale={"age": "bins@40"}))
