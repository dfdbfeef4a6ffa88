"""What a study design adds to see: each cluster's probability along a predictor, and each group's trajectory."""

import numpy as np
import plotly.graph_objects as go
from scipy.special import softmax

from sucncw.errors import SucncwError
from sucncw.evidence.effects import effect, held_values, plotted_columns
from sucncw.files.columns import column
from sucncw.model.results.fit import Fit
from sucncw.model.specification.levels import level_text
from sucncw.plots.cloud import Cloud
from sucncw.plots.drawing import Trace
from sucncw.plots.panels import Axis, Panel, panel_grid
from sucncw.plots.regressions import cluster_line
from sucncw.plots.theme import add_note, cluster_colour, cluster_name, plain, translucent

MOST_GROUPS, _MOST_POINTS, _MOST_PANELS = 200, 10_000, 12
_POINTS = 60
PROBABILITIES_CAPTION = (
    "The probabilities follow from the predictors alone, before a response is seen. Other predictors are held at their"
    " means."
)


def probability_plot(fit: Fit) -> go.Figure:
    """A panel a predictor of membership."""
    design, logits = fit.core.design, fit.core.backend.logits
    if design.predictors is None or design.study.predictors is None:
        raise SucncwError("This fit has no predictors of membership to plot. Name some, as in membership=['age'].")
    layout, values = design.predictors.layout, design.study.predictors[design.study.leaders]
    panels: list[Panel] = []
    usual = np.average(values, axis=0, weights=fit.core.scores.weights[design.study.leaders] + 1e-12)
    for name in list(dict.fromkeys(layout.owners))[:_MOST_PANELS]:
        own, levels = np.flatnonzero(np.array(layout.owners) == name), layout.levels.get(name)
        if levels:
            settings, x = np.eye(len(levels))[:, 1:], np.arange(float(len(levels)))
        else:
            low, high = np.quantile(values[:, own], [0.005, 0.995])
            settings = np.linspace(low, high, _POINTS)[:, None]
            x = design.predictors.origin[own[0]] + design.predictors.scale[own[0]] * settings[:, 0]
        grid = np.tile(usual, (len(x), 1))
        grid[:, own] = settings
        curves = (
            _curve(fit, k, x, shares, bool(levels)) | {"showlegend": not panels}
            for k, shares in enumerate(softmax(logits[:, :1] + logits[:, 1:] @ grid.T, axis=0), 1)
        )
        panels.append(Panel(Axis(name, x, levels), Axis("Probability", x), tuple(curves)))
    figure = panel_grid(panels, Cloud([]), height=280)
    return figure.update_yaxes(range=[-0.04, 1.04], tickformat=".0%").update_layout(meta=None)


def _curve(fit: Fit, cluster: int, x: np.ndarray, shares: np.ndarray, by_level: bool) -> Trace:
    """One cluster's probability along a predictor. At a level of a categorical one, the markers stand side by side."""
    hover = {"hoverinfo": None, "hovertemplate": f"{cluster_name(cluster, fit.core.names)}: %{{y:.1%}}<extra></extra>"}
    markers = {"mode": "markers", "marker": {"size": 13, "color": cluster_colour(cluster)}} if by_level else {}
    offset = 0.3 * (cluster - (fit.k + 1) / 2) / fit.k if by_level else 0.0
    return cluster_line(fit, cluster, x + offset, shares) | hover | markers


def trajectory_columns(fit: Fit, response: str) -> list[str]:
    """The numeric regressors that change within a group. Without any, its rows are drawn in their order."""
    design, study = fit.core.design, fit.core.design.study
    names = [name for name in plotted_columns(fit, response) if name in design.covariates]
    columns = {name: design.raw[:, design.terms.index(name)] for name in names}
    return [name for name, values in columns.items() if (values != values[study.leaders][study.groups]).any()]


def trajectories(fit: Fit, response: str, along: str | None = None) -> go.Figure:
    """A thin line through each group's rows, and a thick one for each cluster's regression."""
    design, groups, nearest = fit.core.design, fit.core.design.study.groups, fit.core.assignment.nearest
    if groups is None:
        raise SucncwError("This fit has no groups to plot. Name a column of ids, as in group='id'.")
    along = along or next(iter(trajectory_columns(fit, response)), None)
    y, lines = design.observed[:, len(design.terms) + design.responses.index(response)], []
    if along is None:
        x = column(fit.data, str(fit.spec.group)).iloc[design.rows].groupby(groups).cumcount().to_numpy() + 1.0
    else:
        curves = effect(fit, response, along, held_values(fit))
        x, lines = curves.x, [cluster_line(fit, k + 1, curves.line_x[k], curves.line_y[k]) for k in range(fit.k)]
    rows = np.flatnonzero((groups % -(-design.n_groups // MOST_GROUPS) == 0) & np.isfinite(x + y))
    rows = rows[np.lexsort((x[rows], groups[rows]))][:: max(1, -(-len(rows) // _MOST_POINTS))]
    paths = [_paths(fit, k + 1, rows[nearest[rows] == k], x, y) for k in range(fit.k)]
    thick = [line | {"line": line["line"] | {"width": 4}} for line in lines]
    panel = Panel(Axis(along or "Row within its group", x), Axis(response, y), (*paths, *thick))
    shown = len(np.unique(groups[rows]))
    note = f"{shown:,} of {design.n_groups:,} groups are drawn." if shown < design.n_groups else ""
    return add_note(panel_grid([panel], Cloud([])).update_layout(meta=None), note)


def _paths(fit: Fit, cluster: int, rows: np.ndarray, x: np.ndarray, y: np.ndarray) -> Trace:
    """One trace for a cluster's groups, with a gap after each."""
    design, name = fit.core.design, cluster_name(cluster, fit.core.names)
    assert design.study.groups is not None
    breaks = np.flatnonzero(np.diff(design.study.groups[rows])) + 1
    ids = [plain(level_text(one), 60) for one in column(fit.data, str(fit.spec.group)).iloc[design.rows[rows]]]
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": np.insert(x[rows], breaks, np.nan),
        "y": np.insert(y[rows], breaks, np.nan),
        "text": np.insert(np.array(ids, dtype=object), breaks, "").tolist(),
        "hovertemplate": f"<b>{plain(fit.spec.group, 40)} %{{text}}</b><br>{name}<br>%{{x}}, %{{y}}<extra></extra>",
        "line": {"color": translucent(cluster_colour(cluster), 0.45), "width": 1},
        "marker": {"color": translucent(cluster_colour(cluster), 0.6), "size": 4},
        "name": name,
        "legendgroup": name,
        "showlegend": True,
    }
