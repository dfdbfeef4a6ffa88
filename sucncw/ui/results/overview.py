"""The first view: the scatterplot matrix, and the clusters' rows by category and by known group."""

import streamlit as st

from sucncw.evidence.fit_tables import category_table, group_agreement
from sucncw.evidence.profiles import commonest
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted
from sucncw.plots.clusters import DEFAULT_COLUMNS, fit_matrix, matrix_columns
from sucncw.plots.matrix import MAX_COLUMNS
from sucncw.plots.outlines import ELLIPSE_SHARE
from sucncw.ui import state
from sucncw.ui.results.controls import switch_row, view_switches
from sucncw.ui.results.parts import heading, plot
from sucncw.ui.tables import number_text, show_table
from sucncw.ui.widgets import escape, guard, kept

_ELLIPSES = f"Each would hold {100 * ELLIPSE_SHARE:g} % of a cluster's typical rows if they were normal."


def matrix(fit: Fit) -> None:
    columns = matrix_columns(fit)
    with switch_row():
        view = view_switches(fit)
        if len(columns) > DEFAULT_COLUMNS:
            columns = kept(
                st.multiselect,
                "results.columns",
                columns[:DEFAULT_COLUMNS],
                f"Columns (the model has {len(columns)})",
                options=columns,
                max_selections=MAX_COLUMNS,
                wrap=True,
            )
        ellipses = kept(st.toggle, "results.ellipses", False, "Ellipses", help=_ELLIPSES)
    plot(fit, "matrix", "Scatterplot matrix", fit_matrix, view, columns, ellipses)
    st.caption("Hover over a point to name its row, drag over points to list them, or click the legend to hide some.")


def counts(fit: Fit) -> None:
    # Side by side where both fit, else one under the other.
    row = st.container(horizontal=True, gap="large")
    left, right = (row.container(width="content") for _ in range(2))
    with left:
        caption = "A trimmed row counts at its nearest cluster." if fit.n_trimmed else ""
        heading("Rows by category", "category", caption)
        table = category_table(fit)
        show_table(table.assign(all=table.sum(axis=1)).rename(columns=str.capitalize))
    with right, guard():
        _known_groups(fit)


def _known_groups(fit: Fit) -> None:
    group = state.choice("group")
    if group not in fit.data.columns:
        heading("Known groups", "ari", "If a column holds known groups, name it on the Data page to compare.")
        return
    agreement = state.cached("results.groups", (fit, group), lambda: group_agreement(fit, group))
    heading("Known groups", "ari")
    rows = counted(agreement.rows, "kept row" if fit.n_trimmed else "row")
    st.markdown(
        f"Against {escape(group)}, the **ARI is {number_text(agreement.ari, 3)}**.  \nPairing each cluster with one"
        f" group misplaces {agreement.misplaced:,} of {rows}."
    )
    show_table(commonest(agreement.counts, 12).rename_axis(columns=None))
