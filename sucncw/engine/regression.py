"""The least-squares step of one cluster's equations."""

import numpy as np

from sucncw.engine.jit import inlined, kernel
from sucncw.engine.layout import Problem, Solver, X
from sucncw.engine.matrices import eliminate, solve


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


@inlined
def _charge_gaps(intercepts: np.ndarray, locations: np.ndarray, weight: float, size: int, solver: Solver) -> None:
    """Add to the normal equations the terms for the mean residuals of the equations without an intercept.

    The moments are centred, which profiles out an intercept. A line through the origin need not pass through the means,
    so its mean residual adds to the sum of squares.
    """
    entries, means = solver.entries, solver.means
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


@inlined
def find_slope_steps(
    problem: Problem,
    pooling: bool,
    locations: np.ndarray,
    slopes: np.ndarray,
    precision: np.ndarray,
    weight: float,
    solver: Solver,
) -> None:
    """Generalised least squares of the current residuals on the covariates, with the intercepts profiled out.

    A slope that is not the cluster's own steps to its target. One that the rows do not determine stays as it is.
    With `pooling` the own slopes are profiled out too, and what the cluster says of the common ones is added to
    `solver.pooled`.
    """
    free, intercepts = problem.free, problem.intercepts
    n_responses, n_covariates = free.shape
    gram, steps, system, entries = solver.gram, solver.steps, solver.system, solver.entries
    n_common = solver.pooled.shape[0]
    n_own = entries.shape[0] - n_common
    size = n_own + n_common if pooling else n_own
    # With shared regressors each equation is solved by itself, which is far cheaper and gives the same answer.
    coupled, anchored = n_common > 0, False
    for m in range(n_responses):
        anchored |= not intercepts[m]
        for q in range(n_covariates):
            steps[m, q] = solver.targets[m, q] - slopes[m, q]
            coupled |= free[m, q] != free[0, q]
    for row in range(n_own):
        steps[entries[row, 0], entries[row, 1]] = 0.0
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
        _charge_gaps(intercepts, locations, weight, size, solver)
    if pooling:
        eliminate(system, size, n_own)
        for row in range(n_common):
            for col in range(row, n_common + 2):
                solver.pooled[row, col] += system[n_own + row, n_own + col]
        return
    solve(system, size)
    for row in range(size):
        steps[entries[row, 0], entries[row, 1]] = system[row, size]
    if anchored:
        _find_gaps(intercepts, locations, solver)


@inlined
def start_pooling(slopes: np.ndarray, solver: Solver) -> None:
    """Take the common slopes from one cluster. A start from another model may have others in the rest."""
    pooled, entries = solver.pooled, solver.entries[solver.entries.shape[0] - solver.pooled.shape[0] :]
    for row in range(pooled.shape[0]):
        solver.targets[entries[row, 0], entries[row, 1]] = slopes[entries[row, 0], entries[row, 1]]
        for col in range(pooled.shape[1]):
            pooled[row, col] = 0.0


@inlined
def finish_pooling(solver: Solver) -> None:
    """Move the targets to the best common slopes."""
    size = solver.pooled.shape[0]
    entries = solver.entries[solver.entries.shape[0] - size :]
    solve(solver.pooled, size)
    for row in range(size):
        solver.targets[entries[row, 0], entries[row, 1]] += solver.pooled[row, size]


@inlined
def move_regression(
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
