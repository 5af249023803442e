"""Rules with a given conclusion or premise, and their improvement over shorter premises, for both stores.

The store ranks the patterns, and the premises within them are counted in the context. Improvement and the bounds on it
are from Bayardo, Agrawal and Gunopulos, "Constraint-based rule mining in large, dense databases" (ICDE 1999).
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.bitsets import Bitsets, as_bits
from deltagraph.lattice.queries import by_threshold
from deltagraph.lattice.queries.checked import CheckedStore, bounded
from deltagraph.lattice.queries.keys import lowest_bit
from deltagraph.lattice.queries.protocol import Record

Itemset = tuple[int, ...]

ONLY_OF_CLASSES = (
    "This lists one rule for each class, from its passkey to the rest of its pattern. For ordinary rules, with one "
    "attribute as the conclusion, add --each-conclusion (in Python, each_conclusion=True)."
)

# The sizes of the pages in which `_rounds` reads a ranking.
_FIRST_ROUND = 32
_ROUND_GROWTH = 8
_LARGEST_ROUND = 1 << 15


class Strength(NamedTuple):
    """The lower bounds on a rule's figures."""

    confidence: float
    lift: float
    improvement: float | None

    def improves_enough(self, improvement: float) -> bool:
        if self.improvement is None:
            return True
        return improvement > 0 and improvement >= self.improvement


class _Counts(NamedTuple):
    """The objects that have a premise, and those of them that lack the conclusion."""

    matches: int
    exceptions: int
    best: Fraction
    """The highest confidence of this premise or any part of it."""


def rules(
    store: CheckedStore,
    filters: tuple[Any, ...],
    conclusion: list[str],
    premise: list[str],
    least: Strength,
    each_conclusion: bool,
) -> Iterator[Record]:
    """The rules in their order, found as they are asked for. `filters` are the arguments of `store.selection`."""
    if conclusion and each_conclusion:
        raise DeltaGraphError("Ask for one conclusion or for each conclusion, not for both.")
    delta, min_level, max_level, *others = filters
    if not (conclusion or each_conclusion):
        store.delta(delta, whole=True)
        return _class_rules(store, store.selection(*filters), premise, least)
    # Here a level is the size of a premise, which is known whatever a cut did to the levels of classes.
    longest = None if max_level is None else bounded(max_level, "max_level")
    sizes = {"min_level": bounded(min_level, "min_level"), "max_level": longest}
    return _rules_concluding(store, store.selection(delta, 0, None, *others) | sizes, conclusion, premise, least)


def _class_rules(
    store: CheckedStore, selection: dict[str, Any], premise: list[str], least: Strength
) -> Iterator[Record]:
    """Those rules of `by_threshold.rules` that have the attributes `premise` in theirs, and improve enough."""
    selection = {**selection, "include": store.itemset([*selection["include"], *premise])}
    selection |= {"min_confidence": least.confidence, "min_lift": least.lift}
    for page in _rounds(lambda **span: store.run(by_threshold.rules, **selection, **span)):
        for rule in page:
            if rule["premise"] and set(premise) <= set(rule["premise"]):
                improvement = _improvement(store.bitsets, store.ids(rule["premise"]), store.ids(rule["conclusion"]))
                if least.improves_enough(improvement):
                    yield {**rule, "improvement": improvement}


def _rules_concluding(
    store: CheckedStore, selection: dict[str, Any], conclusion: list[str], premise: list[str], least: Strength
) -> Iterator[Record]:
    """Every rule whose pattern, the closure of both sides, is stable at the selection's Δ.

    If `conclusion` is empty, each attribute is a conclusion in turn.
    """
    for name in conclusion:
        if name in premise or name in selection["exclude"]:
            raise DeltaGraphError(f"{name!r} is in the conclusion, so it cannot be in the premise or be excluded.")
    _check_levels(store, selection["max_level"], len(conclusion) or 1)
    required = store.itemset([*premise, *selection["include"]])
    patterns = {
        **selection,
        "min_level": 0,
        "max_level": None,
        "min_support": max(1, selection["min_support"]),
        "include": store.itemset([*conclusion, *required]),
        "exclude": [],
    }
    for heads in _rounds(lambda **span: store.run(by_threshold.stable_patterns, **patterns, trivial=True, **span)):
        stable = [head for head in heads if head["delta"] >= selection["delta"]]
        present = {name for head in stable for name in head["intent"]}.difference(premise, selection["exclude"])
        found: list[tuple[Any, Record]] = []
        for concluded in [conclusion] if conclusion else [[name] for name in store.itemset(present)]:
            ranks = [rank for rank, head in enumerate(stable) if concluded[0] in head["intent"]]
            search = _Search(store, selection, concluded, [name for name in required if name not in concluded], least)
            found += search.rules_of({rank: stable[rank] for rank in ranks})
        yield from (rule for _, rule in sorted(found, key=lambda pair: pair[0]))


def _check_levels(store: CheckedStore, longest: int | None, concluded: int) -> None:
    """Refuse rules that can have more attributes than a cut by level allows. `longest` bounds the premise."""
    cut = store.summary.max_level
    if cut is None or not store.cut_by_level:
        return
    if longest is None or longest + concluded > cut:
        shorter = f"Ask for premises up to --max-level {cut - concluded}, or build" if cut > concluded else "Build"
        raise DeltaGraphError(
            f"This lattice was mined with max_level={cut}, so it lacks the patterns of longer rules. "
            f"{shorter} it again with --min-delta in place of the cut."
        )


def _rounds(ask: Callable[..., Sequence[Record]]) -> Iterator[Sequence[Record]]:
    """A ranking in pages that grow, so that the first rules are cheap and all of them take few pages."""
    offset = 0
    limit = _FIRST_ROUND
    while True:
        records = ask(offset=offset, limit=limit)
        yield records
        if len(records) < limit:
            return
        offset += limit
        limit = min(_ROUND_GROWTH * limit, _LARGEST_ROUND)


def _improvement(bitsets: Bitsets, premise: Itemset, conclusion: Itemset) -> float:
    concluded = bitsets.extent(conclusion)

    def confidence(items: Itemset) -> Fraction:
        extent = bitsets.extent(items)
        return Fraction(bitsets.cases(extent & concluded), bitsets.cases(extent))

    shorter = (part for size in range(len(premise)) for part in combinations(premise, size))
    return float(confidence(premise) - max(map(confidence, shorter)))


class _Search:
    """Finds the premises that lie within some patterns, depth first, so that each comes after all its subsets."""

    def __init__(
        self,
        store: CheckedStore,
        selection: dict[str, Any],
        conclusion: list[str],
        required: list[str],
        least: Strength,
    ) -> None:
        self.store = store
        self.conclusion = conclusion
        self.least = least
        self.required = set(store.ids(required))
        self.barred = {*conclusion, *selection["exclude"]}
        self.shortest = selection["min_level"]
        self.longest = store.summary.attributes if selection["max_level"] is None else selection["max_level"]
        self.concluded = store.bitsets.extent(store.ids(conclusion))

    def rules_of(self, heads: dict[int, Record]) -> Iterator[tuple[tuple[int, int, Itemset], Record]]:
        """The rules whose pattern is one of `heads`, each after its place: the head's rank, and then the premise."""
        # A set of patterns is the bits of an integer. Bit 0 is the pattern with the most objects.
        rank_of_bit = sorted(heads, key=lambda rank: -heads[rank]["support"])
        items = self._usable_attributes([heads[rank]["intent"] for rank in rank_of_bit])
        n_cases = self.store.summary.objects
        n_concluded = self.store.bitsets.cases(self.concluded)
        counted = {(): _Counts(n_cases, n_cases - n_concluded, Fraction(n_concluded, max(1, n_cases)))}
        found = []
        for premise, within, counts, improvement in self._extend((), self.store.bitsets.everyone, items, counted):
            # Of the patterns that hold the premise, only the one with the most objects can be its closure.
            rank = rank_of_bit[lowest_bit(within)]
            closure_is_listed = heads[rank]["support"] == counts.matches - counts.exceptions
            is_wanted = len(premise) >= self.shortest and self.required <= set(premise)
            if closure_is_listed and is_wanted:
                found.append((rank, premise, counts, improvement))
        names = self.store.backend.attributes
        for rank, premise, (matches, exceptions, _), improvement in found:
            support = matches - exceptions
            confidence = support / matches
            lift = support * n_cases / (matches * n_concluded)
            if confidence >= self.least.confidence and lift >= self.least.lift:
                rule = {
                    "premise": [names[m] for m in premise],
                    "conclusion": self.conclusion,
                    "support": support,
                    "exceptions": exceptions,
                    "confidence": confidence,
                    "lift": lift,
                    "delta": heads[rank]["delta"],
                    "improvement": improvement,
                }
                yield (rank, len(premise), premise), rule

    def _usable_attributes(self, intents: list[list[str]]) -> list[tuple[int, int]]:
        """The id of each attribute that a premise may have, ascending, with the `intents` that hold it as bits."""
        holders: dict[str, list[int]] = {}
        for bit, intent in enumerate(intents):
            for name in intent:
                holders.setdefault(name, []).append(bit)
        names = self.store.backend.attributes
        usable = [m for m in self.store.ids(holders) if names[m] not in self.barred]
        return [(m, as_bits(np.array(holders[names[m]]), len(intents))) for m in usable]

    def _extend(
        self, prefix: Itemset, extent: int, items: list[tuple[int, int]], counted: dict[Any, _Counts]
    ) -> Iterator[tuple[Itemset, int, _Counts, float]]:
        """The premises that add some of `items` to `prefix`, each with its patterns, its counts and its improvement.

        An item is an attribute id, and as bits the patterns that hold both it and `prefix`. `counted` collects the
        premises that are worth extending. A premise is tried only if all its parts with one attribute less are there.
        """
        if len(prefix) >= self.longest:
            return
        later: list[tuple[int, int]] = []
        for m, within in reversed(items):
            premise = (*prefix, m)
            parts = [counted.get(premise[:i] + premise[i + 1 :]) for i in range(len(premise))]
            known = [part for part in parts if part is not None]
            if len(known) < len(parts):
                continue
            narrowed = extent & self.store.bitsets.column(m)
            matches = self.store.bitsets.cases(narrowed)
            support = self.store.bitsets.cases(narrowed & self.concluded)
            if self._has_idle_attribute(premise, matches, matches - support, known):
                continue
            confidence = Fraction(support, matches)
            best_of_parts = max(part.best for part in known)
            counts = _Counts(matches, matches - support, max(confidence, best_of_parts))
            improvement = float(confidence - best_of_parts)
            if self.least.improves_enough(improvement):
                yield premise, within, counts, improvement
            # A longer premise can at most reach a confidence of 1.
            if self.least.improves_enough(float(1 - counts.best)):
                counted[premise] = counts
                longer = [(other, within & theirs) for other, theirs in later if within & theirs]
                yield from self._extend(premise, narrowed, longer, counted)
                later.insert(0, (m, within))

    def _has_idle_attribute(self, premise: Itemset, matches: int, exceptions: int, parts: list[_Counts]) -> bool:
        """Whether an attribute contributes nothing here. Then it contributes nothing to any longer premise either."""
        if self.least.improvement is not None:
            # An attribute that removes no exception cannot raise the confidence.
            return any(part.exceptions == exceptions for part in parts)
        return any(part.matches == matches and m not in self.required for m, part in zip(premise, parts, strict=True))
