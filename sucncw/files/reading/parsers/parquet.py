"""Parquet files."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet


def parse(data: bytes, most_rows: int, most_cells: int, most_bytes: int) -> Iterator[Any]:
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    yield [], None
    rows, columns = file.metadata.num_rows, len(file.schema_arrow)
    size = sum(file.metadata.row_group(index).total_byte_size for index in range(file.num_row_groups))
    batches = []
    if rows <= most_rows and rows * columns <= most_cells and size <= most_bytes:
        size = 0  # repeated values are stored once, so the stated size can be far too low
        for batch in file.iter_batches(4096, use_threads=False):
            batches.append(batch)
            size += batch.nbytes
            if size > most_bytes:
                break
    yield rows, columns, size
    if size <= most_bytes:
        table = pa.Table.from_batches(batches, file.schema_arrow)
        table.validate(full=True)
        yield {"names": table.column_names, "columns": table.columns}
