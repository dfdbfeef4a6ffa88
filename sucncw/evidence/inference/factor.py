"""The first and second derivatives of one cluster's log density for X, or for the errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sucncw.model.families.normal import Family


@dataclass(frozen=True)
class Factor:
    """An error family's law in coordinates that are zero at the fit.

    Its parameters are, in order: L moves of the location, each along one combination of the terms; the upper
    triangle of a change in the precision of the whitened residuals; the family's own.
    """

    whitener: np.ndarray  # (d, d) inverse Cholesky factor of the covariance
    owners: np.ndarray  # (L,) the column that each move belongs to
    moves: np.ndarray  # (L, 1 + Q)
    family: Family
    tail: np.ndarray

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, ...]:
        return np.triu_indices(len(self.whitener))

    @property
    def size(self) -> int:
        return len(self.owners) + len(self._pairs[0]) + len(self.family.parameters)

    def derivatives(
        self, residuals: np.ndarray, terms: np.ndarray, typical: np.ndarray, posterior: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's gradient (size, n), and the rows' Hessians summed with the weights `posterior`.

        `residuals` is (d, n), `terms` (1 + Q, n), and `typical` each row's posterior of the uninflated part.
        """
        (a, b), d, n_moves = self._pairs, len(self.whitener), len(self.owners)
        half = np.where(a == b, 0.5, 1.0)
        white, along, axes = self.whitener @ residuals, self.moves @ terms, self.whitener[:, self.owners].T
        law = self.tail, d, (white**2).sum(axis=0), typical
        weights, own = self.family.row_weights(*law), self.family.derivatives(*law)

        # `pull` is minus half the gradient of the squared distance.
        pull = np.vstack([along * (axes @ white), -half[:, None] * white[a] * white[b]])
        gradients, end = np.vstack([pull * weights, own.gradients]), len(pull)
        gradients[n_moves:end][a == b] += 0.5

        weighted = along * (posterior * weights)
        cross = weighted @ white.T
        upper = np.zeros((self.size, self.size))
        upper[:n_moves, :n_moves] = -(axes @ axes.T) * (weighted @ along.T)
        upper[:n_moves, n_moves:end] = half * (axes[:, a] * cross[:, b] + axes[:, b] * cross[:, a])
        upper[n_moves:end, n_moves:end] = np.diag(-half * posterior.sum())
        upper[:end, end:] = pull @ (own.cross * posterior).T
        upper[end:, end:] = own.hessians @ posterior
        if own.curvature.any():
            scaled = pull * np.sqrt(posterior * own.curvature)
            upper[:end, :end] += scaled @ scaled.T
        return gradients, np.triu(upper) + np.triu(upper, 1).T
