"""Contaminated normal errors: the density a N(0, S) + (1 - a) N(0, e S), with typical share a and inflation e.

`tail` holds a and log(e). The updates are those of the ECM algorithm of Punzo and McNicholas (2017).
"""

import math

import numpy as np

from sucncw.engine.families.interface import Family
from sucncw.engine.jit import inlined, kernel
from sucncw.engine.lanes import WIDE, if_less, load_wide, store
from sucncw.engine.vector import exp_negative

MAX_SHARE = 1.0 - 1e-9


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
    typical_level = level + math.log(tail[0])
    inflated_level = level + math.log(1.0 - tail[0]) - 0.5 * d * tail[1]
    decay = 0.5 / math.exp(tail[1])
    for i in range(0, distances.size, WIDE):
        distance = load_wide(distances, (i,))
        narrow, broad = typical_level - 0.5 * distance, inflated_level - decay * distance
        peak = if_less(broad, narrow, narrow, broad)
        store(peaks, (i,), peak)
        store(typical, (i,), narrow - peak)  # 0 where the typical part is the larger
        ratio = exp_negative(if_less(narrow, broad, narrow, broad) - peak)
        store(excess, (i,), load_wide(excess, (i,)) * (1.0 + ratio))
        store(typical, (i,), if_less(load_wide(typical, (i,)), 0.0, ratio, 1.0) / (1.0 + ratio))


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
    offset, sign = (0.0, 1.0) if part == 0 else (1.0, -1.0)
    for i in range(out.size):
        out[i] = posterior[i] * (offset + sign * typical[i])


@kernel
def _confine(tail: np.ndarray, min_share: float) -> None:
    tail[0] = min(max(tail[0], min_share), MAX_SHARE)
    tail[1] = min(max(tail[1], 0.0), 600.0)


@kernel
def _fit_moments(
    tail: np.ndarray, min_share: float, moments: np.ndarray, first: int, d: int, precision: np.ndarray
) -> None:
    """Update the typical share a and the inflation e from a factor's moments.

    With a row's posterior z of the cluster, its posterior v of the typical part and its squared distance D,

        a = sum(z v) / sum(z), and at least `min_share`
        e = sum(z (1 - v) D) / (d sum(z (1 - v))), and at least 1
    """
    inflated = moments[1, 0, 0]
    tail[0] = min(max(moments[0, 0, 0] / (moments[0, 0, 0] + inflated), min_share), MAX_SHARE)
    if inflated > 1e-100:
        distance = 0.0
        for i in range(d):
            for j in range(i + 1):
                distance += (1.0 if i == j else 2.0) * precision[i, j] * moments[1, 1 + first + i, 1 + first + j]
        tail[1] = math.log(max(1.0, distance / (d * inflated)))


FAMILY = Family(
    parts=2, density=_density, weigh=_weigh, confine=_confine, fit_moments=_fit_moments, completes_covariates=True
)
