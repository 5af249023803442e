"""Predicts the size of a lattice from samples of a search, in a time that does not depend on that size.

The tree of Close-by-One has one node for each concept. A walk goes down it depth by depth, and keeps only some nodes of
each depth. A node that is kept with probability p counts for 1 / p nodes, so the sum of the weights is an unbiased
estimate of the size (Knuth 1975). Subtrees differ greatly in size, so nodes are grouped by support and by last
attribute, and each group gets an equal share of the sample (Chen 1992, "Heuristic sampling").
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.engine.buffers import Buffers
from deltagraph.engine.chunk import NONE, Chunk, Ints, Plan, top_chunk
from deltagraph.engine.expander import Data, Expander
from deltagraph.engine.native.clock import working_seconds

Weights = NDArray[np.float64]

_NARROWEST = 8
_WIDEST = 4096
"""The limits on a walk's width, which is the number of nodes that it keeps of each depth."""
_MOST_CHILDREN = 300_000
"""No further walk starts once one depth has had more children than this, which bounds the memory."""
_NODES_PER_CHUNK = 128
"""The most nodes that are expanded between two checks of the deadline."""
_ATTRIBUTE_GROUPS = 32
"""To group nodes by their last attribute, the attributes are cut into this many ranges."""
_WALKS_FOR_A_BOUND = 4
_MARGIN = 3
"""`Sample.surely_over` divides the lowest estimate of that many walks by this margin."""


class Sample(NamedTuple):
    """Concepts that each stand for `weights` concepts of the lattice."""

    weights: Weights
    deltas: Ints
    covers: Ints
    words: Ints
    """The size of the intent, as the engine holds it."""
    walks: tuple[float, ...]
    """Each walk's own estimate of the number of concepts."""

    def concepts(self, delta: int = 0) -> float:
        """The estimated number of concepts with at least this Δ."""
        return float(self.weights[self.deltas >= delta].sum())

    def evidence(self, delta: int) -> float:
        """The number of equally weighted nodes that would give `concepts` with the same precision."""
        weights = self.weights[self.deltas >= delta]
        return float(weights.sum() ** 2 / (weights**2).sum()) if len(weights) else 0

    def mean(self, values: Ints) -> float:
        return float(np.average(values, weights=self.weights))

    @property
    def surely_over(self) -> float:
        """A number of concepts that the lattice exceeds beyond reasonable doubt.

        A walk gives over three times the truth at most one time in three (Markov's inequality), and in practice almost
        never. This takes a third of the lowest of four independent walks.
        """
        if len(self.walks) < _WALKS_FOR_A_BOUND:
            return 0
        return min(self.walks[-_WALKS_FOR_A_BOUND:]) / _MARGIN


class _Nodes(NamedTuple):
    """Nodes of one depth, in the order of their paths, which is the order in which the engine shares most work."""

    paths: Ints
    weights: Weights
    words: Ints


class _Expanded(NamedTuple):
    """`deltas` and `covers` have a value for each expanded node. The other fields have one for each child."""

    deltas: Ints
    covers: Ints
    parents: Ints
    lasts: Ints
    supports: Ints
    words: Ints


def sample(data: Data, plan: Plan, memory: int, seconds: float) -> Sample:
    """Make ever wider walks for about `seconds`. The first and narrowest is always finished.

    The plan can have no `max_level`, because a depth of this tree is not a level.
    """
    walker = _Walker(data, plan, memory)
    deadline = working_seconds() + seconds
    walks: list[tuple[int, Sample]] = []
    width = _NARROWEST
    while width <= _WIDEST and walker.most_children <= _MOST_CHILDREN:
        began = working_seconds()
        try:
            depths = list(walker.walk(width, deadline if walks else np.inf))
        except TimeoutError:
            break
        weights, deltas, covers, words = map(np.concatenate, zip(*depths, strict=True))
        walks.append((width, Sample(weights, deltas, covers, words, (weights.sum(),))))
        # Widen only as far as the time that is left allows.
        seconds_left = deadline - working_seconds()
        seconds_taken = working_seconds() - began
        if seconds_left > 4 * seconds_taken:
            width *= 2
    total = sum(width for width, _ in walks)
    return Sample(
        np.concatenate([walk.weights * width / total for width, walk in walks]),
        np.concatenate([walk.deltas for _, walk in walks]),
        np.concatenate([walk.covers for _, walk in walks]),
        np.concatenate([walk.words for _, walk in walks]),
        tuple(walk.walks[0] for _, walk in walks),
    )


class _Walker:
    def __init__(self, data: Data, plan: Plan, memory: int) -> None:
        self.most_children = 0
        self._data = data
        self._random = np.random.default_rng(0)
        self._expander = Expander(data, plan._replace(close_by_one=True))
        self._buffers = Buffers(data, memory, 1)
        self._attributes = np.arange(data.n_attributes, dtype=np.int32)
        self._no_supports = np.full_like(self._attributes, NONE)
        self._top = _Nodes(np.empty((1, 0), np.int32), np.ones(1), np.ones(1, np.int32))
        self._below_top = self._expand(self._top.paths, np.inf)

    def walk(self, width: int, deadline: float) -> Iterator[tuple[Weights, Ints, Ints, Ints]]:
        """For each depth, the weights, Δ, covers and words of at most `width` nodes."""
        nodes = self._top
        found = self._below_top
        while True:
            yield nodes.weights, found.deltas, found.covers, nodes.words
            if not len(found.parents):
                return
            self.most_children = max(self.most_children, len(found.parents))
            kept, weights = self._thin(found, nodes.weights[found.parents], width)
            paths = np.column_stack([nodes.paths[found.parents[kept]], found.lasts[kept]])
            nodes = _Nodes(paths, weights, found.words[kept])
            found = self._expand(paths, deadline)

    def _thin(self, found: _Expanded, weights: Weights, width: int) -> tuple[NDArray[np.intp], Weights]:
        """Draw about `width` of the children. Returns their positions, ascending, and their new weights."""
        if len(weights) <= width:
            return np.arange(len(weights)), weights
        support_group = (2 * np.log2(found.supports + 1.0)).astype(np.int16)
        attribute_group = found.lasts.astype(np.int64) * _ATTRIBUTE_GROUPS // self._data.n_attributes
        groups = support_group * _ATTRIBUTE_GROUPS + attribute_group
        shares = weights / np.bincount(groups, weights)[groups]
        chances = np.minimum(1, shares * width / shares.sum())
        # Evenly spaced draws give each group its share, with less variance than independent ones.
        order = np.argsort(groups.astype(np.int16), kind="stable")
        passed = np.floor(np.cumsum(chances[order]) + self._random.random())
        kept = np.sort(order[np.diff(passed, prepend=0) > 0])
        return kept, weights[kept] / chances[kept]

    def _chunk(self, paths: Ints) -> Chunk:
        if paths.shape[1] == 0:
            return top_chunk(self._data.n_attributes)
        return Chunk(paths, self._attributes, self._no_supports, np.full(len(paths), len(self._attributes), np.int32))

    def _expand(self, paths: Ints, deadline: float) -> _Expanded:
        pieces = []
        start = 0
        while start < len(paths):
            if working_seconds() > deadline:
                raise TimeoutError
            out = self._buffers.take()
            stop = start + min(_NODES_PER_CHUNK, len(out.delta))
            done = self._expander.fill(self._chunk(paths[start:stop]), out)
            if not done:
                self._buffers.outgrow(out)
                continue
            # Leave out the top, which is a candidate without a parent.
            children = np.flatnonzero(out.candidate_parent[: out.totals[0]] != NONE)
            pieces.append(
                _Expanded(
                    out.delta[:done].copy(),
                    out.n_covers[:done].copy(),
                    out.candidate_parent[children] + np.int32(start),
                    out.candidate_last[children],
                    out.candidate_support[children],
                    (out.candidates.starts[children + 1] - out.candidates.starts[children]).astype(np.int32),
                )
            )
            self._buffers.give_back(out)
            start += done
        return _Expanded(*map(np.concatenate, zip(*pieces, strict=True)))
