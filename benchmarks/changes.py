"""How right changes are: ``python -m benchmarks.changes [halves|incidents ...]``.

``--seed N`` sets the first seed. The method was developed on seeds below 100, and on all of the incidents.
"""

import json
from collections.abc import Iterator

import pandas as pd

import deltagraph as dg
from benchmarks.measuring import data_path, print_table, start

RUNS = 100
HALVED = {"tables/titanic_seaborn.csv": "survived=1", "labelled/telco_churn.csv": "Churn=Yes"}
MOST_ROWS = 2000


def halves(seed: int) -> None:
    def differ(rows: pd.DataFrame, target: str | None) -> bool:
        found = dg.changes(rows[: len(rows) // 2], rows[len(rows) // 2 :], target, limit=1)
        return bool(found or found.new_values or found.gone_values)

    def rows() -> Iterator[list[object]]:
        for file, target in HALVED.items():
            frame = pd.read_csv(data_path(file))
            samples = [frame.sample(min(len(frame), MOST_ROWS), random_state=seed + i) for i in range(RUNS)]
            yield [file, RUNS, *(sum(differ(sample, own) for sample in samples) for own in (None, target))]

    print_table(["two random halves", "runs", "with a change", "with one for a target"], rows())


def incidents(_: int) -> None:
    """The first row is the answer, and it counts only if it is exactly one of the labelled causes."""
    right = answers = causes = 0
    for name, own in json.loads(data_path("incidents/causes.json").read_text(encoding="utf-8")).items():
        rows = pd.read_csv(data_path(f"incidents/{name}"))
        before, after = (rows[rows["period"] == period].drop(columns="period") for period in ("before", "after"))
        found = dg.changes(before, after, "failed=yes", count="count")
        right += bool(found) and sorted(found[0].attributes) in own
        answers += bool(found)
        causes += len(own)
    print(f"\n{right} of {answers} answers are one of the {causes} causes: F1 {2 * right / (answers + causes):.2f}")


PARTS = {"halves": halves, "incidents": incidents}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=1000)
    for part in options.parts:
        PARTS[part](options.seed)
