import csv
import io
import json

import networkx
import pytest
from pydantic_core import to_json

import deltagraph as dg
from deltagraph import analysis
from tests.support import ROOT

CALLS = {
    "summary": ([], (), {}),
    "attributes": ([], (), {}),
    "stable-patterns": (
        ["--delta", "20%", "--min-level", "1", "--include", "d", "--exclude", "c"],
        (2, 1),
        {"include": "d", "exclude": "c"},
    ),
    "rules": (["--delta", "2", "--min-confidence", "0.8", "--offset", "1"], (2,), {"min_confidence": 0.8, "offset": 1}),
    "classes": (["--delta", "2"], (2,), {}),
    "class-order": (["--delta", "2", "--limit", "3"], (2,), {"limit": 3}),
    "level-structure": (["--delta", "2"], (2,), {}),
    "passkey-distribution": ([], (), {}),
    "patterns-of": (["3", "--limit", "all"], ("3",), {"limit": None}),
    "closure": (["c", "d", "--delta", "2"], (["c", "d"], 2), {}),
    "delta-class": (["d", "--delta", "2"], ("d", 2), {}),
    "keys": (["c,d", "--delta", "2"], (["c", "d"], 2), {}),
    "passkeys": (["f", "--delta", "2"], ("f", 2), {}),
    "measures": ([], ([],), {}),
    "history": (["d"], ("d",), {}),
    "parents-of": (["c", "d"], (["c", "d"],), {}),
    "children-of": (["c"], ("c",), {}),
    "nearest-chain": (["d"], ("d",), {}),
    "objects-of": (["d"], ("d",), {}),
    "objects-with": (["c", "d"], (["c", "d"],), {}),
    "patterns-in": (["a,b,c", "--by", "bits"], (["a", "b", "c"],), {"by": "bits"}),
    "similar-objects": (["c", "f"], (["c", "f"],), {}),
}


@pytest.fixture
def where(stored, toy, tmp_path, request):
    """The arguments that name the toy lattice in each kind of store."""
    if isinstance(store := stored(toy), dg.Lattice):
        store.save(tmp_path / "toy.dg")
        return [tmp_path / "toy.dg"]
    return ["--neo4j", request.getfixturevalue("neo4j_uri"), "--name", store.name]


def test_the_sides_of_a_rule_take_items_with_commas_as_the_queries_do(cli):
    toy = ROOT / "examples/toy.cxt"
    with_commas = cli("exceptions", toy, "--premise", "a,d", "--conclusion", "b,e", "--json")
    assert [row["name"] for row in json.loads(with_commas.out)] == ["g3"]


@pytest.mark.parametrize("command", CALLS)
def test_a_command_prints_what_its_method_returns(cli, where, toy, command):
    words, arguments, keywords = CALLS[command]
    result = getattr(toy, command.replace("-", "_"))(*arguments, **keywords)
    answer = json.loads(to_json(result))
    as_json, as_csv, as_table = (cli("query", command, *where, *words, *form) for form in (["--json"], ["--csv"], []))
    assert json.loads(as_json.out) == answer != []
    header, *lines = csv.reader(io.StringIO(as_csv.out))
    rows = answer if isinstance(answer, list) else answer.get("members", [answer])
    assert len(lines) == len(rows)
    # The table shows a pattern's intent and passkey as one column.
    assert all(column in as_table.out for column in set(header) - {"intent", "passkey"})


def test_compare_takes_a_second_store_and_datasets_lists_them(cli, where, tmp_path):
    shared = json.loads(cli("query", "compare", *where, where[-1], "--delta", 3, "--which", "shared", "--json").out)
    assert shared == [{"intent": ["a", "b", "c"], "support": 6, "delta": 3, "other_support": 6, "other_delta": 3}]
    listed = json.loads(cli("query", "datasets", *(where[:2] if len(where) > 1 else [tmp_path]), "--json").out)
    assert [row["concepts"] for row in listed if str(where[-1]).endswith(row["name"])] == [16]


def test_a_data_set_can_be_named_where_a_store_would_be(cli, in_neo4j, toy, neo4j_uri):
    outcome = cli("query", "closure", in_neo4j(toy).name, "d", "--neo4j", neo4j_uri, "--json")
    assert json.loads(outcome.out)["intent"] == ["a", "b", "d"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["closure", "dd"], "Nearest names: 'd'"),
        (["classes", "extra"], "'extra' is not expected"),
        (["patterns-of"], "STORE OBJECT"),
        (["classes", "--limit", "some"], "--limit takes a whole number"),
        (["classes", "--json", "--csv"], "Choose one of"),
    ],
)
def test_a_mistake_gets_one_line(cli, where, words, message):
    outcome = cli("query", words[0], *where, *words[1:])
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert message in outcome.err


def test_names_stay_text_in_every_form(cli, tmp_path):
    names = ["age=[1, 5)", "=cmd()", "\x1b[2J[red]"]
    dg.mine(dg.Context.from_matrix([[1, 1, 1], [0, 1, 1]], names[1:], names)).save(tmp_path / "odd.dg")
    assert json.loads(cli("query", "closure", tmp_path / "odd.dg", names[0], "--json").out)["intent"] == names
    (row,) = csv.DictReader(io.StringIO(cli("query", "closure", tmp_path / "odd.dg", names[0], "--csv").out))
    assert json.loads(row["intent"]) == names
    assert "0,'=cmd()\n" in cli("query", "objects-of", tmp_path / "odd.dg", "--csv").out
    assert "\\x1b[2J[red]" in cli("query", "attributes", tmp_path / "odd.dg").out


def test_export_writes_graphml(cli, where, tmp_path):
    path = tmp_path / "classes.graphml"
    assert cli("export", *where, "--delta", 2, "-o", path).code == 0
    assert "a, b, d, e" in dict(networkx.read_graphml(path).nodes(data="label")).values()
    assert "--overwrite" in cli("export", *where, "-o", path).err


def test_explain_takes_either_store_and_a_key(cli, where, toy):
    explained = cli("explain", *where, toy.closure("d").key, "--delta", 2, "--json")
    assert json.loads(explained.out) == json.loads(to_json(analysis.explain(toy, ["a", "b", "d"], 2)))
