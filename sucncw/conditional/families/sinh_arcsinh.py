"""Skewed errors with heavy or light tails: the sinh-arcsinh distribution of Jones and Pewsey (2009)."""

import math

import numpy as np
from scipy.special import kv

from sucncw.conditional.families.family import Parameters
from sucncw.conditional.families.normal import LOG_ROOT_TWO_PI, Normal

SKEW, LOG_TAIL, SHIFT = "skew", "log_tail", "shift"
SHAPE = (SKEW, LOG_TAIL, SHIFT)

_MOST_LOG_TAIL, _MOST_ANGLE = 3.0, 20.0  # against overflow


class SinhArcsinh(Normal):
    """For the standardised error e, sinh(exp(log_tail) asinh(e + shift) - skew) is standard normal.

    With all three at 0 the errors are normal. A positive skew lengthens the upper tail, and a negative log_tail both
    tails. The density has one mode whatever they are, so it cannot imitate two clusters. Skewed errors are not
    centred on 0, so a spread that changes with the covariates would bend their mean; the shift can centre them.
    """

    parameters = (*Normal.parameters, *SHAPE)

    def _error_log_density(self, errors: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, dict]:
        """g(e) = phi(sinh a) cosh(a) da/de, where a is the angle: the argument of sinh above."""
        shifted = errors + parameters[SHIFT]
        sinh, cosh, angle_by_error, angle_by_log_tail = _transform(shifted, parameters)
        by_angle = sinh / cosh - sinh * cosh
        by_error = by_angle * angle_by_error - shifted / (1 + shifted * shifted)
        log_density = np.log(cosh * angle_by_error) - 0.5 * sinh * sinh - LOG_ROOT_TWO_PI
        return log_density, by_error, {SKEW: -by_angle, LOG_TAIL: by_angle * angle_by_log_tail + 1, SHIFT: by_error}

    def _error_normal_score(self, errors: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, dict]:
        sinh, cosh, angle_by_error, angle_by_log_tail = _transform(errors + parameters[SHIFT], parameters)
        by_error = cosh * angle_by_error
        return sinh, by_error, {SKEW: -cosh, LOG_TAIL: cosh * angle_by_log_tail, SHIFT: by_error}

    def _error(self, normal_score: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.sinh((np.arcsinh(normal_score) + parameters[SKEW]) / _tail(parameters)) - parameters[SHIFT]

    def _error_mean(self, parameters: Parameters) -> np.ndarray:
        """sinh(skew / tail) E cosh(asinh(Z) / tail) - shift. The expectation is a sum of two Bessel functions."""
        order = 1 / _tail(parameters)
        expectation = math.exp(0.25) / math.sqrt(8 * math.pi) * (kv((order + 1) / 2, 0.25) + kv((order - 1) / 2, 0.25))
        return np.sinh(parameters[SKEW] * order) * expectation - parameters[SHIFT]


def _tail(parameters: Parameters) -> np.ndarray:
    return np.exp(np.minimum(parameters[LOG_TAIL], _MOST_LOG_TAIL))


def _transform(shifted: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, ...]:
    """The angle's sinh and cosh, and its derivatives with respect to the error and to log_tail."""
    tail = _tail(parameters)
    stretched = tail * np.arcsinh(shifted)
    rising = 0.5 * np.exp((stretched - parameters[SKEW]).clip(-_MOST_ANGLE, _MOST_ANGLE))
    falling = 0.25 / rising
    return rising - falling, rising + falling, tail / np.sqrt(1 + shifted * shifted), stretched
