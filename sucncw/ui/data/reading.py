"""Opening a file, saying how it was read, and reading it again another way."""

from dataclasses import replace
from typing import Any, NoReturn

import pandas as pd
import streamlit as st

from sucncw.errors import SucncwError
from sucncw.files.columns import is_numeric
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.reader import read
from sucncw.files.reading.report import Report
from sucncw.jobs.store import Analysis
from sucncw.ui import state
from sucncw.ui.data.labels import LABELS
from sucncw.ui.data.overrides import overrides_form
from sucncw.ui.messages import escape, guard

_DOUBTS_IN_VIEW = 4


def open_file(name: str, data: bytes, identity: str) -> None:
    """Make a file the open analysis. If it is refused, say why and offer the overrides."""
    refusal = state.cached(f"data.refusal.{name}", identity, lambda: _try(name, data, ReadOptions()))
    message = st.empty()
    with st.expander("Tell sucncw how to read it", icon=":material/tune:"):
        options = overrides_form(f"data.retry.{identity}", ReadOptions(), None, [])
    if options is not None:
        refusal = _try(name, data, options)
    message.error(escape(refusal), icon=":material/error:")


def _try(name: str, data: bytes, options: ReadOptions) -> str:
    try:
        _open(name, data, options)
    except SucncwError as error:
        return str(error)


def _open(name: str, data: bytes, options: ReadOptions, earlier: Analysis | None = None) -> NoReturn:
    with st.spinner("Reading the table"):
        table, report = read(data, options)
        choices = {"label": _likely_label(table)}
        if earlier is not None and list(earlier.table.columns) == list(table.columns):
            choices = earlier.choices()
        reading = {"data.options": options.to_dict(), "data.report": report.to_dict(), LABELS: report.labels}
        state.new_analysis(table, name, choices=choices | reading, source=data, replace=earlier is not None)


def _likely_label(table: pd.DataFrame) -> str | None:
    """The first text column that tells the rows apart, but not numbers spoiled by a stray word."""
    for name in table.columns[:3]:
        head = table[name].head(1000)
        if not is_numeric(head) and head.is_unique and not head.astype(str).str.contains(r"\d[.,]\d+$").any():
            return name
    return None


def has_file(analysis: Analysis) -> bool:
    """Whether the table was read from an upload or pasted text, which is kept with it."""
    return state.cached("data.has_file", None, lambda: analysis.source() is not None)


def draw(analysis: Analysis) -> None:
    """How the open table was read. An example or a reopened analysis has no file, and shows nothing."""
    if not has_file(analysis):
        return
    if state.choice("data.report") is None:
        return
    report = Report.from_dict(state.choice("data.report"))
    options = ReadOptions(**state.choice("data.options"))

    def read_again(new: ReadOptions) -> NoReturn:
        _open(analysis.name, analysis.source() or b"", new, analysis)

    if len(report.sheets) > 1:
        key = state.widget_key("data.sheet")
        title = "Sheet" if "workbook" in report.format else "Table to read"
        sheet = st.selectbox(title, report.sheets, report.sheets.index(str(report.sheet)), key=key, width=420)
        if sheet != report.sheet:
            with guard():
                read_again(ReadOptions(sheet=sheet, decimal=options.decimal, missing=options.missing))

    st.markdown(escape(report.describe()))
    more = None
    for number, doubt in enumerate(report.doubts[:50]):
        if number == _DOUBTS_IN_VIEW:
            more = st.expander(f"{len(report.doubts) - number} more to check")
        with more or st.container(), guard():
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(escape(doubt.text), icon=":material/warning:")
                accepted = doubt.fix and st.button(escape(doubt.offer), key=f"data.fix.{number}")
            if accepted:
                read_again(_with_fix(options, doubt.fix))

    if report.notes:
        shown = st.container() if len(report.notes) <= 5 else st.expander(f"{len(report.notes)} notes")
        shown.caption("\n".join(f"- {escape(note)}" for note in report.notes[:200]))
    with st.expander("Change how the file is read", icon=":material/tune:"), guard():
        if report.opening:
            st.code("\n".join(report.opening), language=None, line_numbers=True)
        new = overrides_form(state.widget_key("data.overrides"), options, report, list(analysis.table.columns))
        if new is not None:
            read_again(new)


def _with_fix(options: ReadOptions, fix: dict[str, Any]) -> ReadOptions:
    changes: dict[str, Any] = {
        name: (*getattr(options, name), *value) if isinstance(value, list) else value for name, value in fix.items()
    }
    if "header" in fix:  # the columns get other names
        changes = {"text_columns": (), "number_columns": (), "flagged_columns": (), "first_row": None} | changes
    return replace(options, **changes)
