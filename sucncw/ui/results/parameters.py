"""The estimates other than coefficients, and the criteria."""

import pandas as pd
import streamlit as st

from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import model_lines
from sucncw.model.results.tables import readable_cluster_table
from sucncw.ui.glossary import explain
from sucncw.ui.results.parts import heading
from sucncw.ui.tables import number_text, show_table
from sucncw.ui.widgets import escape, kept


def render(fit: Fit) -> None:
    _criteria(fit)
    _clusters(fit)
    if not fit.means.empty:
        heading("Means of the covariates", "covariates")
        show_table(fit.means.T)
    if fit.core.elliptical is not None:
        _covariances(fit)


def _criteria(fit: Fit) -> None:
    bic = "tbic" if fit.n_trimmed or fit.spec.bounded else "bic"
    figures = [
        (bic.upper(), fit.bic, bic),
        ("ICL", fit.icl, "icl"),
        ("Soft ICL", fit.icl_soft, "icl_soft"),
        ("AIC", fit.aic, "aic"),
        ("Log-likelihood", fit.loglik, "loglik"),
    ]
    with st.container(horizontal=True, gap="medium"):
        for name, value, term in figures:
            st.metric(name, number_text(value, 1), help=explain(term), width="content")
        st.metric("Parameters", fit.n_params, help=explain("n_params"), width="content")


def _clusters(fit: Fit) -> None:
    family = fit.spec.family
    caption = "X is for the covariates, and Y for the errors. " if fit.core.design.p and family.robust else ""
    heading(family.words.title, ("weight", *(own.name for own in family.parameters)), caption + family.words.note)
    clusters = readable_cluster_table(fit.core)
    table = {"Rows": clusters["rows"], "Weight": clusters["weight"]}
    for factor, part in enumerate("xy"):
        for own in family.parameters if fit.core.design.dims[factor] else ():
            table[f"{own.label}, {part.upper()}"] = clusters[f"{own.name}_{part}"]
    show_table(pd.DataFrame(table))


def _covariances(fit: Fit) -> None:
    lines = [fit.spec.family.words.covariances, *(f"{escape(line)}." for line in model_lines(fit.core))]
    heading("Covariances", "covariance", " ".join(lines).strip())
    clusters = list(fit.clusters.index)
    options = {"options": clusters, "format_func": lambda k: escape(fit.core.names.own(k) or k), "required": True}
    cluster = kept(st.pills, "results.cluster", 1, "Cluster", **options) if fit.k > 1 else 1
    with st.container(horizontal=True, gap="large"):
        for title, matrices in (("Errors", fit.covariance_y), ("Covariates", fit.covariance_x)):
            if not matrices.empty:
                show_table(matrices.loc[cluster].rename_axis(title))
