"""What the parts of the Results page are built from."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sucncw.analysis.fit_tables import row_table
from sucncw.model.result import Fit
from sucncw.model.summary import counted
from sucncw.plots.cloud import ROWS
from sucncw.plots.theme import cluster_colour, cluster_name
from sucncw.ui import charts, state
from sucncw.ui.glossary import explain
from sucncw.ui.widgets import escape

MOST_LISTED = 1000
_TALL = 16  # rows of a table, past which it scrolls


class Markdown(str):
    """Text of our own, which `show_table` does not escape."""


def heading(title: str, term: str | tuple[str, ...] = (), caption: str = "") -> None:
    """The title of a part, with the glossary's help on `term`. The caption is Markdown."""
    if isinstance(term, str):
        help_text = explain(term)
    else:
        help_text = "\n\n".join(f"**{name.replace('_', ' ').capitalize()}.** {explain(name)}" for name in term or ())
    with st.container(gap=None):
        st.subheader(title, anchor=False, help=help_text or None)
        if caption:
            st.caption(caption)


def cluster_tag(cluster: int) -> Markdown:
    """A cluster's name after a dot of its colour."""
    dot = f':color[●]{{foreground="{cluster_colour(cluster)}"}}'
    return Markdown(f"{dot} {cluster_name(cluster)}".replace(" ", "\N{NO-BREAK SPACE}"))


def number_text(value: float, decimals: int | None = None) -> str:
    """A number to read: by default four significant digits, or the whole part of a large one."""
    if np.isnan(value):
        return "n/a"
    if decimals is None and 999.9 <= abs(value) < 1e12:
        decimals = 0
    return (f"{value:z#.4g}" if decimals is None else f"{value:z,.{decimals}f}").replace("-", "−")


def p_text(value: float) -> str:
    return "n/a" if np.isnan(value) else "< 0.0001" if value < 1e-4 else f"{value:.4f}"


def show_table(table: pd.DataFrame) -> None:
    """A small table with its text kept as text. An index, column or header called `cluster` gets colours.

    The index is shown unless it is unnamed and counts rows.
    """
    if table.columns.name == "cluster":
        table = table.rename(columns=cluster_tag)
    if any(table.index.names) or not isinstance(table.index, pd.RangeIndex):
        table = table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)
    cells: dict[str, list[str]] = {}
    for place, (name, values) in enumerate(table.items()):
        tagged = place == 0 and name == "cluster"
        # Trailing spaces, which do not show, keep equal headers apart.
        header = ("" if tagged else _cell(name)) + " " * (place + 1)
        cells[header] = [cluster_tag(value) if tagged else _cell(value) for value in values]
    height = "content" if len(table) <= _TALL else 560
    st.table(pd.DataFrame(cells), border="horizontal", hide_index=True, height=height, width="content")


def _cell(value: object) -> str:
    if isinstance(value, Markdown):
        return str(value)
    if isinstance(value, float):
        return number_text(value)
    return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else escape(value)


def row_labels() -> str | None:
    """The column that names the rows, if the user chose one."""
    label = state.choice("label")
    return label if label in state.require_analysis().table.columns else None


def list_rows(fit: Fit, positions: Sequence[int] | np.ndarray) -> None:
    """Rows given by position, with what the fit says of them."""
    table = row_table(fit, np.asarray(positions[:MOST_LISTED], dtype=int), row_labels())
    st.dataframe(table, height=min(35 * len(table) + 38, 320), placeholder="missing")
    if len(positions) > MOST_LISTED:
        st.caption(f"The first {MOST_LISTED:,} of {len(positions):,} rows. The download has all of them.")


def plot(fit: Fit, key: str, name: str, builder: Callable[..., go.Figure], *args: Any, **options: Any) -> None:
    """Draw `builder(fit, ...)`, which is kept until the fit or an argument changes.

    Where the figure's points are rows, those that the user drags over are listed below it.
    """
    figure = state.cached(f"results.{key}", (fit, args, options), lambda: builder(fit, *args, **options))
    if figure.layout.meta != ROWS:
        charts.draw(figure, f"results-{key}", name=name)
    elif selected := charts.pick_rows(figure, f"results-{key}", name=name):
        st.caption(f"**{counted(len(selected), 'row')} selected.** Double-click the plot to clear them.")
        list_rows(fit, selected)
