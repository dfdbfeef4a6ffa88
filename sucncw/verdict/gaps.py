"""Whether a gap parts the covariates, judged in closed form. It fits no mixture, so a page can ask after each edit."""

import numpy as np

from sucncw.verdict.bimodality import bimodality, discriminant
from sucncw.verdict.covariate_groups import CLEAR_GAP, free_covariates, is_group, jittered
from sucncw.verdict.rows import FEW, Rows


def has_gap(rows: Rows, rng: np.random.Generator) -> bool:
    """Whether the rows fall into two separate groups along some direction of the continuous covariates.

    Each of `_projections` is cut in two by two-means, and the halves are judged as `find_groups` judges the parts of
    a mixture: the rows must thin out between them, along the projection or along the halves' linear discriminant.
    """
    exact = free_covariates(rows)
    if not exact:
        return False
    points = jittered(exact, rng)
    for projection in _projections(points):
        is_upper = _two_means(projection)
        lower, upper = ~is_upper * rows.weights, is_upper * rows.weights
        if all(is_group(exact, half, rows.weights.sum()) for half in (lower, upper)):
            directions = projection, discriminant(points, lower, upper)
            if any(bimodality(values, lower, upper) >= CLEAR_GAP for values in directions):
                return True
    return False


def _projections(points: np.ndarray) -> np.ndarray:
    """`points` (P, n) along their own axes, their first principal component and their invariant coordinates.

    The last are the eigenvectors of the kurtosis matrix E[|z|^2 z z'] of the whitened points z. For a mixture of
    clusters with one shape, they span Fisher's discriminant directions (Tyler, Critchley, Dümbgen and Oja 2009).
    """
    if len(points) == 1:
        return points
    centred = points - points.mean(axis=1, keepdims=True)
    _, sizes, components = np.linalg.svd(centred / centred.std(axis=1, keepdims=True), full_matrices=False)
    whitened = components[sizes > 1e-8 * sizes[0]]
    kurtosis = (whitened * (whitened**2).sum(axis=0)) @ whitened.T
    return np.vstack([points, whitened[:1], np.linalg.eigh(kurtosis)[1].T @ whitened])


def _two_means(values: np.ndarray) -> np.ndarray:
    """True above the cut with the largest sum of squares between its sides, each of which has a share `FEW` or more."""
    n, ordered = len(values), np.sort(values)
    below = np.arange(1, n)
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (n - below))
    between[np.minimum(below, n - below) < FEW * n] = 0.0
    return values > ordered[between.argmax()]
