"""One sheet of an Excel or OpenDocument workbook as a grid."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.reading.grid import MAX_LINES, Grid, check_shape, trimmed
from sucncw.files.reading.isolation import parse_apart
from sucncw.files.reading.parsers.workbooks import cell_text
from sucncw.files.reading.report import Report, quoted
from sucncw.files.reading.times import clock_hours


def sheet_grid(data: bytes, sheet: str | int | None, report: Report) -> tuple[Grid, dict[int, str]]:
    """The cells of a sheet, given by name or by number from 1, or of the first that holds a table.

    With them come the rows in which a formula sums up its own column, each with the formula's function.
    """
    parts = parse_apart("workbooks", data, report.format, sheet=sheet, most_cells=limits.MAX_CELLS)
    names, chosen = next(parts)
    report.choose_part(names, chosen, sheet)
    height, width = next(parts)
    check_shape(height, width, MAX_LINES)
    if not height * width:
        raise SucncwError(f"Sheet {quoted(chosen)} is empty. Choose a sheet or a file that holds a table.")

    formulas = next(parts)
    blocks = [[(pa.array(texts, pa.string()), numbers, timed) for texts, numbers, timed in block] for block in parts]
    pieces = list(zip(*blocks, strict=True))
    columns = [trimmed(pa.concat_arrays([texts for texts, _, _ in column])) for column in pieces]
    stored = [np.concatenate([numbers for _, numbers, _ in column]) for column in pieces]
    durations = any(timed for column in pieces for _, _, timed in column)
    for index, cells in enumerate(columns):
        if (hours := clock_hours(cells)) is not None:
            durations, other = True, np.isnan(hours)
            columns[index] = pc.if_else(other, cells, pa.array(map(cell_text, hours.tolist()), pa.string()))
            stored[index] = np.where(other, stored[index], hours)
    if durations:
        report.note("Cells formatted as durations, such as [h]:mm, were read as numbers of hours.")
    height = len(columns[0])
    return Grid(columns, np.arange(1, height + 1), np.full(height, width), stored), formulas
