"""The form with which a user overrides the reader."""

from typing import Any

import streamlit as st

from sucncw.files.reading.encoding import CODE_PAGES
from sucncw.files.reading.options import ALIGNED, DROP, KEEP, ONE_COLUMN, SEPARATOR_NAMES, SPACES, ReadOptions
from sucncw.files.reading.report import Report
from sucncw.files.reading.source import STATES_ENCODING

_ENCODINGS = {"UTF-8": "UTF-8", "UTF-16": "UTF-16"} | {code: f"{name} ({code})" for code, name in CODE_PAGES.items()}
_SEPARATORS = {mark: name.capitalize() for mark, name in SEPARATOR_NAMES.items()} | {
    SPACES: "Spaces",
    ALIGNED: "Aligned columns",
    ONE_COLUMN: "None: one column",
}
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}


def overrides_form(key: str, options: ReadOptions, report: Report | None, columns: list[str]) -> ReadOptions | None:
    """Draw the choices that apply to the file, all of them without a report. Returns them once submitted."""
    as_read = report or Report()
    chosen: dict[str, Any] = {"sheet": options.sheet}

    def select(name: str, label: str, names: dict[str, str], **more: Any) -> None:
        current, detected = getattr(options, name), getattr(as_read, name)
        offered = list(names)
        if current is not None and current not in names:
            offered.append(current)
        chosen[name] = st.selectbox(
            label,
            offered,
            None if current is None else offered.index(current),
            format_func=lambda value: names.get(value, value),
            placeholder=_automatic(names.get(detected, detected)),
            key=f"{key}.{name}",
            **more,
        )

    def line(name: str, label: str, least: int, hint: str) -> None:
        chosen[name] = st.number_input(
            label,
            least,
            value=getattr(options, name),
            placeholder=_automatic(getattr(as_read, name)),
            key=f"{key}.{name}",
            help=f"{hint} Count as your editor or spreadsheet does, from 1.",
        )

    def several(name: str, label: str, offered: list[str], **more: Any) -> None:
        current = list(getattr(options, name))
        chosen[name] = st.multiselect(
            label, list(dict.fromkeys(offered + current)), current, key=f"{key}.{name}", **more
        )

    with st.form(key, border=False):
        with st.container(horizontal=True):
            if report is None:
                chosen["sheet"] = (
                    st.text_input("Sheet or member", placeholder="Name or number", key=f"{key}.sheet") or None
                )
            if as_read.format not in STATES_ENCODING:
                select("encoding", "Encoding", _ENCODINGS, help="Change it if letters look wrong.")
            if as_read.format == "text":
                select("separator", "Separator", _SEPARATORS, accept_new_options=True, help="Or type another.")
            select("decimal", "Decimal mark", _DECIMALS)
        if report is None or report.header is not None:
            with st.container(horizontal=True):
                line("header", "Line with the names", 0, "Enter 0 if the columns have no names.")
                line("first_row", "First line of data", 1, "Lines between the names and it are left out.")
                line("last_row", "Last line of data", 1, "Lines below it are left out.")
        if columns:
            with st.container(horizontal=True):
                several(
                    "missing",
                    "Also treat as missing",
                    ["-99", "-999", "999", "9999"],
                    accept_new_options=True,
                    placeholder="Type a word or a code",
                    help="Empty cells, NA, a lone point and spreadsheet errors are always missing. "
                    "Type age=99 for a code in one column only.",
                )
                several("text_columns", "Keep as text", columns, placeholder="Columns", help="For ids and codes.")
                several(
                    "number_columns",
                    "Read as numbers",
                    columns,
                    placeholder="Columns",
                    help="Any cell that is not a number becomes missing.",
                )
                flag = "Keeps the number of a cell such as 33.1 p."
                several("flagged_columns", "Drop flags in", columns, placeholder="Columns", help=flag)
            several("drop_rows", "Leave out lines", [], accept_new_options=True, placeholder="Type a line's number")
            keep = st.checkbox(
                "Keep rows that look like totals or means", options.summary_rows == KEEP, key=f"{key}.summary_rows"
            )
            chosen["summary_rows"] = KEEP if keep else DROP
        with st.container(horizontal=True):
            if st.form_submit_button("Read again"):
                return ReadOptions(**chosen)
            automatic = ReadOptions(sheet=options.sheet)
            if options != automatic and st.form_submit_button("Undo my changes", type="tertiary"):
                return automatic
    return None


def _automatic(detected: object) -> str:
    return "Automatic" if detected is None else f"Automatic: {detected}"
