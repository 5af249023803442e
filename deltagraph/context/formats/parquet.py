"""Parquet, read as an Arrow table."""

import struct

import pyarrow as pa
import pyarrow.parquet as pq

from deltagraph.context.data import ContextData
from deltagraph.context.files.unpacking import check_size
from deltagraph.context.reading import Reading
from deltagraph.context.tables.frames import arrow_table
from deltagraph.context.tables.layout.frame_rows import frame_context


def read(data: bytes, reading: Reading) -> ContextData:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        # Parquet stores a run of equal values in almost no space, so count each cell as at least one byte.
        n_rows = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        n_cells = n_rows * file.metadata.num_columns
        n_bytes = sum(group.total_byte_size for group in groups)
        check_size(max(n_cells, n_bytes), reading)
        content = file.read()
        content.validate(full=True)
        table = arrow_table(_with_intervals(content, file.schema), reading)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise reading.error(
            f"The Parquet file is damaged or cut short ({str(error).strip()}). Copy or download it again."
        ) from error
    return frame_context(table, reading)


def _with_intervals(content: pa.Table, schema: pq.ParquetSchema) -> pa.Table:
    """Arrow leaves Parquet's INTERVAL as twelve bytes, which count months, days and milliseconds."""
    intervals = {column.path for column in schema if column.converted_type == "INTERVAL"}
    for place, name in enumerate(content.column_names):
        if name in intervals and content[place].type == pa.binary(12):
            parts = [cell and struct.unpack("<3i", cell) for cell in content[place].to_pylist()]
            spans = [part and (part[0], part[1], part[2] * 1_000_000) for part in parts]
            content = content.set_column(place, name, pa.array(spans, pa.month_day_nano_interval()))
    return content
