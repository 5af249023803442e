"""The pattern library that the answers share. A pattern is a conjunction of conditions on columns.

`condition` defines them, and `space` numbers those of a table. `beam` searches a space for any score, `concepts` gives
candidates from the lattice, and `head` finds what the rows of a pattern also share. `target` and `effects` relate
patterns to an outcome. `sql` and `recipe` apply them to other rows.
"""
