"""The controls that say what to simulate. The Simulate and Study views share them."""

from typing import Any

import streamlit as st

from sucncw.engine.cache import is_compiled
from sucncw.teaching.designs import DESIGNS
from sucncw.teaching.simulation import MAX_CONTAMINATION, Process, find_process
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.learn.parts import slider
from sucncw.ui.widgets import kept

OWN_FIT = "fit"
_DEFAULT = "ps2024-II"
_MOST_ROWS = 100_000


def title(source: str) -> str:
    return "Your fitted model" if source == OWN_FIT else f"{DESIGNS[source].title}, {DESIGNS[source].paper.citation}"


def draw() -> tuple[Process, dict[str, Any]]:
    """The chosen process, and the settings that `find_process` makes it from, with the seed."""
    fit = state.current_fit() if is_compiled() else None
    first, second, third = st.columns([4, 1, 1], gap="medium")
    with first:
        sources = list(DESIGNS) if fit is None else [*DESIGNS, OWN_FIT]
        options = {"options": sources, "format_func": title}
        source = kept(st.selectbox, "learn.source", _DEFAULT, "Draw from", help=explain("design"), **options)
    origin = fit if source == OWN_FIT and fit is not None else source
    with second:
        n = min(max(find_process(origin).n, 20), _MOST_ROWS)
        n = kept(st.number_input, f"learn.{source}.n", n, "Rows", min_value=20, max_value=_MOST_ROWS, step=100)
    with third:
        help_text = "The same settings and seed always give the same rows."
        seed = kept(st.number_input, "learn.seed", 0, "Seed", min_value=0, max_value=10**9, help=help_text)
    separation, contamination = _fit_sliders() if source == OWN_FIT else _design_sliders(source)
    settings = {"source": source, "n": n, "separation": separation, "contamination": contamination, "seed": seed}
    return find_process(origin, n, separation, contamination), settings


def _design_sliders(source: str) -> tuple[float, float]:
    design = DESIGNS[source]
    paper = design.paper
    left, right = st.columns(2, gap="large")
    with left:
        limits = (*paper.separation_range, 0.05 if paper.separation < 1 else 0.5)
        separation = slider(
            f"{source}.separation", paper.separation, "Separation", *limits, help=paper.separation_means
        )
    with right:
        limits, label = (0.0, MAX_CONTAMINATION, 0.01), "Contamination"
        return separation, slider(
            f"{source}.share", design.contamination, label, *limits, help=explain("contamination")
        )


def _fit_sliders() -> tuple[float, float | None]:
    left, right = st.columns(2, gap="large")
    with left:
        help_text = "A factor on the differences between the clusters' means and coefficients. 1 is as fitted."
        separation = slider("fit.separation", 1.0, "Separation", 0.0, 3.0, 0.1, help=help_text)
    with right:
        shares = ["As fitted", *(f"{step / 100:.2f}" for step in range(round(100 * MAX_CONTAMINATION) + 1))]
        options = {"options": shares, "help": explain("contamination")}
        share = kept(st.select_slider, "learn.fit.share", shares[0], "Contamination", **options)
    return separation, None if share == shares[0] else float(share)


def describe(settings: dict[str, Any]) -> str:
    share = settings["contamination"]
    return (
        f"{title(settings['source'])}: {settings['n']:,} rows, separation {settings['separation']:g}, "
        f"contamination {'as fitted' if share is None else format(share, 'g')}"
    )
