"""The columns of the data with their values. Every answer starts from these.

`scaled_table` holds them, and `from_context` makes them of a context and its cells. `derived` adds the gaps and the
parts of dates. `cases` counts weighted rows, and `assumptions` checks that the rows are independent.
"""
