"""What a user of either store relies on, beyond the definitions."""

import copy
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy as np
import pytest

import deltagraph as dg
from deltagraph.lattice.lattice import datasets
from deltagraph.lattice.queries import checked, keys
from tests.queries.expected import Expected, plain
from tests.queries.test_against_the_oracle import DENSE, case
from tests.support import context_of, random_matrix, toy_context

ODD_NAMES = [
    "it's",
    'say "hi"',
    "`tick`",
    "$name",
    "a;b, c",
    "line\nbreak\x1b",
    "шляпа 帽子",
    "<b>&",
    "x" * 300,
    "x" * 301,
]


@pytest.fixture(scope="module")
def odd():
    return dg.mine(dg.Context.from_matrix(np.tri(10, dtype=bool), objects=ODD_NAMES, attributes=ODD_NAMES))


def joined(itemsets):
    return ["".join(items) for items in itemsets]


def test_the_papers_example_has_its_classes_and_passkeys(stored, toy):
    store = stored(toy)
    found = {"".join(row.intent): joined(store.passkeys(row.intent, 2)) for row in store.classes(2)}
    assert found == {"ab": [""], "abc": ["c"], "abde": ["d", "e"], "abcde": ["cd", "ce"], "abcdefghi": list("fghi")}
    assert joined(row.intent for row in store.stable_patterns(delta="20%", min_level=1)) == ["abc", "abde", "abcde"]
    assert store.stable_patterns(delta=np.int64(4)) == []
    assert [(s.from_delta, s.to_delta, "".join(s.added)) for s in store.history("d")] == [
        (1, 1, "ab"),
        (2, 2, "e"),
        (3, 10, "cfghi"),
    ]


def test_the_summary_and_the_attributes_describe_the_data(stored, toy):
    summary = stored(toy).summary()
    assert (summary.concepts, summary.nonempty_concepts, summary.covers) == (16, 15, 25)
    assert summary == toy.summary()
    assert [(row.name, row.support) for row in stored(toy).attributes()][2:4] == [("c", 6), ("d", 5)]


@pytest.mark.parametrize(
    ("query", "arguments"),
    [
        ("stable_patterns", (1,)),
        ("rules", (2,)),
        ("classes", (2,)),
        ("class_order", (2,)),
        ("patterns_of", ("2", 1)),
        ("objects_of", (["m1"], 1)),
    ],
)
def test_pages_add_up_to_all_rows(stored, query, arguments):
    ask = getattr(stored(case("dense")[0]), query)
    rows = ask(*arguments, limit=None)
    assert len(rows) > 3
    size = len(rows) // 3
    assert [row for start in range(0, len(rows), size) for row in ask(*arguments, limit=size, offset=start)] == rows
    assert ask(*arguments, limit=0) == ask(*arguments, limit=10**30, offset=10**30) == []


def test_a_long_ranking_is_in_order_across_its_rounds():
    lattice = dg.mine(context_of(random_matrix(3, 80, 14, 0.65)))
    ranked = np.lexsort((-lattice.support, -lattice.delta)).tolist()
    intents = [lattice.intent(i) for i in ranked if i != lattice.shape.bottom]
    wanted = [intent for intent in intents if "m3" in intent]
    assert len(wanted) > 1000
    assert [row.intent for row in lattice.stable_patterns(limit=None, include="m3")] == wanted
    assert [row.intent for row in lattice.stable_patterns(include="m3", offset=500)] == wanted[500:520]


def test_a_lattice_of_stable_sets_ranks_as_the_whole_one_does(stored):
    assert stored(case("min_delta")[0]).stable_patterns(limit=None) == case("dense")[0].stable_patterns(3, limit=None)


def test_a_class_cut_short_keeps_its_size_and_the_covers_among_the_members_listed(stored, toy):
    found = stored(toy).delta_class([], 2, limit=3)
    assert (found.size, joined(m.intent for m in found.members), found.covers) == (4, ["", "a", "b"], [(0, 1), (0, 2)])
    assert stored(toy).delta_class([], 2, limit=0).members == []


def test_keys_can_be_bounded_and_too_many_are_refused(stored, toy, monkeypatch):
    store = stored(dg.mine(dg.Context.from_transactions([["a", "b", "c"], ["a"], ["b"]])))
    assert (store.keys("c"), store.keys("c", max_size=1)) == ([["c"], ["a", "b"]], [["c"]])
    monkeypatch.setattr(keys, "MOST_KEYS", 3)
    with pytest.raises(dg.DeltaGraphError, match="more than 3 keys"):
        stored(toy).keys("f", 2)


@pytest.mark.parametrize("name", ["dense", "equal and full columns", "min_delta", "no attributes"])
def test_a_large_lattice_finds_the_same_passkeys_without_the_classes_above_the_bottom(stored, name, monkeypatch):
    monkeypatch.setattr(checked, "LARGE_LATTICE", 0)
    lattice, expected = case(name)
    store, everything = stored(lattice), list(lattice.context.attributes)
    for delta in (expected.min_delta, expected.min_delta + 2, lattice.context.n_objects):
        for items in (everything, everything[:2], []):
            assert store.passkeys(items, delta) == expected.passkeys(items, delta)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s: s.closure(["m0", "M1"]), "No attribute is named 'M1'. Nearest names: 'm1'"),
        (lambda s: s.stable_patterns(exclude="m11"), "Nearest names: 'm1'"),
        (lambda s: s.measures(["m9"]), "No attribute is named 'm9'"),
        (lambda s: s.patterns_of("400"), "No object is named '400'. Nearest names: '40'"),
        (lambda s: s.closure(7), "An itemset is a list"),
        (lambda s: s.closure(["m0"], 2), "min_delta=3, so it cannot answer at Δ = 2"),
        (lambda s: s.stable_patterns(0.1), "could be a count or a share"),
        (lambda s: s.stable_patterns(limit=-1), "limit must be a whole number"),
        (lambda s: s.classes(offset="2"), "offset must be a whole number"),
        (lambda s: s.rules(min_confidence=80), "min_confidence must be a number from 0 to 1"),
        (lambda s: s.compare(s, which="both"), "which must be one of"),
        (lambda s: s.compare("other"), "Compare two lattices"),
        (lambda s: s.to_networkx(max_nodes=5), "There are 39 classes"),
    ],
)
def test_a_mistake_gets_its_cause(stored, ask, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        ask(stored(case("min_delta")[0]))


def test_a_cut_by_level_refuses_whole_classes_with_the_remedy(stored):
    store = stored(dg.mine(toy_context(), max_level=1))
    assert plain(store.stable_patterns(3)) == [
        {"intent": ["a", "b", "c"], "passkey": None, "level": None, "support": 6, "delta": 3}
    ]
    for ask in (store.classes, store.rules, store.class_order, lambda delta: store.stable_patterns(delta, min_level=1)):
        with pytest.raises(dg.DeltaGraphError, match="--min-delta 3"):
            ask(3)


def test_any_name_is_asked_for_and_answered_as_it_is(stored, odd):
    store = stored(odd)
    for g, name in enumerate(ODD_NAMES):
        assert store.closure(name).intent == ODD_NAMES[: g + 1]
        assert [row.name for row in store.objects_of([name])] == ODD_NAMES[g:]
        assert len(store.patterns_of(name)) == min(g + 1, 9)


def test_objects_that_share_a_name_have_the_patterns_of_either(stored):
    context = dg.Context.from_matrix(np.eye(3)[[0, 1, 2, 2]], objects=["x", "x", "y", "y"], attributes=list("abc"))
    assert joined(row.intent for row in stored(dg.mine(context)).patterns_of("x")) == ["a", "b"]


@pytest.mark.parametrize("delta", [None, 2, "10%"])
def test_two_data_sets_are_compared_by_attribute_names(stored, delta):
    # The second has fewer objects, its columns in another order, and one name of its own.
    matrix, renamed = DENSE[:30, ::-1], ["m5", "m4", "m3", "m2", "m1", "new"]
    first, second = stored(case("dense")[0]), stored(dg.mine(dg.Context.from_matrix(matrix, attributes=renamed)))
    deltas = {None: (1, 1), 2: (2, 2), "10%": (4, 3)}[delta]
    here = {frozenset(row["intent"]): row for row in Expected(DENSE).stable_patterns(deltas[0])}
    there = {
        frozenset(renamed[int(m[1:])] for m in row["intent"]): row
        for row in Expected(matrix).stable_patterns(deltas[1])
    }
    wanted = {
        "all": [*here, *(intent for intent in there if intent not in here)],
        "shared": [intent for intent in here if intent in there],
        "here": [intent for intent in here if intent not in there],
        "there": [intent for intent in there if intent not in here],
    }
    for which, intents in wanted.items():
        rows = first.compare(second, delta, which=which, limit=None)
        assert [frozenset(row.intent) for row in rows] == intents != []
        for row, intent in zip(rows, intents, strict=True):
            figures = [side.get(intent, {}).get(name) for side in (here, there) for name in ("support", "delta")]
            assert [row.support, row.delta, row.other_support, row.other_delta] == figures
    everything = first.compare(second, delta, limit=None)
    for offset in (len(here) - 1, len(here) + 1):
        assert first.compare(second, delta, limit=3, offset=offset) == everything[offset : offset + 3]


def test_absence_from_a_cut_lattice_is_not_taken_for_instability(stored):
    whole, cut = stored(case("dense")[0]), stored(case("min_support")[0])
    assert len(whole.compare(cut, which="shared", limit=None)) == len(cut.stable_patterns(limit=None))
    assert whole.compare(cut, which="there") == []
    with pytest.raises(dg.DeltaGraphError, match="may still be stable"):
        whole.compare(cut, which="here")


def test_networkx_gets_the_concepts_or_the_classes(stored, toy):
    concepts, classes = stored(toy).to_networkx(), stored(toy).to_networkx(2)
    assert set(concepts.edges) == {(i, child) for i in range(len(toy)) for child in toy.children(i)}
    assert all(concepts.nodes[i]["intent"] == toy.intent(i) for i in range(len(toy)))
    intent = {head: "".join(node["intent"]) for head, node in classes.nodes(data=True)}
    assert {(intent[a], intent[b], loss) for a, b, loss in classes.edges(data="loss")} == {
        ("ab", "abc", 2),
        ("ab", "abde", 4),
        ("abc", "abcde", 4),
        ("abde", "abcde", 2),
        ("abcde", "abcdefghi", 2),
    }


def test_graphml_keeps_any_name_and_replaces_no_file_unasked(stored, odd, tmp_path):
    path = tmp_path / "odd.graphml"
    path.write_text("mine")
    with pytest.raises(dg.DeltaGraphError, match="exists already"):
        stored(odd).to_graphml(path)
    assert path.read_text() == "mine"
    stored(odd).to_graphml(path, overwrite=True)
    graph = networkx.read_graphml(path, node_type=int)
    assert [json.loads(graph.nodes[i]["intent"]) for i in range(10)] == [ODD_NAMES[: i + 1] for i in range(10)]
    assert graph.number_of_edges() == 9


def test_rows_show_as_a_table_and_keep_their_columns(toy, odd):
    rows = toy.stable_patterns(2)
    assert repr(rows[:1]).splitlines() == [
        "pattern        level  support  expected  delta  bits  key",
        "c (with a, b)      1        6         6      3     0  p3738952c73a591f6",
        "(1 row)",
    ]
    assert rows.to_pandas()["support"].tolist() == [6, 8, 4, 2]
    assert list(toy.stable_patterns(9).to_pandas().columns) == rows.columns == list(type(rows[0]).model_fields)
    assert copy.deepcopy(rows).columns == rows.columns
    assert "&lt;b&gt;&amp;" in odd.stable_patterns()._repr_html_()
    assert "<b>&" not in odd._repr_html_()
    assert "\x1b" not in repr(odd.stable_patterns())


def test_a_folder_lists_its_stores(toy, tmp_path, caplog):
    toy.save(tmp_path / "toy.dg")
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "manifest.json").write_text("{}")
    assert [(row.name, row.concepts) for row in datasets(tmp_path)] == [("toy.dg", 16)]
    assert "not a deltagraph store" in caplog.text


def test_stable_patterns_read_no_covers_and_no_query_loads_numba(toy, tmp_path):
    toy.save(tmp_path / "toy.dg")
    script = """
import sys, deltagraph as dg
store = dg.open(sys.argv[1])
covers, store.covers = store.covers, None
store.stable_patterns(2, include="c")
store.covers = covers
store.rules(2), store.keys("d", 2), store.measures("d"), store.history("d"), store.class_order(2)
print(sorted({"numba", "neo4j", "networkx", "matplotlib"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "toy.dg"], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


def test_a_store_follows_its_name_to_a_new_lattice(graph, toy):
    graph.load(toy, "queries-moving", deltas=[])
    store = graph["queries-moving"]
    assert store.closure("d").support == 5
    graph.load(case("dense")[0], "queries-moving", deltas=[])
    assert store.closure("m0", "10%") == case("dense")[0].closure("m0", 4)
    assert {row.name: row.concepts for row in graph.datasets()}["queries-moving"] == 60
    graph.drop("queries-moving")
    with pytest.raises(dg.DeltaGraphError, match="No data set is named 'queries-moving'"):
        store.closure("m0")


def test_a_reader_gets_the_old_answer_or_the_new_while_the_data_set_is_replaced(graph):
    lattices = [dg.mine(context_of(random_matrix(seed, 30 + 10 * seed, 6))) for seed in (1, 2)]
    answers = [lattice.delta_class(["m1", "m2"], "10%") for lattice in lattices]
    graph.load(lattices[0], "queries-replaced", deltas=[])
    store, seen = graph["queries-replaced"], set()
    with ThreadPoolExecutor(1) as writer:
        for turn in (1, 0, 1):
            seen.add(answers.index(store.delta_class(["m1", "m2"], "10%")))
            loading = writer.submit(graph.load, lattices[turn], store.name, deltas=[])
            while not loading.done():
                assert store.delta_class(["m1", "m2"], "10%") in answers
            loading.result()
    graph.drop(store.name)
    assert seen == {0, 1}


def test_a_users_own_nodes_and_relationships_change_no_answer(graph, in_neo4j):
    lattice = dg.mine(toy_context(), min_delta=2)
    store = in_neo4j(lattice)
    graph.cypher(
        """
        CREATE (mine:Concept:Dataset:QueriesTest {name: $name, id: 3, intent: ['a', 'b', 'c'], delta: 9, support: 9})
        WITH mine MATCH (ours:DeltaGraph {lattice: $lattice}) WHERE ours:Concept OR ours:Attribute OR ours:Object
        CREATE (mine)-[:COVERS]->(ours), (mine)-[:HAS]->(ours), (ours)-[:HAS]->(mine), (ours)-[:COVERS]->(mine)
        """,
        name=store.name,
        lattice=lattice.fingerprint,
    )
    try:
        for query in ("closure", "delta_class", "keys", "parents_of", "children_of", "objects_of"):
            for items in ([], ["c"], ["c", "d"]):
                assert getattr(store, query)(items, 3) == getattr(lattice, query)(items, 3), (query, items)
                assert getattr(store, query)(items) == getattr(lattice, query)(items), (query, items)
        for query in ("rules", "class_order"):
            assert getattr(store, query)() == getattr(lattice, query)()
        assert store.patterns_of("9") == []
    finally:
        graph.cypher("MATCH (mine:QueriesTest) DETACH DELETE mine")
