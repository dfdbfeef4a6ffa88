"""Telling a real cluster from a few rows that happen to lie close to a line."""

import numpy as np

from sucncw.engine.layout import State, Y
from sucncw.model.design import Design
from sucncw.model.spec import Spec

ROWS_PER_COEFFICIENT = 3
# A cluster is thin when a variance is below this share of its column's. Thinness makes it fragile only while
# it is small enough to be an accident.
THIN = 1e-6
THIN_ROWS_PER_COEFFICIENT = 10
# A small cluster is thin too when, in some direction, its errors have under this share of the pooled variance.
NARROW = 0.02
_APART = 8.0  # Standard deviations from every other cluster at which a few rows are no accident.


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

    def _row_weights(self, state: State) -> np.ndarray:
        """The mean weight of each cluster's rows, in its more contaminated factor."""
        return (state.shares + (1.0 - state.shares) * np.exp(-state.log_inflations)).min(axis=-2)

    def rows(self, state: State) -> np.ndarray:
        """The rows that each cluster rests on. An inflated row counts by its weight."""
        return state.weights * self._n_kept * self._row_weights(state)

    def sparse(self, state: State) -> np.ndarray:
        """A cluster that picks its typical rows from twice as many needs twice as many to be believed."""
        return self.rows(state) * self._row_weights(state) < self._enough

    def thin(self, state: State) -> np.ndarray:
        m = state.slopes.shape[-2]
        errors = state.covariances[..., Y, :, :m, :m]
        pooled = (state.weights[..., None, None] * errors).sum(axis=-3, keepdims=True)
        narrow = self._small(state) & (np.linalg.eigvalsh(errors - NARROW * pooled)[..., 0] < 0)
        return np.logical_or.reduce([narrow, *(values[..., 0] < THIN for values in self._variances(state))])

    def _small(self, state: State) -> np.ndarray:
        return self.rows(state) < THIN_ROWS_PER_COEFFICIENT * self._coefficients

    def fragile(self, state: State) -> np.ndarray:
        small = self._small(state)
        return self.sparse(state) | (small & self.thin(state) if small.any() else False)

    def _apart(self, state: State) -> np.ndarray:
        """Whether each cluster's centre is far from all the other clusters."""
        q = state.slopes.shape[-1]
        centres = state.locations[..., :q]
        fitted = state.locations[..., None, q:] + np.einsum("...jmq,...kq->...jkm", state.slopes, centres)
        own = np.einsum("...kkm->...km", fitted)
        offsets = (centres[..., None, :, :] - centres[..., None, :], own[..., None, :, :] - fitted)
        distances = np.diag(np.full(centres.shape[-2], np.inf))
        for factor, d in self._factors:
            offset = offsets[factor][..., :d]
            precisions = np.linalg.pinv(state.covariances[..., factor, :, :d, :d], hermitian=True)
            distances = distances + ((offset @ precisions) * offset).sum(axis=-1)
        return distances.min(axis=-2) > _APART**2

    def handicap(self, state: State) -> np.ndarray:
        """The log-likelihood that fragile clusters owe to being tighter than the rest, and to their coefficients.

        Ranking maxima net of it passes over spurious clusters. A small cluster that stands apart owes nothing.
        """
        fragile = self.fragile(state)
        suspect = fragile.any(axis=-1)
        handicaps = np.zeros(suspect.shape)
        if not suspect.any():
            return handicaps
        state, fragile = State(*(part[suspect] for part in state)), fragile[suspect]
        owed = np.full(fragile.shape, float(self._coefficients))
        for values in self._variances(state):
            log_dets = np.log(values).sum(axis=-1)
            usual = (state.weights * log_dets).sum(axis=-1, keepdims=True)
            owed += 0.5 * self.rows(state) * np.maximum(usual - log_dets, 0.0)
        excused = (state.weights * self._n_kept < self._enough) & self._apart(state)
        handicaps[suspect] = (owed * (fragile & ~excused)).sum(axis=-1)
        return handicaps
