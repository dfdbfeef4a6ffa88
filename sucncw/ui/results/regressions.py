"""The clusters' regressions, as lines and as coefficients."""

import math

import pandas as pd
import streamlit as st

from sucncw.evidence.effects import plotted_columns
from sucncw.evidence.fit_tables import coefficient_table
from sucncw.evidence.ordinary import ordinary_note, ordinary_regression
from sucncw.export.numerals import number_text, rounded_by
from sucncw.model.results.fit import Fit
from sucncw.plots.regressions import how_lines_are_held, regression_lines
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.results import intervals
from sucncw.ui.results.controls import response_switch, switch_row, view_switches
from sucncw.ui.results.parts import heading, plot
from sucncw.ui.tables import Cell, cluster_tag, show_table
from sucncw.ui.widgets import escape, kept


def lines(fit: Fit) -> None:
    with switch_row():
        view, responses = view_switches(fit), response_switch(fit)
        several = any(len(plotted_columns(fit, name)) > 1 for name in responses)
        adjusted = several and kept(
            st.toggle, "results.adjusted", False, "Adjust for the other regressors", help=explain("adjusted")
        )
    plot(fit, "lines", "Regression lines", regression_lines, view, responses, adjusted)
    caption = how_lines_are_held(fit)
    if several and not adjusted:
        caption += " Where regressors go together, a line can miss its points until you adjust for the others."
    st.caption(caption)


def coefficients(fit: Fit) -> None:
    uncertainty, level = intervals.at_hand(fit)
    asked = None if uncertainty is None else level
    single = state.cached("results.ordinary", (fit, asked), lambda: ordinary_regression(fit, asked))
    table = fit.coef if uncertainty is None else uncertainty.coef(level)
    parts: dict[object, pd.DataFrame] = {cluster_tag(cluster): rows for cluster, rows in table.groupby("cluster")}
    parts |= {} if single is None else {"One regression": single}
    notes = [f"The reference level of {name} is {levels[0]}." for name, levels in fit.levels.items()]
    if table["estimate"].isna().any():
        notes.append("n/a: the cluster's rows cannot tell this coefficient.")
    heading("Coefficients", "coefficient", escape(" ".join(notes)))
    index = coefficient_table(fit).index.rename(["Response", "Term"])
    show_table(
        pd.DataFrame({name: list(map(_cell, rows.to_dict("records"))) for name, rows in parts.items()}, index=index)
    )
    if uncertainty is None:
        below = ["This fit's intervals take a moment: ask for them under Intervals and tests."]
    else:
        below = [f"In brackets: {100 * level:g} % intervals, conditional on this model.", uncertainty.description]
        if any(rows["unreliable"].any() for rows in parts.values()):
            below.append("† Unreliable: Intervals and tests says why, and what to do.")
    if single is not None:
        below.append(ordinary_note(fit))
    st.caption(escape(" ".join(below)))


def _cell(row: dict[str, float]) -> Cell:
    error = row.get("std_error", math.nan)
    if math.isnan(error):
        return Cell(number_text(row["estimate"]))
    estimate, low, high = (rounded_by(row[name], error, 2) for name in ("estimate", "ci_low", "ci_high"))
    mark = " †" if row["unreliable"] else ""
    return Cell(f'{estimate} <span style="opacity: 0.65; font-size: 0.9em">({low} to {high}){mark}</span>')
