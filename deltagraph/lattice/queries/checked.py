"""The work that both stores share: checking a query's arguments, and finishing its answer."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple, TypedDict, TypeVar

import numpy as np

from deltagraph.context.names import AttributeIndex
from deltagraph.context.new_objects import NewObjectReader
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.bitsets import Bitsets
from deltagraph.lattice.delta_range import DeltaRange
from deltagraph.lattice.neighbours import Neighbours
from deltagraph.lattice.pattern_keys import is_key, pattern_key
from deltagraph.lattice.queries import by_itemset, by_threshold
from deltagraph.lattice.queries.keys import checked_keys, keys_of
from deltagraph.lattice.queries.protocol import Backend, P, Query, Record
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.results import Measures
from deltagraph.lattice.rows import R, Rows
from deltagraph.thresholds import Threshold, to_count, whole_number

T = TypeVar("T")
Items = Iterable[str] | str

NO_LIMIT = 2**31 - 1
"""The largest number that both stores take. No lattice has so many concepts."""
LARGE_LATTICE = 500_000
"""From this many concepts up, the passkeys of the bottom's class are found from the objects."""


class Span(TypedDict):
    offset: int
    limit: int


class Page(NamedTuple):
    """The rows that a caller asked for."""

    limit: int
    offset: int

    @classmethod
    def of(cls, limit: int | None, offset: int = 0) -> "Page":
        skipped = bounded(offset, "offset")
        most = NO_LIMIT if limit is None else bounded(limit, "limit")
        # The offset, the limit and the one further row of `span` must add up to no more than NO_LIMIT.
        return cls(min(most, NO_LIMIT - 1 - skipped), skipped)

    @property
    def span(self) -> Span:
        """The parameters for a query. They ask for one row more, which tells whether the limit cut the answer."""
        return Span(offset=self.offset, limit=self.limit + 1)

    def of_all(self, records: Iterable[T]) -> list[T]:
        """What a query with the parameters of `span` would give of these."""
        return list(islice(records, self.offset, self.offset + self.limit + 1))

    def rows(self, kind: type[R], records: Sequence[Record], note: str = "") -> Rows[R]:
        return Rows(kind, as_rows(kind, records[: self.limit]), len(records) > self.limit, note)


def as_rows(kind: type[R], records: Iterable[Record]) -> Rows[R]:
    return Rows(kind, (kind(**record) for record in records))


class CheckedStore:
    """A backend, with the checks that turn a user's arguments into the parameters of its queries."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.run = backend.run
        self.summary = summary = backend.summary
        self.cut_by_level = summary.exact_up_to is not None
        self._range = DeltaRange(summary.objects, summary.min_delta, summary.max_level, summary.exact_up_to)

    def itemset(self, items: Iterable[str]) -> list[str]:
        """The names without repeats, in the order of the attributes. A misspelt one is an error.

        The key of a pattern stands for that pattern's attributes.
        """
        names = [name for item in items for name in self._meant_by(item)]
        # A graph fetches its attributes only if they are needed.
        return self._names(self._index.ids(names)) if names else []

    def _meant_by(self, item: str) -> list[str]:
        if not is_key(item) or item in self._index:
            return [item]
        if self.backend.knows_keys_and_bits:
            found = self.run(by_threshold.intent_of_key, key=item)
        else:
            found = [record for record in self.all_patterns() if pattern_key(record["intent"]) == item]
        if not found:
            raise DeltaGraphError(
                f"No pattern here has the key {item}. If it was stable before a refresh, the query pattern-changes "
                "says where it went. Otherwise give the names of its attributes."
            )
        return found[0]["intent"]

    def all_patterns(self, trivial: bool = True, **selection: Any) -> Sequence[Record]:
        """All the stable patterns of a `selection`, or without one all concepts."""
        selection = selection or self.selection(None, 0, None, 0, (), ())
        return self.run(by_threshold.stable_patterns, **selection, trivial=trivial, **Page.of(None).span)

    def scored(self, patterns: Sequence[Record]) -> Sequence[Record]:
        """The records of patterns with their `expected` and `bits`, which only a graph of today's format stores."""
        if not patterns or (self.backend.knows_keys_and_bits and "bits" in patterns[0]):
            return patterns
        supports = np.array([record["support"] for record in patterns])
        expected, bits = self.backend.chance.scores(self.intents(patterns), supports)
        rows = zip(patterns, expected.tolist(), bits.tolist(), strict=True)
        return [{**record, "key": None, "expected": by_chance, "bits": beyond} for record, by_chance, beyond in rows]

    def intents(self, patterns: Sequence[Record]) -> Ragged:
        """The attribute ids of the records of patterns."""
        sizes = np.array([len(record["intent"]) for record in patterns], np.int64)
        return Ragged.from_sizes(sizes, self._index.positions(name for record in patterns for name in record["intent"]))

    def ids(self, items: Iterable[str]) -> tuple[int, ...]:
        """The ids of the named attributes, ascending."""
        return tuple(self._index.ids(items).tolist())

    def delta(self, delta: Threshold | None, *, whole: bool = False, ordered: bool = False) -> int:
        """`delta` as a count. See `DeltaRange.checked`."""
        return min(self._range.checked(delta, whole=whole, ordered=ordered), NO_LIMIT)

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
        min_level = bounded(min_level, "min_level")
        return {
            "delta": self.delta(delta, whole=min_level > 0 or max_level is not None),
            "min_level": min_level,
            "max_level": None if max_level is None else bounded(max_level, "max_level"),
            "min_support": min(to_count(min_support, self.summary.objects, "min_support", least=0), NO_LIMIT),
            "include": self.itemset(include),
            "exclude": self.itemset(exclude),
        }

    def look_up(self, query: Query[P], /, *args: P.args, **parameters: P.kwargs) -> Sequence[Record]:
        """Run a query about the class of the itemset `items` at `delta`. If a cut hides that class, it is an error."""
        # Another name for the same dict, which the type checker lets us change.
        given: dict[str, Any] = parameters
        names = self.itemset(given["items"])
        given["items"] = names
        if self._beyond_the_levels(names):
            given["items"] = self._names(self.bitsets.closed_ids(self._index.ids(names), self.summary.min_delta))
        records = self.run(query, *args, **parameters)
        # An answer can be empty for an itemset that has a class, as the parents of the top are.
        class_is_known = records or self.run(by_itemset.closure, items=given["items"], delta=given["delta"])
        if not class_is_known:
            cuts = {"min_support": self.summary.min_support or None, "max_level": self.summary.max_level}
            named = " and ".join(f"{option}={value}" for option, value in cuts.items() if value is not None)
            raise DeltaGraphError(
                f"This lattice was mined with {named}, which cut the class of {names} or the way to it. "
                "Build it again with a looser cut, or with --min-delta in place of the cut."
            )
        return records

    def keys(self, items: list[str], delta: int, max_size: int | None, smallest: bool = False) -> list[list[str]]:
        """The keys of the itemset's class, or with `smallest` its passkeys."""
        bottom = self._large_bottom(items, delta) if smallest else None
        (found,) = [bottom] if bottom else self.look_up(by_itemset.keys, items=items, delta=delta)
        head = self._index.ids(found["intent"])
        above = [self._index.ids(intent) for intent in found["above"]]
        if smallest:
            size = found["level"]
        elif max_size is None:
            size = len(head)
        else:
            size = bounded(max_size, "max_size")
        if self.cut_by_level or bottom:
            keys = checked_keys(head, above, size, lambda ids: self.bitsets.closed_ids(ids, delta))
        else:
            keys = keys_of(head, above, size)
        return [self._names(np.array(key, np.int64)) for key in keys]

    def _large_bottom(self, items: list[str], delta: int) -> Record | None:
        """The record that `keys` needs, if the lattice is large and the itemset is in the bottom's class. Else None.

        Its list `above` is left empty, because finding those classes takes a pass over much of the lattice.
        `checked_keys` then finds the ones that matter from the objects.
        """
        if self.summary.concepts < LARGE_LATTICE:
            return None
        (pattern,) = self.look_up(by_itemset.closure, items=items, delta=delta)
        return {**pattern, "above": []} if len(pattern["intent"]) == self.summary.attributes else None

    def measures(self, items: list[str]) -> Measures:
        """The measures of an itemset. Those that the lattice cannot tell are counted in the context."""
        names = self.itemset(items)
        ids = self._index.ids(names)
        records = [] if self._beyond_the_levels(names) else self.run(by_itemset.measures, items=names)
        known = {name: value for record in records for name, value in record.items() if value is not None}
        if "support" not in known:
            known["support"] = self.bitsets.support(ids.tolist())
        if "delta" not in known:
            known["delta"] = self.bitsets.delta_of(ids)
        if "delta_key" not in known:
            known["delta_key"] = self.bitsets.delta_key(ids)
        known.setdefault("delta_passkey", 0 if known["delta_key"] == 0 else None)
        return Measures(**known)

    def _beyond_the_levels(self, names: Sequence[str]) -> bool:
        """Whether the itemset is longer than a cut by level allows, so that only the context can find its concept."""
        return self.cut_by_level and len(names) >= len(self.summary.concepts_by_level)

    @cached_property
    def _index(self) -> AttributeIndex:
        return AttributeIndex(self.backend.attributes)

    @cached_property
    def bitsets(self) -> Bitsets:
        return Bitsets(self.backend.context)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.bitsets)

    @cached_property
    def new_objects(self) -> NewObjectReader:
        return NewObjectReader(self._index, self.backend.scaling_json)

    def _names(self, ids: Ids) -> list[str]:
        return [self.backend.attributes[m] for m in ids.tolist()]


def listed(items: Items) -> list[str]:
    """An itemset as a list. A query may run twice, so an iterator must be read before it starts."""
    if not isinstance(items, Iterable):
        raise DeltaGraphError(f'An itemset is a list of attribute names, such as ["a", "b"], not {items!r}.')
    return [items] if isinstance(items, str) else [str(name) for name in items]


def ratio(value: float, name: str, most: float = float("inf")) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= most:
        span = "from 0 to 1" if most == 1 else "from 0 up"
        raise DeltaGraphError(f"{name} must be a number {span}, not {value!r}.")
    return float(value)


def bounded(value: object, name: str) -> int:
    """A whole number, capped to what the integers of both stores can hold."""
    return min(whole_number(value, name), NO_LIMIT - 1)
