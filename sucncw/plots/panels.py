"""Several small plots of the same rows in one figure, under one legend."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from sucncw.plots.cloud import ROWS, Cloud
from sucncw.plots.theme import NEUTRAL, PANEL, add_note, new_figure, plain

Trace = dict[str, Any]

_GAP_PIXELS = 75  # between rows of panels, for tick labels and a title


@dataclass(frozen=True)
class Axis:
    """One value for every row of the table. With `ticks`, the values lie around 0, 1, ... and these name them."""

    title: str
    values: np.ndarray
    ticks: list[str] | None = None

    def layout(self, cloud: Cloud, letters: int) -> dict[str, Any]:
        layout = {"title": {"text": plain(self.title, letters), "standoff": 8}, "type": "linear"}
        if self.ticks is None:
            return layout | {"range": cloud.span(self.values), "showgrid": True}
        count = len(self.ticks)
        names = {"tickvals": list(range(count)), "ticktext": [plain(tick, 14) for tick in self.ticks]}
        return layout | names | {"range": [-0.5, count - 0.5], "showgrid": False}


@dataclass(frozen=True)
class Panel:
    """Rows at `x` and `y`, and further traces drawn over them."""

    x: Axis
    y: Axis
    over: tuple[Trace, ...] = ()


def panel_grid(panels: list[Panel], cloud: Cloud, columns: int = 3, height: int | None = None) -> go.Figure:
    """The panels in rows of at most `columns`, each row `height` pixels high."""
    n_rows = -(-len(panels) // columns)
    columns = -(-len(panels) // n_rows)
    height = height or (300 if n_rows > 1 or columns > 2 else 420)
    whole = n_rows * (height + _GAP_PIXELS) - _GAP_PIXELS
    gap = 0.075
    width = (1 - gap * (columns - 1)) / columns
    traces: list[Trace] = []
    layout = {}
    for place, panel in enumerate(panels):
        row, column = divmod(place, columns)
        x, y = f"x{place + 1}", f"y{place + 1}"
        left, top = column * (width + gap), 1 - row * (height + _GAP_PIXELS) / whole
        across = {"domain": [left, min(left + width, 1)], "anchor": y}
        up = {"domain": [max(top - height / whole, 0), top], "anchor": x}
        layout[f"xaxis{place + 1}"] = panel.x.layout(cloud, 110 // columns) | across
        layout[f"yaxis{place + 1}"] = panel.y.layout(cloud, height // 7) | up
        # A jittered position is not a value of the data.
        hover = ", ".join(f"%{{{name}}}" for name, axis in (("x", panel.x), ("y", panel.y)) if not axis.ticks)
        drawn = [*cloud.traces(panel.x.values, panel.y.values, 7 if columns < 3 else 6, hover), *panel.over]
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in drawn]
    figure = new_figure(height=whole + 90, meta=ROWS, plot_bgcolor=PANEL, **layout).add_traces(traces + cloud.legend())
    return add_note(figure, cloud.note)


def guide(x: Any, y: Any) -> Trace:
    """A dashed reference line through some points."""
    line = {"color": NEUTRAL, "width": 1, "dash": "dash"}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip", "showlegend": False}


def ends(values: np.ndarray) -> list[float]:
    return [float(np.nanmin(values)), float(np.nanmax(values))]


def jitter(n_rows: int, width: float) -> np.ndarray:
    """Offsets that spread tied rows evenly over `width`, the same every time."""
    return width * (np.arange(n_rows) * 0.6180339887498949 % 1 - 0.5)


def row_axis(n_rows: int) -> Axis:
    return Axis("Row number", np.arange(1.0, n_rows + 1))
