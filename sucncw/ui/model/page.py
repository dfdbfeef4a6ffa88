"""The Model page: the choices on the left, and what they amount to on the right."""

import streamlit as st

from sucncw.ui import state
from sucncw.ui.model import covariates, options, rows, study, summary, terms, variables
from sucncw.ui.model import draft as drafts
from sucncw.ui.widgets import guard


def render() -> None:
    state.require_analysis()
    draft = drafts.load()
    choices, outcome = st.columns([3, 2], gap="medium")
    with choices:
        with st.container(border=True), guard():
            with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
                st.subheader("Variables", anchor=False)
                terms.add_term_popover(draft)
                terms.type_equations_popover(draft)
            variables.draw(draft)
        with st.container(border=True), guard():
            st.subheader("Clusters", anchor=False)
            options.clusters(draft)
            covariates.explain_choice()
        # Decided once a session: an expander whose arguments change would close under the user's hands.
        in_use = bool(draft["trim"] or draft["c_x"] or draft["c_y"])
        opened = state.cached("model.robust", None, lambda: in_use)
        with st.expander("Trimming and bounds, against gross errors", expanded=opened), guard():
            options.robustness(draft)
        rows.section(draft)
        with st.expander("Study design: repeated measures, weights, missing values"), guard():
            study.draw(draft)
        with st.expander("Advanced"), guard():
            options.advanced(draft)
    with outcome, st.container(border=True, key="model-summary"):
        st.subheader("Your model", anchor=False)
        summary.draw(draft)
