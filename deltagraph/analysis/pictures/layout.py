"""Places the nodes of a Hasse diagram in layers, after Sugiyama, Tagawa and Toda (1981).

An edge that skips layers gets a waypoint on each, so that it never runs behind a node. Nodes of one group are drawn
together where that costs few crossings.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

_ROUNDS = 8
"""The number of sweeps over the layers."""
_SPLIT_GROUP = 6
"""The cost, in edge crossings, of placing a node between two nodes of another group."""


class Layout(NamedTuple):
    """Points ``0 .. n - 1`` are the nodes, and the rest are waypoints. Layer 0 is the lowest."""

    x: NDArray[np.float64]
    layer: NDArray[np.intp]
    paths: list[list[int]]
    """For each edge, its points from the upper node down to the lower."""


def lay_out(widths: Sequence[float], edges: Sequence[tuple[int, int]], groups: Sequence[int], gap: float) -> Layout:
    """`edges` are (upper, lower) pairs. Neighbours in a layer stay at least `gap` apart."""
    graph = nx.DiGraph([(lower, upper) for upper, lower in edges])
    graph.add_nodes_from(range(len(widths)))
    layer = [0] * len(widths)
    for height, nodes in enumerate(nx.topological_generations(graph)):
        for node in nodes:
            layer[node] = height
    room = [width + gap for width in widths]
    group = list(groups)
    paths = []
    for upper, lower in edges:
        skipped = range(layer[upper] - 1, layer[lower], -1)
        paths.append([upper, *range(len(layer), len(layer) + len(skipped)), lower])
        layer += skipped
        room += [gap / 2] * len(skipped)
        group += [groups[lower]] * len(skipped)
    links = _Links(defaultdict(list), defaultdict(list))
    for path in paths:
        for upper, lower in pairwise(path):
            links.down[upper].append(lower)
            links.up[lower].append(upper)
    rows = [[point for point, at in enumerate(layer) if at == height] for height in range(max(layer) + 1)]
    return Layout(_spread(_order(rows, links, group), links, np.array(room)), np.array(layer), paths)


class _Links(NamedTuple):
    up: dict[int, list[int]]
    down: dict[int, list[int]]


def _order(rows: list[list[int]], links: _Links, group: Sequence[int]) -> list[list[int]]:
    """Order each row to reduce crossings: sort by barycentre, then move single points. Returns the best order seen."""
    place = np.zeros(len(group))

    def settle(row: list[int]) -> None:
        place[row] = (np.arange(len(row)) + 0.5) / len(row)

    for row in rows:
        settle(row)
    tried = []
    for sweep in range(_ROUNDS):
        side, ordered = (links.down, rows) if sweep % 2 else (links.up, rows[::-1])
        for row in ordered:
            centres = {point: place[side[point] or [point]].mean() for point in row}
            row.sort(key=centres.__getitem__)
            settle(row)
        cost = 0.0
        for row in [*ordered, *ordered[::-1]]:
            cost += _sift(row, _crossings(row, links, place), group)
            settle(row)
        tried.append((cost, [list(row) for row in rows]))
    return min(tried)[1]


def _crossings(row: list[int], links: _Links, place: NDArray[np.float64]) -> NDArray[np.float64]:
    """Entry (i, j): how often the edges of row[i] and row[j] cross if row[i] is on the left."""
    crossings = np.zeros((len(row), len(row)))
    for side in links:
        ends = place[[end for point in row for end in side[point]]]
        owns = np.repeat(np.eye(len(row)), [len(side[point]) for point in row], axis=1)
        crossings += owns @ (ends[:, None] > ends) @ owns.T
    np.fill_diagonal(crossings, 0)
    return crossings


def _sift(row: list[int], crossings: NDArray[np.float64], group: Sequence[int]) -> float:
    """Move each point of `row` to its cheapest place. Returns the cost of the row."""
    groups = np.array([group[point] for point in row])
    order = list(range(len(row)))
    for moved in range(len(row)):
        order.remove(moved)
        cost = np.concatenate([[0], np.cumsum(crossings[order, moved] - crossings[moved, order])])
        # Pad both ends of the row with a group id that no point has.
        around = np.concatenate([[-2], groups[order], [-2]])
        left = around[:-1]
        right = around[1:]
        borders = (left != groups[moved]).astype(int) + (right != groups[moved]) - (left != right)
        order.insert(int(np.argmin(cost + _SPLIT_GROUP / 2 * borders)), moved)
    row[:] = [row[i] for i in order]
    borders = np.count_nonzero(np.diff(groups[order]))
    return float(np.triu(crossings[np.ix_(order, order)]).sum() + _SPLIT_GROUP * borders)


def _spread(rows: list[list[int]], links: _Links, room: NDArray[np.float64]) -> NDArray[np.float64]:
    """Pull each point toward its neighbours, as far as the order and the room of its row allow."""
    x = np.zeros(len(room))
    for sweep in range(6 * _ROUNDS):
        for row in rows if sweep % 2 else rows[::-1]:
            packed = np.cumsum(room[row]) - room[row] / 2
            wanted = np.array([x[links.up[point] + links.down[point] or [point]].mean() for point in row])
            x[row] = packed + _nearest_ascending(wanted - packed)
    return x


def _nearest_ascending(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Isotonic regression, by pooling adjacent violators."""
    pools: list[tuple[float, int]] = []
    for value in values.tolist():
        size = 1
        while pools and pools[-1][0] > value:
            other, other_size = pools.pop()
            value = (value * size + other * other_size) / (size + other_size)
            size += other_size
        pools.append((value, size))
    return np.repeat([value for value, _ in pools], [size for _, size in pools])
