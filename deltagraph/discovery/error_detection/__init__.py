"""Suspects: the cells that violate approximate dependencies of their table. docs/suspects.md has the method.

`premises` finds what predicts each of the `fields`. `rules` finds the violations, with probabilities from `rare_pairs`,
and `blame` chooses the wrong cell of a row. `formulas` checks sums and products. All give `candidates` to `search`.
"""
