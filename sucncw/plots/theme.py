"""The look that every figure shares: colours, symbols, layout, and users' text made safe for plotly."""

import html
from typing import Any

import plotly.graph_objects as go

from sucncw.model.results.names import UNNAMED, Names
from sucncw.plots.drawing import Drawing, Trace, merged

# Six colours after Okabe and Ito; each later one is the farthest from those before it under normal and the
# three dichromatic kinds of vision. All have a middle lightness, so they show on white and on near-black.
PALETTE = (
    "#0A7CC8", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00",
    "#825028", "#AAB464", "#8C82FA", "#E64664", "#DCA0A0", "#6E5082",
    "#C86E3C", "#963C64", "#4650BE", "#C8AA46", "#F078DC", "#466446",
    "#785A00", "#AA64D2", "#A032A0", "#468250", "#9682BE", "#C8A0C8",
    "#46963C", "#96B482", "#B40A82", "#A064A0", "#78A0FA", "#006EE6",
)  # fmt: skip
NEUTRAL = "#808495"  # reference lines, notes and rows of no cluster
GRID = "rgba(128, 132, 149, 0.18)"
PANEL = "rgba(128, 132, 149, 0.06)"  # sets the panels of one figure apart
CLEAR = "rgba(0, 0, 0, 0)"

CATEGORY_SYMBOLS = {
    "typical": "circle",
    "outlier": "triangle-up",
    "good leverage": "square",
    "bad leverage": "diamond",
    "trimmed": "x",
}
CATEGORY_COLOURS = {
    "typical": "#9AA5B8",
    "outlier": "#D55E00",
    "good leverage": "#1FA8C9",
    "bad leverage": "#A845C4",
    "trimmed": "#8C6D31",
}

_AXIS = {
    "automargin": True,
    "showgrid": True,
    "gridcolor": GRID,
    "linecolor": GRID,
    "zeroline": False,
    "exponentformat": "power",
    "minexponent": 5,
}
# Room for ordinary ticks and titles. Where plotly must widen a margin it draws every point again.
ROOMY_MARGIN = {"l": 68, "r": 16, "t": 48, "b": 56}
_NOTE_MARGIN = 80
# Text colours are left to the page that shows the figure, which knows whether it is light or dark.
_TEMPLATE = {"layout": {"colorway": PALETTE, "xaxis": _AXIS, "yaxis": _AXIS}}


def cluster_colour(cluster: int) -> str:
    """The colour of cluster 1, 2, ...; 0, the label of trimmed rows, is grey."""
    return PALETTE[(cluster - 1) % len(PALETTE)] if cluster > 0 else NEUTRAL


def solution_colour(rank: int) -> str:
    """The colour of monitoring's solution 1, 2, ..., unlike those of the first clusters."""
    places = (8, 9, 24, 12, 20, 14, 6, 13, 17, 15)
    return PALETTE[places[(rank - 1) % len(places)]]


def cluster_name(cluster: int, names: Names = UNNAMED) -> str:
    """What a legend calls a label, escaped. A figure of a fit passes `fit.core.names`."""
    return plain(names.of(cluster))


def translucent(colour: str, opacity: float) -> str:
    """A `#RRGGBB` colour with an opacity between 0 and 1."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity:g})"


def plain(text: object, limit: int | None = None) -> str:
    """Text that plotly shows as typed, not as HTML, TeX or a hover template; cut to `limit` characters."""
    shown = " ".join(str(text).split())
    if limit is not None and len(shown) > limit:
        # The ends are kept, since related columns often differ only in a suffix.
        shown = f"{shown[: limit // 2]}…{shown[len(shown) - (limit - 1) // 2 :]}"
    return html.escape(shown, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def folded(text: object, width: int) -> str:
    """Like `plain`, on a second line where one of `width` characters is too short."""
    shown = " ".join(str(text).split())
    if len(shown) <= width:
        return plain(shown)
    space = shown.rfind(" ", width // 2, width + 1)
    cut = width if space < 0 else space
    return f"{plain(shown[:cut])}<br>{plain(shown[cut:], width)}"


def new_figure(x_title: str = "", y_title: str = "", height: int = 420, **layout: Any) -> go.Figure:
    """An empty figure in the house style. The titles are escaped here; `layout` overrides anything."""
    return go.Figure(layout=merged(_house(x_title, y_title, height), layout))


def new_drawing(traces: list[Trace], height: int, note: str = "", **layout: Any) -> Drawing:
    """Traces in the house style, with any note as `add_note` writes it."""
    drawing = Drawing(traces, merged(_house("", "", height), layout))
    return drawing.with_layout(annotations=[_note(note)], margin={"b": _NOTE_MARGIN}) if note else drawing


def _house(x_title: str, y_title: str, height: int) -> dict[str, Any]:
    return {
        "template": _TEMPLATE,
        "height": height,
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 10, "r": 10, "t": 36, "b": 10, "pad": 2},
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "itemsizing": "constant"},
        "xaxis": {"title": {"text": plain(x_title, 70), "standoff": 10}},
        "yaxis": {"title": {"text": plain(y_title, 50), "standoff": 10}},
    }


def add_note(figure: go.Figure, note: str) -> go.Figure:
    """Write a small remark under the axes, where it stays with the figure when that is saved."""
    return figure.add_annotation(_note(note)).update_layout(margin_b=_NOTE_MARGIN) if note else figure


def _note(text: str) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "xanchor": "left", "yanchor": "top", "yshift": -58}
    return {"name": "note", "text": plain(text), "showarrow": False, "font": {"size": 11, "color": NEUTRAL}, **place}
