"""Beam search, the usual heuristic of subgroup discovery: refine the best few candidates of each depth.

`beam_search` takes any candidates and any score. `search_patterns` runs it on the conjunctions of a space.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import count, islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from deltagraph.contingency import Floats
from deltagraph.discovery import settings
from deltagraph.discovery.patterns.space import Pattern, Space

State = TypeVar("State")
Key = Callable[[State], Hashable]
"""Of two candidates with the same key, a beam takes only the better one."""
Score = Callable[[list[Pattern]], Floats]
"""Scores each of some patterns with each further condition, as (patterns, conditions). Only scores above 0 count."""


class Scored(NamedTuple, Generic[State]):
    state: State
    score: float


class Refinements(NamedTuple, Generic[State]):
    """The refinements of a beam. They are many, so `state_at` makes only those that are looked at.

    Attributes:
        scores: The score of each, or -inf for one that is ruled out.
        state_at: Gives the refinement at a position.
    """

    scores: Floats
    state_at: Callable[[int], State]

    def best(self, most: int, keys: Sequence[Key[State]] = ()) -> list[Scored[State]]:
        """The best `most` that differ in all `keys`, the best first. Of equal ones, the first position wins."""
        best: list[Scored[State]] = []
        seen: list[set[Hashable]] = [set() for _ in keys]
        for place in self._ranked(settings.BEAM_SORTED_PER_PLACE * most):
            state = self.state_at(place)
            if any(key(state) in own for key, own in zip(keys, seen, strict=True)):
                continue
            for key, own in zip(keys, seen, strict=True):
                own.add(key(state))
            best.append(Scored(state, float(self.scores[place])))
            if len(best) == most:
                break
        return best

    def _ranked(self, most: int) -> list[int]:
        """The positions of the highest `most` scores, and of any that equal the lowest of those."""
        scores = self.scores
        floor = np.partition(scores, -most)[-most] if len(scores) > most else -np.inf
        top = np.flatnonzero((scores >= floor) & (scores > -np.inf))
        return top[np.argsort(-scores[top], kind="stable")].tolist()


class Step(NamedTuple, Generic[State]):
    """One depth of a search: the `refinements` of the `parents`, and the best of them as the next `beam`."""

    parents: list[State]
    refinements: Refinements[State]
    beam: list[Scored[State]]


def beam_search(
    starts: Sequence[Sequence[State]],
    refine: Callable[[list[State]], Refinements[State]],
    width: int,
    depth: int | None,
    keys: Sequence[Key[State]] = (),
) -> Iterator[Step[State]]:
    """The steps of a beam search, until it reaches `depth` or nothing is left to refine.

    Args:
        starts: The first beam, and then for each later step the candidates that are refined whatever their score.
        refine: Scores the refinements of a beam.
        width: The most candidates in a beam.
        depth: The most steps, or None for no limit.
        keys: What the candidates of a beam must differ in.

    >>> def double_or_triple(numbers):
    ...     products = [number * factor for number in numbers for factor in (2, 3)]
    ...     return Refinements(np.array(products, float), products.__getitem__)
    >>> [[one.state for one in step.beam] for step in beam_search([[1]], double_or_triple, 3, 2, [int])]
    [[3, 2], [9, 6, 4]]
    """
    beam: list[Scored[State]] = []
    for number in islice(count(), depth):
        parents = [one.state for one in beam]
        if number < len(starts):
            parents += [start for start in starts[number] if start not in parents]
        if not parents:
            return
        refinements = refine(parents)
        beam = refinements.best(width, keys)
        yield Step(parents, refinements, beam)


def search_patterns(space: Space, score: Score, max_size: int, starts: Sequence[Pattern] = ()) -> dict[Pattern, float]:
    """The best patterns of each size with their scores, and the best few refinements of each of the `starts`.

    A beam never has two patterns with the same rows, or two that differ only in where their ranges end.
    """
    # The ranges of a column have two shapes, as negative numbers. Any other condition is a shape of its own.
    shapes = np.where(space.is_range, -1 - 2 * space.of - (space.starts > 0), np.arange(len(space))).tolist()

    def shape(pattern: Pattern) -> frozenset[int]:
        return frozenset(shapes[c] for c in pattern)

    def extent(pattern: Pattern) -> bytes:
        return space.extent(pattern).tobytes()

    def refine(parents: list[Pattern]) -> Refinements[Pattern]:
        scores = score(parents).ravel()
        return _refinements(parents, np.where(scores > 0, scores, -np.inf))

    by_size = [[start for start in dict.fromkeys([(), *starts]) if len(start) == size] for size in range(max_size)]
    found: dict[Pattern, float] = {}
    for parents, refinements, beam in beam_search(by_size, refine, settings.BEAM_WIDTH, max_size, [shape, extent]):
        found.update(beam)
        for parent, scores in zip(parents, refinements.scores.reshape(len(parents), len(space)), strict=True):
            if parent in starts:
                found.update(_refinements([parent], scores).best(settings.BEAM_REFINEMENTS))
    return found


def _refinements(parents: list[Pattern], scores: Floats) -> Refinements[Pattern]:
    """`scores` has one for each parent with each condition, parent by parent."""

    def pattern_at(place: int) -> Pattern:
        parent, c = divmod(place, len(scores) // len(parents))
        return tuple(sorted({*parents[parent], c}))

    return Refinements(scores, pattern_at)
