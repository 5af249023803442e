"""Memory, min_delta, long tables and start-up: ``python -m benchmarks.reach [PART ...]``.

The parts are saving, largest, threads, stable, baskets, rows and start.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import deltagraph as dg
from benchmarks.figures import differences
from benchmarks.measuring import best_time, data_path, expected, hardware, in_new_process, peak_bytes, print_table
from benchmarks.peers import faster_pyfim, ours

LARGEST = "lucs/cyl_bands.dat"
BUILD = [sys.executable, "-m", "deltagraph", "build"]
Lines = Iterator[tuple[str, str]]


def _mine_and_save(file: str, store: str) -> tuple[float, float, int]:
    context = dg.read(data_path(file))
    dg.mine(context, max_level=2)
    mining, lattice = best_time(lambda: dg.mine(context, threads=2), patience=0)
    return mining, best_time(lambda: lattice.save(store), patience=0)[0], peak_bytes()


def _reopen(store: str) -> tuple[float, list[str]]:
    seconds, _ = best_time(lambda: dg.open(store).stable_patterns(delta=5), patience=0)
    return seconds, differences(dg.open(store), expected(LARGEST))


def _saved(file: str, store: Path) -> tuple[float, tuple[str, str]]:
    """The seconds of mining, and a line on that and on saving."""
    mining, saving, peak = in_new_process(_mine_and_save, file, str(store))
    size = sum(part.stat().st_size for part in store.rglob("*.parquet"))
    times = f"{mining:.1f} s and {saving:.1f} s ({saving / mining:.2f})"
    return mining, (
        f"{Path(file).stem}: mine, then save",
        f"{times}, peak {peak / 1e9:.2f} GB, store {size / 1e6:,.0f} MB",
    )


def saving(scratch: Path) -> Lines:
    yield _saved("lucs/pen_digits.dat", scratch / "store")[1]


def largest(scratch: Path) -> Lines:
    mining, line = _saved(LARGEST, scratch / "store")
    yield line
    seconds, wrong = in_new_process(_reopen, str(scratch / "store"))
    yield "open it and ask for the top 20 at Δ = 5", f"{seconds:.1f} s; figures {'; '.join(wrong) or 'right'}"
    seconds, _ = in_new_process(ours, LARGEST, 2, 5)
    yield "cyl_bands with min_delta 5", f"{seconds:.2f} s, {seconds / mining:.3f} of the full run"


def threads(_: Path) -> Lines:
    for file in ("lucs/ionosphere.dat", LARGEST):
        # The two take turns, so that a slow spell of the machine meets both.
        runs = [[in_new_process(ours, file, count)[0] for count in (1, 2)] for _ in range(2)]
        one, two = map(min, zip(*runs, strict=True))
        yield f"{Path(file).stem}: two threads", f"{one / two:.2f} times as fast as one"


def stable(_: Path) -> Lines:
    seconds, peak = in_new_process(ours, "fimi/chess.dat", 2, 30)
    yield "chess with min_delta 30", f"{seconds:.1f} s, peak {peak / 1e6:.0f} MB"


def _mining_seconds(file: str, min_delta: int) -> float:
    context = dg.read(data_path(file))
    dg.mine(context, min_delta, max_level=1)
    return best_time(lambda: dg.mine(context, min_delta, threads=2))[0]


def baskets(_: Path) -> Lines:
    for least in (20, 5):
        seconds = in_new_process(_mining_seconds, "fimi/retail.dat", least)
        theirs = faster_pyfim("fimi/retail.dat", least)[0]
        yield f"retail with min_delta {least}", f"{seconds:.2f} s, {seconds / theirs:.2f} times PyFIM at that support"


def _random_table(n_rows: int, columns: int, values: int) -> tuple[float, int, int]:
    """Rows of skewed categorical columns, all distinct. Returns seconds, concepts and peak bytes."""
    random = np.random.default_rng(0)
    weights = 1 / np.arange(1, values + 1)
    drawn = random.choice(values, (n_rows * 11 // 10, columns), p=weights / weights.sum()).astype(np.int32)
    rows = random.permutation(np.unique(drawn, axis=0))[:n_rows] + values * np.arange(columns, dtype=np.int32)
    names = [str(m) for m in range(columns * values)]
    context = dg.Context(["-"] * n_rows, names, columns * np.arange(n_rows + 1), rows.ravel())
    dg.mine(context, n_rows + 1)
    seconds, lattice = best_time(lambda: dg.mine(context, n_rows // 200, threads=2), patience=3)
    return seconds, len(lattice), peak_bytes()


def rows(_: Path) -> Lines:
    for kind, columns, values in (("dense", 20, 5), ("sparse", 8, 2000)):
        short, long = (in_new_process(_random_table, n, columns, values) for n in (50_000, 500_000))
        growth = long[0] / long[1] / (short[0] / short[1])
        yield (
            f"50,000 to 500,000 random {kind} rows, Δ = 0.5%",
            f"time per concept × {growth:.1f}, peak × {long[2] / short[2]:.1f}",
        )


def start(scratch: Path) -> Lines:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    toy = [*BUILD, str(Path(__file__).parent.parent / "examples/toy.cxt"), "-o", str(scratch / "store")]

    def seconds(command: list[str], patience: float = 8) -> float:
        return best_time(lambda: subprocess.run(command, env=environment, check=True, capture_output=True), patience)[0]

    seconds(toy, patience=0)  # This one compiles.
    warm, imports = seconds(toy), seconds([sys.executable, "-c", "import numba, pyarrow"])
    yield "a build of the toy context", f"{warm:.2f} s, {warm / imports:.1f} times `import numba, pyarrow`"
    long = [*BUILD, str(data_path(LARGEST)), "-o", str(scratch / "store")]
    with subprocess.Popen(long, stderr=subprocess.PIPE, text=True) as build:
        next(line for line in build.stderr or () if line.startswith("Level"))
        time.sleep(2)
        build.send_signal(signal.SIGINT)
        yield "Ctrl-C during cyl_bands, until the command has ended", f"{best_time(build.wait, patience=0)[0]:.2f} s"


def main(names: list[str]) -> None:
    def lines() -> Lines:
        for part in (saving, largest, threads, stable, baskets, rows, start):
            if part.__name__ in names or not names:
                with tempfile.TemporaryDirectory() as scratch:
                    yield from part(Path(scratch))

    print(hardware())
    print_table(["measurement", "result"], lines())


if __name__ == "__main__":
    main(sys.argv[1:])
