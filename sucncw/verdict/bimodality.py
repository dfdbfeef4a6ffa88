"""Whether two sets of rows are separate, or two halves of one unimodal distribution. It assumes no shape."""

import numpy as np
from scipy.special import xlogy

from sucncw.conditional.robust import quantiles

_DEPTH = 0.75  # A dip has less than this share of a peak's density.
_WIDTHS = np.array([0.2, 0.35, 0.5])  # of the windows for a dip, as shares of the distance between the medians
_MIDDLES = np.linspace(0, 1, 13)[3:-3]  # where they lie along that distance


def bimodality(values: np.ndarray, first: np.ndarray, second: np.ndarray, counted: np.ndarray | None = None) -> float:
    """The bimodality statistic: how clearly `values` thin out between two clusters, in standard errors.

    With one mode, no stretch between two others can be thinner than both. So a window between the clusters' medians
    is set against a window on each cluster's peak, as wide as its interquartile range. For counts c and widths w, the
    Poisson likelihood-ratio statistic for one common density is

        z^2 = 2 sum_j c_j log(c_j / (w_j r)),  with r = (c_1 + c_2) / (w_1 + w_2),

    and z counts only where the dip has under 75 % of the peak's density. The statistic is the smaller z of the two
    sides, for the window where that is largest. That window is chosen to suit the rows, so callers ask for 2.5 or 3.

    Args:
        first, second: each row's weight in the two clusters.
        counted: the weights of the rows that are counted; by default those of the two clusters.
    """
    quartiles = [quantiles(values, weights, [0.25, 0.5, 0.75]) for weights in (first, second)]
    order = np.argsort(values)
    values, total = values[order], np.r_[0, (first + second if counted is None else counted)[order].cumsum()]
    left, right = sorted(quartiles, key=lambda found: found[1])
    distance = right[1] - left[1]
    if distance <= 0:
        return 0.0

    def count(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return total[np.searchsorted(values, ends)] - total[np.searchsorted(values, starts)]

    dip_widths, middles = distance * _WIDTHS[:, None], left[1] + distance * _MIDDLES
    in_dip, sides = count(middles - dip_widths / 2, middles + dip_widths / 2), []
    for (lower, median, upper), on_own_side in ((left, np.minimum), (right, np.maximum)):
        # A wide cluster's peak must not reach across the dip, or it would borrow the rows of a narrow one.
        centres = np.array([median, (lower + median) / 2, (median + upper) / 2])[:, None, None]
        starts, ends = (on_own_side(centres + sign * (upper - lower) / 2, middles) for sign in (-1, 1))
        in_peak, peak_widths = count(starts, ends), np.maximum(ends - starts, 1e-9 * distance)
        rate = (in_dip + in_peak) / (dip_widths + peak_widths) + 1e-300
        deviance = 2 * (xlogy(in_dip, in_dip / (rate * dip_widths)) + xlogy(in_peak, in_peak / (rate * peak_widths)))
        is_dip = in_dip / dip_widths < _DEPTH * in_peak / peak_widths
        sides.append(np.where(is_dip, np.sqrt(np.maximum(deviance, 0)), 0.0).max(axis=0))
    return float(np.minimum(*sides).max())


def discriminant(points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`points` (P, n) along Fisher's linear discriminant of two clusters, (S_1 + S_2)^-1 (m_2 - m_1)."""
    if len(points) == 1:
        return points[0]
    centres = [np.average(points, axis=1, weights=w + 1e-12) for w in (first, second)]
    scatter = sum(np.cov(points, aweights=w + 1e-12, ddof=0) for w in (first, second))
    return np.linalg.lstsq(scatter, centres[1] - centres[0], rcond=1e-10)[0] @ points
