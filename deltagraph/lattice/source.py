"""One lattice as the queries see it, in either store: what checks their arguments, and what finishes their answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from deltagraph.context import Context
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.lattice import counting
from deltagraph.lattice.keys import checked_keys, keys_of
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.results import Measures, Summary
from deltagraph.lattice.rows import R, Rows
from deltagraph.lattice.structure import checked_delta
from deltagraph.thresholds import Threshold, to_count, whole_number

Record = Mapping[str, Any]

NO_LIMIT = 2**31 - 1


class Source(ABC):
    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.cut_by_level = summary.exact_up_to is not None

    @property
    @abstractmethod
    def attributes(self) -> Sequence[str]: ...

    @property
    @abstractmethod
    def context(self) -> Context:
        """May be costly: it is needed only where the lattice alone cannot tell."""

    @abstractmethod
    def run(self, query: str, **parameters: Any) -> Sequence[Record]:
        """The records of the query of this name, with the parameters and columns of its template in cypher/."""

    @abstractmethod
    def check_object(self, name: str) -> None:
        """Refuse a name that no object has."""

    def itemset(self, items: Iterable[str]) -> list[str]:
        """The names without repeats, in the order of the attributes. A misspelt one is an error."""
        return self._names(self._ids(items))

    def delta(self, delta: Threshold | None, *, whole: bool = False, ordered: bool = False) -> int:
        """`delta` as a count. It is refused if a cut hides part of the classes, or of their order, that is needed."""
        count = checked_delta(delta, self.summary.objects, self.summary.min_delta)
        last = self.summary.exact_up_to if whole else None
        if ordered and self.cut_by_level:
            last = self.summary.min_delta
        if last is not None and count > last:
            raise DeltaGraphError(
                f"This lattice was cut at max_level={self.summary.max_level}, so it can answer this query only up to "
                f"Δ = {last}. Build it again with --min-delta {count}."
            )
        return min(count, NO_LIMIT)

    def selection(
        self,
        delta: Threshold | None,
        min_level: int,
        max_level: int | None,
        min_support: Threshold,
        include: Iterable[str],
        exclude: Iterable[str],
    ) -> dict[str, Any]:
        """The parameters that choose among the classes at a Δ."""
        min_level = _bounded(min_level, "min_level")
        return {
            "delta": self.delta(delta, whole=min_level > 0 or max_level is not None),
            "min_level": min_level,
            "max_level": None if max_level is None else _bounded(max_level, "max_level"),
            "min_support": min(to_count(min_support, self.summary.objects, "min_support", least=0), NO_LIMIT),
            "include": self.itemset(include),
            "exclude": self.itemset(exclude),
        }

    def rows(self, kind: type[R], query: str, **parameters: Any) -> Rows[R]:
        return Rows(kind, (kind(**record) for record in self.run(query, **parameters)))

    def look_up(self, query: str, items: Iterable[str], **parameters: Any) -> Sequence[Record]:
        """The records of a query about the class of an itemset. If a cut hides that class, it is an error."""
        names = self.itemset(items)
        start = names
        if self._beyond_the_levels(names):
            start = self._names(counting.delta_closure(self.context, self._ids(names), self.summary.min_delta))
        records = self.run(query, items=start, **parameters)
        if not records and (query == "closure" or not self.run("closure", items=start, delta=parameters.get("delta"))):
            cuts = {"min_support": self.summary.min_support or None, "max_level": self.summary.max_level}
            named = " and ".join(f"{option}={value}" for option, value in cuts.items() if value is not None)
            raise DeltaGraphError(
                f"This lattice was mined with {named}, which cut the class of {names} or the way to it. "
                "Build it again with a looser cut, or with --min-delta in place of the cut."
            )
        return records

    def keys(self, items: Iterable[str], delta: int, max_size: int | None, smallest: bool = False) -> list[list[str]]:
        (found,) = self.look_up("keys", items, delta=delta)
        head, above = self._ids(found["intent"]), [self._ids(intent) for intent in found["above"]]
        size = found["level"] if smallest else len(head) if max_size is None else _bounded(max_size, "max_size")
        if self.cut_by_level:
            keys = checked_keys(head, above, size, lambda ids: counting.delta_closure(self.context, ids, delta))
        else:
            keys = keys_of(head, above, size)
        return [[self.attributes[m] for m in key] for key in keys]

    def measures(self, items: Iterable[str]) -> Measures:
        """What the lattice can tell, with the rest counted in the context."""
        ids = self._ids(items)
        names = self._names(ids)
        records = [] if self._beyond_the_levels(names) else self.run("measures", items=names)
        known = {name: value for record in records for name, value in record.items() if value is not None}
        if "support" not in known:
            known["support"] = len(self.context.extent_ids(ids))
        if "delta" not in known:
            known["delta"] = counting.delta_of(self.context, ids)
        if "delta_key" not in known:
            known["delta_key"] = counting.delta_key(self.context, ids)
        known.setdefault("delta_passkey", 0 if known["delta_key"] == 0 else None)
        return Measures(**known)

    def _beyond_the_levels(self, names: Sequence[str]) -> bool:
        """Whether only the context can tell if the itemset's concept was kept."""
        return self.cut_by_level and len(names) >= len(self.summary.concepts_by_level)

    @cached_property
    def _attribute_index(self) -> dict[str, int]:
        return {name: m for m, name in enumerate(self.attributes)}

    def _ids(self, items: Iterable[str]) -> Ids:
        try:
            return np.array(sorted({self._attribute_index[name] for name in items}), np.int64)
        except KeyError as error:
            raise unknown_name("attribute", error.args[0], self.attributes) from None

    def _names(self, ids: Ids) -> list[str]:
        return [self.attributes[m] for m in ids.tolist()]


def page(limit: int | None, offset: int = 0) -> dict[str, int]:
    """The parameters that choose a page of rows."""
    skipped = _bounded(offset, "offset")
    return {
        "offset": skipped,
        "limit": min(NO_LIMIT if limit is None else _bounded(limit, "limit"), NO_LIMIT - skipped),
    }


def _bounded(value: object, name: str) -> int:
    return min(whole_number(value, name), NO_LIMIT - 1)
