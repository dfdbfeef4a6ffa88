"""A response against one regressor, with the others held at each cluster's means."""

import dataclasses
from typing import NamedTuple

import numpy as np

from sucncw.model.fitted import fitted_by_cluster
from sucncw.model.result import Fit


class Effect(NamedTuple):
    """A categorical regressor's values are the numbers of its levels, 0 for the reference."""

    x: np.ndarray  # (n,) the regressor in the used rows
    y: np.ndarray  # (n,) the response
    adjusted: np.ndarray  # (n,) the response, less what the other regressors add in the row's cluster
    line_x: np.ndarray  # (K, points) the ends of each cluster's range, or every level
    line_y: np.ndarray  # (K, points) the fitted values there; NaN where the cluster cannot tell


def held_values(fit: Fit) -> np.ndarray:
    """(K, Q + M): each cluster's means over its typical rows. A dummy's mean is its level's share."""
    assignment, means = fit.core.assignment, []
    for cluster in range(fit.k):
        own = assignment.kept & (assignment.nearest == cluster)
        rows = next(rows for rows in (own & (assignment.codes == 0), own, assignment.kept) if rows.any())
        means.append(fit.core.design.raw[rows].mean(axis=0))
    return np.array(means)


def effect(fit: Fit, response: str, regressor: str, held: np.ndarray) -> Effect:
    """The rows and the clusters' lines, with the other regressors at `held`, from `held_values`."""
    design, nearest = fit.core.design, fit.core.assignment.nearest
    m, q = design.responses.index(response), len(design.terms)
    own = np.flatnonzero([owner == regressor for owner in design.layout.owners])
    if regressor in fit.levels:
        x = design.raw[:, own] @ np.arange(1.0, own.size + 1)
        line_x = np.tile(np.arange(own.size + 1.0), (fit.k, 1))
        settings = np.eye(own.size + 1)[:, 1:]
    else:
        x = design.raw[:, own[0]]
        members = (x[fit.core.assignment.kept & (nearest == cluster)] for cluster in range(fit.k))
        line_x = np.array([[part.min(), part.max()] if part.size else [np.nan] * 2 for part in members])
        settings = line_x[..., None]

    points = np.repeat(held[:, None, :], line_x.shape[1], axis=1)
    points[..., own] = settings
    probe = dataclasses.replace(design, raw=points.reshape(-1, held.shape[1]))
    fitted = np.where(
        fit.core.estimability.fitted_values(probe.values), fitted_by_cluster(probe, fit.core.solution), np.nan
    )
    line_y = fitted[:, m].reshape(fit.k, *line_x.shape)[np.arange(fit.k), np.arange(fit.k)]

    y = design.raw[:, q + m]
    adjusted = y.copy()
    for term in np.setdiff1d(np.flatnonzero(design.free(fit.spec)[m]), own):
        adjusted -= fit.core.parameters.coef[nearest, m, 1 + term] * (design.raw[:, term] - held[nearest, term])
    return Effect(x, y, adjusted, line_x, line_y)
