"""The Learn page: one demo at a time, then simulation."""

import streamlit as st

from sucncw.ui.learn import estimation, modelling, robustness, simulation, study
from sucncw.ui.learn.parts import choose

VIEWS = {
    "One stray point": robustness.stray_point,
    "Kinds of row": robustness.row_kinds,
    "The algorithm": estimation.algorithm,
    "Structures": estimation.structures,
    "A spurious cluster": estimation.spurious_cluster,
    "Fixed or random": modelling.fixed_or_random,
    "Own or shared": modelling.own_or_shared,
    "Simulate": simulation.render,
    "Study": study.render,
}


def render() -> None:
    view = choose("view", "Topic", list(VIEWS), label_visibility="collapsed")
    with st.container(key="lesson"):
        VIEWS[view]()
