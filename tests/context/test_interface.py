import inspect
import pickle
import re
from dataclasses import fields
from itertools import pairwise

import numpy as np
import pytest

import deltagraph as dg
from deltagraph.context.options import ReadOptions
from deltagraph.context.tables.scaling import Scaling


def test_read_shows_and_documents_every_option():
    shown = {p.name for p in inspect.signature(dg.read).parameters.values() if p.kind is p.KEYWORD_ONLY}
    assert shown == {option.name for option in fields(ReadOptions)} - {"further_items", "tolerant"} | {"config"}
    assert shown <= set(re.findall(r"^ +(\w+): ", dg.read.__doc__, re.MULTILINE))


def test_a_scaling_from_json_or_a_pickle_gives_a_whole_context():
    old = dg.read([{"size": "S"}, {"size": "M"}])
    for scaling in (Scaling.from_json(old.scaling_json), pickle.loads(pickle.dumps(old.scaling))):
        new = scaling.apply([{"size": "S"}])
        assert type(new) is dg.Context
        assert (new.attributes, new.scaling) == (old.attributes, old.scaling)


@pytest.mark.parametrize(
    ("offsets", "items", "message"),
    [
        ([0, 1, 2], [0, 3], "the id 3"),
        ([0, 1, 2], [-1, 0], "the id -1"),
        ([0, 1, 2], [0, 2**32], "the id 4294967296"),
        ([0, 2], [0, 1], "must have the length 3"),
        ([1, 1, 2], [0, 1], "start at 0"),
        ([0, 1, 3], [0, 1], "end at the length"),
        (np.array([0, 3, 2], np.uint64), [0, 1], "never decrease"),
        ([0, 1, 3], [0, 2, 1], "object 'h' must be ascending"),
        ([0, 2, 3], [1, 1, 2], "object 'g' must be ascending"),
        ([0, 1, 2], [0.0, 1.5], "`items` must be a flat array of integers"),
        ([0, 1, 2], [True, False], "`items` must be a flat array of integers"),
        ([0, 1, 2], [[0], [1, 2]], "`items` must be a flat array of integers"),
        ([[0, 1, 2]], [0, 1], "`offsets` must be a flat array of integers"),
    ],
)
def test_arrays_that_are_no_context_are_refused(offsets, items, message):
    with pytest.raises(dg.InputError, match=message):
        dg.Context(["g", "h"], ["a", "b", "c"], offsets, items)


def test_exactly_the_ascending_rows_are_accepted():
    random = np.random.default_rng(0)
    for _ in range(300):
        rows = [random.integers(4, size=size).tolist() for size in random.integers(3, size=random.integers(5))]
        arguments = ["g"] * len(rows), list("abcd"), np.cumsum([0, *map(len, rows)]), [m for row in rows for m in row]
        if all(a < b for row in rows for a, b in pairwise(row)):
            context = dg.Context(*arguments)
            assert [context.row(g).tolist() for g in range(len(rows))] == rows
            assert (context.offsets.dtype, context.items.dtype) == (np.int64, np.int32)
        else:
            with pytest.raises(dg.InputError, match="ascending"):
                dg.Context(*arguments)
