"""The frame around every page: address, navigation, title and jobs."""

from pathlib import Path

import streamlit as st

from sucncw.model.estimation.compiling import guard_with
from sucncw.ui import clicks, compiling, jobs, navigation, sidebar, state, widgets
from sucncw.ui.messages import guard
from sucncw.ui.turns import Turns

_ASSETS = Path(__file__).parent / "assets"
_ICON, _LOGO = ((_ASSETS / name).read_text(encoding="utf-8") for name in ("icon.svg", "logo.svg"))
_TURNS = Turns(seconds=1.0)

guard_with(compiling.wait_for_engine)


@_TURNS.take()
def run() -> None:
    chosen = st.navigation(list(navigation.pages().values()), position="hidden")
    name = st.session_state["shell.page"] = chosen.url_path or "data"
    step = navigation.STEPS[name]
    st.set_page_config(f"{step.title} · sucncw", _ICON, "wide", initial_sidebar_state=230)
    st.logo(_LOGO, icon_image=_ICON, size="large")
    st.html(_ASSETS / "style.css")

    with st.container(gap=None):
        st.title(step.title, anchor=False)
        st.caption(step.purpose)
    # One container whatever it holds, so that the page below keeps its place, and with it its open tabs.
    notices = st.container(key="notices")
    with notices, guard():
        widgets.save_edits()
        clicked = clicks.take()
        state.follow_address()
        clicked()
    sidebar.draw()
    with notices, guard():
        if name == "results":
            from sucncw.ui.results import verdict

            verdict.ask_ahead()
        jobs.panel()
    with st.container(key=f"page-{name}"), guard():
        chosen.run()
