"""Mining on a chosen path of the engine, and comparing lattices."""

from functools import partial
from importlib import import_module
from unittest import mock

import numpy as np
import pytest

import deltagraph as dg
from deltagraph.engine.dense import closure
from deltagraph.engine.expander import prepare
from deltagraph.engine.native import jit
from deltagraph.engine.sparse import tally
from deltagraph.engine.sparse.expansion import SparseData

PATHS = ["dense", "sparse"]
WAYS = [*PATHS, "greedy"]
"""The last is the dense path as it runs without `all_pairs`."""

on_tested_numba = pytest.mark.skipif(not jit.USES_INTERNALS, reason="This version of numba is not in TESTED_VERSIONS")


def mine_on(path, context, **options):
    """On the sparse path, heads have three attributes and tallies wrap early, so that small contexts test it all."""
    lanes, path = (0, "dense") if path == "greedy" else (closure.MOST_LANES, path)
    with (
        mock.patch.object(import_module("deltagraph.mining.estimate"), "prepare", partial(prepare, path=path)),
        mock.patch.object(SparseData, "head_size", 3),
        mock.patch.object(tally, "LARGEST_ENTRY", 1000),
        mock.patch.object(closure, "MOST_LANES", lanes),
    ):
        return dg.mine(context, **options)


def assert_same(one, other):
    assert one.fingerprint == other.fingerprint
    assert_same_concepts(one, other)


def assert_same_concepts(one, other):
    """Every column is equal, ids included."""
    assert (one.shape, one.options) == (other.shape, other.options)
    for name in other.columns:
        np.testing.assert_array_equal(one.columns[name], other.columns[name], err_msg=name)
    for lists in ("intents", "covers"):
        left, right = (getattr(lattice, lists).span(0, len(lattice)) for lattice in (one, other))
        np.testing.assert_array_equal(left.offsets, right.offsets)
        np.testing.assert_array_equal(*(side.values[np.lexsort((side.values, side.owners))] for side in (left, right)))
