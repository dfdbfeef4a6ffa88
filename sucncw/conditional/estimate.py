"""A mixture at its maximum, with Wald and score tests. Both use the outer product of the scores as the information."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sucncw.conditional.mixture import Evaluation, Mixture
from sucncw.conditional.predictor import Coefficient


@dataclass(frozen=True, eq=False)
class Estimate:
    mixture: Mixture
    theta: np.ndarray  # (P,) in the order of `mixture.coefficients`
    evaluation: Evaluation

    @cached_property
    def values(self) -> dict[Coefficient, float]:
        return dict(zip(self.mixture.coefficients, self.theta.tolist(), strict=True))

    @cached_property
    def loglik(self) -> float:
        """Without the penalty."""
        return float(self.evaluation.log_density @ self.mixture.weights)

    @cached_property
    def sizes(self) -> np.ndarray:
        """(K,) the weight of the rows in each cluster."""
        return self.evaluation.posterior @ self.mixture.weights

    @cached_property
    def covariance(self) -> np.ndarray:
        """(P, P) of `theta`."""
        return self.mixture.covariance(self.mixture.row_scores(self.evaluation))

    def selector(self, coefficient: Coefficient, cluster: int) -> np.ndarray:
        """(P,) weights on `theta` that give a coefficient's value in one cluster, be it common or the cluster's own."""
        names = (coefficient.of_cluster(cluster), coefficient.common)
        return np.array([one in names for one in self.mixture.coefficients], dtype=float)

    def wald(self, contrasts: Sequence[np.ndarray] | np.ndarray) -> float:
        """(C theta)' (C V C')^- (C theta), for the hypothesis that the `contrasts` C are all zero."""
        matrix = np.array(contrasts)
        found = matrix @ self.theta
        return float(found @ np.linalg.lstsq(matrix @ self.covariance @ matrix.T, found, rcond=None)[0])


@dataclass(frozen=True, eq=False)
class NormalApproximation:
    """The estimates as a normal vector, on which one restriction after another can be tested without a refit."""

    theta: np.ndarray
    covariance: np.ndarray

    def wald(self, contrasts: np.ndarray) -> float:
        """As `Estimate.wald`, for contrasts (R, P) of full rank."""
        found, variance = contrasts @ self.theta, contrasts @ self.covariance @ contrasts.T
        if len(found) == 1:
            return float(found[0] ** 2 / max(variance[0, 0], 1e-300))
        return float(found @ np.linalg.solve(variance, found))

    def given_zero(self, contrasts: np.ndarray) -> "NormalApproximation":
        """Its distribution conditional on C theta = 0 (Lawless and Singhal 1978)."""
        gain = self.covariance @ contrasts.T @ np.linalg.inv(contrasts @ self.covariance @ contrasts.T)
        return NormalApproximation(
            self.theta - gain @ contrasts @ self.theta, self.covariance - gain @ contrasts @ self.covariance
        )


class ScoreTest:
    """Rao's test of further coefficients, as a regression of a column of ones on the rows' scores (Engle 1984)."""

    def __init__(self, estimate: Estimate) -> None:
        self._roots = np.sqrt(estimate.mixture.weights)
        root_covariance = np.linalg.cholesky((estimate.covariance + estimate.covariance.T) / 2)
        self._basis = root_covariance.T @ estimate.mixture.row_scores(estimate.evaluation)  # of the present scores
        self._residual = self._roots - (self._basis @ self._roots) @ self._basis

    def sequential(self, scores: np.ndarray) -> np.ndarray:
        """(B, L) what each coefficient adds to the statistic of those before it in its sequence.

        `scores` (B, L, n) are those of B sequences of L further coefficients, each at 0, times the roots of the rows'
        weights. A small ridge gives a coefficient that the model already spans a statistic near 0.
        """
        information, explained = scores @ scores.mT, scores @ self._basis.T
        ridge = (1e-6 * np.einsum("bll->bl", information) + 1e-3)[..., None] * np.eye(scores.shape[1])
        root = np.linalg.cholesky(information - explained @ explained.mT + ridge)
        return np.linalg.solve(root, (scores @ self._residual)[..., None])[..., 0] ** 2
