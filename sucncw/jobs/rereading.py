"""Reading an uploaded file, and reading it again with other options.

A reading is one table made from the upload. An analysis's table never changes, so each reading is an analysis of its
own, with its own choices and results. `Store.other_readings` finds them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.columns import is_numeric
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.reader import read
from sucncw.files.reading.report import Report
from sucncw.jobs.carrying import carry_choices
from sucncw.jobs.store import Analysis, Store

# The choices that say how the table was read.
OPTIONS, REPORT, LABELS = "data.options", "data.report", "data.labels"


class Reading(NamedTuple):
    """The analysis to open, and sentences that tell the user what became of the choices and results."""

    analysis: Analysis
    notices: list[str]


def read_upload(store: Store, name: str, source: bytes, options: ReadOptions) -> Analysis:
    """A new analysis of a file, which is kept with it."""
    table, report = read(source, options)
    return store.create(table, name, choices={"label": _likely_label(table)} | _record(options, report), source=source)


def read_again(store: Store, analysis: Analysis, options: ReadOptions) -> Reading:
    """The analysis of the same upload under these options.

    Options that give the table of an earlier reading lead back to that analysis, as it was left. Any others make a
    new one, which takes over the choices that still apply. `analysis` itself stays, unless it is corrected before
    any work was done in it: the sheet and the columns are the same, and it has no model, result or job.
    """
    source = analysis.source()
    if source is None:
        raise SucncwError("This analysis does not have the file that its table came from. Upload the file again.")
    table, report = read(source, options)
    record = _record(options, report)
    same_sheet = sheet_of(analysis) == report.sheet
    if same_sheet and analysis.holds(table):
        analysis.set_choices(**record)
        return Reading(analysis, [])

    choices, notices = carry_choices(analysis, table, lambda: _new_numbers(analysis, source, report))
    target = next((one for one in _readings_of_sheet(store, analysis, report.sheet) if one.holds(table)), None)
    if target is None:
        choices = {"label": _likely_label(table)} | choices | record
        target = store.create(table, analysis.name, choices=choices, source=source, like=analysis)
    elif _has_work(target):
        target.set_choices(**record)
        return _back_to(target)
    else:
        target.set_choices(**_joined(target.choices(), choices), **record)

    if analysis.names("results") or analysis.names("jobs"):
        notices.append("Your results stay with their own table, under “Other readings”.")
    elif same_sheet and list(analysis.table.columns) == list(table.columns) and not _has_work(analysis):
        analysis.delete()
    return Reading(target, notices)


def read_sheet(store: Store, analysis: Analysis, sheet: str) -> Reading:
    """Another sheet of the upload. One that has been open before is read as it was then."""
    earlier = next(iter(_readings_of_sheet(store, analysis, sheet)), None)
    if earlier is None:
        current = options_of(analysis)
        return read_again(store, analysis, ReadOptions(sheet=sheet, decimal=current.decimal, missing=current.missing))
    if _has_work(earlier):
        return _back_to(earlier)
    return read_again(store, analysis, options_of(earlier))


def options_of(analysis: Analysis) -> ReadOptions:
    return ReadOptions(**analysis.choices().get(OPTIONS) or {})


def sheet_of(analysis: Analysis) -> str | None:
    """The sheet, member or table of the upload that was read; None for a file that has only one."""
    return (analysis.choices().get(REPORT) or {}).get("sheet")


def _record(options: ReadOptions, report: Report) -> dict[str, Any]:
    return {OPTIONS: options.to_dict(), REPORT: report.to_dict(), LABELS: report.labels}


def _readings_of_sheet(store: Store, analysis: Analysis, sheet: str | None) -> list[Analysis]:
    return [other for other in store.other_readings(analysis) if sheet_of(other) == sheet]


def _has_work(analysis: Analysis) -> bool:
    return bool(analysis.choices().get("model") or analysis.names("results") or analysis.names("jobs"))


def _back_to(earlier: Analysis) -> Reading:
    notice = "This reading is as you left it, with its own model, rows set aside and results."
    return Reading(earlier, [notice])


def _joined(own: Mapping[str, Any], carried: Mapping[str, Any]) -> dict[str, Any]:
    """The choices that a reading without a model gains. It keeps its own, and adds the logarithms of the other."""
    gained = {name: value for name, value in carried.items() if not own.get(name)}
    if own.get("logs") and carried.get("logs"):
        gained["logs"] = list(dict.fromkeys([*own["logs"], *carried["logs"]]))
    return gained


def _new_numbers(analysis: Analysis, source: bytes, new: Report) -> dict[int, int] | None:
    """For each row of the analysis that the new reading has too, its number there. Rows count from 1.

    A row is known by its line in the file. None where rows cannot be matched: the sheet is another, or the analysis's
    options no longer give its table, as after an upgrade of the reader.
    """
    if sheet_of(analysis) != new.sheet:
        return None
    try:
        table, old = read(source, options_of(analysis))
    except SucncwError:
        return None
    if not analysis.holds(table):
        return None
    by_line = {line: number for number, line in enumerate(new.row_lines.tolist(), 1)}
    return {number: by_line[line] for number, line in enumerate(old.row_lines.tolist(), 1) if line in by_line}


def _likely_label(table: pd.DataFrame) -> str | None:
    """The first text column that tells the rows apart, but not numbers spoiled by a stray word."""
    for name in table.columns[:3]:
        head = table[name].head(1000)
        if not is_numeric(head) and head.is_unique and not head.astype(str).str.contains(r"\d[.,]\d+$").any():
            return name
    return None
