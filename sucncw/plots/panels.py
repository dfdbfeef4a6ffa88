"""Several small plots of the same rows in one figure, under one legend."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sucncw.plots.cloud import Cloud
from sucncw.plots.drawing import Drawing, Trace, drawn, numbered
from sucncw.plots.regions import Coordinates
from sucncw.plots.theme import NEUTRAL, ROOMY_MARGIN, folded, plain

_GAP, _WIDE_GAP = 0.08, 0.11  # between columns of panels, as a share of the width, for titles of one line and of two
_GAP_PIXELS = 75  # between rows of panels, for tick labels and a title


@dataclass(frozen=True)
class Axis:
    """One value for every row of the table. With `ticks`, the values lie around 0, 1, ... and these name them."""

    title: str
    values: np.ndarray
    ticks: list[str] | None = None

    def layout(self, cloud: Cloud, letters: int) -> dict[str, Any]:
        layout = {"title": {"text": folded(self.title, letters), "standoff": 8}, "type": "linear"}
        if self.ticks is None:
            return layout | {"range": cloud.span(self.values), "showgrid": True}
        count = len(self.ticks)
        names = {"tickvals": list(range(count)), "ticktext": [plain(tick, 14) for tick in self.ticks]}
        return layout | names | {"range": [-0.5, count - 0.5], "showgrid": False}


@dataclass(frozen=True)
class Panel:
    """Rows at `x` and `y`, and further traces drawn over them. A wide panel has a row to itself."""

    x: Axis
    y: Axis
    over: tuple[Trace, ...] = ()
    wide: bool = False


class _Place(NamedTuple):
    panel: Panel
    row: int
    column: int
    columns: int


def _places(panels: list[Panel], most: int) -> list[_Place]:
    """The narrow panels in rows as even as `most` columns allow, then the wide ones."""
    narrow, wide = ([panel for panel in panels if panel.wide == wanted] for wanted in (False, True))
    n_rows = -(-len(narrow) // most)
    columns = -(-len(narrow) // max(n_rows, 1))
    places = [_Place(panel, place // columns, place % columns, columns) for place, panel in enumerate(narrow)]
    return places + [_Place(panel, row, 0, 1) for row, panel in enumerate(wide, start=n_rows)]


@drawn
def panel_grid(panels: list[Panel], cloud: Cloud, columns: int = 3, height: int | None = None) -> Drawing:
    """The panels in rows of at most `columns`, each row `height` pixels high."""
    places = _places(panels, columns)
    n_rows = places[-1].row + 1
    height = height or (260 if n_rows > 1 else 300 if len(panels) > 2 else 420)
    whole = n_rows * (height + _GAP_PIXELS) - _GAP_PIXELS
    letters = height // 7
    gap = _WIDE_GAP if any(len(panel.y.title) > letters for panel in panels) else _GAP
    traces: list[Trace] = []
    layout: dict[str, Any] = {}
    coordinates: Coordinates = {}
    for number, (panel, row, column, count) in enumerate(places, start=1):
        x, y = numbered("x", number), numbered("y", number)
        width = (1 - gap * (count - 1)) / count
        left, top = column * (width + gap), 1 - row * (height + _GAP_PIXELS) / whole
        across = {"domain": [left, min(left + width, 1)], "anchor": y}
        up = {"domain": [max(top - height / whole, 0), top], "anchor": x}
        layout[numbered("xaxis", number)] = panel.x.layout(cloud, 90 // count) | across
        layout[numbered("yaxis", number)] = panel.y.layout(cloud, letters) | up
        # A jittered position is not a value of the data.
        hover = ", ".join(f"%{{{name}}}" for name, axis in (("x", panel.x), ("y", panel.y)) if not axis.ticks)
        own = [*cloud.traces(panel.x.values, panel.y.values, 7 if count < 3 else 6, hover), *panel.over]
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in own]
        coordinates[x, y] = panel.x.values, panel.y.values
    return cloud.drawing(traces, whole + ROOMY_MARGIN["t"] + ROOMY_MARGIN["b"], layout, coordinates)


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
