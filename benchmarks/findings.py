"""How right and how quick findings are: ``python -m benchmarks.findings [PART ...]``.

``--seed N`` sets the first seed. The method was developed on seeds below 2,000. ``--release FOLDER`` names another
checkout, beside which `process` is timed.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import mean

import numpy as np

import deltagraph as dg
from benchmarks import planted
from benchmarks.measuring import best_time, data_path, print_table, start

ROOT = Path(__file__).parent.parent
LABELLED = [f"labelled/{name}" for name in ("telco_churn.csv", "bank.csv", "credit.arff", "adult.csv")]
REAL = [*(f"tables/{name}.csv" for name in ("titanic_seaborn", "mushrooms", "groceries", "zoo")), *LABELLED]
HARD = [
    *LABELLED,
    "tables/supermarket.arff",
    "tables/groceries.csv",
    "fimi/chess.dat",
    "fimi/retail.dat",
    "lucs/ionosphere.dat",
]


def some_rows(context: dg.Context, rows: np.ndarray) -> dg.Context:
    part = dg.Context.from_matrix(context.to_matrix()[rows])
    return dg.Context(part.objects, context.attributes, part.offsets, part.items, context.scaling_json)


def says_something(found: dg.Findings) -> bool:
    return bool(found or found.exclusions or found.ties or any(fact.kind != "constant" for fact in found.facts))


def chance(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for family in planted.WITHOUT_STRUCTURE:
            runs = (dg.findings(family(np.random.default_rng(seed + i))[0], limit=1) for i in range(40))
            yield [family.__name__, 40, sum(map(says_something, runs))]
        for file in ("tables/titanic_seaborn.csv", "tables/zoo.csv", "labelled/credit.arff", "labelled/bank.csv"):
            context = dg.read(data_path(file))
            runs = (dg.findings(planted.shuffled(context, np.random.default_rng(seed + i)), limit=1) for i in range(20))
            yield [f"{file}, shuffled", 20, sum(map(says_something, runs))]

    print_table(["data without structure", "data sets", "with a finding, a tie or a fact"], rows())


def planted_families(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for family in (planted.skewed_table, *planted.WITH_STRUCTURE, planted.groups_of_common_values):
            made = (family(np.random.default_rng(seed + i)) for i in range(10))
            scores = [planted.f1(dg.findings(data, limit=None), truth) for data, truth in made]
            yield [family.__name__, f"{mean(scores):.2f}", f"{min(scores):.2f}"]

    print_table(["planted", "F1, mean of 10 seeds", "lowest"], rows())


def long(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for columns in (100, 500, 1000):
            scores = []
            for i in range(3):
                frame, y, truth = planted.long_patterns(np.random.default_rng(seed + i), columns)
                both = dg.findings(frame, limit=None), dg.findings(frame.assign(y=y), target="y")
                scores.append([planted.likeness(found, truth) for found in both])
            yield [columns, *(f"{score:.2f}" for score in np.min(scores, axis=0))]

    print_table(["columns", "without a target, lowest of 3 seeds", "with one"], rows())


def real(seed: int) -> None:
    def rows() -> Iterator[list[object]]:
        for file in REAL:
            context = dg.read(data_path(file))
            whole, found = best_time(lambda context=context: dg.findings(context), patience=1)  # type: ignore[misc]
            delta = found.searched.min_delta
            mining, lattice = best_time(lambda c=context, d=delta: dg.mine(c, d), patience=1)  # type: ignore[misc]
            finding, _ = best_time(lambda lattice=lattice: dg.findings(lattice), patience=1)  # type: ignore[misc]
            jaccard = max((a & b).sum() / (a | b).sum() for a, b in combinations(found.match(context).T, 2))
            one, other = np.array_split(np.random.default_rng(seed).permutation(context.n_objects), 2)
            checks = dg.findings(some_rows(context, one)).recheck(some_rows(context, other))
            held = f"{sum(check.holds for check in checks)} of {len(checks)}"
            yield [file, f"{jaccard:.2f}", held, delta, f"{mining:.2f}", f"{finding:.2f}", f"{whole:.2f}"]

    headers = ["highest Jaccard", "hold in the other half", "Δ", "mine, s", "from that lattice, s", "from the table, s"]
    print_table(["table", *headers], rows())


def seconds(*words: object, checkout: Path = ROOT) -> float:
    """The time of one command as a process, with its compiled code warm."""
    command = [sys.executable, "-m", "deltagraph", *map(str, words)]
    run = partial(subprocess.run, command, check=True, capture_output=True, cwd=checkout)
    run()
    return best_time(run, patience=2)[0]


def process(_: int, release: Path | None = None) -> None:
    def rows() -> Iterator[list[object]]:
        for file in HARD:
            ours = seconds("findings", data_path(file).resolve())
            ratio = f"{ours / seconds('findings', data_path(file).resolve(), checkout=release):.2f}" if release else "-"
            yield [file, f"{ours:.1f}", ratio]

    print_table(["deltagraph findings", "s", "times the other checkout"], rows())


def wide(seed: int) -> None:
    """5,000 rows of numbers in ten groups of columns, and of independent values."""
    random = np.random.default_rng(seed)
    numbers = (random.normal(size=(5000, 1000)) + np.tile(random.normal(size=(5000, 10)), 100)).round(2)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, cells in (
            ("tied numbers", numbers),
            ("independent values", random.choice(list("abcd"), numbers.shape)),
        ):
            times = []
            for width in (100, 1000):
                header = ",".join(f"c{j}" for j in range(width))
                np.savetxt(f"{scratch}/wide.csv", cells[:, :width], "%s", ",", header=header, comments="")
                times.append(seconds("findings", f"{scratch}/wide.csv"))
            rows.append([name, f"{times[0]:.1f}", f"{times[1]:.1f}", f"{times[1] / times[0]:.1f}"])
    print_table(["5,000 rows", "100 columns, s", "1,000 columns, s", "ratio"], rows)


def match(_: int) -> None:
    header, *lines = data_path("labelled/bank.csv").read_text().splitlines(keepends=True)
    found = dg.findings(data_path("labelled/bank.csv"), target="y=yes")
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "million.csv")
        file.write_text(header + "".join((lines * (10**6 // len(lines) + 1))[: 10**6]))
        reading, matching = (best_time(lambda f=f: f(file), patience=3)[0] for f in (dg.read, found.match))  # type: ignore[misc]
    print(
        f"\nA million rows of bank: `dg.read` takes {reading:.2f} s, and `match`, which reads them, {matching:.2f} s."
    )


PARTS = {
    "chance": chance,
    "planted": planted_families,
    "long": long,
    "wide": wide,
    "real": real,
    "process": process,
    "match": match,
}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=2000, release=Path)
    PARTS["process"] = partial(process, release=options.release)
    for part in options.parts:
        PARTS[part](options.seed)
