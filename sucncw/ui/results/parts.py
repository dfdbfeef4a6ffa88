"""What the parts of the Results page are built from."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from sucncw.evidence.fit_tables import row_table
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted
from sucncw.plots.cloud import ROWS
from sucncw.plots.drawing import Drawing, drawn
from sucncw.ui import charts, state
from sucncw.ui.glossary import explain
from sucncw.ui.results.rows import aside_button
from sucncw.ui.tables import show_table

__all__ = ["heading", "list_rows", "plot", "row_labels", "show_table"]

MOST_LISTED = 1000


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


def row_labels() -> str | None:
    """The column that names the rows, if the user chose one."""
    label = state.choice("label")
    return label if label in state.require_analysis().table.columns else None


def list_rows(fit: Fit, positions: Sequence[int] | np.ndarray) -> None:
    """Rows given by position, with what the fit says of them."""
    table = row_table(fit, np.asarray(positions[:MOST_LISTED], dtype=int), row_labels())
    # The default of four decimals would show a very small value as 0.
    small = [name for name, values in table.select_dtypes(float).items() if values.abs().median() < 0.01]
    formats = dict.fromkeys(small, "%.4g") | {"probability": "%.3f", "X distance": "%.2f", "Y distance": "%.2f"}
    floats = table.select_dtypes(float).columns
    config = {name: st.column_config.NumberColumn(format=formats[name]) for name in floats if name in formats}
    st.dataframe(table, height=min(35 * len(table) + 38, 320), column_config=config, placeholder="missing")
    if len(positions) > MOST_LISTED:
        st.caption(f"The first {MOST_LISTED:,} of {len(positions):,} rows. The download has all of them.")


def plot(fit: Fit, key: str, name: str, builder: Callable[..., go.Figure], *args: Any, **options: Any) -> None:
    """Draw `builder(fit, ...)`, which is kept until the fit or an argument changes.

    Where the figure's points are rows, those that the user drags over are listed below it.
    """
    build = builder.drawing if isinstance(builder, drawn) else builder
    figure = state.cached(f"results.{key}", (fit, args, options), lambda: Drawing.of(build(fit, *args, **options)))
    if figure.layout.get("meta") != ROWS:
        charts.draw(figure, f"results-{key}", name=name)
        return
    selected, n_drawn = charts.pick_rows(figure, f"results-{key}", name=name)
    if selected.size:
        count = f"**{counted(len(selected), 'row')} selected.**"
        if n_drawn < selected.size:
            count += f" The plot draws {n_drawn:,} of them."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"{count} Double-click the plot to clear them.")
            aside_button(fit, selected, key)
        list_rows(fit, selected)
