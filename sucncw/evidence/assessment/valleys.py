"""Whether two sets of rows are separate, or two halves of one heap. It counts rows, and assumes no shape."""

import numpy as np
from scipy.special import xlogy

from sucncw.evidence.assessment.responses import quantiles

_DEPTH = 0.75  # The most that a valley may have of a peak's density.
_PLACES = np.linspace(0, 1, 13)


def valley(values: np.ndarray, first: np.ndarray, second: np.ndarray, counted: np.ndarray | None = None) -> float:
    """How clearly `values` thin out between two clusters, in standard errors.

    The others are weights of the rows: in each cluster, and of all that are counted, by default those of the two.
    With one mode, no stretch between two others can be thinner than both, so this stays near 0.
    """
    quartiles = [quantiles(values, weights, [0.25, 0.5, 0.75]) for weights in (first, second)]
    order = np.argsort(values)
    values, total = values[order], np.r_[0, (first + second if counted is None else counted)[order].cumsum()]
    left, right = sorted(quartiles, key=lambda found: found[1])
    apart = right[1] - left[1]
    if apart <= 0:
        return 0.0

    def count(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return total[np.searchsorted(values, ends)] - total[np.searchsorted(values, starts)]

    widths = apart * np.array([0.2, 0.35, 0.5])[:, None]
    middles = left[1] + apart * _PLACES[3:-3]
    low, sides = count(middles - widths / 2, middles + widths / 2), []
    for (lower, middle, upper), own_side in ((left, np.minimum), (right, np.maximum)):
        # A wide cluster's peak must not reach across the valley, or it borrows the rows of a narrow one.
        centres = np.array([middle, (lower + middle) / 2, (middle + upper) / 2])[:, None, None]
        starts, ends = (own_side(centres + sign * (upper - lower) / 2, middles) for sign in (-1, 1))
        high, width = count(starts, ends), np.maximum(ends - starts, 1e-9 * apart)
        rate = (low + high) / (widths + width) + 1e-300
        deviance = 2 * (xlogy(low, low / (rate * widths)) + xlogy(high, high / (rate * width)))
        sides.append((np.sqrt(np.maximum(deviance, 0)) * (low / widths < _DEPTH * high / width)).max(axis=0))
    return float(np.minimum(*sides).max())


def discriminant(points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`points` (P, n) along the direction that best parts two clusters."""
    if len(points) == 1:
        return points[0]
    centres = [np.average(points, axis=1, weights=w + 1e-12) for w in (first, second)]
    scatter = sum(np.cov(points, aweights=w + 1e-12, ddof=0) for w in (first, second))
    return np.linalg.lstsq(scatter, centres[1] - centres[0], rcond=1e-10)[0] @ points
