"""How estimates with known variances spread: about one value, or about two, with a normal random effect."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

_MOST_VARIANCE = 4.0  # of the random effect, where the two values are 0 and 1


class Heterogeneity:
    """Independent estimates t_g ~ N(mu_g, v_g + tau^2), as in a random-effects meta-analysis.

    Each deviance is -2 log-likelihood, less the same constant.
    """

    def __init__(self, estimates: np.ndarray, variances: np.ndarray, weights: np.ndarray) -> None:
        self._estimates, self._variances, self._weights = estimates, variances, weights

    def about_one_value(self) -> float:
        """The least deviance over tau^2, where all mu_g are equal."""

        def deviance(tau_squared: float) -> float:
            total = self._variances + tau_squared
            centre = np.average(self._estimates, weights=self._weights / total)
            return float(self._weights @ (np.log(total) + (self._estimates - centre) ** 2 / total))

        return minimize_scalar(deviance, bounds=(0, _MOST_VARIANCE)).fun

    def about_two_values(self, share: float, tau_squared: float | None = None) -> float:
        """The deviance where mu_g is 1 with probability `share`, and else 0. By default the least over tau^2."""

        def deviance(tau_squared: float) -> float:
            total = self._variances + tau_squared
            at_zero = math.log(1 - share) - 0.5 * self._estimates**2 / total
            at_one = math.log(share) - 0.5 * (self._estimates - 1) ** 2 / total
            return float(self._weights @ (np.log(total) - 2 * np.logaddexp(at_zero, at_one)))

        if tau_squared is not None:
            return deviance(tau_squared)
        return minimize_scalar(deviance, bounds=(0, _MOST_VARIANCE)).fun
