"""The thresholds at which a lattice can answer. Queries, analyses and Neo4j loads all check them here."""

from collections.abc import Iterable
from typing import NamedTuple

from deltagraph.errors import DeltaGraphError
from deltagraph.thresholds import Threshold, to_count

Deltas = Threshold | Iterable[Threshold]


class DeltaRange(NamedTuple):
    """`min_delta` limits the thresholds from below. A cut by level limits some questions from above too."""

    n_objects: int
    min_delta: int
    max_level: int | None
    exact_up_to: int | None
    """The last Δ at which the levels and members of all classes are known. None if no cut by level removed any."""

    def checked(self, delta: Threshold | None, *, whole: bool = False, ordered: bool = False) -> int:
        """`delta` as a count, or an error if the lattice cannot answer there.

        Args:
            delta: A count or a share. None stands for `min_delta`.
            whole: The caller needs the levels or the members of the classes.
            ordered: The caller needs the order among the classes.
        """
        count = self.min_delta if delta is None else to_count(delta, self.n_objects)
        if count < self.min_delta:
            raise DeltaGraphError(
                f"This lattice was mined with min_delta={self.min_delta}, so it cannot answer at Δ = {count}. "
                f"Ask for {self.min_delta} or more, or build it again with --min-delta {count}."
            )
        if self.exact_up_to is not None and (whole or ordered):
            last = self.min_delta if ordered else self.exact_up_to
            if count > last:
                subject = "the order of its classes is" if ordered else "its classes are"
                raise DeltaGraphError(
                    f"This lattice was cut at level {self.max_level} (max_level={self.max_level}), so "
                    f"{subject} known only up to Δ = {last}. "
                    f"Ask for that or less, or build it again with --min-delta {count} or a higher --max-level."
                )
        return count

    def all_checked(self, deltas: Deltas | None) -> list[int]:
        """One threshold or several as ascending counts, at each of which the classes are known in full."""
        if isinstance(deltas, str) or not isinstance(deltas, Iterable):
            return [self.checked(deltas, whole=True)]
        return sorted({self.checked(delta, whole=True) for delta in deltas})
