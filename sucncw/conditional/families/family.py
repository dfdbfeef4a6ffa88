"""What a family of distributions must supply."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

# The parameters that most families have. Each is a linear predictor, on a scale where any real number is allowed.
LOCATION = "location"  # the link function of the mean, or the centre of the errors
LOG_SPREAD = "log_spread"  # the logarithm of the errors' deviation, or of the root of a dispersion

Parameters = Mapping[str, np.ndarray]  # by name; they broadcast against one another and against the response

_DIFFERENCE_STEP = 1e-5


class Differentiated(NamedTuple):
    """A function's value, and its derivative with respect to each of a family's parameters."""

    value: np.ndarray
    derivatives: dict[str, np.ndarray]


class Family(ABC):
    """A distribution with one linear predictor for each name in `parameters`. It applies its own inverse links."""

    parameters: tuple[str, ...]

    @property
    def has_spread(self) -> bool:
        """False where the mean fixes the variance."""
        return LOG_SPREAD in self.parameters

    @abstractmethod
    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        """The log density or log probability of `y`. Its derivatives are the scores."""

    @abstractmethod
    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        """P(Y <= y)."""

    @abstractmethod
    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        """The least y with P(Y <= y) >= `probability`."""

    @abstractmethod
    def mean(self, parameters: Parameters) -> np.ndarray:
        """E(Y)."""

    def draw(self, parameters: Parameters, rng: np.random.Generator) -> np.ndarray:
        """One value for each entry of the parameters, by inversion."""
        shape = np.broadcast_shapes(*(np.shape(parameters[name]) for name in self.parameters))
        return self.quantile(rng.uniform(size=shape), parameters)

    def normal_score(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        """The z with Phi(z) = P(Y <= y), from which `Censored` works.

        The derivatives here are central differences. A family that knows them in closed form overrides this.
        """

        def score(at: Parameters) -> np.ndarray:
            return ndtri(self.cdf(y, at).clip(1e-300, 1 - 1e-16))

        derivatives = {}
        for name in self.parameters:
            above = score({**parameters, name: parameters[name] + _DIFFERENCE_STEP})
            below = score({**parameters, name: parameters[name] - _DIFFERENCE_STEP})
            derivatives[name] = (above - below) / (2 * _DIFFERENCE_STEP)
        return Differentiated(score(parameters), derivatives)


def bounded_location(parameters: Parameters) -> np.ndarray:
    """The linear predictor of a log or logit link, held where its exponential is far from overflow."""
    return parameters[LOCATION].clip(-30, 30)


def inverse_dispersion(parameters: Parameters) -> np.ndarray:
    """exp(-2 log_spread), held within about 6e-6 to 160,000 so that differences of log gammas keep their digits."""
    return np.exp(-2 * parameters[LOG_SPREAD].clip(-6, 6))
