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
    raw: np.ndarray, level_specific: np.ndarray, anchored: np.ndarray, weights: np.ndarray | None = None
) -> Scaling:
    """The origins and scales of the columns of `raw` (n, D), none of which may be constant.

    A row with a weight of 2 counts twice, and NaN is skipped. An `anchored` column belongs to an equation without an
    intercept, so its origin stays 0. A `level_specific` column is 0 outside some level of a categorical regressor. Its
    origin stays 0 too, and its scale is the median absolute value within that level, so that a dummy is unchanged.
    """
    measures = []
    for values, is_level_specific in zip(raw.T, level_specific, strict=True):
        held = ~np.isnan(values)
        own = None if weights is None else weights[held]
        measures.append(_measure_within_level(values[held]) if is_level_specific else _measure(values[held], own))
    origin, scale, standard = np.array(measures).T.copy()
    return Scaling(np.where(anchored, 0.0, origin), scale, standard)


def _measure_within_level(values: np.ndarray) -> tuple[float, float, float]:
    size = float(np.median(np.abs(values[values != 0])))
    return 0.0, size, size


def _measure(values: np.ndarray, weights: np.ndarray | None) -> tuple[float, float, float]:
    """A column's origin, its scale, and the deviation by which it is standardised.

    The origin is the median. The scale is the standard deviation of the values that satisfy

        |value - median| <= 10 * 1.4826 * MAD,

    where MAD is the median absolute deviation. On clean data this is the ordinary standard deviation, and one gross
    error cannot inflate it. If over half the values are tied, the MAD is 0, and the median of the other deviations
    replaces it. Such a column is standardised by the standard deviation of all its values.
    """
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
