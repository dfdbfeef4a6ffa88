"""Choosing the grid to monitor."""

import math

import numpy as np
import streamlit as st

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.families import FAMILIES, family_label
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted
from sucncw.parallel.executor import count_workers
from sucncw.selection.monitoring.cost import grid_seconds
from sucncw.selection.monitoring.grid import BOUNDS, KS, Grid, bound_text, percent
from sucncw.selection.pace import describe_time, expected_seconds
from sucncw.selection.room import check_grid
from sucncw.ui import jobs, navigation, state
from sucncw.ui.formulas import show_formulas
from sucncw.ui.glossary import explain
from sucncw.ui.messages import library_message
from sucncw.ui.widgets import escape, guard, kept

_OFFERED = {bound_text(bound): bound for bound in (*BOUNDS, 256, 1024, 4096, math.inf)}
_FIELD = {"step": 1.0, "format": "%g", "width": 150, "max_value": 50.0}


def draw(spec: Spec) -> None:
    show_formulas(spec.equations)
    with st.container(horizontal=True, gap="medium"):
        lowest = kept(
            st.number_input, "monitor.from", 0.0, "Trim from (%)", min_value=0.0, help=explain("trim"), **_FIELD
        )
        highest = kept(st.number_input, "monitor.to", 10.0, "Trim up to (%)", min_value=0.0, **_FIELD)
        step = kept(st.number_input, "monitor.step", 1.0, "In steps of (%)", min_value=0.1, **_FIELD)
        fewest, most = (
            kept(
                st.number_input,
                f"monitor.k{end}",
                KS[end],
                label,
                min_value=1,
                max_value=limits.MAX_CLUSTERS,
                width=150,
                help=explain("k_range"),
            )
            for end, label in ((0, "Fewest clusters"), (-1, "Most clusters"))
        )
    c_x = _bounds("c_x", "covariates") if spec.covariates == "random" else None
    c_y = _bounds("c_y", "errors")
    errors = kept(
        st.segmented_control,
        "monitor.errors",
        "normal",
        "Errors are",
        options=list(FAMILIES),
        format_func=family_label,
        required=True,
        help=f"{explain('errors')} Trimming already removes outliers, so normal errors are the usual choice here.",
    )
    if {spec.cov_x, spec.cov_y} != {"VVV"}:
        st.caption("Monitoring uses the structure VVV: the bounds take the place of the structures.")
    grid = None
    with guard():
        if c_x == [] or c_y == []:
            raise SucncwError("Choose at least one value for each bound. To go without a bound, choose 'none'.")
        start, end = sorted([lowest, highest])
        trims = (np.arange(start, end + step / 1e6, step) / 100).round(10)
        ks = range(min(fewest, most), max(fewest, most) + 1)
        grid = _announce(Grid.of(spec.replace(errors=errors, cov_x="VVV", cov_y="VVV"), trims, ks, c_x, c_y))
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        if st.button("Start monitoring", type="primary", icon=":material/play_arrow:", disabled=grid is None):
            assert grid is not None
            jobs.submit("monitor", grid.to_dict())
        navigation.page_link("model", "Change the equations")


def offer_wider(grid: Grid, trims: tuple[float, ...]) -> None:
    """One button that runs the same grid at these levels, and puts them in the form."""
    job = jobs.job("monitor")
    running = job is not None and job.active
    if st.button(f"Monitor up to {percent(trims[-1])}", type="primary", icon=":material/play_arrow:", disabled=running):
        wider = Grid.of(grid.base, trims, *grid.axes[1:])
        for name, share in {"from": trims[0], "to": trims[-1], "step": trims[1] - trims[0]}.items():
            state.set_choice(f"monitor.{name}", round(100 * share, 6))
        jobs.submit("monitor", wider.to_dict())


def _bounds(name: str, what: str) -> list[float]:
    chosen = kept(
        st.pills,
        f"monitor.{name}",
        list(map(bound_text, BOUNDS)),
        f"Bounds for the {what} ({name})",
        options=list(_OFFERED),
        selection_mode="multi",
        help=explain("bound"),
    )
    return [_OFFERED[text] for text in chosen]


def _announce(asked: Grid) -> Grid:
    """Show the size of the work. Raises where the table cannot hold the model."""
    table = state.require_analysis().table
    design = state.cached("monitor.design", asked.base, lambda: asked.prepare(table)[1])
    grid = asked.suited_to(design)
    caution = check_grid(grid, design)
    levels, ks, c_x, c_y = grid.shape
    parts = [counted(levels, "level"), f"{counted(ks, 'value')} of K"]
    if design.p:
        parts.append(f"{c_x} of c_x")
    parts.append(f"{c_y} of c_y")
    time = describe_time(expected_seconds(grid_seconds(grid, design), count_workers()))
    st.markdown(f"**{counted(grid.size, 'model')}**, {time}: {escape(' × '.join(parts))}.")
    if caution:
        st.warning(library_message(caution), icon=":material/warning:")
    return grid
