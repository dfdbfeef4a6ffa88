"""Choosing which rows of a large table to draw."""

from collections.abc import Iterable

import numpy as np

MAX_POINTS = 4000  # markers that a browser draws as SVG, hovers and selects without lag
_TYPICAL_SHARE = 0.5  # of the points, kept for typical rows however many atypical ones there are
_GROUP_FLOOR = 50  # rows of each group that stay, so that a small cluster does not vanish


def thin(
    n_rows: int,
    limit: int = MAX_POINTS,
    atypical: np.ndarray | None = None,
    groups: np.ndarray | None = None,
    values: Iterable[np.ndarray] = (),
) -> tuple[np.ndarray, str]:
    """The sorted positions of at most `limit` rows, and a sentence that says so ("" if all are drawn).

    Typical rows are dropped first. `atypical` is a mask and `groups` holds integer codes, one a row.
    The rows at both ends of each of `values` stay, so that no sample hides a wild value. The same input gives
    the same rows.
    """
    if n_rows <= limit:
        return np.arange(n_rows), ""
    atypical = np.zeros(n_rows, bool) if atypical is None else atypical
    groups = np.zeros(n_rows, int) if groups is None else groups
    order = np.random.default_rng(0).permutation(n_rows)
    extreme = _extremes(n_rows, list(values), limit // 20)[order]
    order = np.concatenate([order[extreme], order[~extreme]])
    odd, usual = order[atypical[order]], order[~atypical[order]]
    n_odd = min(odd.size, limit - min(usual.size, int(limit * _TYPICAL_SHARE)))
    rows = np.concatenate([_sample(odd, groups, n_odd), _sample(usual, groups, limit - n_odd)])

    note = f"Showing {limit:,} of {n_rows:,} rows"
    if not odd.size:
        note += ": the most extreme, and a sample of the rest." if extreme.any() else ", drawn at random."
    elif n_odd == odd.size:
        note += ": every atypical row, and a sample of the typical ones."
    else:
        note += f": {n_odd:,} of the {odd.size:,} atypical rows, and a sample of the typical ones."
    return np.sort(rows), note


def _extremes(n_rows: int, columns: list[np.ndarray], budget: int) -> np.ndarray:
    """A mask of about `budget` rows, shared among the two ends of the columns."""
    chosen = np.zeros(n_rows, bool)
    for values in columns:
        count = max(budget // (2 * len(columns)), 1)
        for signed in (values, -values):
            chosen[np.argpartition(signed, count - 1)[:count]] = True
    return chosen


def _sample(shuffled: np.ndarray, groups: np.ndarray, size: int) -> np.ndarray:
    """The first `size` of some shuffled rows, after moving a few rows of every group to the front."""
    codes = groups[shuffled]
    present = np.unique(codes)
    floor = min(_GROUP_FLOOR, size // max(2 * present.size, 1))
    favoured = np.zeros(shuffled.size, bool)
    for code in present:
        favoured[np.flatnonzero(codes == code)[:floor]] = True
    return np.concatenate([shuffled[favoured], shuffled[~favoured][:size]])[:size]
