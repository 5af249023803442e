"""Seeded editions of some baskets, and what changed between two of them by the oracle."""

import numpy as np

import deltagraph as dg
from tests.oracle import Oracle


def editions(seed, count, prefix="g", rows=30):
    """Contexts in which rows are added, removed and changed from each to the next. Items come and go too."""
    rng = np.random.default_rng(seed)

    def basket():
        return [f"m{m}" for m in rng.permutation(8) if rng.random() < (0.5 if m < 6 else 0.04)]

    baskets = {f"{prefix}{g}": basket() for g in range(rows)}
    contexts = []
    for edition in range(count):
        contexts.append(dg.Context.from_transactions(baskets))
        removed, changed = rng.choice(list(baskets), (2, 3), replace=False).tolist()
        baskets = {name: basket() if name in changed else row for name, row in baskets.items() if name not in removed}
        baskets |= {f"{prefix}{edition}-{g}": basket() for g in range(rng.integers(1, 6))}
    return contexts


def plain_changes(before, after, min_delta):
    """For each pattern that differs: the kind of change, its two supports, and its two Δ."""

    def stable(context):
        oracle = Oracle.of(context)
        heads = [head for head in oracle.heads(min_delta) if head and head != oracle.full]
        return {frozenset(context.attributes[m] for m in head) for head in heads}

    def figures(context, names):
        oracle = Oracle.of(context)
        items = frozenset(m for m, name in enumerate(context.attributes) if name in names)
        support = oracle.support(items) if len(items) == len(names) else 0
        return support, oracle.delta(items) if support else 0

    old, new = stable(before), stable(after)
    changes = {}
    for names in old | new:
        kind = "appeared" if names not in old else "gone" if names not in new else "changed"
        supports, deltas = zip(figures(before, names), figures(after, names), strict=True)
        if kind != "changed" or len(set(supports)) > 1 or len(set(deltas)) > 1:
            changes[names] = (kind, *supports, *deltas)
    return changes


def recorded_changes(rows):
    return {
        frozenset(row.intent): (row.kind, row.support_before, row.support_after, row.delta_before, row.delta_after)
        for row in rows
    }
