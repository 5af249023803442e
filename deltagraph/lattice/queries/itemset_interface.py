"""The queries about one itemset, which both stores answer."""

from collections.abc import Sequence

from deltagraph.lattice.queries import by_itemset
from deltagraph.lattice.queries.asking import Asking, query
from deltagraph.lattice.queries.checked import CheckedStore, Items, Page, as_rows, listed
from deltagraph.lattice.queries.protocol import Query, Record
from deltagraph.lattice.results import DeltaClass, Measures, Object, Pattern, Stage
from deltagraph.lattice.rows import Rows
from deltagraph.thresholds import Threshold


class ItemsetQueries(Asking):
    """The part of `Queries` that takes an itemset. The key of a pattern can stand for its attributes."""

    def itemset(self, items: Items) -> list[str]:
        """The names of some attributes in their order, with the attributes of a pattern in place of its key.

        Args:
            items: The names of attributes, or the keys of patterns.

        >>> toy.itemset(toy.closure(["c"]).key)
        ['a', 'b', 'c']
        """
        names = listed(items)
        return self._ask(lambda store: store.itemset(names))

    @query
    def closure(self, items: Items, delta: Threshold | None = None) -> Pattern:
        """The Δ-closure of an itemset, which is the head of its Δ-class.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> toy.closure(["d"], delta=2).intent
        ['a', 'b', 'd', 'e']
        """
        return self._patterns(by_itemset.closure, items, delta)[0]

    @query
    def delta_class(self, items: Items, delta: Threshold | None = None, *, limit: int | None = None) -> DeltaClass:
        """The Δ-class of an itemset: its head, its members and the covers among them.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            limit: The most members.

        >>> [member.intent for member in toy.delta_class(["d"], delta=2).members]
        [['a', 'b', 'd'], ['a', 'b', 'e'], ['a', 'b', 'd', 'e']]
        """
        names = listed(items)
        most = Page.of(limit).limit

        def ask(store: CheckedStore) -> Sequence[Record]:
            count = store.delta(delta, whole=True)
            return store.scored(store.look_up(by_itemset.delta_class, items=names, delta=count, limit=most))

        (record,) = self._ask(ask)
        return DeltaClass(**record)

    @query
    def keys(self, items: Items, delta: Threshold | None = None, *, max_size: int | None = None) -> list[list[str]]:
        """The minimal itemsets of an itemset's Δ-class, shortest first.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            max_size: The most attributes in a key.

        >>> toy.keys(["c", "d"], delta=2)
        [['c', 'd'], ['c', 'e']]
        """
        names = listed(items)
        return self._ask(lambda store: store.keys(names, store.delta(delta, whole=True), max_size))

    @query
    def passkeys(self, items: Items, delta: Threshold | None = None) -> list[list[str]]:
        """The smallest itemsets of an itemset's Δ-class.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> toy.passkeys(["d"], delta=2)
        [['d'], ['e']]
        """
        names = listed(items)
        return self._ask(lambda store: store.keys(names, store.delta(delta, whole=True), None, smallest=True))

    @query
    def measures(self, items: Items) -> Measures:
        """An itemset's support, and the largest Δ at which it is closed, a key and a passkey.

        Args:
            items: The names of the itemset's attributes. It need not be closed.

        >>> toy.measures(["c"])
        Measures(support=6, delta=0, delta_key=2, delta_passkey=2)
        """
        names = listed(items)
        return self._ask(lambda store: store.measures(names))

    @query
    def history(self, items: Items, delta: Threshold | None = None) -> Rows[Stage]:
        """The classes of an itemset as Δ grows, and the attributes that each merge adds.

        The rows start at `delta`. They end at the bottom, or where a cut hides the next class.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> [(row.from_delta, row.added) for row in toy.history(["d"])[:2]]
        [(1, ['a', 'b']), (2, ['e'])]
        """
        names = listed(items)

        def ask(store: CheckedStore) -> Sequence[Record]:
            given = store.itemset(names)
            first, *later = store.look_up(by_itemset.history, items=given, delta=store.delta(delta))
            # The look-up may have begun at the itemset's closure.
            return [{**first, "added": [name for name in first["intent"] if name not in given]}, *later]

        return as_rows(Stage, self._ask(ask))

    @query
    def parents_of(self, items: Items, delta: Threshold | None = None) -> Rows[Pattern]:
        """The Δ-classes just above that of an itemset, by falling support.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> [row.passkey for row in toy.parents_of(["c", "d"], delta=2)]
        [['c'], ['d']]
        """
        return self._patterns(by_itemset.parents_of, items, delta, ordered=True)

    @query
    def children_of(self, items: Items, delta: Threshold | None = None) -> Rows[Pattern]:
        """The Δ-classes just below that of an itemset, by falling support.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> [row.passkey for row in toy.children_of(["a"], delta=2)]
        [['c'], ['d']]
        """
        return self._patterns(by_itemset.children_of, items, delta, ordered=True)

    @query
    def nearest_chain(self, items: Items, delta: Threshold | None = None) -> Rows[Pattern]:
        """The way down from an itemset that loses the fewest objects at each step.

        It starts at the itemset's Δ-closure. Each step adds the attribute that loses the fewest objects, and closes
        the result.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.

        >>> [row.support for row in toy.nearest_chain(["d"])]
        [5, 4, 2, 0]
        """
        return self._patterns(by_itemset.nearest_chain, items, delta)

    @query
    def objects_of(
        self, items: Items, delta: Threshold | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[Object]:
        """The objects that have the Δ-closure of an itemset.

        At Δ = 1 these are the objects that have the itemset itself. `objects_with` gives those at any Δ.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [row.id for row in toy.objects_of(["c", "d"])]
        [0, 1, 2]
        """
        names = listed(items)
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.look_up(by_itemset.objects_of, items=names, delta=store.delta(delta), **page.span)

        return page.rows(Object, self._ask(ask))

    @query
    def objects_with(self, items: Items, *, limit: int | None = None, offset: int = 0) -> Rows[Object]:
        """The objects that have all the attributes of an itemset, however rare it is.

        Args:
            items: The names of the itemset's attributes. It need not be closed.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [row.id for row in toy.stable_part(3).objects_with(["c", "d"])]
        [0, 1, 2]
        """
        names = listed(items)
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.run(by_itemset.objects_with, items=store.itemset(names), **page.span)

        return page.rows(Object, self._ask(ask))

    def _patterns(
        self, look_up: Query[...], items: Items, delta: Threshold | None, ordered: bool = False
    ) -> Rows[Pattern]:
        names = listed(items)

        def ask(store: CheckedStore) -> Sequence[Record]:
            return store.scored(store.look_up(look_up, items=names, delta=store.delta(delta, ordered=ordered)))

        return as_rows(Pattern, self._ask(ask))
