"""Changes between two tables, or two parts of one. docs/changes.md has the method.

`sides` makes one table of both. `shares` finds the patterns that became more or less common, and `rates` the subgroups
that moved a target.
"""
