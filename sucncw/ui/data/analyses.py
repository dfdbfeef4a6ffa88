"""The list of all stored analyses, to open, rename and delete. It is shown only on one's own computer."""

from datetime import datetime
from math import ceil
from urllib.parse import urlsplit

import streamlit as st

from sucncw.jobs.settings import is_loopback
from sucncw.jobs.store import MAX_NAME, Analysis
from sucncw.ui import navigation, server, state
from sucncw.ui.data import readings
from sucncw.ui.messages import escape, guard

_VIEW_PARAMETER, _VIEW = "view", "analyses"  # in the Data page's address, so that any other link leaves the list
_A_PAGE = 12


def is_own_computer() -> bool:
    """A single-user launch, asked by its own name and not through a proxy."""
    headers = st.context.headers
    proxied = "X-Forwarded-For" in headers or "Forwarded" in headers
    return not server.is_shared() and not proxied and is_loopback(urlsplit(f"//{headers.get('Host')}").hostname)


def is_asked_for() -> bool:
    return st.query_params.get(_VIEW_PARAMETER) == _VIEW and is_own_computer()


def link_to_list() -> None:
    address = {_VIEW_PARAMETER: _VIEW}
    if (current := state.current_analysis()) is not None:
        address[navigation.ID_PARAMETER] = current.id
    navigation.page_link("data", "All analyses", icon=":material/folder_open:", query_params=address)


def link_to(analysis: Analysis, label: str, icon: str) -> None:
    """A link to the page that shows the most of an analysis."""
    if not analysis.has_table:
        page = "learn"
    elif analysis.result_stamp("fit"):
        page = "results"
    else:
        page = "data"
    navigation.page_link(page, label, icon=icon, query_params={navigation.ID_PARAMETER: analysis.id})


def last_use(analysis: Analysis) -> str:
    used = datetime.fromtimestamp(analysis.last_used)
    return f"{used:%d %b %H:%M}" if used.year == datetime.now().year else f"{used:%d %b %Y}"


def draw() -> None:
    analyses = list(server.store().analyses())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("All analyses", anchor=False)
        if len(analyses) > _A_PAGE:
            words = st.text_input(
                "Find by name",
                key="analyses.find",
                placeholder="Find by name",
                label_visibility="collapsed",
                icon=":material/search:",
                width=280,
            )
            analyses = [analysis for analysis in analyses if words.strip().casefold() in analysis.name.casefold()]
    if not analyses:
        st.caption("No analysis was found.")
        return
    rows, page = st.container(gap="xsmall"), 1
    if (pages := ceil(len(analyses) / _A_PAGE)) > 1:
        page = min(st.pagination(pages, key="analyses.page"), pages)
    for analysis in analyses[(page - 1) * _A_PAGE : page * _A_PAGE]:
        with rows, st.container(border=True, key=f"analysis-{analysis.id}"), guard():
            _row(analysis)


def _row(analysis: Analysis) -> None:
    current = state.current_analysis()
    is_open = current is not None and current.id == analysis.id
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            badge = " :blue-badge[open]" if is_open else ""
            st.markdown(f"**{escape(analysis.name or 'Untitled')}** :gray[{last_use(analysis)}]{badge}")
            with guard():
                st.caption(escape(readings.describe(analysis)))
        link_to(analysis, "Open", ":material/arrow_forward:")
        _rename(analysis)
        with st.popover("Delete", icon=":material/delete:", type="tertiary", key=f"analyses.delete.{analysis.id}"):
            st.write(f"Delete **{escape(analysis.name or 'Untitled')}**, with its table and results? There is no undo.")
            if st.button("Delete for good", type="primary", key=f"analyses.deleted.{analysis.id}"):
                server.scheduler().delete(analysis)
                if is_open:
                    state.open_analysis(None)
                st.rerun()


def _rename(analysis: Analysis) -> None:
    # The key changes with the name, which closes the popover and starts its form afresh.
    key = f"analyses.rename.{analysis.id}.{hash(analysis.name) % 16**8:x}"
    with st.popover("Rename", icon=":material/edit:", type="tertiary", key=key):
        with st.form(f"{key}.form", border=False):
            name = st.text_input("Name", analysis.name[:MAX_NAME], MAX_NAME, f"{key}.name")
            asked = st.form_submit_button("Use this name", type="primary")
        with guard():
            if asked:
                analysis.rename(name)
                st.rerun()
