"""How good and how quick segments are: ``python -m benchmarks.segments [peers|planted|chance|halves|times ...]``.

``--seed N`` sets the first seed. The method was developed on seeds below 100.
"""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean, mean

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import deltagraph as dg
from benchmarks import mixtures
from benchmarks.measuring import best_time, data_path, print_table, start

DEVELOPED_ON = [
    "tables/mushrooms.csv",
    "tables/titanic_seaborn.csv",
    "labelled/telco_churn.csv",
    "labelled/bank.csv",
    "real/shoppers.csv",
    "labelled/adult.csv",
]
OTHERS = ["real/ames.csv", "real/bank_churners.csv", "real/nonvoters.csv", "real/weather_hourly.csv"]
BASKETS = ["tables/groceries.csv", "fimi/retail.dat"]
LIMIT = 6
MOST_ROWS = 8000
MOST_VALUES = 50
PATIENCE = 2


def frame_of(name: str) -> pd.DataFrame:
    if name.endswith("adult.csv"):
        return pd.read_csv(data_path(name), header=None, skipinitialspace=True, comment="|").add_prefix("column")
    return pd.read_csv(data_path(name), sep=None, engine="python")


def shuffled(name: str, seed: int) -> pd.DataFrame:
    return frame_of(name).sample(frac=1, random_state=seed).reset_index(drop=True)


def levels_of(frame: pd.DataFrame) -> np.ndarray:
    """The cells as small numbers, with measurements in quartiles and without identifiers."""
    columns = []
    for _, cells in frame.items():
        if cells.dtype.kind in "iuf" and cells.nunique() > 10:
            cells = np.ceil(cells.rank(method="min", pct=True) * 4)
        if cells.nunique() <= MOST_VALUES:
            columns.append(pd.factorize(cells, use_na_sentinel=False)[0])
    return np.column_stack(columns)


def one_hot(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A column for each level, and for each the number of levels of its own column."""
    sizes = levels.max(axis=0) + 1
    blocks = [np.eye(size)[column] for column, size in zip(levels.T, sizes, strict=True)]
    return np.hstack(blocks), np.repeat(sizes, sizes)


def held_out_bits(train: np.ndarray, labels: np.ndarray, test: np.ndarray, widths: np.ndarray) -> float:
    """The mean log-likelihood of the test rows, under a mixture of segments in which the columns are independent."""
    logs = []
    for own in (train[labels == label] for label in np.unique(labels)):
        chances = (own.sum(axis=0) + 0.5) / (len(own) + widths / 2)
        logs.append(np.log2(len(own) / len(train)) + test @ np.log2(chances))
    return float(np.logaddexp2.reduce(logs, axis=0).mean())


def savings(name: str, seed: int) -> list[float]:
    """The bits that segments, k-means and k-modes save on each held-out row."""
    from kmodes.kmodes import KModes

    frame = shuffled(name, seed).head(MOST_ROWS)
    half = len(frame) // 2
    levels = levels_of(frame)
    cells, widths = one_hot(levels)
    partitions = [
        np.zeros(half),
        dg.segments(frame[:half], LIMIT).assign(frame[:half]),
        KMeans(LIMIT, n_init=5, random_state=seed).fit_predict(cells[:half]),
        KModes(LIMIT, init="Cao", n_init=1, random_state=seed).fit_predict(levels[:half]),
    ]
    none, *others = (held_out_bits(cells[:half], labels, cells[half:], widths) for labels in partitions)
    return [bits - none for bits in others]


def peers(seed: int) -> None:
    def rows(names: list[str]) -> Iterator[list[str]]:
        ratios = []
        for name in names:
            ours, means, modes = savings(name, seed)
            ratios.append([ours / means, ours / modes])
            yield [name, *(f"{figure:.2f}" for figure in (ours, means, modes, *ratios[-1]))]
        yield ["geometric mean", "", "", "", *(f"{geometric_mean(own):.2f}" for own in zip(*ratios, strict=True))]

    for title, names in (("developed on", DEVELOPED_ON), ("other tables", OTHERS)):
        print_table([title, "bits saved", "k-means", "k-modes", "of k-means", "of k-modes"], rows(names))


def planted(seed: int, n_runs: int = 40) -> None:
    def rows() -> Iterator[list[object]]:
        for make in (mixtures.mixture, mixtures.baskets):
            made = map(make, range(seed, seed + n_runs))
            scores = [adjusted_rand_score(kinds, dg.segments(data, LIMIT).assign(data)) for data, kinds in made]
            n_good = sum(score >= 0.9 for score in scores)
            yield [make.__name__, f"{mean(scores):.3f}", f"{min(scores):.3f}", f"{n_good} of {n_runs}"]

    print_table(["planted", "mean adjusted Rand index", "lowest", "at least 0.9"], rows())


def chance(seed: int, n_runs: int = 100) -> None:
    n_single = sum(len(dg.segments(mixtures.independent(own))) == 1 for own in range(seed, seed + n_runs))
    print(f"\nIndependent columns give one segment in {n_single} of {n_runs} runs.")


def agreement(frame: pd.DataFrame) -> float:
    """The adjusted Rand index of all rows, as the segments of either half place them."""
    half = len(frame) // 2
    return adjusted_rand_score(*(dg.segments(part, LIMIT).assign(frame) for part in (frame[:half], frame[half:])))


def halves(seed: int, n_runs: int = 10) -> None:
    def rows() -> Iterator[list[object]]:
        for name in ("labelled/telco_churn.csv", "labelled/adult.csv"):
            frame = frame_of(name)
            scores = [agreement(frame.sample(frac=1, random_state=own)) for own in range(seed, seed + n_runs)]
            n_good = sum(score >= 0.8 for score in scores)
            yield [name, f"{mean(scores):.2f}", f"{min(scores):.2f}", f"{n_good} of {n_runs}"]

    print_table(["two halves of", "mean adjusted Rand index", "lowest", "at least 0.8"], rows())


def times(seed: int) -> None:
    def seconds(function: object, data: object) -> float:
        return best_time(partial(function, data), PATIENCE)[0]

    def beside_findings() -> Iterator[list[str]]:
        for name in [*DEVELOPED_ON, *OTHERS, *BASKETS]:
            ours, theirs = (seconds(function, data_path(name)) for function in (dg.segments, dg.findings))
            yield [name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]

    def growth() -> Iterator[list[str]]:
        for n_rows in (2000, 20_000, 100_000):
            few, many = (seconds(dg.segments, mixtures.mixture(seed, n)[0]) for n in (n_rows, 10 * n_rows))
            yield [f"{n_rows:,}", f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}"]

    print_table(["table", "segments, s", "findings, s", "ratio"], beside_findings())
    print_table(["rows", "s", "ten times the rows, s", "ratio"], growth())


PARTS = {"peers": peers, "planted": planted, "chance": chance, "halves": halves, "times": times}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=2000)
    for part in options.parts:
        PARTS[part](options.seed)
