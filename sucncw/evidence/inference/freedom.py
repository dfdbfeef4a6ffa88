"""What few rows do to a standard error: its bias, and the degrees of freedom of its t distribution."""

from typing import NamedTuple

import numpy as np

from sucncw.evidence.inference.coordinates import Readout, find_bases, row_weights, with_ones
from sucncw.model.result import Fit


class Correction(NamedTuple):
    """Both (K, G). For one normal regression and the information, they give the exact t interval."""

    factors: np.ndarray  # on the variances
    freedom: np.ndarray


def find_correction(fit: Fit, method: str) -> Correction:
    """Each cluster's equation is taken as a weighted least-squares regression on the rows that it rests on.

    The information's variance is biased as the residual variance is. The sandwich's is biased by the leverage of the
    rows that decide the coefficient. Like the bootstrap's, it is only as steady as those rows are many.
    """
    readout, terms = Readout.of(fit), with_ones(fit.core.design.values, len(fit.core.design.terms))
    factors, freedom = np.ones((2, fit.k, len(readout.terms)))
    for k, (weights, bases) in enumerate(zip(row_weights(fit), find_bases(fit), strict=True)):
        rows = weights.sum()
        for m, basis in enumerate(bases):
            own, spare = readout.responses == m, max(rows - basis.shape[1], 1.0)
            if method == "information":
                factors[k, own], freedom[k, own] = max(rows / spare, 1.0), spare
                continue
            white = basis.T @ (terms * np.sqrt(weights))
            parts = (readout.picks[own] @ basis @ white) ** 2  # of a coefficient's variance, by row
            parts /= np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
            deciding = 1.0 / np.maximum((parts**2).sum(axis=1), 1e-300)
            freedom[k, own] = np.clip(deciding * spare / max(rows, 1.0), 1.0, spare)
            if method == "sandwich":
                factors[k, own] = 1.0 / np.maximum(1.0 - parts @ (white**2).sum(axis=0), 0.01)
    return Correction(factors, freedom)
