"""Which cluster a row belongs to: its prior probabilities, its posterior ones, and the update of the prior."""

import math

import numpy as np

from sucncw.engine.jit import kernel
from sucncw.engine.vector import exp_negative, fill, log_positive, total


@kernel
def find_log_priors(weights: np.ndarray, levels: np.ndarray) -> None:
    for k in range(weights.size):
        fill(levels[k], math.log(weights[k]))


@kernel
def normalise(levels: np.ndarray, shares: np.ndarray, s: int, sums: np.ndarray, out: np.ndarray) -> None:
    """Scale slot `s` of `shares` by `exp(levels)` and then to sums of 1, and write the log of each sum to `out`."""
    fill(out, -math.inf)
    for k in range(levels.shape[0]):
        level = levels[k]
        for i in range(out.size):
            out[i] = level[i] if level[i] > out[i] else out[i]
    fill(sums, 0.0)
    for k in range(levels.shape[0]):
        level, share = levels[k], shares[k, s]
        for i in range(out.size):
            share[i] *= exp_negative(level[i] - out[i])
            sums[i] += share[i]
    for i in range(out.size):
        out[i] += log_positive(sums[i])
        sums[i] = 1.0 / sums[i]
    for k in range(levels.shape[0]):
        share = shares[k, s]
        for i in range(out.size):
            share[i] *= sums[i]


@kernel
def update_weights(counts: np.ndarray, weights: np.ndarray) -> None:
    n = total(counts)
    for k in range(counts.size):
        weights[k] = counts[k] / n
