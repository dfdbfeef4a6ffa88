"""Which rows lie in a box or a lasso. A plot of a large table draws a sample, and the browser knows only that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# For each panel, known by its axes such as ("x2", "y"), the x and y of every row of the table.
Coordinates = dict[tuple[str, str], tuple[np.ndarray, np.ndarray]]
Outline = Mapping[str, Any]  # as Streamlit reports one: the axes "xref" and "yref", and the corners "x" and "y"


@dataclass(frozen=True, eq=False)
class RowPlaces:
    """Where a figure would draw each row of the table."""

    panels: Coordinates
    entries: np.ndarray  # a code of each row's entry in the legend; -1 for a row that has no part in the figure


def selected_rows(
    selection: Mapping[str, Any], traces: Sequence[Mapping[str, Any]], places: RowPlaces | None
) -> tuple[np.ndarray, int]:
    """The sorted positions of the rows in a selection, and how many of them the `traces` draw.

    The browser decides for the drawn rows. Any other is selected if it lies inside some box or lasso, in any panel,
    unless its entry in the legend is hidden. The browser does not say which are, so an entry counts as hidden if it
    has drawn rows inside and none of them is selected.
    """
    positions = [point["customdata"] for point in selection["points"] if isinstance(point.get("customdata"), int)]
    picked = np.unique(np.array(positions, dtype=int))
    if places is None or not (selection["box"] or selection["lasso"]):
        return picked, picked.size
    drawn = np.zeros(places.entries.size, bool)
    for trace in traces:
        drawn[trace.get("customdata", [])] = True
    inside = _inside(selection, places) & (places.entries >= 0)
    hidden = np.setdiff1d(places.entries[inside & drawn], places.entries[picked])
    undrawn = np.flatnonzero(inside & ~drawn & ~np.isin(places.entries, hidden))
    return np.union1d(picked, undrawn), picked.size


def _inside(selection: Mapping[str, Any], places: RowPlaces) -> np.ndarray:
    inside = np.zeros(places.entries.size, bool)
    for kind, contains in (("box", _in_box), ("lasso", _in_lasso)):
        for outline in selection[kind]:
            if (panel := places.panels.get((outline["xref"], outline["yref"]))) and outline["x"]:
                inside |= contains(outline, *panel)
    return inside


def _in_box(outline: Outline, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Within the outline's range on both axes. A row with a missing coordinate is in no box."""
    across, up = outline["x"], outline["y"]
    return (min(across) <= x) & (x <= max(across)) & (min(up) <= y) & (y <= max(up))


def _in_lasso(outline: Outline, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The even-odd rule, as in plotly: a point is inside if a ray from it crosses an odd number of edges."""
    near = _in_box(outline, x, y)
    x, y = x[near], y[near]
    odd = np.zeros(x.size, bool)
    corners = list(zip(outline["x"], outline["y"], strict=True))
    for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True):
        if y0 != y1:
            odd ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    inside = near.copy()
    inside[near] = odd
    return inside
