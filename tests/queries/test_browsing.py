"""Bloom itself cannot run here. These check the files' shape, and run each query in them on a real server."""

import csv
import io
import json
import re
import zipfile

import neo4j.graph
import pytest

import deltagraph as dg
from deltagraph.graph.templates import names, recipes
from deltagraph.graph.viewers.bloom import perspective
from deltagraph.graph.viewers.browser import favourites, saved_cypher, style
from deltagraph.graph.viewers.views import VIEWS, literal
from tests.graph.support import shop_lattice, stores_lattice
from tests.support import shared_data, toy_context

NAME = "toy's $items \\u0027 `x`;\n// 帽"
TYPED = {"items": "c, d", "delta": 2, "min_level": 1, "object": "3"}
# For each view of concepts: the intents of those that it shows for TYPED.
SHOWN = {
    "The most stable patterns": "abc abde abcde",
    "The order among the most stable classes": "ab abc abd abde abcd abcde",
    "The order among the most stable classes, with the bottom": "ab abc abd abde abcd abcde abcdefghi",
    "The stable patterns of an object": "ab abc",
    "Δ-closure": "abcd abcde",
    "Δ-class": "abcd abce abcde",
    "History as Δ grows": "abcde",
    "History as Δ grows, with the bottom": "abcde abcdefghi",
    "Parents": "abc abde abcd abcde",
    "Children": "abcde",
    "Children, with the bottom": "abcde abcdefghi",
    "Nearest-child chain": "abcde",
    "Nearest-child chain, with the bottom": "abcde abcdefghi",
    "Objects": "",
}


@pytest.fixture(scope="module")
def shop(graph):
    """A data set that has something of every kind."""
    graph.load(shop_lattice("shop"), "browsing-shop", deltas=[2, 5], findings=True, target="milk")
    yield graph["browsing-shop"]
    graph.drop("browsing-shop")


@pytest.fixture(scope="module")
def table(graph):
    """The same for a table, which also has dependencies and suspects."""
    graph.load(stores_lattice("table"), "browsing-table", deltas=[3, 9], findings=True, target="owner=chain")
    yield graph["browsing-table"]
    graph.drop("browsing-table")


@pytest.fixture(scope="module")
def store(graph):
    graph.load(dg.mine(toy_context(), min_support=0, max_level=9), NAME, deltas=[2])
    yield graph[NAME]
    graph.drop(NAME)


def nodes(rows):
    assert all(isinstance(row[0], neo4j.graph.Node | neo4j.graph.Path) for row in rows)
    return {node for (picture,) in rows for node in getattr(picture, "nodes", [picture])}


def intents(rows):
    return {"".join(node["intent"]) for node in nodes(rows) if "Concept" in node.labels}


def shape(value, path=""):
    """Each path into a JSON value, with the type found there."""
    found = {(path, "number" if type(value) in (int, float) else type(value).__name__)}
    if isinstance(value, dict):
        keyed_by_data = path in (".labels", ".metadata.stats.labels", ".metadata.stats.relationshipTypes")
        found.update(*(shape(item, f"{path}.{'*' if keyed_by_data else key}") for key, item in value.items()))
    elif isinstance(value, list):
        found.update(*(shape(item, f"{path}[]") for item in value))
    return found


def test_the_perspective_has_the_shape_of_a_real_export(toy):
    same, newer = (
        shape(json.loads(shared_data(f"bloom/{name}.json").read_text())) for name in ("ricgraph-2.7.0", "sec-2.21.0")
    )
    ours = shape(json.loads(json.dumps(perspective(toy, "toy"))))
    assert ours - same - newer == set()
    written, in_same, in_newer = ({path for path, _ in found} for found in (ours, same, newer))
    assert {path for path in in_same if path.count(".") == 1 and not path.endswith("[]")} <= written
    # What both exports have is missing only from lists that we leave empty.
    assert {path for path in in_same & in_newer if "indexes[]" not in path} <= written


def test_concepts_are_coloured_by_stability_and_sized_by_support(toy):
    (concept,) = (category for category in perspective(toy, "toy")["categories"] if category["name"] == "Concept")

    def look(effect, key, value):
        rules = [rule for rule in concept["styleRules"] if rule[f"apply{effect.title()}"]]
        assert {rule["basedOn"] for rule in rules} == {f"{key}_bigint"}
        return next(rule[effect] for rule in rules if value >= int(rule["conditionValue"]))

    assert len({look("color", "delta", delta) for delta in (1, 2, 3)}) == 3
    assert [look("size", "support", support) for support in (1, 2, 4, 10)] == [0.5, 1, 2, 4]


def test_the_perspective_describes_the_graph_as_it_is(graph, shop, table):
    described, ours = perspective(shop, shop.name), {"lattices": [one.summary().fingerprint for one in (shop, table)]}
    for category in described["categories"]:
        query = (
            "MATCH (n:DeltaGraph) WHERE n.lattice IN $lattices AND $label IN labels(n) UNWIND keys(n) AS k "
            "RETURN DISTINCT k"
        )
        present = {key for (key,) in graph.read(query, ours, label=category["name"])}
        # Only the lowest concepts have an entry, and none of those need be notable.
        present |= {"entry"} if category["name"] == "Notable" else set()
        assert set(category["captionKeys"]) <= {field["name"] for field in category["properties"]} <= present
    kinds = {
        kind for (kind,) in graph.read("MATCH (n:DeltaGraph)-[r]->() WHERE n.lattice IN $lattices RETURN type(r)", ours)
    }
    assert kinds - {"HAS_VERSION"} == {kind["name"] for kind in described["relationshipTypes"]}


def test_every_search_phrase_shows_its_picture(graph, store):
    phrases = perspective(store, NAME)["templates"]
    of_answers = re.compile("(?i)notable|finding|lattice|columns|segments|suspect")
    assert [phrase["name"] for phrase in phrases if not of_answers.search(phrase["name"])] == list(SHOWN)
    for phrase in phrases:
        slots = [parameter["name"] for parameter in phrase["params"]]
        assert set(slots) == set(re.findall(r"\$\w+", phrase["text"])) == set(re.findall(r"\$\w+", phrase["cypher"]))
        if phrase["name"] not in SHOWN:
            continue
        rows = graph.read(phrase["cypher"], {slot[1:]: TYPED[slot[1:]] for slot in slots})
        assert rows
        # Where two ways join the same heads, either may be shown.
        seen = {{"abe": "abd", "abce": "abcd"}.get(intent, intent) for intent in intents(rows)}
        assert set(SHOWN[phrase["name"]].split()) in (intents(rows), seen), phrase["name"]


def test_the_phrases_for_findings_and_class_nodes_show_what_python_gives(graph, shop):
    described, typed = perspective(shop, shop.name), {"object": "shop-00", "rank": 1, "delta": 5, "target": "milk"}
    phrases = {phrase["text"]: phrase["cypher"] for phrase in described["templates"]}

    def shown(query, label, key, **parameters):
        return sorted(node[key] for node in nodes(graph.read(query, typed | parameters)) if label in node.labels)

    (action,) = (action for action in described["sceneActions"] if action["name"] == "The objects of a finding")
    first = "MATCH (f:Finding {lattice: $lattice, rank: 1}) WHERE coalesce(f.target, '') = $target RETURN elementId(f)"
    for target, words in ((None, ""), ("milk", " for $target")):
        for phrase, rows in (("", shop.findings(target)), (" of object $object", shop.findings_of("shop-00", target))):
            wanted = sorted(row.sentence for row in rows)
            assert shown(phrases[f"Findings{phrase}{words}"], "Finding", "sentence") == wanted != []
        objects = [row.id for row in shop.objects_of_finding(1, target)]
        assert shown(phrases[f"Objects of finding $rank{words}"], "Object", "id") == objects
        selection = graph.read(first, lattice=shop.summary().fingerprint, target=target or "")[0].values()
        assert shown(action["cypher"], "Object", "id", nodes=selection) == objects
    bottom, *others = (row.head for row in shop.classes(5))
    assert shown(phrases["Lattice at delta $delta"], "DeltaClass", "head") == sorted(others)
    assert shown(phrases["Lattice at delta $delta with bottom"], "DeltaClass", "head") == sorted([bottom, *others])


def test_one_can_click_from_a_notable_pattern_to_its_objects_and_back(graph, shop):
    described = perspective(shop, shop.name)
    phrases = {phrase["text"]: phrase["cypher"] for phrase in described["templates"]}
    patterns = shop.notable_patterns()
    shown = {(path.start_node["key"], path.end_node["name"]) for (path,) in graph.read(phrases["Notable patterns"])}
    assert shown == {(row.key, name) for row in patterns for name in row.intent} != set()

    paths = [path for (path,) in graph.read(phrases["Objects of notable pattern $rank"], rank=1)]
    objects = [row.name for row in shop.objects_with(patterns[0].key)]
    assert [path.start_node["name"] for path in paths] == objects
    node = paths[0].end_node
    assert node["displayName"].startswith(f"{patterns[0].support} rows, Δ={patterns[0].delta}: ")
    (action,) = (action for action in described["sceneActions"] if action["name"] == "The objects of a notable pattern")
    assert [path.start_node["name"] for (path,) in graph.read(action["cypher"], nodes=[node.element_id])] == objects

    back = nodes(graph.read(phrases["Notable patterns of object $object"], object=objects[0]))
    own = set(patterns) & set(shop.patterns_of(objects[0], limit=None))
    assert {node["key"] for node in back if "Notable" in node.labels} == {row.key for row in own} != set()


def test_the_phrases_for_columns_segments_and_suspects_show_the_stored_answers(graph, table):
    phrases = {phrase["text"]: phrase["cypher"] for phrase in perspective(table, table.name)["templates"]}
    paths = graph.read(phrases["Map of the columns"])
    assert {node["name"] for node in nodes(paths)} == {row.name for row in table.columns()}
    strengths = [edge["strength"] for (path,) in paths for edge in path.relationships if edge.type == "TIED_TO"]
    assert strengths == sorted((row.strength for row in table.ties()), reverse=True)
    segments = [node for node in nodes(graph.read(phrases["Segments"])) if "Segment" in node.labels]
    assert {node["sentence"] for node in segments} == {row.sentence for row in table.segments()}
    cells = [path.relationships[0]["sentence"] for (path,) in graph.read(phrases["Suspects"])]
    assert sorted(cells) == sorted(row.sentence for row in table.suspects()) != []


def test_every_scene_action_shows_a_picture_for_what_it_applies_to(graph, store):
    described, shown = perspective(store, NAME), {}
    labels = {category["id"]: category["name"] for category in described["categories"]}
    query = """
        MATCH (n:DeltaGraph {lattice: $lattice}) WHERE $label IN labels(n) AND (n.passkey = ['d'] OR n.name = '3')
        RETURN elementId(n)
    """
    for action in (action for action in described["sceneActions"] if action["name"] in SHOWN):
        # The toy has no notable pattern.
        for label in set(map(labels.get, action["categories"])) - {"Notable"}:
            selection = [node for (node,) in graph.read(query, lattice=store.summary().fingerprint, label=label)]
            shown[action["name"], label] = rows = graph.read(action["cypher"], nodes=selection)
            assert nodes(rows)
    assert intents(shown["Children", "Concept"]) == {"abd", "abcd", "abde"}
    assert intents(shown["Δ-class", "Concept"]) == {"abd"}
    assert intents(shown["Δ-class", "DeltaClass"]) == {"abd", "abe", "abde"}
    assert {node["name"] for node in nodes(shown["Objects", "Concept"])} == {"1", "2", "3", "7", "8", "d"}


def test_any_text_comes_back_from_its_literal(graph):
    for text in (NAME, "\\", "\\\\u0027", "\\$", "'\\'", "\r\t\u2028"):
        assert graph.read(f"RETURN {literal(text)}")[0][0] == text


def test_the_favourites_hold_every_template_and_pictures_that_run_as_they_are(graph, table):
    with zipfile.ZipFile(io.BytesIO(favourites(table, table.name))) as archive:
        files = {path: archive.read(path).decode() for path in archive.namelist()}
    assert {f"deltagraph tables/{name}.cypher" for name in names()} < set(files)
    assert {f"deltagraph recipes/{name}.cypher" for name in recipes()} < set(files)
    assert all(text.startswith("// ") for text in files.values())
    pictures = [text for path, text in files.items() if "pictures/" in path]
    assert len(pictures) == len(VIEWS)
    assert all(nodes(graph.read(text)) for text in pictures)
    saved = list(csv.DictReader(io.StringIO(saved_cypher(table, table.name))))
    folders = {row["id"]: row["name"] for row in saved if row["isFolder"] == "true"}
    queries = [(folders[row["parentId"]], row["query"]) for row in saved if row["isFolder"] == "false"]
    assert queries == [(path.partition("/")[0], text) for path, text in files.items()]
    assert len({row["id"] for row in saved}) == len(saved)


def test_the_style_has_a_rule_for_every_label_and_type(graph, shop):
    query = """
        MATCH (n:DeltaGraph {lattice: $lattice})-[r]-() UNWIND labels(n) AS label
        UNWIND ['node.' + label, 'relationship.' + type(r)] AS selector RETURN DISTINCT selector
    """
    used = {selector for (selector,) in graph.read(query, lattice=shop.summary().fingerprint)}
    assert {"node.Delta2", "node.Bottom", "node.Finding"} <= used
    assert used <= set(re.findall(r"^(\S+) \{\n(?:  [a-z-]+: [^;\n]+;\n)+\}$", style(shop), re.MULTILINE))


def test_the_commands_write_the_files_and_replace_none_unasked(cli, store, toy, neo4j_uri, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    toy.save("toy.dg")
    assert cli("bloom", "--neo4j", neo4j_uri, "--name", NAME, "-o", "named.json").code == 0
    assert json.loads((tmp_path / "named.json").read_text())["name"] == f"deltagraph: {NAME}"
    for command, written in (("bloom", "toy.bloom.json"), ("browser", "toy.favourites.zip")):
        (tmp_path / written).write_text("mine")
        assert "--overwrite" in cli(command, "toy.dg").err
        assert (tmp_path / written).read_text() == "mine"
        assert cli(command, "toy.dg", "--overwrite").code == 0
    assert zipfile.is_zipfile("toy.favourites.zip")
    assert "node.Level3 {" in (tmp_path / "toy.grass").read_text("utf-8")


@pytest.mark.parametrize("options", [{"min_support": 10}, {"max_level": 0}, {"max_level": 1}, {"min_delta": 4}])
def test_a_lattice_with_few_patterns_or_none_still_gets_its_files(options):
    lattice = dg.mine(toy_context(), **options)
    assert perspective(lattice, "few")["categories"][1]["styleRules"]
    assert "node.Level0" in style(lattice)
    assert zipfile.is_zipfile(io.BytesIO(favourites(lattice, "few")))
