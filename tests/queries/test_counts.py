"""Both stores answer about counted rows as they do about the rows written out."""

import json

import pytest

import deltagraph as dg
from tests.counted import contexts


def answers(store, delta):
    items = ["1", "3"]
    return [
        store.summary().model_dump(exclude={"fingerprint"}),
        store.attributes(),
        store.classes(delta),
        store.class_order(delta),
        store.stable_patterns(delta, min_support="20%"),
        store.stable_patterns("30%", trivial=True),
        store.patterns_of("g2", delta),
        store.level_structure(delta),
        store.passkey_distribution(delta),
        store.rules(delta, min_confidence=0),
        store.rules(delta, min_confidence=0, conclusion=["2"]),
        store.delta_class(items, delta),
        store.history(items),
        store.keys(items, delta),
        store.passkeys(items, delta),
        [store.measures(itemset) for itemset in ([], ["1"], items, ["2", "4", "5"])],
        {row.name for row in store.objects_of(items, delta, limit=1000)},
    ]


@pytest.mark.parametrize(("seed", "min_delta"), [(0, 1), (1, 4)])
def test_the_answers_are_those_of_the_rows_written_out(stored, seed, min_delta):
    counted, plain = (dg.mine(context, min_delta) for context in contexts(seed))
    store = stored(counted)
    for delta in (min_delta, 6):
        assert answers(store, delta) == answers(plain, delta)


def test_only_a_store_with_counts_has_the_newer_format(tmp_path):
    for context, version in zip(contexts(0), (2, 1), strict=True):
        dg.mine(context).save(tmp_path / "a.dg")
        assert json.loads((tmp_path / "a.dg" / "manifest.json").read_text())["format_version"] == version


def test_other_counts_make_another_lattice():
    one, other = (dg.mine(dg.read({"size": ["S", "M"], "n": counts}, count="n")) for counts in ([1, 2], [2, 1]))
    assert one.fingerprint != other.fingerprint


def test_a_graph_keeps_the_counts_and_the_findings(graph):
    table = {"size": ["S", "S", "L", "L"], "cup": ["tea", "jam", "tea", "jam"], "n": [4 * 10**8, 7, 9, 6 * 10**8]}
    lattice = dg.mine(dg.read(table, count="n"))
    graph.load(lattice, "counted", deltas=[2], findings=True)
    try:
        dataset = graph.dataset("counted")
        assert (dataset["formatVersion"], dataset["objects"], dataset["rows"]) == (5, 10**9 + 16, 4)
        assert [row.support for row in graph["counted"].findings()] == [row.support for row in dg.findings(lattice)]
        graph.materialise("counted", [8])
        assert graph["counted"].classes(8) == lattice.classes(8)
        assert graph.dataset("counted")["formatVersion"] == 5
    finally:
        graph.drop("counted")
    assert not graph.read("MATCH (n:DeltaGraph {lattice: $lattice}) RETURN n", lattice=lattice.fingerprint)
