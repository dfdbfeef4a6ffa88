"""Who is in each cluster, and how surely: profiles, row order and assignment uncertainty."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sucncw.evidence.agreement import contingency
from sucncw.evidence.diagnostics import CONFIDENT, diagnose
from sucncw.evidence.profiles import commonest, has_levels
from sucncw.files.columns import column, numbers
from sucncw.model.results.fit import Fit
from sucncw.plots.drawing import Drawing, Trace, drawn
from sucncw.plots.panels import Axis, Panel, guide, jitter, panel_grid, row_axis
from sucncw.plots.theme import CLEAR, cluster_colour, cluster_name, new_figure, plain
from sucncw.plots.thinning import MAX_POINTS
from sucncw.plots.view import DEFAULT_VIEW, View, fit_cloud

MOST_BARS = 30
_STRETCHES = 100


def cluster_axis(fit: Fit) -> Axis:
    """The clusters side by side, each row at its nearest."""
    places = fit.core.assignment.spread(fit.core.assignment.nearest + jitter(fit.n_rows, 0.5))
    return Axis("Cluster", places, [fit.core.names.own(cluster) or str(cluster) for cluster in range(1, fit.k + 1)])


def cluster_boxes(fit: Fit, y: Axis) -> tuple[Trace, ...]:
    """Boxes for `cluster_axis`: the median and quartiles of all of a cluster's kept rows, drawn or not."""
    assignment, values = fit.core.assignment, y.values[fit.core.assignment.rows]
    counted, boxes = assignment.kept & np.isfinite(values), []
    for place in np.unique(assignment.nearest[counted]):
        quartiles = np.quantile(values[counted & (assignment.nearest == place)], [0.25, 0.5, 0.75])
        box = dict(zip(["q1", "median", "q3"], quartiles[:, None], strict=True))
        style = {"line": {"color": cluster_colour(place + 1), "width": 1.5}, "fillcolor": CLEAR, "width": 0.66}
        boxes.append({"type": "box", "x": [place], "hoverinfo": "skip", "showlegend": False, **box, **style})
    return tuple(boxes)


def profile_plot(fit: Fit, name: str, view: View = DEFAULT_VIEW) -> go.Figure:
    """The clusters' shares of each level of a column, or the column's values in each cluster."""
    values = column(fit.data, name)
    if not has_levels(values):
        y = Axis(name, numbers(values))
        return panel_grid([Panel(cluster_axis(fit), y, cluster_boxes(fit, y))], fit_cloud(fit, view), height=300)
    counts = commonest(diagnose(fit).profile(name), MOST_BARS)
    places, ticks = np.arange(counts.shape[1]), [plain(level, 20) for level in counts.columns]
    figure = _share_bars(fit, counts, places, [plain(level, 60) for level in counts.columns], name)
    return figure.update_xaxes(tickvals=places, ticktext=ticks).update_layout(bargap=0.6 if len(places) < 5 else 0.25)


def row_order(fit: Fit, view: View = DEFAULT_VIEW) -> go.Figure:
    """Each row's cluster along the table; for a large one, the clusters' shares of each stretch of rows."""
    assignment, n_rows = fit.core.assignment, len(fit.data)
    if fit.n_rows <= MAX_POINTS:
        cloud = fit_cloud(fit, View(view.colour_by, "all", view.label))
        return panel_grid([Panel(row_axis(n_rows), cluster_axis(fit))], cloud, height=max(150, min(45 * fit.k, 600)))
    size = -(-n_rows // _STRETCHES)
    labels = np.where(assignment.kept, assignment.nearest + 1, 0)
    counts = pd.DataFrame(contingency(labels, assignment.rows // size))
    starts = size * np.arange(counts.shape[1])
    names = [f"Rows {start + 1:,} to {min(start + size, n_rows):,}" for start in starts]
    figure = _share_bars(fit, counts[counts.any(axis=1)], starts + size / 2, names, "Row number")
    return figure.update_layout(bargap=0, xaxis_tickformat=",")


@drawn
def uncertainty_plot(fit: Fit, view: View = DEFAULT_VIEW) -> Drawing:
    """The rows from the most certain to the least, each with its probability of another cluster."""
    doubt = 1 - fit.core.scores.posterior.max(axis=0)
    ranks = np.empty(fit.n_rows)
    ranks[np.argsort(doubt, kind="stable")] = np.arange(1, fit.n_rows + 1)
    x = Axis("Rows, from the most certain to the least", fit.core.assignment.spread(ranks))
    y = Axis("Probability of another cluster", fit.core.assignment.spread(doubt))
    cloud = fit_cloud(fit, View(view.colour_by, "all", view.label))
    return panel_grid.drawing([Panel(x, y, (guide([1, fit.n_rows], [1 - CONFIDENT] * 2),))], cloud, height=280)


def _share_bars(fit: Fit, counts: pd.DataFrame, places: np.ndarray, names: list[str], title: str) -> go.Figure:
    """Stacked bars from counts with a row a label and a column a bar. Trimmed rows are cross-hatched, on top."""
    figure = new_figure(title, "Share of rows", 340, barmode="stack", legend_traceorder="normal")
    totals = counts.sum().clip(lower=1).to_numpy()
    for label in sorted(counts.index, key=lambda label: label == 0):
        rows, called = counts.loc[label].to_numpy(), cluster_name(label, fit.core.names)
        figure.add_bar(
            x=places,
            y=rows / totals,
            name=called,
            marker={"color": cluster_colour(label), "pattern_shape": "" if label else "x", "line_width": 0},
            hovertext=[f"{name}: {n:,} of {total:,}" for name, n, total in zip(names, rows, totals, strict=True)],
            hovertemplate=f"<b>{called}</b><br>%{{hovertext}} rows (%{{y:.0%}})<extra></extra>",
        )
    return figure.update_yaxes(tickformat=".0%", range=[0, 1]).update_xaxes(showgrid=False)
