"""FIMI, SPMF and LUCS-KDD: one object per line, as the numbers of its items."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.crosses import from_crosses, owners_of, renumbered
from deltagraph.context.data import ContextData
from deltagraph.context.names import clean, counted, distinct, numbered, shown
from deltagraph.context.reading import Reading

_KEEP_EMPTY = "# Every empty line is an object."
_COMMENT = re.compile(r"^[ \t]*[#%@].*", re.MULTILINE)
_ITEM_NAME = re.compile(r"@ITEM=\s*([0-9]{1,18})\s*=(.*)", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_NOT_AN_ITEM = re.compile(r"[^0-9 \t\n]|[0-9]{19}")
# The smallest number with more than 18 digits, which may not fit 64 bits.
_TOO_LARGE = 10**18
# No item is negative, so this number can mark the end of a line among them.
_END_OF_LINE = -1
# The text is parsed in pieces of about so many characters, which fit the processor's cache.
_CHUNK = 1 << 18
# An error shows at most so many characters of a word on either side of the fault.
_SHOWN_AROUND = 40
# So many lines of one length may be a table. The order of their numbers is tested on the first ones only.
_FEWEST_TABLE_ROWS = 5
_SAMPLED_LINES = 1000
# Item numbers are looked up in an array if it has at most so many more entries than there are crosses.
_SPARE_ENTRIES = 1 << 16


def read(text: str, reading: Reading) -> ContextData:
    reading.found["shape"] = "baskets"
    if reading.options.shape not in (None, "baskets"):
        raise reading.error(f"A FIMI file holds baskets. For another shape, pass {reading.flag('format', 'csv')}.")
    if skipped := reading.options.skip_rows:
        text = "".join(f"#{line}\n" if i < skipped else f"{line}\n" for i, line in enumerate(_split(text)))
    empty_rows = reading.options.empty_rows
    if empty_rows is None and _KEEP_EMPTY in text:
        empty_rows = "keep"
    text, names = _without_comments(text, reading)
    ids, sizes, empty = _parse(text, reading)
    sizes = sizes[_object_lines(sizes, empty, empty_rows, reading)]
    if not names and reading.options.shape is None:
        _refuse_matrix(ids, sizes, reading)
        _note_table(ids, sizes, reading)
    if reading.options.drop_class:
        last_items = np.cumsum(sizes)[sizes > 0] - 1
        ids = np.delete(ids, last_items)
        sizes = np.maximum(sizes - 1, 0)
    elif reading.suffix == "num":
        reading.note(f"The last item of a LUCS-KDD line is its class. {reading.flag('drop_class')} leaves it out.")
    used, items = _renumber(ids, list(names))
    attributes = distinct([names.get(item) or str(item) for item in used], "item", reading.note)
    return from_crosses(numbered(len(sizes)), attributes, owners_of(sizes), items)


def lines(context: ContextData, names: bool) -> Iterator[str]:
    """The lines of a FIMI file.

    If the attribute names are ascending numbers, they are the item numbers. Otherwise the items are numbered from 1
    and, if `names` is true, named in SPMF's @ITEM lines.
    """
    ids = list(context.attributes)
    are_numbers = all(map(_PLAIN_NUMBER.fullmatch, ids)) and ids == sorted(ids, key=int)
    if not are_numbers:
        ids = numbered(len(ids))
    if names:
        # Without their @ITEM lines, unused items would be lost, and the items 0 and 1 would look like a matrix.
        has_unused = len(np.unique(context.items)) < len(ids)
        if not are_numbers or has_unused or ids == ["0", "1"]:
            yield "@CONVERTED_FROM_TEXT"
            yield from (f"@ITEM={item}={name}" for item, name in zip(ids, context.attributes, strict=True))
        sizes = np.diff(context.offsets)
        starts_or_ends_empty = 0 in sizes[:1] or 0 in sizes[-1:]
        if starts_or_ends_empty:
            yield _KEEP_EMPTY
    for g in range(context.n_objects):
        yield " ".join([ids[m] for m in context.row(g).tolist()])


def _split(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n")


def _without_comments(text: str, reading: Reading) -> tuple[str, dict[int, str]]:
    """The text with a blank for each comment, so that lines keep their numbers, and the names of the items."""
    names: dict[int, str] = {}

    def blank(comment: re.Match[str]) -> str:
        line = comment[0].strip()
        # SPMF also lists the separators -1 and -2 as items.
        if not line.upper().startswith("@ITEM=") or line.startswith("@ITEM=-"):
            return " "
        if not _add_name(line, names):
            raise reading.error(
                f"{shown(line)} does not name a new item. Write @ITEM=number=name, once for each number.",
                text.count("\n", 0, comment.start()) + 1,
            )
        return " "

    if not any(sign in text for sign in "#%@"):
        return text, names
    return _COMMENT.sub(blank, text), names


def _add_name(line: str, names: dict[int, str]) -> bool:
    """Add the name in an @ITEM line to `names`. False if the line is malformed, or the item has another name."""
    named = _ITEM_NAME.fullmatch(line)
    if named is None:
        return False
    name = clean(named[2])
    return names.setdefault(int(named[1]), name) == name


def _parse(text: str, reading: Reading) -> tuple[NDArray[np.integer], NDArray[np.intp], NDArray[np.bool_]]:
    """The item numbers of all lines in one array, each line's number of items, and which lines are wholly empty."""
    ids = []
    sizes = []
    empty = []
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _CHUNK) + 1 or len(text)
        chunk = text[start:stop].replace("\xa0", " ").encode("ascii", "replace")
        chunk = chunk.removesuffix(b"\n") + b"\n"
        other_characters = chunk.translate(None, delete=b"0123456789 \t\n")
        if other_characters:
            raise _bad_item(text, start, reading)
        numbers = np.fromstring(chunk.replace(b"\n", b" %d " % _END_OF_LINE), dtype=np.int64, sep=" ")
        largest = numbers.max()
        if largest >= _TOO_LARGE:
            raise _bad_item(text, start, reading)
        is_end = numbers == _END_OF_LINE
        dtype = np.int32 if largest <= np.iinfo(np.int32).max else np.int64
        ids.append(numbers[~is_end].astype(dtype))
        sizes.append(_line_lengths(is_end))
        characters = np.frombuffer(chunk, np.uint8)
        empty.append(_line_lengths(characters == ord("\n")) == 0)
        start = stop
    return np.concatenate(ids), np.concatenate(sizes), np.concatenate(empty)


def _line_lengths(is_end: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each end of a line, how many entries stand between it and the end before."""
    return np.diff(np.flatnonzero(is_end), prepend=-1) - 1


def _bad_item(text: str, start: int, reading: Reading) -> Exception:
    text = text.replace("\xa0", " ")
    place = next(_NOT_AN_ITEM.finditer(text, start)).start()
    before = text[max(0, place - _SHOWN_AROUND) : place]
    after = text[place : place + _SHOWN_AROUND]
    word = re.split("[ \t\n]", before)[-1] + re.split("[ \t\n]", after)[0]
    lines_above = text[: text.rfind("\n", 0, place) + 1]
    line = text.count("\n", 0, place) + 1
    if word in ("-1", "-2") or ":" in word:
        remedy = "SPMF files of sequences or utilities cannot be read, only those of transactions"
    elif not re.search(r"^[ \t]*[0-9]", lines_above, re.MULTILINE):
        remedy = f"For a title, pass {reading.flag('skip_rows', line)}; for a table, {reading.flag('format', 'csv')}"
    else:
        remedy = f"Mend the line or, if items are words, pass {reading.flag('separator', 'space')}"
    return reading.error(f"{shown(word)} is not an item number of up to 18 digits. {remedy}.", line)


def _object_lines(
    sizes: NDArray[np.intp], empty: NDArray[np.bool_], empty_rows: str | None, reading: Reading
) -> NDArray[np.bool_]:
    """Which lines are objects. By default an empty line counts only if lines with items come before and after it."""
    filled = sizes > 0
    if empty_rows == "keep":
        return filled | empty
    if empty_rows == "skip":
        return filled
    from_first_filled = np.logical_or.accumulate(filled)
    up_to_last_filled = np.logical_or.accumulate(filled[::-1])[::-1]
    inner = from_first_filled & up_to_last_filled
    places = np.flatnonzero(empty & inner)
    if len(places):
        reading.note(
            f"Counted {counted(len(places), 'empty line')} as objects without items, from line {places[0] + 1}. "
            f"{reading.flag('empty_rows', 'skip')} leaves them out."
        )
    if empty[0]:
        reading.note(f"Skipped the empty lines at the top. {reading.flag('empty_rows', 'keep')} makes them objects.")
    return filled | (empty & inner)


def _refuse_matrix(ids: NDArray[np.integer], sizes: NDArray[np.intp], reading: Reading) -> None:
    # A basket lists the items 0 and 1 at most once each. Equally long lines with more of them suggest a matrix.
    widths = sizes[sizes > 0]
    if not _have_one_length(widths):
        return
    n_binary = np.count_nonzero(ids <= 1)
    if n_binary == len(ids) or n_binary > max(2 * len(widths), len(ids) / 2):
        raise reading.error(
            "The lines look like the rows of a 0/1 matrix, not like lists of items. "
            f"Pass {reading.flag('shape', 'cross')} for a matrix, or {reading.flag('shape', 'baskets')} for items."
        )


def _note_table(ids: NDArray[np.integer], sizes: NDArray[np.intp], reading: Reading) -> None:
    """Add a note if all lines are equally long but not sorted. Tools that write FIMI files sort each line."""
    if reading.options.format is not None or len(sizes) < _FEWEST_TABLE_ROWS or not _have_one_length(sizes):
        return
    first_lines = ids.reshape(len(sizes), -1)[:_SAMPLED_LINES]
    are_sorted = (np.diff(first_lines) > 0).all()
    if not are_sorted:
        reading.note(
            f"Read each line as a basket of item numbers, though all have {sizes[0]:,}. For a table, pass "
            f"{reading.flag('shape', 'table')}."
        )


def _have_one_length(sizes: NDArray[np.intp]) -> bool:
    """Whether there are lines, and all have the same number of items, which is at least two."""
    return bool(len(sizes) > 0 and sizes[0] > 1 and (sizes == sizes[0]).all())


def _renumber(ids: NDArray[np.integer], declared: list[int]) -> tuple[list[int], NDArray[np.integer]]:
    """The item numbers that occur or are declared, ascending, and the place of each of `ids` among them."""
    largest = max([int(ids.max(initial=0)), *declared])
    if largest > len(ids) + _SPARE_ENTRIES:
        used = np.union1d(ids, np.array(declared, dtype=np.int64))
        return used.tolist(), np.searchsorted(used, ids)
    is_used = np.zeros(largest + 1, dtype=bool)
    is_used[ids] = True
    is_used[declared] = True
    numbers, places = renumbered(is_used, ids)
    return numbers.tolist(), places
