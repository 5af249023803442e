"""The queries about an object that is not stored, which both stores answer."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, Literal

from deltagraph.context import Context
from deltagraph.context.new_objects import ITEM_KINDS, NewObject, are_many, unknown_note
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.neighbours import Reason
from deltagraph.lattice.queries import by_threshold
from deltagraph.lattice.queries.asking import Asking, check_choice, query
from deltagraph.lattice.queries.checked import CheckedStore, Page, bounded
from deltagraph.lattice.queries.protocol import Record
from deltagraph.lattice.results import Pattern, SimilarObject, Suggestion
from deltagraph.lattice.rows import R, Rows
from deltagraph.progress import log
from deltagraph.thresholds import Threshold

New = Iterable[Any] | Mapping[str, Any] | Context | os.PathLike[str]
"""One object, as a list of items or a row with raw values. Or several: a list of those, a frame or a `Path`."""
Order = Literal["delta", "bits"]


class NewObjectQueries(Asking):
    """The part of `Queries` that takes a new object.

    Items that the stored data does not have are named in a warning, and left out. For several objects, the answer is a
    list with the rows of each.
    """

    @query
    def patterns_in(
        self,
        items: New,
        delta: Threshold | None = None,
        *,
        min_level: int = 0,
        limit: int | None = 20,
        offset: int = 0,
        by: Order = "delta",
    ) -> Any:
        """The stable patterns that a new object has.

        They come in the order of `stable_patterns`.

        Args:
            items: The object's items, or a row with raw values, such as {"age": 34}. Or several such objects.
            delta: The threshold: a count of objects, or a share such as "1%". By default the lowest that was mined.
            min_level: The lowest level of a class.
            limit: The most rows.
            offset: The number of rows to skip.
            by: With "bits", the patterns that are furthest beyond chance come first.

        >>> [row.intent for row in toy.patterns_in(["a", "b", "c", "i"], delta=2)]
        [['a', 'b', 'c'], ['a', 'b']]
        """
        check_choice("by", by, Order)
        page = Page.of(limit, offset)
        level = bounded(min_level, "min_level")

        def ask(store: CheckedStore, new: NewObject) -> Rows[Pattern]:
            count = store.delta(delta, whole=level > 0)
            span = (Page.of(None) if by == "bits" else page).span
            found = store.run(by_threshold.patterns_in, items=new.items, delta=count, min_level=level, **span)
            records = store.scored(found)
            if by == "bits":
                records = page.of_all(sorted(records, key=lambda record: -record["bits"]))
            return page.rows(Pattern, records)

        return self._about_new(items, ask)

    @query
    def similar_objects(self, items: New, limit: int | None = 10, *, offset: int = 0) -> Any:
        """The stored objects that are most like a new one. The rarer a shared attribute, the more it counts.

        Args:
            items: The object's items, or a row with raw values, such as {"age": 34}. Or several such objects.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> [(row.name, row.shared) for row in toy.similar_objects(["c", "f"], limit=2)]
        [('g5', ['c', 'f']), ('g3', ['c'])]
        """
        page = Page.of(limit, offset)

        def records(store: CheckedStore, new: NewObject) -> Iterator[Record]:
            context = store.backend.context
            ids = context.attribute_ids(new.items)
            own = set(ids.tolist())
            for g, similarity in zip(*store.neighbours.similar(ids), strict=True):
                shared = [context.attributes[m] for m in context.row(g).tolist() if m in own]
                yield {"id": g, "name": context.objects[g], "shared": shared, "similarity": similarity}

        return self._about_new(items, lambda store, new: page.rows(SimilarObject, page.of_all(records(store, new))))

    @query
    def suggest(self, items: New, limit: int | None = 5) -> Any:
        """What a new object probably has too, each with a reason in counts.

        The stored objects vote, the more similar the more. In a table, only the columns that the row lacks get a
        suggestion, and a column that holds one value gets one.

        Args:
            items: The object's items, or a row with raw values, such as {"age": 34}. Or several such objects.
            limit: The most rows.

        >>> toy.suggest(["d", "h"])[2].because
        '4 of the 5 rows with d also have it.'
        """
        page = Page.of(limit)

        def ask(store: CheckedStore, new: NewObject) -> Rows[Suggestion]:
            names = store.backend.attributes
            ids = list(store.ids(new.items))
            records = []
            for m, share in islice(_votes(store, new), page.limit + 1):
                reason = store.neighbours.reason(ids, m)
                premise = [names[other] for other in reason.premise]
                counts = {"premise": premise, "premise_support": reason.rows, "support": reason.having}
                records.append({"attribute": names[m], "share": share, "because": _sentence(reason, premise), **counts})
            return page.rows(Suggestion, records)

        return self._about_new(items, ask)

    def _about_new(self, given: Any, answer: Callable[[CheckedStore, NewObject], Rows[R]]) -> Rows[R] | list[Rows[R]]:
        if not isinstance(given, Iterable | Context | os.PathLike) and not hasattr(given, "columns"):
            raise DeltaGraphError(f'An object is a list of items, such as ["a", "b"], or a row, not {given!r}.')
        if isinstance(given, Iterator):
            # A query may run twice.
            given = list(given)

        def ask(store: CheckedStore) -> tuple[list[Rows[R]], str]:
            objects = store.new_objects.read(given)
            answers = [answer(store, new) for new in objects]
            for new, rows in zip(objects, answers, strict=True):
                rows.subject = new.name
            return answers, unknown_note(objects)

        answers, note = self._ask(ask)
        if note:
            log.warning(note)
        return answers if are_many(given) else answers[0]


def _votes(store: CheckedStore, new: NewObject) -> Iterator[tuple[int, float]]:
    """The attributes that can be suggested, each with its share of the votes."""
    settled = set(new.columns)
    context = store.backend.context
    scales = store.new_objects.scale_of
    left_open = [
        m
        for m, name in enumerate(context.attributes if scales else ())
        if name in scales and scales[name].kind not in ITEM_KINDS and scales[name].column not in settled
    ]
    for m, share in zip(*store.neighbours.votes(context.attribute_ids(new.items), left_open), strict=True):
        scale = scales.get(context.attributes[m])
        if scale is None or scale.column not in settled:
            yield int(m), float(share)
        if scale is not None and scale.kind in ("nominal", "bins"):
            settled.add(scale.column)


def _sentence(reason: Reason, premise: list[str]) -> str:
    if not premise:
        return f"{reason.having:,} of all {reason.rows:,} rows have it."
    named = " and ".join(filter(None, [", ".join(premise[:-1]), premise[-1]]))
    if reason.rows == 1:
        return f"The one row with {named} also has it."
    return (
        f"{reason.having:,} of the {reason.rows:,} rows with {named} also {'has' if reason.having == 1 else 'have'} it."
    )
