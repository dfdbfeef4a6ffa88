"""Mardia's (1970) tests of multivariate normality."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr


class Mardia(NamedTuple):
    """Both measures with their large-sample tests. All are NaN where the sample cannot support them."""

    skewness: float = np.nan  # 0 for a normal
    skewness_statistic: float = np.nan  # chi-squared with d (d + 1) (d + 2) / 6 degrees of freedom
    skewness_p: float = np.nan
    kurtosis: float = np.nan  # d (d + 2) for a normal
    kurtosis_statistic: float = np.nan  # standard normal, tested on both sides
    kurtosis_p: float = np.nan


def mardia(sample: np.ndarray) -> Mardia:
    """Test an (n, d) sample. It needs more than d + 1 rows, not all on one plane. With the whitened rows z:

    skewness  b1 = sum_ij (z_i' z_j)^3 / n^2, with the statistic n b1 / 6
    kurtosis  b2 = sum_i (z_i' z_i)^2 / n, with the statistic (b2 - d (d + 2)) / sqrt(8 d (d + 2) / n)
    """
    n, d = sample.shape
    white = _whitened(sample) if n > d + 1 else None
    if white is None:
        return Mardia()
    # The defining sum over all pairs of rows equals the sum of the squared third moments: linear in n.
    skewness = sum(float(np.sum(((white.T * column) @ white) ** 2)) for column in white.T) / n**2
    kurtosis = float(np.mean(np.sum(white**2, axis=1) ** 2))
    chi_squared = n * skewness / 6
    z = (kurtosis - d * (d + 2)) / (8 * d * (d + 2) / n) ** 0.5
    skewness_p = float(chdtrc(d * (d + 1) * (d + 2) / 6, chi_squared))
    return Mardia(skewness, chi_squared, skewness_p, kurtosis, z, float(2 * ndtr(-abs(z))))


def _whitened(sample: np.ndarray) -> np.ndarray | None:
    """The sample moved to mean 0 and covariance I (divisor n), or None if its covariance is singular."""
    if not np.ptp(sample, axis=0).all():
        return None
    centred = sample - sample.mean(axis=0)
    directions, lengths, _ = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    return directions * len(sample) ** 0.5 if lengths[-1] > 1e-10 * lengths[0] else None
