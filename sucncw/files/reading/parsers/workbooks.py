"""Excel and OpenDocument workbooks."""

import datetime
import io
import math
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any

_HOUR = datetime.timedelta(hours=1)


def cell_text(value: Any) -> str:
    """A stored value as a person would type it, with dates in ISO form."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e21 else repr(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def parse(data: bytes, sheet: str | int | None, most_cells: int) -> Iterator[Any]:
    """Yields (sheet names, chosen name), (rows, columns), then blocks of columns.

    A column is (texts, numbers, whether it holds durations).
    """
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
        yield [_column(cells) for cells in zip(*block, strict=True)]


def _column(cells: tuple[Any, ...]) -> tuple[list[str], Any, bool]:
    if durations := datetime.timedelta in map(type, cells):
        cells = tuple(value / _HOUR if isinstance(value, datetime.timedelta) else value for value in cells)
    numbers = array("d", [value if type(value) in (int, float) else math.nan for value in cells])
    return [cell_text(value) for value in cells], numbers, durations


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
