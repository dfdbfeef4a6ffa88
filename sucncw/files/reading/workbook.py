"""One sheet of an Excel or OpenDocument workbook as a grid."""

import numpy as np
import pyarrow as pa

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.reading.grid import MAX_LINES, Grid, check_shape, trimmed
from sucncw.files.reading.isolation import parse_apart
from sucncw.files.reading.report import Report, listed, quoted


def sheet_grid(data: bytes, sheet: str | int | None, report: Report) -> Grid:
    """The cells of a sheet, given by name or by number from 1, or of the first that holds a table."""
    parts = parse_apart("workbook", data, report.format, sheet=sheet, most_cells=limits.MAX_CELLS)
    report.sheets, report.sheet = next(parts)
    if report.sheet is None:
        choices = listed([quoted(name) for name in report.sheets], most=20)
        raise SucncwError(f"The workbook has no sheet {quoted(str(sheet))}. Choose among its sheets: {choices}.")
    if sheet is None and len(report.sheets) > 1:
        others = listed([quoted(name) for name in report.sheets if name != report.sheet])
        report.note(f"Only sheet {quoted(report.sheet)} was read. The workbook also has {others}.")
    height, width = next(parts)
    check_shape(height, width, MAX_LINES)
    if not height * width:
        raise SucncwError(f"Sheet {quoted(report.sheet)} is empty. Choose a sheet or a file that holds a table.")

    blocks = [[(pa.array(texts, pa.string()), numbers) for texts, numbers in block] for block in parts]
    pieces = list(zip(*blocks, strict=True))
    columns = [trimmed(pa.concat_arrays([texts for texts, _ in column])) for column in pieces]
    stored = [np.concatenate([numbers for _, numbers in column]) for column in pieces]
    height = len(columns[0])
    return Grid(columns, np.arange(1, height + 1), np.full(height, width), stored)
