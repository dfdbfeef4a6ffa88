"""Each row's log density or probability under one response's errors, with its derivatives."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, expit, gammaln, ndtr

from sucncw.evidence.assessment.responses import Scale

_LOG_ROOT = 0.5 * math.log(2 * math.pi)
_LOG_SPREADS = (-9.0, 9.0)  # A cluster on an exact line stops at the first.


class Shape(NamedTuple):
    """Of sinh-arcsinh errors, which have one mode whatever these are. All are 0 for the normal."""

    skew: np.ndarray
    log_tail: float
    shift: float


class Density(NamedTuple):
    """Arrays (K, n): the logarithm, and its derivative by each part of the model."""

    log: np.ndarray
    by: dict[str, np.ndarray]


def density(scale: Scale, mean: np.ndarray, log_spread: np.ndarray, shape: Shape | None) -> Density:
    """Without a `shape` the errors are normal."""
    if scale.observed is not None:
        log, by = _glm(scale.name, scale.observed, mean.clip(-30, 30), log_spread.clip(-6, 6))
        return Density(log + scale.log_slope, by)
    free = log_spread > _LOG_SPREADS[0]
    log_spread = log_spread.clip(*_LOG_SPREADS)
    precision = np.exp(-log_spread)
    if scale.cells is not None:
        z = (scale.cells[:, None] - mean) * precision
        log, by_z, by = _cell(z, shape)
        by_spread, by_z = -(by_z * z).sum(axis=0), by_z.sum(axis=0)
    else:
        z = (scale.values - mean) * precision
        log, by_z, by = _point(z, shape)
        log += scale.log_slope - log_spread
        by_spread = -by_z * z - 1
    return Density(log, by | {"mean": -by_z * precision, "spread": by_spread * free, "shift": by_z})


def _warp(z: np.ndarray, shape: Shape) -> tuple[np.ndarray, ...]:
    """The normal deviate is sinh(angle). Returns it, cosh(angle), and the angle's derivatives by z and the tail."""
    skew, log_tail, shift = shape
    tail, z = math.exp(min(log_tail, 3.0)), z + shift
    stretched = tail * np.arcsinh(z)
    grown = 0.5 * np.exp((stretched - skew).clip(-20, 20))
    shrunk = 0.25 / grown
    return grown - shrunk, grown + shrunk, tail / np.sqrt(1 + z * z), stretched


def _point(z: np.ndarray, shape: Shape | None) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    if shape is None:
        return -0.5 * z * z - _LOG_ROOT, -z, {}
    sinh, cosh, rate, stretched = _warp(z, shape)
    by_angle, moved = sinh / cosh - sinh * cosh, z + shape.shift
    log = np.log(cosh * rate) - 0.5 * sinh * sinh - _LOG_ROOT
    return log, by_angle * rate - moved / (1 + moved * moved), {"skew": -by_angle, "tail": by_angle * stretched + 1}


def _cell(z: np.ndarray, shape: Shape | None) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """`z` (2, K, n) holds both ends, and so does the derivative by it."""
    deviate, cosh, rate, stretched = (z,) * 4 if shape is None else _warp(z, shape)
    below = ndtr(np.where(deviate[0] > 0, -deviate, deviate))  # The lower tail keeps its digits.
    probability = np.abs(below[1] - below[0]) + 1e-200
    by_deviate = np.exp(-0.5 * np.minimum(deviate * deviate, 1200) - _LOG_ROOT) / probability
    by_deviate[0] *= -1
    if shape is None:
        return np.log(probability), by_deviate, {}
    by_angle = by_deviate * cosh
    by = {"skew": -by_angle.sum(axis=0), "tail": (by_angle * stretched).sum(axis=0)}
    return np.log(probability), by_angle * rate, by


def _glm(family: str, y: np.ndarray, link: np.ndarray, log_spread: np.ndarray) -> Density:
    if family == "logistic":
        return Density(y * link - np.logaddexp(0, link), {"mean": y - expit(link)})
    if family == "beta":
        size, share = np.exp(-2 * log_spread), expit(link)
        a, b, log_y, log_rest = size * share, size * expit(-link), np.log(y), np.log1p(-y)
        by_a, by_b = log_y - digamma(a), log_rest - digamma(b)
        by = {"mean": (by_a - by_b) * b * share, "spread": -2 * (a * by_a + b * by_b + size * digamma(size))}
        return Density((a - 1) * log_y + (b - 1) * log_rest - betaln(a, b), by)
    mean = np.exp(link)
    if family == "Poisson":
        return Density(y * link - mean - gammaln(y + 1), {"mean": y - mean})
    size = np.exp(-2 * log_spread)  # The spread is that of the rate, relative to its mean.
    log_share = -np.log1p(mean / size)
    log = gammaln(y + size) - gammaln(size) - gammaln(y + 1) + size * log_share + y * (link - np.log(size + mean))
    by_size = digamma(y + size) - digamma(size) + log_share + (mean - y) / (size + mean)
    return Density(log, {"mean": size * (y - mean) / (size + mean), "spread": -2 * size * by_size})
