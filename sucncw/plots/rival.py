"""The best single regression beside the clusters' lines, over the same rows."""

import numpy as np
import plotly.graph_objects as go

from sucncw.model.results.fit import Fit
from sucncw.plots.drawing import Trace
from sucncw.plots.panels import Axis, Panel, panel_grid
from sucncw.plots.regressions import cluster_line
from sucncw.plots.theme import NEUTRAL, PALETTE, folded, new_figure, translucent
from sucncw.plots.view import DEFAULT_VIEW, View, fit_cloud
from sucncw.verdict.result import Assessment, Curve

RIVAL = "Best single regression"
RIVAL_COLOUR = "#A845C4"
_REACH = 0.01, 0.99  # A cluster's line spans these quantiles of its rows.


def rival_plot(fit: Fit, curve: Curve, view: View = DEFAULT_VIEW) -> go.Figure:
    design, assignment = fit.core.design, fit.core.assignment
    along = design.raw[:, design.terms.index(curve.covariate)]
    observed = design.observed[:, len(design.terms) + design.responses.index(curve.response)]
    x, y = (
        Axis(curve.covariate, assignment.spread(design.observed[:, design.terms.index(curve.covariate)])),
        Axis(curve.response, assignment.spread(observed)),
    )
    grid, lines = np.array(curve.x), []
    for k, line in enumerate(curve.lines):
        if (own := along[(assignment.nearest == k) & assignment.kept]).size:
            path = np.unique(grid.clip(*np.quantile(own, _REACH)))
            lines.append(cluster_line(fit, k + 1, path, np.interp(path, grid, line)))
    cloud = fit_cloud(fit, view, 2)
    figure = panel_grid([Panel(x, y, tuple(lines)), Panel(x, y, rival_traces(curve))], cloud, height=360)
    # One regression has no clusters to colour, and the two panels must be read on one scale.
    grey = {"color": translucent(NEUTRAL, 0.55), "line": {"width": 0}}
    figure.update_traces(marker=grey, selector={"xaxis": "x2", "mode": "markers"})
    return figure.update_layout(xaxis2_matches="x", yaxis2_matches="y")


def rival_traces(curve: Curve) -> tuple[Trace, Trace]:
    """The band that holds 90 % of the rows, and the middle."""
    common = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "name": RIVAL, "legendgroup": RIVAL}
    band = {"x": curve.x + curve.x[::-1], "y": curve.low + curve.high[::-1], "line": {"width": 0}, "showlegend": False}
    return (
        common | band | {"fill": "toself", "fillcolor": translucent(RIVAL_COLOUR, 0.14)},
        common | {"x": curve.x, "y": curve.middle, "line": {"color": RIVAL_COLOUR, "width": 3}, "legendrank": 2000},
    )


def checks_plot(judged: Assessment) -> go.Figure:
    """How far each of the verdict's models is behind the best."""
    table = judged.checks
    figure = new_figure("BIC behind the best model", height=120 + 44 * len(table), showlegend=True, barmode="overlay")
    for is_single, part in table.groupby(table["regressions"] == 1):
        figure.add_bar(
            x=part["delta"],
            y=part.index,
            orientation="h",
            width=0.7,
            name="One regression" if is_single else "Several regressions",
            marker_color=RIVAL_COLOUR if is_single else PALETTE[0],
            text=[f"{delta:+,.1f}" if delta else "best" for delta in part["delta"]],
            textposition="outside",
            cliponaxis=False,
            hoverinfo="skip",
        )
    ticks = {"tickvals": table.index, "ticktext": [folded(model, 48) for model in table["model"]], "showgrid": False}
    return figure.update_yaxes(ticks, autorange="reversed").update_layout(margin_r=60)


def rival_caption(fit: Fit) -> str:
    caption = "Left: this fit's lines. Right: the best single regression, with the band that should hold 90 % of rows."
    held = " Other covariates are held at their medians, so the points scatter more, and a line may miss them."
    return caption + held if fit.core.design.layout.n_sources > 1 else caption
