"""Findings for a target, beside other small models: ``python -m benchmarks.targets [auc|further|exact|chance ...]``.

The peers need an environment of their own, which ``--peers PYTHON`` names: one with imodels, six and pysubgroup.
``--seed N`` sets the first seed. The method was developed on seeds below 100.
"""

import json
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split

import deltagraph as dg
from benchmarks.measuring import data_path, print_table, start
from deltagraph.sklearn import PatternClassifier
from examples.make_examples import CELLS, LINES

SPLITS = 5


def boards() -> tuple[pd.DataFrame, set[frozenset[str]]]:
    """The final boards of tic-tac-toe with the column x_wins, and the eight lines of x."""
    frame = pd.read_csv(Path(__file__).parent.parent / "examples/tic_tac_toe.csv")
    wins = np.any([(frame.iloc[:, list(line)] == "x").all(axis=1) for line in LINES], axis=0)
    return frame.assign(x_wins=wins), {frozenset(f"{CELLS[at]}=x" for at in line) for line in LINES}


def tables() -> dict[str, tuple[pd.DataFrame, pd.Series]]:
    """The features, as they stand in each file, and whether a row has the target."""
    from scipy.io.arff import loadarff

    credit = pd.DataFrame(loadarff(data_path("labelled/credit.arff"))[0])
    credit = credit.map(lambda cell: cell.decode() if isinstance(cell, bytes) else cell)
    adult = pd.read_csv(data_path("labelled/adult.csv"), header=None, skipinitialspace=True).add_prefix("c")
    telco = pd.read_csv(data_path("labelled/telco_churn.csv"), na_values=[" "]).drop(columns="customerID")
    frames = {
        "titanic": (pd.read_csv(data_path("tables/titanic_seaborn.csv")).drop(columns="alive"), "survived", 1),
        "telco_churn": (telco, "Churn", "Yes"),
        "bank": (pd.read_csv(data_path("labelled/bank.csv"), sep=None, engine="python"), "y", "yes"),
        "credit": (credit, "class", "bad"),
        "adult": (adult, "c14", ">50K."),
    }
    return {name: (frame.drop(columns=column), frame[column] == yes) for name, (frame, column, yes) in frames.items()}


def further_tables() -> dict[str, tuple[pd.DataFrame, pd.Series]]:
    """Tables on which the classifier's leniency was not chosen. Identifiers and a model's own scores are dropped."""
    shoppers, churners, voters = (
        pd.read_csv(data_path(f"real/{name}.csv")) for name in ("shoppers", "bank_churners", "nonvoters")
    )
    return {
        "shoppers": (shoppers.drop(columns="Revenue"), shoppers["Revenue"]),
        "bank_churners": (churners.iloc[:, 2:-2], churners["Attrition_Flag"] == "Attrited Customer"),
        "nonvoters": (voters.iloc[:, 2:-1], voters["voter_category"] == "always"),
    }


def auc(seed: int, peers: str | None, tables: Callable[[], dict[str, tuple[pd.DataFrame, pd.Series]]] = tables) -> None:
    results: dict[str, dict[str, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as scratch:
        jobs = []
        for name, (x, y) in tables().items():
            x.assign(target=y).to_csv(f"{scratch}/{name}.csv", index=False)
            PatternClassifier(1).fit(x, y)  # Compile before the clock starts.
            for split in range(SPLITS):
                train, test = train_test_split(np.arange(len(y)), test_size=0.4, random_state=seed + split, stratify=y)
                sizes = {}
                for label, alpha in (("default", None), ("alpha=0.05", 0.05)):
                    began = time.perf_counter()
                    model = PatternClassifier(10, alpha).fit(x.iloc[train], y.iloc[train])
                    seconds, sizes[label] = time.perf_counter() - began, max(1, len(model.findings_))
                    score = roc_auc_score(y.iloc[test], model.decision_function(x.iloc[test]))
                    results[name][f"ours, {label}"].append([score, seconds, sizes[label]])
                jobs.append({"name": name, "train": train.tolist(), "test": test.tolist(), "size": sizes["default"]})
        if peers:
            Path(scratch, "jobs.json").write_text(json.dumps(jobs))
            script = Path(__file__).with_name("target_peers.py")
            for line in subprocess.run(
                [peers, script, scratch], check=True, stdout=subprocess.PIPE
            ).stdout.splitlines():
                name, method, *figures = json.loads(line)
                results[name][method].append(figures)
    methods = list(next(iter(results.values())))
    for title, place, form in (("AUC", 0, ".3f"), ("seconds to fit", 1, ".2f"), ("patterns or splits", 2, ".1f")):
        means = {name: [mean(run[place] for run in own[m]) for m in methods] for name, own in results.items()}
        means["mean"] = list(np.mean(list(means.values()), axis=0))
        print_table([title, *methods], ([name, *(format(value, form) for value in row)] for name, row in means.items()))


def exact(_: int, __: str | None) -> None:
    frame, lines = boards()
    mushrooms, rows = pd.read_csv(data_path("tables/mushrooms.csv")), []
    for name, data, target in (("tic-tac-toe", frame, "x_wins"), ("mushrooms", mushrooms, "type")):
        found = dg.findings(data, target=target)
        right = LogisticRegression(C=100).fit(found.match(data), data[target]).score(found.match(data), data[target])
        rows.append([name, len(found), sum(frozenset(row.attributes) in lines for row in found), f"{right:.1%}"])
    print_table(["table", "patterns", "three in a row", "classified rightly"], rows)


def chance(seed: int, _: str | None) -> None:
    rows = []
    every = tables()
    fare = every["titanic"][0]["fare"]
    every["titanic, fare"] = every["titanic"][0].drop(columns="fare"), fare
    for name in ("titanic", "titanic, fare", "credit", "bank", "telco_churn"):
        x, y = every[name]
        runs = (x.assign(target=np.random.default_rng(seed + i).permutation(y)) for i in range(20))
        rows.append([name, 20, sum(bool(dg.findings(frame, target="target")) for frame in runs)])
    print_table(["shuffled target", "runs", "with a finding"], rows)


PARTS = {"auc": auc, "further": partial(auc, tables=further_tables), "exact": exact, "chance": chance}

if __name__ == "__main__":
    options = start(__doc__, PARTS, seed=1000, peers=str)
    for part in options.parts:
        PARTS[part](options.seed, options.peers)
