"""Normal errors: no parameter of their own, and every row at its full weight."""

import numpy as np

from sucncw.engine.families.interface import Family
from sucncw.engine.jit import inlined
from sucncw.engine.vector import copy


@inlined
def _density(
    tail: np.ndarray,
    d: int,
    level: float,
    distances: np.ndarray,
    peaks: np.ndarray,
    typical: np.ndarray,
    excess: np.ndarray,
) -> None:
    for i in range(peaks.size):
        peaks[i] = level - 0.5 * distances[i]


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
    copy(posterior, out)


FAMILY = Family(parts=1, density=_density, weigh=_weigh, completes_covariates=True)
