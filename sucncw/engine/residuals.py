"""One cluster's residuals for a block of rows, their distances and their moments."""

import math
from typing import Any

import numpy as np

from sucncw.engine.jit import inlined, kernel
from sucncw.engine.lanes import NARROW, WIDE, across, load_narrow, load_wide, narrow, store, wide
from sucncw.engine.layout import COLLAPSED_X, MIN_VARIANCE, RUNNING, Inverses
from sucncw.engine.matrices import invert

LOG_2PI = math.log(2.0 * math.pi)


@kernel
def invert_covariances(dims: tuple[int, int], covariances: np.ndarray, inverses: Inverses) -> int:
    """Fill `inverses`. Returns RUNNING, or COLLAPSED_X or COLLAPSED_Y if a covariance matrix has collapsed.

    It has collapsed if it is not positive definite, or if a column's variance given the others, 1 / precision[j, j], is
    below `MIN_VARIANCE`. The likelihood is unbounded there, so such a run is discarded.
    """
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
    for q in range(n_covariates):
        location = locations[q]
        for i in range(0, values.shape[1], WIDE):
            store(out, (q, i), load_wide(values, (q, i)) - location)
    for m in range(n_responses):
        for i in range(0, values.shape[1], WIDE):
            residual = load_wide(values, (n_covariates + m, i)) - locations[n_covariates + m]
            for q in range(n_covariates):
                residual -= slopes[m, q] * load_wide(values, (q, i))
            store(out, (n_covariates + m, i), residual)


@kernel
def find_distances(residuals: np.ndarray, first: int, d: int, whitener: np.ndarray, out: np.ndarray) -> None:
    for i in range(0, out.size, WIDE):
        distance = wide(0.0)
        for j in range(d):
            white = whitener[j, j] * load_wide(residuals, (first + j, i))
            for c in range(j):
                white += whitener[j, c] * load_wide(residuals, (first + c, i))
            distance += white * white
        store(out, (i,), distance)


@inlined
def _add_three(out: np.ndarray, at: int, first: Any, second: Any, third: Any) -> None:
    out[at] += across(first)
    out[at + 1] += across(second)
    out[at + 2] += across(third)


@inlined
def _add_triangle(weights: np.ndarray, residuals: np.ndarray, j: int, count: int, out: np.ndarray) -> None:
    """The moments of up to three columns from `j`, with the constant and with each other."""
    one = a = b = c = aa = ba = bb = ca = cb = cc = narrow(0.0)
    for i in range(0, weights.size, NARROW):
        weight, first = load_narrow(weights, (i,)), load_narrow(residuals, (j, i))
        weighted = weight * first
        one, a, aa = one + weight, a + weighted, aa + weighted * first
        if count > 1:
            second = load_narrow(residuals, (j + 1, i))
            weighted = weight * second
            b, ba, bb = b + weighted, ba + weighted * first, bb + weighted * second
            if count > 2:
                third = load_narrow(residuals, (j + 2, i))
                weighted = weight * third
                c, ca, cb, cc = c + weighted, ca + weighted * first, cb + weighted * second, cc + weighted * third
    if j == 0:
        out[0, 0] += across(one)
    out[j + 1, 0] += across(a)
    out[j + 1, j + 1] += across(aa)
    if count > 1:
        out[j + 2, 0] += across(b)
        out[j + 2, j + 1] += across(ba)
        out[j + 2, j + 2] += across(bb)
    if count > 2:
        out[j + 3, 0] += across(c)
        _add_three(out[j + 3], j + 1, ca, cb, cc)


@inlined
def _add_square(weights: np.ndarray, residuals: np.ndarray, j: int, count: int, earlier: int, out: np.ndarray) -> None:
    """The moments of up to three columns from `j` with the three from `earlier`."""
    ax = ay = az = bx = by = bz = cx = cy = cz = narrow(0.0)
    for i in range(0, weights.size, NARROW):
        weight, x = load_narrow(weights, (i,)), load_narrow(residuals, (earlier, i))
        y, z = load_narrow(residuals, (earlier + 1, i)), load_narrow(residuals, (earlier + 2, i))
        a = weight * load_narrow(residuals, (j, i))
        ax, ay, az = ax + a * x, ay + a * y, az + a * z
        if count > 1:
            b = weight * load_narrow(residuals, (j + 1, i))
            bx, by, bz = bx + b * x, by + b * y, bz + b * z
            if count > 2:
                c = weight * load_narrow(residuals, (j + 2, i))
                cx, cy, cz = cx + c * x, cy + c * y, cz + c * z
    _add_three(out[j + 1], earlier + 1, ax, ay, az)
    if count > 1:
        _add_three(out[j + 2], earlier + 1, bx, by, bz)
    if count > 2:
        _add_three(out[j + 3], earlier + 1, cx, cy, cz)


@kernel
def add_moments(weights: np.ndarray, residuals: np.ndarray, d: int, out: np.ndarray) -> None:
    """Add the weighted products of (1, the first d residuals) to the lower triangle of `out`.

    The columns go in threes, since the sums of so many fit in the registers.
    """
    for j in range(0, d, 3):
        _add_triangle(weights, residuals, j, d - j, out)
        for earlier in range(0, j, 3):
            _add_square(weights, residuals, j, d - j, earlier, out)
