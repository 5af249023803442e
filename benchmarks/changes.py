"""How right changes are: ``python -m benchmarks.changes [halves|spoiled|incidents ...]``.

``--seed N`` sets the first seed. The method was developed on seeds below 100, and on all of the incidents.
"""

import json
from collections.abc import Callable, Iterator

import pandas as pd

import deltagraph as dg
from benchmarks.measuring import data_path, print_table, start

RUNS = 500
HALVED = {
    "tables/titanic_seaborn.csv": ("survived=1", "fare"),
    "labelled/telco_churn.csv": ("Churn=Yes", "Monthly Charges"),
    "real/bank_churners.csv": ("Attrition_Flag=Attrited Customer", "Credit_Limit"),
}
PLANTED = {
    "real/nonvoters.csv": ("gender", "Female", "ppage"),
    "real/bank_churners.csv": ("Marital_Status", "Single", "Total_Trans_Ct"),
}
"""The column and the value of a planted change, and a column to spoil. Neither table was used to develop changes."""
SPOILERS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "emptied": lambda cells: cells * float("nan"),
    "set to 0": lambda cells: cells * 0,
    "times 100": lambda cells: cells * 100,
    "turned into words": lambda cells: (cells > cells.median()).map({True: "high", False: "low"}),
}
RUNS_OF_A_SPOILER = 5
MOST_ROWS = 2000


def halves(seed: int) -> None:
    def differ(rows: pd.DataFrame, target: str | None, total: bool) -> bool:
        return dg.changes(rows[: len(rows) // 2], rows[len(rows) // 2 :], target, limit=1, total=total).changed

    def rows() -> Iterator[list[object]]:
        for file, (rate, amount) in HALVED.items():
            frame = pd.read_csv(data_path(file))
            samples = [frame.sample(min(len(frame), MOST_ROWS), random_state=seed + i) for i in range(RUNS)]
            questions = [(None, False), (rate, False), (amount, False), (amount, True)]
            yield [file, RUNS, *(sum(differ(sample, *own) for sample in samples) for own in questions)]

    print_table(["two random halves", "runs", "with a change", "of a rate", "of an average", "of a total"], rows())


def spoiled(seed: int) -> None:
    """The later half of a real table loses most rows with one value, and has another column spoiled."""

    def is_found(file: str, spoil: Callable[[pd.Series], pd.Series], run: int) -> list[bool]:
        planted, value, other = PLANTED[file]
        rows = pd.read_csv(data_path(file)).sample(MOST_ROWS, random_state=run)
        before, after = rows[: MOST_ROWS // 2], rows[MOST_ROWS // 2 :]
        after = after.drop(after[after[planted] == value].sample(frac=0.7, random_state=run).index)
        found = dg.changes(before, after.assign(**{other: spoil(after[other])}))
        is_told = any(row.columns == [other] for row in found.column_changes)
        return [any(planted in row.columns for row in found), is_told]

    def rows() -> Iterator[list[object]]:
        for name, spoil in SPOILERS.items():
            runs = [is_found(file, spoil, seed + run) for file in PLANTED for run in range(RUNS_OF_A_SPOILER)]
            yield [name, len(runs), *map(sum, zip(*runs, strict=True))]

    print_table(["the other column is", "runs", "the change is found", "the column is told first"], rows())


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


PARTS = {"halves": halves, "spoiled": spoiled, "incidents": incidents}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=1000)
    for part in options.parts:
        PARTS[part](options.seed)
