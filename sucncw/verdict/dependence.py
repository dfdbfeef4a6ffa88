"""How much of a regression's errors belongs to the rows' groups."""

import numpy as np
from scipy.special import fdtrc

_LEVEL = 0.01


def dependence(units: np.ndarray, columns: np.ndarray, residuals: np.ndarray) -> float:
    """An intraclass correlation: 1 - (mean square within groups) / (mean square of the residuals).

    Within groups means after each group has had its own intercept, or its own coefficients of `columns` (n, C), of
    which the first is constant. The larger of the two counts, if its F test rejects at 1 %; otherwise it is 0.
    """
    (n, width), total = columns.shape, float(residuals @ residuals)
    members = np.split(np.argsort(units, kind="stable"), np.bincount(units).cumsum()[:-1])
    correlations = [0.0]
    for own in (columns[:, :1], columns):
        within, df_within = 0.0, 0
        for rows in (rows for rows in members if len(rows) > 1):
            coef, _, rank, _ = np.linalg.lstsq(own[rows], residuals[rows])
            within += float(((residuals[rows] - own[rows] @ coef) ** 2).sum())
            df_within += len(rows) - rank
        df_between = n - width - df_within
        if min(df_within, df_between, total) > 0:
            statistic = (total - within) / df_between * df_within / (within + 1e-300)
            if fdtrc(df_between, df_within, statistic) < _LEVEL:
                correlations.append(1 - within / df_within * (n - width) / total)
    return max(correlations)
