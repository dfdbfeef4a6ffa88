"""Telling a real cluster from a few rows that happen to lie close to a line."""

import numpy as np

from sucncw.engine.layout import State
from sucncw.model.design import Design
from sucncw.model.spec import Spec

ROWS_PER_COEFFICIENT = 3
# A cluster is thin when a variance is below this share of its column's. Thinness makes it fragile only while
# it is small enough to be an accident.
THIN = 1e-6
THIN_ROWS_PER_COEFFICIENT = 10


class Fragility:
    """Judges the clusters of one model. A `State` may have a leading axis of several solutions."""

    def __init__(self, design: Design, spec: Spec) -> None:
        self._factors = [(factor, d) for factor, d in enumerate(design.dims) if d]
        self._n_kept = design.n_rows - design.n_trimmed(spec)
        self._coefficients = design.n_coefficients(spec)
        self._enough = max(ROWS_PER_COEFFICIENT * self._coefficients, design.rows_needed(spec) + 3) - 0.5

    def _variances(self, state: State) -> list[np.ndarray]:
        """Each factor's eigenvalues (..., K, d) in the engine's units."""
        found = [np.linalg.eigvalsh(state.covariances[..., factor, :, :d, :d]) for factor, d in self._factors]
        return [np.maximum(values, 1e-300) for values in found]

    def rows(self, state: State) -> np.ndarray:
        return state.weights * self._n_kept

    def sparse(self, state: State) -> np.ndarray:
        return self.rows(state) < self._enough

    def thin(self, state: State) -> np.ndarray:
        return np.logical_or.reduce([values[..., 0] < THIN for values in self._variances(state)])

    def fragile(self, state: State) -> np.ndarray:
        small = self.rows(state) < THIN_ROWS_PER_COEFFICIENT * self._coefficients
        return self.sparse(state) | (small & self.thin(state) if small.any() else False)

    def handicap(self, state: State) -> np.ndarray:
        """The log-likelihood that fragile clusters owe to being tighter than the rest, and to their coefficients.

        Ranking maxima net of it passes over a spurious cluster, yet keeps a small one that really stands apart.
        """
        fragile = self.fragile(state)
        if not fragile.any():
            return np.zeros(fragile.shape[:-1])
        owed = np.full(fragile.shape, float(self._coefficients))
        for values in self._variances(state):
            log_dets = np.log(values).sum(axis=-1)
            usual = (state.weights * log_dets).sum(axis=-1, keepdims=True)
            owed += 0.5 * self.rows(state) * np.maximum(usual - log_dets, 0.0)
        return (owed * fragile).sum(axis=-1)
