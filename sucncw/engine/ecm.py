"""The two kernels that Python calls to fit a model: the ECM loop, and an M-step on given partitions."""

import math

import numpy as np

from sucncw.engine.acceleration import FIRST_REACH, LEAP_STEPS, leap
from sucncw.engine.expectation import clear, gather
from sucncw.engine.incomplete import gather_incomplete
from sucncw.engine.jit import entry_point, kernel, merged
from sucncw.engine.layout import CONVERGED, RUNNING, Problem, Study, Workspace, Y
from sucncw.engine.maximisation import maximise
from sucncw.engine.membership import share_out
from sucncw.engine.residuals import invert_covariances
from sucncw.engine.steps import e_step, m_step
from sucncw.engine.vector import copy, fill, slot

_CYCLE = 3  # Plain steps in a row: they give Aitken's rule its three values, and a leap its trail.


@kernel
def _has_converged(first: float, second: float, third: float, before_leap: float, tol: float) -> bool:
    """Aitken's stopping rule, on three successive log-likelihoods l1, l2 and l3.

    With the rate of convergence a = (l3 - l2) / (l2 - l1), the limit is estimated as l2 + (l3 - l2) / (1 - a). A run
    has converged when that is within `tol` of l2, or when the gain is mere rounding error. Just after a SQUAREM leap
    the gains understate what is left, so a run never stops if the leap itself gained more than 10 `tol`.
    """
    gain, earlier = third - second, second - first
    if tol <= 0.0 or first - before_leap > 10.0 * tol:
        return False
    if abs(gain) <= 1e-14 * abs(third):
        return True
    return gain < earlier and abs(gain) < tol * (1.0 - gain / earlier)


@merged
def _maximise_from(
    problem: Problem,
    work: Workspace,
    study: Study | None,
    foreign: bool,
    tol: float,
    sweeps: int,
    lead_in: int,
    history: np.ndarray,
) -> tuple[int, int]:
    """Run the current parameters to convergence or to the end of `history`. Returns the status and the E-steps."""
    steps = turn = -1 if foreign else 0
    reach, before_leap, landing = FIRST_REACH, math.nan, math.nan
    while True:
        status, loglik = RUNNING, landing
        if math.isnan(landing):
            status, loglik = e_step(problem, work, study)
        if status != RUNNING:
            break
        history[max(steps, 0)] = loglik
        steps, turn, landing = steps + 1, turn + 1, math.nan

        if turn == _CYCLE and _has_converged(history[steps - 3], history[steps - 2], loglik, before_leap, tol):
            status = CONVERGED
        if status == CONVERGED or steps == history.size:
            break

        if turn > 1:
            copy(work.vector, work.trail[turn - 2])
        status = m_step(problem, work, study, sweeps)
        if status != RUNNING:
            break

        if turn == _CYCLE:
            turn, before_leap = 0, math.nan
            if lead_in <= steps < history.size - LEAP_STEPS:
                landing, spent, reach = leap(problem, work, study, sweeps, loglik, reach)
                fill(history[steps : steps + spent], loglik)
                steps, before_leap = steps + spent, loglik if spent else math.nan
    return status, max(steps, 0)


@entry_point
def iterate(
    problem: Problem,
    work: Workspace,
    study: Study | None,
    vectors: np.ndarray,
    foreign: np.ndarray,
    tol: float,
    sweeps: int,
    lead_in: int,
    histories: np.ndarray,
    lengths: np.ndarray,
    statuses: np.ndarray,
    densities: np.ndarray,
) -> None:
    """Run each of `vectors` (S, T) in place, for at most as many E-steps as `histories` (S, steps) has columns.

    A `foreign` vector may break the model's constraints, so it first takes a step that is not recorded. The
    last recorded log-likelihood is that of the vector returned. The record never falls: the E-steps spent on a
    leap repeat the value before them. No leap is tried in the first `lead_in` steps. `densities` (S, units)
    receives the log densities of the rows, or of the groups if there are any, as they lie in their blocks.
    """
    density = work.rows.log_density
    if study is not None and study.groups.weights.size > 0:
        density = study.groups.log_density
    for run in range(vectors.shape[0]):
        copy(vectors[run], work.vector)
        statuses[run], lengths[run] = _maximise_from(
            problem, work, study, foreign[run], tol, sweeps, lead_in, histories[run]
        )
        copy(work.vector, vectors[run])
        copy(density.reshape(-1), densities[run])


@kernel
def _mark_members(labels: np.ndarray, posterior: np.ndarray, s: int) -> None:
    for k in range(posterior.shape[0]):
        share = posterior[k, s]
        for i in range(labels.size):
            share[i] = 1.0 if labels[i] == k + 1 else 0.0


@entry_point
def fit_partitions(
    problem: Problem,
    work: Workspace,
    study: Study | None,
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
    vector, state, _, inverses, block, rows, sums, solver, axes = work
    for run in range(vectors.shape[0]):
        copy(vectors[run], vector)
        status = invert_covariances(problem.dims, state.covariances, inverses)
        if status == RUNNING:
            clear(sums)
            for b in range(problem.values.shape[0]):
                _mark_members(labels[run, b], rows.posterior, slot(rows.posterior, b))
                if b < problem.n_complete:
                    gather(problem, b, problem.weights[b], np.bool_(False), state, block, rows, sums)
                elif study is not None:
                    gather_incomplete(
                        problem, b, problem.weights[b], state, inverses.precisions, study.incomplete, block, rows, sums
                    )
            for k in range(sums.counts.size):
                for j in range(1, sums.moments.shape[-1]):
                    sums.moments[k, Y, 0, j, j] += ridge * sums.counts[k]
            status = maximise(problem, sums, inverses.precisions, sweeps, state, solver, axes)
        if status == RUNNING:
            share_out(sums.counts, state.weights)
        copy(vector, vectors[run])
        statuses[run] = status
