"""Overdispersed counts: the negative binomial distribution (NB2) with a log link."""

import numpy as np
from scipy.special import betainc, digamma, gammaln

from sucncw.conditional.families.family import (
    LOCATION,
    LOG_SPREAD,
    Differentiated,
    Family,
    Parameters,
    bounded_location,
    inverse_dispersion,
)


class NegativeBinomial(Family):
    """A Poisson count whose rate is gamma distributed, with mean mu = exp(location) and variance mu + mu^2 / size.

    exp(log_spread) = 1 / sqrt(size) is the rate's coefficient of variation. `size` is the theta of R's `glm.nb`.
    """

    parameters = (LOCATION, LOG_SPREAD)

    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        log_mean, size = bounded_location(parameters), inverse_dispersion(parameters)
        mean = np.exp(log_mean)
        log_success = -np.log1p(mean / size)  # log(size / (size + mu))
        log_ways = gammaln(y + size) - gammaln(size) - gammaln(y + 1)
        log_probability = log_ways + size * log_success + y * (log_mean - np.log(size + mean))
        by_size = digamma(y + size) - digamma(size) + log_success + (mean - y) / (size + mean)
        scores = {LOCATION: size * (y - mean) / (size + mean), LOG_SPREAD: -2 * size * by_size}
        return Differentiated(log_probability, scores)

    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        size = inverse_dispersion(parameters)
        return np.where(
            y < 0, 0.0, betainc(size, np.floor(np.maximum(y, 0)) + 1, size / (size + self.mean(parameters)))
        )

    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        from scipy.stats import nbinom  # It takes half a second to import, and few callers need it.

        size = inverse_dispersion(parameters)
        return nbinom.ppf(probability, size, size / (size + self.mean(parameters)))

    def mean(self, parameters: Parameters) -> np.ndarray:
        return np.exp(bounded_location(parameters))
