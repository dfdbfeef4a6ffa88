"""Finding a covariate that is a function of others.

Only distinct points are evidence. The visits of one person agree in age and in body-mass index alike, as repeated
rows agree in everything, and that says nothing of how the two columns are related.
"""

import math
from itertools import combinations_with_replacement, permutations

import numpy as np

_EXACT = 0.02  # A relation is exact if it leaves less than this share of what a straight line leaves.
_MOST_ROWS = 500
_SPARE_POINTS = 5  # beyond one for each column, for an exact product to be no accident
_MANY_POINTS = 20  # from which a smooth curve lies close to the chords between its points
_FEWEST_POINTS = 8  # Fewer noisy points bend one way throughout too often by chance.


def find_function(x: np.ndarray) -> tuple[int, ...]:
    """Among standardised columns (P, n), one that follows from others, then those others. Empty if there is none."""
    x = np.unique(x[:, :: math.ceil(x.shape[1] / _MOST_ROWS)], axis=1)
    return _find_product(x) or _find_curve(x) if len(x) > 1 else ()


def _leftover(columns: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """What least squares on the columns (d, n) and a constant leaves of the targets (t, n)."""
    basis = np.linalg.qr(np.vstack([np.ones(columns.shape[1]), columns]).T)[0]
    return targets - targets @ basis @ basis.T


def _size(residuals: np.ndarray) -> np.ndarray:
    return np.quantile(np.abs(residuals), 0.9, axis=-1)


def _find_product(x: np.ndarray) -> tuple[int, ...]:
    """A column that is a square or a product of others, and those others."""
    x = x[:, np.abs(x).max(axis=0) < 1e3]  # An absurd value would make any product look linear.
    if x.shape[1] < len(x) + _SPARE_POINTS:
        return ()
    pairs = list(combinations_with_replacement(range(len(x)), 2))
    products = np.array([x[a] * x[b] for a, b in pairs])
    sizes = _size(_leftover(x, products))
    for i in np.flatnonzero(sizes < _EXACT * _size(products)):
        sources = sorted(set(pairs[i]))
        if np.unique(x[sources], axis=1).shape[1] < min(len(x) + _SPARE_POINTS, _MANY_POINTS):
            continue  # With so few values, any columns that are constant within them would explain the product.
        curved = _leftover(x[sources], np.vstack([products[i], x]))
        if sizes[i] < _EXACT * _size(curved[0]) and _size(curved[0]) > 1e-9:
            likeness = np.abs(curved[1:] @ curved[0]) / (np.linalg.norm(curved[1:], axis=1) + 1e-9)
            return int(likeness.argmax()), *sources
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
    """Whether points in the order of `a` all bend the same way, or each lies on the chord of its neighbours."""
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
    bend = _leftover(a[None].clip(-1e3, 1e3), b.clip(-1e3, 1e3))
    return bool(_size(np.concatenate([off_chord, off_tie])) < _EXACT * np.median(np.abs(bend - np.median(bend))))
