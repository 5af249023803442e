"""`dg.refresh` on a store: what it remembers, what it gives, and what it records."""

import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import deltagraph as dg
from deltagraph.lattice import versions
from tests.graph.support import assert_same_lattice, released_shops
from tests.refreshing import editions, plain_changes, recorded_changes
from tests.support import ROOT


def people(seed, rows=300, older=0):
    rng = np.random.default_rng(seed)
    age = rng.integers(18, 70, rows) + older
    plan = np.where(age + rng.normal(0, 9, rows) > 45, "plus", "basic")
    return pd.DataFrame({"age": age, "plan": plan, "town": rng.choice(list("abc"), rows), "note": "x"})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "people.dg"


@pytest.fixture
def source(tmp_path):
    people(0).to_csv(tmp_path / "people.csv", index=False)
    return tmp_path / "people.csv"


@pytest.mark.parametrize(("seed", "min_delta"), [(0, 1), (1, 2), (2, 2), (3, 3)])
def test_a_refreshed_store_equals_a_fresh_one_and_its_history_a_plain_comparison(path, seed, min_delta):
    before, *later = editions(seed, 6)
    dg.mine(before, min_delta).save(path)
    for number, after in enumerate(later, 2):
        dg.refresh(path, after)
        store, wanted = dg.open(path), plain_changes(before, after, min_delta)
        assert_same_lattice(store, dg.mine(after, min_delta))
        assert recorded_changes(store.pattern_changes()) == wanted
        kinds = [kind for kind, *_ in wanted.values()]
        version = store.versions()[-1]
        assert (version.number, version.objects, version.concepts) == (number, after.n_objects, len(store))
        assert [version.appeared, version.gone, version.changed] == list(
            map(kinds.count, ["appeared", "gone", "changed"])
        )
        moves = [abs(row.delta_after - row.delta_before) for row in store.pattern_changes()]
        assert moves == sorted(moves, reverse=True)
        before = after
    assert recorded_changes(store.pattern_changes(3)) == plain_changes(later[0], later[1], min_delta)
    with pytest.raises(dg.DeltaGraphError, match="from 1 to 6"):
        store.pattern_changes(7)


def test_the_record_is_bounded_and_says_what_it_leaves_out(path, monkeypatch):
    monkeypatch.setattr(versions, "KEPT_CHANGES", 2)
    lattice = dg.mine([["a"]])
    for size in range(2, versions.KEPT_VERSIONS + 3):
        lattice = dg.refresh(lattice, [["a"], ["b"], ["c"], ["a", "b"]] * size)
    assert [row.number for row in lattice.versions()] == list(range(3, versions.KEPT_VERSIONS + 3))
    assert "last 40" in lattice.versions().note
    assert (len(lattice.pattern_changes()), lattice.versions()[-1].changed) == (2, 4)

    monkeypatch.undo()
    wide = dg.refresh(dg.mine([["m0"], ["m1"]]), [[f"m{m}"] for m in range(600)])
    assert "500 of the 598 that appeared" in wide.pattern_changes().note


def test_the_source_the_options_and_the_bins_are_remembered(cli, path, source, monkeypatch):
    monkeypatch.chdir(source.parent)
    cli("build", source.name, "--ignore", "town", "--bins", 3, "--min-delta", "2%", "--output", path)
    old = dg.open(path)
    pd.concat([people(0), people(1, 200, older=3)]).to_csv(source, index=False)
    monkeypatch.chdir(ROOT)
    done = cli("refresh", path)
    new = dg.open(path)
    assert "Version 2: 500 objects (+200)" in done.out
    assert new.context.attributes == old.context.attributes
    assert (old.options.min_delta, new.options.min_delta) == (6, 10)
    assert_same_lattice(new, dg.mine(dg.read(source, scaling=old.context.scaling), 10))


def test_unchanged_data_changes_nothing_and_says_so(cli, path, source):
    cli("build", source, "--output", path)
    files = {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}
    assert "unchanged" in cli("refresh", path).out
    assert {file: file.read_bytes() for file in files} == files
    assert len(dg.open(path).versions()) == 1


def test_values_outside_the_bins_are_noted_until_the_bins_are_fitted_anew(path, source, caplog):
    dg.mine(source, 5).save(path)
    bins = dg.open(path).context.attributes
    for seed in (1, 2):
        caplog.clear()
        assert dg.refresh(path, people(seed, older=25)).context.attributes == bins
        assert "refit" in caplog.text
    caplog.clear()
    assert (
        dg.refresh(path, people(2, older=25), refit=True).context.attributes == dg.read(people(2, older=25)).attributes
    )
    dg.refresh(path, people(3, older=25))
    assert "refit" not in caplog.text


def test_a_new_value_of_a_column_becomes_an_attribute(path, source):
    dg.mine(source, 5).save(path)
    assert "town=d" in dg.refresh(path, pd.concat([people(0), people(1, 50).assign(town="d")])).context.attributes


def test_compare_warns_of_other_bins(caplog):
    first = dg.mine(people(0), 5)
    first.compare(dg.refresh(first, people(1, older=5)))
    assert "scaling" not in caplog.text
    first.compare(dg.mine(people(1, older=5), 5))
    assert "--scaling-from" in caplog.text


def test_an_sql_query_is_remembered_and_only_run_read_only(path, tmp_path):
    database = tmp_path / "shop.sqlite"
    with closing(sqlite3.connect(database)) as connection:
        people(0).to_sql("people", connection, index=False)
        dg.mine(dg.read(database, sql="select age, plan from people where town = 'a'"), 3).save(path)
        people(1).to_sql("people", connection, index=False, if_exists="append")
        wanted = connection.execute("select count(*) from people where town = 'a'").fetchone()[0]
        assert dg.refresh(path).context.n_objects == wanted
        with pytest.raises(dg.DeltaGraphError):
            dg.refresh(path, sql="delete from people returning age, plan")
        assert connection.execute("select count(*) from people").fetchone() == (600,)


def test_a_source_that_is_gone_or_other_data_is_refused_and_nothing_is_lost(path, source):
    dg.mine(source, 5).save(path)
    before = dg.open(path).fingerprint
    source.unlink()
    with pytest.raises(dg.DeltaGraphError, match="not there now"):
        dg.refresh(path)
    with pytest.raises(dg.DeltaGraphError, match="no attribute in common"):
        dg.refresh(path, {"colour": ["red", "blue"] * 9, "form": ["flat", "round"] * 9})
    assert dg.open(path).fingerprint == before


def test_a_store_of_an_earlier_release_asks_for_its_input_once(path, tmp_path):
    shutil.copytree(ROOT / "tests/store/format-1", path)
    with pytest.raises(dg.DeltaGraphError, match="does not remember its input"):
        dg.refresh(path)
    source = Path(shutil.copy(ROOT / "examples/toy.cxt", tmp_path))
    assert len(dg.refresh(path, source).versions()) == 1
    source.write_text(source.read_text().replace("X........", "X.......X"))
    assert_same_lattice(dg.refresh(path), dg.mine(source))
    assert len(dg.open(path).versions()) == 2


def test_a_counted_store_of_the_third_release_refreshes_with_its_bins(path):
    shutil.copytree(ROOT / "tests/store/format-2", path)
    old = dg.open(path)
    assert old.fingerprint == dg.mine(dg.read(released_shops("format-4"), objects="id", count="n"), 20).fingerprint
    rows = released_shops("format-4", 120)
    with pytest.raises(dg.DeltaGraphError, match="holds counted rows"):
        dg.refresh(path, rows)
    assert_same_lattice(
        dg.refresh(path, rows, count="n"), dg.mine(dg.read(rows, scaling=old.context.scaling, count="n"), 20)
    )


def test_two_refreshes_at_once_give_two_versions(path):
    first, *later = editions(5, 3)
    dg.mine(first).save(path)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda context: dg.refresh(path, context), later))
    store = dg.open(path)
    assert [row.number for row in store.versions()] == [1, 2, 3]
    assert store.fingerprint in {dg.mine(context).fingerprint for context in later}


_KILLED = """
import os, signal, sys
import deltagraph as dg

path, fatal_event, ending = sys.argv[1:]

def watch(event, arguments):
    if event == fatal_event and any(str(name).startswith(path) and str(name).endswith(ending) for name in arguments):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
dg.refresh(path)
"""


@pytest.mark.parametrize(("event", "ending", "n_versions"), [("os.rename", ".json", 1), ("os.remove", ".parquet", 2)])
def test_a_refresh_killed_around_its_switch_leaves_one_whole_version(path, source, event, ending, n_versions):
    """test_store.py has a crash at each step of a save."""
    old = dg.mine(source, 5)
    people(1).to_csv(source, index=False)
    new = dg.refresh(old)
    old.save(path)
    assert subprocess.run([sys.executable, "-c", _KILLED, path, event, ending]).returncode == -9
    assert len(dg.open(path).versions()) == n_versions
    assert_same_lattice(dg.open(path), old if n_versions == 1 else new)
    assert (dg.refresh(path).fingerprint, len(dg.open(path).versions())) == (new.fingerprint, 2)
