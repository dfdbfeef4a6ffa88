"""Robust summaries and least squares, which give a maximisation its first values."""

import math

import numpy as np

MAD_TO_DEVIATION = 1.4826  # 1 / Phi^-1(0.75)
_DECILE_RANGE = 2.563  # of the standard normal distribution
_LEAST_SPREAD = 1e-3


def centre_and_spread(values: np.ndarray) -> tuple[float, float]:
    """The median, and a deviation from the range between the outer deciles, or from all values if that is 0."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
    return float(middle), float((high - low) / _DECILE_RANGE or np.std(values) or 1.0)


def quantiles(values: np.ndarray, weights: np.ndarray, levels: float | list[float]) -> np.ndarray:
    """Of the weighted empirical distribution."""
    order = values.argsort()
    total = weights[order].cumsum()
    return values[order[total.searchsorted(np.multiply(levels, total[-1]))]]


def least_squares(columns: np.ndarray, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients of `columns` (c, n) and the errors' deviation, for standardised `values`.

    Three reweighted steps from the mean, with the Cauchy weights 1 / (1 + (r / 3 s)^2), where s is the median
    absolute residual as a deviation. The deviation that is returned counts no residual beyond 4 s.
    """
    residuals = values - np.average(values.clip(-5, 5), weights=weights)
    for _ in range(3):
        sizes = np.abs(residuals)
        spread = max(MAD_TO_DEVIATION * quantiles(sizes, weights, 0.5), _LEAST_SPREAD)
        weighted = columns * (weights / (1 + (sizes / (3 * spread)) ** 2))
        coef = np.linalg.solve(weighted @ columns.T + 1e-4 * np.eye(len(columns)), weighted @ values)
        residuals = values - coef @ columns
    variance = np.average(np.minimum(residuals**2, 16 * spread**2), weights=weights)
    return coef, max(math.sqrt(variance), _LEAST_SPREAD)
