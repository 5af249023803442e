"""Writes Parquet files from numpy arrays, for the four kinds of column that a store has.

pyarrow's writer works out the levels and dictionary indexes of a list value by value, which alone takes most of the
time of mining. Our lists are already offsets and ids, so each page is a few array operations. pyarrow reads the files.

Only widely read parts of the format are used: version 1 data pages, one to a column of a row group, with plain,
dictionary or delta encoding, and Snappy. The field numbers are those of parquet.thrift in apache/parquet-format.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.store.thrift import I64, Struct, encode, varint
from deltagraph.version import VERSION

_MAGIC = b"PAR1"
_INT32, _BYTE_ARRAY = 1, 6
_REQUIRED, _OPTIONAL, _REPEATED = 0, 1, 2
_PLAIN, _RLE, _DELTA, _RLE_DICTIONARY = 0, 3, 5, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_UNCOMPRESSED, _SNAPPY = 0, 1
_BLOCK, _MINIBLOCKS = 128, 4
# Each annotation in its old form (field 6 of a schema element) and in its new one (field 10).
_AS_TEXT: Struct = {6: 0, 10: {1: {}}}
_AS_LIST: Struct = {6: 3, 10: {3: {}}}


class Page(NamedTuple):
    header: bytes
    body: list[Any]
    """Pieces of bytes, or buffers of them."""
    raw_size: int
    """The size of the body before compression."""


class Dictionary(NamedTuple):
    """Values that a column refers to by position."""

    page: Page
    size: int


class Column(NamedTuple):
    """One column of one row group, encoded."""

    rows: int
    is_text: bool
    is_list: bool
    entries: int
    """Values, nulls and empty lists."""
    page: Page
    dictionary: Dictionary | None = None
    compressed: bool = True
    statistics: Struct | None = None
    encoding: int = _PLAIN


Group = Mapping[str, Column]


def integers(values: Ids, nullable: bool = False) -> Column:
    """With `nullable`, NULL becomes a null."""
    rows, levels = len(values), _run(len(values), 1)
    low, high = (int(values.min()), int(values.max())) if rows else (0, 0)
    if nullable and low == NULL:
        present = values != NULL
        values, levels = values[present], _packed(present.view(np.uint8), 1)
        low = int(values.min(initial=high))
    statistics: Struct = {3: I64(rows - len(values))}
    if len(values):
        statistics |= {5: high.to_bytes(4, "little", signed=True), 6: low.to_bytes(4, "little", signed=True)}
    if len(values) > 1024 and (values[0], values[-1]) == (low, high) and (steps := _steps(values)):
        page = _data_page(rows, [levels], steps, _DELTA, compressed=False)
        return Column(rows, False, False, rows, page, compressed=False, statistics=statistics, encoding=_DELTA)
    if len(values) > 1024 and high - low < 256:
        # A quarter of the bytes to compress.
        dictionary = _dictionary(np.arange(low, high + 1, dtype="<i4").tobytes(), high - low + 1)
        page = _data_page(rows, [levels], _indexes(values - low, dictionary), _RLE_DICTIONARY)
        return Column(rows, False, False, rows, page, dictionary, statistics=statistics)
    # Values that seldom repeat, such as ids, are slow to compress and shrink little.
    compressed = high - low < len(values) // 2
    page = _data_page(rows, [levels], [np.ascontiguousarray(values, "<i4")], _PLAIN, compressed)
    return Column(rows, False, False, rows, page, compressed=compressed, statistics=statistics)


def texts(values: Sequence[str]) -> Column:
    rows = len(values)
    return Column(rows, True, False, rows, _data_page(rows, [_run(rows, 1)], [_plain_texts(values)], _PLAIN))


def dictionary_of(values: Sequence[str]) -> Dictionary:
    return _dictionary(_plain_texts(values), len(values))


def lists(rows: Ragged, names: Dictionary | None = None) -> Column:
    """With `names`, the values are positions in it, and the lists hold those names.

    Lists of numbers are not compressed. They are concept ids, which would shrink by a quarter at a high cost in time.
    """
    n, starts = len(rows.offsets) - 1, rows.offsets[:-1]
    empty = starts == rows.offsets[1:]
    entries = len(rows.values) + int(np.count_nonzero(empty))
    # A definition level is 1 for an empty list, and 2 for a value. A repetition level is 0 where a row starts.
    defined = _run(entries, 2)
    if empty.any():
        starts = starts + np.cumsum(empty) - empty
        levels = np.full(entries, 2, np.uint8)
        levels[starts[empty]] = 1
        defined = _packed(levels, 2)
    repeats = np.ones(entries, np.uint8)
    repeats[starts] = 0
    both = [_packed(repeats, 1), defined]
    if names is None:
        page = _data_page(entries, both, [np.ascontiguousarray(rows.values, "<i4")], _PLAIN, compressed=False)
        return Column(n, False, True, entries, page, compressed=False)
    return Column(
        n, True, True, entries, _data_page(entries, both, _indexes(rows.values, names), _RLE_DICTIONARY), names
    )


def write_file(sink: IO[bytes], groups: Iterable[Group]) -> int:
    """Write row groups that all have the same columns, and return the number of rows."""
    position, described, total = sink.write(_MAGIC), [], 0
    group: Group = {}
    for group in groups:
        rows, chunks = next(iter(group.values())).rows, []
        for name, column in group.items() if rows else ():
            pages = [column.dictionary.page, column.page] if column.dictionary else [column.page]
            chunks.append(_describe(name, column, pages, position))
            for page in pages:
                position += sum(map(sink.write, [page.header, *page.body]))
        if rows:
            described.append({1: [{2: I64(0), 3: c} for c in chunks], 2: I64(sum(c[6] for c in chunks)), 3: I64(rows)})
            total += rows
    schema = [{4: "schema", 5: len(group)}, *(part for name in group for part in _schema_of(name, group[name]))]
    # Field 7 says that the statistics follow the usual order of each type.
    footer = encode(
        {1: 1, 2: schema, 3: I64(total), 4: described, 6: f"deltagraph version {VERSION}", 7: [{1: {}}] * len(group)}
    )
    sink.write(footer + len(footer).to_bytes(4, "little") + _MAGIC)
    return total


def _schema_of(name: str, column: Column) -> list[Struct]:
    def leaf(repetition: int, name: str) -> Struct:
        return {1: _BYTE_ARRAY if column.is_text else _INT32, 3: repetition, 4: name} | (
            _AS_TEXT if column.is_text else {}
        )

    if not column.is_list:
        return [leaf(_OPTIONAL, name)]
    return [{3: _OPTIONAL, 4: name, 5: 1} | _AS_LIST, {3: _REPEATED, 4: "list", 5: 1}, leaf(_REQUIRED, "element")]


def _describe(name: str, column: Column, pages: list[Page], position: int) -> Struct:
    """The ColumnMetaData of pages that start at `position`."""
    sizes = [sum(map(len, [page.header, *page.body])) for page in pages]
    described: Struct = {
        1: _BYTE_ARRAY if column.is_text else _INT32,
        2: [column.encoding, _RLE, *([_RLE_DICTIONARY] if column.dictionary else [])],
        3: [name, "list", "element"] if column.is_list else [name],
        4: _SNAPPY if column.compressed else _UNCOMPRESSED,
        5: I64(column.entries),
        6: I64(sum(len(page.header) + page.raw_size for page in pages)),
        7: I64(sum(sizes)),
        9: I64(position + sum(sizes[:-1])),
    }
    if column.dictionary:
        described[11] = I64(position)
    if column.statistics:
        described[12] = column.statistics
    return described


def _page(kind: int, pieces: list[Any], details: Struct, compressed: bool = True) -> Page:
    raw = [memoryview(piece).cast("B") for piece in pieces if len(piece)]
    body, checksum = [pa.compress(b"".join(raw), "snappy")] if compressed else raw, 0
    for piece in body:
        checksum = zlib.crc32(piece, checksum)
    raw_size = sum(map(len, raw))
    header = {1: kind, 2: raw_size, 3: sum(map(len, body)), 4: checksum - (checksum >> 31 << 32)}
    return Page(encode(header | details), body, raw_size)


def _dictionary(plain: bytes, size: int) -> Dictionary:
    return Dictionary(_page(_DICTIONARY_PAGE, [plain], {7: {1: size, 2: _PLAIN}}), size)


def _data_page(entries: int, levels: list[bytes], values: list[Any], encoding: int, compressed: bool = True) -> Page:
    raw = [b"".join(len(runs).to_bytes(4, "little") + runs for runs in levels), *values]
    return _page(_DATA_PAGE, raw, {5: {1: entries, 2: encoding, 3: _RLE, 4: _RLE}}, compressed)


def _plain_texts(values: Sequence[str]) -> bytes:
    return b"".join([len(raw).to_bytes(4, "little") + raw for raw in map(str.encode, values)])


def _run(count: int, level: int) -> bytes:
    """One level, `count` times."""
    return varint(count << 1) + bytes([level])


def _packed(levels: NDArray[np.uint8], width: int) -> bytes:
    """Levels of one or two bits each, as one run of groups of eight."""
    groups = -(-len(levels) // 8)
    bits = levels if width == 1 else np.column_stack([levels & 1, levels >> 1])
    return varint(groups << 1 | 1) + np.packbits(bits, bitorder="little").tobytes().ljust(groups * width, b"\0")


def _indexes(positions: Ids, dictionary: Dictionary) -> list[Any]:
    """Positions as one run of whole bytes, which needs no packing and compresses better than fewer bits would."""
    kind, groups = np.min_scalar_type(max(0, dictionary.size - 1)).newbyteorder("<"), -(-len(positions) // 8)
    head = bytes([8 * kind.itemsize]) + (varint(groups << 1 | 1) if groups else b"")
    return [head, positions.astype(kind), bytes((8 * groups - len(positions)) * kind.itemsize)]


def _steps(values: Ids) -> list[Any] | None:
    """The delta encoding, if no step from value to value is negative or over 255."""
    steps = np.diff(values)
    least, most = int(steps.min()), int(steps.max())
    if least < 0 or most > 255:
        return None
    blocks, head = -(-len(steps) // _BLOCK), b"".join(map(varint, (_BLOCK, _MINIBLOCKS, len(values))))
    head += encode(int(values[0]))
    # A block holds a base step, the bits per value of each miniblock, and what each step adds to the base.
    # Equal steps need only the base. Otherwise the base is 0, and each step takes a byte.
    if least == most:
        return [head, (encode(least) + bytes(_MINIBLOCKS)) * blocks]
    padded, rows = np.zeros((blocks, _BLOCK), np.uint8), np.zeros((blocks, 1 + _MINIBLOCKS + _BLOCK), np.uint8)
    padded.reshape(-1)[: len(steps)] = steps
    rows[:, 1:-_BLOCK], rows[:, -_BLOCK:] = 8, padded
    # The miniblocks after the last step are left out.
    unused = -len(steps) % _BLOCK // (_BLOCK // _MINIBLOCKS) * (_BLOCK // _MINIBLOCKS)
    return [head, rows.reshape(-1)[: rows.size - unused]]
