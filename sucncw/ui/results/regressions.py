"""The clusters' regressions, as lines and as coefficients."""

import streamlit as st

from sucncw.evidence.effects import plotted_columns
from sucncw.evidence.fit_tables import coefficient_table
from sucncw.model.result import Fit
from sucncw.plots.regressions import how_lines_are_held, regression_lines
from sucncw.ui.glossary import explain
from sucncw.ui.results.controls import response_switch, switch_row, view_switches
from sucncw.ui.results.parts import heading, plot
from sucncw.ui.tables import show_table
from sucncw.ui.widgets import escape, kept


def lines(fit: Fit) -> None:
    with switch_row():
        view, responses = view_switches(fit), response_switch(fit)
        several = any(len(plotted_columns(fit, name)) > 1 for name in responses)
        adjusted = several and kept(
            st.toggle, "results.adjusted", False, "Adjust for the other regressors", help=explain("adjusted")
        )
    plot(fit, "lines", "Regression lines", regression_lines, view, responses, adjusted)
    hint = " Where regressors go together, a line can miss its points until you adjust for the others."
    st.caption(how_lines_are_held(fit) + hint * (several and not adjusted))


def coefficients(fit: Fit) -> None:
    table = coefficient_table(fit)
    notes = [f"The reference level of {escape(name)} is {escape(levels[0])}." for name, levels in fit.levels.items()]
    if table.isna().any(axis=None):
        notes.append("n/a: the cluster's rows cannot tell this coefficient.")
    heading("Coefficients", "coefficient", " ".join(notes))
    show_table(table.rename_axis(["Response", "Term"]))
