"""Contexts, strategies and helpers that several test modules share."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import deltagraph as dg

ROOT = Path(__file__).parent.parent
TOY_ROWS = ["abcde", "abcde", "abcd", "abce", "abcf", "abcg", "abdeh", "abdei", "a", "b"]


def toy_context():
    """The paper's example."""
    return dg.Context.from_matrix([[m in row for m in "abcdefghi"] for row in TOY_ROWS], attributes=list("abcdefghi"))


def random_matrix(seed, objects, attributes, density=0.5):
    return np.random.default_rng(seed).random((objects, attributes)) < density


def context_of(matrix):
    """A context whose attribute `m` is named f"m{m}"."""
    return dg.Context.from_matrix(matrix, attributes=[f"m{m}" for m in range(matrix.shape[1])])


@st.composite
def matrices(draw, max_objects=14, max_attributes=7):
    """Small boolean matrices, often with duplicate, empty and full rows and columns."""
    objects, attributes = draw(st.integers(1, max_objects)), draw(st.integers(0, max_attributes))
    matrix = random_matrix(
        draw(st.integers(0, 2**32)), objects, attributes, draw(st.sampled_from([0.2, 0.5, 0.7, 0.85]))
    )
    for side in (matrix, matrix.T) if attributes else ():
        for change in draw(st.lists(st.sampled_from(["empty", "full", "copy"]), max_size=2)):
            line = st.integers(0, len(side) - 1)
            side[draw(line)] = side[draw(line)] if change == "copy" else change == "full"
    return matrix


def shared_data(name=""):
    """A path in the folder of public data sets that DELTAGRAPH_DATA names. Skips the test without it."""
    folder = os.environ.get("DELTAGRAPH_DATA")
    if not folder:
        pytest.skip("DELTAGRAPH_DATA does not name the folder of public data sets")
    return Path(folder) / name
