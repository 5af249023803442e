"""The savings of splits against plain Python."""

import math
from collections import Counter

import numpy as np
import pytest

from benchmarks import mixtures
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.segmentation.mdl_gain import FamilyCredit, LatentClasses, MdlGain
from deltagraph.discovery.segmentation.splits import Scope, Splits
from deltagraph.discovery.source import DataSource
from deltagraph.lattice.bitsets import pack_rows, unpack_rows
from tests.discovery.test_segments import messy, with_traits


def prepared(data):
    table = DataSource(data, {}).table
    scope = Scope(Structure(table, 0.05))
    sample = table.cases.sample(10_000)
    return scope, Splits(scope, sample), MdlGain(scope, sample)


def length(values):
    known = [value for value in values.tolist() if value >= 0]
    return -sum(count * math.log(count / len(known)) for count in Counter(known).values())


def saved_in(column, rows, inside):
    codes = column.codes
    n_parameters = max(len(set(codes[rows].tolist()) - {-1}) - 1, 0)
    saved = length(codes[rows]) - length(codes[inside]) - length(codes[rows & ~inside])
    return max(saved - n_parameters * math.log(rows.sum()) / 2, 0)


def some_splits(splits, rows):
    for place in range(0, len(splits.conditions), 7):
        c = splits.conditions[place]
        inside = np.isin(splits.space.column_of(c).codes, splits.space.levels[c])
        assert np.array_equal(unpack_rows(splits.bits[place], len(rows)), inside)
        yield splits.columns[place], inside & rows


@pytest.mark.parametrize("seed", range(3))
def test_a_split_saves_the_best_member_of_each_family(seed):
    frame = messy(seed, 300)
    frame["tone"] = frame["colour"].map({"red": "warm", "pink": "warm", "blue": "cold", "it's": "cold", "a, b": "x"})
    scope, splits, mdl = prepared(frame)
    assert len(set(scope.families)) < len(scope.columns) and not scope.follow_ups
    rows = np.random.default_rng(seed).random(300) < 0.7
    credit = FamilyCredit(5, np.zeros(len(scope.columns), bool))
    for own, inside in some_splits(splits, rows):
        best = Counter()
        for column, family in zip(scope.columns, scope.families.tolist(), strict=True):
            if not column.sources & scope.columns[own].sources:
                best[family] = max(best[family], saved_in(column, rows, inside))
        others = sum(saved for family, saved in best.items() if not scope.related[own, family])
        backed = others + min(best[scope.families[own]], 3 * others) * (others >= 5)
        found = [mdl.of(pack_rows(rows), pack_rows(inside)[None], np.array([own]), b)[0] for b in (None, credit)]
        assert found == pytest.approx([others, backed], abs=1e-5)


def test_in_baskets_an_item_saves_what_the_sizes_do_not_explain():
    scope, splits, mdl = prepared(mixtures.baskets(0, 400)[0])
    rows = np.random.default_rng(0).random(400) < 0.7
    for own, inside in some_splits(splits, rows):
        items = [column.codes == 1 for place, column in enumerate(scope.columns) if place != own]
        counts = [(int(has[inside].sum()), int(has[rows & ~inside].sum())) for has in items]
        shares = np.sum(counts, axis=0) / np.sum(counts)
        expected = 0
        for pair in counts:
            saved = sum(n * math.log(n / sum(pair) / share) for n, share in zip(pair, shares, strict=True) if n)
            expected += max(saved - math.log(rows.sum()) / 2, 0)
        found = mdl.of(pack_rows(rows), pack_rows(inside)[None], np.array([own]), None)
        assert found[0] == pytest.approx(expected, abs=1e-5)


def test_latent_classes_move_from_a_symptom_to_the_kinds():
    kinds = np.random.default_rng(0).integers(0, 2, 800)
    frame = with_traits(kinds, n_traits=9)
    symptom = (frame["trait0"] == "a").to_numpy()
    classes = LatentClasses(prepared(frame)[2], np.array([pack_rows(symptom), pack_rows(~symptom)]))
    fits = classes.fit_of(pack_rows(kinds >= 0), np.array([pack_rows(kinds == 0), pack_rows(symptom)]))
    assert fits[0] > 5 * fits[1]
