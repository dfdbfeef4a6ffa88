"""The switches that the plots of rows share."""

from typing import TYPE_CHECKING

import streamlit as st

from sucncw.evidence.effects import plotted_columns
from sucncw.model.results.fit import Fit
from sucncw.plots.view import View, default_zoom, zoom_levels
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.results.parts import row_labels
from sucncw.ui.widgets import kept

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

_MOST_PANELS = 9


def _zooms(fit: Fit) -> tuple[str, list[str], str]:
    """The name under which the zoom is kept, the zooms on offer, and the default."""
    levels, default = state.cached("results.zooms", fit, lambda: (list(zoom_levels(fit)), default_zoom(fit)))
    # Kept apart for each default, so that a choice made for a tame fit does not squash a wild one's plots.
    return f"results.zoom.{default}", levels, default


def current_view(fit: Fit) -> View:
    """What the switches are set to."""
    name, levels, default = _zooms(fit)
    zoom = state.choice(name)
    colour_by = state.choice("results.colour", "cluster") if len(levels) > 1 else "cluster"
    return View(colour_by, zoom if zoom in levels else default, row_labels())


def view_switches(fit: Fit) -> View:
    """Draw the colour and zoom switches, where the fit has atypical rows for them to act on."""
    name, levels, default = _zooms(fit)
    if len(levels) > 1:
        kept(
            st.segmented_control,
            "results.colour",
            "cluster",
            "Colour by",
            options=["cluster", "category"],
            format_func=str.capitalize,
            required=True,
            help=explain("category"),
        )
        kept(
            st.segmented_control,
            name,
            default,
            "Zoom to",
            options=levels,
            format_func=lambda level: f"{level.capitalize()} rows",
            required=True,
            help="Fit the axes to these rows, so that a far value does not squash the plot.",
        )
    return current_view(fit)


def response_switch(fit: Fit) -> list[str]:
    """The responses to plot: all of them, or the one that the user picks where they would crowd the page."""
    responses = fit.spec.responses
    if len(responses) == 1 or sum(max(len(plotted_columns(fit, name)), 3) for name in responses) <= _MOST_PANELS:
        return responses
    return [kept(st.selectbox, "results.response", responses[0], "Response", options=responses, width=320)]


def switch_row() -> "DeltaGenerator":
    return st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
