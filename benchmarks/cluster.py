"""Two one-thread workers beside one machine: ``python -m benchmarks.cluster [pen_digits] [ionosphere]``.

Both sides end with a saved store. Each worker is limited to 45% of the one-machine peak, or 1 GB if that is more. Dask
kills a worker that passes its limit.
"""

import sys
import tempfile
from pathlib import Path

import deltagraph as dg
from benchmarks.figures import differences
from benchmarks.measuring import best_time, data_path, expected, hardware, in_new_process, peak_bytes, print_table
from deltagraph.cluster import client_for


def one_machine(file: str, store: str) -> tuple[float, int]:
    context = dg.read(data_path(file))
    dg.mine(context, max_level=0)
    return best_time(lambda: dg.mine(context, threads=2, store=store))[0], peak_bytes()


def on_workers(file: str, store: str, limit: int) -> tuple[float, int, int, int]:
    """Seconds, the peaks of a worker and of the client with its scheduler, and the most bytes in the shared folder."""
    context, sizes = dg.read(data_path(file)), [0]

    def weigh(status: str) -> None:
        if not status.startswith("Saving"):
            sizes.append(sum(part.stat().st_size for part in Path(store).rglob("*") if part.is_file()))

    with client_for(2, None, 1, 2 * limit) as client:
        dg.mine(context, max_level=1, client=client)
        workers = set(client.nthreads())
        seconds, lattice = best_time(lambda: dg.mine(context, client=client, store=store, progress=weigh), patience=0)
        peaks = max(client.run(peak_bytes).values()), peak_bytes()
        if set(client.nthreads()) != workers:
            raise AssertionError("a worker was restarted")
    if wrong := differences(lattice, expected(file)):
        raise AssertionError(f"{file}: {wrong}")
    return seconds, *peaks, max(sizes)


def measure(name: str) -> list[object]:
    file = f"lucs/{name}.dat"
    with tempfile.TemporaryDirectory() as scratch:
        alone, peak = in_new_process(one_machine, file, f"{scratch}/one")
        limit = max(int(0.45 * peak), 10**9)
        seconds, *sizes = in_new_process(on_workers, file, f"{scratch}/two", limit)
        stored = sum(part.stat().st_size for part in Path(scratch, "two").rglob("*.parquet"))
    megabytes = (f"{size / 1e6:,.0f}" for size in (peak, limit, *sizes, stored))
    return [name, f"{alone:.1f}", f"{seconds:.1f}", f"{seconds / alone:.1f}", *megabytes]


if __name__ == "__main__":
    print(hardware())
    sizes = ("one-machine peak", "worker limit", "worker peak", "client peak", "shared folder", "store")
    headers = ["set", "one machine, s", "cluster, s", "ratio", *(f"{size}, MB" for size in sizes)]
    print_table(headers, map(measure, sys.argv[1:] or ["pen_digits", "ionosphere"]))
