"""The outlines of a group of rows: its density along one column, and its ellipse in two."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

ELLIPSE_SHARE = 0.95
_POINTS = 96
_FEWEST_ROWS = 3


class Group(NamedTuple):
    """Rows with a legend entry in common, however few of them are drawn."""

    name: str  # escaped
    colour: str
    rows: np.ndarray  # positions in the table
    weights: np.ndarray


def density(values: np.ndarray, group: Group, span: list[float] | None) -> tuple[np.ndarray, np.ndarray] | None:
    """A Gaussian kernel estimate of a group's density within `span`, scaled so that its area is the group's weight.

    The bandwidth follows Silverman's rule of thumb, 0.9 min(sd, IQR / 1.34) n^(-1/5).
    """
    low, high = span or (np.nanmin(values), np.nanmax(values))
    own = values[group.rows]
    inside = (own >= low) & (own <= high)
    if inside.sum() < _FEWEST_ROWS or low == high:
        return None
    own, weights = (own[inside] - low) / (high - low), group.weights[inside]
    first, third = np.quantile(own, [0.25, 0.75])
    # A narrower peak would flatten the other groups' curves, which share its axis.
    width = max(0.9 * min(own.std(), (third - first) / 1.34 or np.inf) * own.size**-0.2, 1 / _POINTS)
    counts, edges = np.histogram(own, _POINTS, (0, 1), weights=weights)
    heights = gaussian_filter1d(counts, width * _POINTS, mode="constant") * _POINTS
    first, last = np.flatnonzero(heights >= 0.002 * heights.max())[[0, -1]]
    centres = low + (high - low) * (edges[:-1] + edges[1:]) / 2
    return centres[first : last + 1], heights[first : last + 1]


def ellipse(x: np.ndarray, y: np.ndarray, group: Group) -> np.ndarray | None:
    """(2, points) around ELLIPSE_SHARE of a normal law with the group's mean and covariance."""
    points = np.array([x[group.rows], y[group.rows]])
    complete = np.isfinite(points).all(axis=0)
    if complete.sum() < _FEWEST_ROWS:
        return None
    points, weights = points[:, complete], group.weights[complete]
    centre = np.average(points, axis=1, weights=weights)[:, None]
    units = np.abs(points - centre).max(axis=1, keepdims=True)
    units[units == 0] = 1
    variances, axes = np.linalg.eigh(np.cov((points - centre) / units, aweights=weights, ddof=0))
    angles = np.linspace(0, 2 * np.pi, 49)
    radii = np.sqrt(-2 * np.log1p(-ELLIPSE_SHARE) * variances.clip(0))
    return centre + units * ((axes * radii) @ [np.cos(angles), np.sin(angles)])
