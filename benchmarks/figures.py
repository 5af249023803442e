"""Checks the paper's 24 data sets against expected.json: ``python -m benchmarks.figures [NAME ...]``."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import deltagraph as dg
from benchmarks.measuring import data_path, expected, print_table
from deltagraph.lattice.summary import figures


def differences(lattice: dg.Lattice, wanted: dict[str, Any]) -> list[str]:
    """The expected figures that the lattice gets wrong, of those that its `min_delta` lets it answer."""
    found: dict[str, Any] = {}
    if lattice.options.min_delta == 1:
        sums = {
            f"sum_{name}": lattice.columns[name].sum(dtype=np.int64) for name in ("support", "delta", "delta_passkey")
        }
        found = figures(lattice) | sums
    pairs = [(name, found[name], wanted[name]) for name in found if name in wanted]
    for delta, count in wanted["classes_at_delta"].items():
        if int(delta) >= lattice.options.min_delta:
            levels = np.bincount(lattice.level[lattice.classes_at(int(delta)).first]).tolist()
            pairs.append((f"classes at {delta}", sum(levels), count))
            if delta in wanted.get("classes_by_level_at_delta", ()):
                pairs.append((f"levels at {delta}", levels, wanted["classes_by_level_at_delta"][delta]))
    if not pairs:
        return [f"nothing is expected at min_delta = {lattice.options.min_delta}"]
    return [f"{name}: {value}, not {right}" for name, value, right in pairs if value != right]


def main(names: list[str]) -> None:
    wrong = []

    def rows() -> Iterator[list[object]]:
        for name in names or sorted(path.stem for path in data_path("lucs").glob("*.dat")):
            context, wanted = dg.read(data_path(f"lucs/{name}.dat")), expected(f"lucs/{name}.dat")
            faults = [differences(dg.mine(context, min_delta), wanted) for min_delta in (1, 2, 5, 10)]
            wrong.extend(fault for fault in faults if fault)
            yield [name, *("; ".join(fault) or "right" for fault in faults)]

    print_table(["set", "full", "min_delta 2", "min_delta 5", "min_delta 10"], rows())
    sys.exit(1 if wrong else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
