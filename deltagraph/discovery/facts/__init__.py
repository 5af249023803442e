"""How the table is built: what holds in nearly every row because its owner made it so.

`structure` gathers the facts, and joins their columns into families. Each kind of fact has a module: `spelling` for
constants and misspellings, `dependencies`, `quantities`, `formulas` and `same_rows`.
"""
