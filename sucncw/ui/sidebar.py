"""The sidebar: the steps, the open analysis, and on one's own computer the recent ones."""

import streamlit as st

from sucncw import __version__
from sucncw.jobs.store import Analysis
from sucncw.model.words import counted
from sucncw.ui import navigation, saving, server, state
from sucncw.ui.data import analyses, readings
from sucncw.ui.messages import escape, guard

_RECENT = 6


def draw() -> None:
    with st.sidebar, guard():
        with st.container(key="steps", gap="small"):
            for name in navigation.STEPS:
                navigation.page_link(name, width="stretch")
        analysis = state.current_analysis()
        if analysis is not None:
            _open_analysis(analysis)
        if analyses.is_own_computer():
            _recent(analysis)
        if (days := server.store().keep_days) is not None:
            unit = "day" if days == 1 else "days"
            st.caption(
                "This server is shared. Keep this page's address to come back: anyone who has it can see "
                f"the analysis. An analysis is deleted after {days:g} {unit} without use."
            )
        st.caption(f"sucncw {__version__}")


def _open_analysis(analysis: Analysis) -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{escape(analysis.name or 'Untitled')}**")
        if analysis.has_table:
            with guard():
                rows, columns = analysis.table.shape
                st.caption(f"{counted(rows, 'row')} × {counted(columns, 'column')}")
                saving.save_button(analysis, "Save to a file", type="tertiary")
        # The key closes the popover once its analysis is gone.
        with st.popover("Delete", icon=":material/delete:", type="tertiary", key=state.widget_key("delete")):
            _delete(analysis)


def _delete(analysis: Analysis) -> None:
    """Another reading of the same file is opened next: on a shared server no other way leads to it."""
    others = readings.others(analysis)
    st.write("Delete this analysis from the server, with its table and results? There is no undo.")
    if others:
        st.write(f"The server also holds {counted(len(others), 'other reading')} of the same file.")
    with st.container(horizontal=True):
        only_this = st.button("Delete for good", type="primary")
        all_readings = bool(others) and st.button("Delete every reading for good")
    if not only_this and not all_readings:
        return
    others = server.store().other_readings(analysis)  # Another window may have made one since.
    server.scheduler().delete(analysis)
    if all_readings:
        for other in others:
            server.scheduler().delete(other)
    state.open_analysis(next((other for other in others if other.exists), None))
    navigation.go("data")


def _recent(current: Analysis | None) -> None:
    store = server.store()
    if current is None and next(store.analyses(), None) is None:
        return
    others = [other for other in store.recent(_RECENT) if current is None or other.id != current.id]
    with st.expander("Recent analyses", expanded=current is None, type="compact"), st.container(key="recent"):
        for other in others:
            with st.container(gap=None, key=f"recent-{other.id}"):
                analyses.link_to(other, escape(other.name or "Untitled"), ":material/history:")
                st.caption(analyses.last_use(other))
        analyses.link_to_list()
