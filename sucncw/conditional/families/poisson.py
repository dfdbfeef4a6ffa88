"""Counts: the Poisson distribution with a log link."""

import numpy as np
from scipy.special import gammaln, pdtr

from sucncw.conditional.families.family import LOCATION, Differentiated, Family, Parameters, bounded_location


class Poisson(Family):
    """P(y) = exp(-mu) mu^y / y!, with log mu = location."""

    parameters = (LOCATION,)

    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        log_mean = bounded_location(parameters)
        mean = np.exp(log_mean)
        return Differentiated(y * log_mean - mean - gammaln(y + 1), {LOCATION: y - mean})

    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.where(y < 0, 0.0, pdtr(np.floor(np.maximum(y, 0)), self.mean(parameters)))

    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        from scipy.stats import poisson  # It takes half a second to import, and few callers need it.

        return poisson.ppf(probability, self.mean(parameters))

    def mean(self, parameters: Parameters) -> np.ndarray:
        return np.exp(bounded_location(parameters))
