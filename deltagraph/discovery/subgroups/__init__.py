"""The findings for a target: subgroup discovery, with the subgroups as the features of a generalised linear model.

`leaks` leaves out the columns that restate the target, and `selection` chooses the subgroups.
"""
