"""Changes between two tables, or two parts of one. docs/methods.md has the method.

`sides` and `joining` make one table of both, and `whole_columns` sets aside the columns that differ completely.
`shares` finds the patterns that became more or less common, and `moved` the subgroups within which a target changed.
`rates` splits the change of an average among them, and `totals` that of a sum.
"""
