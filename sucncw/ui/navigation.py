"""The pages, and ways to reach them that keep the analysis in the address."""

from typing import Any, NamedTuple, NoReturn

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

ID_PARAMETER = "a"

_PAGES = "shell.pages"


class Step(NamedTuple):
    title: str
    icon: str
    purpose: str


STEPS = {
    "data": Step("Data", "table", "Find groups that follow different regressions, and rows that fit none."),
    "model": Step("Model", "tune", "Say what explains each response, and how many clusters to look for."),
    "results": Step("Results", "scatter_plot", "The clusters, their regressions and the atypical rows."),
    "history": Step("History", "history", "Every fit so far: reopen one, or set two side by side."),
    "compare": Step("Compare", "leaderboard", "Let the data choose the clusters, structures and regressors."),
    "monitor": Step("Monitor", "monitoring", "See how the clusters change with trimming and bounds."),
    "learn": Step("Learn", "school", "Try the ideas behind the method on simulated data."),
}


def page(name: str) -> Any:
    return pages()[name]


def pages() -> dict[str, Any]:
    """The pages by name. They are made once a session, since Streamlit looks each one up on the disk.

    Only links carry icons. A page's icon would be its favicon too, which Streamlit fetches from Google's servers.
    """
    if _PAGES not in st.session_state:
        st.session_state[_PAGES] = {
            name: st.Page(f"{name}.py", title=step.title, default=name == "data") for name, step in STEPS.items()
        }
    return st.session_state[_PAGES]


def go(name: str) -> NoReturn:
    st.switch_page(page(name), query_params=_address())


def page_link(name: str, label: str | None = None, **options: Any) -> None:
    options.setdefault("query_params", _address())
    options.setdefault("icon", f":material/{STEPS[name].icon}:")
    st.page_link(page(name), label=label, **options)


def current() -> str:
    """The name of the page on screen."""
    return st.session_state.get("shell.page", "data")


def run_mark() -> str:
    """Streamlit's id for the page that this run is for, or "" outside any run. A poll has that of its sender.

    No public name gives this: `st.context.url` rests on what the browser reports, and is None if it reports nothing.
    """
    context = get_script_run_ctx()
    return "" if context is None else context.page_script_hash


def drop_late_poll(drawn_for: str) -> None:
    """Redraw the current page instead of answering a poll from another page.

    A busy browser may send a poll just before it leaves its page. The answer would blank the new one.
    """
    if run_mark() != drawn_for:
        go(current())


def _address() -> dict[str, str]:
    analysis_id = st.query_params.get(ID_PARAMETER)
    return {ID_PARAMETER: analysis_id} if analysis_id else {}
