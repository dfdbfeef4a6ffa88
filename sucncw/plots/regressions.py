"""Each response against each column that its regressors read, with the clusters' lines or curves."""

from dataclasses import replace

import numpy as np

from sucncw.evidence.effects import effect, held_values, plotted_columns
from sucncw.model.formulas.terms import factors_of
from sucncw.model.results.fit import Fit
from sucncw.plots.drawing import Drawing, Trace, drawn
from sucncw.plots.panels import Axis, Panel, jitter, panel_grid, row_axis
from sucncw.plots.theme import cluster_colour, cluster_name
from sucncw.plots.view import DEFAULT_VIEW, View, fit_cloud

_LEVEL_WIDTH = 0.8  # of the room between two levels; the clusters stand side by side within it


@drawn
def regression_lines(
    fit: Fit, view: View = DEFAULT_VIEW, responses: list[str] | None = None, adjusted: bool = False
) -> Drawing:
    """A panel for each response and regressor. With `adjusted`, the points too hold the other regressors."""
    held, panels = held_values(fit), []
    for response in responses or fit.spec.responses:
        regressors = plotted_columns(fit, response)
        shifted = adjusted and len(regressors) > 1
        panels += [_panel(fit, response, name, held, shifted) for name in regressors]
        if not regressors:
            panels.append(_level_panel(fit, response))
    cloud = fit_cloud(fit, view, len(panels))
    drawing = panel_grid.drawing(panels, cloud)
    if view.colour_by == "cluster":
        return drawing
    keys = [cluster_line(fit, cluster, [None], [None]) | {"showlegend": True} for cluster in range(1, fit.k + 1)]
    return replace(drawing, data=drawing.data + keys)


def how_lines_are_held(fit: Fit) -> str:
    """The caption of `regression_lines`."""
    counts = [len(plotted_columns(fit, response)) for response in fit.spec.responses]
    parts = ["Each line is one cluster's regression, drawn over the range of that cluster's rows."]
    if max(counts) > 1:
        shares = ", and categorical ones at the shares of their levels" if fit.levels else ""
        parts.append(f"The other regressors are held at the means of the cluster's typical rows{shares}.")
    if any(len(factors_of(name)) > 1 for name in fit.spec.regressors):
        parts.append("With an interaction, the lines would differ at other held values.")
    if fit.levels:
        parts.append("For a categorical regressor, a bar marks the cluster's fitted value at each level.")
    if fit.core.design.study.missing is not None:
        parts.append("A row is left out of a plot for which it lacks a value.")
    if not all(counts):
        parts.append("A response without regressors is drawn against row number, with each cluster's mean.")
    return " ".join(parts)


def _panel(fit: Fit, response: str, regressor: str, held: np.ndarray, adjusted: bool) -> Panel:
    curves, spread = effect(fit, response, regressor, held), fit.core.assignment.spread
    y = Axis(f"{response}, adjusted", spread(curves.adjusted)) if adjusted else Axis(response, spread(curves.y))
    if regressor not in fit.levels:
        lines = (cluster_line(fit, place + 1, curves.line_x[place], curves.line_y[place]) for place in range(fit.k))
        return Panel(Axis(regressor, spread(curves.x)), y, tuple(lines))

    slot = _LEVEL_WIDTH / fit.k
    offsets = slot * (np.arange(fit.k) - (fit.k - 1) / 2)
    x = curves.x + offsets[fit.core.assignment.nearest] + jitter(fit.n_rows, 0.6 * slot)
    bar = slot * np.array([-0.45, 0.45, np.nan])
    bars = (
        cluster_line(fit, k + 1, np.add.outer(curves.line_x[k] + offset, bar).ravel(), curves.line_y[k].repeat(3))
        for k, offset in enumerate(offsets)
    )
    return Panel(Axis(regressor, spread(x), fit.levels[regressor]), y, tuple(bars), wide=curves.line_x.size > 8)


def _level_panel(fit: Fit, response: str) -> Panel:
    design, n_rows = fit.core.design, len(fit.data)
    m = design.responses.index(response)
    means = fit.core.backend.coef[:, m, 0]
    lines = (cluster_line(fit, place + 1, [1, n_rows], [mean, mean]) for place, mean in enumerate(means))
    observed = fit.core.assignment.spread(design.observed[:, len(design.terms) + m])
    return Panel(row_axis(n_rows), Axis(response, observed), tuple(lines))


def cluster_line(fit: Fit, cluster: int, x: object, y: object) -> Trace:
    name, line = cluster_name(cluster, fit.core.names), {"color": cluster_colour(cluster), "width": 2.5}
    legend = {"name": name, "legendgroup": name, "showlegend": False}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip", **legend}
