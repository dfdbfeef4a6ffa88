"""The optional choices about columns: logarithms, row labels and known groups."""

import pandas as pd
import streamlit as st

from sucncw import limits
from sucncw.evidence.describe import describe_columns
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.widgets import kept


def summary() -> pd.DataFrame:
    """`describe_columns` of the open table."""
    return state.cached("data.summary", None, lambda: describe_columns(state.require_analysis().table))


def draw() -> None:
    columns = summary()
    if not (columns["kind"] == "number").any():
        st.warning(
            "No column holds numbers, so there is nothing to fit yet. If some should, check the separator "
            "and the decimal mark under “Change how the file is read”.",
            icon=":material/warning:",
        )
    logs, label, group = st.columns(3)
    with logs:
        positive = list(columns.index[columns["positive"]])
        kept(st.multiselect, "logs", [], "Add the log of", options=positive, **_optional("log"))
    with label:
        kept(st.selectbox, "label", None, "Row labels", options=list(columns.index), **_optional("label", True))
    with group:
        few = list(columns.index[columns["distinct"].between(2, limits.MAX_LEVELS)])
        kept(st.selectbox, "group", None, "Known groups", options=few, **_optional("group", True))


def _optional(term: str, clearable: bool = False) -> dict[str, str | None]:
    return {"placeholder": "Optional", "help": explain(term)} | ({"index": None} if clearable else {})
