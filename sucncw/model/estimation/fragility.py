"""Telling a real cluster from a few rows that happen to lie close to a line, or that share a value.

A mixture's likelihood has no upper bound, so its highest maxima may be spurious. The rules here mark such clusters as
fragile, and penalise them when maxima are ranked. They are this package's own, and docs/methods.md lists them under
"Degenerate maxima". `tests/model/test_maxima.py` checks them on samples of one regression, and on samples with a real
tight cluster.

Below, n counts the kept rows, c the coefficients of the longest equation, and r the rows that a cluster can always fit
exactly. A cluster has the share p of the rows. Its rows have the mean weight w, which is 1 with normal errors, so it
rests on m = n p w rows.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from sucncw.engine.layout import State, Y
from sucncw.engine.runner import Scores
from sucncw.model.data.design import Design
from sucncw.model.data.ties import find_ties
from sucncw.model.specification.spec import Spec

SPARSE, NARROW_ERRORS, TIED = "sparse", "narrow", "tied"

ROWS_PER_COEFFICIENT = 3
# A cluster is thin when a variance is below this share of its column's. Thinness makes it fragile only while
# it is small enough to be an accident.
THIN = 1e-6
THIN_ROWS_PER_COEFFICIENT = 10
# A small cluster is thin too when, in some direction, its errors have under this share of the pooled variance.
NARROW = 0.02
_APART = 8.0  # Standard deviations from every other cluster at which a few rows are no accident.
_LOG_TABLES = math.log(100)  # The bound on chance gains is what chance gives in one table of a hundred.


class Weakness(NamedTuple):
    """Why a cluster is fragile."""

    cluster: int  # from 0
    kind: str
    rows: float  # that it rests on
    column: int = -1  # for a TIED one, the design's column, its value and the share of the cluster that has it
    value: float = math.nan
    share: float = math.nan


def rows_to_be_sound(design: Design, spec: Spec) -> int:
    """A cluster with fewer is fragile: three for each coefficient, and three beyond the fewest that define it."""
    return max(ROWS_PER_COEFFICIENT * design.n_coefficients(spec), design.rows_needed(spec) + 3)


class Fragility:
    """Judges the clusters of one model. A `State` may have one leading axis of several solutions."""

    def __init__(self, design: Design, spec: Spec) -> None:
        self._factors = [(factor, d) for factor, d in enumerate(design.dims) if d]
        self._n_kept = design.size - design.n_trimmed(spec)
        self._family = spec.family
        self._coefficients = design.n_coefficients(spec)
        self._design, self._bounded_y = design, spec.bounds[Y] < math.inf
        self._exact = design.rows_needed(spec) - 1  # So many rows can always be fitted exactly.
        self._enough = rows_to_be_sound(design, spec) - 0.5

    def _row_weights(self, state: State) -> np.ndarray | float:
        """The mean weight of each cluster's rows, in the factor with the heavier tails."""
        if not self._family.robust:
            return 1.0
        weights = self._family.mean_weight(state.tails.swapaxes(-3, 0))
        return np.minimum(weights[..., 0, :], weights[..., 1, :])

    def rows(self, state: State) -> np.ndarray:
        """The rows that each cluster rests on. An inflated row counts by its weight."""
        return state.weights * self._n_kept * self._row_weights(state)

    def sparse(self, state: State) -> np.ndarray:
        """Whether n p w^2 is below `rows_to_be_sound`.

        The weight enters twice because a tight core is easier to find by chance among more rows. A cluster that picks
        its typical rows from twice as many needs twice as many to be believed.
        """
        return state.weights * self._n_kept * self._row_weights(state) ** 2 < self._enough

    def _thin(self, state: State, small: np.ndarray) -> np.ndarray:
        """For each cluster that `small` marks, whether it is thin.

        It is if its errors have under 2 % of the pooled error variance in some direction, or if a covariance matrix has
        an eigenvalue below 1e-6 in the scaled columns.
        """
        m = state.slopes.shape[-2]
        errors = state.covariances[..., Y, :, :m, :m]
        pooled = (state.weights[..., None, None] * errors).sum(axis=-3, keepdims=True)
        thin = _least_eigenvalues((errors - NARROW * pooled)[small]) < 0
        for factor, d in self._factors:
            thin |= _least_eigenvalues(state.covariances[..., factor, :, :d, :d][small]) < THIN
        return thin

    def flat(self, state: State) -> np.ndarray:
        """Whether the errors all but vanish in some direction."""
        m = state.slopes.shape[-2]
        return _least_eigenvalues(state.covariances[..., Y, :, :m, :m]) < THIN

    def suspect(self, state: State) -> np.ndarray:
        """The clusters that may be accidents, by their parameters alone: sparse ones, and thin ones with m < 10 c."""
        weights = self._row_weights(state)
        rows = state.weights * self._n_kept * weights
        suspect = rows * weights < self._enough
        small = (rows < THIN_ROWS_PER_COEFFICIENT * self._coefficients) & ~suspect
        if small.any():
            suspect[small] = self._thin(state, small)
        return suspect

    def weaknesses(self, state: State, scores: Scores) -> list[Weakness]:
        """The fragile clusters of one solution.

        A cluster is fragile if n p is below `rows_to_be_sound`, if it sits on one value of a column, or if it is
        suspect and adds no more to the log-likelihood than chance could. So a tight cluster with enough rows and a
        large gain is sound.
        """
        rows, sparse, suspect = self.rows(state), self.sparse(state), self.suspect(state)
        weaknesses = []
        for k, size in enumerate(state.weights * self._n_kept):
            if size >= self._enough and (tie := self._tie(scores, k)):
                weaknesses.append(Weakness(k, TIED, rows[k], *tie))
            elif size < self._enough or (suspect[k] and self._gain(state, scores, k) <= self._chance_gain(state)[k]):
                weaknesses.append(Weakness(k, SPARSE if sparse[k] else NARROW_ERRORS, rows[k]))
        return weaknesses

    def _tie(self, scores: Scores, k: int) -> tuple[int, float, float] | None:
        """The modelled column in which cluster k sits on one value, that value, and the cluster's share on it.

        A cluster sits on a value, which at least 3 rows have, if it is off that value less than half as often as the
        table:

            1 - the cluster's share on the value < (1 - the table's share on it) / 2

        Such a cluster describes a floor, a code or rounding, and not a regression. A bound on the errors is the way to
        ask for one in a response, so the responses are then exempt.
        """
        design = self._design
        if len(scores.posterior) == 1:
            return None
        for factor, _ in self._factors:
            if factor == Y and self._bounded_y:
                continue
            weights = scores.posterior[k] * scores.weights * scores.typical[factor, k]
            # More than half of the cluster must be on the value, which takes so many rows if none is missing.
            fewest = weights.sum() / max(2 * weights.max(), 1e-300) if design.study.missing is None else 0.0
            for column in range(len(design.values))[design.spans[factor]]:
                if (ties := find_ties(design, column)) and ties.most >= fewest:
                    mass = np.bincount(ties.codes, weights[ties.rows])
                    top = mass.argmax()
                    share = mass[top] / max(mass.sum(), 1e-300)
                    if ties.counts[top] >= 3 and 2 * (1 - share) < 1 - ties.counts[top] / len(ties.codes):
                        return column, float(ties.values[top]), float(share)
        return None

    def _gain(self, state: State, scores: Scores, k: int) -> float:
        """The log-likelihood that would be lost without cluster k: sum_i min(log f_i - log g_i, log n).

        Here f is the mixture's density, and g that of the other clusters with their weights scaled up. The cap keeps
        one far row from vouching for a cluster.
        """
        others = np.arange(len(state.weights)) != k
        if not others.any():
            return math.inf
        priors = scores.log_priors[others] - logsumexp(scores.log_priors[others], axis=0)
        logs, groups = (scores.log_x + scores.log_y)[others], self._design.study.groups
        if groups is not None:  # Share a group's density out among its rows, as the scores do.
            sizes = np.bincount(groups, scores.weights)
            totals = np.array([np.bincount(groups, scores.weights * row) for row in logs])
            without = (logsumexp(priors[:, self._design.study.leaders] + totals, axis=0) / sizes)[groups]
        else:
            without = logsumexp(priors + logs, axis=0)
        return float(scores.weights @ np.minimum(scores.log_density - without, math.log(self._n_kept)))

    def _chance_gain(self, state: State) -> np.ndarray:
        """The most log-likelihood that a cluster of m rows gains by chance, net of what its small weight costs:

            c + (r log C(n, m) + m log 100) / (m - r)

        Of the C(n, m) sets of m rows, the tightest has a deviation about C(n, m) ** (-1 / (m - r)) times the usual one.
        That gains m / (m - r) times log C(n, m), and the small weight costs about log C(n, m). The factor 100 allows
        for the tightest set in a hundred tables. Rounding breaks this law by putting rows exactly on a line, so there
        is no bound for errors that are smaller than the rounding.
        """
        n, m = self._n_kept, self.rows(state)
        sets = gammaln(n + 1) - gammaln(m + 1) - gammaln(np.maximum(n - m, 0) + 1)
        gain = self._coefficients + (self._exact * sets + m * _LOG_TABLES) / np.maximum(m - self._exact, 1e-9)
        return np.where(self._below_rounding(state), np.inf, gain)

    def _below_rounding(self, state: State) -> np.ndarray:
        """Whether a response's error variance is below h^2 / 12, which rounding to steps of h alone would give."""
        design = self._design
        columns = range(len(design.values))[design.spans[Y]]
        steps = [ties.step / design.scaling.scale[j] if (ties := find_ties(design, j)) else 0.0 for j in columns]
        variances = np.diagonal(state.covariances[..., Y, :, :, :], axis1=-2, axis2=-1)[..., : len(steps)]
        return np.asarray((variances < np.square(steps) / 12).any(axis=-1))

    def _apart(self, state: State) -> np.ndarray:
        """Whether each cluster's centre is at a Mahalanobis distance of over 8 from every other cluster, in X and Y."""
        q = state.slopes.shape[-1]
        centres = state.locations[..., :q]
        fitted = state.locations[..., None, q:] + np.einsum("...jmq,...kq->...jkm", state.slopes, centres)
        own = np.einsum("...kkm->...km", fitted)
        offsets = (centres[..., None, :, :] - centres[..., None, :], own[..., None, :, :] - fitted)
        distances = np.diag(np.full(centres.shape[-2], np.inf))
        for factor, d in self._factors:
            offset = offsets[factor][..., :d]
            precisions = np.linalg.inv(state.covariances[..., factor, :, :d, :d])
            distances = distances + ((offset @ precisions) * offset).sum(axis=-1)
        return distances.min(axis=-2) > _APART**2

    def penalty(self, state: State) -> np.ndarray:
        """What is taken off the log-likelihood when maxima are ranked, so that spurious clusters are passed over.

        A suspect cluster loses what it gains from its coefficients and from being tighter than the rest:

            c + the sum over X and Y of (m / 2) max(sum_j p_j log det S_j - log det S, 0)

        S is its covariance matrix, and j runs over all clusters. The penalty is capped at `_chance_gain`, so a real
        tight cluster still wins. A cluster with too few rows that stands apart from all others is no accident, and has
        no penalty.
        """
        fragile = self.suspect(state)
        suspect = fragile.any(axis=-1)
        penalties = np.zeros(suspect.shape)
        if not suspect.any():
            return penalties
        state, fragile = State(*(part[suspect] for part in state)), fragile[suspect]
        gains, rows = np.full(fragile.shape, float(self._coefficients)), self.rows(state)
        for factor, d in self._factors:
            log_dets = np.linalg.slogdet(state.covariances[:, factor, :, :d, :d]).logabsdet
            usual = (state.weights * log_dets).sum(axis=-1, keepdims=True)
            gains += 0.5 * rows * np.maximum(usual - log_dets, 0.0)
        tiny = state.weights * self._n_kept < self._enough
        if (some := tiny.any(axis=-1)).any():
            fragile[some] &= ~(tiny[some] & self._apart(State(*(part[some] for part in state))))
        penalties[suspect] = (np.minimum(gains, self._chance_gain(state)) * fragile).sum(axis=-1)
        return penalties


def _least_eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """Of symmetric matrices. The two smallest sizes are the commonest, and LAPACK is slow to start."""
    if matrices.shape[-1] > 2:
        return np.linalg.eigvalsh(matrices)[..., 0]
    first, last = matrices[..., 0, 0], matrices[..., -1, -1]
    return first if matrices.shape[-1] == 1 else (first + last) / 2 - np.hypot((first - last) / 2, matrices[..., 1, 0])
