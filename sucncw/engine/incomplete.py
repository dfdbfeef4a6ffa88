"""The E-step for rows with missing values.

Given the part (typical or inflated) of each factor, a row is jointly normal. The conditional means of its missing
values are then the values that minimise its Mahalanobis distance. The density of the observed values is

    f(observed) = f(observed, conditional means) * sqrt(det(2 pi C)),

where C is the conditional covariance of the missing values. The square root is called the volume below. A family with
one part may be any scale mixture of normals, provided that only responses are missing.
"""

import math

import numpy as np

from sucncw.engine import families
from sucncw.engine.families import NORMAL, PARTS
from sucncw.engine.jit import inlined, kernel
from sucncw.engine.layout import Block, Incomplete, Inverses, Problem, Rows, State, Sums, X, Y
from sucncw.engine.residuals import LOG_2PI, add_moments, find_distances, find_residuals
from sucncw.engine.vector import add_multiple, copy, fill, multiply, normalise, slot, total


@inlined
def _which(factor: int, part: int) -> int:
    """1 if `part` has the inflated part of this factor, and 0 for the typical one."""
    return (part if factor == Y else part >> 1) & 1


@inlined
def _count_parts(family: int, p: int) -> int:
    return PARTS[family] * (PARTS[family] if p > 0 else 1)


@inlined
def _in_block(stretches: np.ndarray, lacking: int, b: int, width: int) -> tuple[int, int]:
    return max(stretches[lacking] - b * width, 0), min(stretches[lacking + 1] - b * width, width)


@kernel
def _find_directions(
    pattern: np.ndarray,
    p: int,
    slopes: np.ndarray,
    precisions: np.ndarray,
    k: int,
    discounts: tuple[float, float],
    out: np.ndarray,
) -> tuple[int, float]:
    """The directions in which the missing values move the residuals, orthonormal under the residuals' precision.

    Writes them to `out[0]`, and times the precision to `out[1]`. Their outer products sum to the residuals'
    conditional covariance. Returns their number and the log volume.
    """
    (n_responses, first), size = slopes.shape, pattern.size
    count, volume = 0, 1.0
    for j in range(size - 1, -1, -1):
        if not pattern[j]:
            continue
        for c in range(size):
            out[0, count, c] = 1.0 if c == j else -slopes[c - first, j] if j < first <= c else 0.0
        for earlier in range(count):
            overlap = 0.0
            for c in range(size):
                overlap += out[1, earlier, c] * out[0, count, c]
            for c in range(size):
                out[0, count, c] -= overlap * out[0, earlier, c]
        square = 0.0
        for c in range(size):
            factor, start, d = (Y, first, n_responses) if c >= first else (X, 0, p if c < p and j < first else 0)
            pull = 0.0
            for other in range(d):
                pull += precisions[factor, k, c - start, other] * out[0, count, start + other]
            out[1, count, c] = pull * discounts[factor]
            square += out[1, count, c] * out[0, count, c]
        scale = 1.0 / math.sqrt(square)
        for c in range(size):
            out[0, count, c] *= scale
            out[1, count, c] *= scale
        count, volume = count + 1, volume * scale
    return count, 0.5 * count * LOG_2PI + math.log(volume)


@kernel
def _complete(
    directions: np.ndarray, count: int, start: int, stop: int, residuals: np.ndarray, shift: np.ndarray
) -> None:
    """Move a segment's residuals to their conditional means."""
    shift = shift[start:stop]
    for j in range(count):
        fill(shift, 0.0)
        for c in range(residuals.shape[0]):
            if directions[1, j, c] != 0.0:
                add_multiple(shift, directions[1, j, c], residuals[c, start:stop])
        for c in range(residuals.shape[0]):
            if directions[0, j, c] != 0.0:
                add_multiple(residuals[c, start:stop], -directions[0, j, c], shift)


@inlined
def _find_discounts(tails: np.ndarray, k: int, part: int) -> tuple[float, float]:
    """What a part multiplies the precisions of X and Y by."""
    return math.exp(-tails[1, X, k] * (part >> 1)), math.exp(-tails[1, Y, k] * (part & 1))


@inlined
def _add_product(out: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for i in range(out.size):
        out[i] += a[i] * b[i]


@kernel
def add_incomplete_densities(
    problem: Problem, b: int, state: State, inverses: Inverses, incomplete: Incomplete, block: Block, rows: Rows
) -> None:
    """Like `add_densities`. Y's peak is the whole log density, and the distances are means over the parts."""
    family, p, place, s = problem.family, problem.dims[X], b - problem.n_complete, slot(rows.distances, b)
    law, n_parts = family if PARTS[family] == 1 else NORMAL, _count_parts(family, p)
    scratch, peaks, directions = block.scratch[0], block.scratch[1], incomplete.directions
    for k in range(state.weights.size):
        find_residuals(problem.values[b], state.locations[k], state.slopes[k], block.residuals[k])
        shares = incomplete.shares[k]
        peaks_x, whole = rows.peaks[X, k, slot(rows.peaks, b)], rows.peaks[Y, k, slot(rows.peaks, b)]
        for part in range(n_parts):
            completed, levels = incomplete.completed[part], incomplete.levels[part]
            discounts = _find_discounts(state.tails, k, part)
            for c in range(completed.shape[0]):
                copy(block.residuals[k, c], completed[c])
            for segment in range(incomplete.firsts[place], incomplete.firsts[place + 1]):
                start, stop, pattern = (
                    incomplete.segments[segment, 0],
                    incomplete.segments[segment, 1],
                    incomplete.patterns[segment],
                )
                count, volume = _find_directions(
                    pattern, p, state.slopes[k], inverses.precisions, k, discounts, directions
                )
                _complete(directions, count, start, stop, completed, scratch)
                fill(levels[start:stop], volume)
            for factor in range(X if p > 0 else Y, 2):
                d, first = problem.dims[factor], 0 if factor == X else problem.free.shape[1]
                distances, tail = incomplete.distances[part, factor], state.tails[:, factor, k]
                level = -0.5 * (d * LOG_2PI + inverses.log_dets[factor, k])
                if n_parts > 1:
                    level += math.log(1.0 - tail[0]) - 0.5 * d * tail[1] if _which(factor, part) else math.log(tail[0])
                find_distances(completed, first, d, inverses.whiteners[factor, k], distances)
                for i in range(scratch.size):
                    scratch[i] = distances[i] * discounts[factor]
                for lacking in range(problem.stretches.shape[1] - 1):
                    start, stop = _in_block(problem.stretches[factor], lacking, b, scratch.size)
                    if start < stop:
                        out = peaks[start:stop]  # A law of one part has no use for the last two arguments.
                        families.density(law, tail, d - lacking, level, scratch[start:stop], out, out, out)
                add_multiple(levels, 1.0, peaks)
                if factor == X:
                    for i in range(peaks.size):
                        peaks_x[i] = peaks[i] if part == 0 or peaks[i] > peaks_x[i] else peaks_x[i]
            fill(shares[part, place], 1.0)
        normalise(incomplete.levels[:n_parts], shares, place, scratch, whole)
        add_multiple(block.levels[k], 1.0, whole)
        fill(rows.posterior[k, slot(rows.posterior, b)], 1.0)
        for factor in range(X if p > 0 else Y, 2):
            fill(rows.distances[factor, k, s], 0.0)
            fill(rows.typical[factor, k, s], 0.0)
            for part in range(n_parts):
                share = shares[part, place]
                _add_product(rows.distances[factor, k, s], share, incomplete.distances[part, factor])
                if _which(factor, part) == 0:
                    add_multiple(rows.typical[factor, k, s], 1.0, share)
        for part in range(n_parts if incomplete.expected.size > 0 else 0):
            for c in range(incomplete.completed.shape[1]):
                _add_product(incomplete.expected[k, place, c], shares[part, place], incomplete.completed[part, c])


@kernel
def _add_spread(directions: np.ndarray, count: int, weight: float, size: int, moments: np.ndarray) -> None:
    """Add the conditional covariance of the first `size` residuals, which their conditional means lack."""
    for j in range(count):
        for i in range(size):
            if directions[0, j, i] != 0.0:
                for c in range(i + 1):
                    moments[1 + i, 1 + c] += weight * directions[0, j, i] * directions[0, j, c]


@kernel
def gather_incomplete(
    problem: Problem,
    b: int,
    kept: np.ndarray,
    state: State,
    precisions: np.ndarray,
    incomplete: Incomplete,
    block: Block,
    rows: Rows,
    sums: Sums,
) -> None:
    """Like `gather`, with the expected moments of the completed rows."""
    family, p, place, s = problem.family, problem.dims[X], b - problem.n_complete, slot(rows.distances, b)
    law, n_parts = family if PARTS[family] == 1 else NORMAL, _count_parts(family, p)
    mass, share, weights, scratch = block.scratch[0], block.scratch[1], block.scratch[2], block.scratch[3]
    completed, directions = incomplete.completed[0], incomplete.directions
    first_factor, sizes = X if family != NORMAL and p > 0 else Y, (p, completed.shape[0])
    for k in range(sums.counts.size):
        sums.counts[k] += multiply(rows.posterior[k, slot(rows.posterior, b)], kept, mass)
        for part in range(n_parts):
            copy(mass, share)
            if n_parts > 1:
                multiply(mass, incomplete.shares[k, part, place], share)
            find_residuals(problem.values[b], state.locations[k], state.slopes[k], completed)
            discounts = _find_discounts(state.tails, k, part)
            for segment in range(incomplete.firsts[place], incomplete.firsts[place + 1]):
                start, stop, pattern = (
                    incomplete.segments[segment, 0],
                    incomplete.segments[segment, 1],
                    incomplete.patterns[segment],
                )
                weight = total(share[start:stop])
                if weight > 0.0:
                    count, _ = _find_directions(pattern, p, state.slopes[k], precisions, k, discounts, directions)
                    _complete(directions, count, start, stop, completed, scratch)
                    for factor in range(first_factor, 2):
                        _add_spread(
                            directions, count, weight, sizes[factor], sums.moments[k, factor, _which(factor, part)]
                        )
            for factor in range(first_factor, 2):
                tail, which = state.tails[:, factor, k], _which(factor, part)
                for lacking in range(problem.stretches.shape[1] - 1):
                    start, stop = _in_block(problem.stretches[factor], lacking, b, mass.size)
                    if start < stop:
                        d, distances = problem.dims[factor] - lacking, rows.distances[factor, k, s, start:stop]
                        families.weigh(
                            law, tail, d, which, distances, distances, share[start:stop], weights[start:stop]
                        )
                add_moments(weights, completed, sizes[factor], sums.moments[k, factor, which])
