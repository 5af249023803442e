"""Columns that tell objects apart rather than describe them: names, identifiers and free text."""

import re
from collections.abc import Iterator, Sequence

from deltagraph.context.tables.scaling.column_names import is_id_name, last_word
from deltagraph.context.tables.scaling.numbering import numbering
from deltagraph.context.tables.values.cells import FEW_NUMBERS, label
from deltagraph.context.tables.values.lists import code_separator, list_separator
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.table import Column

# The shares and counts below are rules of thumb.
# A column of text is left out if it has more than _MOST_VALUES values, and one of codes if more than _MOST_CODES.
_MOST_VALUES = 1000
_MOST_CODES = 50
# A column tells the rows apart if its different values are this share of them. Free text may repeat a little more.
_UNIQUE_SHARE = 0.9
_UNIQUE_SHARE_OF_PROSE = 0.8
# In fewer rows, values can all differ by chance. The first column is believed sooner.
_ROWS_TO_TRUST = 10
_ROWS_TO_TRUST_FIRST = 4
# Whole numbers with more digits than this are identifiers, if they all differ.
_LONGEST_MEASUREMENT = 10
# Prose has at least so many words in a cell, on average.
_WORDS_IN_PROSE = 5
# A column of amounts has this share of values with a number, and at most so many units.
_AMOUNT_SHARE = 0.8
_MOST_UNITS = 6
# So many distinct values are looked at to judge a column's text, and so many to find a separator in it.
_TEXT_SAMPLE = 200
_LIST_SAMPLE = 2000
_FEWEST_LISTS = 3

_AMOUNT = re.compile(r"[-+(]?([$€£¥]?) ?[0-9][0-9.,]*+\)?( ?[^\W\d_]{1,12}|[%+$€£¥ ]{0,2})")
_NAME_WORDS = {"name", "names", "object", "objects", "title", "rownames"}


def names_column(columns: Sequence[Column], measures: Measures) -> Column | None:
    """The one of `columns` that holds the object names, or None."""
    if len(measures.table.columns) < 2:
        return None
    return next(_name_candidates(columns, measures), None)


def _name_candidates(columns: Sequence[Column], measures: Measures) -> Iterator[Column]:
    """The columns that could name the objects, the likeliest first.

    In a short table, values can be distinct by chance, so the column's name or position must also fit.
    """
    table = measures.table
    first, *rest = table.columns
    n = table.n_cases
    is_cross = all(column.boolean for column in rest)

    def seldom_repeats(column: Column) -> bool:
        return column.n_distinct >= _UNIQUE_SHARE * n

    def is_unique(column: Column) -> bool:
        return not column.categorical and not column.boolean and seldom_repeats(column)

    unnamed = [column for column in table.columns if column.unnamed]
    if len(unnamed) == 1 and unnamed[0] in columns:
        (corner,) = unnamed
        if corner is first and is_cross:
            yield corner
        if seldom_repeats(corner) and (corner is first or _is_label(corner, measures)):
            yield corner

    texts = [column for column in columns if _is_text(column, measures) and is_unique(column)]
    yield from (column for column in texts if last_word(column.name) in _NAME_WORDS)
    labels = [column for column in texts if _is_label(column, measures)]
    if is_cross and first in labels:
        yield first
    for column in labels:
        enough_rows = _ROWS_TO_TRUST_FIRST if column is first else _ROWS_TO_TRUST
        if n >= enough_rows and not _is_prose(column):
            yield column
    for column in columns:
        identifies = _is_named_as_identifier(column, measures) or numbering(column, measures) == "serial"
        if identifies and is_unique(column):
            yield column
    if is_cross and first in columns and last_word(first.name) in _NAME_WORDS:
        yield first


def reason_to_leave_out(column: Column, measures: Measures) -> str | None:
    """Why the column should make no attributes, such as "identifiers" or "free text". None if it is kept."""
    if column.boolean or (column.categorical and column.n_distinct <= _MOST_VALUES):
        return None
    if _holds_identifiers(column, measures):
        return "identifiers"
    if not _is_text(column, measures):
        return None
    seldom_repeats = column.n_present > 2 and column.n_distinct >= _UNIQUE_SHARE_OF_PROSE * column.n_present
    if seldom_repeats and _is_prose(column):
        return "free text"
    if _has_too_many_values(column):
        return "free text" if _is_prose(column) else f"{column.n_distinct:,} different values"
    return None


def _holds_identifiers(column: Column, measures: Measures) -> bool:
    """Whether the column numbers its rows, or holds too many codes to give each an attribute."""
    measure = measures.numeric(column)
    n_strays = len(measure.strays) if measure else 0
    is_many = column.n_distinct - n_strays > _MOST_CODES
    is_unique = column.n_present > 2 and column.n_distinct == column.n_present
    if _is_named_as_identifier(column, measures) and (is_many or is_unique):
        return True
    if _is_text(column, measures):
        return False
    kind = numbering(column, measures)
    if kind == "serial" or (kind == "codes" and is_many):
        return True
    return is_unique and _has_long_numbers(column)


def _is_named_as_identifier(column: Column, measures: Measures) -> bool:
    """Whether the name says so. Fractions and amounts in a unit are measurements, whatever their name."""
    if not is_id_name(column.name):
        return False
    measure = measures.numeric(column)
    if measure is None or measure.notation.axis != "number":
        return True
    return measure.whole and not measure.unit


def _has_long_numbers(column: Column) -> bool:
    texts = list(map(label, column.examples))
    return len(texts) >= _ROWS_TO_TRUST and all(text.isdigit() and len(text) > _LONGEST_MEASUREMENT for text in texts)


def _has_too_many_values(column: Column) -> bool:
    """Whether a column of text has more values than are worth an attribute each, or hardly repeats one."""
    distinct = column.n_distinct
    if distinct > _MOST_VALUES:
        return True
    if distinct > _MOST_CODES:
        return distinct > column.n_present / 2
    return column.n_present >= _ROWS_TO_TRUST and distinct >= _UNIQUE_SHARE * column.n_present


def _holds_amounts(column: Column) -> bool:
    """Whether a text column holds numbers in a few units, such as "90 min" and "2 Seasons"."""
    cells = column.first_values(_TEXT_SAMPLE)
    if len(cells) <= FEW_NUMBERS:
        return False
    amounts = list(filter(None, (_AMOUNT.fullmatch(label(cell)) for cell in cells)))
    units = {"".join(amount.groups()).strip() for amount in amounts}
    has_few_units = any(units) and len(units) <= _MOST_UNITS
    return has_few_units and len(amounts) / len(cells) >= _AMOUNT_SHARE


def separator_of(column: Column, measures: Measures) -> str | None:
    """The mark between the items of cells such as "red; green", or "" for typed lists. None for a plain column."""
    if column.has_lists:
        return ""
    if column.categorical or column.boolean:
        return None
    if measure := measures.likeliest(column):
        # 1,2 may be a number or two codes, unless the user has named the decimal mark.
        comma_was_guessed = measure.notation.name == "," and not measures.reading.options.decimal
        if measure.odd or comma_was_guessed:
            return code_separator(column.sample(_LIST_SAMPLE), measure.odd)
        return None
    cells = column.sample(_LIST_SAMPLE)
    if len(cells) < _FEWEST_LISTS:
        return None
    return list_separator(cells) or code_separator(cells, odd=cells)


def _is_text(column: Column, measures: Measures) -> bool:
    return not column.has_lists and measures.numeric(column) is None


def _is_label(column: Column, measures: Measures) -> bool:
    """Whether the column's text could name things. Lists and amounts are data, however seldom they repeat."""
    measure = measures.likeliest(column)
    has_fractions = measure is not None and measure.notation.axis == "number" and not measure.whole
    if has_fractions:
        return False
    return _is_text(column, measures) and separator_of(column, measures) is None and not _holds_amounts(column)


def _is_prose(column: Column) -> bool:
    sample = column.sample(_TEXT_SAMPLE)
    n_words = sum(len(label(cell).split()) for cell in sample)
    return bool(sample) and n_words >= _WORDS_IN_PROSE * len(sample)
