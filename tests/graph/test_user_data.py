"""Mining the user's own graph, and linking it to the findings."""

import pickle
from collections import Counter
from datetime import datetime, timedelta

import pytest

import deltagraph as dg
from deltagraph.context.options import ReadOptions
from deltagraph.context.tables.values.cells import label
from deltagraph.graph.templates import recipes
from deltagraph.graph.user_data import contexts, links
from deltagraph.progress import silent
from tests.graph.support import shop_baskets

PAIRS = "MATCH (c:Customer) OPTIONAL MATCH (c)-[:BOUGHT]->(p) RETURN c.id AS object, p.name AS item ORDER BY object"
LISTS = "MATCH (c:Customer) RETURN c.id AS object, [(c)-[:BOUGHT]->(p) | p.name] AS bought ORDER BY object"
BASKETS = shop_baskets("customer")
PEOPLE = [{"age": 20 + g * 7 % 45, "id": name, "vip": g % 4 == 0} for g, name in enumerate(BASKETS)]


@pytest.fixture(scope="module")
def shop(graph):
    """Makes the user's graph, and gives a function that reads all of it."""
    graph.cypher(
        """
        UNWIND $people AS person CREATE (c:Customer:Shop) SET c = person
        FOREACH (item IN $baskets[person.id] | MERGE (p:Product:Shop {name: item}) CREATE (c)-[:BOUGHT]->(p))
        """,
        people=PEOPLE,
        baskets=BASKETS,
    )
    everything = """
        MATCH (n:Shop) RETURN elementId(n), labels(n), properties(n),
            COLLECT { MATCH (n)-[r]-() RETURN [elementId(r), type(r), properties(r)] ORDER BY r } ORDER BY n
    """
    yield lambda: graph.cypher(everything)
    graph.cypher("MATCH (n:Shop) DETACH DELETE n")


def table(context):
    return list(context.objects), list(context.attributes), context.to_matrix().tolist()


def test_pairs_lists_and_neighbours_give_the_baskets(graph, shop, monkeypatch):
    monkeypatch.setattr(contexts, "_ROWS_PER_FETCH", 50)
    wanted, statuses = table(dg.Context.from_transactions(BASKETS)), []
    assert [] in BASKETS.values()
    assert table(graph.read_context(PAIRS, progress=statuses.append)) == table(graph.read_context(LISTS)) == wanted
    assert table(graph.read_nodes("Customer", via="BOUGHT", objects="id")) == wanted
    assert statuses[1] == "Reading from Neo4j: 100 rows"


def test_the_rows_of_read_are_a_context_too(graph, shop, tmp_path):
    rows, wanted = graph.read(PAIRS), dg.mine(dg.Context.from_transactions(BASKETS))
    assert rows[0]["object"] == "customer-00" and rows.columns == ["object", "item"]
    assert isinstance(rows, dg.Context) and table(rows) == table(wanted.context)
    dg.mine(rows).save(tmp_path / "shop.dg")
    assert dg.open(tmp_path / "shop.dg").fingerprint == wanted.fingerprint
    assert pickle.loads(pickle.dumps(dg.mine(rows))).fingerprint == wanted.fingerprint
    assert dg.findings(rows) == dg.findings(wanted.context) != []


def test_a_table_gets_the_usual_scaling(graph, shop):
    wanted = table(dg.read(PEOPLE, objects="id", bins=3))
    columns = "MATCH (c:Customer) RETURN c.id AS object, c.age AS age, c.vip AS vip ORDER BY object"
    assert table(graph.read_context(columns, bins=3)) == wanted
    assert table(graph.read_context("MATCH (c:Customer) RETURN c ORDER BY c.id", objects="id", bins=3)) == wanted
    assert table(graph.read_nodes("Customer", objects="id", bins=3)) == wanted
    uneven = "UNWIND [{a: 'x'}, {b: date($day)}, {a: 'y'}] AS row RETURN row"
    read = graph.read_context(uneven, {"day": "2024-02-29"}, scale={"*": "nominal"})
    assert table(read) == table(dg.read([{"a": "x"}, {"b": "2024-02-29"}, {"a": "y"}], scale={"*": "nominal"}))


@pytest.fixture
def documents(graph):
    graph.cypher(
        """
        UNWIND range(0, 39) AS i CREATE (:Document {
            id: i, topic: ['law', 'art'][i % 2], years: [2000 + i % 3, 2010.0],
            embedding: CASE i WHEN 0 THEN [0.0, 0.0] ELSE [x IN range(1, 16) | sin(16 * i + x)] END
        })
        """
    )
    yield
    graph.cypher("MATCH (n:Document) DELETE n")


def test_an_embedding_is_left_out_unless_it_is_asked_for(graph, documents, caplog):
    wanted = table(graph.read_nodes("Document", objects="id", ignore=["embedding"]))
    assert "years=2010" in wanted[1] and not caplog.text
    assert table(graph.read_nodes("Document", objects="id")) == wanted
    (note,) = caplog.messages
    assert "'embedding' is left out" in note and "scale={'embedding': 'split'}" in note
    assert table(graph.read("MATCH (d:Document) RETURN d.id AS object, d.topic, d.embedding"))[1] == [
        "d.topic=art",
        "d.topic=law",
    ]
    assert graph.read_nodes("Document", objects="id", scale={"embedding": "split"}).n_attributes > 600
    assert graph.read_context("RETURN 'Ada' AS object, [9.5, 10] AS item").attributes == ["9.5", "10"]
    with pytest.raises(dg.DeltaGraphError, match="Nothing else is left"):
        graph.read_context("MATCH (d:Document) RETURN d.id AS object, d.embedding AS embedding")


def test_durations_are_binned_as_seconds(graph):
    read = graph.read_context("UNWIND range(1, 40) AS n RETURN duration({hours: n * n}) AS wait")
    assert table(read) == table(dg.read([{"wait": timedelta(hours=n * n)} for n in range(1, 41)]))


@pytest.mark.parametrize("row", ["x", "{x: x} AS map", "[x] AS x"])
def test_every_time_that_neo4j_can_hold_is_read(graph, row):
    cells = {
        "datetime('9999-12-31T23:59:59-05:00')": "9999-12-31 23:59:59",
        "datetime('9999-12-31T23:59:59[America/New_York]')": "9999-12-31 23:59:59",
        "datetime('+10000-01-01T00:30:00+02:00')": "9999-12-31 22:30:00",
        "datetime('0001-01-01T00:00:00+02:00')": "0001-01-01",
        "localdatetime('+999999999-12-31T00:00')": "9999-12-31 23:59:59",
        "date('+999999999-12-31')": "9999-12-31",
        "date('-0044-03-15')": "0001-01-01",
        "localtime('23:59:59.999999999')": "23:59:59.999999",
        "duration('P1M1DT0.5S')": str(2_629_746 + 86_400.5),
    }
    rows = graph.read(f"UNWIND [{', '.join(cells)}] AS x RETURN {row}")
    (column,) = contexts._columns(rows.columns, rows, ReadOptions(), silent).values()
    assert list(map(label, column)) == list(cells.values())


def test_a_node_with_an_open_ended_date_is_read(cli, graph, neo4j_uri):
    ends = ["2020-01-01T00:00:00", "2021-01-01T00:00:00", "9999-12-31T23:59:59"]
    graph.cypher(
        "UNWIND [0, 1, 2] AS i CREATE (:Contract {id: i, until: datetime($ends[i] + ['Z', 'Z', '-05:00'][i])})",
        ends=ends,
    )
    try:
        options = {"objects": "id", "scale": {"until": "nominal"}}
        wanted = table(dg.read([{"id": i, "until": datetime.fromisoformat(e)} for i, e in enumerate(ends)], **options))
        assert table(graph.read_nodes("Contract", **options)) == wanted
        assert table(graph.read_context("MATCH (c:Contract) RETURN c ORDER BY c.id", **options)) == wanted
        for shown in ("c", "c.until", "properties(c)"):
            assert "toString(" in cli("cypher", f"MATCH (c:Contract) RETURN {shown}", "--neo4j", neo4j_uri).err
    finally:
        graph.cypher("MATCH (c:Contract) DELETE c")


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (c:Customer) SET c.seen = true RETURN c.id AS object, c.age AS age",
        "MATCH (c:Customer {id: 'nobody'}) DETACH DELETE c RETURN 1",
        "CREATE INDEX mine FOR (c:Customer) ON (c.id)",
    ],
)
def test_a_query_that_writes_is_refused(graph, shop, query):
    before = shop()
    with pytest.raises(dg.DeltaGraphError, match="can change the database, so it was not run"):
        graph.read_context(query)
    assert shop() == before


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda g: g.read("MATCH (c:Customer) SET c.seen = true RETURN c.id"), "(?i)read access mode"),
        (lambda g: g.read_context("MATCH (c:Customer {id: 0}) RETURN c.id"), "gave no rows"),
        (lambda g: g.read_context("MATCH (c:Customer)-->(p) RETURN c AS object, p AS item"), "x.name AS item"),
        (lambda g: g.read_nodes("Customers"), "Nearest names: 'Customer'"),
        (lambda g: g.read_nodes("Customer`) DETACH DELETE n //"), "No label"),
        (lambda g: g.read_nodes("Customer", objects="ID"), "Nearest names: 'id'"),
        (lambda g: g.read_nodes("Customer", via="BUOGHT"), "Nearest names: 'BOUGHT'"),
        (lambda g: g.read_nodes("Customer", via="BOUGHT", item="title"), "has the property 'title'"),
    ],
)
def test_a_mistake_gets_its_cause(graph, shop, ask, message):
    with pytest.raises(dg.DeltaGraphError, match=message):
        ask(graph)


def customers_by_finding(graph, name):
    rows = graph.read(recipes()["your_nodes_by_finding"], name=name)
    return {row["sentence"]: Counter(node["id"] for node in row["nodes"]) for row in rows}


def true_customers(found):
    return {
        row.sentence: Counter(who for who, basket in BASKETS.items() if set(row.attributes) <= set(basket))
        for row in found
    }


def test_a_shop_is_mined_linked_joined_and_left_as_it_was(cli, graph, neo4j_uri, name, shop, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(links, "_NODES_PER_BATCH", 30)
    monkeypatch.setattr(links, "_LINKS_PER_BATCH", 15)
    before, where = shop(), ("--neo4j", neo4j_uri)
    built = cli("build", "--query", PAIRS, *where, "--name", name)
    assert built.code == 0, built.err
    assert shop() == before

    wanted = true_customers(dg.findings(dg.open(f"{name}.dg")))
    assert len(wanted) == 2
    # 35 links lead to the findings, and one from each of the 80 customers to a segment.
    for _ in range(2):
        assert "Links made: 115." in cli("link", name, "--nodes", "Customer", "--key", "id", *where).out
    assert customers_by_finding(graph, name) == wanted
    assert "Name the property" in cli("link", name, "--nodes", "Customer", "--key", "age", *where).err
    assert "Links removed: 115." in cli("link", name, "--remove", *where).out
    assert shop() == before

    graph.link(name, "Customer", "id")
    assert cli("drop", name, *where).code == 0
    assert shop() == before


def test_nodes_without_a_key_are_linked_and_the_users_own_links_stay(cli, graph, neo4j_uri, name, shop, tmp_path):
    before, store = shop(), tmp_path / "shop.dg"
    built = cli("build", "--nodes", "Customer", "--via", "BOUGHT", "--neo4j", neo4j_uri, "--name", name, "-o", store)
    assert f"deltagraph link {name} --nodes Customer" in built.out, built.err
    lattice = dg.open(store)
    found = dg.findings(lattice)
    graph.link(name, "Customer")
    assert customers_by_finding(graph, name) == true_customers(found)

    own = "(:Note:Shop)-[:MATCHES]->(f)"
    graph.cypher(f"MATCH (f:Finding {{lattice: $lattice, rank: 1}}) CREATE {own}", lattice=lattice.fingerprint)
    graph.load(lattice, name, findings=found[1:])
    assert customers_by_finding(graph, name) == true_customers(found[1:])
    graph.drop(name)
    kept = graph.cypher(
        f"MATCH p = {own} WITH p, labels(f) AS labels, f.sentence AS s DETACH DELETE p RETURN labels, s"
    )
    assert [(set(labels), s) for labels, s in kept] == [
        ({"DeltaGraphRetired", "Finding", "Retired"}, found[0].sentence)
    ]
    assert shop() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give one thing to read"),
        (["data.csv", "--query", "RETURN 1"], "Give one thing to read"),
        (["--query", "RETURN 1", "--via", "BOUGHT"], "--via needs --nodes"),
        (["data.csv", "--max-relationships", "9"], "--max-relationships chooses what goes into Neo4j"),
    ],
)
def test_build_names_flags_that_do_not_go_together(cli, arguments, message):
    assert message in cli("build", *arguments).err
