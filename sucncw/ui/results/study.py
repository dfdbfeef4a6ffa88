"""What the study design adds to the results."""

import math

import pandas as pd
import streamlit as st

from sucncw.export.numerals import ratio_text
from sucncw.model.results.fit import Fit
from sucncw.model.results.tables import INTERCEPT
from sucncw.plots import designs
from sucncw.ui.results.controls import switch_row
from sucncw.ui.results.intervals import at_hand
from sucncw.ui.results.parts import heading, plot
from sucncw.ui.tables import number_text, p_text, show_table
from sucncw.ui.widgets import escape, kept


def trajectories(fit: Fit) -> None:
    heading(
        "Each group's path", "grouped", f"A thin line joins the rows with one value of {escape(str(fit.spec.group))}."
    )
    with switch_row():
        response = _pick("results.trajectory.response", "Response", fit.spec.responses) or fit.spec.responses[0]
        along = _pick("results.trajectory.along", "Along", designs.trajectory_columns(fit, response))
    plot(fit, "trajectories", "Trajectories", designs.trajectories, response, along)


def _pick(name: str, label: str, options: list[str]) -> str | None:
    if len(options) < 2:
        return None
    chosen = kept(st.selectbox, name, options[0], label, options=options, width=240)
    return options[options.index(chosen)]


def membership(fit: Fit) -> None:
    heading("Who belongs to which cluster", "membership", designs.PROBABILITIES_CAPTION)
    plot(fit, "probabilities", "Probabilities of the clusters", designs.probability_plot)
    uncertainty, level = at_hand(fit)
    table = fit.membership_coef if uncertainty is None else uncertainty.membership(level)
    table = table[table["term"] != INTERCEPT]
    columns = {
        "cluster": table["cluster"],
        "Predictor": table["term"],
        "Odds ratio": table["odds_ratio"].map(number_text),
    }
    if uncertainty is not None:
        columns["Odds ratio"] = list(map(ratio_text, table["odds_ratio"], table["ci_low"], table["ci_high"]))
        columns[f"{100 * level:g} % interval"] = [_interval(row) for row in table.to_dict("records")]
        columns["p-value"] = table["p_value"].map(p_text)
    show_table(pd.DataFrame(columns).reset_index(drop=True))
    caption = (
        escape(fit.core.names.in_text("An odds ratio multiplies a cluster's odds against cluster 1"))
        + ", for one more unit of the predictor, or for a level against the first."
    )
    if uncertainty is None:
        caption += " For intervals, see **Intervals and tests** under Regressions."
    st.caption(caption)


def _interval(row: dict) -> str:
    if math.isnan(row["std_error"]):
        return "n/a"
    low, high = (ratio_text(row[end], row["ci_low"], row["ci_high"]) for end in ("ci_low", "ci_high"))
    mark = " (unreliable)" if row["unreliable"] else ""
    return f"{low} to {high}{mark}"
