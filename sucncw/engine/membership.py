"""Which cluster a row belongs to: its prior probabilities, and the one posterior that a group's rows share."""

import math

import numpy as np

from sucncw.engine.jit import inlined, kernel, merged
from sucncw.engine.layout import Block, Groups, Logit, Rows, State
from sucncw.engine.logit import find_logit_priors, update_logits
from sucncw.engine.vector import add_multiple, dot, fill, log_positive, normalise, total


@inlined
def find_log_weights(weights: np.ndarray, levels: np.ndarray) -> None:
    for k in range(weights.size):
        fill(levels[k], math.log(weights[k]))


@kernel
def find_log_priors(b: int, state: State, logit: Logit, block: Block) -> None:
    """Fill `block.levels` for block `b` of the rows, or of the groups if there are any."""
    if state.logits.size > 0:
        find_logit_priors(logit.predictors[b], state.logits, block.levels, logit.priors, block.scratch)
    else:
        find_log_weights(state.weights, block.levels)


@kernel
def pool_rows(b: int, levels: np.ndarray, excess: np.ndarray, groups: Groups) -> None:
    """Add block `b`'s log densities to their groups'. The densities are `exp(levels)` times block `b` of `excess`."""
    members, counts = groups.members[b], groups.counts[b]
    for k in range(levels.shape[0]):
        level, factor, totals = levels[k], excess[k, b], groups.totals[k]
        for i in range(members.size):
            level[i] = counts[i] * (level[i] + log_positive(factor[i]))
        for i in range(members.size):
            totals[members[i]] += level[i]


@kernel
def place_groups(state: State, logit: Logit, groups: Groups, block: Block, posterior: np.ndarray) -> float:
    """Find the groups' posteriors and hand them to their rows. Returns the log-likelihood, and clears the totals."""
    n_blocks, width = groups.weights.shape
    loglik = 0.0
    for b in range(n_blocks):
        find_log_priors(b, state, logit, block)
        for k in range(state.weights.size):
            totals = groups.totals[k, b * width : (b + 1) * width]
            add_multiple(block.levels[k], 1.0, totals)
            fill(totals, 0.0)
            fill(groups.posterior[k, b], 1.0)
        normalise(block.levels, groups.posterior, b, block.scratch[0], groups.log_density[b])
        loglik += dot(groups.weights[b], groups.log_density[b])
    members = groups.members.reshape(-1)
    for k in range(state.weights.size):
        shared, own = groups.posterior[k].reshape(-1), posterior[k].reshape(-1)
        for i in range(members.size):
            own[i] = shared[members[i]]
    return loglik


@kernel
def share_out(counts: np.ndarray, weights: np.ndarray) -> float:
    """Make `weights` proportional to `counts`, and return the sum of those."""
    n = total(counts)
    for k in range(counts.size):
        weights[k] = counts[k] / n
    return n


@kernel
def _count_groups(weights: np.ndarray, posterior: np.ndarray, counts: np.ndarray) -> None:
    for k in range(counts.size):
        counts[k] = 0.0
        for b in range(weights.shape[0]):
            counts[k] += dot(weights[b], posterior[k, b])


@merged
def update_priors(state: State, logit: Logit, groups: Groups, block: Block, rows: Rows, counts: np.ndarray) -> None:
    """The M-step of the prior. It counts groups where there are groups, and otherwise rows."""
    weights, posterior = rows.kept, rows.posterior
    if groups.weights.size > 0:
        weights, posterior = groups.weights, groups.posterior
        _count_groups(weights, posterior, counts)
    n = share_out(counts, state.weights)
    if state.logits.size > 0:
        update_logits(n, weights, posterior, state.logits, logit, block)
