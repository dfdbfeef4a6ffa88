"""The E-step: densities, posteriors, trimming and the weighted moments, a block of rows at a time."""

import math

import numpy as np

from sucncw.engine.jit import kernel
from sucncw.engine.layout import (
    COLLAPSED_X,
    MIN_VARIANCE,
    RUNNING,
    Block,
    Inverses,
    Problem,
    State,
    Sums,
    X,
    Y,
)
from sucncw.engine.matrices import invert
from sucncw.engine.vector import add_multiple, dot, exp_negative, fill, log_positive, multiply, total

_LOG_2PI = math.log(2.0 * math.pi)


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
def _find_distances(
    residuals: np.ndarray, first: int, d: int, whitener: np.ndarray, white: np.ndarray, out: np.ndarray
) -> None:
    fill(out, 0.0)
    for j in range(d):
        own, weight = residuals[first + j], whitener[j, j]
        for i in range(white.size):
            white[i] = weight * own[i]
        for c in range(j):
            if whitener[j, c] != 0.0:
                add_multiple(white, whitener[j, c], residuals[first + c])
        for i in range(white.size):
            out[i] += white[i] * white[i]


@kernel
def _split_parts(
    distances: np.ndarray,
    typical_level: float,
    inflated_level: float,
    inflation: float,
    peaks: np.ndarray,
    typical: np.ndarray,
    excess: np.ndarray,
) -> None:
    """A contaminated density as exp(peak) times a factor in [1, 2], which is multiplied into `excess`."""
    decay = 0.5 / inflation
    for i in range(distances.size):
        narrow = typical_level - 0.5 * distances[i]
        wide = inflated_level - decay * distances[i]
        ratio = exp_negative(-abs(narrow - wide))
        peaks[i] = narrow if narrow > wide else wide
        typical[i] = (1.0 if narrow > wide else ratio) / (1.0 + ratio)
        excess[i] *= 1.0 + ratio


@kernel
def _mix(weights: np.ndarray, peaks: np.ndarray, posterior: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    """Turn the factors left in `posterior` into posteriors, and write the log mixture density to `out`."""
    fill(out, -math.inf)
    for k in range(weights.size):
        log_weight, x, y = math.log(weights[k]), peaks[X, k], peaks[Y, k]
        for i in range(out.size):
            level = log_weight + x[i] + y[i]
            out[i] = level if level > out[i] else out[i]
    fill(sums, 0.0)
    for k in range(weights.size):
        log_weight, x, y, share = math.log(weights[k]), peaks[X, k], peaks[Y, k], posterior[k]
        for i in range(out.size):
            share[i] *= exp_negative(log_weight + x[i] + y[i] - out[i])
            sums[i] += share[i]
    for i in range(out.size):
        out[i] += log_positive(sums[i])
        sums[i] = 1.0 / sums[i]
    for k in range(weights.size):
        share = posterior[k]
        for i in range(out.size):
            share[i] *= sums[i]


@kernel
def evaluate(problem: Problem, b: int, state: State, inverses: Inverses, block: Block, out: np.ndarray) -> None:
    """Fill `block` for block `b` of the rows, and write their log mixture densities to `out`."""
    for k in range(state.weights.size):
        find_residuals(problem.values[b], state.locations[k], state.slopes[k], block.residuals[k])
        fill(block.posterior[k], 1.0)
        for factor in range(2):
            d = problem.dims[factor]
            if d == 0:
                continue
            distances, peaks = block.distances[factor, k], block.peaks[factor, k]
            first = 0 if factor == X else problem.free.shape[1]
            _find_distances(block.residuals[k], first, d, inverses.whiteners[factor, k], block.scratch[0], distances)
            level = -0.5 * (d * _LOG_2PI + inverses.log_dets[factor, k])
            if problem.contaminated:
                share, log_inflation = state.shares[factor, k], state.log_inflations[factor, k]
                _split_parts(
                    distances,
                    level + math.log(share),
                    level + math.log(1.0 - share) - 0.5 * d * log_inflation,
                    math.exp(log_inflation),
                    peaks,
                    block.typical[factor, k],
                    block.posterior[k],
                )
            else:
                for i in range(peaks.size):
                    peaks[i] = level - 0.5 * distances[i]
    _mix(state.weights, block.peaks, block.posterior, block.scratch[0], out)


@kernel
def add_moments(weights: np.ndarray, residuals: np.ndarray, d: int, weighted: np.ndarray, out: np.ndarray) -> None:
    """Add the weighted products of (1, the first d residuals) to the lower triangle of `out`."""
    out[0, 0] += total(weights)
    for j in range(d):
        multiply(weights, residuals[j], weighted)
        out[1 + j, 0] += total(weighted)
        for c in range(j + 1):
            out[1 + j, 1 + c] += dot(weighted, residuals[c])


@kernel
def _accumulate(contaminated: bool, p: int, kept: np.ndarray, block: Block, moments: np.ndarray) -> None:
    """With normal errors every weight is the posterior, so the Y factor's typical part serves X as well."""
    weights = block.scratch[0]
    for k in range(moments.shape[0]):
        posterior = block.posterior[k]
        for factor in range(X if contaminated and p > 0 else Y, 2):
            typical = block.typical[factor, k]
            for part in range(2 if contaminated else 1):
                offset, sign = (0.0, 1.0) if part == 0 else (1.0, -1.0)
                for i in range(weights.size):
                    weights[i] = posterior[i] * kept[i] * (offset + sign * typical[i])
                d = p if factor == X else block.residuals.shape[1]
                add_moments(weights, block.residuals[k], d, block.scratch[1], moments[k, factor, part])


@kernel
def _select(values: np.ndarray, rank: int) -> float:
    """The value of the given rank, counted from 0, by Hoare's selection. Reorders `values`."""
    low, high = 0, values.size - 1
    while low < high:
        pivot, i, j = values[(low + high) // 2], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if rank <= j:
            high = j
        elif rank >= i:
            low = i
        else:
            break
    return values[rank]


@kernel
def trim(n_trimmed: int, sums: Sums) -> None:
    """Mark the rows of lowest density as not kept. Among equal rows the earlier ones go."""
    density, kept, ranking = sums.log_density.reshape(-1), sums.kept.reshape(-1), sums.ranking
    for i in range(ranking.size):
        ranking[i] = density[i]
    cut = _select(ranking, n_trimmed)
    left = n_trimmed
    for i in range(ranking.size):
        kept[i] = 0.0 if density[i] < cut else 1.0
        left -= 1 if density[i] < cut else 0
    for i in range(ranking.size):
        if left > 0 and density[i] == cut:
            kept[i] = 0.0
            left -= 1


@kernel
def expect(problem: Problem, state: State, inverses: Inverses, block: Block, sums: Sums) -> float:
    """Fill `sums` for the current parameters, and return the log-likelihood of the kept rows."""
    n_blocks = problem.values.shape[0]
    fill(sums.moments.reshape(-1), 0.0)
    loglik = 0.0
    # Trimming needs every density first. A lone block is still in hand after that pass.
    for final in range(0 if problem.n_trimmed > 0 else 1, 2):
        for b in range(n_blocks):
            if not final or problem.n_trimmed == 0 or n_blocks > 1:
                evaluate(problem, b, state, inverses, block, sums.log_density[b])
            if final:
                _accumulate(problem.contaminated, problem.dims[X], sums.kept[b], block, sums.moments)
                loglik += dot(sums.kept[b], sums.log_density[b])
        if not final:
            trim(problem.n_trimmed, sums)
    return loglik
