"""The rows that fit badly: the outlier map, their list, and the residuals."""

import streamlit as st

from sucncw.evidence.fit_tables import atypical_rows
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted
from sucncw.plots import distances
from sucncw.ui.results.controls import current_view, response_switch, switch_row, view_switches
from sucncw.ui.results.parts import heading, list_rows, plot

_MAP = (
    "Rows far to the right have unusual covariates, and rows high up lie far from their cluster's regression. "
    "A normal row passes a dashed line 2.5 % of the time."
)
_MAP_WITHOUT_X = (
    "Rows high up lie far from their cluster's regression; a normal row passes the dashed line 2.5 % of the time. "
    "This model has no distribution for its covariates, so it has no X distance and no leverage points."
)


def outliers(fit: Fit) -> None:
    with switch_row():
        view = view_switches(fit)
    caption = _MAP if fit.core.design.p else _MAP_WITHOUT_X
    heading("Outlier map", "mahalanobis", f"{caption} {fit.spec.family.words.flags}".strip())
    plot(fit, "outliers", "Outlier map", distances.outlier_map, view)


def listing(fit: Fit) -> None:
    rows = atypical_rows(fit)
    if rows.size:
        kind = "atypical or trimmed row" if fit.n_trimmed else "atypical row"
        heading("Flagged rows", "category", f"{counted(rows.size, kind)}, the least likely first.")
        list_rows(fit, rows)
    elif fit.core.elliptical is not None and not fit.spec.family.robust:
        st.caption("Normal errors flag no row. To flag some, choose contaminated errors or trimming under Model.")


def residuals(fit: Fit) -> None:
    caption = (
        "Boxes mark the median and quartiles. A curve or a funnel on the right is a pattern that the model misses."
    )
    heading("Residuals by cluster", "residual", caption)
    plot(fit, "residuals", "Residuals", distances.residuals, current_view(fit), response_switch(fit))
