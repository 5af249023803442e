"""What the database holds of a lattice, and what it should hold by the oracle."""

import subprocess
import sys
from collections import Counter
from itertools import pairwise

import numpy as np

import deltagraph as dg
from tests.oracle import Oracle
from tests.support import random_matrix

HOSTILE = [
    *["it's", 'say "x"', "`tick`", "$name", "a;b", "a,b", "two\nlines\r\n", "back\\slash\\", "tab\t", "\0", "null"],
    *["日本語", "ελληνικά", "عربى", "😀", " padded ", "", "}) DETACH DELETE n //", "\\u0060", "long" * 3000],
]


def lattice_for(name, seed=0, objects=12, attributes=6, **options):
    """A random lattice that no other test has, since `name` is in its fingerprint."""
    matrix = random_matrix(seed, objects, attributes, 0.6)
    return dg.mine(context_for(name, matrix), **options)


def context_for(name, matrix):
    objects, attributes = matrix.shape
    return dg.Context.from_matrix(
        matrix, [f"{name}{g // 2}" for g in range(objects)], [f"m{m}" for m in range(attributes)]
    )


def shop_baskets(name):
    """Eighty baskets by customer, in which two groups of items go together. Some baskets lack one of the group."""
    noise = random_matrix(7, 80, 3, 0.4)
    groups = [["tea", "milk"], ["beer", "crisps", "salsa"], [], []]
    return {
        f"{name}-{g:02}": [item for i, item in enumerate(groups[g % 4]) if g // 4 != 10 + i]
        + [item for item, has in zip(["egg", "jam", "oil"], row, strict=True) if has]
        for g, row in enumerate(noise)
    }


def shop_lattice(name, **options):
    return dg.mine(dg.Context.from_transactions(shop_baskets(name)), **options)


def stores_table(name, city="city", country="country", slip="Frnace"):
    """Two kinds of shops. The city determines the country, but for a slip in row 5 and a blank in row 6."""
    places = [("Paris", "France"), ("Lyon", "France"), ("Rome", "Italy"), ("Pisa", "Italy")]
    noise = random_matrix(5, 240, 4, 0.08)
    rows = []
    for g, flips in enumerate(noise):
        big = [(g % 3 == 0) != flip for flip in flips]
        rows.append(
            {
                "id": f"{name}-{g}",
                city: places[g % 4][0],
                country: {5: slip, 6: ""}.get(g, places[g % 4][1]),
                "size": "large" if g % 3 == 0 else "small",
                "parking": "own" if big[0] else "street",
                "hours": "long" if big[1] else "short",
                "staff": 40 * int(big[2]) + g * 7 % 31,
                "owner": "chain" if big[3] else "family",
            }
        )
    return rows


def released_shops(name, n_rows=72):
    """The rows from which the third release made format-3.json, and with counts format-4.json and a store."""
    rows = stores_table(name)[:n_rows]
    return [row | {"n": 1 + g % 3} for g, row in enumerate(rows)] if name == "format-4" else rows


def stores_lattice(name, min_delta=3, **names):
    return dg.mine(dg.read(stores_table(name, **names), objects="id"), min_delta=min_delta)


def hostile_lattice():
    """Every hostile name is an attribute and an object. The first row is empty, and so is the top's intent."""
    matrix = random_matrix(3, len(HOSTILE), len(HOSTILE), 0.25)
    matrix[0] = False
    return dg.mine(dg.Context.from_matrix(matrix, HOSTILE, HOSTILE))


def apoc_calls(graph):
    """The procedures and functions of APOC that the server has loaded."""
    names = [row["name"] for kind in ("PROCEDURES", "FUNCTIONS") for row in graph.cypher(f"SHOW {kind} YIELD name")]
    return {name for name in names if name.startswith("apoc.")}


def n_nodes(graph, lattice):
    return graph.cypher("MATCH (n:DeltaGraph {lattice: $lattice}) RETURN count(n)", lattice=lattice.fingerprint)[0][0]


def dump(graph, lattice):
    """Every node and relationship of a lattice with all properties, as a multiset. Bookkeeping is left out."""
    nodes = graph.cypher(
        "MATCH (n:DeltaGraph {lattice: $lattice}) WHERE NOT n:Dataset AND NOT n:DeltaGraphLedger "
        "RETURN elementId(n), labels(n), properties(n), [(n)-[r]->(m) | [type(r), properties(r), elementId(m)]]",
        lattice=lattice.fingerprint,
    )
    texts = {node: repr((sorted(labels), sorted(properties.items()))) for node, labels, properties, _ in nodes}
    links = [
        (texts[node], kind, repr(sorted(own.items())), texts.get(end))
        for node, *_, out in nodes
        for kind, own, end in out
    ]
    return Counter([*texts.values(), *links])


def stored_facts(graph, lattice):
    """The graph without its answers and notable patterns, as a multiset. Concepts and classes go by their intents."""
    index = {name: m for m, name in enumerate(lattice.context.attributes)}

    def ids(names):
        return tuple(index[name] for name in names)

    def key(node):
        if "Concept" in node.labels:
            return frozenset(ids(node["intent"]))
        return (node["delta"], frozenset(ids(node["intent"]))) if "DeltaClass" in node.labels else node["id"]

    facts = []
    query = """
        MATCH (n:DeltaGraph {lattice: $lattice}) WHERE NOT n:Finding|Column|Segment|Dataset
        RETURN n, [(n)-[r]->(m) WHERE m:DeltaGraph AND NOT m:Finding|Column|Segment AND NOT r:MADE_OF|SHOWS
            | [type(r), r.loss, m]]
    """
    for node, links in graph.cypher(query, lattice=lattice.fingerprint):
        labels = " ".join(sorted(node.labels - {"DeltaGraph", "Notable", "Reviewed"}))
        if node.labels & {"Concept", "DeltaClass"}:
            own = (node["delta"], node["deltaPasskey"]) if "Concept" in node.labels else node["size"]
            facts.append((labels, key(node), ids(node["passkey"]), node["support"], node["level"], own))
        elif labels in ("Attribute", "Object"):
            facts.append((labels, node["id"], node["name"]))
        facts += [(kind, key(node), key(end), loss) for kind, loss, end in links]
    return Counter(facts)


def true_facts(context, deltas, min_delta=1):
    oracle = Oracle.of(context)
    facts = [("Attribute", *pair) for pair in enumerate(context.attributes)]
    facts += [("Object", *pair) for pair in enumerate(context.objects)]
    facts += [("HAS", g, m, None) for g, row in enumerate(oracle.rows) for m in row]

    def bottom(intent):
        return "Bottom " * (intent == oracle.full)

    for intent, passkey in oracle.first_passkeys(min_delta).items():
        support, measures = oracle.support(intent), (oracle.delta(intent), oracle.delta_passkey(frozenset(passkey)))
        facts.append((f"{bottom(intent)}Concept Level{len(passkey)}", intent, passkey, support, len(passkey), measures))
        facts += [("COVERS", intent, c, support - oracle.support(c)) for c in oracle.children(intent, min_delta)]
        if intent != oracle.full:
            facts.append(("NEAREST_CHILD", intent, oracle.nearest_child(intent, min_delta), None))
            facts.append(("MERGES_INTO", intent, oracle.merges_into(intent), None))
        facts += [("IN_CLASS", intent, (delta, oracle.closure(intent, delta)), None) for delta in deltas]
    for delta in deltas:
        for head, passkey in oracle.first_passkeys(delta).items():
            size, labels = len(oracle.members(head, delta, min_delta)), f"{bottom(head)}Delta{delta} DeltaClass"
            facts.append((labels, (delta, head), passkey, oracle.support(head), len(passkey), size))
            facts.append(("CLOSED_BY", (delta, head), head, None))
            for child in oracle.children(head, delta):
                loss = oracle.support(head) - oracle.support(child)
                facts.append(("CLASS_COVERS", (delta, head), (delta, child), loss))
    for delta, above in pairwise(deltas):
        facts += [("PART_OF", (delta, h), (above, oracle.closure(h, above)), None) for h in oracle.heads(delta)]
    return Counter(facts)


def assert_whole(graph, name, lattice, deltas):
    dataset = graph.dataset(name)
    assert (dataset["lattice"], dataset["deltas"]) == (lattice.fingerprint, deltas)
    assert (dataset["formatVersion"], dataset["orderedDeltas"]) == (5, deltas)
    assert stored_facts(graph, lattice) == true_facts(lattice.context, deltas, lattice.options.min_delta)


def assert_same_lattice(found, wanted):
    assert (found.fingerprint, found.options, found.shape) == (wanted.fingerprint, wanted.options, wanted.shape)
    for column in wanted.columns:
        np.testing.assert_array_equal(found.columns[column], wanted.columns[column], column)
    for i in range(len(wanted)):
        assert (found.intent(i), found.children(i)) == (wanted.intent(i), wanted.children(i))


_KILLED = """
import os, signal, sys
import deltagraph as dg
from deltagraph.graph.load import erase
from deltagraph.graph.load import loader

loader.BATCH_BYTES, erase._NODES_PER_BATCH = 800, 20
uri, moment, statement = sys.argv[1:]
seen = []

def progress(status):
    seen.extend([status] if moment in status else [])
    if len(seen) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

graph = dg.connect(uri)
exec(statement)
"""


def run_and_kill(uri, statement, moment):
    """Run `statement` in a process that gets SIGKILL, with a batch under way, when it reports `moment` again."""
    done = subprocess.run([sys.executable, "-c", _KILLED, uri, moment, statement], capture_output=True)
    assert done.returncode == -9, done.stderr.decode()
