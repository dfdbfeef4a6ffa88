"""Silhouettes, reasons for trimming and the sum of squares: parts of Results that Monitor shows too."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sucncw.evidence.decomposition import PARTS, sum_of_squares
from sucncw.evidence.factors import discriminant_factors
from sucncw.export.numerals import number_text
from sucncw.files.columns import column
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted, listed
from sucncw.plots.silhouettes import silhouettes
from sucncw.plots.ternary import ternary_plot
from sucncw.ui import charts, state
from sucncw.ui.results.parts import MOST_LISTED, heading, plot, row_labels
from sucncw.ui.tables import show_table

_HEADERS = {"reason": "Put out by", "df": "Overall (DF)", "df_y": "Response (DF Y|X)", "df_x": "Covariates (DF X)"}
_REASONS = {
    "response": "the response",
    "covariates": "the covariates",
    "both": "both parts",
    "combination": "only their combination",
}


def assignment(fit: Fit) -> None:
    if fit.k > 1 or fit.n_trimmed:
        heading("Discriminant factors", "discriminant_factor")
        silhouette_plot(fit, "silhouettes")


def reasons(fit: Fit) -> None:
    if fit.n_trimmed:
        heading("Why rows were trimmed", ("reason", "discriminant_factor"))
        reason_list(fit)


def decomposition(fit: Fit) -> None:
    heading("Sum of squares", "sum_of_squares", "Where each response's variation lies, over all clusters together.")
    shares = state.cached("results.shares", fit, lambda: sum_of_squares(fit))
    shares_beside_plot(shares, ternary_plot([shares]), "results-ternary")


def _factors(fit: Fit) -> pd.DataFrame:
    return state.cached("results.factors", fit, lambda: discriminant_factors(fit))


def silhouette_plot(fit: Fit, key: str) -> None:
    if fit.k == 1 and not fit.n_trimmed:
        st.markdown("With one cluster and no trimming, no decision about a row can be in doubt.")
        return
    doubtful = int(_factors(fit)["doubtful"].sum())
    st.markdown(
        "The longer a bar, the clearer the decision. A row whose overall bar ends right of the dashed line is"
        f" doubtful: **{doubtful:,}** of {fit.n_rows:,} here."
    )
    plot(fit, key, "Discriminant factors", silhouettes, row_labels())


def reason_list(fit: Fit) -> None:
    if not fit.n_trimmed:
        return
    factors = _factors(fit)
    counts = factors["reason"].value_counts().reindex(list(_REASONS)).dropna().astype(int)
    causes = listed([f"{_REASONS[reason]} ({counted(count, 'row')})" for reason, count in counts.items()])
    st.markdown(f"Trimming was caused by {causes}.")
    rows = np.flatnonzero(factors["reason"].notna())
    rows = rows[np.argsort(factors["df"].to_numpy()[rows], kind="stable")][:MOST_LISTED]
    shown = factors.iloc[rows].set_axis(pd.Index(rows + 1, name="Row"))
    table = pd.DataFrame({_HEADERS["reason"]: shown["reason"]})
    for name in ("df", "df_y", "df_x") if "df_x" in shown else ("df",):
        table[_HEADERS[name]] = shown[name]
    if (label := row_labels()) is not None:
        table.insert(0, f"{label} " if label in [*table, "Row"] else label, column(fit.data, label).array[rows])
    formats = {_HEADERS[name]: st.column_config.NumberColumn(format="%.3g") for name in ("df", "df_y", "df_x")}
    st.dataframe(table, column_config=formats, width="content", placeholder="missing")
    if fit.n_trimmed > MOST_LISTED:
        st.caption(f"The {MOST_LISTED:,} most clearly trimmed.")


def shares_beside_plot(shares: pd.DataFrame, figure: go.Figure, key: str) -> None:
    left, right = st.columns(2, vertical_alignment="center")
    with left:
        charts.draw(figure, key, name="Sum of squares")
    with right:
        table = shares[list(PARTS)].map(lambda share: f"{number_text(100 * share, 1)} %")
        show_table(table.rename(columns=str.capitalize).rename_axis(index={"response": "Response"}))
