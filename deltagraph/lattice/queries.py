"""The queries that both stores answer.

`delta` is a count of objects or a share such as ``"1%"``; None stands for the lattice's `min_delta`. `items` are names
of attributes, closed or not. `limit=None` means all rows.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from numbers import Real
from typing import TYPE_CHECKING, Literal, Self, TypeVar, get_args

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import export
from deltagraph.lattice.results import (
    Attribute,
    ClassCover,
    Comparison,
    DeltaClass,
    LevelCount,
    Measures,
    Object,
    PasskeyCount,
    Pattern,
    Rule,
    SizedPattern,
    Stage,
    Summary,
)
from deltagraph.lattice.rows import Rows
from deltagraph.lattice.source import Source, page
from deltagraph.thresholds import Threshold

if TYPE_CHECKING:
    import networkx

T = TypeVar("T")
Items = Iterable[str] | str
Which = Literal["all", "shared", "here", "there"]


class Queries(ABC):
    @abstractmethod
    def _ask(self, question: Callable[[Source], T]) -> T:
        """The answer from one lattice, even if the store moves on to another meanwhile."""

    def summary(self) -> Summary:
        """The sizes of the context and the lattice, and the options that it was mined with."""
        return self._ask(lambda source: source.summary.model_copy(deep=True))

    def attributes(self) -> Rows[Attribute]:
        """The names that itemsets are made of."""
        return self._ask(lambda source: source.rows(Attribute, "attributes"))

    def stable_patterns(
        self,
        delta: Threshold | None = None,
        min_level: int = 0,
        limit: int | None = 20,
        *,
        max_level: int | None = None,
        min_support: Threshold = 0,
        include: Items = (),
        exclude: Items = (),
        trivial: bool = False,
        offset: int = 0,
    ) -> Rows[Pattern]:
        """One row per Δ-class: by falling Δ and support of its head, then by its level and passkey.

        The head has all of `include` and none of `exclude`. `trivial` adds the bottom's class and the empty pattern.
        """
        filters = (delta, min_level, max_level, min_support, _listed(include), _listed(exclude))
        return self._ask(
            lambda source: source.rows(
                Pattern, "stable_patterns", **source.selection(*filters), trivial=bool(trivial), **page(limit, offset)
            )
        )

    def rules(
        self,
        delta: Threshold | None = None,
        min_level: int = 0,
        limit: int | None = 20,
        *,
        max_level: int | None = None,
        min_support: Threshold = 0,
        min_confidence: float = 0,
        min_lift: float = 0,
        include: Items = (),
        exclude: Items = (),
        offset: int = 0,
    ) -> Rows[Rule]:
        """Passkey → the rest of the head, for the stable patterns that are more than their passkey, in their order."""
        filters = (delta, min_level, max_level, min_support, _listed(include), _listed(exclude))
        least = {
            "min_confidence": _ratio(min_confidence, "min_confidence", 1),
            "min_lift": _ratio(min_lift, "min_lift"),
        }

        def ask(source: Source) -> Rows[Rule]:
            source.delta(delta, whole=True)
            return source.rows(Rule, "rules", **source.selection(*filters), **least, **page(limit, offset))

        return self._ask(ask)

    def patterns_of(
        self, obj: str, delta: Threshold | None = None, *, limit: int | None = 20, offset: int = 0
    ) -> Rows[Pattern]:
        """The stable patterns that the object of this name has, in the order of `stable_patterns`."""

        def ask(source: Source) -> Rows[Pattern]:
            rows = source.rows(
                Pattern, "patterns_of", object=str(obj), delta=source.delta(delta), **page(limit, offset)
            )
            if not rows:
                source.check_object(str(obj))
            return rows

        return self._ask(ask)

    def classes(
        self, delta: Threshold | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[SizedPattern]:
        """All Δ-classes with their sizes, the trivial ones too, in the order of `stable_patterns`."""
        return self._ask(
            lambda source: source.rows(
                SizedPattern, "classes", delta=source.delta(delta, whole=True), **page(limit, offset)
            )
        )

    def class_order(
        self, delta: Threshold | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[ClassCover]:
        """The covers among the Δ-classes: the edges of their Hasse diagram."""
        return self._ask(
            lambda source: source.rows(
                ClassCover, "class_order", delta=source.delta(delta, ordered=True), **page(limit, offset)
            )
        )

    def level_structure(self, delta: Threshold | None = None) -> Rows[LevelCount]:
        """How many Δ-classes each level has."""
        return self._ask(
            lambda source: source.rows(LevelCount, "level_structure", delta=source.delta(delta, whole=True))
        )

    def passkey_distribution(self, delta: Threshold | None = None) -> Rows[PasskeyCount]:
        """How many Δ-classes each level has, by the Δ_pk of their passkeys."""
        return self._ask(
            lambda source: source.rows(PasskeyCount, "passkey_distribution", delta=source.delta(delta, whole=True))
        )

    def closure(self, items: Items, delta: Threshold | None = None) -> Pattern:
        """The Δ-closure of the itemset: the head of its Δ-class."""
        return self._patterns("closure", items, delta)[0]

    def delta_class(self, items: Items, delta: Threshold | None = None, *, limit: int | None = None) -> DeltaClass:
        """The Δ-class of the itemset, with its first `limit` members and the covers among those."""
        names, most = _listed(items), page(limit)["limit"]
        return self._ask(
            lambda source: DeltaClass(
                **source.look_up("delta_class", names, delta=source.delta(delta, whole=True), limit=most)[0]
            )
        )

    def keys(self, items: Items, delta: Threshold | None = None, *, max_size: int | None = None) -> list[list[str]]:
        """The minimal itemsets of the itemset's Δ-class, shortest first."""
        names = _listed(items)
        return self._ask(lambda source: source.keys(names, source.delta(delta, whole=True), max_size))

    def passkeys(self, items: Items, delta: Threshold | None = None) -> list[list[str]]:
        """The smallest itemsets of the itemset's Δ-class."""
        names = _listed(items)
        return self._ask(lambda source: source.keys(names, source.delta(delta, whole=True), None, smallest=True))

    def measures(self, items: Items) -> Measures:
        """The support, Δ, Δ_key and Δ_pk of the itemset itself."""
        names = _listed(items)
        return self._ask(lambda source: source.measures(names))

    def history(self, items: Items, delta: Threshold | None = None) -> Rows[Stage]:
        """The classes of the itemset as Δ grows from `delta`, to the bottom or as far as a cut lets it be followed."""
        names = _listed(items)

        def ask(source: Source) -> Rows[Stage]:
            first, *later = source.look_up("history", names, delta=source.delta(delta))
            # The look-up may have begun at the itemset's closure.
            first = {**first, "added": [name for name in first["intent"] if name not in names]}
            return Rows(Stage, (Stage(**record) for record in [first, *later]))

        return self._ask(ask)

    def parents_of(self, items: Items, delta: Threshold | None = None) -> Rows[Pattern]:
        """The Δ-classes just above that of the itemset, by falling support."""
        return self._patterns("parents_of", items, delta, ordered=True)

    def children_of(self, items: Items, delta: Threshold | None = None) -> Rows[Pattern]:
        """The Δ-classes just below that of the itemset, by falling support."""
        return self._patterns("children_of", items, delta, ordered=True)

    def nearest_chain(self, items: Items, delta: Threshold | None = None) -> Rows[Pattern]:
        """The Δ-closure of the itemset, then again and again that of one more attribute: the one that loses least."""
        return self._patterns("nearest_chain", items, delta)

    def objects_of(
        self, items: Items, delta: Threshold | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[Object]:
        """The objects that have the Δ-closure of the itemset. At Δ = 1 these are the itemset's own."""
        names = _listed(items)

        def ask(source: Source) -> Rows[Object]:
            records = source.look_up("objects_of", names, delta=source.delta(delta), **page(limit, offset))
            return Rows(Object, (Object(**record) for record in records))

        return self._ask(ask)

    def compare(
        self,
        other: Self,
        delta: Threshold | None = None,
        *,
        which: Which = "all",
        limit: int | None = 20,
        offset: int = 0,
    ) -> Rows[Comparison]:
        """The stable patterns of two data sets, matched by the names of their attributes.

        `which` picks those that are "shared", stable only "here", or stable only "there", in `other`. A share for
        `delta` is taken of each data set's own objects. None stands for the larger `min_delta`.
        """
        if which not in get_args(Which):
            raise DeltaGraphError(f"which must be one of {', '.join(get_args(Which))}, not {which!r}.")
        if type(other) is not type(self):
            raise DeltaGraphError(
                "Compare two lattices in Python, or two data sets of one Neo4j database. "
                "Load the one into Neo4j, or read the other back from it."
            )

        def ask(here: Source, there: Source) -> Rows[Comparison]:
            for side, absent_from in (("here", there), ("there", here)):
                if which in (side, "all") and (absent_from.cut_by_level or absent_from.summary.min_support):
                    raise DeltaGraphError(
                        "A pattern that is absent from a lattice cut by support or level may still be stable. "
                        "Ask for the shared patterns only, or build it again with --min-delta in place of the cut."
                    )
            asked = max(here.summary.min_delta, there.summary.min_delta) if delta is None else delta
            thresholds = {"delta": here.delta(asked), "other_delta": there.delta(asked)}
            return here.rows(Comparison, "compare", other=there, **thresholds, which=which, **page(limit, offset))

        return self._ask(lambda here: other._ask(lambda there: ask(here, there)))

    def to_networkx(self, delta: Threshold | None = None, *, max_nodes: int = export.MAX_NODES) -> "networkx.DiGraph":
        """The Δ-classes, keyed by the id of their head, with the covers among them from general to specific."""
        return self._ask(lambda source: export.to_networkx(source, source.delta(delta, ordered=True), max_nodes))

    def to_graphml(
        self,
        path: str | os.PathLike[str],
        delta: Threshold | None = None,
        *,
        max_nodes: int = export.MAX_NODES,
        overwrite: bool = False,
    ) -> None:
        """Write the graph of `to_networkx` for Gephi, Cytoscape or yEd. Lists become JSON texts."""
        export.write_graphml(self.to_networkx(delta, max_nodes=max_nodes), path, overwrite)

    def _patterns(self, query: str, items: Items, delta: Threshold | None, ordered: bool = False) -> Rows[Pattern]:
        names = _listed(items)
        records = self._ask(lambda source: source.look_up(query, names, delta=source.delta(delta, ordered=ordered)))
        return Rows(Pattern, (Pattern(**record) for record in records))


def _listed(items: Items) -> list[str]:
    if not isinstance(items, Iterable):
        raise DeltaGraphError(f'An itemset is a list of attribute names, such as ["a", "b"], not {items!r}.')
    return [items] if isinstance(items, str) else [str(name) for name in items]


def _ratio(value: float, name: str, most: float = float("inf")) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= most:
        raise DeltaGraphError(f"{name} must be a number from 0 {'to 1' if most == 1 else 'up'}, not {value!r}.")
    return float(value)
