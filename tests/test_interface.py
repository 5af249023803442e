"""The Python interface, as someone who comes from pandas uses it."""

import gc
import pickle
import shutil
import weakref

import pandas as pd
import polars as pl
import psutil
import pytest

import deltagraph as dg
from tests.engine.paths import assert_same
from tests.support import toy_context


@pytest.mark.parametrize("frame_of", [pd.DataFrame, pl.DataFrame])
def test_rows_become_a_frame_with_named_columns(toy, frame_of):
    rows = toy.stable_patterns(delta=2, min_level=1)
    for given in (rows, list(rows)):
        frame = frame_of(given)
        assert list(frame.columns) == ["intent", "passkey", "level", "support", "delta", "key", "expected", "bits"]
        assert list(frame["support"]) == [6, 4, 2]


@pytest.mark.parametrize(("limit", "more"), [(0, True), (2, True), (3, False), (None, False)])
def test_a_ranking_says_when_its_limit_cut_it(toy, limit, more):
    rows = toy.stable_patterns(delta=2, min_level=1, limit=limit)
    assert (rows.more, "limit" in repr(rows), "limit" in rows._repr_html_()) == (more, more, more)


def test_mine_takes_the_options_of_read():
    frame = pd.DataFrame({"x": [value / 7 for value in range(30)] * 2})
    assert dg.mine(frame, bins=3).context.n_attributes == 3
    with pytest.raises(dg.InputError, match="read already"):
        dg.mine(dg.read(frame), bins=3)


def test_an_opened_store_is_pickled_whole_and_closed_by_with(toy, tmp_path):
    toy.save(tmp_path / "toy.dg")
    with dg.open(tmp_path / "toy.dg") as opened:
        pickled = pickle.dumps(opened)
    assert not [file for file in psutil.Process().open_files() if str(tmp_path) in file.path]
    with dg.open(tmp_path / "toy.dg") as unread:
        pass
    with pytest.raises(dg.StoreError, match="was closed"):
        unread.stable_patterns()
    shutil.rmtree(tmp_path / "toy.dg")
    assert_same(pickle.loads(pickled), toy)
    assert_same(pickle.loads(pickle.dumps(toy)), toy)


def test_a_lattice_is_freed_without_the_garbage_collector():
    lattice = dg.mine(toy_context())
    lattice.rules(2)
    alive = weakref.ref(lattice)
    gc.disable()
    try:
        del lattice
        assert alive() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("delta", [0.2, -5, 0, "many"])
def test_a_bad_threshold_is_refused_by_the_column_methods_too(toy, delta):
    for ask in (toy.heads, toy.classes_at, lambda delta: toy.head_of(1, delta)):
        with pytest.raises(dg.DeltaGraphError, match="delta"):
            ask(delta)
    assert (toy.heads("20%") == toy.heads(2)).all()


def test_a_place_that_is_no_store_is_refused_before_mining(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    statuses = []
    with pytest.raises(dg.StoreError, match="left alone"):
        dg.mine(toy_context(), store=tmp_path, progress=statuses.append)
    assert statuses == []
