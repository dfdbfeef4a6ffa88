"""The conditional maximisation steps. They read the E-step's moments and never the rows."""

import math

import numpy as np

from sucncw.engine import families
from sucncw.engine.covariances import update_covariances
from sucncw.engine.families import NORMAL
from sucncw.engine.jit import kernel
from sucncw.engine.layout import RUNNING, TOO_FEW_ROWS, Axes, Problem, Solver, State, Sums, X, Y
from sucncw.engine.regression import find_slope_steps, finish_pooling, move_regression, start_pooling


@kernel
def _centre(parts: np.ndarray, log_inflation: float, size: int, gram: np.ndarray, means: np.ndarray) -> float:
    """Weighted means of the first `size` residuals and their scatter about them. Returns the total weight."""
    discount = math.exp(-log_inflation) if parts[1, 0, 0] > 0.0 else 0.0
    weight = parts[0, 0, 0] + discount * parts[1, 0, 0]
    for i in range(size):
        means[i] = (parts[0, 1 + i, 0] + discount * parts[1, 1 + i, 0]) / weight
        for j in range(i + 1):
            product = parts[0, 1 + i, 1 + j] + discount * parts[1, 1 + i, 1 + j]
            gram[i, j] = gram[j, i] = product - weight * means[i] * means[j]
    return weight


@kernel
def _rescale(matrices: np.ndarray, units: np.ndarray, d: int, power: float) -> None:
    for i in range(d):
        for j in range(d):
            if units[i] == units[j] == 1.0:
                continue
            factor = units[i] * units[j] if power > 0.0 else 1.0 / (units[i] * units[j])
            for k in range(matrices.shape[0]):
                matrices[k, i, j] *= factor


@kernel
def maximise(
    problem: Problem, sums: Sums, precisions: np.ndarray, sweeps: int, state: State, solver: Solver, axes: Axes
) -> int:
    """Improve the clusters' parameters in turn. Returns RUNNING, or TOO_FEW_ROWS with the parameters untouched.

    The order is the error family's parameters, the regressions, the covariates' means, and the covariances. The
    family's come first so that a gross error has a small weight before it can affect the other estimates.
    """
    p, n_covariates, moments, counts = problem.dims[X], problem.free.shape[1], sums.moments, sums.counts
    for k in range(counts.size):
        if not counts[k] >= problem.min_rows:
            return TOO_FEW_ROWS
    for factor in range(X if p > 0 else Y, 2):
        first, d = 0 if factor == X else n_covariates, problem.dims[factor]
        for k in range(counts.size):
            tail, parts = state.tails[:, factor, k], moments[k, factor]
            families.fit_moments(problem.family, tail, problem.min_share, parts, first, d, precisions[factor, k])
    start_pooling(state.slopes[0], solver)
    # Common slopes take a round of their own, which with the next makes one joint least-squares step.
    for later in range(0 if solver.pooled.size > 0 else 1, 2):
        for k in range(counts.size):
            locations, slopes = state.locations[k], state.slopes[k]
            weight = _centre(moments[k, Y], state.tails[1, Y, k], locations.size, solver.gram, solver.means)
            find_slope_steps(problem, not later, locations, slopes, precisions[Y, k], weight, solver)
            if later:
                move_regression(problem, weight, locations, slopes, solver, solver.scatters[Y, k])
        if not later:
            finish_pooling(solver)
    # X goes after Y, which reads its means as the point that the moments were taken about.
    for k in range(counts.size if p > 0 else 0):
        parts = moments[k, Y if problem.family == NORMAL else X]
        _centre(parts, state.tails[1, X, k], p, solver.gram, solver.means)
        for i in range(p):
            state.locations[k, i] += solver.means[i]
            for j in range(p):
                solver.scatters[X, k, i, j] = solver.gram[i, j]
    for factor in range(X if p > 0 else Y, 2):
        d, units = problem.dims[factor], problem.units[factor]
        scatters, covariances = solver.scatters[factor], state.covariances[factor]
        _rescale(scatters, units, d, 1.0)
        _rescale(covariances, units, d, 1.0)
        structure, bound = problem.structures[factor], problem.bounds[factor]
        update_covariances(scatters, counts, d, structure, bound, sweeps, covariances, axes)
        _rescale(covariances, units, d, -1.0)
    return RUNNING
