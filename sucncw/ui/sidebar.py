"""The sidebar: the steps, the open analysis, and on one's own computer the recent ones."""

from datetime import datetime
from urllib.parse import urlsplit

import streamlit as st

from sucncw import __version__
from sucncw.jobs.settings import is_loopback
from sucncw.jobs.store import Analysis
from sucncw.ui import navigation, saving, server, state
from sucncw.ui.messages import escape, guard

_RECENT = 8


def draw() -> None:
    with st.sidebar, guard():
        with st.container(key="steps", gap="small"):
            for name in navigation.STEPS:
                navigation.link(name, width="stretch")
        analysis = state.current_analysis()
        if analysis is not None:
            _open_analysis(analysis)
        if _is_own_computer():
            _recent(analysis)
        if (days := server.store().keep_days) is not None:
            st.caption(
                "This server is shared. Keep this page's address to come back: anyone who has it can see "
                f"the analysis. An analysis is deleted after {days:g} day{'s' * (days != 1)} without use."
            )
        st.caption(f"sucncw {__version__}")


def _open_analysis(analysis: Analysis) -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{escape(analysis.name or 'Untitled')}**")
        if analysis.has_table:
            with guard():
                st.caption("{:,} rows × {:,} columns".format(*analysis.table.shape))
                saving.save_button(analysis, "Save to a file", type="tertiary")
        # The key closes the popover once its analysis is gone.
        with st.popover("Delete", icon=":material/delete:", type="tertiary", key=state.widget_key("delete")):
            st.write("Delete this analysis from the server, with its table and results? There is no undo.")
            if st.button("Delete for good", type="primary"):
                server.scheduler().delete(analysis)
                state.open_analysis(None)
                navigation.go("data")


def _is_own_computer() -> bool:
    """A single-user launch, asked by its own name and not through a proxy."""
    headers = st.context.headers
    proxied = "X-Forwarded-For" in headers or "Forwarded" in headers
    return not server.is_shared() and not proxied and is_loopback(urlsplit(f"//{headers.get('Host')}").hostname)


def _recent(current: Analysis | None) -> None:
    others = [other for other in server.store().recent(_RECENT) if current is None or other.id != current.id]
    if not others:
        return
    with st.expander("Recent analyses", expanded=current is None, type="compact"), st.container(gap="small"):
        for other in others:
            navigation.link(
                "results" if other.result_stamp("fit") else "data",
                f"{escape(other.name)} :gray[{datetime.fromtimestamp(other.last_used):%d %b %H:%M}]",
                icon=":material/history:",
                query_params={navigation.ID_PARAMETER: other.id},
            )
