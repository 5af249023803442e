"""What `dg.segments` promises of its result."""

import sqlite3

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import deltagraph as dg
from benchmarks import mixtures
from deltagraph.discovery.source import DataSource


def with_traits(kinds, seed=0, n_traits=5, **columns):
    """A table with the given columns, and traits that tell the kind in 70% of the rows."""
    random = np.random.default_rng(seed)
    for c in range(n_traits):
        levels = np.where(random.random(len(kinds)) < 0.7, kinds, random.integers(0, kinds.max() + 1, len(kinds)))
        columns[f"trait{c}"] = mixtures.LETTERS[levels]
    return pd.DataFrame(columns)


def messy(seed, n_rows=500):
    """Columns of every sort, with gaps, that all depend on two hidden numbers."""
    random = np.random.default_rng(seed)
    hidden = random.normal(size=(n_rows, 2))

    def score():
        return hidden @ random.normal(size=2) + random.normal(0, 0.6, n_rows)

    frame = pd.DataFrame(
        {
            "size": score().round(2),
            "mass": (50 + 9 * score()).round(),
            "stars": (3 + score()).round().clip(1, 5),
            "colour": np.array(["red", "it's", "blue", "a, b", "pink"])[(2 + score()).round().clip(0, 4).astype(int)],
            "level": np.array(["low", "medium", "high"])[(1 + score()).round().clip(0, 2).astype(int)],
            "member": np.where(score() > 0, "yes", "no"),
            "since": (pd.Timestamp("2020-01-01") + pd.to_timedelta((200 * score()).round(), "D")).strftime("%Y-%m-%d"),
        }
    )
    for name in random.choice(frame.columns, 4, replace=False):
        frame[name] = frame[name].mask(score() > random.uniform(0.8, 2.5))
    return frame


@pytest.mark.parametrize("seed", range(8))
def test_definitions_are_short_exact_and_cover_each_row_once(seed):
    frame = messy(seed)
    if seed % 2:
        frame["mass"] = frame["mass"].astype(object).mask(frame["size"] > 1, "unknown")
    source = DataSource(frame, {})
    found = dg.segments(source, limit=10)
    matches = found.match(frame)
    assert len(found) > 2 and (matches.sum(axis=1) == 1).all()
    assert np.array_equal(found.assign(frame), matches.argmax(axis=1))
    assert [row.support for row in found] == sorted(matches.sum(axis=0), reverse=True)
    database = sqlite3.connect(":memory:")
    frame.to_sql("t", database, index_label="place")
    for row, rows in zip(found, matches.T, strict=True):
        selected = [place for (place,) in database.execute(f"SELECT place FROM t WHERE {row.where} ORDER BY place")]
        assert selected == np.flatnonzero(rows).tolist()
        assert 1 <= len(row.attributes) <= 4 and row.head[: len(row.attributes)] == row.attributes
        shorter = [[other for other in row.attributes if other != name] for name in row.attributes]
        assert (found.recipe.rows_with(source.table, shorter).sum(axis=0) > row.support).all()
    database.close()


@pytest.mark.parametrize("seed", range(3))
def test_the_profile_and_delta_equal_a_plain_count(seed):
    frame = messy(seed)
    source = DataSource(frame, {})
    found = dg.segments(source)
    matrix = source.table.context.to_matrix()
    assert any(row.traits for row in found) and any(row.medians for row in found)
    for row, rows in zip(found, found.match(frame).T, strict=True):
        losses = row.support - matrix[rows].sum(axis=0)
        assert row.delta == losses[losses > 0].min()
        for trait in row.traits:
            has = found.conditions[trait.attribute].rows(source.table)
            known = found.conditions[trait.attribute].column_in(source.table).known
            assert (trait.share, trait.overall_share) == pytest.approx((has[rows & known].mean(), has[known].mean()))
            assert trait.has_gaps == (not known.all())
            assert trait.share > trait.overall_share and trait.in_head == (trait.attribute in row.head)
            assert has[rows].mean() >= 0.85 or not trait.in_head
        for one in row.medians:
            numbers = frame[one.column]
            assert (one.median, one.overall_median) == pytest.approx((numbers[rows].median(), numbers.median()))


@pytest.mark.parametrize("make", [mixtures.mixture, mixtures.baskets])
@pytest.mark.parametrize("seed", [1, 7])
def test_planted_kinds_are_recovered(make, seed):
    data, kinds = make(seed)
    assert adjusted_rand_score(kinds, dg.segments(data).assign(data)) >= 0.9


def test_independent_columns_have_no_kinds():
    for seed in range(5):
        frame = mixtures.independent(seed, 400)
        found = dg.segments(frame)
        assert [(row.attributes, row.support, row.where) for row in found] == [([], 400, "TRUE")]
        assert "not of several kinds" in repr(found) and not found.more
    assert found.assign(frame[:3]).tolist() == [0, 0, 0]


def test_a_family_alone_makes_no_kinds():
    random = np.random.default_rng(0)
    frame = mixtures.independent(3, 2000)
    towns = random.integers(0, 12, len(frame))
    frame["town"] = [f"town {town}" for town in towns]
    frame["county"] = mixtures.LETTERS[towns // 2]
    frame["land"] = mixtures.LETTERS[towns // 6]
    frame["kg"] = random.normal(70, 9, len(frame)).round(1)
    frame["lb"] = (frame["kg"] * 2.2046).round(1)
    assert len(dg.segments(frame)) == 1


def test_baskets_that_differ_only_in_size_have_no_kinds():
    random = np.random.default_rng(0)
    rows = [[f"item{m}" for m in random.choice(80, size, replace=False)] for size in random.choice([2, 12], 3000)]
    assert len(dg.segments(rows)) == 1


def test_the_rest_of_the_baskets_is_called_so():
    found = dg.segments(mixtures.baskets(0)[0])
    (rest,) = [row for row in found if row.is_rest]
    assert rest.sentence.startswith("The rest (not staple")
    assert all(len(row.attributes) == 1 for row in found if row is not rest)


def test_the_last_value_of_a_column_is_named_and_not_negated():
    kinds = np.random.default_rng(1).integers(0, 3, 900)
    found = dg.segments(with_traits(kinds, deck=np.array(["fore", "mid", "aft"])[kinds]))
    assert sorted(row.attributes for row in found) == [["deck=aft"], ["deck=fore"], ["deck=mid"]]
    assert not found.more and "No further split" in found.sentence


def test_the_answer_names_the_split_and_not_what_follows_from_it():
    random = np.random.default_rng(2)
    kinds = random.integers(0, 2, 900)
    extras = {name: np.where(kinds, random.choice(["Yes", "No"], 900), "No internet") for name in ("backup", "tv")}
    score = np.where(kinds, random.uniform(40, 90, 900), random.uniform(0, 30, 900)).round(1)
    line = np.where(kinds, random.choice(["cable", "fibre"], 900), "No")
    found = dg.segments(with_traits(kinds, score=score, **extras, line=line))
    assert sorted(row.attributes for row in found) == [["line!=No"], ["line=No"]]


def test_the_limit_is_the_most():
    frame = messy(0)
    assert [len(dg.segments(frame, limit)) for limit in (1, 2, 3)] == [1, 2, 3]
    assert "the limit allows only one" in dg.segments(frame, 1).sentence
    assert not dg.segments(frame, None).more
    for limit in (0, 2.5, "6", True):
        with pytest.raises(dg.DeltaGraphError, match="limit must be a whole number of at least 1"):
            dg.segments(frame, limit)


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"a": ["x", "y"] * 20}),
        pd.DataFrame({"a": ["x"] * 9, "b": ["y"] * 9}),
        pd.DataFrame({"a": ["x", "y", "y"], "b": ["u", "u", "v"]}),
        np.zeros((4, 3), bool),
    ],
)
def test_the_smallest_tables_are_one_segment(data):
    found = dg.segments(data)
    assert [row.support for row in found] == [len(data)] and not found.assign(data).any()


@pytest.mark.parametrize("scaled", [True, False])
def test_a_store_gives_exact_segments(scaled, tmp_path):
    context = dg.read(messy(4))
    if not scaled:
        context = dg.read(mixtures.mixture(1, 600)[0].dropna(axis=1))
        context = dg.Context(context.objects, context.attributes, context.offsets, context.items)
    dg.mine(context, max_level=1).save(tmp_path / "store.dg")
    found = dg.segments(tmp_path / "store.dg")
    matches = found.match(tmp_path / "store.dg")
    assert len(found) > 2 and (matches.sum(axis=1) == 1).all()
    assert matches.sum(axis=0).tolist() == [row.support for row in found]


@pytest.mark.parametrize("most", [3, 120])
def test_rows_with_counts_equal_the_rows_written_out(most):
    frame = messy(1, 400)
    counts = np.random.default_rng(0).integers(1, most + 1, len(frame))
    expected = dg.segments(frame.loc[frame.index.repeat(counts)].reset_index(drop=True))
    short = dg.segments(frame.assign(n=counts), count="n")
    assert len(expected) > 2 and list(short) == list(expected)
