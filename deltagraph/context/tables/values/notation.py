"""Numbers, dates and times as people write them. Each parser gives a point on an axis, or None.

A date is in seconds since 1970, in UTC if it names a zone. A time is in seconds since midnight.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Literal, NamedTuple

from deltagraph.context.tables.values.cells import Cell, code, label

Axis = Literal["number", "date", "time"]

# A number between these may be a year. The readers and the sentences of the answers all use this range.
YEARS = (1700, 2100)

_EPOCH = datetime(1970, 1, 1)
_LAST_MOMENT = datetime(9999, 12, 31, 23, 59, 59)
# As in `time.strptime`, the two-digit years from this one on are 1969 to 1999, and the others 2000 to 2068.
_FIRST_SHORT_YEAR = 69
# Every number, date or time has a digit among its first characters. The name of a month may stand before it.
_DIGIT_WITHIN = 14
_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august", "september", "october"]
_MONTHS += ["november", "december"]
_WHOLE_NUMBER = re.compile(r"-?[1-9][0-9]*")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?![0-9])")
_DATE = re.compile(
    r"([0-9]{1,4}|[A-Za-z]{3,9})([-/. ]) ?([0-9]{1,2}|[A-Za-z]{3,9})(?:\2 ?|,? )([0-9]{1,4})(?:[T, ] ?(.+))?"
)
_MONTH = re.compile(
    r"(?P<year>[0-9]{4})[-/](?P<month>[0-9]{2})"
    r"|(?P<first_month>[0-9]{1,2}(?=[-/])|[A-Za-z]{3,9})[-/ ](?P<last_year>[0-9]{4})"
)
_TIME = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))? ?([ap]m)?", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([-+]?)([$€£¥]?) ?([-+]?[0-9.,' ]*[0-9]) ?([$€£¥%]|°?[^\W\d_]{1,6}[23]?(?:/[a-z]{1,3})?)?")


def is_year(number: float) -> bool:
    """Whether a number lies in the range of `YEARS`."""
    first, last = YEARS
    return first <= number <= last


def unsigned_number(decimal: str) -> str:
    """The pattern of a number with this decimal mark, in the syntax that Python and Arrow share."""
    # A leading zero or sixteen digits make a code, such as a postcode or a card number.
    plain = r"0|[1-9][0-9]{0,14}"
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands_mark(decimal)} '][0-9]{{3}})+"
    whole = f"{plain}|{grouped}"
    if decimal == ".":
        whole += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # In India, 150000 is 1,50,000.
    exponent = r"[eE][-+]?[0-9]{1,3}"
    return rf"(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:{exponent})?"


def thousands_mark(decimal: str) -> str:
    return "," if decimal == "." else "."


_NUMBERS = {mark: re.compile(rf"[-+]?(?:{unsigned_number(mark)}|inf(?:inity)?)", re.IGNORECASE) for mark in ".,"}
# Accountants write a loss in brackets, as ($5.00) or $(5.00), and zero as $-.
_LOSS = re.compile(r"([$€£¥]?) ?\(([$€£¥]? ?[0-9][0-9.,' ]*[$€£¥%]?)\)( ?[$€£¥])?")
_TRAILING_MINUS = re.compile(r"([$€£¥]? ?[0-9](?:[0-9.,' ]*[0-9])?) ?-")
_NO_MONEY = re.compile(r"[$€£¥] *-|- *[$€£¥]")


def _plain(text: str) -> str:
    """Full-width digits, narrow spaces and the typographic minus as their ASCII forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")


def parse_number(cell: Cell, decimal: str = ".") -> float | None:
    if isinstance(cell, str):
        text = _plain(cell)
        if not _NUMBERS[decimal].fullmatch(text):
            return None
        ungrouped = text.replace(thousands_mark(decimal), "").replace(" ", "").replace("'", "")
        return float(ungrouped.replace(",", "."))
    if isinstance(cell, tuple):
        return None
    is_huge = isinstance(cell, int) and cell.bit_length() > 64
    return None if is_huge else float(cell)


def rounded(number: float) -> float:
    """The result of a computation without the error of binary fractions: 1.1 times 1000 gives 1100."""
    return float(f"{number:.15g}")


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell as a value and a unit: "12 kg" gives "12" and "kg", and "$5" gives "5" and "$"."""
    parts = _WITH_UNIT.fullmatch(signed(_plain(cell))) if isinstance(cell, str) else None
    if parts is None:
        return cell, ""
    sign, currency, number, suffix = parts.groups("")
    unit = currency + suffix
    return (sign + number, unit) if unit else (cell, "")


def signed(text: str) -> str:
    """An accountant's amount in the usual form: "($5.00)" and "$5.00-" give "-$5.00", and "$-" gives "$0"."""
    loss = _LOSS.fullmatch(text) if ")" in text else None
    if loss:
        return "-" + "".join(loss.groups(""))
    debit = _TRAILING_MINUS.fullmatch(text) if text.endswith("-") else None
    if debit:
        return f"-{debit[1]}"
    if "-" in text and _NO_MONEY.fullmatch(text):
        return text.replace("-", "0").replace(" ", "")
    return text


def parse_time(cell: Cell) -> float | None:
    parts = _TIME.fullmatch(_plain(cell)) if isinstance(cell, str) else None
    if parts is None:
        return None
    hours, minutes, seconds, half_of_day = parts.groups()
    hour = int(hours)
    if half_of_day:
        hour %= 12
        if half_of_day.lower() == "pm":
            hour += 12
    return hour * 3600 + int(minutes) * 60 + float(seconds or 0)


def parse_date(cell: Cell, order: str = "dmy") -> float | None:
    """A date in seconds, or None. `order` is ignored if a four-digit year comes first or the month is a word."""
    if not isinstance(cell, str):
        return None
    if _ISO_DATE.match(cell):
        try:
            return _parse_iso_date(cell)
        except (ValueError, OverflowError):
            pass  # The time may be in another form, such as 9:30 pm.
    parts = _DATE.fullmatch(_plain(cell))
    if parts is None:
        return None
    first, mark, second, third, clock = parts.groups()
    fields = dict(zip(_order_of_fields(first, mark, second, order), (first, second, third), strict=True))
    named_month = _month_named(fields["m"])
    has_short_year = len(fields["y"]) == 2
    if has_short_year:
        # 1.2.10 is a version, and 1 2 10 a list. 01.02.10 is a date.
        is_padded = mark == "." and len(first + second) == 4
        if not (named_month or mark in "/-" or is_padded):
            return None
    elif len(fields["y"]) != 4:
        return None
    time = parse_time(clock) if clock else 0
    if time is None:
        return None
    try:
        year = int(fields["y"])
        if has_short_year:
            year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
        day = datetime(year, named_month or int(fields["m"]), int(fields["d"]))
    except ValueError:
        return None
    return seconds_of(day) + time


def parse_month(cell: Cell) -> float | None:
    """The start of a month that is written as 2018-01, 2018/01, 01/2018 or Jan 2018."""
    parts = _MONTH.fullmatch(cell) if isinstance(cell, str) else None
    if parts is None:
        return None
    year = parts["year"] or parts["last_year"]
    month = parts["month"] or parts["first_month"]
    return _start_of_day(year, str(_month_named(month) or month), "1")


def parse_compact_date(cell: Cell) -> float | None:
    """A date that is written as 20230101."""
    text = code(cell)
    return _start_of_day(text[:4], text[4:6], text[6:]) if len(text) == len("20230101") and text.isdecimal() else None


def _start_of_day(year: str, month: str, day: str) -> float | None:
    try:
        return seconds_of(datetime(int(year), int(month), int(day))) if is_year(int(year)) else None
    except ValueError:
        return None


def end_of_month(start: float) -> float:
    """The start of the month after the one that begins at `start`."""
    return seconds_of((moment_of(start) + timedelta(days=31)).replace(day=1))


def _parse_iso_date(text: str) -> float:
    moment = datetime.fromisoformat(text.removesuffix(" UTC"))
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return seconds_of(moment)


def utc_offset(value: object) -> float:
    """The seconds by which a moment, typed or in ISO text, is written ahead of UTC. 0 for anything else."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            return 0
    ahead = value.utcoffset() if isinstance(value, datetime) else None
    return ahead.total_seconds() if ahead else 0


def _order_of_fields(first: str, mark: str, second: str, default: str) -> str:
    """The order that the first two fields of a date and the `mark` between them show, or else `default`."""
    if first.isalpha():
        return "mdy"
    if len(first) == 4 or default == "ymd":
        return "ymd"
    if second.isalpha() or mark == ".":
        return "dmy"
    return default


def _month_named(text: str) -> int | None:
    """The number of the month whose English name starts with `text`."""
    if text.isalpha():
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(text.lower()):
                return number
    return None


def seconds_of(moment: datetime) -> float:
    return (moment - _EPOCH).total_seconds()


def moment_of(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=min(seconds, seconds_of(_LAST_MOMENT)))


def spell(point: float, axis: str) -> str:
    """A point as part of a name, in a form that `point_of` reads back."""
    if axis == "number":
        return label(float(point))
    moment = moment_of(point)
    if axis == "date":
        return moment.isoformat(" ").removesuffix(" 00:00:00").removesuffix(":00")
    return moment.time().isoformat().removesuffix(":00")


def point_of(text: str, axis: str) -> float | None:
    """A cut as the user or `spell` wrote it: a plain number, an ISO date, a month or a time."""
    if axis == "time":
        return parse_time(text)
    if axis != "number":
        if _ISO_DATE.match(text):
            return parse_date(text)
        return parse_compact_date(text) if text.isdecimal() else parse_month(text)
    try:
        point = float(text)
    except ValueError:
        return None
    return None if math.isnan(point) else point


def point_of_value(text: str, axis: str) -> float | None:
    """The point of a nominal scale's value. None for a word, even one that `float` takes, such as "01" or "1_000"."""
    # `parse_number` takes sixteen digits for a code, but a column of typed integers can hold such numbers.
    if axis != "number" or _WHOLE_NUMBER.fullmatch(text):
        return point_of(text, axis)
    return parse_number(text)


class Notation(NamedTuple):
    """One way to write numbers, dates or times. The user selects it by giving `option` the value `name`."""

    axis: Axis
    option: str
    name: str
    parse: Callable[[Cell], float | None]


NOTATIONS = (
    *(Notation("number", "decimal", mark, partial(parse_number, decimal=mark)) for mark in ".,"),
    *(Notation("date", "date_order", order, partial(parse_date, order=order)) for order in ("dmy", "mdy", "ymd")),
    Notation("time", "", "", parse_time),
)


SHORT_DATES = (Notation("date", "", "yyyy-mm", parse_month), Notation("date", "", "yyyymmdd", parse_compact_date))
"""One such cell may be a code or a number. So only a column that is written so throughout is read as dates."""


def axis_of(cell: Cell) -> Axis | None:
    """Whether `cell` is a number, a date or a time in some notation. None if it is none of these."""
    if isinstance(cell, str) and not any(map(str.isdigit, cell[:_DIGIT_WITHIN])):
        return None
    # Letters count as a unit only after a space: 1st and 3D are words.
    ends_in_attached_letter = isinstance(cell, str) and cell[-1].isalpha() and " " not in cell
    bare = cell if ends_in_attached_letter else split_unit(cell)[0]
    return next((notation.axis for notation in NOTATIONS if notation.parse(bare) is not None), None)
