"""The views of the open table: its rows, its columns, scatterplots and correlations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from sucncw.evidence.describe import FIGURES, bulk_rows, correlations, describe_columns
from sucncw.files.columns import column, is_numeric, numbers
from sucncw.model.specification.subset import row_words
from sucncw.model.words import counted
from sucncw.plots.cloud import table_cloud
from sucncw.plots.correlations import correlation_tiles
from sucncw.plots.drawing import Drawing
from sucncw.plots.matrix import MAX_COLUMNS, scatter_matrix
from sucncw.ui import charts, state
from sucncw.ui.data import roles
from sucncw.ui.data.labels import column_help, column_labels
from sucncw.ui.glossary import explain
from sucncw.ui.tables import show_table
from sucncw.ui.widgets import guard, kept

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 2000, 100
_MOST_CORRELATED = 16


def draw() -> None:
    views = {
        "Table": _preview,
        "Columns": _columns,
        "Scatterplots": _scatterplots,
        "Correlations": _correlations,
    }
    for tab, view in zip(st.tabs(list(views), key="data.view", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab, guard():
                view()


def _names() -> list[str]:
    """The columns and the chosen logs, less any log that a new reading of the file has ruled out."""
    columns = roles.summary()
    return [name for name in state.column_names() if name in columns.index or columns["positive"][name[4:-1]]]


def _preview() -> None:
    table, names = state.require_analysis().table, _names()
    shown, extreme = state.cached("data.preview", names, lambda: _ends(table, names[:_PREVIEW_COLUMNS]))
    headings = {name: st.column_config.Column(help=text) for name in shown if (text := column_help(name))}
    headings |= {name: st.column_config.NumberColumn(format="scientific", help=column_help(name)) for name in extreme}
    st.dataframe(shown, placeholder="missing", column_config=headings)
    if len(shown) < len(table):
        st.caption(f"The first and last {_PREVIEW_ROWS // 2:,} of {len(table):,} rows. A fit uses all of them.")
    if len(names) > _PREVIEW_COLUMNS:
        st.caption(f"The first {_PREVIEW_COLUMNS} of {len(names):,} columns. “Columns” lists all of them.")


def _ends(table: pd.DataFrame, names: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The first and last rows, and the columns of which the default format would keep too few digits."""
    rows = np.arange(len(table))
    if len(table) > _PREVIEW_ROWS:
        rows = np.r_[rows[: _PREVIEW_ROWS // 2], rows[-_PREVIEW_ROWS // 2 :]]
    part = table.iloc[rows].set_axis(rows + 1)
    columns = {name: column(part, name) for name in names}
    tiny = [name for name, values in columns.items() if is_numeric(values) and _is_tiny(numbers(values))]
    return pd.DataFrame(columns), tiny


def _is_tiny(values: np.ndarray) -> bool:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return bool(sizes.size and np.median(sizes) < 1e-3)


def _columns() -> None:
    table, names, summary = state.require_analysis().table, _names(), roles.summary()
    logs = [name for name in names if name not in summary.index]
    if logs:
        derived = state.cached(
            "data.logs",
            logs,
            lambda: describe_columns(pd.DataFrame({name: column(table, name) for name in logs})),
        )
        summary = pd.concat([summary, derived]).loc[names]
    shown = summary.drop(columns="positive").rename_axis("column").reset_index()
    if labels := column_labels():
        shown.insert(1, "label", [labels.get(name, "") for name in shown["column"]])
    for name in FIGURES:
        shown[name] = shown[name].map(_figure, na_action="ignore").fillna("")
    with st.container(key="column-summary"):
        show_table(shown.rename(columns=lambda name: "SD" if name == "sd" else name.capitalize()))
    st.caption(
        "SD is the usual distance of a value from the mean. Unlike the mean, the median is not moved by outliers."
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def _choose(name: str, most: int, shown_first: int) -> list[str]:
    """Number columns to show; at first the model's, or else the first that vary."""
    columns = roles.summary()
    unfit = set(columns.index[(columns["kind"] != "number") | columns["mean"].isna()])
    offered = [each for each in _names() if each not in unfit]
    spec = state.current_spec()
    modelled = [each for each in [*spec.responses, *spec.x_columns] if each in offered] if spec else []
    aside = {*columns.index[columns["distinct"] < 3], state.choice("label"), state.choice("group")}
    default = modelled if len(modelled) > 1 else [each for each in offered if each not in aside] or offered
    chosen = kept(
        st.multiselect,
        name,
        default[:shown_first],
        "Columns to show",
        options=offered,
        max_selections=most,
        wrap=True,
        placeholder=f"Choose up to {most} number columns",
    )
    return list(chosen)


def _values(names: list[str]) -> dict[str, np.ndarray]:
    table = state.require_analysis().table
    return {name: numbers(column(table, name)) for name in names}


def _scatterplots() -> None:
    names = _choose("data.plotted", MAX_COLUMNS, 6)
    if not names:
        st.info("Choose one or more number columns to plot.", icon=":material/info:")
        return
    table = state.require_analysis().table
    chosen = [state.choice("group"), state.choice("label")]
    groups, labels = (table[name] if name in table.columns else None for name in chosen)
    bulk = state.cached("data.bulk", names, lambda: bulk_rows(_values(names).values()))
    far = [] if bulk is None else (np.flatnonzero(~bulk) + 1).tolist()
    words = f"Zoom past the far values, in {row_words(far)}"
    zoomed = bool(far) and kept(st.toggle, "data.zoom", True, words, help="They stay in the table and in any fit.")

    def build() -> Drawing:
        values = _values(names)
        cloud = table_cloud(len(table), groups, labels, values=values.values())
        if bulk is not None and zoomed:
            note = f"{cloud.note} Beyond the axes: {counted(len(far), 'row')}.".strip()
            cloud = replace(cloud, zoom=np.flatnonzero(bulk), note=note)
        return scatter_matrix.drawing(values, cloud)

    figure = state.cached("data.matrix", (names, chosen, zoomed), build)
    charts.draw(figure, "data-matrix", name="Scatterplot matrix of the data")
    st.caption("Look for separate clouds, for lines of different slope, and for points far from the rest.")


def _correlations() -> None:
    chooser, method = st.columns([3, 1])
    with chooser:
        names = _choose("data.correlated", _MOST_CORRELATED, 8)
    with method:
        options = {"options": ["Pearson", "Spearman"], "horizontal": True, "help": explain("correlation")}
        ranks = kept(st.radio, "data.correlation", "Pearson", "Correlation", **options) == "Spearman"
    if len(names) < 2:
        st.info("A correlation needs two number columns. Choose at least two.", icon=":material/info:")
        return
    figure = state.cached("data.tiles", (names, ranks), lambda: correlation_tiles(correlations(_values(names), ranks)))
    charts.draw(figure, "data-correlations", name="Correlations")
    st.caption(
        "Each pair uses the rows that have both values. The p-value is the chance of so strong a correlation "
        "between unrelated columns; it is not adjusted for the number of pairs. Clusters can hide or even "
        "reverse a relation that holds within each of them."
    )
