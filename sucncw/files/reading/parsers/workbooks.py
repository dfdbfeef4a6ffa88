"""Excel and OpenDocument workbooks."""

import datetime
import io
import math
import re
import zipfile
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree import ElementTree

_HOUR = datetime.timedelta(hours=1)
# Such as SUM(B2:B9) or SUBTOTAL(9,B2:B9) in a cell of column B.
_XLSX_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^<]*<f[^<>]*>(?:_xlfn\.)?([A-Z.]+)\((?:\d+,)?\$?\1\$?\d+:\$?\1\$?\d+\)<'
)
_ODS_FORMULA = re.compile(r"of:=([A-Z.]+)\((?:\d+;)?\[\.\$?([A-Z]+)\$?(\d+):\.\$?\2\$?(\d+)\]\)")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def cell_text(value: Any) -> str:
    """A stored value as a person would type it, with dates in ISO form."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e21 else repr(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def parse(data: bytes, sheet: str | int | None, most_cells: int) -> Iterator[Any]:
    """Yields (sheet names, chosen name), (rows, columns), the summing formulas, then blocks of columns.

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
    yield _summing_formulas(data, chosen.name)
    rows = _unmerged(chosen)
    while block := list(islice(rows, 200_000 // width + 1)):
        yield [_column(cells) for cells in zip(*block, strict=True)]


def _summing_formulas(data: bytes, sheet: str) -> dict[int, str]:
    """The rows, from 1, with a function of the cells above or below in one column. Calamine gives only values."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                return dict(_ods_formulas(archive.read("content.xml"), sheet))
            entry = next(each for each in _elements(archive, "xl/workbook.xml", "sheet") if each["name"] == sheet)
            relationship_id = next(value for key, value in entry.items() if key.endswith("}id"))
            relationships = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
            target = next(each["Target"] for each in relationships if each["Id"] == relationship_id)
            cells = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, ValueError, StopIteration, ElementTree.ParseError):
        return {}  # an old .xls, or a workbook laid out another way
    if b"</f>" not in cells:
        return {}
    return {int(row): function.decode() for _, row, function in _XLSX_FORMULA.findall(cells)}


def _elements(archive: zipfile.ZipFile, member: str, tag: str) -> list[dict[str, str]]:
    return [element.attrib for element in ElementTree.fromstring(archive.read(member)).iterfind(f".//{{*}}{tag}")]


def _ods_formulas(content: bytes, sheet: str) -> Iterator[tuple[int, str]]:
    if b"table:formula" not in content:
        return
    name, row = None, 1
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag == f"{_ODS}table":
            name, row = element.get(f"{_ODS}name"), 1
        elif event == "end" and element.tag == f"{_ODS}table-row":
            for cell in element if name == sheet else ():
                match = _ODS_FORMULA.fullmatch(cell.get(f"{_ODS}formula", ""))
                # A running total or a moving average covers its own row.
                if match and not int(match[3]) <= row <= int(match[4]):
                    yield row, match[1]
            row += int(element.get(f"{_ODS}number-rows-repeated", 1))
            element.clear()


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
