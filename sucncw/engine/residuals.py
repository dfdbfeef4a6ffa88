"""One cluster's residuals for a block of rows, their distances and their moments."""

import math

import numpy as np

from sucncw.engine.jit import kernel
from sucncw.engine.layout import COLLAPSED_X, MIN_VARIANCE, RUNNING, Inverses
from sucncw.engine.matrices import invert
from sucncw.engine.vector import add_multiple, dot, multiply, total, two_dots

LOG_2PI = math.log(2.0 * math.pi)


@kernel
def invert_covariances(dims: tuple[int, int], covariances: np.ndarray, inverses: Inverses) -> int:
    """Returns RUNNING, or the factor that collapsed: one whose column has no variance left given the others."""
    for factor in range(2):
        for k in range(covariances.shape[1]):
            precision = inverses.precisions[factor, k]
            log_det = invert(covariances[factor, k], dims[factor], inverses.whiteners[factor, k], precision)
            if math.isnan(log_det):
                return COLLAPSED_X + factor
            for j in range(dims[factor]):
                if precision[j, j] * MIN_VARIANCE > 1.0:
                    return COLLAPSED_X + factor
            inverses.log_dets[factor, k] = log_det
    return RUNNING


@kernel
def find_residuals(values: np.ndarray, locations: np.ndarray, slopes: np.ndarray, out: np.ndarray) -> None:
    """For one cluster, the covariates less their means and the responses less their fitted values."""
    n_responses, n_covariates = slopes.shape
    for j in range(values.shape[0]):
        location = locations[j]
        for i in range(values.shape[1]):
            out[j, i] = values[j, i] - location
    for m in range(n_responses):
        for q in range(n_covariates):
            if slopes[m, q] != 0.0:
                add_multiple(out[n_covariates + m], -slopes[m, q], values[q])


@kernel
def find_distances(
    residuals: np.ndarray, first: int, d: int, whitener: np.ndarray, white: np.ndarray, out: np.ndarray
) -> None:
    own, weight = residuals[first], whitener[0, 0]
    for i in range(out.size):
        out[i] = (weight * own[i]) ** 2
    for j in range(1, d):
        own, weight, lead, pull = residuals[first + j], whitener[j, j], residuals[first], whitener[j, 0]
        for i in range(white.size):
            white[i] = weight * own[i] + pull * lead[i]
        for c in range(1, j):
            if whitener[j, c] != 0.0:
                add_multiple(white, whitener[j, c], residuals[first + c])
        for i in range(white.size):
            out[i] += white[i] * white[i]


@kernel
def add_moments(weights: np.ndarray, residuals: np.ndarray, d: int, weighted: np.ndarray, out: np.ndarray) -> None:
    """Add the weighted products of (1, the first d residuals) to the lower triangle of `out`."""
    out[0, 0] += total(weights)
    for j in range(d):
        out[1 + j, 0] += multiply(weights, residuals[j], weighted)
        for c in range(0, j, 2):
            left, right = two_dots(weighted, residuals[c], residuals[c + 1])
            out[1 + j, 1 + c] += left
            out[1 + j, 2 + c] += right
        if j % 2 == 0:
            out[1 + j, 1 + j] += dot(weighted, residuals[j])
