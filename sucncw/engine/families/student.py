"""Student-t errors. `tail[1]` is the inverse of the degrees of freedom, and `tail[0]` is not used.

The likelihood is close to quadratic in that inverse, up to and including the normal law at 0. So Newton's method
finds it in a step or two, where the usual EM update of the degrees of freedom creeps.
"""

import math

import numpy as np

from sucncw.engine.families.interface import Family
from sucncw.engine.jit import inlined, kernel, reduction
from sucncw.engine.layout import MAX_DEGREES, MIN_DEGREES
from sucncw.engine.vector import log_one_plus

_PASSES = 8


@kernel
def _log_constant(inverse: float, d: int) -> float:
    """The log density at distance 0, less the normal one."""
    value = 0.0
    if d % 2 and inverse < 0.02:  # Stirling's series, where the two log gammas would cancel.
        square = inverse * inverse
        value = inverse * (((17.0 / 112.0 * square - 0.05) * square + 1.0 / 24.0) * square - 0.25)
    elif d % 2:
        half = 0.5 / inverse
        value = math.lgamma(half + 0.5) - math.lgamma(half) - 0.5 * math.log(half)
    for j in range(d % 2, d, 2):
        value += math.log1p(j * inverse)
    return value


@kernel
def _density(
    tail: np.ndarray,
    d: int,
    level: float,
    distances: np.ndarray,
    peaks: np.ndarray,
    typical: np.ndarray,
    excess: np.ndarray,
) -> None:
    inverse = tail[1]
    if inverse == 0.0:
        for i in range(peaks.size):
            peaks[i] = level - 0.5 * distances[i]
    else:
        top, power = level + _log_constant(inverse, d), 0.5 * (1.0 / inverse + d)
        for i in range(peaks.size):
            peaks[i] = top - power * log_one_plus(inverse * distances[i])


@inlined
def _weigh(
    tail: np.ndarray,
    d: int,
    part: int,
    distances: np.ndarray,
    typical: np.ndarray,
    posterior: np.ndarray,
    out: np.ndarray,
) -> None:
    inverse = tail[1]
    for i in range(out.size):
        out[i] = posterior[i] * (1.0 + inverse * d) / (1.0 + inverse * distances[i])


@inlined
def _in_range(inverse: float) -> float:
    return min(inverse, 1.0 / MIN_DEGREES) if inverse >= 1.0 / MAX_DEGREES else 0.0


@inlined
def _confine(tail: np.ndarray, min_share: float) -> None:
    tail[1] = _in_range(tail[1])


@reduction
def _sum_rows(
    inverse: float, posterior: np.ndarray, kept: np.ndarray, distances: np.ndarray
) -> tuple[float, float, float, float, float]:
    """Weighted sums of 1, the distance, log(1 + inverse * distance), its derivative, and that squared."""
    mass = plain = logs = shrunk = squares = 0.0
    for i in range(distances.size):
        weight, scaled = posterior[i] * kept[i], inverse * distances[i]
        change = distances[i] * (1.0 / (1.0 + scaled))
        mass += weight
        plain += weight * distances[i]
        logs += weight * log_one_plus(scaled)
        shrunk += weight * change
        squares += weight * change * change
    return mass, plain, logs, shrunk, squares


@kernel
def _profile(
    inverse: float, d: int, stretches: np.ndarray, posterior: np.ndarray, kept: np.ndarray, distances: np.ndarray
) -> tuple[float, float, float]:
    """The rows' weighted log density, and its first two derivatives in the inverse of the degrees of freedom.

    At an inverse of 0, which is the normal law, the derivatives are taken at `MAX_DEGREES`.
    """
    at = max(inverse, 1.0 / MAX_DEGREES)
    degrees, h = 1.0 / at, 1e-5 + 1e-4 * at
    objective = slope = bend = 0.0
    for lacking in range(stretches.size - 1):
        start, stop, seen = stretches[lacking], stretches[lacking + 1], d - lacking
        if start == stop:
            continue
        mass, plain, logs, shrunk, squares = _sum_rows(
            at, posterior[start:stop], kept[start:stop], distances[start:stop]
        )
        below, here, above = _log_constant(at - h, seen), _log_constant(at, seen), _log_constant(at + h, seen)
        power = 0.5 * (degrees + seen)
        objective += mass * here - power * logs if inverse > 0.0 else -0.5 * plain
        slope += mass * (above - below) / (2.0 * h) + 0.5 * degrees * degrees * logs - power * shrunk
        bend += mass * (above - 2.0 * here + below) / (h * h) + degrees * degrees * (shrunk - degrees * logs)
        bend += power * squares
    return objective, slope, bend


@kernel
def _fit_rows(
    tail: np.ndarray, d: int, stretches: np.ndarray, posterior: np.ndarray, kept: np.ndarray, distances: np.ndarray
) -> None:
    """Update the inverse of the degrees of freedom by Newton's method.

    A step is halved until the rows' weighted log density does not fall. The iteration ends after a step of less than a
    fifth of the value, since the next ECM iteration continues it.
    """
    best, trial = -math.inf, _in_range(tail[1])  # A start from another family may lie outside.
    for turn in range(_PASSES):
        objective, slope, bend = _profile(trial, d, stretches, posterior, kept, distances)
        if objective >= best:
            moved, tail[1], best = abs(trial - tail[1]), trial, objective
            if turn > 0 and moved < 0.2 * trial:
                return
            start = max(trial, 1.0 / MAX_DEGREES)
            trial = _in_range(start - slope / bend if bend < 0.0 else 4.0 * start + 0.05 if slope > 0.0 else 0.0)
        else:
            trial = _in_range(0.5 * (trial + tail[1]))
        if abs(trial - tail[1]) < 1e-8:
            return


FAMILY = Family(parts=1, density=_density, weigh=_weigh, confine=_confine, fit_rows=_fit_rows)
