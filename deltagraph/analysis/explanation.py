"""Why a pattern is in its class, and what it would take to break it."""

from collections.abc import Iterable, Iterator
from html import escape

import numpy as np

from deltagraph.analysis.choices import require_lattice
from deltagraph.analysis.closedness import Robustness, robustness_in
from deltagraph.analysis.wording import counted, itemset
from deltagraph.context import Context
from deltagraph.lattice.queries import by_itemset
from deltagraph.lattice.queries.checked import CheckedStore, listed
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.queries.protocol import Record
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.results import Measures, Pattern
from deltagraph.lattice.rows import Row
from deltagraph.thresholds import Threshold

_OBJECTS_NAMED = 10
"""The most objects that a sentence names."""


class Step(Row):
    """The closure adds `attribute`, which the objects `lost` lack. `support` objects are left."""

    attribute: str
    lost: list[str]
    support: int


class Break(Row):
    """A smallest set of objects whose removal makes one attribute, `attribute`, follow from the others."""

    attribute: str
    objects: list[str]
    cases: int
    """How many cases these objects stand for. That is their number, unless the rows are counted."""


class Explanation(Row):
    """Why a pattern is in its class, and what would break it. Printing it gives the explanation in sentences."""

    items: list[str]
    delta: int
    measures: Measures
    """The measures of `items` as given, before closing."""
    steps: list[Step]
    """The attributes that the closure adds, cheapest first. They end early if fewer than Δ objects are left."""
    too_rare: bool
    """Whether it is in the bottom's class. If so, the fields below are None."""
    pattern: Pattern | None
    """Its class: the head, and the passkey at this Δ."""
    breaks_head: Break | None
    breaks_passkey: Break | None
    """This is also None if the passkey is empty, or if a cut left it undetermined."""
    stability: Robustness | None
    """The stability of the head."""

    def __str__(self) -> str:
        return "\n".join(_sentences(self))

    def _repr_html_(self) -> str:
        return f'<pre style="white-space:pre-wrap">{escape(str(self))}</pre>'


def explain(lattice: Queries, items: Iterable[str], delta: Threshold | None = None) -> Explanation:
    """Explain a pattern: what its Δ-closure adds, the passkey of its class, and which objects it depends on.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`, or a data set in Neo4j.
        items: The names of the pattern's attributes, or its key.
        delta: The threshold, as a count or a share such as "1%". By default the lattice's `min_delta`.

    Example:
        >>> found = dg.analysis.explain(toy, ["d"], delta=2)  # print(found) gives it in sentences
        >>> [(step.attribute, step.lost) for step in found.steps]
        [('a', []), ('b', []), ('e', ['g3'])]
    """
    if not isinstance(lattice, Queries):
        require_lattice(lattice)
    given = listed(items)
    return lattice._ask(lambda store: _explained(store, store.itemset(given), store.delta(delta)))


def _explained(store: CheckedStore, names: list[str], delta: int) -> Explanation:
    context = store.backend.context
    ids = context.attribute_ids(names)
    steps = list(_steps(context, ids, delta))
    measures = store.measures(names)
    head = context.attribute_ids([*names, *(step.attribute for step in steps)])
    too_rare = len(head) == context.n_attributes or _support(context, head) < delta
    pattern = None if too_rare else _pattern(store, head, delta)
    return Explanation(
        items=names,
        delta=delta,
        measures=measures,
        steps=steps,
        too_rare=too_rare,
        pattern=pattern,
        breaks_head=_break(context, head, _cheapest(context, head)[0]) if pattern else None,
        breaks_passkey=_weakest_link(context, pattern.passkey) if pattern and pattern.passkey else None,
        stability=robustness_in(context, pattern.intent, keep=0.5) if pattern else None,
    )


def _pattern(store: CheckedStore, head: Ids, delta: int) -> Pattern:
    """The head's class. If a cut has removed it, its figures are counted in the context."""
    context = store.backend.context
    intent = [context.attributes[m] for m in head]
    counted_only: Record = {"intent": intent, "passkey": None, "level": None}
    counted_only |= {"support": _support(context, head), "delta": _cheapest(context, head)[1]}
    records = store.run(by_itemset.closure, items=intent, delta=delta) or [counted_only]
    return Pattern(**store.scored(records)[0])


def _support(context: Context, items: Ids) -> int:
    return context.cases_in(context.extent_ids(items))


def _cheapest(context: Context, items: Ids) -> tuple[int, int]:
    """The attribute outside `items` that loses the fewest objects, and that loss. On a tie, the first attribute."""
    extent = context.extent_ids(items)
    counts = context.attribute_counts(extent)
    counts[items] = -1
    return int(counts.argmax()), context.cases_in(extent) - int(counts.max())


def _steps(context: Context, items: Ids, delta: int) -> Iterator[Step]:
    support = _support(context, items)
    while support >= delta and len(items) < context.n_attributes:
        m, loss = _cheapest(context, items)
        if loss >= delta:
            return
        support -= loss
        yield Step(attribute=context.attributes[m], lost=_break(context, items, m).objects, support=support)
        items = np.append(items, m)


def _break(context: Context, items: Ids, m: int) -> Break:
    lacking = np.setdiff1d(context.extent_ids(items), context.column(m), assume_unique=True)
    names = [context.objects[g] for g in lacking.tolist()]
    return Break(attribute=context.attributes[m], objects=names, cases=context.cases_in(lacking))


def _weakest_link(context: Context, passkey: list[str]) -> Break:
    ids = context.attribute_ids(passkey)
    return min((_break(context, ids[ids != m], m) for m in ids), key=lambda found: found.cases)


def _sentences(it: Explanation) -> Iterator[str]:
    yield f"{itemset(it.items)} holds for {counted(it.measures.support, 'object')}."
    if it.steps:
        yield f"\nAt Δ = {it.delta}, its closure adds:"
    elif not it.too_rare:
        yield f"\nAt Δ = {it.delta}, its closure adds nothing."
    before = it.measures.support
    for step in it.steps:
        lost = _named(step.lost, before - step.support)
        cost = f"loses {lost}, leaving {step.support:,}" if step.lost else "loses no object"
        before = step.support
        yield f"  + {step.attribute}: {cost}"
    if not (it.pattern and it.breaks_head and it.stability):
        advice = " Try a smaller Δ." if it.delta > 1 and it.measures.support else ""
        yield f"\nAt Δ = {it.delta} it is not stable: its closure is all attributes.{advice}"
        return
    pattern = it.pattern
    yield f"\nHead of its class: {itemset(pattern.intent)}, with {counted(pattern.support, 'object')}."
    if pattern.passkey is None:
        yield "Passkey: unknown, since the lattice was cut."
    else:
        yield f"Passkey: {itemset(pattern.passkey)}, so the class is on level {pattern.level}."
    yield f"\nThe head's Δ is {pattern.delta}: it stays closed unless at least that many objects are removed."
    cheapest = it.breaks_head
    yield f"  Without {_named(cheapest.objects, cheapest.cases)}, it would imply {cheapest.attribute}."
    weakest = it.breaks_passkey
    if weakest:
        yield f"  Without {_named(weakest.objects, weakest.cases)}, the passkey would not need {weakest.attribute}."
    yield f"Stability: the head stays closed in {it.stability.in_figures()} of all subsamples."


def _named(objects: list[str], cases: int) -> str:
    more = ", …" if len(objects) > _OBJECTS_NAMED else ""
    rows = "" if cases == len(objects) else f" in {counted(len(objects), 'row')}"
    return f"{counted(cases, 'object')}{rows} ({', '.join(objects[:_OBJECTS_NAMED])}{more})"
