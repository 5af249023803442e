"""Lays out the map of ties: groups of columns that are small enough to draw, their order, and the ties that show."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.study import Tie

MOST_COLUMNS = 150
"""The most columns in the map."""
_LARGEST_LONE_GROUP = 22
"""Up to this many columns are drawn as one group."""
_LARGEST_GROUP = 14
"""The most columns in each of several groups."""
_CROWDED = 2.5
"""A group is crowded if it has more than this many ties for each column."""
_TIES_IN_A_CROWD = 2
"""A crowded group shows this many of each column's ties, the strongest."""
_TIES_IN_A_FAMILY = 1
"""Within a family, each column shows only its strongest tie, since the family's band already joins them all."""
_COMPARED_DECIMALS = 9
"""Sums are rounded before they are compared, so that every machine draws the same map."""

Weights = NDArray[np.float64]


def without_repeats(ties: Sequence[Tie], families: Sequence[Sequence[str]], repeated: Collection[str]) -> list[Tie]:
    """Leave out each tie from a `repeated` column to another family, if the rest of its own family has it too."""
    originals = {}
    for family in families:
        kept = [name for name in family if name not in repeated]
        originals.update({name: kept for name in family if name in repeated})
    pairs = {frozenset(tie.columns) for tie in ties}

    def is_doubled(tie: Tie) -> bool:
        if not originals.keys() & tie.columns:
            return False
        first, second = (originals.get(name, [name]) for name in tie.columns)
        is_within_family = not set(first).isdisjoint(second)
        return not is_within_family and any(frozenset(pair) in pairs for pair in product(first, second))

    return [tie for tie in ties if not is_doubled(tie)]


def tie_groups(ties: Sequence[Tie], families: Sequence[Sequence[str]]) -> list[list[str]]:
    """The groups, the largest first. A family's columns are neighbours. Of too many columns, the most tied stay."""
    strongest_first = sorted(ties, key=lambda tie: -tie.strength)
    tied = [name for tie in strongest_first for name in tie.columns]
    names = list(dict.fromkeys([*tied, *(name for family in families for name in family)]))[:MOST_COLUMNS]
    ids = {name: i for i, name in enumerate(names)}
    weights = np.zeros((len(names), len(names)))
    for tie in ties:
        if all(name in ids for name in tie.columns):
            a, b = (ids[name] for name in tie.columns)
            weights[a, b] = weights[b, a] = tie.strength**2
    room = _LARGEST_LONE_GROUP if len(names) <= _LARGEST_LONE_GROUP else _LARGEST_GROUP
    groups = _merged(_seeds(families, ids, room), weights, room)
    return [[names[i] for i in group] for group in _packed(groups, room)]


def minor_ties(strongest_first: Sequence[Tie], n_columns: int, families: Sequence[Sequence[str]]) -> list[Tie]:
    """The ties of one group that would clutter its drawing: both of their columns have enough stronger ones."""
    is_crowded = len(strongest_first) > _CROWDED * n_columns
    n_stronger: Counter[str] = Counter()
    minor = []
    for tie in strongest_first:
        fewest_stronger = min(n_stronger[name] for name in tie.columns)
        is_in_a_family = any(set(tie.columns) <= set(family) for family in families)
        clutters_family = is_in_a_family and fewest_stronger >= _TIES_IN_A_FAMILY
        clutters_crowd = is_crowded and fewest_stronger >= _TIES_IN_A_CROWD
        if clutters_family or clutters_crowd:
            minor.append(tie)
        n_stronger.update(tie.columns)
    return minor


def _seeds(families: Sequence[Sequence[str]], ids: dict[str, int], room: int) -> list[list[int]]:
    """Each family, in parts if it is too large, and each other column alone."""
    left = dict(ids)
    seeds = []
    for family in families:
        members = [left.pop(name) for name in family if name in left]
        seeds += [members[start : start + room] for start in range(0, len(members), room)]
    return [*seeds, *([i] for i in left.values())]


def _merged(groups: list[list[int]], weights: Weights, room: int) -> list[list[int]]:
    """Join the two groups with the highest average tie, until no tied groups fit together."""
    while len(groups) > 1:
        sizes = np.array([len(group) for group in groups])
        order = np.concatenate(groups)
        starts = np.cumsum(sizes) - sizes
        by_group = np.add.reduceat(weights[order], starts)
        totals = np.add.reduceat(by_group[:, order], starts, axis=1)
        average = np.triu(totals / np.outer(sizes, sizes), 1).round(_COMPARED_DECIMALS)
        average[np.add.outer(sizes, sizes) > room] = 0
        first, second = divmod(int(average.argmax()), len(groups))
        if not average[first, second]:
            break
        groups[first] = _joined(groups[first], groups.pop(second), weights)
    return groups


def _joined(first: list[int], second: list[int], weights: Weights) -> list[int]:
    """One group after the other, each turned so that the ties are shortest."""
    places = np.arange(len(first) + len(second))
    distances = np.abs(np.subtract.outer(places, places))
    orders = [one + other for one in (first, first[::-1]) for other in (second, second[::-1])]

    def length_of_ties(order: list[int]) -> float:
        total = (weights[np.ix_(order, order)] * distances).sum()
        return round(float(total), _COMPARED_DECIMALS)

    return min(orders, key=length_of_ties)


def _packed(groups: list[list[int]], room: int) -> list[list[int]]:
    """Small groups share a drawing, though nothing ties them."""
    packed: list[list[int]] = []
    for group in sorted(groups, key=len, reverse=True):
        roomy = next((other for other in packed if len(other) + len(group) <= room), None)
        if roomy is None:
            packed.append(group)
        else:
            roomy += group
    return packed
