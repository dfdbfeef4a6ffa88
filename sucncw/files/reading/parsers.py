"""The script that `isolation` runs. It imports little, so that it starts in a few hundredths of a second.

Each parser yields the size of the table before its cells, and stops there if that is past the limits.
"""

import datetime
import errno
import io
import math
import pickle
import sys
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any


def cell_text(value: Any) -> str:
    """A stored value as a person would type it, with dates in ISO form."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e21 else repr(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def workbook(data: bytes, sheet: str | int | None, most_cells: int) -> Iterator[Any]:
    """Yields (sheet names, chosen name), (rows, columns), then blocks of (texts, numbers) columns."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in sheets]
    if sheet is None:
        chosen = _first_table(book, [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible])
    else:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        name = sheet if sheet in names else numbered.get(str(sheet))
        chosen = None if name is None else book.get_sheet_by_name(str(name))
    yield names, chosen and chosen.name
    if chosen is None:
        return
    height, width = (chosen.end[0] + 1, chosen.width) if chosen.end else (0, 0)
    yield height, width
    if not 0 < height * width <= most_cells:
        return
    rows = _unmerged(chosen)
    while block := list(islice(rows, 200_000 // width + 1)):
        yield [
            (
                [cell_text(value) for value in cells],
                array("d", [value if type(value) in (int, float) else math.nan for value in cells]),
            )
            for cells in zip(*block, strict=True)
        ]


def _first_table(book: Any, names: list[str]) -> Any:
    """The first sheet with rows of numbers, past any cover sheet; failing that, the first with anything."""
    fallback = None
    for name in names or book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            fallback = fallback or sheet
            continue
        rows = islice(sheet.iter_rows(), sheet.start[0], sheet.start[0] + 100)
        if sum(sum(cell_text(cell)[-1:].isdigit() for cell in row) > 1 for row in rows) > 1:
            return sheet
        if fallback is None or sheet.height > fallback.height:
            fallback = sheet
    return fallback


def _unmerged(sheet: Any) -> Iterator[list[Any]]:
    """The rows, with a cell that is merged down a column repeated in each row that it covers."""
    left = sheet.start[1]
    merges: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, right) in sheet.merged_cell_ranges or []:
        if column == right and 0 <= column - left < sheet.width:
            merges.setdefault(top, []).append((column - left, bottom))
    running: list[tuple[int, int, Any]] = []
    for number, row in enumerate(sheet.iter_rows()):
        row = row[-sheet.width :]
        running = [merge for merge in running if merge[1] >= number]
        for column, _, value in running:
            row[column] = value
        running += [(column, bottom, row[column]) for column, bottom in merges.get(number, [])]
        yield row


def parquet(data: bytes, most_rows: int, most_cells: int, most_bytes: int) -> Iterator[Any]:
    """Yields (rows, columns, bytes), then (table, no value labels)."""
    import pyarrow as pa
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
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
        yield table, {}


def statistical(data: bytes, reader: str, most_rows: int, most_cells: int, most_bytes: int) -> Iterator[Any]:
    """For Stata and SPSS: yields (rows, columns, bytes), then (table, value labels by column)."""
    import pyarrow as pa
    import pyreadstat

    read = getattr(pyreadstat, reader)
    _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
    rows, width = max(about.number_rows or 0, 0), about.number_columns
    if rows > most_rows or rows * width > most_cells:
        yield rows, width, 0
        return
    # In blocks of columns, because the values arrive as Python objects, four times their final size.
    step = max(5_000_000 // (rows or most_rows), 1)
    columns = {}
    for start in range(0, width, step):
        wanted = about.column_names[start : start + step]
        block, _ = read(io.BytesIO(data), usecols=wanted, row_limit=most_rows + 1, output_format="dict")
        for name in wanted:
            single = about.readstat_variable_types[name] == "float"
            values = pa.array(block.pop(name), from_pandas=True)
            columns[name] = values.cast(pa.float32()) if single and values.type == pa.float64() else values
    table = pa.table(columns)
    yield table.num_rows, width, table.nbytes
    if table.nbytes <= most_bytes:
        yield table, about.variable_value_labels


def main() -> None:
    parser, data, arguments = pickle.load(sys.stdin.buffer)
    parsers: dict[str, Any] = {"workbook": workbook, "parquet": parquet, "statistical": statistical}
    for part in parsers[parser](data, **arguments):
        try:
            pickle.dump(part, sys.stdout.buffer, protocol=5)
            sys.stdout.buffer.flush()
        except OSError:
            sys.stdout = sys.stderr  # nothing is left to flush at exit
            sys.exit(errno.ENOSPC)


if __name__ == "__main__":
    main()
