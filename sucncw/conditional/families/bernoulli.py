"""A 0/1 response: logistic regression."""

import numpy as np
from scipy.special import expit

from sucncw.conditional.families.family import LOCATION, Differentiated, Family, Parameters, bounded_location


class Bernoulli(Family):
    """P(1) = p, with logit p = location."""

    parameters = (LOCATION,)

    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        log_odds = bounded_location(parameters)
        return Differentiated(y * log_odds - np.logaddexp(0, log_odds), {LOCATION: y - expit(log_odds)})

    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.where(y < 0, 0.0, np.where(y < 1, 1 - self.mean(parameters), 1.0))

    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.where(probability > 1 - self.mean(parameters), 1.0, 0.0)

    def mean(self, parameters: Parameters) -> np.ndarray:
        return expit(bounded_location(parameters))
