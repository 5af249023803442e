"""The sampling experiment on some of the paper's data sets: ``python -m benchmarks.sampling [NAME ...]``."""

import argparse

import deltagraph as dg
from benchmarks.paper import print_header, print_row, read_set
from deltagraph import analysis

SETS = ["adult", "soybean", "car", "led7", "mushroom", "tic_tac_toe", "pima"]
DELTAS = [1, 4, 10, 40]
EXPERIMENTS = {"10% removed": (0.1, False), "50% removed": (0.5, False), "50% removed, scaled": (0.5, True)}


def main(args: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=SETS)
    names = parser.parse_args(args).names
    print("Each cell: the percentage of closed sets / keys / passkeys that survive.\n")
    print_header("set", "Δ", "classes", *EXPERIMENTS)
    for name in names:
        lattice = dg.mine(read_set(name))
        totals = [
            [row for row in analysis.sample(lattice, remove, DELTAS, scaled=scaled) if row.level is None]
            for remove, scaled in EXPERIMENTS.values()
        ]
        for rows in zip(*totals, strict=True):
            cells = [" / ".join(f"{100 * share:.1f}" for share in (r.closed, r.keys, r.passkeys)) for r in rows]
            print_row([name, rows[0].delta, rows[0].classes, *cells])


if __name__ == "__main__":
    main()
