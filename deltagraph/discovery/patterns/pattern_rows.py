"""The rows of a pattern's conditions, and the exact tests of that pattern as a group or as an interaction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.contingency import Counts, Flags, two_by_two
from deltagraph.discovery.stats import exact
from deltagraph.discovery.table.cases import Cases
from deltagraph.lattice.bitsets import Bits, overlaps, pack_rows


class Tested(NamedTuple):
    """The test of a pattern. `log_p` is one-sided and not corrected."""

    support: int
    expected: float
    log_p: float


class PatternRows(NamedTuple):
    """The rows of each condition of a pattern, and the rows that have a value in all its columns.

    Tests count only the `known` rows. Otherwise two columns that are missing together would look tied.
    """

    bits: Bits
    known: Bits
    cases: Cases

    @classmethod
    def of(cls, rows: Sequence[Flags], known: Flags, cases: Cases) -> "PatternRows":
        return cls(np.array([pack_rows(own) for own in rows]), pack_rows(known), cases)

    @property
    def extent(self) -> Bits:
        return np.bitwise_and.reduce(self.bits) & self.known

    def cells(self) -> Counts:
        """The table of 2^k counts. Cell c has the conditions whose bits are set in c."""
        sets = self.known[None]
        for own in self.bits:
            sets = np.concatenate([sets & ~own, sets & own])
        return overlaps(sets, self.known[None], self.cases.weights)[:, 0]

    def rests(self) -> Bits:
        """For each condition, the rows that meet all the others."""
        rests = []
        for place in range(len(self.bits)):
            others = np.delete(self.bits, place, axis=0)
            rests.append(np.bitwise_and.reduce(others, initial=-1) & self.known)
        return np.array(rests)

    def as_interaction(self) -> Tested:
        """Test whether all smaller combinations of the conditions explain their support."""
        cells = self.cells()
        test = exact(cells[None])
        return Tested(int(cells[-1]), max(0.0, cells[-1] - float(test.excess[0])), float(test.log_p[0]))

    def as_group(self) -> list[Tested]:
        """For each condition, test whether it goes with all the others together. One that avoids them gets p = 1."""
        sets = np.concatenate([self.bits, self.rests(), [self.extent, self.known]])
        *sizes, support, total = overlaps(sets, self.known[None], self.cases.weights)[:, 0].tolist()
        own, rest = np.reshape(sizes, (2, -1))
        tests = exact(two_by_two(np.array(support), own, rest, total))
        return [
            Tested(support, max(0.0, support - excess), log_p if excess > 0 else 0.0)
            for excess, log_p in zip(tests.excess.tolist(), tests.log_p.tolist(), strict=True)
        ]
