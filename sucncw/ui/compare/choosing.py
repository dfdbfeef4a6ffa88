"""Picking one model of a search, by a click in a plot or a table or by its number.

The choice is stored as the model's key, since its number changes whenever the search finds a better one. Each
view shows the stored choice, and changes it only in answer to the user's own click.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sucncw.export.tables import to_csv
from sucncw.plots.search import mark_chosen
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.ui import charts, state
from sucncw.ui.control_names import with_control_names
from sucncw.ui.glossary import explain
from sucncw.ui.widgets import bound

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


@dataclass(frozen=True)
class Picker:
    """The model that is chosen among those of `search`. Until the user picks one, it is whichever is at `default`."""

    name: str
    search: Search | ClassComparison
    default: int = 0

    @property
    def row(self) -> int:
        """Where the chosen model now stands in the table."""
        keys, key = self.search._keys, state.choice(f"compare.{self.name}.model")
        if key in keys:
            return keys.index(key)
        # An earlier release stored the number, and also stored it when nothing had been picked.
        number = state.choice(f"compare.{self.name}.row")
        if isinstance(number, int) and 1 <= number <= len(keys) and number - 1 != self.default:
            self.choose(number - 1)
            return number - 1
        return min(self.default, len(keys) - 1)

    def choose(self, row: int) -> None:
        choose(self.name, self.search._keys[row])


def choose(name: str, key: str | None) -> None:
    """Store the key of the chosen model. None returns to the default model."""
    state.set_choice(f"compare.{name}.model", key)
    for outdated in ("row", "map"):  # Without a choice of its own, the map of structures shows the chosen model.
        if state.choice(f"compare.{name}.{outdated}"):
            state.set_choice(f"compare.{name}.{outdated}", "")


def plot(picker: Picker, key: str, title: str, builder: Callable[..., go.Figure], *args: Any) -> None:
    """Draw a figure whose points are rows of the search, with the chosen one marked."""
    name, search, row = picker.name, picker.search, picker.row

    def build() -> go.Figure:
        figure = mark_chosen(builder(search, *args), row)
        for trace in figure.data:  # A click may come from a figure that was drawn before the ranking changed.
            trace.customdata = [search._keys[place] for place in trace.customdata]
        return figure

    figure = state.cached(f"compare.{name}.{key}", (search, args, row), build)
    charts.clickable(figure, f"compare-{name}-{key}", lambda model: choose(name, model), name=title)


def leaderboard(picker: Picker, table: pd.DataFrame, titles: dict[str, str] | None = None) -> None:
    """A sortable table of some rows of the search, under their numbers, with the chosen one ticked."""
    shown = table.head(MOST_SHOWN).assign(number=lambda rows: rows.index + 1).replace({"status": {"ok": "sound"}})
    shown = shown[[column for column in _COLUMNS if column in shown]]
    shown["reason"] = shown["reason"].map(with_control_names)
    if not shown["reason"].any():
        shown = shown.drop(columns="reason")
    rows, chosen = shown.index.tolist(), picker.row
    ticked = [rows.index(chosen)] if chosen in rows else []
    key = _board_key(picker, rows, ticked)

    def follow_click() -> None:
        if places := st.session_state[key]["selection"]["rows"]:
            picker.choose(rows[places[0]])

    st.dataframe(
        shown,
        hide_index=True,
        key=key,
        height="content" if len(shown) <= 12 else 458,
        column_config=_column_config(shown, titles or {}),
        placeholder="",
        on_select=follow_click,
        selection_mode="single-row-required" if chosen in rows else "single-row",
        selection_default={"selection": {"rows": ticked}},
    )
    if len(table) > len(shown):
        st.caption(f"The first {len(shown):,} of {len(table):,} models. The download has all of them.")


def _board_key(picker: Picker, rows: list[int], ticked: list[int]) -> str:
    """A table reports a click as a position. So one with other rows, or with another tick, is a new widget."""
    order = zlib.crc32("\n".join(picker.search._keys[row] for row in rows).encode())
    board = state.cached(f"compare.{picker.name}.board", None, lambda: {"serial": 0})

    def key() -> str:
        return state.widget_key(f"compare-{picker.name}-board-{order:x}-{board['serial']}")

    held = st.session_state.get(key())
    if held is None or held["selection"]["rows"] != ticked:
        board["serial"] += 1
    return key()


def _column_config(shown: pd.DataFrame, titles: dict[str, str]) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for column, (title, style, term) in _COLUMNS.items():
        options: dict[str, Any] = {"label": titles.get(column, title), "help": explain(term)}
        if column in ("name", "cov_y") and column in shown:  # the automatic width cuts a few longer entries short
            options["width"] = 24 + 8 * max(map(len, shown[column]), default=0)
        config[column] = (
            st.column_config.NumberColumn(format=style, **options) if style else st.column_config.Column(**options)
        )
    return config


def download(name: str, table: pd.DataFrame) -> None:
    options: dict[str, Any] = {"icon": ":material/download:", "on_click": "ignore", "key": f"compare-{name}-download"}
    st.download_button("Download the table", lambda: to_csv(table), f"{name}.csv", "text/csv", **options)


def number(picker: Picker, label: str = "Model number") -> int:
    """A field for the chosen model's number. Returns its index in the table."""
    row = picker.row
    options = {"min_value": 1, "max_value": len(picker.search._keys), "width": 150, "help": explain("model_number")}
    bound(st.number_input, f"compare.{picker.name}.number", row + 1, lambda n: picker.choose(n - 1), label, **options)
    return row
