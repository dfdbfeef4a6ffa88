"""One model of the responses given the covariates, with its BIC. A single regression is one with one cluster.

Every model has a noise component for rows that follow no regression, so that outliers cost all models the same.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sucncw.conditional.component import ERROR_SLOPE
from sucncw.conditional.estimate import Estimate
from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.families.normal import LOG_SPREAD_LIMITS
from sucncw.conditional.families.sinh_arcsinh import LOG_TAIL, SHAPE, SHIFT, SKEW
from sucncw.conditional.maximiser import maximise
from sucncw.conditional.mixture import MEMBERSHIP, NOISE, Mixture, Noise
from sucncw.conditional.predictor import ALL, Coefficient
from sucncw.verdict.rows import Rows
from sucncw.verdict.scales import Scale
from sucncw.verdict.terms import ONE, TermKind

Values = Mapping[Coefficient, float]

_MOST_NOISE = 0.2
_NOISE_OFFSET = -3.5  # The prior's centre: 3 % of the most, which is 0.6 % of the rows.
# The precisions of weak normal priors about 0, for standardised responses and terms.
_PRECISIONS = {
    LOCATION: 1e-4,
    LOG_SPREAD: 0.02,
    MEMBERSHIP: 0.003,
    ERROR_SLOPE: 1e-3,
    SKEW: 0.5,
    LOG_TAIL: 1.0,
    SHIFT: 0.5,
    NOISE: 0.5,
}
_TOLERANCE, _MOST_STEPS = 0.02, 60  # Decisions turn on several units of BIC, so a rough maximum will do.
_SURE_PRIOR = 0.9  # the mean largest prior from which the clusters are taken to be the covariates' groups
_NARROW_STRETCH = 1.5  # A log spread this far below its median may be shrinking onto a few rows.


def intercept(parameter: str, response: int = 0, cluster: int = ALL) -> Coefficient:
    return Coefficient(parameter, response, ONE, cluster)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model at its maximum."""

    rows: Rows
    scales: tuple[Scale, ...]
    estimate: Estimate

    @classmethod
    def fit(cls, rows: Rows, scales: Sequence[Scale], k: int, start: Values) -> "Candidate":
        """The model that has just the coefficients of `start`, from those values."""
        start = {intercept(NOISE): 0.0, **start}
        skewed = {one.response for one in start if one.parameter in SHAPE}
        noise_log_density = np.sum([response.noise_log_density for response in rows.responses], axis=0)
        mixture = Mixture(
            [scale.outcome(m in skewed) for m, scale in enumerate(scales)],
            k,
            list(start),
            rows.term_values,
            rows.weights,
            np.array([_PRECISIONS[one.parameter] for one in start]),
            Noise(noise_log_density, _MOST_NOISE, _NOISE_OFFSET),
        )
        top = maximise(mixture, np.array(list(start.values())), _TOLERANCE, _MOST_STEPS)
        return cls(rows, tuple(scales), Estimate(mixture, top.theta, top.evaluation))

    def refit(self, start: Values) -> "Candidate":
        return Candidate.fit(self.rows, self.scales, self.k, start)

    @property
    def k(self) -> int:
        return self.estimate.mixture.k

    @property
    def values(self) -> dict[Coefficient, float]:
        return self.estimate.values

    @property
    def loglik(self) -> float:
        return self.estimate.loglik

    @property
    def sizes(self) -> np.ndarray:
        """(K,) the weight of the rows in each cluster."""
        return self.estimate.sizes

    @property
    def posterior(self) -> np.ndarray:
        """(K, n); what is left to 1 is a row's probability of being noise."""
        return self.estimate.evaluation.posterior

    @property
    def priors(self) -> np.ndarray:
        """(K, n) given the covariates alone, or (K, 1) if they are constant."""
        return self.estimate.evaluation.priors

    @property
    def locations(self) -> np.ndarray:
        """(M, K, n)"""
        return self.estimate.evaluation.component.locations

    @property
    def residuals(self) -> np.ndarray:
        """(M, K, n)"""
        return self.estimate.evaluation.component.errors

    @property
    def log_spreads(self) -> np.ndarray:
        """(M, K, n), or (M, K, 1) if they are constant."""
        return self.estimate.evaluation.component.log_spreads.clip(*LOG_SPREAD_LIMITS)

    @cached_property
    def n_params(self) -> int:
        """The coefficients, with the knots and the scales that were chosen to suit the rows."""
        chosen = sum(one.term.df - 1 for one in self.values) + sum(scale.df for scale in self.scales)
        return len(self.values) + chosen - self._n_given_by_groups

    @property
    def _n_given_by_groups(self) -> int:
        """The coefficients of membership that are not charged, where it depends on groups in the covariates.

        The groups' indicators add up to one, so the K - 1 intercepts are redundant. And where the clusters simply are
        the groups, the covariates alone have marked them out: only the shares of any further clusters are charged.
        """
        on_groups = [one for one in self.values if one.term.kind is TermKind.COVARIATE_GROUP]
        if not on_groups:
            return 0
        if self.priors.max(axis=0).mean() < _SURE_PRIOR:
            return self.k - 1
        n_groups = len({one.term for one in on_groups})
        return self.k - 1 + len(on_groups) - max(0, self.k - n_groups)

    @cached_property
    def bic(self) -> float:
        """-2 loglik + n_params log n, plus two penalties for chance gains that a count of parameters misses."""
        return -2 * self.loglik + self.n_params * self.rows.penalty + self._narrowness_penalty + self._selection_penalty

    @property
    def _selection_penalty(self) -> float:
        """2 log C(p, d), for choosing the d slopes that differ between clusters among the p on offer.

        Of many slopes, one differs by chance. This is the term of the extended BIC (Chen and Chen 2008).
        """
        differing = {
            (one.parameter, one.response, one.term)
            for one in self.values
            if one.cluster != ALL and one.term.kind not in (TermKind.INTERCEPT, TermKind.COVARIATE_GROUP)
        }
        offered = sum(map(len, self.rows.equations)) + len(self.rows.sources)
        return 2 * math.log(math.comb(offered, min(len(differing), offered // 2)))

    @property
    def _narrowness_penalty(self) -> float:
        """Takes back what a narrow cluster, or a narrow stretch of one, can gain by chance.

        A line of c coefficients can be laid close to about 2 c rows of any table. Each such row then gains log(s / s_k)
        in log-likelihood, where s_k is its cluster's median spread and s the geometric mean over the clusters. So a
        cluster of n_k rows pays 2 min(n_k, 2 c) log(s / s_k), if that is positive, and only 10 c / n_k of it where it
        has more than 10 c rows. Likewise, where a spread that follows the covariates falls below exp(-1.5) times its
        median, the 2 c rows that gain most from that pay it back.
        """
        counts = np.zeros((len(self.scales), self.k))  # c, for each response and cluster
        for one in self.values:
            if one.parameter in (LOCATION, ERROR_SLOPE):
                counts[one.response, slice(None) if one.cluster == ALL else one.cluster] += 1
        log_spreads, sizes = self.log_spreads, self.sizes
        medians = np.median(log_spreads, axis=2)  # (M, K)
        narrowness = np.maximum((medians @ sizes)[:, None] / (sizes.sum() + 1e-9) - medians, 0)
        chance_rows = np.minimum(sizes, 2 * counts) * np.minimum(1, 10 * counts / (sizes + 1e-9))
        gains = (np.maximum(medians[..., None] - log_spreads - _NARROW_STRETCH, 0) * self.posterior).sum(axis=1)
        of_stretches = sum(np.sort(own)[-2 * int(c.sum()) :].sum() for own, c in zip(gains, counts, strict=True))
        return float(2 * ((chance_rows * narrowness).sum() + of_stretches))

    def worth(self, contrasts: Sequence[np.ndarray]) -> float:
        """The BIC that would be lost by making these contrasts zero: Wald's statistic, less log n for each.

        It is negative if they are not worth their parameters.
        """
        effective = [contrast for contrast in contrasts if contrast.any()]
        if not effective:
            return -math.inf
        return self.estimate.wald(effective) - len(effective) * self.rows.penalty

    def difference(self, coefficient: Coefficient, a: int, b: int) -> np.ndarray:
        """The contrast for a coefficient in cluster a less that in cluster b."""
        return self.estimate.selector(coefficient, a) - self.estimate.selector(coefficient, b)

    def by_cluster(self, parameter: str = LOCATION) -> list[Coefficient]:
        """The coefficients of a parameter that are not common to all clusters, each under its common name."""
        own = (one.common for one in self.values if one.parameter == parameter and one.cluster != ALL)
        return list(dict.fromkeys(own))
