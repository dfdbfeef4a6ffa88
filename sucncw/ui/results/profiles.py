"""The clusters against another column, and along the order of the rows."""

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.evidence.profiles import commonest, expected_runs, has_levels
from sucncw.files.columns import column
from sucncw.model.data.layout import table_columns
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted
from sucncw.plots import membership
from sucncw.plots.view import DEFAULT_VIEW, View
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.results.controls import switch_row, view_switches
from sucncw.ui.results.diagnostics import checks
from sucncw.ui.results.parts import heading, plot, row_labels
from sucncw.ui.tables import show_table
from sucncw.ui.widgets import escape, kept

_FIGURES = ["Rows", "Mean", "SD", "Lowest", "Lower quartile", "Median", "Upper quartile", "Highest"]


def against_column(fit: Fit) -> None:
    heading("Against a column", "profile")
    names = state.column_names()
    first = state.cached("results.first_profile", fit, lambda: _most_telling(fit, names))
    with (switches := switch_row()):
        name = kept(st.selectbox, "results.profile", first, "Column", options=names, width=320)
    table, by_level = state.cached(
        "results.profile_table", (fit, name), lambda: (checks(fit).profile(name), has_levels(column(fit.data, name)))
    )
    with switches:
        view = DEFAULT_VIEW if by_level else view_switches(fit)
    plot(fit, "profile", f"Clusters by {name}", membership.profile_plot, name, view)
    if by_level:
        show_table(commonest(table, membership.MOST_BARS).rename_axis(columns=None))
    else:
        show_table(table.set_axis(_FIGURES, axis=1))
    if fit.k > 1:
        _test(fit, name, by_level)


def _test(fit: Fit, name: str, by_level: bool) -> None:
    try:
        test = state.cached("results.profile_test", (fit, name), lambda: checks(fit).profile_test(name))
    except SucncwError as error:
        st.caption(escape(str(error)))
        return
    st.markdown(escape(test.summary()), help=explain("profile_test"))
    with st.expander(f"{'Shares' if by_level else 'Means'} corrected for misplaced rows"):
        show_table(test.table if by_level else test.table.set_axis(["Mean", "Std. error"], axis=1))


def _most_telling(fit: Fit, names: list[str]) -> str:
    """The column to open on: one with a few levels that the model has not seen, if there is any."""
    modelled = table_columns(fit.data, fit.spec)
    unseen = [name for name in fit.data.columns if name not in modelled]
    counts = fit.data[unseen].head(2000).nunique()
    grouping = [name for name in unseen if 1 < counts[name] <= membership.MOST_BARS]
    return [
        *grouping,
        *fit.data[unseen].select_dtypes("number"),
        *(name for name in modelled if name in names),
        *names,
    ][0]


def along_rows(fit: Fit) -> None:
    heading("Along the rows", "runs")
    runs = checks(fit).runs
    if fit.k > 1:
        longest = runs.sort_values("rows", ascending=False, kind="stable").groupby("cluster").head(1)
        spans = [
            f"rows {run.first_row:,} to {run.last_row:,} for cluster {run.cluster}"
            for run in longest.sort_values("cluster").head(5).itertuples()
            if run.rows > 1
        ]
        longest_runs = f" The longest: {'; '.join(spans)}." if spans else ""
        st.markdown(
            f"Down the table the clusters form **{counted(len(runs), 'run')}**, where a random order would give"
            f" about {expected_runs(fit.clusters['rows'].to_numpy()):,.0f}.{longest_runs}"
        )
    plot(fit, "order", "Clusters along the rows", membership.row_order, View(label=row_labels()))
