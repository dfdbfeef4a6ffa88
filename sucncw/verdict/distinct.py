"""How many regressions a mixture really holds. Its other clusters are outliers, or parts of one error distribution."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from sucncw.conditional.families.family import LOG_SPREAD
from sucncw.conditional.predictor import Coefficient
from sucncw.verdict.bimodality import bimodality, discriminant
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.extensions import Extension, extensions_in
from sucncw.verdict.rows import FEW
from sucncw.verdict.scales import LOGISTIC
from sucncw.verdict.terms import ONE

_TINY = 0.035  # of the rows
_ROWS_A_COEFFICIENT = 4
_WIDE, _MOST_WIDE = 3.0, 0.3  # A cluster so many times as wide as another may be its outliers, up to this share.
_SEPARATE_SPREADS = 4.0
_SHARED_GROUPS = 0.2  # Below this chance that their rows are in one group of the covariates, a gap parts two clusters.
_CLEAR, _FAINT = 2.5, 1.7  # the bimodality statistic of the residuals
_ON_THE_END = 0.95


class Difference(Enum):
    """What makes two clusters different regressions."""

    SLOPE = "slope"
    LEVEL = "level"
    SPREAD = "spread"
    POINT_MASS = "point mass"  # One holds only rows at a floor or ceiling, as excess zeros do.


class Regressions(NamedTuple):
    """A mixture's clusters, gathered into regressions that differ."""

    model: Candidate
    clusters: list[list[int]]  # of each regression
    differences: set[Difference]
    is_faintly_bimodal: bool = False  # whether the residuals thin out at least a little between two levels

    @property
    def k(self) -> int:
        return len(self.clusters)

    @property
    def bic(self) -> float:
        return self.model.bic

    @property
    def members(self) -> np.ndarray:
        """(k, n) each row's probability of each regression."""
        return np.array([self.model.posterior[own].sum(axis=0) for own in self.clusters])


def gather(model: Candidate, groups: np.ndarray, trimmed: np.ndarray) -> Regressions:
    """Each cluster that is not outliers joins the first regression with a cluster that it does not differ from.

    The largest go first, so that a small cluster which resembles two others cannot make one regression of them.

    Args:
        groups: (G, n) each row's probability of each separate group in the covariates.
        trimmed: (n,) the rows that the user's fit trims.
    """
    if model.k == 1:
        return Regressions(model, [[0]], set())
    pairs = _Pairs(model, groups, trimmed)
    regressions: list[list[int]] = []
    differences: set[Difference] = set()
    largest_bimodality = 0.0
    for cluster in sorted(pairs.real, key=lambda cluster: -model.sizes[cluster]):
        findings = [[pairs.compare(cluster, other) for other in own] for own in regressions]
        largest_bimodality = max([largest_bimodality, *(one.bimodality for own in findings for one in own)])
        alike = [place for place, own in enumerate(findings) if any(one.difference is None for one in own)]
        if alike:
            regressions[alike[0]].append(cluster)
        else:
            regressions.append([cluster])
            differences |= {one.difference for own in findings for one in own if one.difference is not None}
    return Regressions(model, regressions or [list(range(model.k))], differences, largest_bimodality > _FAINT)


class _Finding(NamedTuple):
    difference: Difference | None
    bimodality: float = 0.0  # where it was needed


class _Pairs:
    """Compares the clusters of one mixture, two at a time."""

    def __init__(self, model: Candidate, groups: np.ndarray, trimmed: np.ndarray) -> None:
        self._model = model
        # A mixture of logistic regressions is not identified, so a 0/1 response's coefficients are no evidence.
        own = [one for one in model.by_cluster() if model.scales[one.response].form is not LOGISTIC]
        self._slopes, self._levels = [one for one in own if one.term != ONE], [one for one in own if one.term == ONE]
        self._masses = [_point_mass(model, cluster) for cluster in range(model.k)]
        self._members = model.posterior * model.rows.weights
        self._group_shares = self._members @ groups.T / (model.sizes[:, None] + 1e-9)
        self.real = [k for k in range(model.k) if self._masses[k] or not _is_outliers(model, k, self._slopes, trimmed)]

    def compare(self, a: int, b: int) -> _Finding:
        """Different slopes suffice. Different intercepts alone may only be skewed errors, so the residuals must also be
        bimodal, unless a gap in the covariates parts the two clusters.
        """
        model, statistic = self._model, 0.0
        if self._masses[a] or self._masses[b]:
            return _Finding(Difference.POINT_MASS if self._masses[a] != self._masses[b] else None)
        if _differ(model, self._slopes, a, b):
            return _Finding(Difference.SLOPE)
        if _differ(model, self._levels, a, b):
            if self._group_shares[a] @ self._group_shares[b] < _SHARED_GROUPS:
                return _Finding(Difference.LEVEL)
            statistic = self._bimodality(a, b)
            if statistic >= _CLEAR:
                return _Finding(Difference.LEVEL, statistic)
        if len(self.real) == 2 and _have_separate_spreads(model, a, b):
            return _Finding(Difference.SPREAD, statistic)
        return _Finding(None, statistic)

    def _bimodality(self, a: int, b: int) -> float:
        """Of the residuals from the line midway between two clusters, along the direction that parts them. The rows of
        any cluster that is parallel to one of them are counted too, since they may fill the gap.
        """
        model, members = self._model, self._members
        parallel = [k for k in self.real if not all(_differ(model, self._slopes, k, other) for other in (a, b))]
        residuals = model.residuals[:, [a, b]].mean(axis=1).clip(-30, 30)
        along = discriminant(residuals, model.posterior[a], model.posterior[b])
        return bimodality(along, members[a], members[b], members[parallel].sum(axis=0))


def _differ(model: Candidate, coefficients: list[Coefficient], a: int, b: int) -> bool:
    """Whether two clusters differ in one of these coefficients, or in all together, by more than BIC asks."""
    contrasts = [model.difference(one, a, b) for one in coefficients]
    return model.worth(contrasts) > 0 or any(model.worth([contrast]) > 0 for contrast in contrasts)


def _point_mass(model: Candidate, cluster: int) -> tuple[int, int] | None:
    """The response and the end, if 95 % of a cluster lies at a floor or ceiling, and that is more than a few rows."""
    members = model.posterior[cluster] * model.rows.weights
    least = max(_ON_THE_END * members.sum(), FEW * model.rows.weights.sum())
    for m, response in enumerate(model.rows.responses):
        if response.intervals is not None and not response.is_rating:
            for end, bounds in enumerate(response.intervals):
                if members @ np.isinf(bounds) > least:
                    return m, end
    return None


def _is_outliers(model: Candidate, cluster: int, slopes: list[Coefficient], trimmed: np.ndarray) -> bool:
    """A cluster is outliers if it has under 3.5 % of the rows, under four rows a coefficient, or mostly trimmed rows.

    One that is small or wide must also have slopes of its own, since outliers have the others' slopes or none: some
    slope must differ from 0 by twice what BIC asks, and its slopes must differ from those of every larger cluster.
    """
    rows, size = model.rows, model.sizes[cluster]
    share, n_coefficients = size / rows.weights.sum(), min(1 + max(map(len, rows.equations)), 2 + len(slopes))
    if share < _TINY or size < _ROWS_A_COEFFICIENT * n_coefficients:
        return True
    if model.posterior[cluster] * rows.weights @ trimmed > size / 2:
        return True
    larger = [other for other in range(model.k) if model.sizes[other] > size]
    is_wide = share < _MOST_WIDE and bool(larger) and all(_spread_ratio(model, cluster, one) > _WIDE for one in larger)
    if share >= FEW and not is_wide:
        return False
    has_slopes = any(model.worth([model.estimate.selector(one, cluster)]) > rows.penalty for one in slopes)
    return not (has_slopes and all(_differ(model, slopes, cluster, other) for other in larger))


def _covariance(model: Candidate, cluster: int) -> np.ndarray:
    """(M, M) of a cluster's errors where all terms are 0: L L', with L = (I - error slopes)^-1 diag(spreads)."""
    estimate, count = model.estimate, len(model.scales)
    spreads = [np.exp(estimate.selector(intercept(LOG_SPREAD, m), cluster) @ estimate.theta) for m in range(count)]
    error_slopes = estimate.evaluation.component.error_slopes[:, cluster]
    root = np.linalg.solve(np.eye(count) - error_slopes, np.diag(np.clip(spreads, 1e-4, 1e4)))
    return root @ root.T


def _spread_ratio(model: Candidate, a: int, b: int) -> float:
    """How many times as wide as cluster b cluster a is, in the direction where that is most."""
    return float(np.sqrt(np.linalg.eigvals(np.linalg.solve(_covariance(model, b), _covariance(model, a))).real.max()))


def _have_separate_spreads(model: Candidate, a: int, b: int) -> bool:
    """Two normal clusters, one over four times as wide as the other, and too large to be merely the other's tails."""
    if Extension.SHAPE in extensions_in(model) or any(scale.is_glm for scale in model.scales):
        return False
    return any(
        _spread_ratio(model, wide, narrow) > _SEPARATE_SPREADS
        and model.sizes[wide] > _MOST_WIDE * model.sizes[[a, b]].sum()
        for wide, narrow in ((a, b), (b, a))
    )
