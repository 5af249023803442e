import numpy as np
import pytest

import deltagraph as dg
from deltagraph.thresholds import to_count
from tests.support import toy_context


@pytest.mark.parametrize(("value", "count"), [(10, 10), (np.int64(10), 10), ("10", 10), ("10%", 21), ("100%", 205)])
def test_an_integer_is_a_count_and_a_percentage_a_share_rounded_up(value, count):
    assert to_count(value, 205) == count


def test_a_share_is_free_of_rounding_errors():
    assert to_count("7%", 100) == 7


@pytest.mark.parametrize(("value", "spellings"), [(0.1, '20 .* "10%"'), ("0.1", '20 .* "10%"'), (1.0, '1 .* "100%"')])
def test_a_fraction_is_refused_with_both_spellings(value, spellings):
    with pytest.raises(dg.DeltaGraphError, match=f"Write {spellings}"):
        to_count(value, 200)


@pytest.mark.parametrize("value", [True, 0, -1, "ten", "101%", float("nan"), None])
def test_what_is_no_threshold_is_refused(value):
    with pytest.raises(dg.DeltaGraphError):
        to_count(value, 200)


def test_a_threshold_that_nothing_meets_gives_an_empty_result(toy):
    assert len(toy.stable_patterns(delta=1000)) == len(toy.stable_patterns(delta=1, min_support=1000)) == 0
    assert len(dg.mine(toy_context(), min_support=1000).stable_patterns()) == 0
    assert len(dg.mine(toy_context(), min_delta=1000).stable_patterns()) == 0
