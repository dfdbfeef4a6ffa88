"""Grouped rows, seen through the residuals of the best single regression, so that its curves make no classes."""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sucncw.conditional.robust import centre_and_spread, least_squares
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.dependence import dependence
from sucncw.verdict.partitions import engine_partition
from sucncw.verdict.rows import Rows
from sucncw.verdict.terms import ONE

_OUTLYING = 3.0  # deviations from its cluster's line, beyond which a row pulls no further
_WIDE_INTERCEPTS = 1.0  # the variance of the groups' intercepts, over that of the rows about them


class Cluster(NamedTuple):
    """One cluster of groups, with its regression of the residuals."""

    weights: np.ndarray  # (G,) of each group in it
    lines: np.ndarray  # (M, n)
    spreads: np.ndarray  # (M, 1)
    coef: list[np.ndarray]
    covariances: list[np.ndarray]  # of `coef`, (C, C) each


@dataclass(frozen=True, eq=False)
class Panel:
    """M counts only the responses with more than two values."""

    rows: Rows
    units: np.ndarray  # (n,) each row's group
    used: list[int]  # those responses
    columns: list[np.ndarray]  # (C, n) for each: the intercept and its terms
    residuals: np.ndarray  # (M, n) standardised
    spreads: np.ndarray  # (M, n) of the single regression

    @classmethod
    def of(cls, rows: Rows, single: Candidate) -> "Panel":
        assert rows.units is not None
        used = [m for m, response in enumerate(rows.responses) if response.n_values > 2]
        columns = [rows.matrix([ONE, *rows.own_terms[m]]) for m in used]
        residuals = np.array([(one / centre_and_spread(one)[1]).clip(-30, 30) for one in single.residuals[used, 0]])
        return cls(rows, rows.units, used, columns, residuals, np.exp(single.log_spreads[used, 0]))

    @cached_property
    def sizes(self) -> np.ndarray:
        """(G,) each group's rows."""
        return np.bincount(self.units)

    @cached_property
    def weights(self) -> np.ndarray:
        """(G,) each group's sampling weight."""
        return self._means(self.rows.sampling)

    def _means(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.units, values) / self.sizes

    def dependence(self) -> float:
        """The largest intraclass correlation of a response."""
        pairs = zip(self.columns, self.residuals, strict=True)
        return max((dependence(self.units, x.T, values.clip(-4, 4)) for x, values in pairs), default=0.0)

    def without_random_intercepts(self) -> "Panel | None":
        """Less the share 1 - (1 + m r)^(-1/2) of each group's mean, which makes its m rows independent under a random
        intercept with r times the errors' variance (Fuller and Battese 1973). None where r < 1, as such intercepts hide
        nothing. r is estimated from the analysis of variance.
        """
        means = np.array(list(map(self._means, self.residuals)))
        df_within = max(len(self.units) - len(self.sizes), 1)
        within = ((self.residuals - means[:, self.units]) ** 2).sum(axis=1) / df_within
        ratio = np.max(means.var(axis=1) / (within + 1e-12)) - np.mean(1 / self.sizes)
        if ratio < _WIDE_INTERCEPTS:
            return None
        shares = 1 - (1 + self.sizes * ratio) ** -0.5

        def less_means(values: np.ndarray) -> np.ndarray:
            return np.array([one - (shares * self._means(one))[self.units] for one in values])

        residuals = np.array([one / centre_and_spread(one)[1] for one in less_means(self.residuals)])
        columns = [np.vstack([x[:1], *less_means(x[1:])]) for x in self.columns]
        return dataclasses.replace(self, residuals=residuals, columns=columns)

    def mixture(self, k: int) -> tuple[list[Cluster], float] | None:
        """The engine's k clusters of whole groups under t errors, and their BIC."""
        names = [self.rows.equations[m] for m in self.used]
        columns = {name: x[j] for own, x in zip(names, self.columns, strict=True) for j, name in enumerate(own, 1)}
        found = engine_partition(list(self.residuals), columns, names, k, groups=self.units, errors="t")
        if found is None:
            return None
        return [self.cluster(self._means(own) * self.weights) for own in found.members], found.bic

    def cluster(self, weights: np.ndarray) -> Cluster:
        """From each group's weight (G,) in it."""
        by_row = weights[self.units] + 1e-9
        coef, spreads = zip(*map(least_squares, self.columns, self.residuals, itertools.repeat(by_row)), strict=True)
        covariances = [s**2 * np.linalg.pinv((x * by_row) @ x.T) for s, x in zip(spreads, self.columns, strict=True)]
        lines = np.array([own @ x for own, x in zip(coef, self.columns, strict=True)])
        return Cluster(weights, lines, np.array(spreads)[:, None], list(coef), covariances)

    def _errors(self, a: Cluster, b: Cluster) -> tuple[np.ndarray, np.ndarray]:
        """(M, n) each row's error from its own of the two clusters, and (n,) whether that is `b`."""
        is_in_b = (b.weights > a.weights)[self.units]
        return self.residuals - np.where(is_in_b, b.lines, a.lines), is_in_b

    def positions(self, a: Cluster, b: Cluster) -> tuple[np.ndarray, np.ndarray]:
        """Each group's generalised least-squares estimate of t in y = a + t (b - a), and its variance."""
        errors, is_in_b = self._errors(a, b)
        reach = _OUTLYING * np.maximum(a.spreads, b.spreads)
        errors, weights = errors.clip(-reach, reach), (a.weights + b.weights)[self.units]
        covariance = (errors * weights) @ errors.T / weights.sum() + 1e-9 * np.eye(len(errors))
        gaps = b.lines - a.lines
        weighted_gaps = np.linalg.solve(covariance, gaps)
        precision = np.bincount(self.units, (weighted_gaps * gaps).sum(axis=0)) + 1e-9
        from_a = errors + is_in_b * gaps
        return np.bincount(self.units, (weighted_gaps * from_a).sum(axis=0)) / precision, 1 / precision

    def log_spreads(self, a: Cluster, b: Cluster) -> np.ndarray:
        """Each group's log mean absolute error, beyond the spread that the covariates explain."""
        return np.log(self._means(np.abs(self._errors(a, b)[0] / self.spreads).sum(axis=0)) + 1e-9)

    def differing(self, clusters: list[Cluster]) -> dict[str, list[str]]:
        """As `Assessment.differing`. A Wald statistic must exceed log G + 2 log p: what BIC asks with the G groups as
        its units, and the price of picking one among p parameters.
        """
        named: dict[str, list[str]] = {}
        threshold = math.log(self.weights.sum()) + 2 * math.log(sum(map(len, self.columns)) + len(self.used))
        for place, m in enumerate(self.used):
            names = self.rows.equations[m]
            contrasts = np.eye(1 + len(names))  # The level is taken where the regressors are 0, not at their centres.
            contrasts[0, 1:] = [-self.rows.variables[name].centre / self.rows.variables[name].spread for name in names]
            found = [self._estimates(cluster, place, contrasts) for cluster in clusters]
            differs = [(a - b) ** 2 > threshold * (u + v) for (a, u), (b, v) in itertools.combinations(found, 2)]
            if words := np.array(["level", *names, "spread"])[np.any(differs, axis=0)].tolist():
                named[str(self.rows.responses[m].name)] = words
        return named

    def _estimates(self, cluster: Cluster, m: int, contrasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients and the log spread, with the larger of their model variances and the sandwich by group."""
        spread, weights = cluster.spreads[m, 0], cluster.weights[self.units]
        errors = ((self.residuals[m] - cluster.lines[m]) / spread).clip(-_OUTLYING, _OUTLYING)
        on_coef = contrasts @ cluster.covariances[m] @ self.columns[m] * errors / spread
        on_spread = (errors**2 - np.average(errors**2, weights=weights)) / (2 * weights.sum())
        influences = np.vstack([on_coef, on_spread]) * weights
        by_model = np.r_[np.diag(contrasts @ cluster.covariances[m] @ contrasts.T), 1 / weights.sum()]
        by_group = [(np.bincount(self.units, row) ** 2).sum() for row in influences]
        return np.r_[contrasts @ cluster.coef[m], math.log(spread)], np.maximum(by_model, by_group)
