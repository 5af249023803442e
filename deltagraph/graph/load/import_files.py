"""Writes a lattice as the files that ``neo4j-admin database import full`` reads.

The files are Parquet. CSV cannot tell an empty list from a missing one, and its list delimiter could occur in a name.
"""

import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from deltagraph.graph.load.ledger import new_entry
from deltagraph.graph.load.loader import published_properties
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.model import schema
from deltagraph.graph.model.tables import PUBLISHED, Nodes, Table, batches
from deltagraph.progress import Progress

OPTIONS = ("--input-type=parquet", "--id-type=integer", "--strict=true", "--bad-tolerance=0")

# The importer reads an empty string as a missing property.
RESTORE_EMPTY_NAMES = f"MATCH (n:(Attribute|Object)&{schema.OURS}) WHERE n.name IS NULL SET n.name = '', n.nameKey = ''"
RESTORE_EMPTY_CELLS = (
    f"MATCH (c:Column:{schema.OURS}) USING SCAN c:Column "
    "FOREACH (_ IN CASE WHEN c.name IS NULL THEN [1] ELSE [] END | SET c.name = '') "
    f"WITH c MATCH (c)<-[s:SUSPECT]-(:{schema.OURS}) WHERE s.value IS NULL OR s.expected IS NULL "
    "SET s.value = coalesce(s.value, ''), s.expected = coalesce(s.expected, '')"
)

_ROW_GROUP_BYTES = 1 << 23


def write_files(plan: Plan, folder: Path, progress: Progress) -> list[tuple[str, str]]:
    """Write the Parquet files. Returns the importer's option for each, such as ``--nodes=Object``, and its name."""
    fingerprint = plan.model.lattice.fingerprint
    inputs = []

    def write(option: str, stem: str, parts: Iterable[pa.Table]) -> None:
        if _write_parquet(folder / f"{stem}.parquet", parts):
            inputs.append((option, f"{stem}.parquet"))

    for table in plan.tables():
        if isinstance(table, Nodes):
            # Nobody reads the database during an import, so answers need not begin as drafts.
            labels = [PUBLISHED.get(table.space, table.space).label, *table.labels[1:]]
            option = f"--nodes={':'.join(labels)}"
            marked: dict[str, list[pa.Table]] = {label: [] for label in table.marks.values()}
            write(option, table.name, _nodes(table, fingerprint, marked, progress))
            for label, rows in marked.items():
                write(f"{option}:{label}", f"{table.name}-{label.lower()}", rows)
        else:
            ends = {"source": f":START_ID({table.source.name})", "target": f":END_ID({table.target.name})"}
            parts = (rows.rename_columns(ends) for rows in _parts(table, progress))
            write(f"--relationships={table.type}", table.name, parts)
    ledger = new_entry(fingerprint, plan.name, schema.FORMAT, "whole") | plan.ledger_fields()
    dataset = plan.dataset() | published_properties(plan.model, ledger)
    dataset |= {"revision": str(uuid.uuid4()), "loadedAt": datetime.now(UTC)}
    write(f"--nodes={':'.join(schema.DATASET_LABELS)}", "dataset", [_single(dataset, "Dataset")])
    write(f"--nodes={':'.join(schema.LEDGER_LABELS)}", "ledger", [_single(ledger, "Ledger")])
    return inputs


def _parts(table: Table, progress: Progress) -> Iterator[pa.Table]:
    done = 0
    for _, (rows,) in batches([table], _ROW_GROUP_BYTES):
        done += rows.num_rows
        progress(f"Exporting {table.name.replace('-', ' ')}: {done:,} of {table.n_rows:,}")
        yield rows


def _nodes(table: Nodes, fingerprint: str, marked: dict[str, list[pa.Table]], progress: Progress) -> Iterator[pa.Table]:
    """The table's rows for the importer. Those of the nodes with a further label go into `marked` instead."""
    for rows in _parts(table, progress):
        keys = rows[table.space.key]
        rows = rows.append_column("lattice", pa.repeat(fingerprint, rows.num_rows))
        rows = rows.add_column(0, f":ID({table.space.name})", keys)
        if table.space in PUBLISHED:
            rows = rows.drop_columns(table.space.key)
        for label, parts in marked.items():
            parts.append(rows.filter(np.isin(keys, [key for key, own in table.marks.items() if own == label])))
        yield rows.filter(~np.isin(keys, list(table.marks))) if marked else rows


def _single(properties: dict[str, Any], space: str) -> pa.Table:
    columns = {
        key: pa.array([value], pa.list_(pa.int64()) if value == [] else None)
        for key, value in properties.items()
        if value is not None
    }
    return pa.table({f":ID({space})": [0], **columns})


def _header(field: pa.Field) -> str:
    """A column's name for the importer, which needs the element type of a list."""
    if pa.types.is_list(field.type):
        return f"{field.name}:{'string' if pa.types.is_string(field.type.value_type) else 'long'}[]"
    return field.name


def _write_parquet(path: Path, parts: Iterable[pa.Table]) -> bool:
    """Write a file, unless there are no rows. Returns whether there were any."""
    parts = (rows.rename_columns(list(map(_header, rows.schema))) for rows in parts if rows.num_rows)
    first = next(parts, None)
    if first is None:
        return False
    with pq.ParquetWriter(path, first.schema, compression="snappy") as writer:
        writer.write_table(first)
        for rows in parts:
            writer.write_table(rows)
    return True
