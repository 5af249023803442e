"""The embedded store's answers about all classes at a Δ. Each public function answers as its namesake in cypher/."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deltagraph.lattice.classes import all_classes, batches, lower_neighbours, paired, patterns, unpaired
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.pattern_keys import number_of_key
from deltagraph.lattice.queries.protocol import Record
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.structure import BATCH, Structure

Flags = NDArray[np.bool_]
Test = Callable[[Ragged], Flags]
"""Says which of some intents pass."""

_FIRST_ROUND = 256
"""How many of the best classes a ranking sorts first. Each further round takes `_ROUND_GROWTH` times as many."""
_ROUND_GROWTH = 16


def attributes(lattice: Structure) -> list[Record]:
    context = lattice.context
    supports = context.attribute_supports().tolist()
    return [{"id": m, "name": name, "support": supports[m]} for m, name in enumerate(context.attributes)]


def stable_patterns(
    lattice: Structure, delta: int, trivial: bool, limit: int, offset: int, **filters: Any
) -> list[Record]:
    heads, first, test = _selected(lattice, delta, trivial, **filters)
    chosen = _page(_ranked(lattice, heads, first, test), limit, offset)
    return patterns(lattice, heads[chosen], first[chosen], delta)


def patterns_by_bits(
    lattice: Structure, delta: int, trivial: bool, limit: int, offset: int, **filters: Any
) -> list[Record]:
    heads, first, test = _selected(lattice, delta, trivial, **filters)
    bits = np.empty(len(heads))
    passing = np.ones(len(heads), bool)
    for part in batches(np.arange(len(heads))):
        intents = lattice.intents.take(heads[part])
        bits[part] = lattice.chance.scores(intents, lattice.support[heads[part]]).bits
        if test is not None:
            passing[part] = test(intents)
    best = np.flatnonzero(passing)
    needed = offset + limit
    if needed < len(best):
        best = best[bits[best] >= np.partition(bits[best], -needed)[-needed]]
    stability = paired(lattice.delta[heads[best]], lattice.support[heads[best]])
    chosen = best[np.lexsort((first[best], -stability, -bits[best]))][offset:needed]
    return patterns(lattice, heads[chosen], first[chosen], delta)


def intent_of_key(lattice: Structure, key: str) -> list[Record]:
    found = np.flatnonzero(lattice.key_numbers == number_of_key(key))
    return [{"intent": intent} for intent in _intents(lattice, found)]


def patterns_of(lattice: Structure, object: str, delta: int, limit: int, offset: int) -> list[Record]:
    context = lattice.context
    rows = {tuple(context.row(g).tolist()) for g, name in enumerate(context.objects) if name == object}
    return _patterns_within(lattice, rows, delta, 0, limit, offset) if rows else []


def patterns_in(
    lattice: Structure, items: list[str], delta: int, min_level: int, limit: int, offset: int
) -> list[Record]:
    row = tuple(lattice.context.attribute_ids(items).tolist())
    return _patterns_within(lattice, {row}, delta, min_level, limit, offset)


def _patterns_within(
    lattice: Structure, rows: set[tuple[int, ...]], delta: int, min_level: int, limit: int, offset: int
) -> list[Record]:
    """The patterns that any of some rows has."""
    heads, first, _ = _selected(lattice, delta, min_level=min_level)
    # An object with the pattern has its passkey. With min_delta or a repeated name, the intent must be tested too.
    possible = np.isin(heads, lattice.above(np.array([m for row in rows for m in row], np.int64)))
    heads = heads[possible]
    first = first[possible]

    def test(intents: Ragged) -> Flags:
        return np.any([_overlap(intents, np.array(row)) == intents.sizes for row in rows], axis=0)

    chosen = _page(_ranked(lattice, heads, first, test), limit, offset)
    return patterns(lattice, heads[chosen], first[chosen], delta)


def classes(lattice: Structure, delta: int, limit: int, offset: int) -> list[Record]:
    heads, first, sizes = all_classes(lattice, delta)
    chosen = _page(_ranked(lattice, heads, first), limit, offset)
    described = patterns(lattice, heads[chosen], first[chosen], delta)
    rows = zip(described, sizes[chosen].tolist(), heads[chosen].tolist(), strict=True)
    return [{**pattern, "size": size, "head": head} for pattern, size, head in rows]


def class_order(lattice: Structure, delta: int, limit: int, offset: int) -> list[Record]:
    heads, first, _ = all_classes(lattice, delta)
    pairs = [np.empty((2, 0), np.int64)]
    for chosen in _ranked(lattice, heads, first):
        below = lower_neighbours(lattice, heads[chosen], delta)
        order = np.lexsort((below.values, -lattice.support[below.values], below.owners))
        pairs.append(np.stack([heads[chosen][below.owners], below.values[order]]))
        if sum(part.shape[1] for part in pairs) >= offset + limit:
            break
    general, specific = np.concatenate(pairs, axis=1)[:, offset : offset + limit]
    ids = np.union1d(general, specific)
    intent = dict(zip(ids.tolist(), lattice.intents.take(ids).named(lattice.context.attributes), strict=True))
    losses = lattice.support[general] - lattice.support[specific]
    return [
        {"general": intent[upper], "specific": intent[lower], "loss": loss}
        for upper, lower, loss in zip(general.tolist(), specific.tolist(), losses.tolist(), strict=True)
    ]


def rules(
    lattice: Structure, delta: int, min_confidence: float, min_lift: float, limit: int, offset: int, **filters: Any
) -> list[Record]:
    heads, first, test = _selected(lattice, delta, trivial=False, **filters)
    count = lattice.bitsets.support
    names = lattice.context.attributes

    def strong_rules() -> Iterator[Record]:
        for chosen in _ranked(lattice, heads, first, test):
            intents = lattice.intents.take(heads[chosen])
            passkeys = lattice.passkey_ids(first[chosen])
            for i in np.flatnonzero(intents.sizes > passkeys.sizes).tolist():
                head = heads[chosen[i]]
                premise = passkeys.row(i).tolist()
                conclusion = [m for m in intents.row(i).tolist() if m not in premise]
                support = int(lattice.support[head])
                matches = count(premise)
                confidence = support / matches
                lift = support * lattice.context.n_cases / (matches * count(conclusion))
                if confidence >= min_confidence and lift >= min_lift:
                    yield {
                        "premise": [names[m] for m in premise],
                        "conclusion": [names[m] for m in conclusion],
                        "support": support,
                        "exceptions": matches - support,
                        "confidence": confidence,
                        "lift": lift,
                        "delta": int(lattice.delta[head]),
                    }

    return list(islice(strong_rules(), offset, offset + limit))


def level_structure(lattice: Structure, delta: int) -> list[Record]:
    counts = np.bincount(lattice.level[all_classes(lattice, delta).first])
    return [{"level": level, "classes": count} for level, count in enumerate(counts.tolist()) if count]


def passkey_distribution(lattice: Structure, delta: int) -> list[Record]:
    first = all_classes(lattice, delta).first
    # As an unsigned number, NULL sorts last, as it does in Cypher.
    keys = paired(lattice.level[first], lattice.delta_passkey[first].view(np.uint32))
    pairs, counts = np.unique(keys, return_counts=True)
    levels, measures = unpaired(pairs)
    return [
        {"level": level, "delta_passkey": None if measure == NULL else measure, "classes": count}
        for level, measure, count in zip(
            levels.tolist(), measures.astype(np.int32).tolist(), counts.tolist(), strict=True
        )
    ]


def compare(
    lattice: Structure, other: Structure, delta: int, other_delta: int, which: str, limit: int, offset: int
) -> list[Record]:
    here, first_here, _ = _selected(lattice, delta)
    there, first_there, _ = _selected(other, other_delta)
    keys = lattice.key_numbers[here], other.key_numbers[there]
    _, at_here, at_there = np.intersect1d(*keys, assume_unique=True, return_indices=True)
    # For each head here, the head there that has the same intent, or NULL.
    twins = np.full(len(here), NULL)
    twins[at_here] = there[at_there]

    wanted = np.flatnonzero(np.where(twins == NULL, which in ("all", "here"), which in ("all", "shared")))
    chosen = wanted[_page(_ranked(lattice, here[wanted], first_here[wanted]), limit, offset)]
    records: list[Record] = [
        {"intent": intent, **_figures(lattice, head), **_figures(other, twin, "other_")}
        for intent, head, twin in zip(_intents(lattice, here[chosen]), here[chosen], twins[chosen], strict=True)
    ]
    if which in ("all", "there"):
        only_there = np.delete(there, at_there)
        ranked = _ranked(other, only_there, np.delete(first_there, at_there))
        listed = only_there[_page(ranked, limit - len(records), max(0, offset - len(wanted)))]
        records += [
            {"intent": intent, **_figures(lattice, NULL), **_figures(other, head, "other_")}
            for intent, head in zip(_intents(other, listed), listed, strict=True)
        ]
    return records


def versions(lattice: Structure) -> list[Record]:
    return [dict(version) for version in lattice.version_log.versions]


def pattern_changes(lattice: Structure, version: int, limit: int, offset: int) -> list[Record]:
    return lattice.version_log.changes(version)[offset : offset + limit]


def _intents(lattice: Structure, heads: Ids) -> list[list[str]]:
    return lattice.intents.take(heads).named(lattice.context.attributes)


def _figures(lattice: Structure, head: int | np.integer, prefix: str = "") -> dict[str, int | None]:
    return {prefix + name: None if head == NULL else int(lattice.columns[name][head]) for name in ("support", "delta")}


def _selected(
    lattice: Structure,
    delta: int,
    trivial: bool = False,
    min_level: int = 0,
    max_level: int | None = None,
    min_support: int = 0,
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
) -> tuple[Ids, Ids, Test | None]:
    """The heads and first members of the classes that pass the filters on numbers, and a test for the other filters."""
    heads, first, _ = all_classes(lattice, delta)
    counts = lattice.shape.concepts_by_level
    # Ids follow the levels, so a bound on the level is a bound on the id of the first member.
    passing = first >= sum(counts[:min_level])
    if max_level is not None:
        passing &= first < sum(counts[: max_level + 1])
    if min_support:
        passing &= lattice.support[heads] >= min_support
    if not trivial:
        if lattice.shape.bottom is not None:
            passing &= heads != lattice.shape.bottom
        top_passes = len(heads) > 0 and heads[0] == 0 and passing[0]
        if top_passes and not lattice.intent(0):
            passing[0] = False
    wanted = lattice.context.attribute_ids(include)
    unwanted = lattice.context.attribute_ids(exclude)

    def test(intents: Ragged) -> Flags:
        return (_overlap(intents, wanted) == len(wanted)) & (_overlap(intents, unwanted) == 0)

    return heads[passing], first[passing], test if include or exclude else None


def _overlap(intents: Ragged, attribute_ids: Ids) -> Ids:
    """How many of the attributes each intent has."""
    running = np.concatenate([[0], np.cumsum(np.isin(intents.values, attribute_ids))])
    return np.diff(running[intents.offsets])


def _ranked(lattice: Structure, heads: Ids, first: Ids, test: Test | None = None) -> Iterator[Ids]:
    """Positions in `heads`, in batches: by falling Δ and support, then by first member.

    Each round sorts and tests only the best of what is left, so that a first page costs little more than one pass.
    """
    score = paired(lattice.delta[heads], lattice.support[heads])
    size = _FIRST_ROUND
    ceiling = np.iinfo(np.int64).max
    while ceiling >= 0:
        floor = int(np.partition(score, -size)[-size]) if size < len(score) else -1
        best = np.flatnonzero((score >= floor) & (score < ceiling))
        if test is not None and len(best):
            best = np.concatenate([part[test(lattice.intents.take(heads[part]))] for part in batches(best)])
        best = best[np.lexsort((first[best], -score[best]))]
        yield from batches(best, min(size, BATCH))
        size *= _ROUND_GROWTH
        ceiling = floor


def _page(ranked: Iterator[Ids], limit: int, offset: int) -> Ids:
    """One page of a ranking. No more of the ranking is computed than the page needs."""
    parts: list[Ids] = [np.empty(0, np.int64)]
    while sum(map(len, parts)) < offset + limit:
        part = next(ranked, None)
        if part is None:
            break
        parts.append(part)
    return np.concatenate(parts)[offset : offset + limit]
