"""A mixture's component: the log-likelihood of each row in each cluster, for rows that are independent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD, Family
from sucncw.conditional.predictor import Coefficient, CoefficientArray, Columns, Predictor

ERROR_SLOPE = "error_slope"  # of a response's location on the error of an earlier response


@dataclass(frozen=True, eq=False)
class Outcome:
    """One response as the likelihood reads it."""

    family: Family
    observed: np.ndarray  # what the family takes as y: (n,), or (2, 1, n) for the ends of intervals
    working: np.ndarray  # (n,) the response on the scale of its location, from which its errors are measured
    log_jacobian: np.ndarray | float = 0.0  # of the change of scale from the data's units to `observed`


class ComponentValues(NamedTuple):
    """A component at one value of the parameter vector."""

    log_densities: np.ndarray  # (K, n)
    locations: np.ndarray  # (M, K, n) given the covariates alone
    log_spreads: np.ndarray  # (M, K, n)
    errors: np.ndarray  # (M, K, n) the working responses less their locations
    error_slopes: np.ndarray  # (M, K, M)
    family_scores: list[dict[str, np.ndarray]]  # for each response, as its family gives them


class IndependentRows:
    """Several responses form a chain of conditional distributions, f(y1 | x) f(y2 | x, y1) and so on.

    Given the earlier responses, response m has the location mu_m + sum_j b_mj (y_j - mu_j), where the b are the error
    slopes. For normal responses this is the multivariate normal distribution in its Cholesky form (Pourahmadi 1999).
    A location or a spread with only an intercept has length 1 along the rows.
    """

    def __init__(
        self, outcomes: Sequence[Outcome], k: int, coefficients: Sequence[Coefficient], columns: Columns
    ) -> None:
        self._outcomes, m = outcomes, len(outcomes)
        self._shape = m, k, len(outcomes[0].working)
        self._working = np.array([outcome.working for outcome in outcomes])[:, None]
        names = dict.fromkeys([LOCATION, LOG_SPREAD, *(name for one in outcomes for name in one.family.parameters)])
        self._predictors = {
            name: Predictor(name, coefficients, columns, (m, k), by_cluster=name in (LOCATION, LOG_SPREAD))
            for name in names
        }
        slopes = {
            position: (one.response, one.cluster, one.earlier)
            for position, one in enumerate(coefficients)
            if one.parameter == ERROR_SLOPE
        }
        self._is_chained = bool(slopes)
        self._error_slopes = CoefficientArray(slopes, (m, k, m), len(coefficients))

    def evaluate(self, theta: np.ndarray) -> ComponentValues:
        values = {name: predictor.values(theta) for name, predictor in self._predictors.items()}
        locations, slopes = values[LOCATION], self._error_slopes.of(theta)
        errors = self._working - locations
        if self._is_chained:
            values[LOCATION] = locations + (slopes.swapaxes(0, 1) @ errors.swapaxes(0, 1)).swapaxes(0, 1)
        total, scores = 0.0, []
        for m, outcome in enumerate(self._outcomes):
            parameters = {name: values[name][m] for name in outcome.family.parameters}
            log_density, own_scores = outcome.family.log_density(outcome.observed, parameters)
            total = total + (log_density + outcome.log_jacobian)
            scores.append(own_scores)
        if locations.shape != self._shape:
            locations = np.broadcast_to(locations, self._shape)
        return ComponentValues(np.asarray(total), locations, values[LOG_SPREAD], errors, slopes, scores)

    def scores(self, values: ComponentValues, posterior: np.ndarray) -> dict[str, np.ndarray]:
        """(M, K, n) for each parameter, the derivative of a row's log density in a cluster, times its posterior.

        That of `ERROR_SLOPE` has yet to be multiplied by the earlier response's error.
        """
        scores = {}
        for name in self._predictors:
            scores[name] = np.zeros(self._shape)
            for m, own in enumerate(values.family_scores):
                if name in own:
                    np.multiply(posterior, own[name], out=scores[name][m])
        scores[ERROR_SLOPE] = direct = scores[LOCATION]
        if self._is_chained:  # A location also moves the later responses, through its error.
            scores[LOCATION] = direct - (values.error_slopes.transpose(1, 2, 0) @ direct.swapaxes(0, 1)).swapaxes(0, 1)
        return scores

    def gradient(self, values: ComponentValues, scores: dict[str, np.ndarray], weights: np.ndarray) -> np.ndarray:
        """Of the weighted log-likelihood, with respect to the parameter vector."""
        parts = [one.gradient(scores[name], weights) for name, one in self._predictors.items() if one.is_estimated]
        if self._is_chained:
            by_slope = (scores[ERROR_SLOPE] * weights).swapaxes(0, 1) @ values.errors.transpose(1, 2, 0)
            parts.append(self._error_slopes.gradient(by_slope.swapaxes(0, 1)))
        return sum(parts[1:], parts[0])
