"""The numba kernels and their driver. Arrays go in and arrays come out: the engine knows no names, files or Neo4j.

It implements Buzmakov, Makhalova, Kuznetsov and Napoli, "Δ-Closure Structure for Studying Data Distribution",
arXiv 2210.06926. The parts of the paper are here:

- `gdpm`: the level-wise search, and the entry point
- `dense.closure`, `dense.delta_closure` and `sparse.delta_closure`: the closure and the Δ-closure
- `merge_tree`: the Δ-classes of all thresholds, and Δ of the passkeys
"""
