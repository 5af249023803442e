"""Commands with an empty kernel cache: ``python -m benchmarks.first_run [FOLDER]``.

FOLDER holds another checkout, which takes turns with this one. Each time is the best of `RUNS` whole commands.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import data_path, hardware, print_table

RUNS = 2
JOBS = [
    ("findings", "labelled/telco_churn.csv"),
    ("findings", "tables/groceries.csv"),
    ("build", "tables/zoo.csv"),
    ("build", "labelled/telco_churn.csv", "--min-delta", "50"),
]
_PROGRAM = "from deltagraph.cli import main; main()"


def cold_seconds(checkout: Path, command: str, file: str, *options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": folder}
        words = [sys.executable, "-c", _PROGRAM, command, str(data_path(file).resolve()), *options]
        began = time.perf_counter()
        subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began


def rows(checkouts: list[Path]) -> Iterator[list[str]]:
    for job in JOBS:
        runs = [[cold_seconds(checkout, *job) for checkout in checkouts] for _ in range(RUNS)]
        yield [f"`{' '.join(job)}`", *(f"{min(own):.1f}" for own in zip(*runs, strict=True))]


if __name__ == "__main__":
    others = [Path(folder).resolve() for folder in sys.argv[1:]]
    print(hardware())
    print_table(["command", "this, s", *["other, s"] * len(others)], rows([Path(__file__).parent.parent, *others]))
