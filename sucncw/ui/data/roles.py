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
    has_numbers, positive, few = state.cached("data.roles", None, _candidates)
    if not has_numbers:
        st.warning(
            "No column holds numbers, so there is nothing to fit yet. If some should, check the separator "
            "and the decimal mark under “Change how the file is read”.",
            icon=":material/warning:",
        )
    logs, label, group = st.columns(3)
    with logs:
        kept(st.multiselect, "logs", [], "Add the log of", options=positive, **_optional("log"))
    with label:
        kept(st.selectbox, "label", None, "Row labels", options=summary().index.tolist(), **_optional("label", True))
    with group:
        kept(st.selectbox, "group", None, "Known groups", options=few, **_optional("group", True))


def _candidates() -> tuple[bool, list[str], list[str]]:
    """Whether any column holds numbers, those that have a logarithm, and those that could be groups."""
    columns = summary()
    few = columns["distinct"].between(2, limits.MAX_LEVELS)
    return (
        "number" in columns["kind"].tolist(),
        columns.index[columns["positive"]].tolist(),
        columns.index[few].tolist(),
    )


def _optional(term: str, clearable: bool = False) -> dict[str, str | None]:
    return {"placeholder": "Optional", "help": explain(term)} | ({"index": None} if clearable else {})
