"""The overall pictures of a fit: its scatterplot matrix and its way to the maximum."""

import numpy as np
import plotly.graph_objects as go

from sucncw.files.columns import column, numbers
from sucncw.model.formulas.terms import Term
from sucncw.model.results.fit import Fit
from sucncw.plots.drawing import Drawing, drawn
from sucncw.plots.matrix import scatter_matrix
from sucncw.plots.outlines import Group
from sucncw.plots.theme import NEUTRAL, cluster_colour, cluster_name, new_figure
from sucncw.plots.view import DEFAULT_VIEW, View, fit_cloud

DEFAULT_COLUMNS = 4


def matrix_columns(fit: Fit) -> list[str]:
    """The model's numeric columns, the most telling first.

    Two responses come first, then the covariates by the size of their standardised slopes, and then any other
    responses.
    """
    design, backend = fit.core.design, fit.core.backend
    scale_x, scale_y = np.split(design.scaling.scale, [len(design.terms)])
    standardised = backend.coef[..., 1:] * scale_x / scale_y[:, None]
    strength = backend.shares @ np.abs(standardised).sum(axis=1)
    for place, regressor in enumerate(design.layout.derived.values(), design.layout.n_sources):
        strength[np.flatnonzero(np.isin(design.covariates, fit.spec.sources([regressor])))] += strength[place]
    order = np.argsort(-strength[: len(design.covariates)], kind="stable")
    return design.responses[:2] + [design.covariates[place] for place in order] + design.responses[2:]


@drawn
def fit_matrix(
    fit: Fit, view: View = DEFAULT_VIEW, columns: list[str] | None = None, ellipses: bool = False
) -> Drawing:
    """The scatterplot matrix. Columns keep the model's order, so that responses are on the vertical axes."""
    chosen = columns or matrix_columns(fit)[:DEFAULT_COLUMNS]
    names = [name for name in fit.core.design.covariates + fit.core.design.responses if name in chosen]
    assignment, values = fit.core.assignment, {name: _values(fit, name) for name in names}
    around = _groups(fit, assignment.codes == 0) if ellipses else []
    return scatter_matrix.drawing(values, fit_cloud(fit, view), _groups(fit, assignment.kept), around)


def _groups(fit: Fit, among: np.ndarray) -> list[Group]:
    core = fit.core
    members = {k + 1: among & (core.assignment.nearest == k) for k in range(fit.k)}
    return [
        Group(cluster_name(label, core.names), cluster_colour(label), core.design.rows[own], core.scores.weights[own])
        for label, own in members.items()
    ]


def _values(fit: Fit, name: str) -> np.ndarray:
    design = fit.core.design
    if isinstance(name, Term):  # a derived response
        return fit.core.assignment.spread(design.observed[:, len(design.terms) + design.responses.index(name)])
    return fit.core.assignment.spread(numbers(column(fit.data, name, design.rows)))


def convergence(fit: Fit) -> go.Figure:
    """The log-likelihood of the winning run at each iteration."""
    count = len(fit.history)
    steps = np.arange(count) if count <= 2000 else np.unique(np.geomspace(1, count, 2000).round().astype(int)) - 1
    figure = new_figure("Iteration", "Log-likelihood", 340, yaxis_tickformat=",.12~g")
    figure.add_scatter(
        x=steps + 1,
        y=fit.history[steps],
        mode="lines+markers" if count <= 80 else "lines",
        line_color=NEUTRAL,
        hovertemplate="Iteration %{x}<br>%{y:.4f}<extra></extra>",
    )
    return figure.update_xaxes(dtick=1 if count < 12 else None)
