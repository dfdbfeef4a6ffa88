"""Coordinates in which a fit's coefficients are well conditioned, whatever the columns' units and origins."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from sucncw.engine.layout import Y
from sucncw.model.backends.elliptical import Elliptical
from sucncw.model.data.design import Design
from sucncw.model.results.fit import Fit

_FULL_LEVERAGE = 0.99


def elliptical_of(fit: Fit) -> Elliptical:
    """The standard errors of this folder are worked out from the engine's parameters."""
    return fit.core.require_elliptical("Inference")


@dataclass(frozen=True)
class Readout:
    """How the G coefficients that `fit.coef` lists for a cluster follow from the engine's, short of a constant."""

    responses: np.ndarray  # (G,)
    terms: np.ndarray  # (G,) 0 for the intercept
    picks: np.ndarray  # (G, 1 + Q) weights on a response's intercept and slopes in the engine's units
    units: np.ndarray  # (G,) what takes the result to the data's units. Kept apart, as its square may overflow.

    @classmethod
    def of(cls, fit: Fit) -> "Readout":
        clusters, responses, terms = fit.core.coef_positions
        responses, terms = responses[clusters == 0], terms[clusters == 0]
        scaling, q = fit.core.design.scaling, len(fit.core.design.terms)
        picks = np.eye(1 + q)
        picks[0, 1:] = -scaling.origin[:q] / scaling.scale[:q]
        units = scaling.scale[q + responses] / np.concatenate([[1.0], scaling.scale[:q]])[terms]
        return cls(responses, terms, picks[terms], units)


def membership_picks(design: Design) -> np.ndarray:
    """(1 + W, 1 + W) from the engine's log odds to the listed ones, but for each slope's unit. Empty without any."""
    if not design.predictors:
        return np.zeros((0, 1))
    picks = np.eye(1 + design.n_predictors)
    picks[0, 1:] = -design.predictors.origin / design.predictors.scale
    return picks


def with_ones(values: np.ndarray, q: int) -> np.ndarray:
    """(1 + Q, n): a row of ones above the terms."""
    return np.vstack([np.ones(values.shape[1]), values[:q]])


def row_weights(fit: Fit) -> np.ndarray:
    """(K, n): each row's weight in each cluster's regressions."""
    scores, elliptical = fit.core.scores, elliptical_of(fit)
    tail = elliptical.state.tails[:, Y, :, None]
    weights = fit.spec.family.row_weights(tail, fit.core.design.dims[Y], elliptical.distances[Y], elliptical.typical[Y])
    return scores.posterior * scores.weights * weights


def find_bases(fit: Fit) -> list[list[np.ndarray]]:
    """For each cluster and response, (1 + Q, r) combinations of the terms that are orthonormal over its rows.

    They span only what the cluster can estimate by itself: neither a level that it lacks nor a common coefficient.
    """
    design, bases = fit.core.design, []
    terms = with_ones(design.values, len(design.terms))
    known, spoken_for = fit.core.estimability.coefficients(), fit.core.estimability.fitted_values(design.values)
    for k, weights in enumerate(row_weights(fit)):
        own = []
        for m, free in enumerate(design.own(fit.spec)):
            used = np.flatnonzero([design.intercepts[m], *free])
            rows = (terms[used] * np.sqrt(weights * spoken_for[k, m])).T
            chosen = np.arange(len(used)) if known[k, m, used].all() else _independent(rows)
            basis = np.zeros((len(terms), len(chosen)))
            basis[used[chosen]] = solve_triangular(np.linalg.qr(rows[:, chosen], mode="r"), np.eye(len(chosen)))
            own.append(basis)
        bases.append(own)
    return bases


def _independent(rows: np.ndarray) -> np.ndarray:
    triangle, order = qr(rows / np.maximum(np.abs(rows).max(axis=0), 1e-300), mode="raw", pivoting=True)[1:]
    sizes = np.abs(np.diag(triangle))
    return np.sort(order[: int((sizes > 1e-9 * sizes[0]).sum())])


def rest_on_one_row(fit: Fit) -> np.ndarray:
    """(K, G): the coefficients that depend on a row, or a group, which the regression is bound to pass through.

    Such a unit has no residual, so neither residuals nor resampling can tell how far off it is.
    """
    readout, terms = Readout.of(fit), with_ones(fit.core.design.values, len(fit.core.design.terms))
    lone = np.zeros((fit.k, len(readout.terms)), dtype=bool)
    for k, (weights, bases) in enumerate(zip(row_weights(fit), find_bases(fit), strict=True)):
        for m, basis in enumerate(bases):
            rows = basis.T @ (terms * np.sqrt(weights))
            rows = _bound_directions(fit.core.design, rows)
            picks = readout.picks[readout.responses == m] @ basis
            lone[k, readout.responses == m] = ((picks @ rows) ** 2).sum(axis=1) > 0.1 * (picks**2).sum(axis=1)
    return lone


def _bound_directions(design: Design, rows: np.ndarray) -> np.ndarray:
    """Among orthonormal rows (r, n), the directions (r, ...) that one unit alone decides."""
    study = design.study
    heavy = np.flatnonzero(study.by_unit((rows**2).sum(axis=0)) / study.copies > _FULL_LEVERAGE)
    if study.groups is None:
        return rows[:, heavy]
    parts = (np.linalg.svd(rows[:, study.groups == group], full_matrices=False) for group in heavy)
    return np.hstack([rows[:, :0], *(axes[:, sizes**2 > _FULL_LEVERAGE] for axes, sizes, _ in parts)])
