"""How right and how quick suspects are: ``python -m benchmarks.suspects [known|lake|forest|chance|million ...]``.

``--seed N`` sets the first seed. The method was developed on seeds below 100, and on two thirds of the lake.
"""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

import deltagraph as dg
from benchmarks.measuring import best_time, data_path, print_table, start

Random = np.random.Generator
Cell = tuple[int, str]

DIRTY = ("hospital", "flights")
SPOILED = ("tables/mushrooms.csv", "tables/titanic_seaborn.csv", "labelled/telco_churn.csv")
SPOILED_SHARE = 0.01
N_SEEDS = 3
N_TREES = 50
MOST_CLASSES = 350
"""A forest's memory grows with the values that it predicts, so a column with more is only a feature."""
N_RUNS_OF_CHANCE = 100


def text_frame(name: str) -> pd.DataFrame:
    return pd.read_csv(data_path(name), dtype=str, keep_default_na=False)


def spoiled(clean: pd.DataFrame, seed: int) -> pd.DataFrame:
    """One cell in a hundred takes the value of a random row, in each column with values that repeat."""
    random = np.random.default_rng(seed)
    dirty = clean.copy()
    for column in clean:
        if clean[column].nunique() <= len(clean) / 3:
            rows = np.flatnonzero(random.random(len(clean)) < SPOILED_SHARE)
            dirty.loc[rows, column] = clean[column].to_numpy()[random.integers(len(clean), size=len(rows))]
    return dirty


def copies(seeds: range) -> Iterator[tuple[str, list[pd.DataFrame], pd.DataFrame]]:
    """Each table's name, its copies with wrong cells, and the right table."""
    for name in DIRTY:
        yield name, [text_frame(f"dirty/{name}_dirty.csv")], text_frame(f"dirty/{name}_clean.csv")
    for name in SPOILED:
        clean = text_frame(name)
        yield f"{Path(name).stem}, spoiled", [spoiled(clean, seed) for seed in seeds], clean


def right_values(dirty: pd.DataFrame, clean: pd.DataFrame) -> dict[Cell, str]:
    """The wrong cells, each with its right value."""
    right = clean.to_numpy()
    rows, places = np.nonzero(dirty.to_numpy() != right)
    return {(int(row), dirty.columns[place]): right[row, place] for row, place in zip(rows, places, strict=True)}


def scores(named: dict[Cell, str], right: dict[Cell, str]) -> list[float]:
    """Precision, recall, F1, and the share of the hits whose expected value is right."""
    hits = named.keys() & right.keys()
    repaired = sum(named[cell] == right[cell] for cell in hits)
    f1 = 2 * len(hits) / (len(named) + len(right))
    return [len(hits) / max(len(named), 1), len(hits) / len(right), f1, repaired / max(len(hits), 1)]


def by_suspects(dirty: pd.DataFrame) -> dict[Cell, str]:
    return {(cell.id, cell.column): cell.expected for cell in dg.suspects(dirty, limit=None, threads=1)}


def by_forests(dirty: pd.DataFrame) -> list[tuple[Cell, str]]:
    """The cells that a forest for their column predicts otherwise, out of bag, the surest first."""
    from sklearn.ensemble import RandomForestClassifier

    codes = np.column_stack([pd.factorize(dirty[column])[0] for column in dirty])
    ranked = []
    for place, column in enumerate(dirty):
        own, texts = pd.factorize(dirty[column])
        if not 1 < len(texts) <= MOST_CLASSES:
            continue
        forest = RandomForestClassifier(N_TREES, oob_score=True, random_state=0)
        votes = forest.fit(np.delete(codes, place, axis=1), own).oob_decision_function_
        margins = votes.max(axis=1) - votes[np.arange(len(own)), own]
        best = votes.argmax(axis=1)
        ranked += [(-margins[row], (int(row), column), texts[best[row]]) for row in np.flatnonzero(margins > 0)]
    return [(cell, expected) for _, cell, expected in sorted(ranked)]


def known(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for name, dirty_ones, clean in copies(range(seed, seed + N_SEEDS)):
            figures = [scores(by_suspects(dirty), right_values(dirty, clean)) for dirty in dirty_ones]
            yield [name, *(f"{mean(own):.2f}" for own in zip(*figures, strict=True))]

    print_table(["table", "precision", "recall", "F1", "expected value is right"], rows())


def lake_tables(kind: str, is_held_out: bool) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """The dirty and the clean copy of some tables. Every third one was held out of development."""
    for at, path in enumerate(sorted(data_path("lake").glob(f"*_{kind}_dirty.csv"))):
        if (at % 3 == 2) == is_held_out:
            yield text_frame(f"lake/{path.name}"), text_frame(f"lake/{path.name.replace('_dirty', '_clean')}")


def differing(dirty: pd.DataFrame, clean: pd.DataFrame) -> np.ndarray:
    """The cells that differ, other than as 7 and 7.0 or by spaces around them."""
    numbers = [frame.apply(pd.to_numeric, errors="coerce").to_numpy(float) for frame in (dirty, clean)]
    texts = [frame.map(str.strip).to_numpy() for frame in (dirty, clean)]
    return (texts[0] != texts[1]) & (numbers[0] != numbers[1])


def lake(seed: int) -> None:
    def figures(kind: str, share: float, is_held_out: bool) -> list[str]:
        hits = listed = errors = 0
        for run in range(1 if share == 1 else N_SEEDS):
            random = np.random.default_rng(seed + run)
            for dirty, clean in lake_tables(kind, is_held_out):
                wrong = differing(dirty, clean) & (random.random(dirty.shape) < share)
                named = by_suspects(pd.DataFrame(np.where(wrong, dirty, clean), columns=dirty.columns))
                hits += sum(wrong[row, dirty.columns.get_loc(column)] for row, column in named)
                listed += len(named)
                errors += wrong.sum()
        return [f"{2 * hits / (listed + errors):.2f}", f"{hits / max(listed, 1):.2f}"]

    rows = (
        [kind, amount, *figures(kind, share, False), *figures(kind, share, True)]
        for amount, share in (("all", 1), ("a tenth", 0.1))
        for kind in ("typos", "dependencies", "outliers")
    )
    print_table(["errors", "left in", "F1 in development", "precision", "F1 held out", "precision"], rows)


def forest(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for name, (dirty,), clean in copies(range(seed, seed + 1)):
            right = right_values(dirty, clean)
            ours, named = best_time(lambda dirty=dirty: by_suspects(dirty), patience=1)
            began = time.perf_counter()
            ranked = by_forests(dirty)
            theirs = time.perf_counter() - began
            hits = np.cumsum([cell in right for cell, _ in ranked])
            best_f1 = (2 * hits / (np.arange(1, len(hits) + 1) + len(right))).max()
            f1 = scores(named, right)[2]
            yield [name, f"{f1:.2f}", f"{best_f1:.2f}", f"{ours:.2f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"]

    headers = ["table", "F1", "forests, F1 at their best threshold", "seconds", "forests, seconds", "ratio"]
    print_table(headers, rows())


def independent(random: Random) -> pd.DataFrame:
    """Skewed columns of words, codes and numbers, with 2 to 300 values. Some have blanks."""
    n_rows = int(random.choice([60, 300, 1000, 4000]))
    columns = {}
    for place in range(10):
        n_values = int(random.choice([2, 3, 5, 12, 40, 300]))
        shares = 1 / np.arange(1, n_values + 1) ** random.uniform(0, 5)
        drawn = random.choice(n_values, n_rows, p=shares / shares.sum())
        spellings = ([str(n) for n in drawn], [f"k{n}" for n in drawn], [f"type {chr(65 + n % 26)}" for n in drawn])
        is_blank = random.random(n_rows) < random.choice([0, 0, 0.02, 0.3])
        columns[f"c{place}"] = np.where(is_blank, "", spellings[place % len(spellings)])
    return pd.DataFrame(columns)


def measurements(random: Random) -> pd.DataFrame:
    """Six columns of numbers, most of them skewed or heavy-tailed, some of them rounded."""
    n = int(random.choice([60, 300, 1000, 4000]))
    makers: list[Callable[[], np.ndarray]] = [
        lambda: random.normal(random.choice([0, 30, 100]), 10, n),
        lambda: random.uniform(0, 100, n),
        lambda: random.exponential(30, n),
        lambda: random.gamma(0.3, 100, n),
        lambda: random.lognormal(3, random.uniform(0.3, 2.5), n),
        lambda: 20 + random.lognormal(1, 1, n),
        lambda: 10 * (random.choice([0, 1]) + random.pareto(random.uniform(1, 3), n)),
        lambda: random.choice([0, 50, 200]) + 10 * random.standard_t(random.choice([1, 2, 3, 5]), n),
        lambda: random.zipf(random.uniform(1.5, 4), n),
        lambda: random.poisson(random.choice([0.1, 1, 20]), n),
        lambda: random.negative_binomial(0.3, 0.05, n),
        lambda: (random.random(n) < random.uniform(0.05, 0.98)) * random.lognormal(5, 1, n),
    ]
    chosen = random.integers(len(makers), size=6)
    return pd.DataFrame({f"c{at}": makers[own]().round(random.choice([0, 2, 6])) for at, own in enumerate(chosen)})


def shuffled(name: str) -> Callable[[Random], pd.DataFrame]:
    frame = text_frame(name)
    return lambda random: pd.DataFrame({column: random.permutation(frame[column].to_numpy()) for column in frame})


def chance(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        families = {
            "skewed categories": independent,
            "skewed and heavy-tailed numbers": measurements,
            "titanic_seaborn, shuffled": shuffled(SPOILED[1]),
        }
        for name, make in families.items():
            frames = (make(np.random.default_rng(seed + run)) for run in range(N_RUNS_OF_CHANCE))
            yield [name, N_RUNS_OF_CHANCE, sum(bool(dg.suspects(frame, limit=1, shape="table")) for frame in frames)]

    print_table(["independent columns", "tables", "with a suspect"], rows())


def orders(random: Random, n_rows: int) -> pd.DataFrame:
    """20 columns: two keys with what they determine, a product, three columns with a tie, and noise."""
    customer = random.integers(n_rows // 10, size=n_rows)
    city = random.integers(200, size=n_rows // 10)[customer]
    product = random.integers(500, size=n_rows)
    price = random.integers(100, 20_000, size=500)[product] / 100
    quantity = random.integers(1, 10, size=n_rows)
    words = {"customer": customer, "city": city, "country": city % 12, "product": product, "category": product % 9}
    for place in range(3):
        words[f"tied{place}"] = np.where(random.random(n_rows) < 0.6, product % 9, random.integers(9, size=n_rows))
    for place in range(9):
        words[f"noise{place}"] = random.integers(2 + place, size=n_rows)
    frame = pd.DataFrame()
    for name, codes in words.items():
        frame[name] = pd.Categorical.from_codes(codes, [f"{name[0]}{code}" for code in range(codes.max() + 1)])
    return frame.assign(price=price, quantity=quantity, total=(price * quantity).round(2))


def million(seed: int) -> None:
    clean = orders(np.random.default_rng(seed), 1_000_000)
    dirty = spoiled(clean, seed)
    dg.findings(dirty[:2000])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "orders.csv"
        dirty.to_csv(path, index=False)
        of_findings, _ = best_time(lambda: dg.findings(path), patience=0)
        of_suspects, found = best_time(lambda: dg.suspects(path), patience=0)
    row = [f"{found.total:,}", f"{of_suspects:.1f}", f"{of_findings:.1f}", f"{of_suspects / of_findings:.1f}"]
    print_table(["suspects in a million rows of 20 columns", "seconds", "findings, seconds", "ratio"], [row])


PARTS = {"known": known, "lake": lake, "forest": forest, "chance": chance, "million": million}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=1000)
    warnings.simplefilter("ignore", UserWarning)
    for part in options.parts:
        PARTS[part](options.seed)
