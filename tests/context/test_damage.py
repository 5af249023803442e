import contextlib
import gzip
import io
import json
import random
import zipfile

import pytest

import deltagraph as dg
from tests.context import samples
from tests.context.samples import CEX, CXT, MIXED, SLF, TEXT_FILES

SAMPLES = {name: text.encode() for name, text in TEXT_FILES.items()} | {
    "mixed.csv.gz": gzip.compress(MIXED.encode(), mtime=0),
    "mixed16.csv": MIXED.encode("utf-16"),
    "mixed.json": json.dumps(samples.records(MIXED)).encode(),
    "mixed.parquet": samples.parquet(MIXED),
    "mixed.xlsx": samples.workbook(data=samples.typed_rows(MIXED)),
}
JUNK = [b"\0", b"\xff", b'"', b"'", b",", b";", b"\n", b"\n\n", b" ", b"-", b"{", b"<", b"?", b"9" * 30, b"1e999", b"#"]


def damaged(data, rng):
    """`data` with a few stretches cut, doubled, or overwritten."""
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randint(0, len(data))
        stop = start + rng.choice([0, 1, 1, 3, 20, len(data)])
        filling = rng.choice([b"", data[start:stop] * 2, rng.randbytes(1), rng.choice(JUNK)])
        data = data[:start] + filling + data[stop:]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, name):
    rng = random.Random(name)
    refused = 0
    for _ in range(120):
        try:
            context = read(damaged(SAMPLES[name], rng), name)
        except dg.DeltaGraphError:
            refused += 1
            continue
        assert len(context.objects) == context.n_objects > 0
        assert len(set(context.attributes)) == context.n_attributes > context.items.max(initial=-1)
    assert refused


def test_a_workbook_with_a_damaged_sheet_never_crashes(read):
    rng = random.Random(0)
    with zipfile.ZipFile(io.BytesIO(SAMPLES["mixed.xlsx"])) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    counts = set()
    for _ in range(60):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as book:
            for name, data in parts.items():
                book.writestr(name, damaged(data, rng) if "sheet1" in name else data)
        with contextlib.suppress(dg.DeltaGraphError):
            counts.add(read(content.getvalue(), "a.xlsx").n_objects)
    assert 8 in counts


@pytest.mark.parametrize("name", SAMPLES)
def test_an_empty_or_binary_file_is_refused_by_name(read, name):
    for content in (b"", b"\n \n", bytes(5000), b"\x89PNG\r\n\x1a\n" + random.Random(0).randbytes(3000)):
        with pytest.raises(dg.DeltaGraphError, match=f"{name}.*(empty|binary|damaged)"):
            read(content, name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.cxt", CXT.replace("4", "1000000000"), "a.cxt, line 3: The header claims 1,000,000,000 objects"),
        ("a.slf", SLF.replace("4", "1000000000"), "a.slf, line 2: The header claims 1,000,000,000 objects"),
        ("a.cxt", CXT[:-2], "line 16: .* row of 3 marks"),
        ("a.cxt", CXT[:-4], "cut short"),
        ("a.cxt", CXT.replace(".XX", ".2X"), "line 14: The mark for attribute 'swims' is '2'"),
        ("a.cex", CEX[:-30], "line 8: The XML is damaged"),
        ("a.dat", "1 2\n3 x4\n", "line 2: 'x4' is not an item"),
        ("a.dat", "Title\n1 2\n", "line 1: .*skip_rows=1"),
        ("a.dat", "1 -1 2 -2\n", "sequences"),
        ("a.dat", "1 2\n" + "9" * 30, "line 2: .* up to 18 digits"),
        ("a.arff", samples.ARFF[:-6], "line 10: The row has 2 values"),
        ("a.arff", samples.ARFF.replace("sunny,0,some", "snow,0,some"), "line 7: 'snow' is not a declared value"),
        ("a.arff", samples.ARFF_HEADER + "{999999999 1}", "line 7: .* indexes from 0 to 2"),
        ("a.csv", 'a,b\n"x,p\ny,q\n', "line 2: A quoted cell does not end"),
        ("a.csv", "a,b\n", "line 1: There is a header but no data"),
        ("a.csv", "a,b\nä,ö\nü,".encode() + b"\xe9\n", "line 3: The byte 0xe9 is not utf-8"),
        ("a.csv", "<!DOCTYPE html>\n<html>", "web page"),
        ("a.json", '[{"a": 1},\n{"a": ', "line 2: The JSON is damaged or cut short"),
        ("a.json", '// exported in May\n[{"a": 1}]', "line 1: A comment starts at character 1"),
        ("a.json", '[{"a": 1},\n {"a": 2} /* new */]', "line 2: A comment starts at character 11"),
        ("a.json", '[{"a": 1},\n {"a": 2},]', "line 2: A list or a record ends in a comma"),
        ("a.jsonl", '{"a": 1}\n{"a": 2, }', "line 2: A list or a record ends in a comma"),
        ("a.json", '[{"a": 1}, 5]', "Entry 2 of the JSON is '5'"),
        ("a.json", "[" * 100_000, "nested more than 32 levels"),
        ("a.json", '{"a":' * 50 + "1" + "}" * 50, "nested more than 32 levels"),
        ("a.json", '[{"a": ' + "9" * 5000 + "}]", "thousands of digits"),
        ("a.gz", SAMPLES["mixed.csv.gz"][:-20], "cut short"),
        ("a.xlsx", SAMPLES["mixed.xlsx"][:-200], "cut short"),
        ("a.parquet", SAMPLES["mixed.parquet"][:-20], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_an_error_names_the_file_the_line_and_the_cause(read, name, content, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        read(content, name)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path, message in [(tmp_path / "absent.csv", "absent.csv: No such file"), (tmp_path, "folder")]:
        with pytest.raises(dg.DeltaGraphError, match=message):
            dg.read(path)


def test_xml_entities_are_not_expanded(read):
    text = CEX.replace("<ConceptualSystem>", '<!DOCTYPE a [<!ENTITY e "duck">]><ConceptualSystem>').replace(
        ">duck<", ">&e;<"
    )
    with pytest.raises(dg.DeltaGraphError, match="entities"):
        read(text, "a.cex")


def test_the_limit_on_size_holds_for_unpacked_data(read):
    packed = gzip.compress(b"1 2 3\n" * 200_000)
    with pytest.raises(dg.DeltaGraphError, match=r"limit of 1 MiB.*max_mib"):
        read(packed, "a.dat.gz", max_mib=1)
    assert read(packed, "a.dat.gz", max_mib=2).n_objects == 200_000


def test_a_stray_cell_in_the_far_corner_of_a_sheet_does_not_exhaust_memory(read):
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content)
    with pytest.raises(dg.DeltaGraphError, match="XFD1048576"):
        read(content.getvalue(), "a.xlsx")
