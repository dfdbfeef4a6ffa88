"""How far rows lie from their clusters: the outlier map, residuals and Q-Q plots."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from sucncw.evidence.diagnostics import diagnose
from sucncw.model.results.fit import Fit
from sucncw.plots.cloud import Cloud
from sucncw.plots.drawing import Drawing, drawn
from sucncw.plots.membership import cluster_axis, cluster_boxes
from sucncw.plots.panels import Axis, Panel, ends, guide, panel_grid, row_axis
from sucncw.plots.view import DEFAULT_VIEW, View, fit_cloud

_TITLES = {"x": "X distance (covariates)", "y": "Y distance (residuals)"}


@drawn
def outlier_map(fit: Fit, view: View = DEFAULT_VIEW) -> Drawing:
    """Y distance against X distance, or against row number where the covariates have no distribution."""
    fit.core.require_elliptical("The outlier map")
    distances = {part: Axis(_TITLES[part], np.sqrt(values.to_numpy())) for part, values in fit.distances.items()}
    x, y = distances.get("x", row_axis(len(fit.data))), distances["y"]
    # The distance that a normal row exceeds with probability 2.5 %.
    x_cut, y_cut = (np.sqrt(chdtri(max(size, 1), 0.025)) for size in fit.core.design.dims)
    guides = [guide([0, max(np.nanmax(x.values), x_cut)], [y_cut, y_cut])]
    if "x" in distances:
        guides.append(guide([x_cut, x_cut], [0, max(np.nanmax(y.values), y_cut)]))
    cloud = fit_cloud(fit, view, far="that lie beyond the axes are drawn at the edge")
    (x, beyond_x), (y, beyond_y) = _held_at_edge(x, cloud), _held_at_edge(y, cloud)
    beyond = beyond_x | beyond_y
    layers = [
        replace(layer, rows=rows, detail=layer.detail + remark)
        for layer in cloud.layers
        for is_far, remark in ((False, ""), (True, "<br>Farther out than drawn"))
        if (rows := layer.rows[beyond[layer.rows] == is_far]).size
    ]
    return panel_grid.drawing([Panel(x, y, tuple(guides))], replace(cloud, layers=layers))


def _held_at_edge(axis: Axis, cloud: Cloud) -> tuple[Axis, np.ndarray]:
    """The axis with the values beyond the zoom moved just inside it, and which those are."""
    low, high = cloud.span(axis.values) or (-np.inf, np.inf)
    inset = 0.0 if np.isinf(high) else 0.02 * (high - low)
    low, high = low + inset, high - inset
    return replace(axis, values=axis.values.clip(low, high)), (axis.values < low) | (axis.values > high)


@drawn
def residuals(fit: Fit, view: View = DEFAULT_VIEW, responses: list[str] | None = None) -> Drawing:
    """For each response, its residuals by cluster and against the fitted values."""
    every, fitted, panels = fit.residuals, fit.fitted, []
    for response in responses or fit.spec.responses:
        x = Axis(f"Fitted {response}", fitted[response].to_numpy())
        y = Axis(f"Residual of {response}", every[response].to_numpy())
        panels.append(Panel(cluster_axis(fit), y, (guide([-0.5, fit.k - 0.5], [0, 0]), *cluster_boxes(fit, y))))
        panels.append(Panel(x, y, (guide(ends(x.values), [0, 0]),)))
    return panel_grid.drawing(panels, fit_cloud(fit, view, len(panels)), columns=2, height=280)


@drawn
def qq_plots(fit: Fit, view: View = DEFAULT_VIEW) -> Drawing:
    """Each cluster's sorted distances against the model's quantiles. Trimmed rows stand at the right edge."""
    expected, panels = diagnose(fit).expected_distances, []
    for part, observed in fit.distances.items():
        quantiles = np.sqrt(expected[part].to_numpy())
        top = np.nanmax(quantiles)
        x = Axis(f"Expected {part.upper()} distance", np.nan_to_num(quantiles, nan=1.04 * top))
        y = Axis(_TITLES[part], np.sqrt(observed.to_numpy()))
        panels.append(Panel(x, y, (guide([0, top], [0, top]),)))
    return panel_grid.drawing(panels, fit_cloud(fit, view, len(panels)), height=360)
