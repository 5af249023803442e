"""Whether the first rows of a grid are baskets rather than a table. Each test on the rows has a function.

In a table, a value stays in its column. In baskets, an item occurs at different positions, rows have no gaps, and a
row seldom holds an item twice.
"""

import re
from collections import Counter
from collections.abc import Sequence

from deltagraph.context.files.detection import is_table_of_numbers
from deltagraph.context.names import has_repeats
from deltagraph.context.tables.layout.evidence import (
    Row,
    cells_of,
    columns_of,
    count_contrasts,
    end_of,
    filled,
    has_blank_corner,
    is_slot_header,
    is_tabular,
    is_word,
    leading_labels,
)
from deltagraph.context.tables.values.cells import code, is_boolean, label
from deltagraph.context.tables.values.lists import are_bracketed_lists, bracketed_items

# The shares and counts below are rules of thumb.
# Items are looked for behind leading labels only if the rows have at least this many different lengths.
_FEWEST_LENGTHS_AFTER_LABELS = 3
# Among at least so many rows, this share with one width makes a table, whatever the other rows look like.
_ENOUGH_ROWS = 10
_NEARLY_ALL_ROWS = 0.9
# With this share of rows as wide as the header, a table needs one more sign.
_MOST_ROWS = 0.6
_FEWEST_ROWS_OF_COLUMNS = 4
# The first row is a basket, and no header, if this share of its cells occurs again.
_RECURRING_IN_BASKET = 0.5
# Baskets have a blank before their last item, or hold an item twice, in at most these shares of the rows.
_MOST_ROWS_WITH_GAPS = 0.1
_MOST_ROWS_WITH_REPEATS = 0.34
# In baskets, at least this share of the cells holds a value that also occurs at another position.
_FEWEST_MOVING_CELLS = 0.3
_FRACTION = re.compile(r"-?[0-9]*[.,][0-9]+")


def looks_like_baskets(rows: Sequence[Row]) -> bool:
    """Whether the rows are baskets, perhaps after labels such as a date, rather than a table."""
    if _hold_only_items(rows):
        return True
    if len(set(map(end_of, rows[1:]))) < _FEWEST_LENGTHS_AFTER_LABELS:
        return False
    lead = leading_labels(rows[1:])
    if not lead or not filled(rows[0][lead:]):
        return False
    return _hold_only_items([row[lead:] for row in rows if filled(row[lead:])])


def _hold_only_items(rows: Sequence[Row]) -> bool:
    if _is_cross_table(rows):
        return False
    margin = min(row.index(filled(row)[0]) for row in rows)
    rows = [row[margin:] for row in rows]
    longest = max(map(end_of, rows))
    if longest == 1:
        return _is_column_of_items(rows)
    if len(rows) == 1 or _is_table_of_numbers(rows):
        return False
    if is_slot_header(rows[0]) and _differ_in_length(rows) and _behave_as_items(rows):
        return True
    if count_contrasts(rows) or is_boolean(cells_of(rows[1:])) or _has_typed_columns(rows):
        return False
    is_rectangular = min(map(len, rows)) >= longest
    if is_rectangular:
        return _behave_as_items(rows) and _lack_header(rows) and not _hold_fractions(rows[1:])
    return not _is_damaged_table(rows)


def _is_cross_table(rows: Sequence[Row]) -> bool:
    return has_blank_corner(rows) and is_boolean(cells_of([row[1:] for row in rows[1:]]))


def _is_column_of_items(rows: Sequence[Row]) -> bool:
    """Whether a single column has no header: its first cell recurs, or is a list as the others are."""
    below = cells_of(rows[1:])
    if _recurring_share(rows) > 0 and not is_boolean(below):
        return True
    return bool(bracketed_items(rows[0][0])) and are_bracketed_lists([*below])


def _is_table_of_numbers(rows: Sequence[Row]) -> bool:
    if not all(label(cell).isdigit() for cell in filled(rows[0])):
        return False
    return is_table_of_numbers([list(map(label, row[: end_of(row)])) for row in rows])


def _is_damaged_table(rows: Sequence[Row]) -> bool:
    """Whether rows that differ in their number of cells are a table with something wrong."""
    head, *body = rows
    usual_width, n_usual = Counter(map(len, body)).most_common(1)[0]
    nearly_all_alike = len(body) >= _ENOUGH_ROWS and n_usual >= _NEARLY_ALL_ROWS * len(body)
    if usual_width > 1 and nearly_all_alike:
        return True
    recurring = _recurring_share(rows)
    if recurring >= _RECURRING_IN_BASKET:
        return False
    if _have_gaps(body):
        return True
    if recurring > 0:
        return False
    values_keep_their_column = not _values_change_position(rows)
    header_spans_all = len(head) == max(map(end_of, rows))
    has_columns = len(body) >= _FEWEST_ROWS_OF_COLUMNS and is_tabular(rows)
    if values_keep_their_column and header_spans_all and has_columns:
        return True
    most_alike = usual_width > 1 and n_usual >= max(2, _MOST_ROWS * len(body))
    header_fits = abs(len(head) - usual_width) <= 1
    unlike_items = values_keep_their_column or _repeat_cells(rows)
    return most_alike and header_fits and unlike_items


def _behave_as_items(rows: Sequence[Row]) -> bool:
    return _values_change_position(rows) and not _have_gaps(rows[1:]) and not _repeat_cells(rows)


def _lack_header(rows: Sequence[Row]) -> bool:
    """Whether the first row is no header. A header would name every column, and none of its names would be an item."""
    if end_of(rows[0]) < max(map(end_of, rows)):
        return True
    recurring = _recurring_share(rows)
    if recurring >= _RECURRING_IN_BASKET:
        return True
    return recurring > 0 and _differ_in_length(rows)


def _recurring_share(rows: Sequence[Row]) -> float:
    """The share of the first row's cells that occur again below."""
    head = filled(rows[0])
    below = cells_of(rows[1:])
    return sum(cell in below for cell in head) / len(head)


def _differ_in_length(rows: Sequence[Row]) -> bool:
    return len(set(map(end_of, rows))) > 1


def _have_gaps(rows: Sequence[Row]) -> bool:
    """Whether many rows have a blank before their last filled cell."""
    n_with_gaps = sum(len(filled(row)) < end_of(row) for row in rows)
    return n_with_gaps / len(rows) > _MOST_ROWS_WITH_GAPS


def _repeat_cells(rows: Sequence[Row]) -> bool:
    """Whether many rows hold some value twice."""
    n_with_repeats = sum(has_repeats(filled(row)) for row in rows)
    return n_with_repeats / len(rows) > _MOST_ROWS_WITH_REPEATS


def _values_change_position(rows: Sequence[Row]) -> bool:
    """Whether many cells hold a value that also occurs at another position."""
    n_positions = Counter(cell for column in columns_of(rows) for cell in column)
    cells = [cell for row in rows for cell in filled(row)]
    n_moving = sum(n_positions[cell] > 1 for cell in cells)
    return n_moving >= _FEWEST_MOVING_CELLS * len(cells)


def _hold_fractions(rows: Sequence[Row]) -> bool:
    return any(_FRACTION.fullmatch(code(cell)) for cell in cells_of(rows))


def _has_typed_columns(rows: Sequence[Row]) -> bool:
    """Whether, in rows of one length, a column of words that repeat stands before a column of numbers."""
    if _differ_in_length(rows):
        return False
    body = rows[1:]
    follows_words = False
    for column in columns_of(body):
        values = filled(list(column))
        if not values:
            continue
        if follows_words and not any(map(is_word, values)):
            return True
        if len(values) <= len(body) / 2 and all(map(is_word, values)):
            follows_words = True
    return False
