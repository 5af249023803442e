"""The flags --where and --per, and the `where` of a change."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd

import deltagraph as dg
from benchmarks.false_claims import panel
from tests.context.test_shaping import orders, per_customer


def test_build_and_refresh_take_where_and_per(cli, tmp_path):
    path = tmp_path / "t.csv"
    orders().to_csv(path, index=False)
    built = cli("build", path, "--where", "status!=Late", "--per", "customer", "--ignore", "d*", "-o", tmp_path / "s")
    assert f"--where keeps {(orders().status != 'Late').sum()} of 400 rows" in built.err
    later = orders(90, seed=1)
    later.to_csv(path, index=False)
    assert cli("refresh", tmp_path / "s").code == 0
    assert dg.open(tmp_path / "s").context.objects == per_customer(later[later.status != "Late"]).customer.tolist()


def test_the_note_on_repeated_entities_names_the_flag(cli, tmp_path):
    for seed in (1, 2):
        panel("patient_id", 150, 12, seed=3).sample(frac=0.5, random_state=seed).to_csv(
            tmp_path / f"{seed}.csv", index=False
        )
    assert "--per patient_id" in " ".join(cli("changes", tmp_path / "1.csv", tmp_path / "2.csv").err.split())


def test_the_where_of_a_change_counts_its_supports():
    random = np.random.default_rng(0)
    later = np.arange(2000) >= 1000
    town = random.choice(["New\u00a0York", "New York ", "Ayr", "Cork"], 2000)
    late = random.random(2000) < np.where(later & np.char.startswith(town, "New"), 0.7, 0.1)
    frame = pd.DataFrame({"town": town, "kind": random.choice(list("abc"), 2000), "late": np.where(late, "yes", "no")})
    frame.loc[::9, "late"] = "?"
    options = {"target": "late", "where": "kind!=c"}
    periods = frame.assign(period=np.where(np.arange(2000) % 11, np.where(later, "after", "before"), None))
    answers = [dg.changes(frame[~later], frame[later], **options), dg.changes(periods, split="period=after", **options)]
    with closing(sqlite3.connect(":memory:")) as database:
        periods.to_sql("t", database)
        for first, *_ in answers:
            (count,) = database.execute(f"SELECT count(*) FROM t WHERE {first.where}").fetchone()
            assert first.columns == ["town"] and count == first.support_before + first.support_after
