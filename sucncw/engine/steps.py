"""The two steps of the ECM algorithm, on a run's work space."""

import math

import numpy as np

from sucncw.engine import families
from sucncw.engine.expectation import add_densities, clear, gather
from sucncw.engine.incomplete import add_incomplete_densities, gather_incomplete
from sucncw.engine.jit import kernel
from sucncw.engine.layout import RUNNING, Problem, Rows, Study, Workspace, X, Y
from sucncw.engine.maximisation import maximise
from sucncw.engine.membership import (
    find_log_priors,
    find_log_weights,
    place_groups,
    pool_rows,
    share_out,
    update_priors,
)
from sucncw.engine.residuals import invert_covariances
from sucncw.engine.trimming import trim
from sucncw.engine.vector import dot, fill, normalise, slot


@kernel
def e_step(problem: Problem, work: Workspace, study: Study | None) -> tuple[int, float]:
    """Fill `work.rows`. Returns a status and the log-likelihood of the kept rows.

    Where one pass will do, it also takes each complete block's moments while the block is in the cache.
    """
    _, state, _, inverses, block, rows, sums, _, _ = work
    status = invert_covariances(problem.dims, state.covariances, inverses)
    if status != RUNNING:
        return status, math.nan
    clear(sums)
    for b in range(problem.values.shape[0]):
        if study is None:
            find_log_weights(state.weights, block.levels)
        elif study.groups.weights.size == 0:
            find_log_priors(b, state, study.logit, block)
        else:
            fill(block.levels.reshape(-1), 0.0)
        if b < problem.n_complete:
            add_densities(problem, b, state, inverses, block, rows)
        elif study is not None:
            add_incomplete_densities(problem, b, state, inverses, study.incomplete, block, rows)
        if study is not None and study.groups.weights.size > 0:
            pool_rows(b, block.levels, rows.posterior, study.groups)
        else:
            normalise(block.levels, rows.posterior, slot(rows.posterior, b), block.scratch[0], rows.log_density[b])
        if problem.one_pass and b < problem.n_complete:
            gather(problem, b, rows.kept[b], np.bool_(True), state, block, rows, sums)
    if study is not None and study.groups.weights.size > 0:
        return status, place_groups(state, study.logit, study.groups, block, rows.posterior)
    return status, _sum_kept(
        problem.n_trimmed, problem.weighted, problem.weights, rows.log_density, rows.ranking, rows.kept
    )


@kernel
def _sum_kept(
    n_trimmed: float, weighted: bool, weights: np.ndarray, density: np.ndarray, ranking: np.ndarray, kept: np.ndarray
) -> float:
    if n_trimmed > 0.0:
        trim(n_trimmed, weighted, weights.reshape(-1), density.reshape(-1), ranking, kept.reshape(-1))
    loglik = 0.0
    for b in range(kept.shape[0]):
        loglik += dot(kept[b], density[b])
    return loglik


@kernel
def _fit_tails(family: int, dims: tuple[int, int], stretches: np.ndarray, rows: Rows, tails: np.ndarray) -> None:
    kept = rows.kept.reshape(-1)
    for factor in range(X if dims[X] > 0 else Y, 2):
        for k in range(tails.shape[2]):
            posterior, distances = rows.posterior[k].reshape(-1), rows.distances[factor, k].reshape(-1)
            families.fit_rows(family, tails[:, factor, k], dims[factor], stretches[factor], posterior, kept, distances)


@kernel
def m_step(problem: Problem, work: Workspace, study: Study | None, sweeps: int) -> int:
    """Take the moments that the E-step has left, improve the parameters, and return a status."""
    _, state, _, inverses, block, rows, sums, solver, axes = work
    precisions = inverses.precisions
    if families.READS_ROWS[problem.family]:
        _fit_tails(problem.family, problem.dims, problem.stretches, rows, state.tails)
    for b in range(problem.n_complete if problem.one_pass else 0, problem.values.shape[0]):
        if b < problem.n_complete:
            gather(problem, b, rows.kept[b], problem.values.shape[0] == 1, state, block, rows, sums)
        elif study is not None:
            gather_incomplete(problem, b, rows.kept[b], state, precisions, study.incomplete, block, rows, sums)
    status = maximise(problem, sums, precisions, sweeps, state, solver, axes)
    if status != RUNNING:
        return status
    if study is None:
        share_out(sums.counts, state.weights)
    else:
        update_priors(state, study.logit, study.groups, block, rows, sums.counts)
    return status
