"""What a store must provide to answer the queries.

A query is a function over the columns of a lattice, in `by_itemset` or `by_threshold`. That function is the embedded
store's answer, and it also fixes the query's name and the types of its parameters. The Neo4j store answers with the
template of the same name in cypher/, and passes the same parameters to it.
"""

from collections.abc import Callable, Sequence
from typing import Any, Concatenate, ParamSpec, Protocol

from deltagraph.context import Context
from deltagraph.lattice.chance import Chance
from deltagraph.lattice.results import Summary
from deltagraph.lattice.structure import Structure

P = ParamSpec("P")

Record = dict[str, Any]
Query = Callable[Concatenate[Structure, P], Sequence[Record]]


class Backend(Protocol):
    """One lattice in one store. The arguments that it receives have been checked."""

    @property
    def summary(self) -> Summary: ...

    @property
    def attributes(self) -> Sequence[str]:
        """The names of the attributes, by id."""

    @property
    def context(self) -> Context:
        """The context. It may be costly to get, so it is used only where the lattice alone cannot answer."""

    @property
    def scaling_json(self) -> str | None:
        """The context's scaling, which costs little to get."""

    @property
    def chance(self) -> Chance:
        """The model that gives a pattern its `expected` and `bits`."""

    @property
    def knows_keys_and_bits(self) -> bool:
        """Whether the queries that search by key or by bits can run. A graph of an earlier format lacks both."""

    def stored_notable(self, limit: int, offset: int) -> Sequence[Record] | None:
        """A page of the default notable patterns, or None if the store does not hold it."""

    def run(self, query: Query[P], /, *args: P.args, **parameters: P.kwargs) -> Sequence[Record]:
        """The records of a query. Its parameters are all given by keyword."""

    def reference_to(self, other: "Backend") -> Any:
        """The value by which a query on this lattice names a second lattice of the same store."""

    def check_object(self, name: str) -> None:
        """Raise an error if no object has this name."""
