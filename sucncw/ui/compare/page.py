"""The Compare page: the recommendation, three searches with their findings, and two fits side by side."""

import streamlit as st

from sucncw.selection.search.classes import ClassComparison
from sucncw.ui import jobs, outdated, state
from sucncw.ui.compare import classes, models, pairs, recommendation, setup, stored
from sucncw.ui.widgets import guard, kept_tabs

_PURPOSES = {
    "search": "Fit your equations with different numbers of clusters, structures and errors, and rank the fits.",
    "regressors": "Let each response take any of the model's covariates, and find which it needs.",
    "classes": (
        "Find out which assumptions earn their parameters: own or shared regressors, random or fixed covariates,"
        " one joint mixture or one for each response, and normal or contaminated errors."
    ),
}


def render() -> None:
    analysis = state.require_analysis()
    recommended = recommendation.exists()
    if not recommended and all(analysis.result_stamp(name) is None for name in stored.TITLES):
        state.require_spec()
    titles = [*stored.TITLES.values(), stored.SIDE_BY_SIDE]
    if recommended:
        titles.insert(0, recommendation.TITLE)
    *searches, side_by_side = kept_tabs(stored.TAB, titles)
    if recommended and (tab := searches.pop(0)).open:
        with tab, guard():
            recommendation.draw()
    for tab, name in zip(searches, stored.TITLES, strict=True):
        if tab.open:
            with tab:
                _search(name)
    if side_by_side.open:
        with side_by_side, guard():
            pairs.draw()


def _search(name: str) -> None:
    search, is_earlier = None, False
    with guard():
        search, is_earlier = stored.load(name)
    job = jobs.job(name)
    running = job is not None and job.active
    if search is None and not running:
        st.markdown(_PURPOSES[name])
        with st.container(border=True):
            setup.draw(name, state.require_spec())
        return
    if (spec := state.current_spec()) is not None:
        with st.expander("Set up another search"), guard():
            setup.draw(name, spec)
    if search is None or not len(search.table):
        st.info(
            "The models will appear here as they are fitted." if running else "No model was fitted before the stop."
        )
        return
    outdated.say_which(name, "search", is_earlier)
    outdated.warn(search, "This search is of an earlier model", "Set up another to search the one now chosen.")
    if isinstance(search, ClassComparison):
        classes.draw(name, search)
    else:
        models.draw(name, search)
