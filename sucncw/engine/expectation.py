"""The E-step for a block of complete rows: their densities, and their weighted moments."""

import numpy as np

from sucncw.engine import families
from sucncw.engine.families import NORMAL, PARTS
from sucncw.engine.jit import kernel
from sucncw.engine.layout import Block, Inverses, Problem, Rows, State, Sums, X, Y
from sucncw.engine.residuals import LOG_2PI, add_moments, find_distances, find_residuals
from sucncw.engine.vector import add_multiple, fill, multiply, slot


@kernel
def add_densities(problem: Problem, b: int, state: State, inverses: Inverses, block: Block, rows: Rows) -> None:
    """Compute each cluster's density for the rows of block `b`, as the product exp(peaks) * excess.

    The peaks are the log densities of each factor's larger part, and are added to `block.levels`. The excess is a
    factor of at least 1 for the smaller parts. It is left in `rows.posterior`, which `normalise` then turns into the
    posteriors. This form saves a logarithm for each row and cluster.
    """
    s = slot(rows.distances, b)
    for k in range(state.weights.size):
        residuals, excess = block.residuals[k], rows.posterior[k, slot(rows.posterior, b)]
        find_residuals(problem.values[b], state.locations[k], state.slopes[k], residuals)
        fill(excess, 1.0)
        for factor in range(X if problem.dims[X] > 0 else Y, 2):
            d, first = problem.dims[factor], 0 if factor == X else problem.free.shape[1]
            distances, peaks = rows.distances[factor, k, s], rows.peaks[factor, k, slot(rows.peaks, b)]
            find_distances(residuals, first, d, inverses.whiteners[factor, k], distances)
            level = -0.5 * (d * LOG_2PI + inverses.log_dets[factor, k])
            tail, typical = state.tails[:, factor, k], rows.typical[factor, k, s]
            families.density(problem.family, tail, d, level, distances, peaks, typical, excess)
            add_multiple(block.levels[k], 1.0, peaks)


@kernel
def gather(
    problem: Problem,
    b: int,
    kept: np.ndarray,
    in_hand: bool | np.bool_,
    state: State,
    block: Block,
    rows: Rows,
    sums: Sums,
) -> None:
    """Add block `b` to `sums`. `in_hand` says that `block` still holds its residuals.

    With normal errors every weight is the posterior, so the Y factor's moments serve X as well.
    """
    family, p, s = problem.family, problem.dims[X], slot(rows.distances, b)
    mass, weights = block.scratch[0], block.scratch[1]
    for k in range(sums.counts.size):
        count, residuals = multiply(rows.posterior[k, slot(rows.posterior, b)], kept, mass), block.residuals[k]
        if count == 0.0:
            continue
        sums.counts[k] += count
        if not in_hand:
            find_residuals(problem.values[b], state.locations[k], state.slopes[k], residuals)
        for factor in range(X if family != NORMAL and p > 0 else Y, 2):
            tail, d = state.tails[:, factor, k], problem.dims[factor]
            size = p if factor == X else residuals.shape[0]
            for part in range(PARTS[family]):
                families.weigh(
                    family, tail, d, part, rows.distances[factor, k, s], rows.typical[factor, k, s], mass, weights
                )
                add_moments(weights, residuals, size, sums.moments[k, factor, part])


@kernel
def clear(sums: Sums) -> None:
    fill(sums.moments.reshape(-1), 0.0)
    fill(sums.counts, 0.0)
