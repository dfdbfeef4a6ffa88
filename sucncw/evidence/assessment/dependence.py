"""How much of a regression's errors belongs to the rows' groups."""

import numpy as np
from scipy.special import fdtrc

_LEVEL = 0.01


def dependence(units: np.ndarray, columns: np.ndarray, residuals: np.ndarray) -> float:
    """The share of the residuals' variance that goes if each group has its own level, or its own coefficients of
    `columns` (n, C), of which the first is constant. It is 0 where an F test finds no more than chance.
    """
    (n, width), total = columns.shape, float(residuals @ residuals)
    members = np.split(np.argsort(units, kind="stable"), np.bincount(units).cumsum()[:-1])
    shares = [0.0]
    for own in (columns[:, :1], columns):
        left, spare = 0.0, 0
        for rows in (rows for rows in members if len(rows) > 1):
            coef, _, rank, _ = np.linalg.lstsq(own[rows], residuals[rows])
            left, spare = left + float(((residuals[rows] - own[rows] @ coef) ** 2).sum()), spare + len(rows) - rank
        spent = n - width - spare
        if (
            min(spare, spent, total) > 0
            and fdtrc(spent, spare, (total - left) / spent * spare / (left + 1e-300)) < _LEVEL
        ):
            shares.append(1 - left / spare * (n - width) / total)
    return max(shares)
