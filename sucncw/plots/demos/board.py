"""Titled panels in large type, and the marks that the demos draw on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sucncw.plots.drawing import Drawing, Trace, numbered
from sucncw.plots.theme import NEUTRAL, PANEL, cluster_colour, new_drawing, translucent
from sucncw.teaching.demos.scenes import Line, Picture

TEXT, TITLE = 16, 19
_REACH = 2.4  # A line is drawn over this many standard deviations of x, and an ellipse holds about 95 % of its rows.

Span = Sequence[float]


class Board:
    """Panels are added one by one, each at its place in the unit square."""

    def __init__(self, height: int = 370) -> None:
        self.height = height
        self.traces: list[Trace] = []
        self._axes: dict[str, Any] = {}
        self._titles: list[dict[str, Any]] = []

    def panel(self, title: str, x: dict[str, Any], y: dict[str, Any], across: Span, up: Span = (0, 1)) -> None:
        number = len(self._titles) + 1
        self._x, self._y = (numbered(letter, number) for letter in "xy")
        self._axes[numbered("xaxis", number)] = x | {"domain": across, "anchor": self._y}
        self._axes[numbered("yaxis", number)] = y | {"domain": up, "anchor": self._x}
        place = {"xref": "paper", "yref": "paper", "x": sum(across) / 2, "y": up[1]}
        anchors = {"xanchor": "center", "yanchor": "bottom"}
        self._titles.append({"text": title, "showarrow": False, "font": {"size": TITLE}, **place, **anchors})

    def placed(self, *traces: Trace) -> list[Trace]:
        """The traces on the axes of the latest panel."""
        return [trace | {"xaxis": self._x, "yaxis": self._y} for trace in traces]

    def add(self, *traces: Trace) -> None:
        self.traces += self.placed(*traces)

    def figure(self, **layout: Any) -> go.Figure:
        return self.drawing(**layout).figure()

    def drawing(self, **layout: Any) -> Drawing:
        """The legend, if any trace asks for one, goes above the titles."""
        has_legend = any(trace.get("showlegend") for trace in self.traces)
        legend = {"font": {"size": TEXT - 1}, "yref": "container", "y": 1, "yanchor": "top", "itemsizing": "trace"}
        defaults: dict[str, Any]
        defaults = {"annotations": self._titles, "plot_bgcolor": PANEL, "dragmode": False, "showlegend": has_legend}
        defaults |= {"legend": legend, "margin": {"t": 66 if has_legend else 36}}
        return new_drawing(self.traces, self.height, **(defaults | self._axes | layout))


def axis(title: str = "", span: Span | None = None, **more: Any) -> dict[str, Any]:
    font = {"size": TEXT}
    return {"title": {"text": title, "font": font, "standoff": 6}, "tickfont": font, "range": span} | more


def slot(place: int, count: int, gap: float = 0.05) -> Span:
    """The stretch of the unit interval for one of `count` equal panels."""
    pitch = (1 + gap) / count
    return place * pitch, min(1.0, (place + 1) * pitch - gap)


def padded(values: Any, margin: float = 0.07) -> Span:
    low, high = float(np.min(values)), float(np.max(values))
    return low - margin * (high - low), high + margin * (high - low)


def dots(x: Any, y: Any, colour: Any, size: float = 9, name: str = "", **marker: Any) -> Trace:
    """Markers, with a legend entry if they have a name."""
    return _trace(x, y, name) | {"mode": "markers", "marker": {"color": colour, "size": size, **marker}}


def curve(x: Any, y: Any, colour: str, width: float = 4, dash: str = "solid", name: str = "") -> Trace:
    return _trace(x, y, name) | {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}


def area(x: Any, y: Any, colour: str, opacity: float, width: float = 0, name: str = "") -> Trace:
    return curve(x, y, colour, width, name=name) | {"fill": "toself", "fillcolor": translucent(colour, opacity)}


def _trace(x: Any, y: Any, name: str) -> Trace:
    return {"type": "scatter", "x": x, "y": y, "name": name, "showlegend": bool(name), "hoverinfo": "skip"}


def ellipse(centre: Any, root: np.ndarray, colour: str) -> Trace:
    """The outline of a normal cluster whose covariance is `root @ root.T`."""
    angles = np.linspace(0, 2 * np.pi, 49)
    x, y = np.reshape(centre, (2, 1)) + _REACH * root @ [np.cos(angles), np.sin(angles)]
    return area(x, y, colour, 0.14, width=2.5)


def segment(line: Line, colour: str, **style: Any) -> Trace:
    x = line.x + _REACH * line.spread * np.array([-1, 1])
    return curve(x, line.at(x), colour, **style)


def clustered(table: pd.DataFrame, picture: Picture | None) -> list[Trace]:
    """Rows of x and y in their clusters' colours with the clusters' lines, or in grey where there is no fit yet."""
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    if picture is None:
        return [dots(x, y, NEUTRAL, opacity=0.7)]
    traces = []
    for k, line in enumerate(picture.lines):
        own, colour = picture.clusters[: len(x)] == k, cluster_colour(k + 1)
        traces += [dots(x[own], y[own], colour, opacity=0.75), segment(line, colour)]
    return traces


def side_by_side(table: pd.DataFrame, pictures: dict[str, Picture | None], *under: Trace) -> go.Figure:
    """The same rows under several fits, by title."""
    board = Board()
    for place, (title, picture) in enumerate(pictures.items()):
        y_axis = axis("y" if place == 0 else "", padded(table["y"]))
        board.panel(title, axis("x", padded(table["x"])), y_axis, slot(place, len(pictures)))
        board.add(*under, *clustered(table, picture))
    return board.figure()
