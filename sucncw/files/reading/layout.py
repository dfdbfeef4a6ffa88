"""Cutting the table out of a grid: its names and its rows, without titles, notes and padding."""

import re
from itertools import takewhile

import numpy as np
import pyarrow.compute as pc

from sucncw.errors import SucncwError
from sucncw.files.reading.grid import Grid, check_shape, filled, flags
from sucncw.files.reading.header import find_header, names_in, usable_names
from sucncw.files.reading.options import SPACES, ReadOptions
from sucncw.files.reading.report import Report, quoted
from sucncw.files.reading.rows import Row, Survey
from sucncw.files.reading.subheads import find_two_rows, is_subhead, joined_names, names_index

_NOTE = re.compile(r"[*†©]|\(?\d+ rows|n ?= ?\d|(sources?|notes?|quelle|fonte|fuente)\b|[^:\d]+:(\s|$)", re.I)
_RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*")


class RaggedRows(SucncwError):
    """Rows whose cells cannot be matched to the columns."""


def find_table(grid: Grid, options: ReadOptions, report: Report) -> tuple[list[str], Grid]:
    """The column names and the rows of data."""
    used = np.zeros(len(grid), dtype=bool)
    for column in grid.columns:
        used |= filled(column)
    if not used.any():
        raise SucncwError("The file is empty. Choose a file with a row of names and rows of numbers.")
    used &= grid.lines >= (options.header or 0)
    if not used.any() or (options.header and options.header not in grid.lines[used][:1]):
        place = report.place(options.header or 0)
        raise SucncwError(f"There are no names in {place}: it is empty. Choose another header.")
    grid = grid.take(np.flatnonzero(used))

    survey = Survey(grid, options.missing)
    pair = find_two_rows(survey, options)
    header = pair[0] if pair else _header(survey, options, report)
    index = _index_names(survey, pair, options, report) if pair else []
    depth = 3 if index else 2 if pair else 1
    start = _first_row(grid, survey, header, depth, options, report)
    stop = _last_row(grid, survey, start, options, report)
    positions = _without_interruptions(grid, survey, header, np.arange(start, stop), report)
    if not len(positions):
        raise SucncwError(
            "The file has no rows of data below its first line. Check that it is the right file, "
            "and that it holds a row of names and then one observation a row."
        )
    body = grid.take(positions)
    check_shape(len(body), 0)
    report.header = header.line if header else 0
    report.first_row, report.last_row = int(body.lines[0]), int(body.lines[-1])

    given = joined_names(*pair, report) if pair else names_in(header, report) if header else None
    if given:
        given[: len(index)] = index
    names = _match_widths(given, body, survey, report)
    kept = [index for index, name in enumerate(names) if name or filled(body.columns[index]).any()]
    if header is None and options.header is None:
        report.doubt(
            f"No header was found, so the columns are called V1, V2 and so on, and "
            f"{report.place(report.first_row)} is data.",
            f"Take the names from {report.place(report.first_row)}",
            header=report.first_row,
        )
    return usable_names([names[index] for index in kept], report), body.select(kept)


def _header(survey: Survey, options: ReadOptions, report: Report) -> Row | None:
    if options.header is not None:
        return survey.head[0] if options.header else None
    header = find_header(survey, report)
    return header if header and header.line < (options.first_row or np.inf) else None


def _index_names(survey: Survey, pair: tuple[Row, Row], options: ReadOptions, report: Report) -> list[str]:
    """The names of the first columns, if they have a row of their own under the other names."""
    for row in survey.head[pair[1].position + 1 :][:1]:
        if row.line != options.first_row and names_index(row, pair[0], survey):
            report.doubt(
                f"Left out {report.place(row.line)} ({quoted(row.text)}), which has no values, and named the "
                "first column after it.",
                "Read it as data",
                first_row=row.line,
            )
            return row.filled
    return []


def _first_row(grid: Grid, survey: Survey, header: Row | None, depth: int, options: ReadOptions, report: Report) -> int:
    if header:
        _note_left_out(survey.head[: header.position], "above the header", report)
    if options.first_row is not None:
        return int(np.searchsorted(grid.lines, options.first_row))
    if header is None:

        def is_title(row: Row) -> bool:
            odd = row.count != survey.count or len(row.filled) < survey.width
            return row.is_comment or (odd and (row.words > 0 or not row.numbers))

        titles = list(takewhile(is_title, survey.head))
        _note_left_out(titles, "above the data", report)
        return len(titles)

    start = header.position + depth
    for row in survey.head[start : start + 3]:
        if _RULE.fullmatch(row.text):
            start += 1
        elif is_subhead(row, header, survey):
            report.doubt(
                f"Left out {report.place(row.line)} ({quoted(row.text)}), which reads like units or a "
                "second row of names.",
                "Read it as data",
                first_row=row.line,
            )
            start += 1
        else:
            break
    return start


def _last_row(grid: Grid, survey: Survey, start: int, options: ReadOptions, report: Report) -> int:
    if options.last_row is not None:
        return int(np.searchsorted(grid.lines, options.last_row, side="right"))
    rows = [row for row in survey.tail if row.position > start]
    # Whatever follows an empty line, if none of it is a full row of data, is set apart as notes.
    loose = list(takewhile(lambda row: not survey.is_data(row), rows[::-1]))[::-1]
    apart = next((row.position for row in loose if row.after_gap), len(grid))
    if not survey.number_columns or grid.lines[-1] - grid.lines[start - 1] > 1.8 * (len(grid) - start) > 9:
        apart = len(grid)  # no way to tell, or an empty line after every row

    def is_below(row: Row) -> bool:
        return _is_note(row, survey, row.position >= apart, report)

    below = list(takewhile(is_below, rows[::-1]))[::-1]
    # Split at its spaces, a note often has a year that happens to fall under a number column.
    by_chance = report.separator == SPACES
    with_numbers = [row for row in below if row.numbers > (row.words if by_chance else 0)]
    if with_numbers:
        row = with_numbers[-1]
        report.doubt(
            f"Left out {report.place(*(row.line for row in with_numbers))} ({quoted(row.text)}), which "
            "reads like a total or a note rather than an observation.",
            "Read it as data",
            last_row=row.line,
        )
    _note_left_out([row for row in below if row not in with_numbers], "below the table", report)
    return len(grid) - len(below)


def _is_note(row: Row, survey: Survey, apart: bool, report: Report) -> bool:
    if row.numbers > row.words and row.count == survey.count and not apart:
        return False
    if not row.words and row.count == survey.count and survey.marks_missing(row) and not apart:
        return False
    if row.is_comment or _NOTE.match(row.text) or _RULE.fullmatch(row.text):
        return True
    if row.numbers > row.words:
        return apart and row.count != survey.count and not row.cells[0][:1].isdigit()
    if row.count != survey.count or (apart and (row.words or len(row.filled) < survey.width)):
        return True
    # Three words in a text column may be the name of a row whose values are all missing.
    sentence = len(row.text.split()) > (2 if row.words else 3) and not row.numbers
    return sentence and (len(row.filled) == 1 or (report.separator == SPACES and row.words > 1))


def _without_interruptions(
    grid: Grid, survey: Survey, header: Row | None, positions: np.ndarray, report: Report
) -> np.ndarray:
    """Leave out comments between rows, and the header where files were joined end to end."""
    first = grid.columns[0]
    suspect = flags(pc.starts_with(first, "#"))
    if suspect.mean() > 0.5 and len(grid) > 20:
        suspect[:] = False  # labels such as "#12"
    if header and header.words:
        repeated = np.ones(len(grid), dtype=bool)
        for index in [index for index, cell in enumerate(header.cells) if cell][:2]:
            repeated &= flags(pc.equal(grid.columns[index], header.cells[index]))
        suspect = suspect | repeated
    comments, repeats = [], []
    for row in survey.rows(positions[suspect[positions]]):
        if header and row.cells == header.cells:
            repeats.append(row)
        elif row.is_comment and (row.count != survey.count or (not row.numbers and row.cells[0][1:2] in " ")):
            comments.append(row)
    _note_left_out(comments, "as a comment", report)
    _note_left_out(repeats, "as a repeat of the header", report)
    return positions[~np.isin(positions, [row.position for row in comments + repeats])]


def _note_left_out(rows: list[Row], why: str, report: Report) -> None:
    if rows:
        report.note(f"Left out {report.place(*(row.line for row in rows))} {why} ({quoted(rows[0].text)}).")


def _match_widths(names: list[str] | None, body: Grid, survey: Survey, report: Report) -> list[str]:
    """A name, perhaps blank, for every column, once it is sure that each cell is under its own name."""
    reach = np.zeros(len(body), dtype=int)
    for index, column in enumerate(body.columns):
        reach[filled(column)] = index + 1
    if names is None:
        names = [""] * survey.count
    elif _has_row_names(names, body, reach):
        short_header = "The header is one name short, as R writes it, so the first column is called 'row'."
        if len(names) in survey.number_columns or body.columns[0][0].as_py() == "1":
            report.note(short_header)
        else:
            report.doubt(f"{short_header} If it is the last column that lacks a name, name it in the file.")
        names = ["row", *names]

    def refuse(position: int, remedy: str) -> RaggedRows:
        text = " ".join(filter(None, body.row(position)))
        return RaggedRows(
            f"Line {body.lines[position]} ({quoted(text)}) has {body.counts[position]} cells, "
            f"but the table has {len(names)} columns. {remedy}"
        )

    if (long := np.flatnonzero(reach > len(names))).size:
        raise refuse(
            long[0],
            "Put quotes around a cell that holds the separator, name every column, or choose another "
            "separator or header.",
        )
    needed = max(reach.max(), max((index + 1 for index, name in enumerate(names) if name), default=0))
    short = np.flatnonzero(body.counts < needed)
    if short.size and report.separator == SPACES:
        raise refuse(short[0], "Write NA for a missing value, and put quotes around a name with spaces.")
    if short.size:
        report.doubt(
            f"There are fewer cells than columns in {report.place(*body.lines[short])}. The last columns "
            "were taken to be missing there; check that no cell was dropped further left."
        )
    return names


def _has_row_names(names: list[str], body: Grid, reach: np.ndarray) -> bool:
    if reach.max() != len(names) + 1 or np.median(reach) <= len(names) or (body.counts <= len(names)).any():
        return False
    first = body.columns[0]
    decimals = pc.all(pc.match_substring_regex(first, r"^-?\d*[.,]\d+$")).as_py()
    return bool(filled(first).all() and not decimals and pc.count_distinct(first).as_py() == len(body))
