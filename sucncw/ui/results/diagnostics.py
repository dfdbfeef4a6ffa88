"""The checks on a fit: normality, explained variation, and the certainty of each row's cluster."""

import pandas as pd
import streamlit as st

from sucncw.evidence.diagnostics import CONFIDENT, Diagnostics, diagnose
from sucncw.evidence.inference.reliability import name_clusters
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import convergence_sentence
from sucncw.model.words import counted
from sucncw.plots import clusters, distances, membership
from sucncw.plots.view import View
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.results.controls import switch_row, view_switches
from sucncw.ui.results.parts import heading, plot, row_labels
from sucncw.ui.tables import Cell, number_text, p_text, show_table, strong
from sucncw.ui.widgets import escape, kept

_PARTS = {"x": "Covariates", "y": "Residuals"}


def checks(fit: Fit, typical_only: bool = False) -> Diagnostics:
    return state.cached(f"results.checks.{typical_only}", fit, lambda: diagnose(fit, typical_only=typical_only))


def _typical_only(fit: Fit) -> bool:
    offered = bool((fit.core.assignment.codes[fit.core.assignment.kept] > 0).any())
    return offered and kept(st.toggle, "results.typical", False, "Typical rows only", help=explain("typical_only"))


def normality(fit: Fit) -> None:
    heading("Mardia's tests", "mardia")
    typical_only = _typical_only(fit)
    diagnostics = checks(fit, typical_only)
    st.markdown(_normality_sentence(diagnostics, fit))
    if diagnostics.mardia["rejected"].any():
        if fit.spec.family.robust and not typical_only:
            label = fit.spec.family.words.label
            st.caption(f"{label} errors allow heavy tails, so a high kurtosis is no fault of this model.")
        elif fit.spec.family.robust or fit.n_trimmed:
            st.caption("Leaving out the far rows shortens the tails, which alone can make the kurtosis too low.")
        else:
            st.caption("Try t or contaminated errors for heavy tails, and a logarithm or another cluster for skewness.")
    show_table(_mardia_table(fit, diagnostics))


def _normality_sentence(diagnostics: Diagnostics, fit: Fit) -> str:
    tests, level = diagnostics.mardia, f"the Bonferroni level of 0.05 / {fit.k} = {diagnostics.bonferroni_level:.2g}"
    if tests["rejected"].isna().all():
        return "No cluster has enough distinct rows for these tests."
    where = [
        escape(fit.core.names.in_text(f"the {_PARTS[part].lower()} of {name_clusters(rows['cluster'].tolist())}"))
        for part, rows in tests[tests["rejected"]].groupby("part")
    ]
    return f"At {level}, normality is " + (
        f"**rejected** for {', and for '.join(where)}." if where else "**not rejected**."
    )


def _mardia_table(fit: Fit, diagnostics: Diagnostics) -> pd.DataFrame:
    def marked(p_value: float) -> Cell | str:
        return strong(p_text(p_value)) if p_value < diagnostics.bonferroni_level else p_text(p_value)

    tests = diagnostics.mardia.set_index("cluster")
    sizes = tests["part"].map(dict(zip("xy", fit.core.design.dims, strict=True)))
    columns = {
        "Part": tests["part"].map(_PARTS),
        "Rows": tests["rows"],
        "Skewness": tests["skewness"].map(lambda value: number_text(value, 3)),
        "Skewness p-value": tests["skewness_p"].map(marked),
        "Kurtosis": tests["kurtosis"].map(lambda value: number_text(value, 3)),
        "Kurtosis if normal": sizes * (sizes + 2),
        "Kurtosis p-value": tests["kurtosis_p"].map(marked),
    }
    return pd.DataFrame(columns)


def qq(fit: Fit) -> None:
    expected = fit.spec.family.words.law
    caption = f"Each cluster's distances against those of {expected}. Points above the dashes are heavier tails."
    if fit.n_trimmed:
        caption += " Trimmed rows have no rank, and stand at the right."
    heading("Q-Q plots", "qq", caption)
    with switch_row():
        view = view_switches(fit)
    plot(fit, "qq", "Q-Q plots of the distances", distances.qq_plots, view)


def r_squared(fit: Fit) -> None:
    heading(
        "R-squared by cluster",
        "r_squared",
        "The share of a response's variation within a cluster that its regressors explain.",
    )
    shares = checks(fit, _typical_only(fit)).r_squared
    show_table(shares.T.map(number_text, decimals=3).rename_axis("Response"))


def uncertainty(fit: Fit) -> None:
    heading("Assignment uncertainty", "posterior")
    if fit.k == 1:
        st.markdown("With one cluster, every row belongs to it for certain.")
        return
    table = checks(fit).assignment
    st.markdown(
        f"A row is uncertain, and lies above the dashed line, if its own cluster has a probability below {CONFIDENT:g}:"
        f" **{table['uncertain_rows'].sum():,}** of {counted(table['rows'].sum(), 'row')} here."
    )
    show_table(table.set_axis(["Rows", "Mean probability", f"Rows below {CONFIDENT:g}"], axis=1))
    plot(fit, "uncertainty", "Assignment uncertainty", membership.uncertainty_plot, View(label=row_labels()))


def convergence(fit: Fit) -> None:
    heading("Convergence", "starts")
    st.markdown(convergence_sentence(fit.core))
    if fit.starts.tried > 1:
        st.caption("Restarts near the best fit help to find a maximum, but are not counted as confirming it.")
    plot(fit, "convergence", "Log-likelihood by iteration", clusters.convergence)
    st.caption("The winning run. The curve should rise and level off.", help=explain("loglik"))
