"""Robust origins and scales, which put every column on one footing."""

from dataclasses import dataclass

import numpy as np

FAR_DEVIATIONS = 10.0
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Scaling:
    """One entry a column. The engine sees `(value - origin) / scale`."""

    origin: np.ndarray
    scale: np.ndarray
    standard: np.ndarray  # What standardising divides by. It differs from `scale` only in a mostly tied column.

    def apply(self, raw: np.ndarray) -> np.ndarray:
        """From (n, D) in the data's units to the engine's (D, n)."""
        return np.ascontiguousarray(((raw - self.origin) / self.scale).T)


def find_scaling(
    raw: np.ndarray, gated: np.ndarray, anchored: np.ndarray, weights: np.ndarray | None = None
) -> Scaling:
    """Scales for the columns of `raw` (n, D), none of them constant. A weight of 2 counts twice; NaN is skipped.

    An `anchored` column keeps its zero. So does a `gated` one, which is 0 outside some level: a dummy is left alone.
    """
    found = []
    for values, gate in zip(raw.T, gated, strict=True):
        held = ~np.isnan(values)
        own = None if weights is None else weights[held]
        found.append(_measure_gated(values[held]) if gate else _measure(values[held], own))
    origin, scale, standard = np.array(found).T.copy()
    return Scaling(np.where(anchored, 0.0, origin), scale, standard)


def _measure_gated(values: np.ndarray) -> tuple[float, float, float]:
    size = float(np.median(np.abs(values[values != 0])))
    return 0.0, size, size


def _measure(values: np.ndarray, weights: np.ndarray | None) -> tuple[float, float, float]:
    """The median, and the standard deviation of the values within ten robust deviations of it."""
    origin = _median(values, weights)
    offsets = values - origin
    sizes = np.abs(offsets)
    typical = _median(sizes, weights)
    tied = typical == 0
    if tied:  # Judge by the values that do differ, so that one absurd value still cannot set the scale.
        typical = float(np.quantile(sizes[sizes > 0], 0.5, method="lower"))
    near = sizes <= FAR_DEVIATIONS * _MAD_TO_SD * typical
    scale = _deviation(offsets[near], None if weights is None else weights[near]) or typical
    return origin, scale, _deviation(offsets, weights) if tied else scale


def _median(values: np.ndarray, weights: np.ndarray | None) -> float:
    if weights is None:
        return float(np.median(values))
    low, high = (np.quantile(sign * values, 0.5, weights=weights, method="inverted_cdf") for sign in (1, -1))
    return float(low / 2 - high / 2)


def _deviation(offsets: np.ndarray, weights: np.ndarray | None) -> float:
    largest = float(np.abs(offsets).max())  # Dividing by it keeps the squares in range.
    if weights is None:
        return largest * float(np.std(offsets / largest, ddof=1))
    total = max(weights.sum(), 2.0)
    return largest * float(np.sqrt(np.cov(offsets / largest, aweights=weights, ddof=0) * total / (total - 1)))
