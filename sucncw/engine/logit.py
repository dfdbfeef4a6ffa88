"""Prior membership by a multinomial logit, and its Newton step.

Every cluster has coefficients, and only their differences matter. So no cluster is a reference, and the bound on
the slopes treats them all alike.
"""

import numpy as np

from sucncw.engine.jit import inlined, kernel
from sucncw.engine.layout import Block, Logit
from sucncw.engine.matrices import solve
from sucncw.engine.residuals import add_moments
from sucncw.engine.vector import add_multiple, dot, fill, multiply, normalise, slot

# Two clusters' log odds change by at most twice this for a unit of a predictor. That keeps separation finite.
MAX_SLOPE = 15.0
_LONGEST_STEP = 8.0
_HALVINGS = 20
_DAMPING = 1e-10  # Curvature a row that is added, for the directions in which there is none.


@kernel
def find_logit_priors(
    predictors: np.ndarray, logits: np.ndarray, levels: np.ndarray, priors: np.ndarray, scratch: np.ndarray
) -> None:
    """For one block, write the priors to `priors` and their logarithms to `levels`."""
    for k in range(logits.shape[0]):
        fill(levels[k], logits[k, 0])
        fill(priors[k, 0], 1.0)
        for j in range(predictors.shape[0]):
            add_multiple(levels[k], logits[k, 1 + j], predictors[j])
    normalise(levels, priors, slot(priors, 0), scratch[0], scratch[1])
    for k in range(logits.shape[0]):
        add_multiple(levels[k], -1.0, scratch[1])


@inlined
def confine_logits(logits: np.ndarray) -> None:
    for k in range(logits.shape[0]):
        for j in range(1, logits.shape[1]):
            logits[k, j] = min(max(logits[k, j], -MAX_SLOPE), MAX_SLOPE)


@kernel
def _survey(
    logits: np.ndarray,
    weights: np.ndarray,
    posterior: np.ndarray,
    with_derivatives: np.bool_,
    logit: Logit,
    block: Block,
) -> float:
    """The objective of the logit's M-step: the sum of weight * posterior * log(prior) over the rows and clusters.

    If `with_derivatives` is set, its gradient is added to the right side of `logit.system`, and the moments that make
    up its Hessian to `logit.pairs`.
    """
    (n_clusters, width), size = logits.shape, logits.size
    mass, weighted, objective = block.scratch[0], block.scratch[1], 0.0
    for b in range(weights.shape[0]):
        predictors = logit.predictors[b]
        find_logit_priors(predictors, logits, block.levels, logit.priors, block.scratch)
        for k in range(n_clusters):
            count = multiply(weights[b], posterior[k, b], mass)
            objective += dot(mass, block.levels[k])
            if not with_derivatives:
                continue
            logit.system[k * width, size] += count - multiply(weights[b], logit.priors[k, 0], weighted)
            add_multiple(mass, -1.0, weighted)
            for j in range(1, width):
                logit.system[k * width + j, size] += dot(mass, predictors[j - 1])
            for other in range(k):
                multiply(weighted, logit.priors[other, 0], mass)
                add_moments(mass, predictors, width - 1, logit.pairs[k, other])
    return objective


@inlined
def _find_step(logits: np.ndarray, n: float, pairs: np.ndarray, system: np.ndarray) -> float:
    """Leave Newton's step in the system's right side, and return the share of it that stays within all limits."""
    (n_clusters, width), size = logits.shape, logits.size
    for k in range(n_clusters):
        for other in range(k):
            for i in range(width):
                for j in range(width):
                    moment = pairs[k, other, max(i, j), min(i, j)]
                    system[k * width + i, k * width + j] += moment
                    system[other * width + i, other * width + j] += moment
                    system[other * width + i, k * width + j] -= moment
    for row in range(size):
        value = logits[row // width, row % width]
        system[row, row] += _DAMPING * n
        if row % width > 0 and abs(value) >= MAX_SLOPE and value * system[row, size] > 0.0:
            system[row, size + 1] = np.inf  # A slope that presses against its bound stays there.
    solve(system, size)
    length = 1.0
    for row in range(size):
        value, step = logits[row // width, row % width], system[row, size]
        room = MAX_SLOPE - (value if step > 0.0 else -value) if row % width > 0 else 0.0
        limit = min(room * (1.0 + 1e-9), _LONGEST_STEP) if room > 1e-9 else _LONGEST_STEP
        if abs(step) * length > limit:
            length = limit / abs(step)
    return length


@kernel
def update_logits(
    n: float, weights: np.ndarray, posterior: np.ndarray, logits: np.ndarray, logit: Logit, block: Block
) -> None:
    """One Newton step, halved until the expected log prior does not fall. `n` is the sum of `weights`."""
    width, size, trial = logits.shape[1], logits.size, logit.trial
    fill(logit.system.reshape(-1), 0.0)
    fill(logit.pairs.reshape(-1), 0.0)
    objective = _survey(logits, weights, posterior, np.bool_(True), logit, block)
    length = _find_step(logits, n, logit.pairs, logit.system)
    for _ in range(_HALVINGS):
        for row in range(size):
            k, j = row // width, row % width
            trial[k, j] = logits[k, j] + length * logit.system[row, size]
        confine_logits(trial)
        if _survey(trial, weights, posterior, np.bool_(False), logit, block) >= objective - 1e-15 * n:
            for row in range(size):
                logits[row // width, row % width] = trial[row // width, row % width]
            return
        length *= 0.5
