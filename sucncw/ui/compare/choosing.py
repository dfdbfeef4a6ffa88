"""Picking one row of a search, by a click in a plot or a table or by its number, and acting on it."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sucncw.export.tables import to_csv
from sucncw.model.result import Fit
from sucncw.ui import charts, jobs, state
from sucncw.ui.control_names import with_control_names
from sucncw.ui.glossary import explain
from sucncw.ui.widgets import kept

_OPENING = "compare.opening"
MOST_SHOWN = 5_000
# For each column that a table may show: its title, its number format and its term in the glossary.
_COLUMNS = {
    "number": ("No.", "%d", "model_number"),
    "name": ("Class", None, "class"),
    "covariates": ("Covariates", None, "covariates"),
    "regressors": ("Regressors", None, "regressor"),
    "mixtures": ("Mixtures", None, "classes"),
    "k": ("K", None, "k_range"),
    "errors": ("Errors", None, "errors"),
    "cov_x": ("X", None, "structure"),
    "cov_y": ("Y", None, "structure"),
    "delta": ("Behind", "%.1f", "behind"),
    "bic": ("BIC", "%.1f", "bic"),
    "change": ("Against the first", None, "regressor"),
    "equations": ("Equations", None, "regressor"),
    "bic_x": ("Of it for X", "%.1f", "classes"),
    "icl": ("ICL", "%.1f", "icl"),
    "icl_soft": ("Soft ICL", "%.1f", "criterion"),
    "aic": ("AIC", "%.1f", "aic"),
    "loglik": ("Log-lik.", "%.1f", "loglik"),
    "n_params": ("Parameters", "%d", "n_params"),
    "entropy": ("Entropy", "%.2f", "entropy"),
    "min_posterior": ("Least posterior", "%.2f", "min_posterior"),
    "status": ("Status", None, "status"),
    "reason": ("Reason", None, "status"),
}


def _follow(name: str, source: str, rows: list[int]) -> None:
    """A selection stays in its widget, so only a change of it counts as a click."""
    key = state.widget_key(f"compare.seen.{name}.{source}")
    if rows and rows != st.session_state.get(key):
        state.set_choice(f"compare.{name}.row", rows[0] + 1)
    st.session_state[key] = rows


def plot(name: str, key: str, title: str, builder: Callable[..., go.Figure], *args: Any) -> None:
    """Draw a figure whose points are rows of the search."""
    figure = state.cached(f"compare.{name}.{key}", args, lambda: builder(*args))
    points = charts.pick_points(figure, f"compare-{name}-{key}", name=title, modes=("points",))
    _follow(name, key, [point["customdata"] for point in points if isinstance(point.get("customdata"), int)])


def leaderboard(name: str, table: pd.DataFrame, titles: dict[str, str] | None = None) -> None:
    """A sortable table of some rows of the search, under their numbers."""
    shown = table.head(MOST_SHOWN).assign(number=lambda rows: rows.index + 1).replace({"status": {"ok": "sound"}})
    shown = shown[[column for column in _COLUMNS if column in shown]]
    shown["reason"] = shown["reason"].map(with_control_names)
    if not shown["reason"].any():
        shown = shown.drop(columns="reason")
    config: dict[str, Any] = {}
    for column, (title, style, term) in _COLUMNS.items():
        options: dict[str, Any] = {"label": (titles or {}).get(column, title), "help": explain(term)}
        if column in ("name", "cov_y") and column in shown:  # the automatic width cuts a few longer entries short
            options["width"] = 24 + 8 * max(map(len, shown[column]), default=0)
        config[column] = (
            st.column_config.NumberColumn(format=style, **options) if style else st.column_config.Column(**options)
        )
    event = st.dataframe(
        shown,
        hide_index=True,
        key=f"compare-{name}-board-{shown.index[:1].tolist()}",
        height="content" if len(shown) <= 12 else 458,
        column_config=config,
        placeholder="",
        on_select="rerun",
        selection_mode="single-row",
    )
    _follow(name, "board", [int(shown.index[place]) for place in event.selection.rows if place < len(shown)])
    if len(table) > len(shown):
        st.caption(f"The first {len(shown):,} of {len(table):,} models. The download has all of them.")


def download(name: str, table: pd.DataFrame) -> None:
    options: dict[str, Any] = {"icon": ":material/download:", "on_click": "ignore", "key": f"compare-{name}-download"}
    st.download_button("Download the table", lambda: to_csv(table), f"{name}.csv", "text/csv", **options)


def number(choice: str, count: int, label: str = "Model number", default: int = 1) -> int:
    """A field for a row's number. Returns its index in the table."""
    options = {"min_value": 1, "max_value": count, "width": 150, "help": explain("model_number")}
    return kept(st.number_input, choice, min(default, count), label, **options) - 1


def open_button(label: str, key: str, make: Callable[[], Fit], **options: Any) -> None:
    """A button that opens a fit in Results: the one that was on screen, though a running search has moved on."""
    st.button(label, key=key, on_click=st.session_state.update, args=({_OPENING: make},), **options)


def open_asked() -> None:
    if (make := st.session_state.pop(_OPENING, None)) is None:
        return
    with st.spinner("Opening the fit"):
        fit = make()
    if fit.n_missing and not fit.data.equals(state.require_analysis().table):
        # One response's mixture, fitted to just the rows that all the responses have. Results shows whole fits.
        state.set_choice("model", fit.spec.to_dict())
        jobs.submit_fit(fit.spec)
    state.open_fit(fit)
