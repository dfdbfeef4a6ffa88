"""Step 2: choosing among the solutions of one trimming level."""

import math
from typing import Any

import pandas as pd
import streamlit as st

from sucncw.evidence.decomposition import sum_of_squares
from sucncw.export.numerals import number_text
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted
from sucncw.plots.ternary import ternary_plot
from sucncw.plots.theme import solution_colour
from sucncw.plots.tiles import tile_plot
from sucncw.selection.monitoring.grid import AXES, bound_text, percent
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD
from sucncw.ui import charts, clicks, state
from sucncw.ui.glossary import explain
from sucncw.ui.results import factors
from sucncw.ui.results.parts import heading
from sucncw.ui.tables import Cell, show_table
from sucncw.ui.widgets import bound, guard, kept

_MOST_SOLUTIONS = 10
_SOLUTION = "monitor.solution"


def draw(grid: Monitoring, trim: float) -> None:
    heading(
        f"Step 2: choose a solution at {percent(trim)}",
        ("solution", "tbic", "best_set", "stable_set", "bound", "fragile"),
        "Models that group the rows alike count as one solution. Trust one that holds over many tiles.",
    )
    with st.container(horizontal=True, gap="large"):
        view = (
            trim,
            kept(st.slider, "monitor.threshold", THRESHOLD, "ARI threshold", **_slider(0.1, 1.0, 0.05, "threshold")),
            kept(st.slider, "monitor.limit", LIMIT, "Most solutions", **_slider(1, _MOST_SOLUTIONS, 1, "solution")),
        )
    fits = state.cached("monitor.fits", (grid, view), lambda: _fits(grid, grid.solutions(*view)))
    sets = state.cached("monitor.sets", (grid, view), lambda: grid.sets(*view))
    show_table(state.cached("monitor.ranking", (grid, view), lambda: _ranking(grid, fits, sets)))
    if edges := _edges(grid, fits[0]):
        st.caption(f"Solution 1 lies at the grid's largest {' and '.join(edges)}. A wider grid may hold a better one.")
    with st.container(horizontal=True):
        for rank, fit in enumerate(fits, start=1):
            opening = clicks.ahead(state.open_fit, fit)  # the one on screen, though a running grid has moved on
            st.button(f"Open solution {rank}", type="primary" if rank == 1 else "secondary", on_click=opening)
    _tiles(grid, view)
    with guard():
        _closer_look(fits, sets)


def _slider(low: float, high: float, step: float, term: str) -> dict[str, Any]:
    return {"min_value": low, "max_value": high, "step": step, "help": explain(term), "width": 260}


def _fits(grid: Monitoring, models: pd.DataFrame) -> list[Fit]:
    return [grid.fit(*values) for values in models[list(AXES)].itertuples(index=False)]


def _ranking(grid: Monitoring, fits: list[Fit], sets: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for rank, fit in enumerate(fits, start=1):
        best = sets["best"][sets["solution"] == rank]
        bounds = dict(zip(("c_x", "c_y"), map(bound_text, fit.spec.bounds), strict=True))
        rows.append(
            {
                "Solution": Cell(f'<span style="color: {solution_colour(rank)}">■</span> {rank}'),
                "K": fit.k,
                **(bounds if grid._design.p else {"c_y": bounds["c_y"]}),
                "TBIC": number_text(fit.bic, 1),
                "Behind by": number_text(fit.bic - fits[0].bic, 1),
                "Best set": counted(best.sum(), "model"),
                "Stable set": counted(len(best), "model"),
                "Rows by cluster": ", ".join(map(str, fit.clusters["rows"])),
                "Caution": "fragile" if fit.fragile else "" if fit.converged else "not converged",
            }
        )
    table = pd.DataFrame(rows)
    return table if table["Caution"].any() else table.drop(columns="Caution")


def _edges(grid: Monitoring, fit: Fit) -> list[str]:
    """The axes along which the grid may have stopped too soon."""
    axes = zip(("K", "c_x", "c_y"), grid._grid.axes[1:], (fit.k, *fit.spec.bounds), strict=True)
    return [name for name, axis, value in axes if len(axis) > 1 and value == axis[-1] < math.inf]


def _tiles(grid: Monitoring, view: tuple[float, float, int]) -> None:
    figure = state.cached("monitor.tiles", (grid, view), lambda: tile_plot(grid, *view))

    def open_tile(row: int) -> None:
        state.open_fit(_fits(grid, grid.table.iloc[[row]])[0])

    charts.clickable(figure, "monitor-tiles", lambda row: clicks.ahead(open_tile, row)(), name="Best and stable sets")
    any_failed = (grid.table["status"] == "failed").any()
    crosses = " A cross marks a model that could not be fitted." if any_failed else ""
    st.caption(f"Full colour is a solution's best set, and faint its stable set. **Click a tile to open it.**{crosses}")


def _chosen_solution(fits: list[Fit], sets: pd.DataFrame) -> Fit:
    """The choice is stored as a model, since ranks change with the level, the threshold and a running grid.

    It stands for the solution that it is most similar to, or else for the first.
    """
    models = [f"{fit.k} {' '.join(map(bound_text, fit.spec.bounds))}" for fit in fits]
    members = [
        f"{k} {bound_text(c_x)} {bound_text(c_y)}" for k, c_x, c_y in sets[["k", "c_x", "c_y"]].itertuples(False)
    ]
    ranks, chosen = list(range(1, len(fits) + 1)), state.choice(_SOLUTION)
    if chosen in models:
        rank = models.index(chosen) + 1
    elif chosen in members:
        holding = sets[[member == chosen for member in members]]
        rank = int(holding["solution"][holding["ari"].idxmax()])
    else:
        rank = chosen if chosen in ranks else 1  # An earlier release stored the rank.

    def save(new: int) -> None:
        state.set_choice(_SOLUTION, models[new - 1])

    return fits[bound(st.segmented_control, _SOLUTION, rank, save, "Solution", options=ranks, required=True) - 1]


def _closer_look(fits: list[Fit], sets: pd.DataFrame) -> None:
    heading("A closer look", ("discriminant_factor", "reason", "sum_of_squares"))
    decisions, variation = st.tabs(["Silhouettes and trimmed rows", "Sum of squares"])
    with decisions:
        fit = _chosen_solution(fits, sets)
        factors.silhouette_plot(fit, "solution-silhouettes")
        factors.reason_list(fit)
    with variation:
        st.caption("The nearer a solution lies to the side opposite Residual, the more it accounts for.")
        shares = state.cached("monitor.shares", fits, lambda: [sum_of_squares(fit) for fit in fits])
        ranked = pd.concat(shares, keys=range(1, len(fits) + 1), names=["Solution"])
        factors.shares_beside_plot(ranked, ternary_plot(shares, ranked=True), "monitor-ternary")
