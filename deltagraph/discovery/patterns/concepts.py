"""Where patterns meet the lattice: its most stable concepts as candidates, and the Δ and the level of a set of rows.

The terms are those of Buzmakov, Makhalova, Kuznetsov and Napoli, "Δ-Closure Structure for Studying Data Distribution"
(arXiv 2210.06926).
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.crosses import from_crosses
from deltagraph.contingency import Flags, Places
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.space import Pattern, Space
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.lattice import Lattice
from deltagraph.lattice.bitsets import Bitsets, as_bits
from deltagraph.lattice.ragged import Ids, Lists, Ragged, decoded_intents
from deltagraph.mining.work_budget import search_within_budget
from deltagraph.progress import Progress

_ROWS_COMPARED = 8
"""The search for a level branches on the best of this many rows. It affects only the speed."""


class Level(NamedTuple):
    """Concepts of one level, by falling Δ. `passkeys` has a row for each."""

    passkeys: NDArray[np.int32]
    intents: Ragged


class StablePatterns(NamedTuple):
    min_delta: int
    levels: list[Level]
    """The levels from 1 up."""

    @classmethod
    def of_lattice(cls, lattice: Lattice, max_level: int) -> "StablePatterns":
        bounds = np.cumsum([0, *lattice.shape.concepts_by_level]).tolist()
        columns = (lattice.columns[name] for name in ("delta", "prefix", "last"))
        return cls(lattice.options.min_delta, _best(bounds[: max_level + 2], lattice.intents, *columns))

    @classmethod
    def of_context(
        cls, context: Context, max_level: int, threads: int | None, progress: Progress, share: float = 1
    ) -> "StablePatterns":
        delta, (found, bounds) = search_within_budget(context, max_level, threads, progress, share)
        encoded, prefix, last, _ = found.concepts
        return cls(delta, _best(bounds, decoded_intents(*encoded, context.n_attributes), found.delta, prefix, last))

    @property
    def n_patterns(self) -> int:
        return sum(len(level.passkeys) for level in self.levels)


def _best(bounds: list[int], intents: Lists, delta: Ids, prefix: Ids, last: Ids) -> list[Level]:
    """`bounds` holds the first id of each level, and then the end of the last one."""
    levels = []
    for level in range(1, len(bounds) - 1):
        start, stop = bounds[level : level + 2]
        ids = start + np.argsort(-delta[start:stop], kind="stable")[: settings.STABLE_PER_LEVEL]
        chosen = intents.take(ids)
        passkeys = np.empty((len(ids), level), np.int32)
        at: Ids = ids
        for place in reversed(range(level)):
            passkeys[:, place], at = last[at], prefix[at]
        levels.append(Level(passkeys, chosen))
    return levels


def stable_seeds(
    space: Space, threads: int, progress: Progress, share: float = 1
) -> tuple[StablePatterns, list[Pattern]]:
    """The passkeys of the most stable patterns of a space. They find what no single refinement shows, such as a parity.

    `share` is the part of the usual work to spend on them.
    """
    sample = space.cases.sample(settings.SAMPLE)
    sample = sample[space.population[sample]]
    if not len(sample):
        return StablePatterns(1, []), []
    coarse = _coarse_conditions(space)
    rows = [np.flatnonzero(space.rows(c)[sample]) for c in coarse.tolist()]
    owners = np.concatenate([np.empty(0, int), *rows])
    items = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    data = from_crosses([""] * len(sample), list(map(str, coarse)), owners, items)
    context = Context(data.objects, data.attributes, data.offsets, data.items)
    stable = StablePatterns.of_context(context, settings.MAX_CONDITIONS, threads, progress, share)
    per_level = int(share * settings.SEED_MAX_WORDS * 64 / (len(sample) * settings.MAX_CONDITIONS))
    passkeys = (coarse[level.passkeys[:per_level]].tolist() for level in stable.levels[1:])
    return stable, [tuple(passkey) for level in passkeys for passkey in level]


def _coarse_conditions(space: Space) -> Places:
    """The conditions to mine: each value, and the two halves of an ordered column."""
    chosen = []
    for place, column in enumerate(space.columns):
        own = space.on([place])
        lower = own[space.is_range[own] & (space.starts[own] == 0)]
        if len(lower):
            half = lower[np.abs(space.supports[lower] - column.counts.sum() / 2).argmin()]
            chosen += [half, *own[space.is_range[own] & (space.starts[own] == space.stops[half])]]
        else:
            chosen += own[~space.negated[own]].tolist()
    return np.array(chosen, np.intp)


def delta_and_level(
    table: ScaledTable, rows: Flags, size: int, among: Flags | None = None, ignored: Collection[int] = ()
) -> tuple[int, int]:
    """The Δ of the `rows` of a pattern, and its level: the fewest attributes that select just those rows.

    The level is at most `size`, the number of the pattern's conditions. The Δ of no rows is 0. For the level, only
    the rows `among` count, if they are given, and the attributes in `ignored` select nothing.
    """
    context = table.context
    cases = table.cases
    support = cases.count(rows)
    sizes = np.diff(context.offsets)
    weights = None if cases.weights is None else np.repeat(cases.weights[rows], sizes[rows])
    losses = support - np.bincount(context.items[np.repeat(rows, sizes)], weights, context.n_attributes)
    intent = [m for m in np.flatnonzero(losses == 0).tolist() if m not in ignored]
    delta = int(losses[losses > 0].min(initial=cases.total)) if support else 0
    outside = ~rows if among is None else among & ~rows
    others = as_bits(outside, len(rows))
    bitsets = Bitsets(context)
    level = 0
    while level < size and not _can_select(bitsets, intent, others, level):
        level += 1
    return delta, level


def _can_select(bitsets: Bitsets, attributes: list[int], others: int, most: int) -> bool:
    """Whether at most `most` of the attributes together rule out all the rows in `others`."""
    if not others or not most:
        return not others
    if most == 1:
        return any(not others & bitsets.column(m) for m in attributes)
    # Some attribute must rule out each remaining row. A row that lacks few attributes leaves few to try.
    rows: list[set[int]] = []
    left = others
    while left and len(rows) < _ROWS_COMPARED:
        g = left.bit_length() - 1
        rows.append(set(bitsets.context.row(g).tolist()))
        left ^= 1 << g
    lacking = min(([m for m in attributes if m not in row] for row in rows), key=len)
    for m in lacking:
        attributes = [other for other in attributes if other != m]
        if _can_select(bitsets, attributes, others & bitsets.column(m), most - 1):
            return True
    return False
