"""Moves each constant of `discovery/settings.py` by a quarter both ways, and names those that change no answer.

    python -m benchmarks.sensitivity

The constants that no table has yet shown to matter are moved together. Where an answer changes, halving that set finds
the ones that change it alone. So the cost is that of a few runs over the tables, and not of two for each constant.
"""

import logging
import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import deltagraph as dg
from deltagraph.discovery import settings
from deltagraph.discovery.source import DataSource

FOLDERS = ("tables", "labelled", "dirty", "real")
TARGETS = {
    "titanic_seaborn.csv": "survived",
    "mushrooms.csv": "type",
    "groceries.csv": "whole milk",
    "telco_churn.csv": "Churn",
    "bank.csv": "y",
    "credit.arff": "class",
}
SPLITS = {"titanic_seaborn.csv": "embarked=S", "telco_churn.csv": "Paperless Billing=yes", "bank.csv": "housing=yes"}


def moved(value, factor):
    """A whole number moves by at least 1. A share near 1 moves by a part of what it lacks."""
    if isinstance(value, tuple):
        return tuple(moved(part, factor) for part in value)
    if isinstance(value, dict):
        return {key: moved(part, factor) for key, part in value.items()}
    if isinstance(value, np.ndarray):
        return value * factor
    if isinstance(value, int):
        return math.ceil(value * factor) if factor > 1 else math.floor(value * factor)
    return 1 - (1 - value) / factor if 0.8 <= value < 1 else value * factor


def outcome(job: Callable, changes: dict) -> object:
    """All that an answer says, under some changed settings."""
    with mock.patch.dict(vars(settings), changes):
        try:
            answer = job()
        except dg.DeltaGraphError as error:
            return str(error)
    parts = [getattr(answer, name, None) for name in ("facts", "ties", "exclusions", "families", "notes")]
    return [repr(list(answer)), *(part and repr(list(part)) for part in parts)]


def culprits(job: Callable, usual: object, changes: dict) -> Iterator[str]:
    """The names among `changes` of which each alone changes the job's outcome, as far as halving shows them."""
    if not changes or outcome(job, changes) == usual:
        return
    names = list(changes)
    if len(names) == 1:
        yield names[0]
        return
    for half in (names[: len(names) // 2], names[len(names) // 2 :]):
        yield from culprits(job, usual, {name: changes[name] for name in half})


def afresh(answer: Callable, source: DataSource, **options) -> object:
    """An answer from cells that were read before. The columns are made again, since the settings shape them."""
    vars(source).pop("table", None)
    return answer(source, threads=1, **options)


def jobs(folder: Path) -> Iterator[tuple[str, Callable]]:
    paths = [path for name in FOLDERS for path in (folder / name).iterdir() if path.suffix != ".json"]
    for path in sorted(paths, key=lambda path: path.stat().st_size):
        source = DataSource(path, {})
        for answer in (dg.findings, dg.segments, partial(dg.suspects, limit=None)):
            yield path.name, partial(afresh, answer, source)
        if path.name in TARGETS:
            yield path.name, partial(afresh, dg.findings, source, target=TARGETS[path.name])
        if path.name in SPLITS:
            for target in (None, TARGETS[path.name]):
                yield path.name, partial(afresh, dg.changes, source, split=SPLITS[path.name], target=target)


def main() -> None:
    logging.disable(logging.WARNING)
    silent = {name: value for name, value in vars(settings).items() if name.isupper()}
    for table, job in jobs(Path(os.environ["DELTAGRAPH_DATA"])):
        usual = outcome(job, {})
        for factor in (1.25, 0.75):
            changes = {name: moved(value, factor) for name, value in silent.items()}
            for name in culprits(job, usual, changes):
                print(f"{name} × {factor} changes an answer on {table}", flush=True)
                del silent[name]
    print(f"{len(silent)} constants change no answer:", *silent)


if __name__ == "__main__":
    main()
