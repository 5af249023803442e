"""Checks the scales that were guessed, and adds a note on whatever may be meant otherwise than it was read."""

import re
from collections import Counter
from collections.abc import Container, Mapping

import numpy as np

from deltagraph.context.names import has_repeats, near_twins, shown, some
from deltagraph.context.options import ANY_OTHER_COLUMN
from deltagraph.context.tables.scaling.column_names import is_id_name
from deltagraph.context.tables.scaling.numbering import may_be_spreadsheet_day, numbering
from deltagraph.context.tables.scaling.scales import VALUE_KINDS, Scale
from deltagraph.context.tables.values.cells import FEW_NUMBERS
from deltagraph.context.tables.values.measures import Measures
from deltagraph.context.tables.values.notation import point_of_value
from deltagraph.context.tables.values.strays import marks_a_gap
from deltagraph.context.tables.values.table import Column

Scales = Mapping[Column, Scale]

_STARTS_WITH_NUMBER = re.compile(r"[-+(]?[$€£¥]? ?[0-9]")
_PLAIN_NUMBER = re.compile(r"[-0-9.,]*[0-9]")
_NAME_OF_DATE = re.compile(r"(?i)date|day|datum|time|born|ed\b|_(at|on)$")

# The shares and counts below are rules of thumb. They decide only whether there is a note.
# A column holds amounts if this share of its values starts with a number.
_AMOUNT_SHARE = 0.6
# A column of counts is filled to at most this share, and its smallest count is at most this.
_MOST_FILLED = 0.75
_LARGEST_FIRST_COUNT = 3
# A table of counts has at least so many such columns, which are this share of all that are not boolean.
_FEWEST_COUNT_COLUMNS = 3
_COUNT_COLUMN_SHARE = 0.8
# The places of one list are at least so many columns, and at most this share of their first rows has an item twice.
_FEWEST_PLACES = 3
_FEWEST_LISTS = 10
_SAMPLED_LISTS = 200
_MOST_LISTS_WITH_REPEATS = 0.05
# An odd row has a value of its own in this share of the columns. A column with more such values than this says nothing.
_ODD_COLUMN_SHARE = 0.6
_MOST_LONE_VALUES = 3
_ROWS_TO_FIND_ODD_ONE = 20
# An odd row among the first ones may belong to the header.
_ROWS_NEAR_HEADER = 3
# The example in a note is chosen among so many values.
_EXAMPLES = 50


def note_doubts(scales: Scales, guessed: Container[Column], measures: Measures) -> None:
    """`scales` has the scale of each column, and `guessed` the columns whose kind of scale the user did not give."""
    _note_words(scales, guessed, measures)
    _note_conversions(scales, measures)
    scales = {column: scale for column, scale in scales.items() if column in guessed}
    for check in (_note_spellings, _note_numbers, _note_blank_counts, _note_places, _note_odd_row):
        check(scales, measures)


def _note_words(scales: Scales, guessed: Container[Column], measures: Measures) -> None:
    reading = measures.reading
    words = {}
    for column, scale in scales.items():
        own = scale.words
        if not own and column in guessed:
            own = _nominal_words(scale)
        if own:
            words[scale.column] = own
    if words:
        listed = list(dict.fromkeys(word for own in words.values() for word in own))
        reading.note(
            f"Words stand among the numbers or dates of {some(list(words))}, and are kept as values: {some(listed)}. "
            f"If one means missing, say so, as in {reading.flag('missing', listed[0])}."
        )


def _note_conversions(scales: Scales, measures: Measures) -> None:
    """What was assumed in order to put the cells of a column on one axis."""
    reading = measures.reading
    for column, scale in scales.items():
        if not scale.axis or scale.kind == "nominal":
            continue
        if guesses := measures.of(column, scale.axis).guesses:
            reading.note(
                f"In column {shown(column.name)}, read {' and '.join(guesses)}. "
                f"{reading.flag('scale', {column.name: 'nominal'})} keeps the cells as they are written."
            )


def _nominal_words(scale: Scale) -> tuple[str, ...]:
    if scale.kind != "nominal" or not scale.axis:
        return ()
    return tuple(value for value in scale.at if point_of_value(value, scale.axis) is None)


def _note_spellings(scales: Scales, measures: Measures) -> None:
    """Values that were taken literally, such as "NA", and values that differ only in how they are spelt."""
    reading = measures.reading
    texts = [scale for scale in scales.values() if scale.kind in VALUE_KINDS]
    # In a column that also holds "+", a "-" is a sign and does not mean missing.
    without_plus = [scale for scale in texts if "+" not in scale.at]
    words = [(scale.column, value) for scale in without_plus for value in scale.at if marks_a_gap(value)]
    if words:
        word = words[0][1]
        reading.note(
            f"{shown(word)} is taken as a value in {some([column for column, value in words if value == word])}. "
            f"If it means missing, pass {reading.flag('missing', word)}."
        )
    for scale in texts:
        if twins := near_twins(value for value in scale.at if len(value) > 1):
            reading.note_twins(twins, f" in column {shown(scale.column)}")
            break


def _note_numbers(scales: Scales, measures: Measures) -> None:
    """Numbers that may be days, identifiers, lists of codes, or amounts that could not be compared."""
    reading = measures.reading
    if days := [scale.column for scale in scales.values() if _may_be_serial_dates(scale)]:
        reading.note(
            f"If the numbers in {some(days)} are a spreadsheet's days, format them as dates for readable bins."
        )
    for column, scale in scales.items():
        name = shown(column.name)
        kind = numbering(column, measures) if scale.axis == "number" else None
        if scale.kind == "bins" and (kind == "rising" or is_id_name(column.name)):
            how = "only count upward, and are" if kind == "rising" else "are"
            reading.note(
                f"The numbers in {name} {how} put into bins. If they are identifiers, pass "
                f"{reading.flag('ignore', column.name)}."
            )
        elif kind == "codes" and len(scale.at) > reading.options.bins:
            reading.note(
                f"The numbers in {name} look like codes, so each is a value. If they measure something, pass "
                f"{reading.flag('scale', {column.name: 'bins'})}."
            )
        elif scale.kind == "split" and _could_be_numbers(column, measures):
            longest = max(map(str, column.sample(_EXAMPLES)), key=len)
            reading.note(
                f"Cells of {name} such as {shown(longest)} are split into codes. "
                f"If they are numbers, pass {reading.flag('decimal', ',')}."
            )
        elif example := _unread_amount(column, scale):
            reading.note(
                f"Column {name} holds amounts such as {shown(example)} that cannot be compared, so each of its "
                f"{len(scale.at):,} values is an attribute. For bins, write them as numbers in one unit. Or pass "
                f"{reading.flag('ignore', column.name)}."
            )


def _could_be_numbers(column: Column, measures: Measures) -> bool:
    measure = measures.likeliest(column)
    return measure is not None and not measure.odd


def _is_nominal_text(scale: Scale) -> bool:
    return scale.kind == "nominal" and not scale.axis


def _unread_amount(column: Column, scale: Scale) -> str | None:
    """If a column of text has many values and most start with a number, one of them that is more than a number."""
    if column.categorical or not _is_nominal_text(scale) or len(scale.at) <= FEW_NUMBERS:
        return None
    amounts = list(filter(_STARTS_WITH_NUMBER.match, scale.at))
    if len(amounts) / len(scale.at) < _AMOUNT_SHARE:
        return None
    for value in [*amounts, *scale.at]:
        is_range = "-" in value[1:]
        if is_range or not _PLAIN_NUMBER.fullmatch(value):
            return value
    return None


def _may_be_serial_dates(scale: Scale) -> bool:
    if scale.axis != "number" or not _NAME_OF_DATE.search(scale.column):
        return False
    return bool(scale.cuts) and all(map(may_be_spreadsheet_day, scale.cuts))


def _note_blank_counts(scales: Scales, measures: Measures) -> None:
    """A table of quantities in which a blank stands for 0."""
    reading = measures.reading
    scaled = [column for column, scale in scales.items() if scale.kind != "boolean"]
    names = [column.name for column in scaled if _holds_counts_and_blanks(column, measures)]
    if len(names) >= max(_FEWEST_COUNT_COLUMNS, _COUNT_COLUMN_SHARE * len(scaled)):
        reading.note(
            f"Columns {some(names)} hold counts and blanks, and the counts are scaled. "
            f"{reading.flag('scale', {ANY_OTHER_COLUMN: 'positive'})} takes any number above 0 as true."
        )


def _holds_counts_and_blanks(column: Column, measures: Measures) -> bool:
    if column.n_present > _MOST_FILLED * column.n_cases:
        return False
    measure = measures.numeric(column)
    if measure is None or measure.odd or not measure.whole:
        return False
    smallest = measure.distinct_points.min(initial=np.inf)
    return bool(1 <= smallest <= _LARGEST_FIRST_COUNT)


def _note_places(scales: Scales, measures: Measures) -> None:
    """Columns that are the places of one list, such as Item 1 to Item 5, in a table that has other columns too."""
    reading = measures.reading
    if reading.options.shape is not None or measures.table.n_cases < _FEWEST_LISTS:
        return
    places = _columns_that_share_values(scales)
    if len(places) < _FEWEST_PLACES:
        return
    first_cells = [column.part(0, _SAMPLED_LISTS).labels() for column in places]
    lists = [list(filter(None, row)) for row in zip(*first_cells, strict=True)]
    differ_in_length = len(set(map(len, lists))) > 2
    seldom_repeat = sum(map(has_repeats, lists)) / len(lists) <= _MOST_LISTS_WITH_REPEATS
    if differ_in_length and seldom_repeat:
        reading.note(
            f"Columns {some([column.name for column in places], 3)} look like the places of one list, but each has "
            f"its own attributes. To take every cell as an item, pass {reading.flag('shape', 'baskets')}."
        )


def _columns_that_share_values(scales: Scales) -> list[Column]:
    """The columns of text with more than two values, most of which also occur in another column."""
    values_of = {column: scale.at for column, scale in scales.items() if _is_nominal_text(scale)}
    n_columns = Counter(value for values in values_of.values() for value in values)
    sharing = []
    for column, values in values_of.items():
        n_shared = sum(n_columns[value] > 1 for value in values)
        if len(values) > 2 and n_shared > len(values) / 2:
            sharing.append(column)
    return sharing


def _note_odd_row(scales: Scales, measures: Measures) -> None:
    """A row that differs from all others in most columns, as a stray header or a row of totals does."""
    table = measures.table
    reading = measures.reading
    columns = [column for column, scale in scales.items() if scale.kind in ("nominal", "bins") and not column.is_bulk]
    if table.n_cases < _ROWS_TO_FIND_ODD_ONE or len(columns) < 2:
        return
    oddities = Counter(row for column in columns for row in _rows_with_lone_values(column, measures))
    row = max(oddities, key=oddities.__getitem__, default=0)
    if oddities[row] < max(2, _ODD_COLUMN_SHARE * len(columns)):
        return
    advice = "If it is not data, remove it."
    depth = reading.found.get("header rows")
    may_be_header = row < _ROWS_NEAR_HEADER and reading.options.header_rows is None
    if depth and may_be_header:
        advice = f"If it is part of the header, pass {reading.flag('header_rows', int(depth) + row + 1)}."
    place = f"{reading.line_word.capitalize()} {table.line(row)}"
    reading.note(f"{place} differs from all other rows in most columns. {advice}")


def _rows_with_lone_values(column: Column, measures: Measures) -> list[int]:
    """The rows whose value occurs only once, if there are few. Among numbers, only words count."""
    measure = measures.numeric(column)
    counts = measure.odd if measure else column.present
    lone = [cell for cell, count in counts.items() if count == 1]
    return list(map(column.first_row, lone)) if len(lone) <= _MOST_LONE_VALUES else []
