"""Guesses about a grid's layout from its first rows: where the title ends, and whether there is a header.

The functions take the non-empty rows as lists of cells. They only answer questions: the other modules of this package
apply the answers and report them.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice, pairwise, takewhile, zip_longest
from typing import Literal

from deltagraph.context.names import has_repeats
from deltagraph.context.tables.values.cells import Cell, code, is_boolean, is_missing_word, label, truth
from deltagraph.context.tables.values.lists import are_bracketed_lists, bracketed_items
from deltagraph.context.tables.values.notation import axis_of, is_year, parse_number

Row = list[Cell]
Values = dict[Cell, None]
"""The distinct cells of one column, in their order."""
SecondRow = Literal["units", "names", "unclear"]

# The shares and counts below are rules of thumb.
# A title ends within so many rows.
_LONGEST_TITLE = 30
_LONGEST_TITLE_OF_BASKETS = 8
# A caption is believed only above a block of at least so many rows and columns.
_SMALLEST_CAPTIONED_BLOCK = 3
# A column is judged by its first values. It holds measurements if this share of them is numbers, dates or times.
_TYPE_SAMPLE = 20
_MEASURED_SHARE = 0.6
# In more rows than this, a copy of the first row is taken for a repeated header. In fewer, it may be equal by chance.
_FEW_ROWS = 20
_FEWEST_ROWS_OF_NUMBERS = 4
# Baskets start with at most so many labels. Each sign of a label needs a number of rows to rule out chance.
_MOST_LABELS = 4
_ROWS_TO_TRUST_LABELS = 5
_ROWS_TO_TRUST_ROW_NUMBERS = 10
ROWS_TO_TRUST_NAMES = 12
# A label is of another kind than the items if less than this share of the baskets ends in an item of its kind.
_RARE_KIND = 0.2

_MARKDOWN_RULE = re.compile(r":?-+:?")
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
_CODE_PATTERN = re.compile(r"[^\W\d]{0,12}[-_ ]?#[-_:/#]*")
_SLOT = re.compile(r"(?P<prefix>\D*)(?P<number>[0-9]{1,9})")


def filled(row: Sequence[Cell]) -> Row:
    return [cell for cell in row if cell != ""]


def cells_of(rows: Sequence[Row]) -> set[Cell]:
    return {cell for row in rows for cell in row} - {""}


def count_comments(rows: Sequence[Row]) -> int:
    """How many rows at the top are one cell that starts with "# "."""
    comments = (len(filled(row)) == 1 and label(row[0]).startswith(("# ", "##")) for row in rows[:-1])
    return sum(takewhile(bool, comments))


def top_of_baskets(rows: Sequence[Row], after_gap: Sequence[bool]) -> int:
    """The index of the first row below the title, or 0 if there is no title.

    A title is a few rows that are followed by an empty row, and that share no item with the baskets below.
    """
    candidates = range(1, min(_LONGEST_TITLE_OF_BASKETS, len(rows)))
    top = next((i for i in candidates if after_gap[i]), 0)
    title = cells_of(rows[:top])
    items = [cell for row in rows[top:] for cell in set(filled(row))]
    is_title = any(map(is_word, title)) and title.isdisjoint(items)
    return top if is_title and has_repeats(items) else 0


def top_of_table(rows: Sequence[Row], after_gap: Sequence[bool]) -> int:
    """The first row below any title. ``after_gap[i]`` says whether an empty row stands above row i."""
    top = _first_wide_row(rows, after_gap)
    if top == 0:
        return 0
    table = rows[top:]
    is_set_apart = after_gap[top] or _is_caption(rows[:top], table)
    if not is_set_apart and not _is_table_with_header(table):
        return 0
    has_clear_header = count_contrasts(table) > 0
    if after_gap[top] and has_clear_header:
        return top
    # Rows whose cells come again in the table are data with gaps, and no title.
    title = cells_of(rows[:top])
    recurring = title & cells_of(table[1:] if has_clear_header else table)
    return top if len(recurring) < len(title) / 2 else 0


def _first_wide_row(rows: Sequence[Row], after_gap: Sequence[bool]) -> int:
    """The first row that fills most of the table's columns, or 0 if none does."""
    used = {place for row in rows[1:] for place, cell in enumerate(row) if cell != ""}
    candidates = rows[: min(_LONGEST_TITLE, len(rows) - 1)]
    wide = [i for i, row in enumerate(candidates) if _is_wide(row, used)]
    # Lines about an export can be as wide as a narrow table, but an empty row separates them from its header.
    for i in wide[1:]:
        if after_gap[i] and _holds_only_words(rows[i]) and count_contrasts(rows[i:]):
            return i
    return wide[0] if wide else 0


def _is_wide(row: Row, used: set[int]) -> bool:
    """Whether the row fills over two thirds of the `used` positions, or all but a blank corner."""
    n_filled = len(filled(row))
    if n_filled > 2 * len(used) / 3:
        return True
    if n_filled == 0 or n_filled != len(used) - 1:
        return False
    corner = min(used)
    return corner < len(row) and row[corner] == ""


def _holds_only_words(row: Row) -> bool:
    return all(map(is_word, filled(row)))


def _is_table_with_header(rows: Sequence[Row]) -> bool:
    return has_header(rows) and is_tabular(rows)


def _is_caption(above: Sequence[Row], below: Sequence[Row]) -> bool:
    """Whether the rows `above` are single words or phrases, and those `below` a block of numbers or marks."""
    if not all(map(_is_single_phrase, above)):
        return False
    have_one_width = len(set(map(len, below))) == 1
    if len(below) < _SMALLEST_CAPTIONED_BLOCK or not have_one_width:
        return False
    columns = columns_of(below)
    n_typed = sum(is_boolean(column) or is_measured(column) for column in columns)
    return len(columns) >= _SMALLEST_CAPTIONED_BLOCK and n_typed > len(columns) / 2


def _is_single_phrase(row: Row) -> bool:
    cells = filled(row)
    return len(cells) == 1 and is_word(cells[0]) and not is_boolean(row)


def has_header(rows: Sequence[Row]) -> bool:
    """Whether the first row names the columns. It does, unless it looks like the rows below."""
    head = rows[0]
    body = rows[1:]
    contrasts = count_contrasts(rows)
    if contrasts or len(rows) > _FEW_ROWS:
        # Files that were concatenated repeat the header.
        body = [row for row in body if row != head]
    if not body or has_blank_corner(rows) or _is_numbered(head, body):
        return True
    pairs = _above_columns(head, body)
    if contrasts:
        n_recurring = sum(cell in column for cell, column in pairs)
        # A ticked box may hold the name of its column.
        n_boxes = sum(column.keys() == {cell, ""} for cell, column in pairs)
        return contrasts >= n_recurring - n_boxes
    if not pairs:
        return True
    if any(_is_list_above_lists(cell, column) for cell, column in pairs):
        return False
    if len(body) >= _FEWEST_ROWS_OF_NUMBERS and is_number_above_numbers(*pairs[0]):
        return False
    n_alike = sum(cell in column or is_number_above_numbers(cell, column) for cell, column in pairs)
    return n_alike < len(pairs) / 2


def _above_columns(row: Row, body: Sequence[Row]) -> list[tuple[Cell, Values]]:
    """Each cell of `row` that is not missing, with the values below it."""
    pairs = zip(row, columns_of(body), strict=False)
    return [(cell, column) for cell, column in pairs if not is_missing_word(cell)]


def _is_list_above_lists(cell: Cell, column: Values) -> bool:
    return bool(bracketed_items(cell)) and are_bracketed_lists(list(column)[:_TYPE_SAMPLE])


def is_number_above_numbers(cell: Cell, column: Iterable[Cell]) -> bool:
    """Whether `cell` and the distinct values below it are numbers, dates or times."""
    return not is_word(cell) and is_measured(column)


def second_header(rows: Sequence[Row]) -> SecondRow | None:
    """What the second row holds: "units", the "names" of the columns, or "unclear". None if it is data."""
    if len(rows) < 3:
        return None
    first, second, *body = rows
    if first == second or not _holds_only_words(second):
        return None
    is_rule = all(_MARKDOWN_RULE.fullmatch(label(cell)) for cell in filled(second))
    if is_rule and cells_of(body).isdisjoint(second):
        return "units"
    pairs = _above_columns(second, body)
    above_text = [cell for cell, column in pairs if not is_measured(column)]
    n_above_numbers = len(pairs) - len(above_text)
    if n_above_numbers == 0 or any(cell in column for cell, column in pairs):
        return None
    n_first_names = len(set(filled(first)))
    if all(_IN_BRACKETS.fullmatch(label(cell)) for cell in above_text):
        n_columns = min(len(second), max(map(len, body)))
        first_names_each_column = len(first) > 1 and n_first_names == len(first)
        return "units" if n_above_numbers < n_columns or first_names_each_column else "unclear"
    if len(set(filled(second))) > n_first_names:
        return "names"
    return "unclear" if n_above_numbers > 1 else None


def leading_labels(rows: Sequence[Row]) -> int:
    """How many cells at the start of each basket are no items: its name, its date, or the number of its items.

    Such a cell is of another kind than the items, or counts the rows or the items. `rows` must not include a header.
    """
    if len(rows) < _ROWS_TO_TRUST_LABELS:
        return 0
    for place in range(_MOST_LABELS):
        if not _holds_labels(rows, place):
            return place
    return _MOST_LABELS


def _holds_labels(rows: Sequence[Row], place: int) -> bool:
    cells = [row[place] if place < len(row) else "" for row in rows]
    baskets = [filled(row[place + 1 :]) for row in rows]
    if "" in cells or not any(baskets):
        return False
    if _count_the_items(cells, baskets) or _count_the_rows(cells) or _differ_in_kind(cells, baskets):
        return True
    return place > 0 and _are_names(cells, baskets)


def _count_the_items(cells: Row, baskets: Sequence[Row]) -> bool:
    sizes = [str(len(basket)) for basket in baskets]
    return list(map(code, cells)) == sizes and len(set(sizes)) > 1


def _count_the_rows(cells: Row) -> bool:
    texts = list(map(code, cells))
    if len(texts) < _ROWS_TO_TRUST_ROW_NUMBERS or not re.fullmatch("[0-9]{1,18}", texts[0]):
        return False
    first = int(texts[0])
    return texts == list(map(str, range(first, first + len(texts))))


def _differ_in_kind(cells: Row, baskets: Sequence[Row]) -> bool:
    """Whether the cells are all of one kind, such as dates, that the last item of a basket seldom has."""
    kind, *other_kinds = set(map(kind_of, cells))
    if other_kinds or not kind:
        return False
    last_kinds = [kind_of(basket[-1]) for basket in baskets if basket]
    return last_kinds.count(kind) / len(last_kinds) < _RARE_KIND


def _are_names(cells: Row, baskets: Sequence[Row]) -> bool:
    if len(cells) < ROWS_TO_TRUST_NAMES or has_repeats(cells):
        return False
    return cells_of(baskets).isdisjoint(cells)


def kind_of(cell: Cell) -> str:
    """The cell's axis if it has one, the pattern of a code such as "T#" for T17, or "" for any other text."""
    if axis := axis_of(cell):
        return axis
    pattern = re.sub("[0-9]+", "#", label(cell))
    return pattern if _CODE_PATTERN.fullmatch(pattern) else ""


def is_slot_header(row: Row) -> bool:
    """Whether a row reads Item 1, Item 2, ... or 0, 1, 2, ..., perhaps after the name of a column of ids."""
    matches = [_SLOT.fullmatch(label(cell)) for cell in filled(row)]
    if not matches[0]:
        matches = matches[1:]
    if len(matches) < 2 or not all(matches):
        return False
    prefixes = {slot["prefix"] for slot in matches if slot}
    numbers = [int(slot["number"]) for slot in matches if slot]
    first = numbers[0]
    if len(prefixes) > 1 or numbers != list(range(first, first + len(numbers))):
        return False
    if first == 1:  # Plain 1, 2, 3 is more likely a basket.
        return is_word(filled(row)[-1])
    return first == 0


def is_tabular(rows: Sequence[Row]) -> bool:
    """Whether the rows below the first look like columns: one has its own type, or repeats a value."""
    columns = zip_longest(*rows[1:], fillvalue="")
    repeats = any(has_repeats(filled(column)) for column in columns)
    return repeats or count_contrasts(rows) > 0


def has_blank_corner(rows: Sequence[Row]) -> bool:
    """Whether the first cell is the blank corner above a column of object names, rather than a missing value."""
    is_named = [row[0] != "" for row in rows[1:]]
    if rows[0][0] != "" or not any(is_named):
        return False
    return all(is_named) or all("" not in row[1:] for row in rows)


def end_of(row: Row) -> int:
    """The length of a non-empty row without its trailing blanks."""
    return next(place for place in range(len(row), 0, -1) if row[place - 1] != "")


def columns_of(rows: Sequence[Row]) -> list[Values]:
    """The distinct cells of each column, in their order."""
    return [dict.fromkeys(column) for column in zip_longest(*rows, fillvalue="")]


def is_word(cell: Cell) -> bool:
    return axis_of(cell) is None


def is_measured(column: Iterable[Cell]) -> bool:
    """Whether the distinct values of a column are mostly numbers, dates or times."""
    cells = [cell for cell in islice(column, _TYPE_SAMPLE) if not is_missing_word(cell)]
    n_measured = sum(not is_word(cell) for cell in cells)
    return bool(cells) and n_measured >= _MEASURED_SHARE * len(cells)


def is_word_above_booleans(cell: Cell, column: Collection[Cell]) -> bool:
    """Whether the values of `column` spell true and false, and `cell` is not one of those spellings."""
    return is_boolean(column) and not is_boolean([cell, *column])


def count_contrasts(rows: Sequence[Row]) -> int:
    """How many cells of the first row are words above a column of numbers, dates or booleans."""
    head = rows[0]
    body = [row for row in rows[1:] if row != head]
    return sum(map(_is_contrast, head, columns_of(body)))


def _is_contrast(cell: Cell, column: Values) -> bool:
    if cell in ("", "?") or cell in column or not is_word(cell):
        return False
    if is_measured(column):
        return not is_missing_word(cell)
    if is_word_above_booleans(cell, column) and any(map(truth, column)):
        # Above a column of t and f, another letter may just be a rare value.
        return len(label(cell)) > 1 or "" in column
    return False


def _is_numbered(head: Row, body: Sequence[Row]) -> bool:
    """Whether the first row's numbers are column names: 0, 1, 2, or years, or numbers above boolean columns."""
    numbers = [number for number in map(parse_number, head) if number is not None]
    if len(numbers) < 2 or has_repeats(filled(head)):
        return False
    are_years = is_word(head[0]) and all(map(is_year, numbers)) and all(a < b for a, b in pairwise(numbers))
    are_above_marks = not is_boolean(head[1:]) and is_boolean(cells_of([row[1:] for row in body]))
    count_from_zero = len(numbers) > 2 and numbers == list(range(len(numbers)))
    return are_years or are_above_marks or count_from_zero
