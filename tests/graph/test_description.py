"""Each question of `deltagraph schema` is run as it is printed, and gives what the matching method gives."""

import re

import pytest

import deltagraph as dg
from deltagraph.graph.description import QUESTIONS, examples_in
from tests.graph.support import stores_table

NAME = "the shop's"


@pytest.fixture(scope="module")
def store(graph):
    rows = stores_table("described")
    graph.load(dg.mine(dg.read(rows[:200], objects="id"), 6), NAME, [6], findings=True)
    yield graph.refresh(NAME, rows)
    graph.drop(NAME)


@pytest.fixture(scope="module")
def printed(graph, store):
    queries = re.findall(r"^// .*\n((?:.+\n?)+)", graph.schema(NAME), re.MULTILINE)
    return dict(zip(QUESTIONS, queries, strict=True))


def by_method(store, question):
    """All rows of the method's answer, and the fields that rank them if the question leaves ties open."""
    example = examples_in(store, NAME)
    ties = ("delta", "support")
    match question:
        case "notable":
            return store.notable_patterns(), None
        case "stable":
            return store.stable_patterns(example["delta"], 2, None), ties
        case "with_attribute":
            return store.stable_patterns(limit=None, include=example["item"], by="bits"), ("bits",)
        case "by_key":
            return [store.closure(example["key"])], None
        case "narrower":
            return [row for row in store.children_of(example["key"]) if row.support], ("support",)
        case "rows":
            return store.objects_with(example["items"]), None
        case "of_row":
            own = store.patterns_of(example["object"], limit=None)
            return [row for row in store.notable_patterns(limit=None) if row in own], None
        case "of_new":
            return store.patterns_in(example["items"], limit=None), ties
        case "attributes":
            return sorted(store.attributes(), key=lambda row: -row.support), ("support",)
        case "findings":
            return store.findings(), None
        case "segments":
            return store.segments(), None
        case "changes":
            return store.pattern_changes(), None


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_gives_the_methods_answer(graph, store, printed, question):
    rows = graph.read(printed[question])
    answer, ranking = by_method(store, question)
    found = rows.to_dicts()
    wanted = [{name: getattr(row, name) for name in rows.columns} for row in answer]
    if ranking is None:
        assert found == wanted[:10] != []
    else:
        assert found and all(row in wanted and found.count(row) == 1 for row in found)
        assert [[row[name] for name in ranking] for row in found] == [
            [row[name] for name in ranking] for row in wanted[:10]
        ]


def test_the_command_prints_a_short_text_without_internals(cli, neo4j_uri, store):
    text = cli("schema", NAME, "--neo4j", neo4j_uri).out
    model = text[text.index("Nodes") :]
    assert len(model) < 7000 and "deltaAtLevel" in model
    assert not re.search(r"Ledger|Level\d|nameKey", model)
