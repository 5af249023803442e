"""Suspects: the cells that are unlike their column, or violate a dependency. docs/methods.md has the method.

`typos`, `outliers`, `shapes` and `sequences` each look within one column, as it was `written`.
`premises` finds what predicts each of the `fields`. `rules` finds the violations, with probabilities from `rare_pairs`,
and `blame` chooses the wrong cell of a row. `formulas` checks sums and products. All give `candidates` to `search`.
"""
