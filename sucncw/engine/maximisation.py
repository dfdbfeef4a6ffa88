"""The conditional maximisation steps. They read the E-step's moments and never the rows."""

import math

import numpy as np

from sucncw.engine.covariances import update_covariances
from sucncw.engine.jit import kernel
from sucncw.engine.layout import MAX_SHARE, RUNNING, TOO_FEW_ROWS, Axes, Problem, Solver, State, X, Y
from sucncw.engine.matrices import solve
from sucncw.engine.vector import total


@kernel
def _best_inflation(inflated: np.ndarray, first: int, d: int, precision: np.ndarray) -> float:
    """The mean squared distance a dimension in the inflated part, and at least 1."""
    distance = 0.0
    for i in range(d):
        for j in range(i + 1):
            distance += (1.0 if i == j else 2.0) * precision[i, j] * inflated[1 + first + i, 1 + first + j]
    return max(1.0, distance / (d * inflated[0, 0]))


@kernel
def _centre(parts: np.ndarray, inflation: float, size: int, gram: np.ndarray, means: np.ndarray) -> float:
    """Weighted means of the first `size` residuals and their scatter about them. Returns the total weight."""
    discount = 1.0 / inflation
    weight = parts[0, 0, 0] + discount * parts[1, 0, 0]
    for i in range(size):
        means[i] = (parts[0, 1 + i, 0] + discount * parts[1, 1 + i, 0]) / weight
        for j in range(i + 1):
            product = parts[0, 1 + i, 1 + j] + discount * parts[1, 1 + i, 1 + j]
            gram[i, j] = gram[j, i] = product - weight * means[i] * means[j]
    return weight


@kernel
def _eliminate_intercepts(intercepts: np.ndarray, precision: np.ndarray, ties: np.ndarray) -> None:
    """Gauss-Jordan elimination of the responses that have an intercept.

    Among the others this leaves the precision that weighs their mean residuals. In the row of a response with an
    intercept it leaves how its best mean residual follows theirs.
    """
    size = intercepts.size
    for m in range(size):
        for other in range(size):
            ties[m, other] = precision[m, other]
    for m in range(size):
        for other in range(size):
            if intercepts[m] and other != m:
                ratio = ties[other, m] / ties[m, m]
                for c in range(size):
                    ties[other, c] -= ratio * ties[m, c]


@kernel
def _find_gaps(intercepts: np.ndarray, locations: np.ndarray, solver: Solver) -> None:
    """The best mean residuals after the slope steps, given that some intercepts are 0."""
    gaps, means, (n_responses, n_covariates) = solver.gaps, solver.means, solver.steps.shape
    for m in range(n_responses):
        gaps[m] = 0.0
        if not intercepts[m]:
            gaps[m] = locations[n_covariates + m] + means[n_covariates + m]
            for q in range(n_covariates):
                gaps[m] -= solver.steps[m, q] * (locations[q] + means[q])
    for m in range(n_responses):
        for other in range(n_responses):
            if intercepts[m] and not intercepts[other]:
                gaps[m] -= solver.ties[m, other] / solver.ties[m, m] * gaps[other]


@kernel
def _charge_gaps(intercepts: np.ndarray, locations: np.ndarray, weight: float, solver: Solver) -> None:
    """Add to the normal equations what it costs that a line through the origin misses the means."""
    entries, means, size = solver.entries, solver.means, solver.entries.shape[0]
    for row in range(size):
        m, q = entries[row, 0], entries[row, 1]
        if intercepts[m]:
            continue
        lever = weight * (locations[q] + means[q])
        for col in range(row, size):
            other, c = entries[col, 0], entries[col, 1]
            if not intercepts[other]:
                solver.system[row, col] += lever * solver.ties[m, other] * (locations[c] + means[c])
        for other in range(intercepts.size):
            if not intercepts[other]:
                solver.system[row, size] += lever * solver.ties[m, other] * solver.gaps[other]


@kernel
def _find_slope_steps(
    problem: Problem, locations: np.ndarray, slopes: np.ndarray, precision: np.ndarray, weight: float, solver: Solver
) -> None:
    """Generalised least squares of the current residuals on the covariates, with the intercepts profiled out.

    A slope that is not free steps to zero. One that the cluster's rows do not determine stays as it is.
    """
    free, intercepts = problem.free, problem.intercepts
    n_responses, n_covariates = free.shape
    gram, steps, system, entries = solver.gram, solver.steps, solver.system, solver.entries
    size = entries.shape[0]
    coupled = False  # With shared regressors the equations part, which is far cheaper and gives the same answer.
    anchored = False
    for m in range(n_responses):
        anchored |= not intercepts[m]
        for q in range(n_covariates):
            steps[m, q] = 0.0 if free[m, q] else -slopes[m, q]
            coupled |= free[m, q] != free[0, q]
    coupled |= anchored
    for row in range(size):
        m, q = entries[row, 0], entries[row, 1]
        for col in range(row, size):
            other = entries[col, 0]
            system[row, col] = precision[m, other] * gram[q, entries[col, 1]] if coupled or other == m else 0.0
        right = 0.0
        for other in range(0 if coupled else m, n_responses if coupled else m + 1):
            product = gram[q, n_covariates + other]
            for c in range(n_covariates):
                product -= gram[q, c] * steps[other, c]
            right += precision[m, other] * product
        system[row, size] = right
        system[row, size + 1] = 1e-12 * precision[m, m] * (gram[q, q] + weight * (1.0 + solver.means[q] ** 2))
    if anchored:
        _eliminate_intercepts(intercepts, precision, solver.ties)
        _find_gaps(intercepts, locations, solver)
        _charge_gaps(intercepts, locations, weight, solver)
    solve(system, size)
    for row in range(size):
        steps[entries[row, 0], entries[row, 1]] = system[row, size]
    if anchored:
        _find_gaps(intercepts, locations, solver)


@kernel
def _move_regression(
    problem: Problem, weight: float, locations: np.ndarray, slopes: np.ndarray, solver: Solver, scatter: np.ndarray
) -> None:
    """Take the slope steps, move the intercepts with them, and find the scatter of the new residuals."""
    n_responses, n_covariates = slopes.shape
    gram, steps, means, gaps = solver.gram, solver.steps, solver.means, solver.gaps
    for m in range(n_responses):
        row = n_covariates + m
        locations[row] += means[row] - gaps[m]
        for q in range(n_covariates):
            slopes[m, q] += steps[m, q]
            locations[row] -= steps[m, q] * (locations[q] + means[q])
            for c in range(n_covariates + n_responses):
                gram[row, c] -= steps[m, q] * gram[q, c]
        if not problem.intercepts[m]:
            locations[row] = 0.0
        for other in range(m + 1):
            product = gram[row, n_covariates + other] + weight * gaps[m] * gaps[other]
            for q in range(n_covariates):
                product -= gram[row, q] * steps[other, q]
            scatter[m, other] = scatter[other, m] = product
    # Covariates outside the X factor have no mean in the model. Following theirs keeps the moments centred.
    for q in range(problem.dims[X], n_covariates):
        locations[q] += means[q]


@kernel
def _rescale(matrices: np.ndarray, units: np.ndarray, d: int, power: float) -> None:
    for i in range(d):
        for j in range(d):
            factor = units[i] * units[j] if power > 0.0 else 1.0 / (units[i] * units[j])
            for k in range(matrices.shape[0]):
                matrices[k, i, j] *= factor


@kernel
def maximise(
    problem: Problem,
    moments: np.ndarray,
    precisions: np.ndarray,
    sweeps: int,
    state: State,
    solver: Solver,
    axes: Axes,
) -> int:
    """Improve every parameter in turn. Returns RUNNING, or TOO_FEW_ROWS with the parameters untouched.

    The inflations go first. A gross error then has its small weight before it can pull at anything else.
    """
    p, n_covariates, counts = problem.dims[X], problem.free.shape[1], solver.counts
    for k in range(counts.size):
        counts[k] = moments[k, Y, 0, 0, 0] + moments[k, Y, 1, 0, 0]
        if not counts[k] >= problem.min_rows:
            return TOO_FEW_ROWS
    n = total(counts)
    for k in range(counts.size):
        state.weights[k] = counts[k] / n
        # Y goes before X, whose means it reads as the point that the moments were taken about.
        for factor in range(Y, -1 if p > 0 else X, -1):
            parts = moments[k, factor if problem.contaminated else Y]
            if problem.contaminated:
                state.shares[factor, k] = min(max(parts[0, 0, 0] / counts[k], problem.min_share), MAX_SHARE)
                if parts[1, 0, 0] > 1e-100:
                    first = 0 if factor == X else n_covariates
                    inflation = _best_inflation(parts[1], first, problem.dims[factor], precisions[factor, k])
                    state.log_inflations[factor, k] = math.log(inflation)
            size = p if factor == X else state.locations.shape[1]
            weight = _centre(parts, math.exp(state.log_inflations[factor, k]), size, solver.gram, solver.means)
            if factor == Y:
                _find_slope_steps(problem, state.locations[k], state.slopes[k], precisions[Y, k], weight, solver)
                _move_regression(problem, weight, state.locations[k], state.slopes[k], solver, solver.scatters[Y, k])
            else:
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
