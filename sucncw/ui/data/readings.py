"""The readings of one upload: telling them apart, and moving from one to another."""

from typing import Any, NoReturn

import streamlit as st

from sucncw.jobs import rereading
from sucncw.jobs.rereading import Reading
from sucncw.jobs.store import Analysis
from sucncw.model.words import counted, listed
from sucncw.ui import navigation, server, state
from sucncw.ui.messages import escape

_NOTICES = "data.notices"
_SETTINGS = {
    "encoding": "encoding {}",
    "separator": "separator '{}'",
    "decimal": "decimal mark '{}'",
    "header": "names in line {}",
    "first_row": "from line {}",
    "last_row": "to line {}",
    "missing": "{} as missing",
    "text_columns": "{} as text",
    "number_columns": "{} as numbers",
    "flagged_columns": "flags dropped in {}",
    "summary_rows": "totals kept",
    "drop_rows": "without line {}",
}


def describe(analysis: Analysis) -> str:
    """Its size and what was read, as in "118 rows, 'Data', from line 6, fitted"."""
    parts = []
    if (rows := analysis.count_rows()) is not None:
        parts.append(counted(rows, "row"))
    if sheet := rereading.sheet_of(analysis):
        parts.append(f"'{sheet}'")
    for name, value in rereading.options_of(analysis).to_dict().items():
        if name == "header" and value == 0:
            parts.append("no line of names")
        elif name in _SETTINGS:
            words = listed([str(item) for item in value]) if isinstance(value, tuple) else value
            parts.append(_SETTINGS[name].format(words))
    if analysis.result_stamp("fit"):
        parts.append("fitted")
    elif analysis.choices().get("model"):
        parts.append("model chosen")
    return ", ".join(parts)


def show(reading: Reading) -> NoReturn:
    """Open a reading. Its notices are kept with the model that they speak of."""
    state.open_analysis(reading.analysis)
    _notices().update(model=state.choice("model"), sentences=reading.notices)
    st.rerun()


def draw_notices() -> None:
    notices = _notices()
    if notices.get("sentences") and notices["model"] == state.choice("model"):
        st.info(escape(" ".join(notices["sentences"])), icon=":material/info:")


def _notices() -> dict[str, Any]:
    return state.cached(_NOTICES, None, dict)


def others(analysis: Analysis) -> list[Analysis]:
    """The upload's other readings. Finding them opens every analysis, so it is done once for each that is opened."""
    readings = state.cached("data.readings", None, lambda: server.store().other_readings(analysis))
    return [other for other in readings if other.exists]


def draw_others(analysis: Analysis) -> None:
    readings = others(analysis)
    if not readings:
        return
    title = f"Other readings ({len(readings)})"
    with st.expander(title, icon=":material/layers:"), st.container(gap="xsmall", key="readings"):
        st.caption("Each way in which you have read this file keeps its own model and results.")
        for other in readings:
            address = {navigation.ID_PARAMETER: other.id}
            navigation.page_link("data", escape(describe(other)), icon=":material/table:", query_params=address)
