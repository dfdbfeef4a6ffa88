"""A figure as plain data. Plotly takes many times as long to check and copy a figure as we take to lay it out."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, update_wrapper
from typing import Any, Generic, ParamSpec

import numpy as np
import plotly.graph_objects as go

from sucncw.plots.regions import RowPlaces

P = ParamSpec("P")
Trace = dict[str, Any]

_TYPED = {np.dtype("<f8"): "f8", np.dtype("<f4"): "f4"}


@dataclass(frozen=True)
class Drawing:
    """Traces and a layout, spelt as plotly.js reads them: `margin={"t": 9}` and not `margin_t=9`, "x" and not "x1"."""

    data: list[Trace]
    layout: dict[str, Any]
    frames: list[dict[str, Any]] | None = None
    places: RowPlaces | None = None  # of all rows, drawn or not; never sent to the browser

    @classmethod
    def of(cls, figure: "Drawing | go.Figure") -> "Drawing":
        if isinstance(figure, Drawing):
            return figure
        return cls(**figure.to_dict(), places=getattr(figure, "_row_places", None))

    def figure(self) -> go.Figure:
        """The places of the rows ride along, so that a builder may go on with plotly's own methods."""
        figure = go.Figure(self.data, self.layout, self.frames)
        figure._row_places = self.places
        return figure

    def with_layout(self, **changes: Any) -> "Drawing":
        return replace(self, layout=merged(self.layout, changes))

    @cached_property
    def packed(self) -> dict[str, Any]:
        """What `to_dict` gives for the figure."""
        frames = {"frames": self.frames} if self.frames else {}
        return {"data": list(map(_packed, self.data)), "layout": _packed(self.layout), **frames}


class drawn(Generic[P]):
    """Makes a function that lays out a drawing return a plotly figure. Its `drawing` is the function as written."""

    def __init__(self, drawing: Callable[P, Drawing]) -> None:
        update_wrapper(self, drawing)
        self.drawing = drawing

    def __call__(self, *args: P.args, **options: P.kwargs) -> go.Figure:
        return self.drawing(*args, **options).figure()


def numbered(axis: str, number: int) -> str:
    """Such as "x2" or "yaxis3". The first of its kind has no number."""
    return axis if number == 1 else f"{axis}{number}"


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """What `update_layout` would make of them."""
    both = {name for name, value in changes.items() if isinstance(value, dict) and isinstance(base.get(name), dict)}
    return base | changes | {name: merged(base[name], changes[name]) for name in both}


def _packed(value: Any) -> Any:
    """Unset properties are left out, and floats travel as bytes."""
    if isinstance(value, dict):
        return {name: _packed(part) for name, part in value.items() if part is not None}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return list(map(_packed, value))
    if not isinstance(value, np.ndarray):
        return value
    if value.ndim == 1 and value.size and value.dtype in _TYPED:
        return {"dtype": _TYPED[value.dtype], "bdata": b64encode(value.tobytes()).decode()}
    return value.tolist()
