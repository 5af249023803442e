import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile

import pyarrow as pa
import pytest

import deltagraph as dg
from tests.context import samples
from tests.context.samples import BIRDS, FIMI, MIXED, TEXT_FILES, by_name, rows, typed_rows, view, workbook
from tests.support import ROOT, shared_data


@pytest.mark.parametrize("name", ["birds.cxt", "birds.slf", "birds.cex", "cross.csv"])
def test_the_formats_of_fca_tools_give_the_same_context(read, name):
    context = read(TEXT_FILES[name], name)
    assert by_name(context) == BIRDS
    assert context.attributes == ["flies", "swims", "has fur"]


@pytest.mark.parametrize("name", TEXT_FILES)
def test_the_content_tells_the_format_where_the_name_does_not(read, name):
    assert view(read(TEXT_FILES[name], "download")) == view(read(TEXT_FILES[name], name))


@pytest.mark.parametrize("start", ["B\n\n", "B\n2024\n", "B\n", "b \nA name\n"])
@pytest.mark.parametrize("gap", ["\n", ""])
def test_a_burmeister_header_may_have_any_name_or_none(read, start, gap):
    assert by_name(read(f"{start}2\n1\n{gap}1\n2\n3\nX\n.\n", "a.ctx")) == {"1": ["3"], "2": []}


def test_fimi_items_are_in_numeric_order_and_gaps_make_no_attributes(read):
    context = read("10 2 2 9\n900000000000 2", "a.dat")
    assert context.attributes == ["2", "9", "10", "900000000000"]
    assert rows(context) == [["2", "9", "10"], ["2", "900000000000"]]


def test_a_long_fimi_file_gives_the_lines_that_split_gives(read):
    lines = [[str(i % 7), str(100 + i % 1000), str(5000 + i)] for i in range(60_000)]
    assert rows(read("\n".join(map(" ".join, lines)), "a.dat")) == lines


def test_spmf_names_its_items(read):
    assert rows(read(samples.SPMF, "a.txt")) == [["green apple", "a=b"], ["a=b", "9"]]


def test_an_empty_fimi_line_is_an_object_only_between_objects(read, caplog):
    text = "# comment\n\n1 2\n\n  \n2\n\n"
    assert rows(read(text, "a.dat")) == [["1", "2"], [], ["2"]]
    assert "from line 4" in caplog.text
    assert read(text, "a.dat", empty_rows="skip").n_objects == 2
    assert read(text, "a.dat", empty_rows="keep").n_objects == 5


def test_the_class_of_a_lucs_file_is_dropped_on_request(read):
    assert view(read("1 3 5\n2 3 6\n", "a.num", drop_class=True))[1:] == (["1", "2", "3"], [["1", "3"], ["2", "3"]])


def test_a_matrix_with_spaces_is_not_taken_for_the_items_0_and_1(read):
    with pytest.raises(dg.DeltaGraphError, match="shape='cross'"):
        read("1 0 1\n0 1 1\n", "a.dat")
    assert rows(read("1 0 1\n0 1 1\n", "a.dat", shape="cross")) == [["column1", "column3"], ["column2", "column3"]]
    assert rows(read("1 0\n0 1\n", "a.dat", shape="baskets")) == [["0", "1"]] * 2


def test_words_between_spaces_are_items(read):
    assert rows(read("milk bread\nbread\ntea milk jam\n", "a.txt")) == [
        ["bread", "milk"],
        ["bread"],
        ["jam", "milk", "tea"],
    ]


@pytest.mark.parametrize("name", ["dense.arff", "sparse.arff"])
def test_arff_is_the_same_dense_or_sparse(read, name):
    assert rows(read(TEXT_FILES[name], name)) == [
        ["sky type=sunny", "n=0", "wind=some"],
        ["sky type=rain, 50%", "n=2.5", "wind=none"],
        ["sky type=o'cast", "wind=none"],
        ["sky type=sunny", "n=0", "wind=none"],
    ]


def test_parquet_and_excel_give_the_result_of_csv(read):
    clean = view(read(MIXED))
    assert view(read(samples.parquet(MIXED), "a.parquet")) == clean
    assert view(read(workbook(data=typed_rows(MIXED)), "a.xlsx")) == clean


def test_the_first_sheet_with_a_table_is_read_unless_another_is_named(read, caplog):
    book = workbook(
        notes=[["Read me"]], birds=[[], ["Birds"], [], *typed_rows(samples.CROSS)], people=typed_rows(MIXED)
    )
    assert by_name(read(book, "a.xlsx")) == BIRDS
    assert "'people'" in caplog.text
    assert read(book, "a.xlsx", sheet="people").n_objects == read(book, "a.xlsx", sheet=3).n_objects == 8
    with pytest.raises(dg.DeltaGraphError, match="Nearest names: 'people'"):
        read(book, "a.xlsx", sheet="peeple")


def zipped(data):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/a.csv", data)
        archive.writestr("__MACOSX/folder/._a.csv", b"\0")
    return content.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, zipped, lambda data: pa.compress(data, "zstd", asbytes=True)]
)
def test_a_compressed_file_is_known_by_its_content(read, pack):
    assert view(read(pack(MIXED.encode()), "download")) == view(read(MIXED))


def test_standard_input_and_open_files_are_read(read, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(FIMI.encode()))))
    assert view(dg.read("-")) == view(dg.read(io.StringIO(FIMI))) == view(read(FIMI, "a.dat"))


def test_a_context_file_is_read_without_heavy_imports(tmp_path):
    (tmp_path / "a.dat").write_text(FIMI)
    script = "import sys, deltagraph as dg; [dg.read(path) for path in sys.argv[1:]]; print(*sys.modules)"
    command = [sys.executable, "-c", script, ROOT / "examples/toy.cxt", tmp_path / "a.dat"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout.split())
    assert "numpy" in loaded
    assert not loaded & {"pandas", "pyarrow", "pydantic", "numba", "charset_normalizer"}


def test_every_public_file_is_read_without_options_and_has_the_published_size():
    expected = json.loads(shared_data("expected.json").read_text())
    paths = [path for folder in ("cxt", "fimi", "tables") for path in shared_data(folder).iterdir()]
    assert paths
    for path in paths:
        context, figures = dg.read(path), expected.get(f"{path.parent.name}/{path.name}", {})
        assert context.n_objects == figures.get("objects", context.n_objects) > 1, path
        assert context.n_attributes == figures.get("attributes", context.n_attributes) > 1, path
        if "concepts" in figures:
            lattice = dg.mine(context)
            assert len(lattice) == figures["concepts"], path
            if "covers" in figures:
                assert (lattice.n_covers, lattice.delta.sum()) == (figures["covers"], figures["sum_delta"]), path
