"""Typos and other spellings of a common value, found within one column."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal

import numpy as np

from deltagraph.context.tables.values.notation import parse_number
from deltagraph.contingency import MISSING, Crosstab, Flags, Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.candidates import CandidateErrors, Reason
from deltagraph.discovery.error_detection.fields import Field
from deltagraph.discovery.error_detection.written import WrittenColumn
from deltagraph.discovery.facts.spelling import constant_level
from deltagraph.discovery.table.column import Column
from deltagraph.wording import counted, first_difference, quoted

Edit = Literal["swapped", "added", "lost", "replaced"]
_Likeness = Literal["plain", "close", "faint"]
"""How surely a text is meant as another. "faint" is how real codes resemble each other, as "RL" and "RLP" do."""

_WORD = re.compile(r"[^\W_]+")
_NUMBER = re.compile(r"[0-9]+")
_MEANINGLESS = re.compile(r"[^\w<>=≤≥+#%$€£¥]|_")
"""Spaces and marks, apart from those that tell values apart, as in "C#" and "<5"."""
_LONGEST = 300
"""A longer text is not compared, since the work grows with the square of its length."""


def typos(column: WrittenColumn, fields: Sequence[Field]) -> Iterator[CandidateErrors]:
    """`fields` are the columns of the table. They can show that a similar value names another thing."""
    if column.has_many_numbers or column.has_too_many_texts:
        return
    texts = column.texts
    meant = _meant_levels(texts)
    if (meant != MISSING).any():
        meant[_name_other_things(texts, meant, fields)] = MISSING
        level_of = {text: level for level, text in enumerate(texts.labels)}
        yield column.errors("typo", meant != MISSING, partial(_reason, texts, meant, level_of))


def _meant_levels(texts: Column) -> Places:
    """For each level, the common one that it misspells, or MISSING."""
    labels = texts.labels
    counts = texts.counts
    meant = np.full(len(labels), MISSING)
    constant = constant_level(texts)
    if constant is not None:
        meant[(counts > 0) & (np.arange(len(labels)) != constant)] = constant
        return meant
    likenesses = np.full(len(labels), "", object)
    has_twin = np.zeros(len(labels), bool)
    for level, right in _similar_pairs(labels, counts):
        has_twin[level] = True
        likeness = None if meant[level] != MISSING else _likeness(labels[level], labels[right])
        if likeness and counts[level] <= max(likeness != "close", settings.TYPO_MAX_RATIOS[likeness] * counts[right]):
            meant[level] = right
            likenesses[level] = likeness
    is_real = (meant == MISSING) & (counts > 0)
    is_rare = counts < settings.TYPO_MIN_RIGHT
    n_misspelt = int(np.count_nonzero(meant != MISSING))
    n_rare = int(np.count_nonzero(is_real & is_rare))
    # Among many rare values, such as towns, some are close by chance.
    if n_rare > max(settings.MAX_VALUES, n_misspelt):
        meant[likenesses == "close"] = MISSING
    # Short codes are alike by design, unless misspelling is the rule and the common ones differ more.
    n_twins = np.count_nonzero(is_real & ~is_rare & has_twin)
    if n_misspelt < max(settings.TYPO_MIN_FAINT, n_rare) or n_twins >= settings.TYPO_MIN_FAINT:
        meant[likenesses == "faint"] = MISSING
    for level, right in _abbreviations(labels, counts, meant):
        meant[level] = right
    return meant


def _similar_pairs(labels: Sequence[str], counts: np.ndarray) -> Iterator[tuple[int, int]]:
    """Levels, each with a more common one that may be one edit away, the most common first.

    Two texts that are one edit apart are equal once at most one character is deleted from each.
    """
    common = np.flatnonzero(counts >= settings.TYPO_MIN_RIGHT)
    common = common[np.argsort(-counts[common], kind="stable")][: settings.TYPO_MAX_COMMON].tolist()
    ranks_by_key = defaultdict(list)
    for rank, level in enumerate(common):
        for key in _keys(labels[level]):
            ranks_by_key[key].append(rank)
    if not common:
        return
    lengths = {len(labels[level]) + extra for level in common for extra in (-1, 0, 1)}
    for level in np.flatnonzero(counts).tolist():
        keys = _keys(labels[level]) if len(labels[level]) in lengths else {_bare(labels[level])}
        ranks = {rank for key in keys for rank in ranks_by_key.get(key, ())}
        yield from ((level, common[rank]) for rank in sorted(ranks) if counts[common[rank]] > counts[level])


def _keys(text: str) -> set[str]:
    folded = text.casefold()
    shortened = (folded[:at] + folded[at + 1 :] for at in range(len(folded) if len(folded) <= _LONGEST else 0))
    return {folded, _bare(text), *shortened}


def _bare(text: str) -> str:
    return _MEANINGLESS.sub("", text.casefold())


def edit_between(text: str, right: str) -> Edit | None:
    """What happened to one character of `right`, or to two neighbours, to give `text`. None if that is not enough.

    >>> [edit_between(text, "cart") for text in ("crat", "carts", "car", "cast", "cost", "cart")]
    ['swapped', 'added', 'lost', 'replaced', None, None]
    """
    at = first_difference(text, right)
    own = text[at:]
    other = right[at:]
    if len(own) == len(other) + 1:
        return "added" if own[1:] == other else None
    if len(own) + 1 == len(other):
        return "lost" if own == other[1:] else None
    if own and len(own) == len(other) and own[1:] == other[1:]:
        return "replaced"
    return "swapped" if own and own[1::-1] + own[2:] == other else None


def _likeness(text: str, right: str) -> _Likeness | None:
    """None if `text` is another value: one with other digits, or a code with another letter."""
    if parse_number(text) is not None and parse_number(right) is not None:
        return None
    has_same_numbers = _NUMBER.findall(text) == _NUMBER.findall(right)
    if _bare(text) == _bare(right) and has_same_numbers:
        is_signed = text.startswith("-") != right.startswith("-")
        return "plain" if len(_bare(right)) >= settings.SPELLING_MIN_LENGTH and not is_signed else "faint"
    # A capital within small letters is part of a code, as in "FuseA".
    is_code = not right.isupper() and all(any(map(str.isupper, one[1:])) for one in (text, right)) and " " not in right
    text = text.casefold()
    right = right.casefold()
    edit = edit_between(text, right)
    if edit is None or "".join(_NUMBER.findall(text)) != "".join(_NUMBER.findall(right)):
        return None
    at = first_difference(text, right)
    word = next((found for found in _WORD.finditer(right) if found.end() >= at), None)
    length = len(word[0]) if word else 0
    is_word = length > settings.SPELLING_MIN_LENGTH and not is_code
    if edit == "replaced":
        return ("close" if length > settings.SPELLING_MIN_LENGTH + 1 else "faint") if is_word else None
    if not is_word or len(text) <= settings.SPELLING_MIN_LENGTH:
        return "faint"
    # A last letter often makes another word, such as a plural.
    is_at_end = word is not None and at >= word.end() - (edit == "lost")
    return "close" if is_at_end or length == settings.SPELLING_MIN_LENGTH + 1 else "plain"


def _abbreviations(labels: Sequence[str], counts: np.ndarray, meant: Places) -> Iterator[tuple[int, int]]:
    """In a column of a few words, a text that has the initials or the first letters of just one more common word."""
    levels = np.flatnonzero((counts > 0) & (meant == MISSING)).tolist()
    if len(levels) > settings.MAX_VALUES:
        return
    for level in levels:
        short = labels[level].casefold().removesuffix(".")
        rights = [other for other in levels if _abbreviates(short, labels[other].casefold())]
        if len(rights) == 1 and counts[level] <= settings.TYPO_MAX_RATIOS["close"] * counts[rights[0]]:
            yield level, rights[0]


def _abbreviates(short: str, text: str) -> bool:
    words = _WORD.findall(text)
    if not short.isalpha() or len(short) > settings.SPELLING_MIN_LENGTH or len(text) < len(short) + 3:
        return False
    if len(words) == 1:
        return text.isalpha() and text.startswith(short)
    return short == "".join(word[0] for word in words)


def _name_other_things(texts: Column, meant: Places, fields: Sequence[Field]) -> Flags:
    """Which levels differ from the one that they resemble in most columns that it fixes, as Iceland from Ireland."""
    levels = np.flatnonzero(meant != MISSING)
    votes = np.zeros(len(levels), int)
    is_involved = np.zeros(len(texts.labels) + 1, bool)
    is_involved[levels] = is_involved[meant[levels]] = True
    rows = np.flatnonzero(is_involved[texts.codes])
    for field in fields:
        other = field.column
        if field.is_range or other.name == texts.name:
            continue
        sizes = [len(texts.labels), len(other.labels)]
        groups = Crosstab([texts.codes[rows], other.codes[rows]], sizes, texts.cases.weights_if_counted(rows))
        if not len(groups.count):
            continue
        own = groups.groups_of([levels])
        right = groups.groups_of([meant[levels]])
        tops = groups.top[right]
        values = groups.value[tops]
        is_fixed = groups.count[tops] >= settings.RULE_MIN_AGREEMENT * groups.size[right]
        is_telling = other.counts[values] <= settings.MAJORITY * other.counts.sum()
        agrees = groups.value[groups.top[own]] == values
        has_a_say = (own != MISSING) & (right != MISSING) & is_fixed & is_telling
        votes += has_a_say * np.where(agrees, 1, -1)
    names_other = np.zeros(len(texts.labels), bool)
    names_other[levels] = votes < 0
    return names_other


def _reason(texts: Column, meant: Places, level_of: dict[str, int], value: str) -> Reason:
    level = level_of[value]
    expected = texts.labels[meant[level]]
    rows = counted(texts.counts[meant[level]])
    sentence = f"{texts.name} is {quoted(value, expected)}, but {rows} have {quoted(expected, value)}."
    return Reason(value, expected, [], sentence)
