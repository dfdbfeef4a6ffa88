"""The likelihood of a mixture: components, the prior of membership and, optionally, a noise component."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sucncw.conditional.component import ERROR_SLOPE, ComponentValues, IndependentRows, Outcome
from sucncw.conditional.predictor import ALL, Coefficient, Columns, Predictor

MEMBERSHIP = "membership"  # a cluster's log odds, in the multinomial logit for the prior
NOISE = "noise"  # the one coefficient for the share of noise


@dataclass(frozen=True, eq=False)
class Noise:
    """A component of fixed density that takes the rows which follow no regression (Banfield and Raftery 1993).

    Its share is `most_share` * expit(`offset` + c), where c is the coefficient of `NOISE`.
    """

    log_density: np.ndarray  # (n,)
    most_share: float
    offset: float


class Evaluation(NamedTuple):
    """A mixture at one value of its parameter vector."""

    log_density: np.ndarray  # (n,) of the mixture
    posterior: np.ndarray  # (K, n); what is left to 1 is the probability of noise
    priors: np.ndarray  # (K, n) given the covariates, and that the row is not noise; (K, 1) if they are constant
    component: ComponentValues
    scores: dict[str, np.ndarray]  # by parameter (M, K, n): the derivative of `log_density` with respect to it


class Mixture:
    """f(y | x) = (1 - e) sum_k pi_k(x) f_k(y | x) + e g(y), with pi a multinomial logit and g the noise's density.

    What is maximised is the penalised log-likelihood sum_i w_i log f(y_i | x_i) - sum_j p_j theta_j^2 / 2. The
    precisions p are those of independent normal priors, which keep a coefficient finite where the rows would not.
    """

    def __init__(
        self,
        outcomes: Sequence[Outcome],
        k: int,
        coefficients: Sequence[Coefficient],
        columns: Columns,
        weights: np.ndarray,
        precisions: np.ndarray,
        noise: Noise | None = None,
    ) -> None:
        self.outcomes, self.k, self.coefficients, self.columns = outcomes, k, coefficients, columns
        self.weights, self.precisions, self.noise = weights, precisions, noise
        self._component = IndependentRows(outcomes, k, coefficients, columns)
        self._membership = Predictor(MEMBERSHIP, coefficients, columns, (1, k))
        self._noise_place = None if noise is None else [one.parameter for one in coefficients].index(NOISE)

    def with_outcomes(self, outcomes: Sequence[Outcome]) -> "Mixture":
        """The same coefficients under other families."""
        return Mixture(outcomes, self.k, self.coefficients, self.columns, self.weights, self.precisions, self.noise)

    def evaluate(self, theta: np.ndarray) -> Evaluation:
        """The E-step. By Fisher's identity, a row's score is the posterior mean of its complete-data score."""
        component = self._component.evaluate(theta)
        log_odds = self._membership.values(theta)[0]
        priors = np.exp(log_odds - log_odds.max(axis=0)) + 1e-100
        priors /= priors.sum(axis=0)
        noise_share, log_noise, log_share_by_coefficient = self._noise_at(theta)
        log_joint = np.log(priors * (1 - noise_share)) + component.log_densities

        largest = np.maximum(log_joint.max(axis=0), log_noise)
        posterior = np.exp(np.maximum(log_joint - largest, -200))  # Subnormal numbers would be slow.
        noise_posterior = np.exp(log_noise - largest)
        total = posterior.sum(axis=0) + noise_posterior
        posterior /= total
        noise_posterior /= total

        scores = self._component.scores(component, posterior)
        scores[MEMBERSHIP] = (posterior - priors * (1 - noise_posterior))[None]
        scores[NOISE] = ((noise_posterior - noise_share) * (log_share_by_coefficient / (1 - noise_share)))[None, None]
        return Evaluation(largest + np.log(total), posterior, priors, component, scores)

    def _noise_at(self, theta: np.ndarray) -> tuple[float, np.ndarray | float, float]:
        """The noise's share e, log(e g(y)) for each row, and the derivative of log e by its coefficient."""
        if self.noise is None:
            return 0.0, -math.inf, 0.0
        fraction = 1 / (1 + math.exp(-self.noise.offset - min(max(float(theta[self._noise_place]), -30.0), 30.0)))
        share = self.noise.most_share * fraction
        return share, self.noise.log_density + math.log(share), 1 - fraction

    def objective(self, theta: np.ndarray, at: Evaluation) -> float:
        """The penalised log-likelihood."""
        return float(at.log_density @ self.weights - 0.5 * self.precisions @ theta**2)

    def gradient(self, theta: np.ndarray, at: Evaluation) -> np.ndarray:
        """Of the `objective`."""
        gradient = self._component.gradient(at.component, at.scores, self.weights) - self.precisions * theta
        if self._membership.is_estimated:
            gradient += self._membership.gradient(at.scores[MEMBERSHIP], self.weights)
        if self.noise is not None:
            gradient[self._noise_place] += at.scores[NOISE][0, 0] @ self.weights
        return gradient

    def row_scores(self, at: Evaluation) -> np.ndarray:
        """(P, n) each row's derivative with respect to each coefficient, times the root of the row's weight."""
        found = np.empty((len(self.coefficients), len(self.weights)))
        for position, coefficient in enumerate(self.coefficients):
            found[position] = predictor_score(at, coefficient) * self.columns[coefficient.term]
        return found * np.sqrt(self.weights)

    def covariance(self, row_scores: np.ndarray) -> np.ndarray:
        """The inverse of the outer product of the scores (Berndt, Hall, Hall and Hausman 1974) plus the priors."""
        information = row_scores @ row_scores.T
        information[np.diag_indices_from(information)] *= 1 + 1e-8
        return np.linalg.inv(information + np.diag(self.precisions))


def predictor_score(at: Evaluation, coefficient: Coefficient) -> np.ndarray:
    """(n,) each row's derivative with respect to the linear predictor that a coefficient enters, whatever its term."""
    scores = at.scores[coefficient.parameter][coefficient.response]
    if coefficient.parameter == ERROR_SLOPE:
        scores = scores * at.component.errors[coefficient.earlier]
    return scores.sum(axis=0) if coefficient.cluster == ALL else scores[coefficient.cluster]
