"""A fit's tables as one Excel workbook, with numbers in full and text that never runs."""

import io
import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from sucncw.export.chosen import find_steps
from sucncw.export.findings import Findings
from sucncw.export.methods import methods_paragraph
from sucncw.export.words import model_sentences, settings
from sucncw.model.results.summary import model_lines

MOST_DATA_CELLS = 1_000_000  # Writing a million takes several seconds.
_EXACT_INTEGERS = 10**15  # Excel keeps 15 digits.
_WIDTHS = 11, 40


def to_excel(findings: Findings) -> bytes:
    """A sheet about the fit, a sheet a table, and the data with their clusters unless they are very large."""
    findings = findings.judged()
    packed, data = io.BytesIO(), findings.fit.annotated(expected=True)
    with_data = data.size <= MOST_DATA_CELLS
    with Workbook(packed, {"in_memory": True}) as book:
        _about(book, findings, with_data)
        for name, table in findings.tables.items():
            _sheet(book, name, table.frame, map(table.heading, table.frame.columns))
        if with_data:
            _sheet(book, "data", data, map(str, data.columns))
    return packed.getvalue()


def _about(book: Workbook, findings: Findings, with_data: bool) -> None:
    fit = findings.fit
    data_note = "Every row with its cluster, category and probabilities."
    lines = [
        ("Analysis", findings.title),
        ("Result", " ".join(findings.result)),
        ("Differences", " ".join(findings.differences)),
        ("Verdict", findings.verdict),
        ("Limits of the verdict", " ".join(findings.assessment.limits) if findings.assessment else ""),
        *(("Warning", warning) for warning in fit.warnings),
        ("Model", " ".join([*model_sentences(fit), *(f"{line}." for line in model_lines(fit.core))])),
        ("Methods", methods_paragraph(findings, find_steps(findings))),
        *(("Equation", formula) for formula in fit.spec.formulas),
        *settings(fit).items(),
        *((f"Sheet {name}", f"{table.title}. {table.note}".strip()) for name, table in findings.tables.items()),
        ("Sheet data", data_note if with_data else "Left out for its size. Download it as CSV."),
    ]
    sheet = book.add_worksheet("about")
    sheet.set_column(0, 0, 24, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 110, book.add_format({"text_wrap": True, "valign": "top"}))
    for row, cells in enumerate(line for line in lines if line[1]):
        for place, text in enumerate(cells):
            _write(sheet, row, place, text)


def _sheet(book: Workbook, name: str, frame: pd.DataFrame, headings: Iterable[str]) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.set_row(0, None, book.add_format({"bold": True, "bottom": 1}))
    for place, (heading, (_, values)) in enumerate(zip(headings, frame.items(), strict=True)):
        cells = values.to_numpy(object, na_value=None).tolist()
        longest = max(len(text) for text in [heading, *cells[:200]] if isinstance(text, str))
        sheet.set_column(place, place, min(max(longest + 2, _WIDTHS[0]), _WIDTHS[1]))
        for row, value in enumerate([heading, *cells]):
            if value is not None:
                _write(sheet, row, place, value)


def _is_exact_number(value: Any) -> bool:
    """Whether a spreadsheet's floats can hold the value."""
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, Real) and abs(float(value)) < _EXACT_INTEGERS


def _write(sheet: Worksheet, row: int, place: int, value: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, place, value)
    elif _is_exact_number(value):
        sheet.write_number(row, place, value)
    elif (text := str(value)).startswith("<r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, place, text)
