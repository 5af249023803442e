"""The statements that facts are made of, and the families of columns that they join."""

from collections.abc import Iterable
from typing import NamedTuple

from deltagraph.contingency import Flags
from deltagraph.discovery.results import FactKind
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.wording import counted


class Clause(NamedTuple):
    """`text` has no full stop, and says nothing of the exceptions. `broken` tells which rows those are."""

    kind: FactKind
    columns: list[Column]
    text: str
    broken: Flags

    def with_exceptions(self, cases: Cases) -> str:
        count = cases.count(self.broken)
        return f"{self.text}, except in {counted(count)}" if count else self.text


class Families:
    """Disjoint sets of columns. `all_clauses` has every clause that was added, also those that joined nothing new."""

    def __init__(self) -> None:
        self._parents: dict[Origin, Origin] = {}
        self._clauses: list[Clause] = []
        self.all_clauses: list[Clause] = []

    def root(self, origin: Origin) -> Origin:
        while self._parents.get(origin, origin) != origin:
            origin = self._parents[origin]
        return origin

    def join(self, origins: Iterable[Origin]) -> bool:
        """Make one family of these columns. Returns whether they were in several."""
        roots = list(dict.fromkeys(map(self.root, origins)))
        for root in roots:
            self._parents[root] = roots[0]
        return len(roots) > 1

    def add(self, clause: Clause) -> bool:
        """Keep the clause if it joins columns that earlier ones have not joined. Returns whether it does."""
        self.all_clauses.append(clause)
        is_new = self.join(column.origin for column in clause.columns)
        if is_new:
            self._clauses.append(clause)
        return is_new

    def clauses(self) -> list[list[Clause]]:
        """The clauses of each family."""
        by_root: dict[Origin, list[Clause]] = {}
        for clause in self._clauses:
            by_root.setdefault(self.root(clause.columns[0].origin), []).append(clause)
        return list(by_root.values())

    def members(self) -> list[list[Origin]]:
        """The columns of each family that has several."""
        by_root: dict[Origin, list[Origin]] = {}
        for origin in self._parents:
            by_root.setdefault(self.root(origin), []).append(origin)
        return [family for family in by_root.values() if len(family) > 1]
