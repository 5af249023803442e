"""Tells the format of a file from its content and its suffix."""

import re
from collections.abc import Sequence
from statistics import median_low

from deltagraph.context.files.unpacking import ZIP, kind_by_signature
from deltagraph.context.names import has_repeats
from deltagraph.context.options import FORMAT_OF_SUFFIX, ReadOptions

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SIGNATURES = {
    "excel": (ZIP, _OLD_EXCEL),
    "spss": (b"$FL2", b"$FL3"),
    "stata": (b"<stata_dta>",),
    "sas": (bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*******LIB"),
}
BINARY_FORMATS = (*_SIGNATURES, "parquet")
_JSON = re.compile(r"""\[\s*[\[{]|\{\s*"[^"\n]*"\s*:|\[\s*(?:"[^"\n]*"|[0-9]+)\s*[],]""")
_SPMF_UTILITIES = re.compile(r"[0-9]+(?: +[0-9]+)*:-?[0-9.]+:-?[0-9.]+(?: +-?[0-9.]+)*")
_MARKUP = re.compile(r"<(\?xml|!doctype|html|ConceptualSystem)\b", re.IGNORECASE)
_BURMEISTER = re.compile(r"B *\n(.*\n)? *\d+ *\n *\d+ *\n")
_ARFF = re.compile(r"@(relation|attribute)\s", re.IGNORECASE)

# A Parquet file that is cut short, or an older Stata file, has a zero byte among so many first ones. Text has none.
_PARQUET_START = 4096
_STATA_START = 200
# A text is judged by so many characters. Of their lines, so many are tested for utilities, a table, and item numbers.
_HEAD = 1 << 16
_LINES_FOR_UTILITIES = 20
_LINES_FOR_TABLE = 1000
_LINES_FOR_ITEMS = 200
# A text is FIMI if this share of its words are numbers. Less is enough if its suffix says so.
_NUMBER_SHARE = 0.95
_NUMBER_SHARE_IF_NAMED = 0.5
# A table of numbers has at least so many rows. This share of them repeat a number, or else the median of one column
# is more than so many times that of another.
_FEWEST_ROWS = 8
_ROWS_WITH_REPEATS = 0.05
_SIZE_RATIO = 100
# An item number has at most so many digits, so that it fits 64 bits.
_LONGEST_NUMBER = 18


def database_format(start: bytes) -> str | None:
    """The format, "sqlite" or "duckdb", if these are the first bytes of such a file."""
    if start.startswith(b"SQLite format 3\0"):
        return "sqlite"
    # A checksum stands before the signature, and a small version number after it.
    return "duckdb" if start[8:12] == b"DUCK" and b"\0" in start[12:20] else None


def binary_format(data: bytes, suffix: str) -> str | None:
    """The format of a binary file, or None if the file should be read as text."""
    if form := kind_by_signature(data, _SIGNATURES):
        return form
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:_PARQUET_START]):
        return "parquet"
    # Stata's older files and SPSS's portable ones have no signature.
    if suffix == "dta" and b"\0" in data[:_STATA_START]:
        return "stata"
    if data and suffix in ("parquet", "pq", "por"):
        return FORMAT_OF_SUFFIX[suffix]
    return None


def text_format(text: str, suffix: str, options: ReadOptions) -> str:
    """The format of a text file, judged by its suffix and its first lines. A .dat or .txt file may be anything."""
    head = text[:_HEAD].lstrip()
    named = FORMAT_OF_SUFFIX.get(suffix)
    if named in ("cxt", "cex", "slf", "arff"):
        return named
    if named == "json" and head.startswith(("[", "{", "/", "#")):
        return "json"
    if _JSON.match(head) and not _has_python_lists(head):
        return "json"
    if _MARKUP.match(head):
        return "cex"
    if head.lower().startswith("[lattice]"):
        return "slf"
    if named != "csv" and _BURMEISTER.match(head):
        return "cxt"
    below_skipped = head.split("\n")[options.skip_rows or 0 :]
    lines = [line for line in map(str.strip, below_skipped) if line and line[0] not in "%#"]
    if lines and _ARFF.match(lines[0]):
        return "arff"
    if named == "csv" or _asks_for_table(options):
        return "csv"
    if _are_spmf_utilities(lines[:_LINES_FOR_UTILITIES]):
        return "fimi"  # Its reader explains that these cannot be read.
    whole_lines = lines[:-1]  # The head may end within its last line.
    if options.shape is None and is_table_of_numbers([line.split() for line in whole_lines[:_LINES_FOR_TABLE]]):
        return "csv"
    words = [word for line in lines[:_LINES_FOR_ITEMS] if line[0] != "@" for word in line.split()]
    n_numbers = sum(word.lstrip("-").isdigit() for word in words)
    share = _NUMBER_SHARE_IF_NAMED if named == "fimi" else _NUMBER_SHARE
    return "fimi" if n_numbers >= share * len(words) else "csv"


def _asks_for_table(options: ReadOptions) -> bool:
    has_table_option = bool(options.given(["separator", "header", "key", "item", "count"]))
    return has_table_option or options.shape not in (None, "baskets")


def _are_spmf_utilities(lines: list[str]) -> bool:
    """Lines without any space do not count: they may be times of day."""
    return all(map(_SPMF_UTILITIES.fullmatch, lines)) and any(" " in line for line in lines)


def _has_python_lists(head: str) -> bool:
    """Whether the lines are lists that JSON does not allow, because some item is in single quotes."""
    return head[1] not in "[{" and re.search(r"(?m)^\['", head) is not None


def is_table_of_numbers(rows: Sequence[Sequence[str]]) -> bool:
    """Whether rows of whole numbers are a table rather than baskets of item numbers.

    They are if they have one length and are not sorted, and if a number repeats within a row or the columns differ
    greatly in size. A matrix of 0 and 1 is left to the readers, which ask what is meant.
    """
    if len(rows) < _FEWEST_ROWS:
        return False
    width = len(rows[0])
    if width < 2 or any(len(row) != width for row in rows):
        return False
    if not all(_is_item_number(cell) for row in rows for cell in row):
        return False
    numbers = [list(map(int, row)) for row in rows]
    n_binary = sum(number <= 1 for row in numbers for number in row)
    if n_binary > len(rows) * width / 2:
        return False
    ascend = all(row == sorted(set(row)) for row in numbers)
    descend = all(row[::-1] == sorted(set(row)) for row in numbers)
    if ascend or descend:
        return False
    if sum(map(has_repeats, numbers)) / len(rows) >= _ROWS_WITH_REPEATS:
        return True
    medians = [median_low(column) for column in zip(*numbers, strict=True)]
    return max(medians) > _SIZE_RATIO * max(1, min(medians))


def _is_item_number(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= _LONGEST_NUMBER
