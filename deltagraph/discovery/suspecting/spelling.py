"""What the letters of a value say about it."""

import re

from deltagraph.discovery.facts.constants import is_misspelling

_MOST_REPLACED = 1 / 3
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NUMBER = re.compile(r"[+-]?\d[\d.,]*")
_LONE_LETTER = re.compile(r"(?<![^\W\d_])[^\W\d_](?![^\W\d_])")
_LETTERS = re.compile(r"[^\W\d_]+")


def is_variant(text: str, right: str) -> bool:
    """Whether `text` may be `right` with a slip of the keys.

    This is evidence only where a rule expects `right`. So unlike `is_misspelling` it takes short codes, and a letter in
    place of a digit. One digit in place of another still makes another value.

    >>> is_variant("3595x", "35957"), is_variant("35958", "35957"), is_variant("Frnace", "France")
    (True, False, True)
    """
    text = text.casefold()
    right = right.casefold()
    if text == right:
        return True
    are_numbers = _PLAIN_NUMBER.fullmatch(text) and _PLAIN_NUMBER.fullmatch(right)
    if min(len(text), len(right)) < 2 or are_numbers:
        return False
    if len(text) != len(right):
        return is_misspelling(text, right) and _differ_by_one_key(text, right)
    replaced = [(one, other) for one, other in zip(text, right, strict=True) if one != other]
    if any(one.isdigit() and other.isdigit() for one, other in replaced):
        return False
    is_swap = len(replaced) == 2 and replaced[0] == replaced[1][::-1]
    return is_swap or len(replaced) <= max(1, _MOST_REPLACED * len(right))


def is_other_letter(text: str, other: str) -> bool:
    """Whether two texts differ only in a letter that stands alone.

    >>> is_other_letter("grade B", "grade A"), is_other_letter("grxde A", "grade A")
    (True, False)
    """
    return text.casefold() != other.casefold() and _LONE_LETTER.sub("a", text) == _LONE_LETTER.sub("a", other)


def form_of(text: str) -> str:
    """A text with "9" for each number and "a" for each word.

    >>> form_of("10:55 p.m."), form_of("Not known")
    ('9:9 a.a.', 'a a')
    """
    return _NUMBER.sub("9", _LETTERS.sub("a", text))


def first_difference(text: str, other: str) -> int:
    """The number of characters that two texts share at their start."""
    differences = (at for at, (one, two) in enumerate(zip(text, other, strict=False)) if one != two)
    return next(differences, min(len(text), len(other)))


def _differ_by_one_key(text: str, other: str) -> bool:
    """Whether one of the texts is the other with one more character."""
    short, long = sorted([text, other], key=len)
    at = first_difference(short, long)
    return short[at:] == long[at + 1 :]
