"""The tests for a misspelling and for a meant blank, which facts, leaks and suspects share."""

from itertools import product

import numpy as np
import pytest

from deltagraph.discovery.facts.dependencies import stays_blank
from deltagraph.discovery.facts.spelling import is_misspelling


def typos_of(word, letters):
    """Every text with one letter added, lost or replaced, or with any two swapped."""
    for at, letter in product(range(len(word) + 1), ["", *letters]):
        yield word[:at] + letter + word[at:]
        yield word[:at] + letter + word[at + 1 :]
    for one, other in product(range(len(word)), repeat=2):
        swapped = list(word)
        swapped[one], swapped[other] = word[other], word[one]
        yield "".join(swapped)


@pytest.mark.parametrize("right", ["abc", "abca", "ccab"])
def test_the_misspellings_of_a_short_word_are_its_single_typos(right):
    texts = {"".join(letters) for size in range(7) for letters in product("abc", repeat=size)}
    assert {text for text in texts if is_misspelling(text.upper(), right)} == set(typos_of(right, "abc"))


@pytest.mark.parametrize(
    ("text", "right", "alone", "where_expected"),
    [
        ("acutx carx hospitals", "acute care hospitals", True, True),
        ("inactive", "active", False, False),
        ("UK", "US", False, True),
        ("grade B", "grade A", False, True),
        ("grade AB", "grade A", False, False),
        ("room 12", "room 13", False, False),
        ("room 123", "room 12", False, False),
        ("1.5", "105", False, False),
        ("y", "n", False, False),
    ],
)
def test_codes_are_misspelt_only_where_a_rule_expects_them(text, right, alone, where_expected):
    assert (is_misspelling(text, right), is_misspelling(text, right, is_expected=True)) == (alone, where_expected)


def test_a_group_stays_blank_only_if_it_is_far_emptier_than_the_rest():
    n_filled = np.array([0, 3, 4, 50])
    assert stays_blank(n_filled, np.full(4, 100), 0.8).tolist() == [True, True, False, False]
    assert stays_blank(n_filled, np.full(4, 100), 0.05).tolist() == [True, False, False, False]
