"""Opening a file, saying how it was read, and reading it again another way."""

import secrets
from dataclasses import replace
from typing import Any, NoReturn

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.report import Report
from sucncw.jobs import rereading
from sucncw.jobs.store import Analysis
from sucncw.ui import server, state
from sucncw.ui.data import readings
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
    """Open the file, or return why it is refused."""
    try:
        with st.spinner("Reading the table"):
            state.open_analysis(rereading.read_upload(server.store(), name, data, options))
    except SucncwError as error:
        return str(error)
    st.rerun()


def draw(analysis: Analysis) -> None:
    """How the open table was read. An example or a reopened analysis has no file, and shows nothing."""
    if not analysis.has_source or state.choice(rereading.REPORT) is None:
        return
    report = Report.from_dict(state.choice(rereading.REPORT))
    options = rereading.options_of(analysis)

    def read_again(new: ReadOptions) -> NoReturn:
        with st.spinner("Reading the table"):
            readings.show(rereading.read_again(server.store(), analysis, new))

    if len(report.sheets) > 1:
        key = _fresh_key("data.sheet")
        title = "Sheet" if "workbook" in report.format else "Table to read"
        sheet = st.selectbox(title, report.sheets, report.sheets.index(str(report.sheet)), key=key, width=420)
        if sheet != report.sheet:
            with guard(), st.spinner("Reading the table"):
                readings.show(rereading.read_sheet(server.store(), analysis, sheet))

    with st.container():  # always there, so that what follows keeps its place and stays open
        readings.draw_notices()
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
        new = overrides_form(_fresh_key("data.overrides"), options, report, list(analysis.table.columns))
        if new is not None:
            read_again(new)
    readings.draw_others(analysis)


def _fresh_key(name: str) -> str:
    """A widget's key that is new each time a reading is opened.

    A user leaves a reading by changing one of its widgets, and the browser may still report that change on their
    return. Under the same key, two sheets would then open each other without end.
    """
    return f"{name}-{state.cached('data.visit', None, secrets.token_hex)[:8]}"


def _with_fix(options: ReadOptions, fix: dict[str, Any]) -> ReadOptions:
    changes: dict[str, Any] = {
        name: (*getattr(options, name), *value) if isinstance(value, list) else value for name, value in fix.items()
    }
    if "header" in fix:  # the columns get other names
        changes = {"text_columns": (), "number_columns": (), "flagged_columns": (), "first_row": None} | changes
    return replace(options, **changes)
