"""What the benchmarks share: the data folder, a fresh process per measurement, and Markdown output."""

import argparse
import json
import logging
import os
import platform
import resource
import sys
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

PATIENCE = float(os.environ.get("DELTAGRAPH_PATIENCE", "8"))
"""A measurement is repeated until it has taken this many seconds."""


def data_path(name: str) -> Path:
    if "DELTAGRAPH_DATA" not in os.environ:
        sys.exit("Set DELTAGRAPH_DATA to the folder of public data sets. docs/benchmarks.md describes it.")
    return Path(os.environ["DELTAGRAPH_DATA"]) / name


def expected(name: str) -> dict[str, Any]:
    return dict(json.loads(data_path("expected.json").read_text())[name])


def peak_bytes() -> int:
    """The most memory that this process has had resident."""
    status = Path("/proc/self/status")
    if status.exists():
        # Unlike ru_maxrss, this is not inherited from the parent.
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def in_new_process(function: Callable[..., Result], *args: Any) -> Result:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def best_time(function: Callable[[], Result], patience: float = PATIENCE) -> tuple[float, Result]:
    """The best of up to seven runs, stopping once `patience` seconds are spent, and the last result."""
    times: list[float] = []
    while True:
        began = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - began)
        if len(times) == 7 or sum(times) > patience:
            return min(times), result
        del result


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as it is measured."""
    print(f"\n| {' | '.join(headers)} |\n|{' --- |' * len(headers)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    name = info.read_text().partition("model name")[2].splitlines()[0].strip("\t :") if info.exists() else ""
    return f"{name or platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def start(description: str, parts: Collection[str], seed: int, **options: Callable[[str], Any]) -> argparse.Namespace:
    """Read a benchmark's command line, and print the hardware. `options` gives the type of each further flag."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="PART", help=", ".join(parts))
    parser.add_argument("--seed", type=int, default=seed)
    for name, kind in options.items():
        parser.add_argument(f"--{name}", type=kind)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    logging.disable(logging.WARNING)
    print(hardware())
    return given
