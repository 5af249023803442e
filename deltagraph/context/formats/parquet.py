"""Parquet, read as an Arrow table."""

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
        table = arrow_table(content, reading)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise reading.error(
            f"The Parquet file is damaged or cut short ({str(error).strip()}). Copy or download it again."
        ) from error
    return frame_context(table, reading)
