"""Applying the fit to rows that the user uploads."""

from pathlib import PurePath

import pandas as pd
import streamlit as st

from sucncw import limits
from sucncw.evidence.new_rows import apply_fit, read_new_rows, source_columns
from sucncw.export.tables import to_csv
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.report import listed, quoted
from sucncw.model.results.fit import Fit
from sucncw.model.results.prediction import grouping_warnings, needed_covariates, needed_responses
from sucncw.model.words import counted
from sucncw.ui import state
from sucncw.ui.data.overrides import overrides_form
from sucncw.ui.results.parts import MOST_LISTED, heading
from sucncw.ui.widgets import escape, guard

_MOST_DOUBTS = 5


def render(fit: Fit) -> None:
    heading("Predict new rows", "prediction", escape(_what_is_needed(fit)))
    # The uploader forgets its file on leaving the tab, so the session holds it. It is never stored.
    held = st.session_state.setdefault(state.widget_key("predict.held"), {})
    key = state.widget_key("predict.upload")

    def hold() -> None:
        held.clear()
        if (file := st.session_state[key]) is not None:
            # Codes for a missing value, such as -999, mean here what they meant in the fitted table.
            options = ReadOptions(missing=(state.choice("data.options") or {}).get("missing", ()))
            held.update(name=file.name, data=file.getvalue(), identity=file.file_id, options=options)

    label = "New rows, in any format that the Data page reads"
    st.file_uploader(label, key=key, on_change=hold, max_upload_size=limits.MAX_FILE_BYTES // 1024**2)
    if not held:
        return
    report, columns = None, []
    with st.container(), guard():
        reading = fit, held["identity"], held["options"]
        new, report = state.cached("predict.rows", reading, lambda: read_new_rows(fit, held["data"], held["options"]))
        columns = list(new.columns)
        st.caption(escape(" ".join([f"{held['name']}: {report.describe()}", *report.notes[:_MOST_DOUBTS]])))
        for doubt in report.doubts[:_MOST_DOUBTS]:
            st.warning(escape(doubt.text), icon=":material/warning:")
        table, notes = state.cached("predict.table", reading, lambda: apply_fit(fit, new))
        for warning in grouping_warnings(fit.core, new):
            st.warning(escape(warning), icon=":material/warning:")
        _show(table, notes, len(columns), held["name"])
    with st.expander("Change how the file is read", icon=":material/tune:"):
        if options := overrides_form(f"predict.options.{held['identity']}", held["options"], report, columns):
            held["options"] = options
            st.rerun()


def _what_is_needed(fit: Fit) -> str:
    covariates, responses = (
        listed([quoted(name) for name in source_columns(fit, names)], limits.MAX_MODEL_COLUMNS)
        for names in (needed_covariates(fit.core), needed_responses(fit.core, fit.data))
    )
    first = f"Upload a table with {covariates}" if covariates else "Upload a table"
    text = f"{first} to predict the responses. If it has {responses} too, each row also gets its cluster and category."
    if fit.spec.group is not None:
        text += f" Rows that share a value of {quoted(fit.spec.group)} are judged together."
    return text


def _show(table: pd.DataFrame, notes: list[str], n_given: int, name: str) -> None:
    if notes:
        st.info(escape(" ".join(notes)), icon=":material/info:")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Download the predictions",
            lambda: to_csv(table),
            f"{PurePath(name).stem}-predictions.csv",
            "text/csv",
            type="primary",
            icon=":material/download:",
            on_click="ignore",
        )
        more = f" The first {MOST_LISTED:,} are shown; the download has all." if len(table) > MOST_LISTED else ""
        st.caption(f"{counted(len(table), 'new row')}.{more}")
    added, given = list(table.columns[n_given:]), list(table.columns[:n_given])
    shown = table.head(MOST_LISTED)[added + given]
    shown.index = pd.RangeIndex(1, len(shown) + 1, name="row")
    small = [name for name, values in shown.select_dtypes(float).items() if values.abs().max() < 0.01]
    formats = dict.fromkeys(small, "%.4g") | {name: "%.3f" for name in added if name.startswith("probability_")}
    titles = {name: name[0].upper() + name[1:].replace("_", " ", 1) for name in added}
    config = {name: st.column_config.Column(title) for name, title in titles.items()}
    config |= {name: st.column_config.NumberColumn(titles.get(name), format=style) for name, style in formats.items()}
    st.dataframe(shown, column_config=config, placeholder="missing")
