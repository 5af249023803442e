"""Cells of another shape than their column's: a word among numbers, a malformed code, or an address without its "@"."""

import re
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress

import numpy as np

from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.contingency import Counts, Flags, Places
from deltagraph.discovery import settings
from deltagraph.discovery.error_detection.candidates import CandidateErrors, Reason
from deltagraph.discovery.error_detection.typos import edit_between
from deltagraph.discovery.error_detection.written import WrittenColumn
from deltagraph.wording import part_of, quoted

_PLACEHOLDER = re.compile(r"(?i)unknown|missing|undefined|not (available|known)|tb[acd]|error|x{3,}|[^\w\s]{2,}")
_CLASSES = str.maketrans(string.digits + string.ascii_letters, "9" * 10 + "a" * 26 + "A" * 26)
_DIGITS = re.compile(r"[0-9]+")
_NUMBER = re.compile(r"(?<![^\s(\[,])[+-]?9+(?:[.,]9+)*|9+")
_POSTAL_WORDS = {"zip", "zipcode", "postal", "postcode", "postalcode", "plz"}
_MARKS = ("@", "://")
"""A column of e-mail or web addresses has one of these in nearly every cell."""


def misshapen(column: WrittenColumn) -> Iterator[CandidateErrors]:
    if column.has_many_numbers:
        yield from _unparsed(column)
    if not column.is_parsed and not column.has_too_many_texts:
        yield from _other_shapes(column)
        yield from _without_mark(column)
    if not column.has_many_numbers and not column.has_too_many_texts:
        yield from _marks_among_words(column)


def _unparsed(column: WrittenColumn) -> Iterator[CandidateErrors]:
    """The texts among numbers or dates. One that is common is meant, unless it is a placeholder."""
    assert column.numbers is not None
    has_no_number = np.isnan(column.numbers)
    if not has_no_number.any():
        return
    texts = column.texts
    is_unparsed = column.cases.tally(texts.codes, len(texts.labels), has_no_number) > 0
    is_placeholder = is_unparsed.copy()
    is_placeholder[is_unparsed] = list(map(_is_placeholder, compress(texts.labels, is_unparsed)))
    most = part_of(column.cases.count(~has_no_number), int(texts.counts.sum()))
    usual = f"{most} filled-in rows have a {column.axis}{'' if column.axis == 'number' else ' in one format'}"
    if column.are_few(is_placeholder):
        yield column.errors("placeholder", is_placeholder, partial(_reason, column, usual))
    if column.is_parsed or column.is_quantity:
        is_slip = is_unparsed & ~is_placeholder & _are_rare(texts.counts)
        yield column.errors("shape", is_slip, partial(_reason, column, usual))


def _marks_among_words(column: WrittenColumn) -> Iterator[CandidateErrors]:
    """Cells such as "???". Among words, "unknown" is an answer like any other."""
    texts = column.texts
    has_word = np.array([any(map(str.isalnum, text)) for text in texts.labels], bool)
    is_placeholder = np.array([_is_placeholder(text) for text in texts.labels], bool) & ~has_word
    if is_placeholder.any() and column.are_few(~has_word):
        usual = (
            f"{part_of(int(texts.counts @ has_word), int(texts.counts.sum()))} filled-in rows have letters or digits"
        )
        yield column.errors("placeholder", is_placeholder, partial(_reason, column, usual))


def _other_shapes(column: WrittenColumn) -> Iterator[CandidateErrors]:
    """In a column of codes, the cells that lack the usual letters, marks or number of digits."""
    labels = column.texts.labels
    counts = column.texts.counts
    shapes, shape_of = shapes_of(labels)
    cases = np.bincount(shape_of, counts, 1).astype(np.int64)
    usual = int(cases.argmax())
    is_usual = (shape_of == usual) & (counts > 0)
    if np.count_nonzero(is_usual) < settings.ENOUGH_CASES or "9" not in shapes[usual]:
        return
    # Codes of one length have one format. Looser ones often have a second, so there a shape must be nearly unique.
    lengths = np.bincount(list(map(len, labels)), counts * is_usual)
    has_one_length = lengths.max() >= (1 - settings.COLUMN_MAX_ERRORS) * lengths.sum()
    is_rare = _are_rare(cases) if has_one_length else cases == 1
    is_slip = np.array([_is_slip(shape, shapes[usual]) for shape in shapes])
    # Several unrelated shapes show a column that has none, such as ticket numbers from many sellers.
    if np.count_nonzero(~is_slip & (cases > 0)) >= settings.FEW_CASES:
        return
    is_odd = is_rare[shape_of] & ~is_usual
    is_odd[is_usual] = _have_other_widths(column, np.flatnonzero(is_usual))
    is_usual &= ~is_odd
    if not column.are_few(~is_usual):
        return
    example = quoted(labels[int((counts * is_usual).argmax())])
    most = part_of(int(counts @ is_usual), int(counts.sum()))
    yield column.errors("shape", is_odd, partial(_reason, column, f"{most} filled-in rows are shaped like {example}"))


def shapes_of(texts: Sequence[str]) -> tuple[list[str], Places]:
    """The distinct shapes of some texts, and the position of each text's. A number is "9", and a letter "a" or "A".

    >>> shapes_of(["AB-12", "XY-3456", "ab 1.5"])
    (['AA-9', 'aa 9'], array([0, 0, 1]))
    """
    classes = [text.translate(_CLASSES) for text in texts]
    shape_of = {own: _NUMBER.sub("9", own) for own in dict.fromkeys(classes)}
    places = {shape: place for place, shape in enumerate(dict.fromkeys(shape_of.values()))}
    return list(places), np.array([places[shape_of[own]] for own in classes], np.intp)


def _is_slip(shape: str, usual: str) -> bool:
    """Whether a shape is the usual one but for one character, or for marks at its ends, or has no number at all."""
    # A character within a number splits it in two.
    is_split = any(shape[:at] + shape[at + 2 :] == usual for at in range(len(shape)) if shape[at + 1 : at + 2] == "9")
    is_padded = shape.strip(string.punctuation) == usual.strip(string.punctuation)
    return is_split or is_padded or "9" not in shape or edit_between(shape, usual) is not None


def _have_other_widths(column: WrittenColumn, levels: Places) -> Flags:
    """Which texts have more or fewer digits than usual. That counts in postal codes, and where zeros pad a number."""
    runs = [_DIGITS.findall(column.texts.labels[level]) for level in levels.tolist()]
    counts = column.texts.counts[levels]
    is_odd = np.zeros(len(levels), bool)
    if len(set(map(len, runs))) > 1 or re.search(r"[0-9][.,][0-9]", column.texts.labels[levels[0]]):
        return is_odd
    for own in zip(*runs, strict=True):
        widths = np.array(list(map(len, own)))
        usual = int(np.bincount(widths, counts).argmax())
        is_padded = Counter(len(run) for run in own if run[0] == "0")[usual] > 1
        is_fixed = (is_padded and usual > 1) or not _POSTAL_WORDS.isdisjoint(words_of(column.name))
        if is_fixed and counts @ (widths != usual) <= settings.COLUMN_MAX_ERRORS * counts.sum():
            is_odd |= (widths != usual) & _are_rare(np.bincount(widths, counts).astype(np.int64))[widths]
    return is_odd


def _without_mark(column: WrittenColumn) -> Iterator[CandidateErrors]:
    texts = column.texts
    for mark in _MARKS:
        lacks_mark = np.array([mark not in text for text in texts.labels], bool)
        if np.count_nonzero(~lacks_mark) >= settings.ENOUGH_CASES and column.are_few(lacks_mark):
            most = part_of(int(texts.counts @ ~lacks_mark), int(texts.counts.sum()))
            usual = f"{most} filled-in rows have {quoted(mark)} in them"
            yield column.errors("shape", lacks_mark & _are_rare(texts.counts), partial(_reason, column, usual))


def _is_placeholder(text: str) -> bool:
    return _PLACEHOLDER.fullmatch(text) is not None


def _are_rare(counts: Counts) -> Flags:
    return counts <= max(settings.SHAPE_MAX_COPIES, settings.MAX_EXCEPTIONS * counts.sum())


def _reason(column: WrittenColumn, usual: str, value: str) -> Reason:
    return Reason(value, "", [], f"{column.name} is {quoted(value)}, but {usual}.")
