"""Segments: a clustering tree, scored by minimum description length (MDL). docs/methods.md has the method.

`splits` lists the ways to cut the rows in two, `mdl_gain` scores them, and `tree` searches for the best partition.
`definitions` simplifies each branch, and `search` adds the profiles.
"""
