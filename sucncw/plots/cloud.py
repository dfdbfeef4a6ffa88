"""Rows as markers: which are drawn, in what colour and symbol, and what hovering over one says."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sucncw.plots.drawing import Drawing, Trace
from sucncw.plots.regions import Coordinates, RowPlaces
from sucncw.plots.theme import CATEGORY_SYMBOLS, NEUTRAL, PALETTE, PANEL, ROOMY_MARGIN, new_drawing, plain, translucent
from sucncw.plots.thinning import thin

ROWS = "rows"  # the `layout.meta` of a figure whose points are rows, so that a page can offer to list them
_SYMBOL_SCALES = {"typical": 1.0, "outlier": 1.9, "good leverage": 1.3}  # so that atypical symbols weigh the same
_RIM = {"width": 1.2, "color": "#1C2530"}  # around a flagged row


@dataclass(frozen=True, eq=False)
class Layer:
    """Rows that share a marker."""

    name: str  # the legend entry, escaped; layers of one name are hidden and shown together
    rows: np.ndarray  # positions in the table
    colour: str
    category: str = "typical"
    detail: str = ""  # the second line of the hover label, escaped


@dataclass(frozen=True)
class Cloud:
    """The rows of a table as a plot draws them."""

    layers: list[Layer]
    names: pd.Series | None = None  # a label a row of the table
    note: str = ""  # says which rows were left out
    zoom: np.ndarray | None = None  # positions of the rows that the axes must span; by default all
    entries: np.ndarray | None = None  # as in `RowPlaces`; without them only drawn rows can be selected

    @property
    def size(self) -> int:
        return sum(layer.rows.size for layer in self.layers)

    @cached_property
    def _identities(self) -> dict[Layer, dict[str, Any]]:
        """Every panel shares them."""
        names = iter(row_names(np.concatenate([layer.rows for layer in self.layers]), self.names))
        return {
            layer: {"customdata": layer.rows.tolist(), "text": list(islice(names, layer.rows.size))}
            for layer in self.layers
        }

    def style(self, layer: Layer, size: float = 7, hover: str = "") -> dict[str, Any]:
        """The trace properties of a layer. A selected point gives its position back as `customdata`."""
        typical, flagged = layer.category == "typical", layer.category not in ("typical", "trimmed")
        faint = 0.5 if any(other.category != "typical" for other in self.layers) else 0.7
        size *= 1 if self.size <= 1000 else 0.7
        marker = {
            "symbol": CATEGORY_SYMBOLS[layer.category],
            "size": size * _SYMBOL_SCALES.get(layer.category, 1.5),
            "color": translucent(layer.colour, faint if typical else 1),
            "line": _RIM if flagged else {"width": 0},
        }
        return {
            "name": layer.name,
            "legendgroup": layer.name,
            "showlegend": False,
            "marker": marker,
            **self._identities[layer],
            "hovertemplate": "<br>".join(filter(None, ["<b>%{text}</b>", layer.detail, hover])) + "<extra></extra>",
        }

    def traces(
        self, x: np.ndarray, y: np.ndarray, size: float = 7, hover: str = "%{x}, %{y}", **more: Any
    ) -> list[dict[str, Any]]:
        """Scatter traces, one a layer, from `x` and `y` with a value for every row of the table."""
        return [
            {"type": "scatter", "mode": "markers", "x": x[layer.rows], "y": y[layer.rows]}
            | self.style(layer, size, hover)
            | more
            for layer in self.layers
        ]

    def legend(self) -> list[dict[str, Any]]:
        """Empty traces that make the legend: one a colour, then one for each symbol that needs explaining."""
        colours = {layer.name: layer for layer in self.layers if layer.name}
        present = {layer.category for layer in self.layers}
        keys = [
            _key(name, layer.colour, layer.category if name.lower() == layer.category else "typical")
            for name, layer in sorted(colours.items(), key=lambda item: item[1].name == "Trimmed")
        ]
        unexplained = present - {"typical"} - {name.lower() for name in colours}
        return keys + [_key(name.capitalize(), NEUTRAL, name) for name in CATEGORY_SYMBOLS if name in unexplained]

    def drawing(self, traces: list[Trace], height: int, axes: dict[str, Any], panels: Coordinates) -> Drawing:
        """Panels of these rows, under their legend and above their note."""
        look = {"meta": ROWS, "plot_bgcolor": PANEL, "margin": ROOMY_MARGIN}
        drawing = new_drawing(traces + self.legend(), height, self.note, **look, **axes)
        return drawing if self.entries is None else replace(drawing, places=RowPlaces(panels, self.entries))

    def span(self, values: np.ndarray) -> list[float] | None:
        """The axis range for these values, or None to let plotly take in every point."""
        if self.zoom is None:
            return None
        shown = values[self.zoom]
        shown = shown[np.isfinite(shown)]
        if not shown.size:
            return None
        low, high = float(shown.min()), float(shown.max())
        margin = 0.07 * (high - low) or 0.5
        return [low - margin, high + margin]


def table_cloud(
    n_rows: int,
    groups: pd.Series | None = None,
    names: pd.Series | None = None,
    values: Iterable[np.ndarray] = (),
) -> Cloud:
    """The rows of a table without a fit: in one colour, or a colour for each of the commonest groups.

    However large the table, the rows at both ends of each of `values` are drawn.
    """
    if groups is None:
        rows, note = thin(n_rows, values=values)
        return Cloud([Layer("", rows, PALETTE[0])], names, note)
    codes, levels = pd.factorize(groups)
    common = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: len(PALETTE)]
    codes = np.where(np.isin(codes, common), codes, -1)
    rows, note = thin(n_rows, groups=codes, values=values)
    kinds = [(code, plain(levels[code], 30), colour) for code, colour in zip(common, PALETTE, strict=False)]
    layers = [
        Layer(name, rows[codes[rows] == code], colour, detail=name)
        for code, name, colour in [*kinds, (-1, "Other or missing", NEUTRAL)]
    ]
    return Cloud([layer for layer in layers if layer.rows.size], names, note)


def row_names(rows: np.ndarray, names: pd.Series | None = None) -> list[str]:
    """Hover titles for rows given by position: their number from 1, after their label if they have one."""
    if names is None:
        return [f"Row {row + 1}" for row in rows.tolist()]
    labels = names.iloc[rows].astype("string").fillna("")
    return [
        f"{plain(label, 60)} (row {row + 1})" if label else f"Row {row + 1}"
        for row, label in zip(rows.tolist(), labels.tolist(), strict=True)
    ]


def _key(name: str, colour: str, category: str) -> dict[str, Any]:
    marker: dict[str, Any] = {"color": colour, "symbol": CATEGORY_SYMBOLS[category], "size": 9}
    marker |= {} if category in ("typical", "trimmed") else {"line": _RIM}
    empty = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "hoverinfo": "skip"}
    return empty | {"name": name, "legendgroup": name, "marker": marker, "showlegend": True}
