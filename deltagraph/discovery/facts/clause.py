"""One statement about some columns. A family's fact is made of these."""

from typing import NamedTuple

from deltagraph.discovery.columns import Cases, Column
from deltagraph.discovery.columns.cases import Flags
from deltagraph.discovery.rows import FactKind
from deltagraph.discovery.wording import counted

MOST_EXCEPTIONS = 0.04
"""The share of rows that may break a fact. It allows for a table with 3% of typos.

The limits for constants, dependencies, formulas, quantities, gaps and leaks are all multiples of it.
"""


class Clause(NamedTuple):
    """`text` has no full stop, and says nothing of the exceptions. `broken` tells which rows those are."""

    kind: FactKind
    columns: list[Column]
    text: str
    broken: Flags

    def with_exceptions(self, cases: Cases) -> str:
        count = cases.count(self.broken)
        return f"{self.text}, except in {counted(count)}" if count else self.text
