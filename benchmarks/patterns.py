"""Notable patterns and the queries about a new object: ``python -m benchmarks.patterns [PART ...] [--neo4j URI]``.

The part `summary` compares with Slim if scikit-mine is installed. Its release 1.0.0 needs scikit-learn below 1.6, so
use an environment of its own. The part `latency` starts a local Neo4j, unless --neo4j names a scratch server.
"""

import tracemalloc
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from statistics import geometric_mean, median

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

import deltagraph as dg
from benchmarks.measuring import best_time, data_path, print_table, start
from benchmarks.neo4j_load import new_graph

DEVELOPED_ON = ["tables/groceries.csv", "cxt/bob-ross.cxt", "tables/mushrooms.csv", "labelled/telco_churn.csv"]
DEVELOPED_ON += ["lucs/heart.dat", "lucs/dermatology.dat"]
UNSEEN = ["lucs/iris.dat", "lucs/adult.dat", "tables/supermarket.arff"]
UNSEEN += ["real/bank_churners.csv", "real/weather_hourly.csv"]
BEYOND_SLIM = ["real/ames.csv"]
"""Unseen too, but left out of the mean. Slim finds next to nothing there, so the ratio is about 100."""
SYMPTOMS = "baskets/symptoms.csv.gz"
LENGTH = 20
SLIM_SECONDS = 20

Itemsets = Sequence[Sequence[int]]


def context_of(cells: np.ndarray) -> dg.Context:
    return dg.Context.from_matrix(cells, attributes=[f"m{m}" for m in range(cells.shape[1])])


def columns_of(names: Sequence[str]) -> list[int]:
    return [int(name[1:]) for name in names]


def bits_saved(seen: np.ndarray, unseen: np.ndarray, itemsets: Itemsets) -> float:
    """The bits that some itemsets save on each unseen row, which is coded column by column.

    A column is coded by a logistic model of how many earlier columns the row has. With the itemsets, the model is also
    told, for each itemset with that column, whether the row has all its earlier columns.
    """
    beginnings = defaultdict(list)
    for itemset in map(sorted, itemsets):
        for place in range(1, len(itemset)):
            beginnings[itemset[place]].append(itemset[:place])

    def code_length(m: int, parts: Itemsets) -> float:
        def features(cells: np.ndarray) -> np.ndarray:
            return np.stack([np.log1p(cells[:, :m].sum(axis=1)), *(cells[:, part].all(axis=1) for part in parts)], 1)

        chances = LogisticRegression(C=10, max_iter=500).fit(features(seen), seen[:, m]).predict_proba(features(unseen))
        return -np.log2(np.where(unseen[:, m], chances[:, 1], chances[:, 0])).mean()

    return sum(code_length(m, []) - code_length(m, parts) for m, parts in beginnings.items() if not seen[:, m].all())


def by_slim(cells: np.ndarray) -> Itemsets:
    from skmine.itemsets import SLIM

    table = SLIM(max_time=SLIM_SECONDS).fit([np.flatnonzero(row).tolist() for row in cells]).codetable_
    by_usage = sorted((itemset for itemset in table if len(itemset) > 1), key=lambda itemset: -len(table[itemset]))
    return [list(itemset) for itemset in by_usage[:LENGTH]]


def summary(options: Namespace) -> None:
    has_slim = find_spec("skmine") is not None
    ratios = {}

    def rows() -> Iterator[list[object]]:
        for name in [*DEVELOPED_ON, *UNSEEN, *BEYOND_SLIM]:
            cells = np.asarray(dg.read(data_path(name)).to_matrix(), bool)
            cells = cells[:, np.argsort(-cells.sum(axis=0), kind="stable")]
            seen, unseen = np.array_split(np.random.default_rng(options.seed).permutation(cells), 2)
            lattice = dg.mine(context_of(seen), min_delta="auto")
            lists = [lattice.notable_patterns(min_level=1, limit=LENGTH), lattice.stable_patterns(None, 2, LENGTH)]
            itemsets = [[columns_of(row.intent) for row in own] for own in lists] + (
                [by_slim(seen)] if has_slim else []
            )
            saved = [bits_saved(seen, unseen, own) for own in itemsets]
            ratios[name] = saved[0] / saved[-1]
            yield [name, *(f"{bits:.3g}" for bits in saved)]

    print_table(["data", "notable", "most stable", *["Slim"] * has_slim], rows())
    if has_slim:
        developed, unseen = (geometric_mean(ratios[name] for name in names) for names in (DEVELOPED_ON, UNSEEN))
        print(f"\nNotable / Slim: {developed:.2f} on the data of development, and {unseen:.2f} on unseen data")


def noise(options: Namespace) -> None:
    rng = np.random.default_rng(options.seed)

    def baskets(rows: int) -> dg.Context:
        odds = rng.lognormal(-3, 0.8, (rows, 1)) * rng.lognormal(0, 1, rng.integers(10, 100))
        return context_of(rng.random(odds.shape) < odds / (1 + odds))

    def table(rows: int) -> dg.Context:
        shares = [rng.dirichlet([2] * rng.integers(2, 6)) for _ in range(rng.integers(4, 10))]
        columns = {f"c{j}": rng.choice(list("abcde")[: len(own)], rows, p=own) for j, own in enumerate(shares)}
        return dg.read(pd.DataFrame(columns))

    def rows() -> Iterator[list[object]]:
        for make in (baskets, table):
            sizes = rng.choice([100, 500, 3000], 100).tolist()
            lattices = [dg.mine(make(size), min_delta=max(1, size // 300)) for size in sizes]
            found = [sum(bool(lattice.notable_patterns(min_level=level)) for lattice in lattices) for level in (2, 1)]
            yield [make.__name__, len(lattices), *found]

    print_table(["data", "runs", "with a notable pattern", "the same from level 1"], rows())


def cost(options: Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        for name, min_delta in [(SYMPTOMS, 8), ("labelled/telco_churn.csv", "auto"), ("fimi/retail.dat", 20)]:
            context = dg.read(data_path(name))
            mining, lattice = best_time(partial(dg.mine, context, min_delta), 2)
            choosing, _ = best_time(lattice.notable_patterns, 0)
            lattice = dg.mine(context, lattice.options.min_delta)
            tracemalloc.start()
            lattice.notable_patterns()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            sizes = [f"{len(context.items):,}", f"{context.n_objects * context.n_attributes:,}"]
            yield [f"{name} at {min_delta}", f"{mining:.2f}", f"{choosing:.2f}", f"{peak / 1e6:.0f}", *sizes]

    print_table(["data", "mine, s", "notable, s", "notable, MB", "crosses", "cells"], rows())


def latency(options: Namespace) -> None:
    lattice = dg.mine(data_path("baskets/symptoms_99.csv.gz"), 8)
    everything = dg.read(data_path(SYMPTOMS))
    stored = set(lattice.context.objects)
    new = [g for g, name in enumerate(everything.objects) if name not in stored]
    objects = [[everything.attributes[m] for m in everything.row(g)] for g in new]

    def milliseconds(query: Callable[[list[str]], object]) -> str:
        query(objects[0])
        return f"{1000 * median(best_time(partial(query, items), 0)[0] for items in objects):.1f}"

    with dg.connect(options.neo4j) if options.neo4j else new_graph() as graph:
        graph.load(lattice, "latency", [], findings=False)
        stores = [lattice, graph["latency"]]
        queries = ["patterns_in", "similar_objects", "suggest"]
        rows = ([query, *(milliseconds(getattr(store, query)) for store in stores)] for query in queries)
        print_table([f"median of {len(objects)} unseen diseases", "embedded, ms", "Neo4j, ms"], rows)
        graph.drop("latency")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (summary, noise, cost, latency)}
    given = start(__doc__, parts, 7, neo4j=str)
    for part in given.parts:
        parts[part](given)
