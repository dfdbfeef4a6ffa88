"""Finding a covariate that is a function of others.

Only distinct points are evidence. The visits of one person agree in age and in body-mass index alike, as repeated
rows agree in everything, and that says nothing of how the two columns are related.
"""

import math
from itertools import combinations_with_replacement, permutations

import numpy as np

_EXACT = 0.02  # A relation is exact if it leaves less than this share of what a straight line leaves.
_MOST_ROWS = 500  # Longer tables are thinned at even steps.
_SPARE_POINTS = 5  # beyond one for each column, for an exact product to be no accident
_MANY_POINTS = 20  # from which a smooth curve lies close to the chords between its points
_FEWEST_POINTS = 8  # Fewer noisy points bend one way throughout too often by chance.


def find_function(x: np.ndarray) -> tuple[int, ...]:
    """Look for a covariate that is a function of others, among standardised columns (P, n).

    Such a covariate puts the rows on a curved surface, which a mixture of normal distributions can only follow by
    adding clusters. The result holds that column's position and then those of its arguments, or is empty. The section
    on warnings in docs/calibration.md says how often the rule fires, with and without such a column.
    """
    x = np.unique(x[:, :: math.ceil(x.shape[1] / _MOST_ROWS)], axis=1)
    return _find_product(x) or _find_curve(x) if len(x) > 1 else ()


def _residuals(columns: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The residuals of least-squares regressions of the targets (t, n) on the columns (d, n) and a constant."""
    basis = np.linalg.qr(np.vstack([np.ones(columns.shape[1]), columns]).T)[0]
    return targets - targets @ basis @ basis.T


def _size(residuals: np.ndarray) -> np.ndarray:
    """The 90 % quantile of the absolute residuals, a measure of their size that a few outliers do not change."""
    return np.quantile(np.abs(residuals), 0.9, axis=-1)


def _find_product(x: np.ndarray) -> tuple[int, ...]:
    """A column that is a square or a product of others, followed by those others.

    Each product x[a] x[b] is regressed on all the columns. It is among them, up to a linear function, if the residuals
    are less than `_EXACT` times the size of those from a regression on x[a] and x[b] alone. The column reported is the
    one that is most correlated with the product, given x[a] and x[b].
    """
    x = x[:, np.abs(x).max(axis=0) < 1e3]  # An absurd value would make any product look linear.
    if x.shape[1] < len(x) + _SPARE_POINTS:
        return ()
    pairs = list(combinations_with_replacement(range(len(x)), 2))
    products = np.array([x[a] * x[b] for a, b in pairs])
    sizes = _size(_residuals(x, products))
    for i in np.flatnonzero(sizes < _EXACT * _size(products)):
        sources = sorted(set(pairs[i]))
        if np.unique(x[sources], axis=1).shape[1] < min(len(x) + _SPARE_POINTS, _MANY_POINTS):
            continue  # With so few values, any columns that are constant within them would explain the product.
        curved = _residuals(x[sources], np.vstack([products[i], x]))
        if sizes[i] < _EXACT * _size(curved[0]) and _size(curved[0]) > 1e-9:
            correlations = np.abs(curved[1:] @ curved[0]) / (np.linalg.norm(curved[1:], axis=1) + 1e-9)
            return int(correlations.argmax()), *sources
    return ()


def _find_curve(x: np.ndarray) -> tuple[int, ...]:
    """A column that follows from another by any smooth rule, and that other."""
    for source, derived in permutations(range(len(x)), 2):
        order = np.argsort(x[source], kind="stable")
        a, b = x[source, order], x[derived, order]
        is_new = (np.diff(a, prepend=np.nan) != 0) | (np.diff(b, prepend=np.nan) != 0)
        if _is_curve(a[is_new], b[is_new]):
            return derived, source
    return ()


def _is_curve(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether b is a smooth function of a, for distinct points in ascending order of a.

    Each point is compared with the chord between its two neighbours. The points form a curve if all lie on the same
    side of their chords, so that the curve is strictly convex or concave. From `_MANY_POINTS` on they also do if their
    distances from the chords are less than `_EXACT` times the median absolute deviation about a straight line.
    """
    u, first, codes = np.unique(a, return_index=True, return_inverse=True)
    if len(u) < _FEWEST_POINTS:
        return False
    v = b[first]
    off_chord = v[1:-1] - v[:-2] - (v[2:] - v[:-2]) * (u[1:-1] - u[:-2]) / (u[2:] - u[:-2])
    if len(u) == len(a) and ((off_chord > 1e-9).all() or (off_chord < -1e-9).all()):
        return True
    if len(u) < _MANY_POINTS:
        return False
    off_tie = np.delete(b - v[codes], first)  # Points that tie in `a` must tie in `b`.
    off_line = _residuals(a[None].clip(-1e3, 1e3), b.clip(-1e3, 1e3))
    return bool(
        _size(np.concatenate([off_chord, off_tie])) < _EXACT * np.median(np.abs(off_line - np.median(off_line)))
    )
