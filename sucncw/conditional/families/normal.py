"""Normal errors: Y = location + exp(log_spread) Z, with Z standard normal."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD, Differentiated, Family, Parameters

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# The response is taken to be standardised. A cluster on an exact line stops at the lower limit, with a finite density.
LOG_SPREAD_LIMITS = (-9.0, 9.0)


class Normal(Family):
    """Also the base of other location-scale families, which replace the law of the standardised error."""

    parameters: tuple[str, ...] = (LOCATION, LOG_SPREAD)

    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        """log f(y) = log g(e) - log_spread, where g is the density of e = (y - location) / exp(log_spread)."""
        errors, log_spread, precision = _standardise(y, parameters)
        log_density, by_error, by_shape = self._error_log_density(errors, parameters)
        is_free = parameters[LOG_SPREAD] > LOG_SPREAD_LIMITS[0]
        scores = {LOCATION: -by_error * precision, LOG_SPREAD: (-by_error * errors - 1) * is_free}
        return Differentiated(log_density - log_spread, scores | by_shape)

    def normal_score(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        errors, _, precision = _standardise(y, parameters)
        score, by_error, by_shape = self._error_normal_score(errors, parameters)
        is_free = parameters[LOG_SPREAD] > LOG_SPREAD_LIMITS[0]
        derivatives = {LOCATION: -by_error * precision, LOG_SPREAD: -by_error * is_free * errors}
        return Differentiated(score, derivatives | by_shape)

    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return ndtr(self.normal_score(y, parameters).value)

    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        return parameters[LOCATION] + spread(parameters[LOG_SPREAD]) * self._error(ndtri(probability), parameters)

    def mean(self, parameters: Parameters) -> np.ndarray:
        return parameters[LOCATION] + spread(parameters[LOG_SPREAD]) * self._error_mean(parameters)

    # The law of the standardised error. The first two give a value, its derivative with respect to the error, and
    # its derivatives with respect to any parameters of shape.

    def _error_log_density(self, errors: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, dict]:
        return -0.5 * errors * errors - LOG_ROOT_TWO_PI, -errors, {}

    def _error_normal_score(self, errors: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, dict]:
        return errors, np.ones(1), {}

    def _error(self, normal_score: np.ndarray, parameters: Parameters) -> np.ndarray:
        return normal_score

    def _error_mean(self, parameters: Parameters) -> np.ndarray:
        return np.zeros(1)


def spread(log_spread: np.ndarray) -> np.ndarray:
    """The errors' scale, within its limits."""
    return np.exp(log_spread.clip(*LOG_SPREAD_LIMITS))


def _standardise(y: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The standardised errors, the log spread within its limits, and one over the spread."""
    log_spread = parameters[LOG_SPREAD].clip(*LOG_SPREAD_LIMITS)
    precision = np.exp(-log_spread)
    return (y - parameters[LOCATION]) * precision, log_spread, precision
