"""The Learn page: one demo at a time, then simulation."""

import streamlit as st

from sucncw.ui.learn import estimation, modelling, robustness, simulation, study
from sucncw.ui.widgets import kept

VIEWS = {
    "One stray point": robustness.stray_point,
    "Kinds of row": robustness.row_kinds,
    "The algorithm": estimation.algorithm,
    "Structures": estimation.structures,
    "A spurious cluster": estimation.spurious_cluster,
    "Clusters that are not there": modelling.clusters_not_there,
    "Fixed or random": modelling.fixed_or_random,
    "Own or shared": modelling.own_or_shared,
    "Simulate": simulation.render,
    "Study": study.render,
}


def render() -> None:
    options = {"options": list(VIEWS), "required": True, "label_visibility": "collapsed"}
    view = kept(st.pills, "learn.view", next(iter(VIEWS)), "Topic", **options)
    with st.container(key="lesson"):
        VIEWS[view]()
