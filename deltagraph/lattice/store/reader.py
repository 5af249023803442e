"""Opens a store. A column is read when it is first used, and a list column by the row groups that are asked for."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.context.origin import Origin
from deltagraph.errors import InputError, StoreError, is_memory_shortage
from deltagraph.lattice.columns import COLUMNS
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.store import arrow
from deltagraph.lattice.store.folder import Folder
from deltagraph.lattice.store.manifest import CHANGES, COUNTED_VERSION, TABLES, Manifest, Part, damaged
from deltagraph.lattice.structure import Structure
from deltagraph.lattice.version_log import VersionLog
from deltagraph.lattice.versions import first_version

Opened = TypeVar("Opened", bound=Structure)
Converted = TypeVar("Converted")

_NAME_LISTS = {"concepts": ["intent.list.element", "passkey.list.element"], "objects": ["attributes.list.element"]}
"""The columns that hold attribute names, which are dictionary-encoded."""
_HELD_OPEN = 100
"""Up to this many parts of a table are opened at once, so that they stay readable if the store is replaced."""
_CACHED_GROUPS = 32
"""How many decoded row groups a list column keeps. One takes a few megabytes."""


def read_store(path: str | os.PathLike[str], kind: Callable[..., Opened]) -> Opened:
    folder = Folder(path)
    try:
        while True:
            manifest = folder.read_manifest()
            try:
                return _assemble(folder, manifest, kind)
            except StoreError:
                # A save may have switched the store between reading the manifest and opening its files.
                if folder.read_manifest() == manifest:
                    raise
    except OSError as error:
        if is_memory_shortage(error):
            raise
        raise StoreError(f"Cannot read the store {folder.location}: {error.strerror or error}.") from error


def _assemble(folder: Folder, manifest: Manifest, kind: Callable[..., Opened]) -> Opened:
    tables = {name: _Table(folder, name, manifest.tables[name]) for name in TABLES}
    attributes = tables["attributes"]
    objects = tables["objects"]
    names = attributes.texts("name")
    ids = {name: m for m, name in enumerate(names)}
    rows = _StoredLists(objects, "attributes", ids).span(0, objects.n_rows)
    is_counted = manifest.format_version >= COUNTED_VERSION
    counts = np.concatenate(list(objects.whole("count", arrow.to_ints))) if is_counted else None
    try:
        context = Context(objects.texts("name"), names, rows.offsets, rows.values, manifest.scaling, counts)
    except InputError as error:
        raise damaged(folder.location, "its objects do not form a context") from error
    attributes.close()
    objects.close()
    columns = _StoredColumns(tables["concepts"])
    intents = _StoredLists(tables["concepts"], "intent", ids)
    children = _StoredLists(tables["covers"], "children", ids)
    context.origin = Origin.from_json(manifest.origin)
    lattice = kind(context, manifest.options, manifest.shape, columns, intents, children)
    lattice.version_log = _version_log(folder, manifest, context)
    lattice.location = folder.address
    return lattice


def _version_log(folder: Folder, manifest: Manifest, context: Context) -> VersionLog:
    versions = tuple(manifest.versions) or (first_version(context.n_cases, sum(manifest.concepts_by_level), None),)
    if not manifest.tables.get(CHANGES):
        return VersionLog(versions)
    part = manifest.tables[CHANGES][0]
    try:
        return VersionLog(versions, folder.read(f"{CHANGES}/{part.file}"), part.rows)
    except FileNotFoundError as error:
        raise damaged(folder.location, f"{CHANGES}/{part.file} is missing") from error


class _Table:
    """The parts of one table. Their sizes are checked at once, and their pages' checksums when they are read."""

    def __init__(self, folder: Folder, name: str, parts: list[Part]) -> None:
        self._folder = folder
        self._name = name
        self._parts = parts
        self.starts = np.cumsum([0, *(part.rows for part in parts)])
        self.n_rows = int(self.starts[-1])
        self._lock = threading.Lock()
        self._closed = False
        self._source = lru_cache(_HELD_OPEN)(self._open)
        self._file = lru_cache(_HELD_OPEN)(self._parse)
        for number, part in enumerate(parts):
            with self.reading(number):
                if folder.files.size(self._path(number)) != part.bytes:
                    raise damaged(folder.location, f"{name}/{part.file} has the wrong size")
                if number < _HELD_OPEN:
                    self._source(number)

    @contextmanager
    def reading(self, number: int) -> Iterator[None]:
        name = f"{self._name}/{self._parts[number].file}"
        try:
            with self._lock:
                if self._closed:
                    raise StoreError(f"The store {self._folder.location} was closed. Open it again with dg.open.")
                yield
        except FileNotFoundError as error:
            raise damaged(self._folder.location, f"{name} is missing, or was replaced since it was opened") from error
        except (pa.ArrowException, OSError, LookupError, ValueError) as error:
            if is_memory_shortage(error):
                raise
            raise damaged(self._folder.location, f"{name} cannot be read ({str(error).strip()})") from error

    def close(self) -> None:
        with self._lock:
            self._closed = True
            # The caches hold the only references to the files, which close when they are dropped.
            self._file.cache_clear()
            self._source.cache_clear()

    def has(self, column: str) -> bool:
        with self.reading(0):
            return column in self._file(0).schema_arrow.names

    def group_starts(self, number: int) -> NDArray[np.int64]:
        """The first id of each row group of a part, then the first id after it."""
        with self.reading(number):
            return np.cumsum([self.starts[number], *_group_sizes(self._file(number))])

    def read(self, number: int, group: int, column: str, convert: Callable[[pa.Array], Converted]) -> Converted:
        with self.reading(number):
            file = self._file(number)
            (array,) = file.read_row_group(group, [column], use_threads=False).column(column).chunks
            _check_against_the_footer(file, group, column, array)
            return convert(array)

    def whole(self, column: str, convert: Callable[[pa.Array], Converted]) -> Iterator[Converted]:
        for number, part in enumerate(self._parts):
            n_groups = len(self.group_starts(number)) - 1 if part.rows else 0
            for group in range(n_groups):
                yield self.read(number, group, column, convert)

    def texts(self, column: str) -> list[str]:
        return [text for texts in self.whole(column, lambda array: array.to_pylist()) for text in texts]

    def _path(self, number: int) -> str:
        return self._folder.path(f"{self._name}/{self._parts[number].file}")

    def _open(self, number: int) -> pa.NativeFile:
        path = self._path(number)
        if self._folder.is_local:
            return pa.OSFile(os.fsencode(path))
        return pa.PythonFile(self._folder.files.open(path, "rb"), mode="r")

    def _parse(self, number: int) -> pq.ParquetFile:
        names = _NAME_LISTS.get(self._name)
        file = pq.ParquetFile(self._source(number), read_dictionary=names, page_checksum_verification=True)
        if sum(_group_sizes(file)) != self._parts[number].rows:
            raise ValueError("it has the wrong number of rows")
        return file


def _group_sizes(file: pq.ParquetFile) -> list[int]:
    """The number of rows in each row group."""
    metadata = file.metadata
    return [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]


def _check_against_the_footer(file: pq.ParquetFile, group: int, column: str, array: pa.Array) -> None:
    """Raise ValueError unless the array that was read has the type and the size that the file describes.

    Page headers and the footer have no checksums, and a change in them could make sound pages decode wrongly.
    """
    place = file.schema_arrow.names.index(column)
    leaf = file.schema.column(place)
    has_our_nesting = leaf.max_definition_level == leaf.max_repetition_level + 1
    if not arrow.is_stored_type(array.type) or not has_our_nesting:
        raise ValueError(f"the column {column} has the wrong type")
    described = file.metadata.row_group(group)
    if len(array) != described.num_rows or arrow.entries(array) != described.column(place).num_values:
        raise ValueError("rows or values are missing")


class _StoredColumns(Mapping[str, NDArray[np.int32]]):
    """The columns that the store has. The lattice derives those that an older release did not write."""

    def __init__(self, table: _Table) -> None:
        self._table = table
        self._loaded: dict[str, NDArray[np.int32]] = {}
        self._stored_as = {c.name: c.parquet_name for c in COLUMNS if not c.derive or table.has(c.parquet_name)}

    def __getitem__(self, name: str) -> NDArray[np.int32]:
        if name not in self._loaded:
            column = np.empty(self._table.n_rows, np.int32)
            filled = 0
            for values in self._table.whole(self._stored_as[name], arrow.to_ints):
                column[filled : filled + len(values)] = values
                filled += len(values)
            column.flags.writeable = False
            self._loaded[name] = column
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._stored_as

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored_as)

    def __len__(self) -> int:
        return len(self._stored_as)


class _StoredLists:
    """A list column of a table, read by row groups. `ids` turns the attribute names in it into numbers."""

    def __init__(self, table: _Table, column: str, ids: dict[str, int]) -> None:
        self._table = table
        self._group_starts = lru_cache(None)(table.group_starts)
        self._group = lru_cache(_CACHED_GROUPS)(
            lambda part, group: table.read(part, group, column, lambda array: arrow.to_lists(array, ids))
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the lists themselves, so it outlives the store."""
        return Ragged, tuple(self.span(0, self._table.n_rows))

    def close(self) -> None:
        self._table.close()

    def take(self, ids: Ids) -> Ragged:
        order = np.argsort(ids, kind="stable")
        ascending = ids[order]
        pieces = []
        done = 0
        while done < len(ascending):
            lists, start, stop = self._around(int(ascending[done]))
            end = int(np.searchsorted(ascending, stop))
            pieces.append(lists.take(ascending[done:end] - start))
            done = end
        return Ragged.concatenate(pieces).take(np.argsort(order))

    def span(self, start: int, stop: int) -> Ragged:
        stop = min(stop, self._table.n_rows)
        pieces = []
        while start < stop:
            lists, first, end = self._around(start)
            pieces.append(lists.span(start - first, min(stop, end) - first))
            start = end
        return Ragged.concatenate(pieces)

    def _around(self, row: int) -> tuple[Ragged, int, int]:
        """The row group that holds a row, and the span of its ids."""
        part = int(np.searchsorted(self._table.starts, row, side="right")) - 1
        starts = self._group_starts(part)
        group = int(np.searchsorted(starts, row, side="right")) - 1
        return self._group(part, group), int(starts[group]), int(starts[group + 1])
