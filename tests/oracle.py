"""The definitions, by brute force. Shares no code with the package.

Itemsets are frozensets of attribute ids. `Oracle` enumerates all itemsets only where a definition needs it (keys), so
the rest also works on wide contexts with few objects.
"""

from functools import cache, cached_property
from itertools import combinations

import numpy as np

_REMEMBERED = (
    "extent support closure delta heads first_passkeys level members children keys delta_key delta_passkey".split()  # noqa: SIM905
)
"""The methods whose answers each oracle keeps. A caller must not change such an answer."""


class Oracle:
    def __init__(self, matrix):
        matrix = np.asarray(matrix, dtype=bool)
        self.n_objects, self.n_attributes = matrix.shape
        self.rows = [frozenset(np.flatnonzero(row).tolist()) for row in matrix]
        self.full = frozenset(range(self.n_attributes))
        for name in _REMEMBERED:
            setattr(self, name, cache(getattr(self, name)))

    @classmethod
    def of(cls, context):
        matrix = np.zeros((context.n_objects, context.n_attributes), bool)
        for g in range(context.n_objects):
            matrix[g, context.row(g)] = True
        return cls(matrix)

    def extent(self, items):
        return [g for g, row in enumerate(self.rows) if items <= row]

    def support(self, items):
        return len(self.extent(items))

    def closure(self, items, delta=1):
        """Add any attribute that loses fewer than `delta` objects, until none does."""
        while True:
            rows = [self.rows[g] for g in self.extent(items)]
            items = self.full.intersection(*rows)
            cheap = next((m for m in self.full - items if sum(m not in row for row in rows) < delta), None)
            if cheap is None:
                return items
            items = items | {cheap}

    def delta(self, items):
        losses = [self.support(items) - self.support(items | {m}) for m in self.full - items]
        return min(losses, default=self.n_objects)

    @cached_property
    def intents(self):
        """All intersections of rows."""
        found = {self.full}
        for row in self.rows:
            found |= {intent & row for intent in found}
        return found

    def heads(self, delta=1):
        return {intent for intent in self.intents if intent == self.full or self.delta(intent) >= delta}

    def first_passkeys(self, delta=1):
        """{head: its lexicographically first passkey, as a tuple}, in the order of (level, passkey)."""
        found, wanted = {}, len(self.heads(delta))
        # Of attributes with equal columns, only the first can stand in a first passkey.
        distinct = {tuple(self.extent(frozenset({m}))): m for m in reversed(range(self.n_attributes))}
        for size in range(self.n_attributes + 1):
            for items in combinations(sorted(distinct.values()), size):
                found.setdefault(self.closure(frozenset(items), delta), items)
                if len(found) == wanted:
                    return found
        raise AssertionError("a closed set is the closure of no itemset")

    def level(self, items, delta=1):
        return len(self.first_passkeys(delta)[self.closure(items, delta)])

    def members(self, items, delta, min_delta=1):
        """The intents in the Δ-class of `items`."""
        head = self.closure(items, delta)
        return {intent for intent in self.heads(min_delta) if self.closure(intent, delta) == head}

    def children(self, intent, min_delta=1):
        below = [other for other in self.heads(min_delta) if intent < other]
        return {child for child in below if not any(other < child for other in below)}

    def nearest_child(self, intent, min_delta=1):
        """Ties go to the first attribute."""
        outside = sorted(self.full - intent)
        if not outside:
            return None
        return self.closure(intent | {max(outside, key=lambda m: self.support(intent | {m}))}, min_delta)

    def merges_into(self, intent):
        return None if intent == self.full else self.closure(intent, self.delta(intent) + 1)

    def is_key(self, items, delta):
        return all(self.closure(items - {m}, delta) != self.closure(items, delta) for m in items)

    def keys(self, items, delta=1):
        head = self.closure(items, delta)
        subsets = (frozenset(c) for size in range(len(head) + 1) for c in combinations(head, size))
        in_class = [subset for subset in subsets if self.closure(subset, delta) == head]
        return {key for key in in_class if not any(other < key for other in in_class)}

    def passkeys(self, items, delta=1):
        return {key for key in self.keys(items, delta) if len(key) == self.level(items, delta)}

    def delta_key(self, items):
        return max((d for d in range(1, self.n_objects + 1) if self.is_key(items, d)), default=0)

    def delta_passkey(self, items):
        return max((d for d in range(1, self.n_objects + 1) if self.level(items, d) == len(items)), default=0)
