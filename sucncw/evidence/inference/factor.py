"""The first and second derivatives of one cluster's log density for X, or for the errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

NEGLIGIBLE = 1e-30  # A smaller probability counts as zero, so that a wild row's squares cannot swamp it.


@dataclass(frozen=True)
class Factor:
    """A contaminated normal in coordinates that are zero at the fit.

    Its parameters are, in order: L moves of the location, each along one combination of the terms; the upper
    triangle of a change in the precision of the whitened residuals; the log inflation; the logit of the share.
    """

    whitener: np.ndarray  # (d, d) inverse Cholesky factor of the covariance
    owners: np.ndarray  # (L,) the column that each move belongs to
    moves: np.ndarray  # (L, 1 + Q)
    share: float
    discount: float  # 1 / inflation

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, ...]:
        return np.triu_indices(len(self.whitener))

    @property
    def size(self) -> int:
        return len(self.owners) + len(self._pairs[0]) + 2

    def derivatives(
        self, residuals: np.ndarray, terms: np.ndarray, typical: np.ndarray, posterior: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's gradient (size, n), and the rows' Hessians summed with the weights `posterior`.

        `residuals` is (d, n), `terms` (1 + Q, n), and `typical` each row's posterior of the uninflated part.
        """
        (a, b), d, n_moves = self._pairs, len(self.whitener), len(self.owners)
        half = np.where(a == b, 0.5, 1.0)
        white, along, axes = self.whitener @ residuals, self.moves @ terms, self.whitener[:, self.owners].T
        typical = np.where(typical < NEGLIGIBLE, 0.0, typical)
        inflated = 1.0 - typical
        weights = typical + inflated * self.discount

        # A part's gradient is `pull`, times the discount in the inflated part, plus a constant.
        pull = np.vstack([along * (axes @ white), -half[:, None] * white[a] * white[b]])
        reach = 0.5 * self.discount * (white**2).sum(axis=0)
        gradients = np.vstack([pull * weights, inflated * (reach - 0.5 * d), typical - self.share])
        gradients[n_moves:-2][a == b] += 0.5

        # Louis's identity: the Hessian expected over the two parts, plus the variance of their gradients.
        weighted = along * (posterior * weights)
        cross = weighted @ white.T
        upper = np.zeros((self.size, self.size))
        upper[:n_moves, :n_moves] = -(axes @ axes.T) * (weighted @ along.T)
        upper[:n_moves, n_moves:-2] = half * (axes[:, a] * cross[:, b] + axes[:, b] * cross[:, a])
        upper[n_moves:-2, n_moves:-2] = np.diag(-half * posterior.sum())
        upper[:-2, -2] = -pull @ (self.discount * posterior * inflated)
        upper[-2, -2] = -reach @ (posterior * inflated)
        upper[-1, -1] = -self.share * (1.0 - self.share) * posterior.sum()
        hessian = np.triu(upper) + np.triu(upper, 1).T
        if inflated.any():
            gaps = np.vstack([pull * (1.0 - self.discount), 0.5 * d - reach, np.ones_like(reach)])
            gaps *= np.sqrt(posterior * typical * inflated)
            hessian += gaps @ gaps.T
        return gradients, hessian
