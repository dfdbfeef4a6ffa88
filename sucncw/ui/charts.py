"""Drawing a figure on a page, with buttons that save it as SVG or PNG."""

import html
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from sucncw.plots.drawing import Drawing
from sucncw.plots.matrix import needs_webgl, without_webgl
from sucncw.plots.regions import selected_rows

Figure: TypeAlias = Drawing | go.Figure
SelectionMode = Literal["points", "box", "lasso"]

_SAVER = Path(__file__).with_name("chart_saver.html").read_text(encoding="utf-8")
_WEBGL_PROBE = """
export default ({ setStateValue }) => {
  const context = document.createElement("canvas").getContext("webgl");
  if (context) context.getExtension("WEBGL_lose_context")?.loseContext();
  else setStateValue("lacking", true);
};
"""
_CONFIG = {
    "displaylogo": False,
    "modeBarButtonsToRemove": ["toImage", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}


class _Packed(go.Figure):
    """A finished figure that Streamlit sends as it is.

    Given a dict, `st.plotly_chart` has plotly validate it, which takes longer than laying the figure out. Given a
    figure, it only calls `to_dict`. So this class skips plotly's constructor and answers that one call. Neither library
    documents this, so pyproject.toml caps both.
    """

    def __init__(self, packed: dict[str, Any]) -> None:
        self._packed = packed

    def to_dict(self) -> dict[str, Any]:
        return self._packed


def draw(figure: Figure, key: str, *, name: str | None = None, save: bool = True, grow: bool = False) -> None:
    """Show a figure. `key` is unique on the page; `name` describes it to screen readers and names its file.

    With `grow`, it is taller in a tall window.
    """
    _chart(figure, key, name, save, grow)


def clickable(figure: Figure, key: str, act: Callable[[Any], None], *, name: str | None = None) -> None:
    """Show a figure, and call `act` with the `customdata` of a clicked point before the page is drawn again."""

    def follow_click() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            act(point["customdata"])

    _chart(figure, key, name, True, False, on_select=follow_click, selection_mode="points")


def pick_points(
    figure: Figure,
    key: str,
    *,
    name: str | None = None,
    save: bool = True,
    grow: bool = False,
    modes: Sequence[SelectionMode] = ("points", "box", "lasso"),
) -> list[dict[str, Any]]:
    """Show a figure and return its selected points, each with `x`, `y` and any `customdata`."""
    event, _ = _chart(figure, key, name, save, grow, on_select="rerun", selection_mode=modes)
    return list(event.selection.points)


def pick_rows(figure: Figure, key: str, *, name: str | None = None) -> tuple[np.ndarray, int]:
    """Show a figure drawn from a `Cloud`, and return the rows that the user drags over, whether drawn or not.

    Returns their sorted positions, and how many of them are drawn.
    """
    drawing = Drawing.of(figure).with_layout(dragmode="select", clickmode="event")
    event, shown = _chart(drawing, key, name, True, False, on_select="rerun", selection_mode=("points", "box", "lasso"))
    return selected_rows(event.selection, shown.data, drawing.places)


def _chart(figure: Figure, key: str, name: str | None, save: bool, grow: bool, **selection: Any) -> tuple[Any, Drawing]:
    """Returns Streamlit's event, and the figure as the browser has it."""
    with st.container(key=f"chart-{key}", gap=None):
        if needs_webgl(figure) and _lacks_webgl(key):
            figure = without_webgl(figure.figure() if isinstance(figure, Drawing) else figure)
        drawing = Drawing.of(figure)
        packed = _Packed(drawing.packed)
        if grow:  # The style sheet sizes this frame.
            with st.container(key=f"board-{key}", height=drawing.layout["height"], border=False):
                event = st.plotly_chart(packed, key=key, config=_CONFIG, alt=name, height="stretch", **selection)
        else:
            event = st.plotly_chart(packed, key=key, config=_CONFIG, alt=name, **selection)
        if save:
            stem = re.sub(r"\W+", "-", name or key).strip("-").lower()[:80] or "plot"
            st.html(_SAVER.replace("FILE_STEM", html.escape(stem)), unsafe_allow_javascript=True)
    return event, drawing


def _lacks_webgl(key: str) -> bool:
    """Whether the browser has reported that it lacks WebGL. It reports that once, and the page is then redrawn."""
    if not st.session_state.get("shell.no_webgl"):
        probe = st.components.v2.component("webgl_probe", js=_WEBGL_PROBE)
        st.session_state["shell.no_webgl"] = probe(key=f"webgl-{key}", on_lacking_change=lambda: None).get("lacking")
    return bool(st.session_state["shell.no_webgl"])
