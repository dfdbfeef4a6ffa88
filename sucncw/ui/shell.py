"""The frame around every page: address, navigation, title and jobs."""

from pathlib import Path

import streamlit as st

from sucncw.ui import jobs, navigation, sidebar, state
from sucncw.ui.messages import guard
from sucncw.ui.turns import Turns

_ASSETS = Path(__file__).parent / "assets"
_TURNS = Turns(seconds=1.0)


@_TURNS.take()
def run() -> None:
    pages = {name: navigation.page(name) for name in navigation.STEPS}
    chosen = st.navigation(list(pages.values()), position="hidden")
    name = st.session_state["shell.page"] = chosen.url_path or "data"
    step = navigation.STEPS[name]
    st.set_page_config(f"{step.title} · sucncw", _ASSETS / "icon.svg", "wide", initial_sidebar_state=230)
    st.logo(str(_ASSETS / "logo.svg"), icon_image=str(_ASSETS / "icon.svg"), size="large")
    st.html(_ASSETS / "style.css")

    with st.container(gap=None):
        st.title(step.title, anchor=False)
        st.caption(step.purpose)
    # One container whatever it holds, so that the page below keeps its place, and with it its open tabs.
    notices = st.container(key="notices")
    with notices, guard():
        state.follow_address()
    sidebar.draw()
    with notices, guard():
        jobs.panel()
    with st.container(key=f"page-{name}"), guard():
        chosen.run()
