"""Claims in data without structure: ``python -m benchmarks.false_claims [numbers|entities|ordinary ...]``.

``--seed N`` sets the first seed. The methods were developed on seeds below 2,000.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

import deltagraph as dg
from benchmarks.measuring import data_path, print_table, start

Random = np.random.Generator
TARGETS: dict[str, Callable[[Random, int], np.ndarray]] = {
    "amounts, 90% zeros": lambda random, n: (random.random(n) < 0.1) * random.lognormal(6, 1.5, n).round(2),
    "amounts, 99% zeros": lambda random, n: (random.random(n) < 0.01) * random.lognormal(6, 1.5, n).round(2),
    "counts, 97% zeros": lambda random, n: (random.random(n) < 0.03) * random.integers(1, 6, n),
    "Poisson counts": lambda random, n: random.poisson(0.4, n),
    "overdispersed counts": lambda random, n: random.negative_binomial(0.1, 0.1, n),
    "a rating with an outlier": lambda random, n: np.where(np.arange(n) < 3, 500, random.integers(1, 6, n)),
    "Pareto": lambda random, n: random.pareto(0.8, n),
}
TABLES_BY_SIZE = {200: 40, 2000: 20, 20_000: 10}
N_PANELS = 10
WARNING = "The rows are not independent"


def noise(random: Random, n_rows: int) -> pd.DataFrame:
    """Independent columns: categories with rare values, answers and measurements."""
    columns = {f"kind {size}": random.zipf(1.6, n_rows).clip(1, size).astype(str) for size in (3, 8, 25)}
    columns = {name: np.char.add("v", cells) for name, cells in columns.items()}
    columns |= {
        f"answer {n}": np.where(random.random(n_rows) < share, "yes", "no") for n, share in enumerate((0.5, 0.05))
    }
    return pd.DataFrame({**columns, "age": random.integers(18, 80, n_rows), "income": random.lognormal(10, 1, n_rows)})


def has_false_finding(target: str, n_rows: int, seed: int) -> bool:
    random = np.random.default_rng([seed, n_rows, list(TARGETS).index(target)])
    values = TARGETS[target](random, n_rows)
    return values.std() > 0 and bool(dg.findings(noise(random, n_rows).assign(y=values), target="y", threads=1))


def numbers(first_seed: int) -> None:
    rows = []
    for target in TARGETS:
        row = [target]
        for n_rows, n_tables in TABLES_BY_SIZE.items():
            seeds = range(first_seed, first_seed + n_tables)
            row.append(f"{sum(has_false_finding(target, n_rows, seed) for seed in seeds)} of {n_tables}")
        rows.append(row)
    print_table(["target", *(f"{n_rows:,} rows" for n_rows in TABLES_BY_SIZE)], rows)


KEYS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "patient_id": lambda entity: np.char.add("P", (entity * 7919 + 100_003).astype(str)),
    "unit": lambda entity: entity + 1,
    "who": lambda entity: np.char.add("name ", entity.astype(str)),
}
PANELS = ((15, 40), (150, 12), (1000, 3), (600, 2))


def panel(key: str, n_entities: int, n_each: int, seed: int) -> pd.DataFrame:
    """Entities with traits and an outcome that are all coin flips, each in several rows, in any order."""
    random = np.random.default_rng([seed, n_entities])
    traits = noise(random, n_entities).assign(died=random.choice(["yes", "no"], n_entities))
    traits = traits[[*random.choice(traits.columns[:-1], random.integers(1, 6), replace=False), "died"]]
    entity = np.repeat(np.arange(n_entities), 1 + random.poisson(n_each - 1, n_entities))
    entity = random.permutation(entity) if seed % 2 else entity
    frame = traits.iloc[entity].reset_index(drop=True)
    return frame.assign(**{key: KEYS[key](entity), "pulse": random.normal(70, 9, len(entity)).round(1)})


def is_unwarned(frame: pd.DataFrame) -> bool:
    answers = [dg.findings(frame, threads=1), dg.findings(frame, target="died", threads=1)]
    return any(found and not any(WARNING in note for note in found.notes) for found in answers)


def entities(first_seed: int) -> None:
    seeds = range(first_seed, first_seed + N_PANELS)
    rows = [
        [key, *(f"{sum(is_unwarned(panel(key, *shape, seed)) for seed in seeds)} of {N_PANELS}" for shape in PANELS)]
        for key in KEYS
    ]
    print_table(["findings without the warning", *(f"{n} × {each} rows" for n, each in PANELS)], rows)


def ordinary(_: int) -> None:
    folders = (data_path(name) for name in ("real", "labelled", "tables"))
    paths = [path for folder in folders for path in sorted(folder.iterdir()) if path.suffix != ".json"]
    notes = {path.name: [note for note in dg.segments(path, 1).notes if WARNING in note] for path in paths}
    print(f"{sum(map(bool, notes.values()))} of {len(notes)} tables get the warning.")
    for name, own in notes.items():
        if own:
            print(f"{name}: {own[0].partition('. The tests')[0]}")


PARTS = {"numbers": numbers, "entities": entities, "ordinary": ordinary}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=2000)
    for part in options.parts:
        PARTS[part](options.seed)
