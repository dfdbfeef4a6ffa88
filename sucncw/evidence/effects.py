"""A response against one source column of its regressors, with the others held at each cluster's means."""

import dataclasses
from typing import NamedTuple

import numpy as np

from sucncw.model.data.study import Study
from sucncw.model.formulas.terms import Term, factors_of, key
from sucncw.model.results.fit import Fit

_CURVE_POINTS = 80


class Effect(NamedTuple):
    """A categorical regressor's values are the numbers of its levels, 0 for the reference."""

    x: np.ndarray  # (n,) the regressor in the used rows
    y: np.ndarray  # (n,) the response
    adjusted: np.ndarray  # (n,) the response, less what the other regressors add in the row's cluster
    line_x: np.ndarray  # (K, points) the ends of each cluster's range, a curve's points in it, or every level
    line_y: np.ndarray  # (K, points) the fitted values there; NaN where the cluster cannot tell


def held_values(fit: Fit) -> np.ndarray:
    """(K, Q + M): each cluster's means over its typical rows. A dummy's mean is its level's share."""
    assignment, means = fit.core.assignment, []
    for cluster in range(fit.k):
        own = assignment.kept & (assignment.nearest == cluster)
        rows = next(rows for rows in (own & (assignment.codes == 0), own, assignment.kept) if rows.any())
        means.append(fit.core.design.raw[rows].mean(axis=0))
    return np.array(means)


def plotted_columns(fit: Fit, response: str) -> list[str]:
    """The columns that a response's regressors are worked out from."""
    return fit.spec.sources(fit.spec.equations[response])


def is_curved(fit: Fit, response: str, column: str) -> bool:
    """Whether the response depends on a function of the column."""
    factors = (factor for name in fit.spec.equations[response] for factor in factors_of(name))
    return any(key(factor) != column and column in fit.spec.sources([Term(factor)]) for factor in factors)


def effect(fit: Fit, response: str, regressor: str, held: np.ndarray) -> Effect:
    """The rows and the clusters' lines, with the other columns at `held`, from `held_values`."""
    design, nearest = fit.core.design, fit.core.assignment.nearest
    layout, m, q = design.layout, design.responses.index(response), len(design.terms)
    own = np.flatnonzero([owner == regressor for owner in layout.owners[: layout.n_sources]])
    if regressor in fit.levels:
        x = layout.level_codes(design.raw, regressor).astype(float)
        line_x = np.tile(np.arange(own.size + 1.0), (fit.k, 1))
        settings = np.eye(own.size + 1)[:, 1:]
    else:
        x = design.raw[:, own[0]]
        members = (x[fit.core.assignment.kept & (nearest == cluster)] for cluster in range(fit.k))
        ends = np.array([[part.min(), part.max()] if part.size else [np.nan] * 2 for part in members])
        is_straight = fit.core.elliptical is not None and not is_curved(fit, response, regressor)
        line_x = np.linspace(ends[:, 0], ends[:, 1], 2 if is_straight else _CURVE_POINTS, axis=1)
        settings = line_x[..., None]

    points = np.repeat(held[:, None, : layout.n_sources], line_x.shape[1], axis=1)
    points[..., own] = settings
    terms = layout.expand(points.reshape(-1, layout.n_sources))
    raw = np.pad(terms, ((0, 0), (0, len(design.responses))))
    probe = dataclasses.replace(design, rows=np.arange(len(raw)), raw=raw, study=Study())
    with np.errstate(invalid="ignore"):
        fitted = np.where(
            fit.core.estimability.fitted_values(probe.values), fit.core.backend.fitted_values(probe), np.nan
        )
    line_y = fitted[:, m].reshape(fit.k, *line_x.shape)[np.arange(fit.k), np.arange(fit.k)]

    y = design.observed[:, q + m]
    moved = held[nearest, : layout.n_sources]
    moved[:, own] = design.raw[:, own]
    moved, adjusted = layout.expand(moved), y.copy()
    for term in np.flatnonzero(design.free(fit.spec)[m]):
        adjusted -= fit.core.backend.coef[nearest, m, 1 + term] * (design.raw[:, term] - moved[:, term])
    return Effect(x if regressor in fit.levels else design.observed[:, own[0]], y, adjusted, line_x, line_y)
