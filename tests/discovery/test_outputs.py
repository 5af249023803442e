"""What the answers write to files."""

import csv
import json

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from tests.discovery.tables import tickets


@pytest.mark.parametrize("kind", [object, "category"])
@pytest.mark.parametrize("n_rows", [200, 20_000])
def test_half_of_a_surrogate_pair_is_spelt_out(tmp_path, kind, n_rows):
    cells = pd.Series(["a\udc80", "a\udc81"] * (n_rows // 2), dtype=object)
    odd = cells if kind is object else pd.Categorical(cells, pd.Index(cells[:2], dtype=object))
    frame = pd.DataFrame({"odd": odd, "paid": ["yes", "no"] * (n_rows // 2 - 20) + ["no", "yes"] * 20})
    frame.columns = pd.Index(["odd\ud800", "paid"], dtype=object)
    found = dg.findings(frame, target="paid", keep="odd\\ud800")
    found.save(tmp_path / "found.json")
    assert found[0].attributes[0].startswith("odd\\ud800=a\\udc8")
    assert dg.open_findings(tmp_path / "found.json").match(frame)[:, 0].sum() == n_rows // 2
    changed = dg.changes(frame[:100], frame.iloc[[*range(40), *range(0, 120, 2)]])
    assert changed[0].support_before == 50


@pytest.mark.parametrize(
    "command",
    [
        "findings T -o x.xlsx",
        "findings T -o x.csv",
        "segments T -o x.parquet",
        "match F T -o x.xlsx",
        "recheck F T -o x.csv.gz",
    ],
)
def test_a_file_is_not_written_under_the_suffix_of_another_format(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    tickets(200).to_csv("T", index=False)
    assert cli("findings", "T", "-o", "F").code == 0
    refused = cli(*command.split())
    assert refused.code and "despite its name. Name it x." in " ".join(refused.err.split())
    assert not list(tmp_path.glob("x.*"))


def test_a_recheck_that_is_named_json_holds_json(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tickets(200).to_csv("T", index=False)
    cli("findings", "T", "-o", "F")
    cli("recheck", "F", "T", "-o", "x.json")
    assert json.loads((tmp_path / "x.json").read_text())[0]["holds"]


def test_match_and_segments_write_the_users_own_columns_as_they_were_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = tickets(300).assign(row="=1+1", segment=["?", " a,b ", "007"] * 100)
    frame.to_csv("t.csv", index=False, quoting=csv.QUOTE_ALL)
    written = pd.read_csv("t.csv", dtype=str, keep_default_na=False)
    cli("findings", "t.csv", "-t", "late", "-o", "f.json")
    cli("match", "f.json", "t.csv", "--with", "*", "-o", "m.csv")
    matched = pd.read_csv("m.csv", dtype=str, keep_default_na=False)
    assert matched.drop(columns="row")[written.columns.drop("row")].equals(written.drop(columns="row"))
    assert set(matched["row (2)"]) == {"'=1+1"}
    assert np.array_equal(matched.iloc[:, 1 + written.shape[1] :] == "1", dg.open_findings("f.json").match("t.csv"))
    cli("segments", "t.csv", "--with", "segment,stars", "-o", "s.csv")
    assert list(pd.read_csv("s.csv")) == ["row", "segment (2)", "stars", "segment", "definition"]
    assert "Add -o" in cli("segments", "t.csv", "--with", "stars").err
