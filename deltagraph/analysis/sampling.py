"""Does the structure survive sampling? Remove objects at random, and test each class's patterns again."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.analysis.choices import Share, exact_deltas, require_lattice, require_single_cases, to_share
from deltagraph.context import Context
from deltagraph.errors import BudgetError, DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.bitsets import Bitsets
from deltagraph.lattice.ragged import Ragged
from deltagraph.lattice.rows import Row, Rows
from deltagraph.lattice.summary import default_deltas
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import Threshold, whole_number

Itemset = frozenset[int]


class Survival(Row):
    """For one Δ and level, the shares of the tested heads, keys and passkeys that survived sampling."""

    delta: int
    tested_at: int
    """The Δ at which the patterns were tested in the samples."""
    level: int | None
    """None in the row for all levels together. That row weights each level by its number of classes."""
    classes: int
    tested: int
    closed: float
    keys: float
    passkeys: float


class _Trial(NamedTuple):
    """The three patterns that stand for a class."""

    head: Itemset
    key: Itemset
    passkey: Itemset


class _Cell(NamedTuple):
    """The classes of one level at one Δ."""

    delta: int
    tested_at: int
    level: int
    classes: int
    trials: list[_Trial]
    survivors: NDArray[np.int64]
    """The numbers of surviving heads, keys and passkeys, summed over the samples so far."""


def sample(
    lattice: Lattice,
    remove: Share = 0.1,
    deltas: Sequence[Threshold] | None = None,
    *,
    scaled: bool = False,
    repeats: int = 5,
    per_level: int | None = 200,
    seed: int = 0,
    progress: Progress = silent,
) -> Rows[Survival]:
    """Remove objects at random, and report for each Δ and level how much of the structure survives.

    A class is tested through its head, its first passkey, and one of its keys drawn at random. They survive if in the
    sample they are still closed, a passkey and a key. Level 0 and the bottom's class are left out.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        remove: The share of the objects to remove, such as 0.1 or "10%".
        deltas: The thresholds whose classes are tested. By default `min_delta` and a few chosen from the data.
        scaled: Whether to test at Δ times the share of objects kept, which is harder than the default test at Δ = 1.
        repeats: The number of samples to draw.
        per_level: The largest number of classes to test on one level at one Δ, or None for all.
        seed: The seed of the random numbers. The same seed gives the same result.
        progress: A function that is called with a line of status.

    Example:
        Removing one object of ten cannot break a pattern with a Δ of 2:

        >>> total = dg.analysis.sample(toy, remove="10%", deltas=[2], repeats=2)[-1]
        >>> total.closed, total.keys, total.passkeys
        (1.0, 1.0, 1.0)
    """
    require_lattice(lattice)
    require_single_cases(lattice.context, "Sampling")
    n_objects = lattice.context.n_objects
    share = to_share(remove, "remove")
    n_kept = n_objects - max(1, round(share * n_objects))
    if n_kept < 1:
        raise DeltaGraphError(f"Removing {share:.0%} of the objects leaves none. Remove a smaller share.")
    repeats = whole_number(repeats, "repeats", 1)
    per_level = None if per_level is None else whole_number(per_level, "per_level", 1)
    seed = whole_number(seed, "seed")
    if deltas is None:
        known = lattice.shape.exact_up_to or n_objects
        deltas = [lattice.options.min_delta, *(delta for delta in default_deltas(lattice) if delta <= known)]
    cells: list[_Cell] = []
    for delta in exact_deltas(lattice, deltas):
        progress(f"Drawing classes at Δ = {delta}")
        tested_at = max(1, round(delta * n_kept / n_objects)) if scaled else 1
        cells += _draw_cells(lattice, delta, tested_at, per_level, np.random.default_rng([seed, delta]))
    for repeat, context in enumerate(subsamples(lattice.context, n_kept, repeats, seed), 1):
        progress(f"Testing sample {repeat} of {repeats}")
        bitsets = Bitsets(context)
        for tested_at in {cell.tested_at for cell in cells}:
            _test(bitsets, tested_at, [cell for cell in cells if cell.tested_at == tested_at])
    return Rows(Survival, _tabulate(cells, repeats))


def subsamples(context: Context, n_kept: int, repeats: int, seed: int) -> Iterator[Context]:
    """Contexts with `n_kept` of the objects each, drawn without replacement."""
    rng = np.random.default_rng(seed)
    rows = Ragged(context.offsets, context.items)
    for _ in range(repeats):
        kept = np.sort(rng.permutation(context.n_objects)[:n_kept])
        yield Context([context.objects[g] for g in kept.tolist()], context.attributes, *rows.take(kept))


def _draw_cells(
    lattice: Lattice, delta: int, tested_at: int, per_level: int | None, rng: np.random.Generator
) -> Iterator[_Cell]:
    bitsets = Bitsets(lattice.context)
    classes = lattice.classes_at(delta)
    levels = np.where(classes.head == lattice.shape.bottom, 0, lattice.level[classes.first])
    for level in np.flatnonzero(np.bincount(levels)[1:]) + 1:
        on_level = np.flatnonzero(levels == level)
        drawn = np.sort(rng.choice(on_level, min(len(on_level), per_level or len(on_level)), replace=False))
        heads = _itemsets(lattice.intents.take(classes.head[drawn]))
        passkeys = _itemsets(lattice.passkey_ids(classes.first[drawn]))
        trials = [
            _Trial(head, _random_key(bitsets, head, delta, rng), passkey)
            for head, passkey in zip(heads, passkeys, strict=True)
        ]
        yield _Cell(delta, tested_at, int(level), len(on_level), trials, np.zeros(3, np.int64))


def _itemsets(lists: Ragged) -> list[Itemset]:
    return [frozenset(lists.row(i).tolist()) for i in range(len(lists.sizes))]


def _random_key(bitsets: Bitsets, head: Itemset, delta: int, rng: np.random.Generator) -> Itemset:
    """Drop attributes from the head in random order, while the rest stays in the class. Any key can come out."""
    key = head
    for m in rng.permutation(sorted(head)).tolist():
        if bitsets.closure(key - {m}, delta, within=head) == head:
            key -= {m}
    return key


def _test(bitsets: Bitsets, delta: int, cells: list[_Cell]) -> None:
    """Count the survivors of one sample."""
    everything = frozenset(range(bitsets.context.n_attributes))

    def close(items: Itemset, within: Itemset | None = None) -> Itemset:
        closure = bitsets.closure(items, delta, within)
        return everything if closure is None else closure

    def is_key(items: Itemset) -> bool:
        closure = close(items)
        return all(m not in close(items - {m}, closure) for m in items)

    closures = {trial.passkey: close(trial.passkey) for cell in cells for trial in cell.trials}
    levels = _levels(bitsets, delta, set(closures.values()), below=max(cell.level for cell in cells))
    for cell in cells:
        for head, key, passkey in cell.trials:
            smallest = levels.get(closures[passkey], cell.level) >= cell.level
            cell.survivors[:] += [close(head) == head, is_key(key), smallest]


def _levels(bitsets: Bitsets, delta: int, closed_sets: set[Itemset], below: int) -> dict[Itemset, int]:
    """Mine the sample to find the levels of `closed_sets`. A set on level `below` or higher is not in the result."""
    from deltagraph.mining import mine

    rarest = min(bitsets.extent(closed).bit_count() for closed in closed_sets)
    try:
        lattice = mine(bitsets.context, min_delta=delta, min_support=rarest, max_level=below - 1)
    except BudgetError as error:
        raise BudgetError(
            f"To test passkeys, each sample is mined at Δ = {delta}, and that does not fit in memory. "
            "Test larger thresholds only (--delta), or use --scaled."
        ) from error
    # Hash each intent as a sum of random weights, so that only a few of the millions need to be compared as sets.
    weights = np.random.default_rng(0).integers(1 << 62, size=bitsets.context.n_attributes)
    wanted = np.array([weights[list(closed)].sum() for closed in closed_sets])
    levels: dict[Itemset, int] = {}
    for start, stop in lattice.spans():
        intents = lattice.intents.span(start, stop)
        sums = np.diff(np.concatenate([[0], np.cumsum(weights[intents.values])])[intents.offsets])
        found = np.flatnonzero(np.isin(sums, wanted))
        levels.update(zip(_itemsets(intents.take(found)), lattice.level[start + found].tolist(), strict=True))
    return levels


def _tabulate(cells: list[_Cell], repeats: int) -> Iterator[Survival]:
    by_delta = defaultdict(list)
    for cell in cells:
        by_delta[cell.delta].append(cell)
    for together in by_delta.values():
        for level, part in [*((cell.level, [cell]) for cell in together), (None, together)]:
            shares = [cell.survivors / (repeats * len(cell.trials)) for cell in part]
            closed, keys, passkeys = np.average(shares, axis=0, weights=[cell.classes for cell in part])
            yield Survival(
                delta=part[0].delta,
                tested_at=part[0].tested_at,
                level=level,
                classes=sum(cell.classes for cell in part),
                tested=sum(len(cell.trials) for cell in part),
                closed=closed,
                keys=keys,
                passkeys=passkeys,
            )
