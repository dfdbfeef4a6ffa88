"""The one ECM loop, and the other two kernels that Python calls."""

import math
from typing import NamedTuple

import numpy as np

from sucncw.engine.expectation import add_moments, evaluate, expect, find_residuals, invert_covariances, trim
from sucncw.engine.jit import entry_point, kernel
from sucncw.engine.layout import (
    CONVERGED,
    MAX_SHARE,
    RUNNING,
    Axes,
    Block,
    Inverses,
    Problem,
    Solver,
    State,
    Sums,
    Y,
)
from sucncw.engine.maximisation import maximise
from sucncw.engine.vector import copy, fill, total

# One cycle of the loop. Three plain steps give Aitken's rule its three values; then the parameters may leap
# ahead (SQUAREM), and the step from there is kept only if it lands higher.
_FIRST, _SECOND, _THIRD, _LEAP, _LANDING = range(5)
_PLAIN_STEPS = 6


class Workspace(NamedTuple):
    """All the memory of a run."""

    vector: np.ndarray  # (T,) the current parameters
    state: State  # views into `vector`
    trail: np.ndarray  # (3, T) the last three plain iterates
    inverses: Inverses
    block: Block
    sums: Sums
    solver: Solver
    axes: Axes


@kernel
def _has_converged(first: float, second: float, third: float, leap_gain: float, tol: float) -> bool:
    """Aitken's rule. Just after a leap the gains understate what is left, so the leap's own gain counts too."""
    gain, earlier = third - second, second - first
    if tol <= 0.0 or leap_gain > 10.0 * tol:
        return False
    if abs(gain) <= 1e-14 * abs(third):
        return True
    return gain < earlier and abs(gain) < tol * (1.0 - gain / earlier)


@kernel
def _leap(trail: np.ndarray, longest: float, min_share: float, vector: np.ndarray, state: State) -> float:
    """Extrapolate the trail into `vector`, and return the step length. Length 1 is the plain step."""
    speed, bend = 0.0, 0.0
    for i in range(vector.size):
        speed += (trail[1, i] - trail[0, i]) ** 2
        bend += (trail[2, i] - 2.0 * trail[1, i] + trail[0, i]) ** 2
    if not speed > 2.25 * bend > 0.0:
        return 1.0
    length = min(math.sqrt(speed / bend), longest)
    for i in range(vector.size):
        change = trail[1, i] - trail[0, i]
        vector[i] = trail[0, i] + length * (2.0 * change + length * (trail[2, i] - trail[1, i] - change))
    for k in range(state.weights.size):
        state.weights[k] = max(state.weights[k], 1e-9)
        for factor in range(2):
            state.shares[factor, k] = min(max(state.shares[factor, k], min_share), MAX_SHARE)
            state.log_inflations[factor, k] = min(max(state.log_inflations[factor, k], 0.0), 600.0)
    return length


@entry_point
def iterate(
    problem: Problem,
    work: Workspace,
    vectors: np.ndarray,
    foreign: np.ndarray,
    tol: float,
    sweeps: int,
    histories: np.ndarray,
    lengths: np.ndarray,
    statuses: np.ndarray,
) -> None:
    """Run each of `vectors` (S, T) in place, for at most as many E-steps as `histories` (S, steps) has columns.

    A `foreign` vector may break the model's constraints, so it first takes a step that is not recorded. The
    last recorded log-likelihood is that of the vector returned. The record never falls: the E-steps spent on a
    leap repeat the value before them.
    """
    vector, trail, max_steps = work.vector, work.trail, histories.shape[1]
    for run in range(vectors.shape[0]):
        copy(vectors[run], vector)
        history, steps, phase = histories[run], -1 if foreign[run] else 0, _FIRST
        longest, before_leap, loglik = 4.0, math.nan, math.nan
        while True:
            status = invert_covariances(problem.dims, work.state.covariances, work.inverses)
            if status == RUNNING:
                loglik = expect(problem, work.state, work.inverses, work.block, work.sums)
                if phase == _LANDING and loglik >= before_leap:
                    phase = _FIRST
                if steps >= 0:
                    history[steps] = before_leap if phase >= _LEAP else loglik
                steps += 1
                if phase == _THIRD:
                    leap_gain = history[steps - 3] - before_leap
                    if _has_converged(history[steps - 3], history[steps - 2], loglik, leap_gain, tol):
                        status = CONVERGED
                        break
                if steps == max_steps:
                    break
                if _SECOND <= phase <= _THIRD:
                    copy(vector, trail[phase - 1])
                if phase != _LANDING:
                    precisions = work.inverses.precisions
                    status = maximise(
                        problem, work.sums.moments, precisions, sweeps, work.state, work.solver, work.axes
                    )

            if phase == _LANDING or (phase == _LEAP and status != RUNNING):
                copy(trail[2], vector)
                phase, longest = _FIRST, max(2.0, longest / 8.0)
            elif status != RUNNING:
                break
            elif phase == _THIRD:
                phase, before_leap = _FIRST, math.nan
                if _PLAIN_STEPS <= steps <= max_steps - 3:
                    copy(vector, trail[2])
                    length = _leap(trail, longest, problem.min_share, vector, work.state)
                    if length > 1.0:
                        phase, before_leap = _LEAP, loglik
                    if length == longest:
                        longest *= 4.0
            elif steps > 0:
                phase += 1
        copy(vector, vectors[run])
        lengths[run], statuses[run] = max(steps, 0), status


@entry_point
def fit_partitions(
    problem: Problem,
    work: Workspace,
    labels: np.ndarray,
    ridge: float,
    sweeps: int,
    vectors: np.ndarray,
    statuses: np.ndarray,
) -> None:
    """Improve each of `vectors` (S, T) by one M-step on the partition in `labels` (S, blocks, B).

    Labels run from 1, and 0 leaves a row out. `ridge` is added to every variance, so that a start can come from
    a handful of tied rows. `problem` must have normal errors.
    """
    state, block, moments = work.state, work.block, work.sums.moments
    weights, n_columns = block.scratch[0], problem.values.shape[1]
    for run in range(vectors.shape[0]):
        copy(vectors[run], work.vector)
        fill(moments.reshape(-1), 0.0)
        for k in range(state.weights.size):
            own = moments[k, Y, 0]
            for b in range(problem.values.shape[0]):
                for i in range(weights.size):
                    weights[i] = 1.0 if labels[run, b, i] == k + 1 else 0.0
                if total(weights) > 0.0:
                    find_residuals(problem.values[b], state.locations[k], state.slopes[k], block.residuals[k])
                    add_moments(weights, block.residuals[k], n_columns, block.scratch[1], own)
            for j in range(1, n_columns + 1):
                own[j, j] += ridge * own[0, 0]
        status = invert_covariances(problem.dims, state.covariances, work.inverses)
        if status == RUNNING:
            status = maximise(problem, moments, work.inverses.precisions, sweeps, state, work.solver, work.axes)
        copy(work.vector, vectors[run])
        statuses[run] = status


@entry_point
def score(problem: Problem, work: Workspace, details: np.ndarray) -> int:
    """One E-step that keeps every row's details, in (7, K, blocks, B).

    They are the posterior, then for X and Y the distance, the peak and the typical posterior.
    """
    block = work.block
    status = invert_covariances(problem.dims, work.state.covariances, work.inverses)
    if status != RUNNING:
        return status
    for b in range(problem.values.shape[0]):
        evaluate(problem, b, work.state, work.inverses, block, work.sums.log_density[b])
        for k in range(details.shape[1]):
            copy(block.posterior[k], details[0, k, b])
            for factor in range(2):
                copy(block.distances[factor, k], details[1 + factor, k, b])
                copy(block.peaks[factor, k], details[3 + factor, k, b])
                copy(block.typical[factor, k], details[5 + factor, k, b])
    if problem.n_trimmed > 0:
        trim(problem.n_trimmed, work.sums)
    return status
