"""The queries that both stores answer. Those about a whole data set are here, and the others in its bases."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, Self

from deltagraph.context.names import some
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import export
from deltagraph.lattice.queries import by_chance, by_threshold, class_graph, premises
from deltagraph.lattice.queries.asking import check_choice, query
from deltagraph.lattice.queries.checked import CheckedStore, Items, Page, as_rows, listed, ratio
from deltagraph.lattice.queries.itemset_interface import ItemsetQueries
from deltagraph.lattice.queries.new_object_interface import NewObjectQueries, Order
from deltagraph.lattice.queries.protocol import Record
from deltagraph.lattice.queries.version_interface import VersionQueries
from deltagraph.lattice.results import (
    Attribute,
    ClassCover,
    Comparison,
    LevelCount,
    PasskeyCount,
    Pattern,
    Rule,
    RuleWithImprovement,
    SizedPattern,
    Summary,
)
from deltagraph.lattice.rows import Rows
from deltagraph.progress import log
from deltagraph.thresholds import Threshold

if TYPE_CHECKING:
    import networkx

Which = Literal["all", "shared", "here", "there"]


class Queries(ItemsetQueries, NewObjectQueries, VersionQueries):
    """The queries of a `Lattice`, and of a data set in Neo4j. Where there is a `limit`, None means all rows."""

    @query
    def summary(self) -> Summary:
        """The sizes of the context and the lattice, and the options that it was mined with.

        >>> summary = toy.summary()
        >>> summary.concepts, summary.concepts_by_level, summary.closure_index
        (16, [1, 9, 5, 1], 3)
        """
        return self._ask(lambda store: store.summary.model_copy(deep=True))

    @query
    def attributes(self) -> Rows[Attribute]:
        """The attributes, with their supports.

        >>> toy.attributes()[2]
        Attribute(id=2, name='c', support=6)
        """
        return self._ask(lambda store: as_rows(Attribute, store.run(by_threshold.attributes)))

    @query
    def notable_patterns(
        self,
        delta: Threshold | None = None,
        min_level: int = by_chance.NOTABLE_LEVEL,
        limit: int | None = 20,
        *,
        max_level: int | None = None,
        min_support: Threshold = 0,
        include: Items = (),
        exclude: Items = (),
        offset: int = 0,
    ) -> Rows[Pattern]:
        """The stable patterns that are beyond chance and do not repeat each other, the most telling first.

        Each has more rows than chance would give, and more than the patterns before it explain. The list can be empty.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            min_level: The lowest level of a class. From 2 up, what one attribute implies by itself is no news.
            limit: The most rows.
            max_level: The highest level of a class.
            min_support: The fewest objects of a pattern: a count or a share.
            include: Attributes that a pattern must have.
            exclude: Attributes that a pattern must lack.
            offset: The number of rows to skip.

        >>> orders = dg.mine("examples/orders.csv", min_delta=20)
        >>> orders.notable_patterns(include="returned=yes")[0].intent
        ['category=shoes', 'price>=115', 'returned=yes']
        """
        filters = (delta, min_level, max_level, min_support, listed(include), listed(exclude))
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Rows[Pattern]:
            selection = store.selection(*filters)
            records = store.scored(by_chance.notable_patterns(store, selection, page))
            return page.rows(Pattern, records, "" if records or page.offset else by_chance.why_none(store, selection))

        return self._ask(ask)

    @query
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
        by: Order = "delta",
    ) -> Rows[Pattern]:
        """One pattern for each Δ-class, the most stable first.

        The order is by falling Δ and support of the class's head, then by the class's level and passkey. The most
        stable patterns are often made of common things. For those that are beyond chance, see `notable_patterns`.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            min_level: The lowest level of a class.
            limit: The most rows.
            max_level: The highest level of a class.
            min_support: The fewest objects of a pattern: a count or a share.
            include: Attributes that a pattern must have.
            exclude: Attributes that a pattern must lack.
            trivial: Also list the bottom's class and the empty pattern.
            offset: The number of rows to skip.
            by: With "bits", the patterns that are furthest beyond chance come first.

        >>> toy.stable_patterns(delta=2, min_level=1, limit=2)
        pattern           level  support  expected  delta  bits  key
        c (with a, b)         1        6         6      3     0  p3738952c73a591f6
        d (with a, b, e)      1        4       3.2      2   0.1  p60e1631751a032cf
        (2 rows; stopped at the limit, and limit=None gives all)
        """
        check_choice("by", by, Order)
        filters = (delta, min_level, max_level, min_support, listed(include), listed(exclude))
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            selection = store.selection(*filters)
            if by == "bits":
                return store.scored(by_chance.by_bits(store, selection, bool(trivial), page))
            records = store.run(by_threshold.stable_patterns, **selection, trivial=bool(trivial), **page.span)
            return store.scored(records)

        return page.rows(Pattern, self._ask(ask))

    @query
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
        conclusion: Items = (),
        premise: Items = (),
        min_improvement: float | None = None,
        offset: int = 0,
        each_conclusion: bool = False,
    ) -> Rows[Rule]:
        """Rules with support, confidence and lift: one for each class, or all that have a given conclusion.

        A class's rule leads from its passkey to the rest of its pattern, if there is a rest. With a `conclusion`, every
        premise without a needless attribute gives a rule, if the closure of both sides is stable at `delta`. The level
        is then the size of the premise, and `include` and `exclude` apply to the rule's own attributes.

        Rules come in the order of `stable_patterns`. With `conclusion`, `each_conclusion`, `premise` or
        `min_improvement`, no premise is empty, and each row also has its `improvement`.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            min_level: The lowest level of a class.
            limit: The most rows.
            max_level: The highest level of a class.
            min_support: The fewest objects of a pattern: a count or a share.
            min_confidence: The lowest confidence, from 0 to 1.
            min_lift: The lowest lift.
            include: Attributes that a pattern must have.
            exclude: Attributes that a pattern must lack.
            conclusion: The attributes that every rule concludes.
            premise: Attributes that a premise must have.
            min_improvement: The least by which a rule's confidence exceeds that of every shorter premise, from 0 to 1.
                At 0, any gain is enough.
            offset: The number of rows to skip.
            each_conclusion: Give ordinary association rules: those for each single attribute as the conclusion.

        >>> rule = toy.rules(delta=2, include="d")[0]
        >>> rule.premise, rule.conclusion, rule.confidence
        (['d'], ['a', 'b', 'e'], 0.8)
        >>> [(rule.premise, rule.confidence) for rule in toy.rules(conclusion="e", min_improvement=0.2, min_support=2)]
        [(['d'], 0.8)]
        """
        filters = (delta, min_level, max_level, min_support, listed(include), listed(exclude))
        confidence = ratio(min_confidence, "min_confidence", 1)
        lift = ratio(min_lift, "min_lift")
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            # A rule starts from its class's passkey, so refuse a Δ at which a cut hides the passkeys.
            store.delta(delta, whole=True)
            selection = store.selection(*filters)
            return store.run(by_threshold.rules, **selection, min_confidence=confidence, min_lift=lift, **page.span)

        concluded = listed(conclusion)
        required = listed(premise)
        gain = None if min_improvement is None else ratio(min_improvement, "min_improvement", 1)
        least = premises.Strength(confidence, lift, gain)

        def search(store: CheckedStore) -> Sequence[Record]:
            itemsets = store.itemset(concluded), store.itemset(required)
            return page.of_all(premises.rules(store, filters, *itemsets, least, bool(each_conclusion)))

        of_classes = not (concluded or each_conclusion)
        needs_search = not of_classes or required or gain is not None
        records = self._ask(search if needs_search else ask)
        may_mislead = of_classes and (required or not (records or page.offset))
        kind = RuleWithImprovement if needs_search else Rule
        return page.rows(kind, records, premises.ONLY_OF_CLASSES if may_mislead else "")

    @query
    def patterns_of(
        self, obj: str, delta: Threshold | None = None, *, limit: int | None = 20, offset: int = 0
    ) -> Rows[Pattern]:
        """The stable patterns that one object has.

        They come in the order of `stable_patterns`.

        Args:
            obj: The name of an object.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [row.intent for row in toy.patterns_of(toy.context.objects[2], delta=2)]
        [['a', 'b', 'c'], ['a', 'b']]
        """
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            records = store.run(by_threshold.patterns_of, object=str(obj), delta=store.delta(delta), **page.span)
            if not records:
                store.backend.check_object(str(obj))
            return store.scored(records)

        return page.rows(Pattern, self._ask(ask))

    @query
    def classes(
        self, delta: Threshold | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[SizedPattern]:
        """All Δ-classes with their sizes, the trivial ones too.

        They come in the order of `stable_patterns`.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [row.size for row in toy.classes(delta=3)]
        [11, 5]
        """
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.scored(store.run(by_threshold.classes, delta=store.delta(delta, whole=True), **page.span))

        return page.rows(SizedPattern, self._ask(ask))

    @query
    def class_order(
        self, delta: Threshold | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[ClassCover]:
        """The covers among the Δ-classes, from general to specific.

        These are the edges of the classes' Hasse diagram.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [(row.general, row.loss) for row in toy.class_order(delta=3)]
        [(['a', 'b', 'c'], 6)]
        """
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.run(by_threshold.class_order, delta=store.delta(delta, ordered=True), **page.span)

        return page.rows(ClassCover, self._ask(ask))

    @query
    def level_structure(self, delta: Threshold | None = None) -> Rows[LevelCount]:
        """How many Δ-classes each level has.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> [(row.level, row.classes) for row in toy.level_structure(delta=2)]
        [(0, 1), (1, 3), (2, 1)]
        """

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.run(by_threshold.level_structure, delta=store.delta(delta, whole=True))

        return as_rows(LevelCount, self._ask(ask))

    @query
    def passkey_distribution(self, delta: Threshold | None = None) -> Rows[PasskeyCount]:
        """How many Δ-classes each level has, by the Δ of their passkeys.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> toy.passkey_distribution(delta=3)[1]
        PasskeyCount(level=1, delta_passkey=3, classes=1)
        """

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.run(by_threshold.passkey_distribution, delta=store.delta(delta, whole=True))

        return as_rows(PasskeyCount, self._ask(ask))

    @query
    def compare(
        self,
        other: Self,
        delta: Threshold | None = None,
        *,
        which: Which = "all",
        limit: int | None = 20,
        offset: int = 0,
    ) -> Rows[Comparison]:
        """The stable patterns that two data sets share or do not share.

        Patterns are matched by the names of their attributes. A share for `delta` is taken of each data set's own
        objects, and its default is the larger of the two `min_delta`.

        Args:
            other: The data set to compare with.
            delta: The threshold: a count of objects, or a share such as "1%".
            which: The patterns that are stable in both ("shared"), only in this data set ("here"), only in the other
                ("there"), or "all".
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [row.intent for row in toy.compare(toy, delta=3, which="shared")]
        [['a', 'b', 'c']]
        """
        check_choice("which", which, Which)
        if type(other) is not type(self):
            raise DeltaGraphError(
                "Compare two lattices in Python, or two data sets of one Neo4j database. "
                "Load the one into Neo4j, or read the other back from it."
            )
        page = Page.of(limit, offset)

        def ask(here: CheckedStore, there: CheckedStore) -> Sequence[Record]:
            for side, absent_from in (("here", there), ("there", here)):
                is_cut = absent_from.cut_by_level or absent_from.summary.min_support > 0
                if is_cut and which in (side, "all"):
                    raise DeltaGraphError(
                        "A pattern that is absent from a lattice cut by support or level may still be stable. "
                        "Ask for the shared patterns only, or build it again with --min-delta in place of the cut."
                    )
            _warn_of_other_bins(here.backend.scaling_json, there.backend.scaling_json)
            asked = max(here.summary.min_delta, there.summary.min_delta) if delta is None else delta
            return here.run(
                by_threshold.compare,
                other=here.backend.reference_to(there.backend),
                delta=here.delta(asked),
                other_delta=there.delta(asked),
                which=which,
                **page.span,
            )

        return page.rows(Comparison, self._ask(lambda here: other._ask(lambda there: ask(here, there))))

    def to_networkx(
        self, delta: Threshold | None = None, *, max_nodes: int = class_graph.MAX_NODES
    ) -> "networkx.DiGraph":
        """The Δ-classes as a networkx graph. A node is the id of a head, and edges run from general to specific.

        Args:
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            max_nodes: Refuse a graph with more nodes.

        >>> toy.to_networkx(delta=2).number_of_nodes()
        5
        """
        return self._ask(lambda store: class_graph.to_networkx(store, store.delta(delta, ordered=True), max_nodes))

    def to_graphml(
        self,
        path: str | os.PathLike[str],
        delta: Threshold | None = None,
        *,
        max_nodes: int = class_graph.MAX_NODES,
        overwrite: bool = False,
    ) -> None:
        """Write the graph of `to_networkx` for Gephi, Cytoscape or yEd. Lists become JSON texts.

        Args:
            path: The file to write.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            max_nodes: Refuse a graph with more nodes.
            overwrite: Replace a file that is there already.

        >>> toy.to_graphml("classes.graphml", delta=2)
        """
        export.write_graphml(self.to_networkx(delta, max_nodes=max_nodes), path, overwrite)


def _warn_of_other_bins(scaling_here: str | None, scaling_there: str | None) -> None:
    """Patterns are matched by names, and the name of a bin holds its cuts."""
    if scaling_here is None or scaling_there is None or scaling_here == scaling_there:
        return
    from deltagraph.context.tables.scaling.scales import CUT_KINDS, Scaling

    there = {scale.column: scale for scale in Scaling.from_json(scaling_there).scales}
    differing = []
    for scale in Scaling.from_json(scaling_here).scales:
        other = there.get(scale.column, scale)
        is_binned = scale.kind in CUT_KINDS or other.kind in CUT_KINDS
        if is_binned and (scale.kind, scale.at) != (other.kind, other.at):
            differing.append(scale.column)
    if differing:
        log.warning(
            f"The two data sets were binned differently in {some(differing)}, so patterns with those columns cannot "
            "match. Build one of them with --scaling-from and the other's store (in Python, scaling=)."
        )
