"""The numba kernels and their driver. Arrays in, arrays out: no names, files or Neo4j.

Buzmakov, Makhalova, Kuznetsov, Napoli: "Δ-Closure Structure for Studying Data Distribution", arXiv 2210.06926.
`search` is the entry point, and docs/architecture.md the map.
"""
