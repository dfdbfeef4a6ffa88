"""The scatterplot matrix."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from sucncw.plots.cloud import Cloud
from sucncw.plots.drawing import Drawing, drawn, numbered
from sucncw.plots.outlines import Group, density, ellipse
from sucncw.plots.theme import ROOMY_MARGIN, add_note, folded, translucent

MAX_COLUMNS = 12  # more panels than this are too small to read
_SVG_MARKERS, _SVG_TRACES = 6000, 200  # over all panels; past either, WebGL draws them
_FALLBACK_MARKERS = 20_000  # as SVG, in a browser without WebGL
_GAP = 0.012
_STRIP_PIXELS, _STRIP_WIDTH = 56, 0.07  # of a density above a column of panels, and of the one beside the last row


@drawn
def scatter_matrix(
    columns: Mapping[str, np.ndarray], cloud: Cloud, densities: Sequence[Group] = (), ellipses: Sequence[Group] = ()
) -> Drawing:
    """Each pair of columns once, below the diagonal. A single column is drawn against row number.

    `columns` holds floats, one for every row of the table; the cloud says which rows are drawn. The groups
    in `densities` get their distribution on the diagonal, and those in `ellipses` an ellipse in each panel.
    """
    if alone := len(columns) == 1:
        (values,) = columns.values()
        columns = {"Row number": np.arange(1.0, len(values) + 1), **columns}
    names, arrays = list(columns), list(columns.values())
    side = len(names) - 1
    size = float(np.clip(8 - 0.6 * side, 3, 7))
    panels = side * (side + 1) // 2
    if panels * cloud.size <= _SVG_MARKERS and panels * len(cloud.layers) <= _SVG_TRACES:
        traces = [
            trace
            for row in range(side)
            for col in range(row + 1)
            for trace in cloud.traces(arrays[col], arrays[row + 1], size, **_panel(row, col))
        ]
    else:
        traces = _webgl_traces(arrays, cloud, size)

    height = int(np.clip(150 * side + 80, 440, 900))
    if densities:
        height += _STRIP_PIXELS
    strip = _STRIP_PIXELS / (height - ROOMY_MARGIN["t"] - ROOMY_MARGIN["b"])
    wide, tall = (1 - _STRIP_WIDTH, 1 - strip) if densities else (1, 1)
    layout: dict[str, Any] = {}
    for place in range(side):
        start, end = place / side + _GAP / 2, (place + 1) / side - _GAP / 2
        across = _axis(names[place], cloud.span(arrays[place]), side, 100)
        up = _axis(names[place + 1], cloud.span(arrays[place + 1]), side, height // 9)
        across |= {"domain": [wide * start, wide * end], "anchor": numbered("y", side)}
        up |= {"domain": [tall * (1 - end), tall * (1 - start)], "anchor": "x"}
        layout |= {numbered("xaxis", place + 1): across, numbered("yaxis", place + 1): up}
    first_density = 1 if alone else 0  # The row numbers get none.
    for place in range(first_density, side + 1) if densities else ():
        # A density stands on the top panel of its column. That of the last column lies beside the last row instead.
        shared, own = ("x", "y") if place < side else ("y", "x")
        foot = tall * (1 - place / side) if place < side else wide
        axes = {shared: numbered(shared, min(place + 1, side)), own: f"{own}{side + 2 + place}"}
        room = min(strip, tall / side - _GAP) if place < side else _STRIP_WIDTH
        hidden = {"visible": False, "fixedrange": True, "rangemode": "tozero", "anchor": axes[shared]}
        layout[f"{own}axis{side + 2 + place}"] = hidden | {"domain": [foot, min(foot + room, 1)]}
        traces += _density_traces(arrays[place], densities, cloud, shared, axes)
    if not alone:
        traces += _ellipse_traces(arrays, ellipses)
    coordinates = {
        (numbered("x", col + 1), numbered("y", row + 1)): (arrays[col], arrays[row + 1])
        for row in range(side)
        for col in range(row + 1)
    }
    return cloud.drawing(traces, height, layout, coordinates)


def _panel(row: int, col: int) -> dict[str, Any]:
    return {"xaxis": numbered("x", col + 1), "yaxis": numbered("y", row + 1)}


def _outline(group: Group, width: float) -> dict[str, Any]:
    line = {"type": "scatter", "mode": "lines", "line": {"color": group.colour, "width": width}}
    return line | {"name": group.name, "legendgroup": group.name, "showlegend": False, "hoverinfo": "skip"}


def _density_traces(
    values: np.ndarray, groups: Sequence[Group], cloud: Cloud, along: str, axes: dict[str, str]
) -> list[dict[str, Any]]:
    across, shown = "y" if along == "x" else "x", values[np.concatenate([layer.rows for layer in cloud.layers])]
    span = cloud.span(values) or [np.nanmin(shown), np.nanmax(shown)]  # A row outside the fit may lie anywhere.
    return [
        _outline(group, 1.3)
        | {along: curve[0], across: curve[1].astype(np.float32), "xaxis": axes["x"], "yaxis": axes["y"]}
        | {"fill": f"tozero{across}", "fillcolor": translucent(group.colour, 0.25)}
        for group in groups
        if (curve := density(values, group, span)) is not None
    ]


def _ellipse_traces(arrays: list[np.ndarray], groups: Sequence[Group]) -> list[dict[str, Any]]:
    return [
        _outline(group, 1.8) | {"x": path[0], "y": path[1]} | _panel(row, col)
        for row in range(len(arrays) - 1)
        for col in range(row + 1)
        for group in groups
        if (path := ellipse(arrays[col], arrays[row + 1], group)) is not None
    ]


def _axis(name: str, span: list[float] | None, side: int, letters: int) -> dict[str, Any]:
    """An axis whose title fits its panel, given room for `letters` along the whole edge."""
    crowded = side > 5
    room = max(int(letters * (1.35 if crowded else 1)) // side, 8)
    title = {"text": folded(name, room), "standoff": 8, "font": {"size": 10 if crowded else 13}}
    ticks = {"nticks": 4 if crowded else 6 if side > 2 else 9, "tickfont": {"size": 9 if crowded else 11}}
    return {"title": title, "range": span, "type": "linear", "showgrid": True, **ticks}


def _webgl_traces(arrays: list[np.ndarray], cloud: Cloud, size: float) -> list[dict[str, Any]]:
    side = len(arrays) - 1
    # The first column has no row of panels and the last no column; plotly still wants axis names for them.
    grid = {
        "type": "splom",
        "showupperhalf": False,
        "diagonal": {"visible": False},
        "xaxes": ["x", *(f"x{place}" for place in range(2, side + 2))],
        "yaxes": [f"y{side + 1}", "y", *(f"y{place}" for place in range(2, side + 1))],
    }
    return [
        grid
        | {"dimensions": [{"values": values[layer.rows]} for values in arrays]}
        | cloud.style(layer, size, "%{x}, %{y}")
        for layer in cloud.layers
    ]


def needs_webgl(figure: Drawing | go.Figure) -> bool:
    return any(trace["type"] == "splom" for trace in figure.data)


def without_webgl(figure: go.Figure) -> go.Figure:
    """The same matrix in SVG. Past what a browser draws that way, its largest layers are thinned."""
    layers = [trace for trace in figure.data if trace.type == "splom"]
    side, sizes = len(layers[0].dimensions) - 1, np.array([len(layer.customdata) for layer in layers])
    room = _FALLBACK_MARKERS // (side * (side + 1) // 2)
    most = max(1, int((np.minimum.outer(np.arange(1, sizes.max() + 1), sizes).sum(axis=1) <= room).sum()))
    traces = []
    for layer, size in zip(layers, sizes, strict=True):
        kept = np.linspace(0, size - 1, min(size, most)).astype(int)
        arrays = [np.asarray(dimension.values)[kept] for dimension in layer.dimensions]
        style = {name: layer[name] for name in ("name", "legendgroup", "showlegend", "hovertemplate")}
        style |= {name: np.asarray(layer[name])[kept].tolist() for name in ("customdata", "text")}
        style |= {"type": "scatter", "mode": "markers", "marker": layer.marker.to_plotly_json()}
        traces += [
            style | {"x": arrays[col], "y": arrays[row + 1]} | _panel(row, col)
            for row in range(side)
            for col in range(row + 1)
        ]
    plain = go.Figure([*traces, *(trace for trace in figure.data if trace.type != "splom")], figure.layout)
    if most < sizes.max():
        plain.layout.annotations = [note for note in plain.layout.annotations if note.name != "note"]
        add_note(plain, f"Showing only {np.minimum(sizes, most).sum():,} rows, because this browser has no WebGL.")
    return plain
