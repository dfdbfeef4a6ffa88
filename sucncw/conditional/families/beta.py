"""Proportions strictly between 0 and 1: beta regression with a logit link (Ferrari and Cribari-Neto 2004)."""

import numpy as np
from scipy.special import betainc, betaincinv, betaln, digamma, expit

from sucncw.conditional.families.family import (
    LOCATION,
    LOG_SPREAD,
    Differentiated,
    Family,
    Parameters,
    bounded_location,
    inverse_dispersion,
)


class Beta(Family):
    """Beta(mu phi, (1 - mu) phi), with logit mu = location and the precision phi = exp(-2 log_spread)."""

    parameters = (LOCATION, LOG_SPREAD)

    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        (a, b), precision = _shapes(parameters), inverse_dispersion(parameters)
        log_y, log_rest = np.log(y), np.log1p(-y)
        by_a, by_b = log_y - digamma(a), log_rest - digamma(b)  # each but for the term digamma(phi)
        scores = {
            LOCATION: (by_a - by_b) * a * b / precision,
            LOG_SPREAD: -2 * (a * by_a + b * by_b + precision * digamma(precision)),
        }
        return Differentiated((a - 1) * log_y + (b - 1) * log_rest - betaln(a, b), scores)

    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return betainc(*_shapes(parameters), np.clip(y, 0, 1))

    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        return betaincinv(*_shapes(parameters), probability)

    def mean(self, parameters: Parameters) -> np.ndarray:
        return expit(bounded_location(parameters))


def _shapes(parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    log_odds, precision = bounded_location(parameters), inverse_dispersion(parameters)
    return precision * expit(log_odds), precision * expit(-log_odds)
