"""deltagraph beside PyFIM and caspailleur: ``python -m benchmarks.peers [NAME ...]``.

Each side starts from parsed data in a process of its own. Ours ends with the whole lattice, compiled code warm. PyFIM
only counts the closed sets. Exits with 1 if a result is wrong.
"""

import resource
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from statistics import geometric_mean

import numpy as np
import psutil

import deltagraph as dg
from benchmarks.figures import differences
from benchmarks.measuring import best_time, data_path, expected, hardware, in_new_process, peak_bytes, print_table

LARGE = ["adult", "chess_krk", "cyl_bands", "horse_colic", "ionosphere", "mushroom", "nursery", "pen_digits", "soybean"]
SMALL = ["auto", "glass", "tic_tac_toe", "zoo"]


def ours(file: str, threads: int, min_delta: int = 1) -> tuple[float, int]:
    """Seconds and peak bytes."""
    context = dg.read(data_path(file))
    dg.mine(context, min_delta, max_level=0)
    seconds, lattice = best_time(lambda: dg.mine(context, min_delta, threads=threads))
    peak = peak_bytes()
    if wrong := differences(lattice, expected(file)):
        raise AssertionError(f"{file}: {wrong}")
    return seconds, peak


def pyfim(file: str, algorithm: str, support: int, limit: int) -> tuple[float, int, int | None]:
    """Seconds, peak bytes and closed sets, within `limit` bytes so that the machine is spared."""
    import fim

    rows = [list(map(int, line.split())) for line in data_path(file).read_text().splitlines()]
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    mine = getattr(fim, algorithm)
    seconds, spectrum = best_time(lambda: mine(rows, target="c", supp=-support, zmin=0, report="#"))
    return seconds, peak_bytes(), round(sum(spectrum.values()))


def faster_pyfim(file: str, support: int = 1) -> tuple[float, int, int | None]:
    """If both algorithms run out of memory: the seconds until the first did, the limit, and no count."""
    runs, limit = [], int(0.9 * psutil.virtual_memory().available)
    for algorithm in ("fpgrowth", "eclat"):
        began = time.perf_counter()
        try:
            runs.append(in_new_process(pyfim, file, algorithm, support, limit))
        except (MemoryError, BrokenProcessPool):  # PyFIM does not check every allocation.
            runs.append((time.perf_counter() - began, limit, None))
    return min(runs, key=lambda run: (run[2] is None, run[0]))


def caspailleur(file: str) -> float:
    """Seconds for intents, covers, passkeys and Δ."""
    from bitarray import frozenbitarray
    from caspailleur import indices, order
    from caspailleur import mine_equivalence_classes as classes

    warnings.simplefilter("ignore", FutureWarning)  # From its use of scikit-learn.
    context = dg.read(data_path(file))
    rows = [np.isin(np.arange(context.n_attributes), context.row(g)).tolist() for g in range(context.n_objects)]
    itemsets, columns = [*map(frozenbitarray, rows)], [*map(frozenbitarray, zip(*rows, strict=True))]

    def mine() -> tuple[int, int]:
        intents = order.topological_sorting(classes.list_intents_via_LCM(itemsets))[0]
        covers = order.sort_intents_inclusion(intents)
        classes.list_passkeys(intents)
        for intent in intents:
            indices.delta_stability_by_description(intent, columns)
        return len(intents), sum(children.count() for children in covers)

    seconds, found = best_time(mine)
    if found != (expected(file)["concepts"], expected(file)["covers"]):
        raise AssertionError(f"{file}: caspailleur found {found}")
    return seconds


def main(names: list[str]) -> None:
    ratios = []

    def beside_pyfim() -> Iterator[list[object]]:
        for name in (name for name in LARGE if name in names):
            file = f"lucs/{name}.dat"
            (two, peak), (one, _) = (in_new_process(ours, file, threads) for threads in (2, 1))
            theirs, their_peak, closed = faster_pyfim(file)
            # PyFIM leaves out the empty set.
            if closed is not None and expected(file)["nonempty_concepts"] - closed not in (0, 1):
                raise AssertionError(f"{file}: PyFIM counted {closed}")
            ratios.append(two / theirs)
            over, under = ("out of memory after ", "under ") if closed is None else ("", "")
            times = f"{two:.3g}", f"{over}{theirs:.3g}", f"{under}{two / theirs:.2f}", f"{one / two:.2f}"
            yield [name, f"{expected(file)['concepts']:,}", *times, f"{peak / 1e6:,.0f}", f"{their_peak / 1e6:,.0f}"]

    def beside_caspailleur() -> Iterator[list[object]]:
        for name in (name for name in SMALL if name in names):
            file = f"lucs/{name}.dat"
            seconds, theirs = in_new_process(ours, file, 2)[0], in_new_process(caspailleur, file)
            yield [
                name,
                f"{expected(file)['concepts']:,}",
                f"{seconds:.3g}",
                f"{theirs:.3g}",
                f"{theirs / seconds:,.0f}",
            ]

    print(hardware())
    headers = ["ours, s", "PyFIM, s", "ours / PyFIM", "1 thread / 2", "our peak, MB", "PyFIM peak, MB"]
    print_table(["set", "concepts", *headers], beside_pyfim())
    if ratios:
        print(f"\nGeometric mean of ours / PyFIM: {geometric_mean(ratios):.2f}")
    print_table(["set", "concepts", "ours, s", "caspailleur, s", "caspailleur / ours"], beside_caspailleur())


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - {*LARGE, *SMALL}:
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(LARGE + SMALL)}.")
    main(sys.argv[1:] or LARGE + SMALL)
