"""Writes the tables of a store."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from threading import Event

import numpy as np
import pyarrow as pa

from deltagraph.arrays import spans_of
from deltagraph.context import Context
from deltagraph.lattice.columns import COLUMNS
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.results import Version
from deltagraph.lattice.store import arrow, parquet
from deltagraph.lattice.store.folder import Folder, part_name, staged
from deltagraph.lattice.store.manifest import CHANGES, TABLES, Manifest, Part, version_for
from deltagraph.lattice.structure import MiningOptions, Shape, Structure, fingerprint_of
from deltagraph.lattice.version_log import VersionLog
from deltagraph.lattice.versions import first_version, now
from deltagraph.machine import processors
from deltagraph.progress import Progress
from deltagraph.version import VERSION

ROWS_PER_GROUP = 1 << 16
"""The most rows in a row group. A reader decodes a whole group to get one list from it."""
ROWS_PER_PART = 1 << 20
"""The most rows in a file."""
_CELLS_PER_GROUP = 1 << 21
"""About the most list values in a row group, so that it takes a few megabytes."""
_FEWEST_ROWS_PER_GROUP = 64
_PARTS_WANTED = 8
"""One thread writes a part, so a table is split even if it would fit into one."""
_FEWEST_ROWS_PER_PART = 1 << 15
"""A small table is not split, since each file has a footer and a dictionary of its own."""
_MOST_WRITERS = 2 * _PARTS_WANTED
"""A thread for each part of the concepts and of the covers."""


def write_store(lattice: Structure, path: str | os.PathLike[str], progress: Progress) -> None:
    folder = Folder(path)
    context = lattice.context
    called_off = Event()

    def concepts(start: int, stop: int) -> pa.Table:
        columns = {name: values[start:stop] for name, values in lattice.columns.items()}
        passkeys = lattice.passkey_ids(np.arange(start, stop))
        return concepts_table(start, lattice.intents.span(start, stop), passkeys, columns, context.attributes)

    def covers(start: int, stop: int) -> pa.Table:
        return covers_table(start, lattice.covers.span(start, stop))

    def write(table: str, number: int, start: int, stop: int) -> Part:
        make = concepts if table == "concepts" else covers
        spans = takewhile(lambda _: not called_off.is_set(), spans_of(start, stop, _rows_per_group(context)))
        return write_part(folder, table, part_name(generation, number), (make(*span) for span in spans))

    # More threads than processors, since some are waiting for the disk.
    writers = min(_MOST_WRITERS, processors() + 2)
    with folder.rewriting() as generation, ThreadPoolExecutor(writers) as pool:
        tables: dict[str, list[Part]] = {"concepts": [], "covers": []}
        try:
            spans = list(enumerate(spans_of(0, len(lattice), _rows_per_part(len(lattice)))))
            jobs = [(table, pool.submit(write, table, number, *span)) for number, span in spans for table in tables]
            tables |= write_context(folder, generation, context)
            tables |= _write_changes(folder, generation, lattice.version_log)
            for done, (table, job) in enumerate(jobs):
                progress(f"Saving {len(lattice):,} concepts: {done / len(jobs):.0%}")
                tables[table].append(job.result())
        finally:
            called_off.set()
        finish_store(folder, context, lattice.options, lattice.shape, tables, lattice.version_log.versions)


def write_context(folder: Folder, generation: str, context: Context) -> dict[str, list[Part]]:
    """Stage the tables of attributes and of objects."""
    attributes = [_table(0, name=arrow.from_texts(context.attributes))]
    objects = (_objects_table(context, *span) for span in spans_of(0, context.n_objects, _rows_per_group(context)))
    file = part_name(generation, 0)
    return {
        "attributes": [write_part(folder, "attributes", file, attributes)],
        "objects": [write_part(folder, "objects", file, objects)],
    }


def _write_changes(folder: Folder, generation: str, log: VersionLog) -> dict[str, list[Part]]:
    if not log.changes_file:
        return {}
    file = part_name(generation, 0)
    folder.write(staged(CHANGES, file), log.changes_file)
    return {CHANGES: [Part(file=file, rows=log.n_changes, bytes=len(log.changes_file))]}


def _objects_table(context: Context, start: int, stop: int) -> pa.Table:
    rows = Ragged(context.offsets, context.items).span(start, stop)
    columns = {
        "name": arrow.from_texts(context.objects[start:stop]),
        "attributes": arrow.from_lists(rows, context.attributes),
    }
    if context.counts is not None:
        columns["count"] = arrow.from_ints(context.counts[start:stop])
    return _table(start, **columns)


def finish_store(
    folder: Folder,
    context: Context,
    options: MiningOptions,
    shape: Shape,
    tables: dict[str, list[Part]],
    versions: Sequence[Version] = (),
) -> None:
    """Switch the folder to the staged parts of all tables. Without `versions`, this is the first."""
    manifest = Manifest(
        format_version=version_for(counted=context.counts is not None),
        written_by=f"deltagraph {VERSION}",
        fingerprint=fingerprint_of(context, options),
        scaling=context.scaling_json,
        origin=None if context.origin is None else context.origin.to_json(),
        versions=list(versions) or [first_version(context.n_cases, sum(shape.concepts_by_level), now())],
        tables={table: tables[table] for table in (*TABLES, CHANGES) if table in tables},
        **options._asdict(),
        **shape._asdict(),
    )
    folder.commit(manifest)


def concepts_table(
    start: int, intents: Ragged, passkeys: Ragged, columns: Mapping[str, Ids], names: Sequence[str]
) -> pa.Table:
    """The concepts from the id `start` on. A derived column may be left out, since the reader then derives it."""
    return _table(
        start,
        intent=arrow.from_lists(intents, names),
        passkey=arrow.from_lists(passkeys, names),
        level=arrow.from_ints(passkeys.sizes),
        **{c.parquet_name: arrow.from_ints(columns[c.name], c.nullable) for c in COLUMNS if c.name in columns},
    )


def covers_table(start: int, children: Ragged) -> pa.Table:
    return _table(start, children=arrow.from_lists(children))


def write_part(folder: Folder, table: str, file: str, groups: Iterable[pa.Table]) -> Part:
    """Stage one file, with a row group for each of `groups`."""
    with folder.create(staged(table, file)) as sink:
        rows = parquet.write_file(sink, groups)
    return Part(file=file, rows=rows, bytes=folder.files.size(folder.path(staged(table, file))))


def _rows_per_part(n_concepts: int) -> int:
    """The same on every machine, so that a lattice always gives the same files."""
    parts = min(_PARTS_WANTED, max(1, n_concepts // _FEWEST_ROWS_PER_PART))
    return min(ROWS_PER_PART, math.ceil(n_concepts / parts))


def _rows_per_group(context: Context) -> int:
    """Fewer rows where they are long, so that a group takes a few megabytes. An intent is part of some object's row."""
    length = len(context.items) // max(1, context.n_objects) + 1
    return min(ROWS_PER_GROUP, max(_FEWEST_ROWS_PER_GROUP, _CELLS_PER_GROUP // length))


def _table(start: int, **columns: pa.Array) -> pa.Table:
    rows = len(next(iter(columns.values())))
    ids = arrow.from_ints(np.arange(start, start + rows, dtype=np.int32))
    return pa.Table.from_batches([pa.RecordBatch.from_arrays([ids, *columns.values()], ["id", *columns])])
