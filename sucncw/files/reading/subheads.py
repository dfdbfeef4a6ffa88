"""Rows between the header and the data: units, column numbers, and the lower half of a header in two rows."""

import math
import re
from itertools import pairwise

from sucncw.files.reading.header import YEAR, is_units
from sucncw.files.reading.numerals import looks_numeric
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.report import Report, quoted
from sucncw.files.reading.rows import Row, Survey

_COLUMN_NUMBER = re.compile(r"[(\[-]?(\d{1,4})[)\]]?")


def find_two_rows(survey: Survey, options: ReadOptions) -> tuple[Row, Row] | None:
    """A row of headings that each span columns, and the row that tells those columns apart."""
    if options.header == 0:
        return None
    if len(survey.head) > 3 and survey.head[1].line < (options.first_row or math.inf):
        upper, lower, third = survey.head[:3]
        depth = len(third.filled)
        if names_index(third, upper, survey) and not any(lower.cells[:depth]) and all(lower.cells[depth:]):
            return upper, lower
    for upper, lower in pairwise(survey.head[: 2 if options.header else 30]):
        if lower.line >= (options.first_row or lower.line + 1) or (survey.is_data(upper) and survey.is_data(lower)):
            break
        if _belong_together(upper, lower, survey):
            return upper, lower
    return None


def names_index(row: Row, upper: Row, survey: Survey) -> bool:
    """Whether a row under two rows of names only names the first columns, as pandas writes a table's index."""
    depth = len(row.filled)
    if row.numbers or not all(row.cells[:depth]) or any(upper.cells[:depth]) or not any(upper.cells[depth:]):
        return False
    labels = {cell for other in survey.below(row) for cell in other.cells[:depth]}
    return labels.isdisjoint(row.filled) and not survey.is_observation(row)


def joined_names(upper: Row, lower: Row, report: Report) -> list[str]:
    """Names such as "Sales 2022"."""
    names = _join(upper, lower)
    example = next(name for name, own in zip(names, lower.cells, strict=True) if name != own != "")
    text = f"The names were put together from {report.place(upper.line, lower.line)}, as in {quoted(example)}."
    if lower.numbers:
        report.doubt(text, f"Read {report.place(lower.line)} as data", header=upper.line, first_row=lower.line)
    else:
        report.note(text)
    return names[: max(upper.count, lower.count)]


def is_subhead(row: Row, header: Row, survey: Survey) -> bool:
    """Whether a row just under the header says more about the columns, and is no observation."""
    below = survey.below(row)
    if row.is_comment or survey.is_observation(row):
        return False
    if row.numbers:
        return _numbers_columns(row, below, survey) or _dates_columns(row, below, survey)
    if is_units(row):
        return True
    if len(row.filled) == 1 and row.cells[0]:  # statistical offices put the name of the first column here
        return header.position > 0 and header.numbers > 0 and row.position == header.position + 1
    return row.words > 1 and row.words >= len(survey.number_columns) - 1


def _belong_together(upper: Row, lower: Row, survey: Survey) -> bool:
    columns = survey.number_columns
    if len(columns) < 2 or upper.is_comment or lower.after_gap or len(set(upper.filled)) < 2:
        return False
    above, own = [upper.cells[index] for index in columns], [lower.cells[index] for index in columns]
    if all(above) and len(set(above)) == len(above):
        return False  # no heading spans columns
    # The columns that only the upper row names. A cell merged down is in both rows.
    alone = [index for index, cell in enumerate(upper.cells) if cell and lower.cells[index] in ("", cell)]
    parts = [cell for index, cell in zip(columns, own, strict=True) if index not in alone]
    if len(parts) < 2 or not all(parts) or upper.cells[0].endswith(":"):
        return False
    period = len(set(parts))
    if lower.numbers:
        repeats = 1 < period < len(parts) and parts == parts[:period] * (len(parts) // period)
        spans = len(set(filter(None, above))) >= len(parts) // period
        years = all(map(YEAR.fullmatch, parts)) and (bool(alone) or period < len(parts))
        if upper.numbers or not (years or (repeats and spans)):
            return False
    elif lower.words < len(parts) or (not alone and period == len(parts)):
        return False
    names = _join(upper, lower)
    distinct = len({names[index] for index in columns}) == len(columns)
    return distinct and any(name != cell != "" for name, cell in zip(names, lower.cells, strict=True))


def _join(upper: Row, lower: Row) -> list[str]:
    names, heading = [], ""
    for above, own in zip(upper.cells, lower.cells, strict=True):
        alone = own in ("", above)
        heading = above or heading
        names.append(above if alone else f"{heading} {own}".strip())
        heading = "" if alone else heading
    return names


def _numbers_columns(row: Row, below: list[Row], survey: Survey) -> bool:
    """Whether a row reads (1), (2), (3). Without brackets it must also be unlike the rows below."""
    matches = {index: match for index, cell in enumerate(row.cells) if (match := _COLUMN_NUMBER.fullmatch(cell))}
    counted = [int(match[1]) for match in matches.values()]
    if len(matches) < 2 or not matches.keys() >= set(survey.number_columns):
        return False
    if counted[0] > 2 or counted != list(range(counted[0], counted[0] + len(counted))):
        return False
    if all(match[0][0] in "([" for match in matches.values()):
        return not any(all(other.cells[index].startswith("(") for index in matches) for other in below)
    over_text = any(index not in survey.number_columns for index in matches)
    return len(below) > 4 and len(matches) > 2 and (over_text or _is_foreign(row, below, survey))


def _dates_columns(row: Row, below: list[Row], survey: Survey) -> bool:
    """Whether a row gives each column's year."""
    cells = [row.cells[index] for index in survey.number_columns if row.cells[index]]
    return len(cells) > 1 and len(below) > 4 and all(map(YEAR.fullmatch, cells)) and _is_foreign(row, below, survey)


def _is_foreign(row: Row, below: list[Row], survey: Survey) -> bool:
    """Whether most of a row's numbers have another count of digits, before or after the mark, than any below."""

    def form(cell: str) -> tuple[int, bool]:
        whole, mark, _ = cell.lstrip("-").replace(",", ".").partition(".")
        return len(whole), bool(mark)

    foreign = [
        all(form(other.cells[index]) != form(row.cells[index]) for other in below if looks_numeric(other.cells[index]))
        for index in survey.number_columns
        if row.cells[index]
    ]
    return sum(foreign) >= max(2, 0.75 * len(foreign))
