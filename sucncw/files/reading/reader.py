"""From a file to a table."""

import copy
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from sucncw.errors import SucncwError
from sucncw.files.columns import column as find_column
from sucncw.files.reading.checks import check_table
from sucncw.files.reading.delimited import split_text
from sucncw.files.reading.encoding import to_utf8
from sucncw.files.reading.grid import Grid
from sucncw.files.reading.layout import RaggedRows, find_table
from sucncw.files.reading.left_out import rows_left_out
from sucncw.files.reading.options import ALIGNED, DROP, ONE_COLUMN, SEPARATOR_NAMES, SPACES, ReadOptions
from sucncw.files.reading.report import Report
from sucncw.files.reading.row_labels import RowLabels
from sucncw.files.reading.separators import find_separator, take_declaration
from sucncw.files.reading.source import EXCEL, OPEN_DOCUMENT, STATES_ENCODING, TEXT, R, Source, identify, load
from sucncw.files.reading.summaries import Summary, find_summaries
from sucncw.files.reading.typed import typed_columns
from sucncw.files.reading.values import Column, Typer
from sucncw.files.reading.workbook import sheet_grid


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    missing: Iterable[str | float] = (),
    text_columns: Iterable[str] = (),
    number_columns: Iterable[str] = (),
    flagged_columns: Iterable[str] = (),
    summary_rows: str = DROP,
    drop_rows: Iterable[int] = (),
) -> pd.DataFrame:
    """Read a table from text, Excel, OpenDocument, Parquet, Stata, SPSS, SAS or R.

    The reader works out the format and layout. Where a file allows two readings it issues a
    `UserWarning` that names the option for the other one. Lines and sheets count from 1.

    Args:
        source: A path, bytes, an open file, or the text of a table (a string with a line break).
        sheet: A workbook's sheet, a member of a zip archive or a table of an R file, by name or number.
        encoding: The encoding of the file's text, such as "cp1250".
        separator: One character, or "spaces", "aligned" (fixed columns) or "none" (one column).
        decimal: The decimal mark, "." or ",".
        header: The line that holds the names, or 0 if there is none.
        first_row: The first line of data.
        last_row: The last line of data.
        missing: Further cell values that mean missing, such as -999, or "age=99" for one column.
        text_columns: Columns to keep as they are written.
        number_columns: Columns to read as numbers, with any other cell missing.
        flagged_columns: Columns whose numbers carry a flag, as in "33.1 p". The number is kept.
        summary_rows: "drop" leaves out rows that are totals, means and the like of other rows; "keep" reads them.
        drop_rows: Lines to leave out, or the numbers of records in a format without lines.
    """
    lists = missing, text_columns, number_columns, flagged_columns
    layout = sheet, encoding, separator, decimal, header, first_row, last_row
    options = ReadOptions(*layout, *lists, summary_rows, drop_rows)  # type: ignore[arg-type]
    table, report = read(source, options)
    for doubt in report.doubts:
        fix = ", ".join(f"{name}={value!r}" for name, value in doubt.fix.items())
        warnings.warn(f"{doubt.text} {doubt.offer} with {fix}." if fix else doubt.text, stacklevel=2)
    return table


def read(source: Source, options: ReadOptions) -> tuple[pd.DataFrame, Report]:
    """The table in a file, and how it was read."""
    archive = Report()
    kind, data = identify(load(source), options.sheet, archive)
    if member := archive.sheet:  # what follows "member/" chooses within the member
        within = str(options.sheet).removeprefix(f"{member}/")
        options = replace(options, sheet=None if within == str(options.sheet) else within)
    report = Report(format=kind, notes=archive.notes)
    _note_unused(options, report)
    formulas: dict[int, str] = {}
    summaries: dict[int, Summary] = {}
    if kind in (TEXT, EXCEL, OPEN_DOCUMENT):
        cells: bytes | Grid
        if kind == TEXT:
            cells = to_utf8(data, options.encoding, report)
        else:
            cells, formulas = sheet_grid(data, options.sheet, report)
        if options.header is not None or options.first_row or options.last_row:
            with suppress(SucncwError):  # the user's choice of rows may be what makes the file readable
                whole = replace(options, header=None, first_row=None, last_row=None)
                summaries = _summaries_as_written(*_cut_out(cells, whole, Report(kind))[:2], formulas, report)
        columns, lines, report = _cut_out(cells, options, report)
        del cells
    else:
        columns, lines = typed_columns(data, options, report)
    del data
    if member:
        inner = [f"{member}/{name}" for name in report.sheets] or [member]
        report.sheet = member if report.sheet is None else f"{member}/{report.sheet}"
        report.sheets = [each for name in archive.sheets for each in (inner if name == member else [name])]
    return _finish(columns, lines, formulas, summaries, options, report), report


def _cut_out(cells: bytes | Grid, options: ReadOptions, report: Report) -> tuple[list[Column], np.ndarray, Report]:
    """The columns of the table in a text or a sheet, and the lines of its rows."""
    if isinstance(cells, Grid):
        names, body = find_table(cells, options, report)
    else:
        names, body, report = _text_table(cells, options, report)
    _doubt_unsplit(names, body, options, report)
    stored = iter(body.stored or [])
    columns = [Column(name, texts, next(stored, None)) for name, texts in zip(names, body.columns, strict=True)]
    return columns, body.lines, report


def _finish(
    columns: list[Column],
    lines: np.ndarray,
    formulas: dict[int, str],
    summaries: dict[int, Summary],
    options: ReadOptions,
    report: Report,
) -> pd.DataFrame:
    """The steps that every format shares. `summaries` are those already found, and go by line, as do `formulas`."""
    for name in (*options.text_columns, *options.number_columns, *options.flagged_columns):
        if all(name != column.name for column in columns):
            find_column(pd.DataFrame(columns=[column.name for column in columns]), name)  # refuses, with advice
    readings = [summaries]
    if options.missing or options.text_columns or options.number_columns or options.decimal:
        readings.append(_summaries_as_written(columns, lines, formulas, report))
    typer = Typer(columns, lines, options, report)
    readings.append(_summaries(typer, lines, formulas))
    # A summary that is certain in any reading is certain.
    merged = dict(sorted((item for each in readings for item in each.items()), key=lambda item: item[1].certain))
    left_out = rows_left_out(merged, lines, options, report)
    table = typer.table(without=left_out)
    report.row_lines = np.delete(lines, left_out)
    check_table(table, report)
    return table


def _summaries_as_written(
    columns: list[Column], lines: np.ndarray, formulas: dict[int, str], report: Report
) -> dict[int, Summary]:
    """The summaries that show without the overrides: a total still counts the -99 that the user calls missing."""
    unseen = Report(report.format, separator=report.separator)
    return _summaries(Typer([replace(column) for column in columns], lines, ReadOptions(), unseen), lines, formulas)


def _summaries(typer: Typer, lines: np.ndarray, formulas: dict[int, str]) -> dict[int, Summary]:
    by_position = {row: formulas[lines[row]] for row in np.flatnonzero(np.isin(lines, list(formulas))).tolist()}
    summaries = find_summaries(typer.numbers(), RowLabels(typer.labels(), by_position, len(lines)))
    return {int(lines[row]): summary for row, summary in summaries.items()}


def _text_table(text: bytes, options: ReadOptions, report: Report) -> tuple[list[str], Grid, Report]:
    report.opening = [line[:160] for line in text[: 2**16].decode(errors="ignore").split("\n")[:12]]
    declared, text = take_declaration(text)

    def attempt(separator: str) -> tuple[list[str], Grid, Report]:
        trial = copy.deepcopy(report)
        trial.separator = separator
        return *find_table(split_text(text, separator), options, trial), trial

    separator = options.separator or declared or find_separator(text)
    try:
        return attempt(separator)
    except RaggedRows:
        if separator == SPACES and options.separator is None:
            # A blank cell, or a name with a space, can still be placed if the columns line up.
            with suppress(SucncwError):
                names, body, trial = attempt(ALIGNED)
                if len(names) > 1 and (body.counts == body.counts.max()).all():
                    return names, body, trial
        raise


def _doubt_unsplit(names: list[str], body: Grid, options: ReadOptions, report: Report) -> None:
    """A table of one column whose name and cells all hold a separator was saved without being split."""
    if len(names) > 1 or options.separator == ONE_COLUMN:
        return
    for mark, word in SEPARATOR_NAMES.items():
        if mark in names[0] and pc.all(pc.match_substring(body.columns[0], mark)).as_py():
            report.doubt(
                f"Each row is one cell that holds {word}s. If those should be columns, split them in your "
                "spreadsheet (Text to Columns) and save the file again."
            )
            return


def _note_unused(options: ReadOptions, report: Report) -> None:
    workbook, text = report.format in (EXCEL, OPEN_DOCUMENT), report.format == TEXT
    applies = {
        "sheet": workbook or report.format == R,
        "encoding": report.format not in STATES_ENCODING,
        "separator": text,
    } | dict.fromkeys(["header", "first_row", "last_row"], workbook or text)
    for name, applied in applies.items():
        if not applied and getattr(options, name) is not None:
            report.doubt(f"The choice of {name.replace('_', ' ')} was ignored: the file is {report.format}.")
