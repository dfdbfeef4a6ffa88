"""Checks on a fit: normality, explained variation, certainty of assignment, and who is in each cluster."""

from functools import cached_property

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.evidence import profiles
from sucncw.evidence.mardia import mardia
from sucncw.evidence.profile_test import ProfileTest, find_profile_test
from sucncw.evidence.support.separation import mean_posteriors
from sucncw.files.columns import column
from sucncw.model.results.fit import Fit, require_fit

CONFIDENT = 0.9  # the probability from which a row's cluster counts as certain


def diagnose(fit: Fit, *, typical_only: bool = False) -> "Diagnostics":
    """The diagnostics of a fit. With `typical_only`, Mardia's tests and R-squared leave out atypical rows."""
    require_fit(fit, "diagnose")
    return Diagnostics(fit, typical_only)


class Diagnostics:
    """What `diagnose` returns. Each table is computed when it is first read, and omits trimmed rows.

    Mardia's tests, the Q-Q positions and R-squared also omit incomplete rows.
    """

    def __init__(self, fit: Fit, typical_only: bool = False) -> None:
        self._fit = fit
        self._assignment = assignment = fit.core.assignment
        self._counted = (assignment.codes == 0 if typical_only else assignment.kept) & fit.core.design.complete[1]
        self._factors = {"xy"[factor]: factor for factor, size in enumerate(fit.core.design.dims) if size}

    def __repr__(self) -> str:
        return f"<Diagnostics of {self._fit!r}>"

    @property
    def bonferroni_level(self) -> float:
        """0.05 / K: judged at this level, each test errs in some cluster at most 5 % of the time."""
        return 0.05 / self._fit.k

    @cached_property
    def mardia(self) -> pd.DataFrame:
        """Mardia's tests, a row for each cluster and part: `x` the covariates, `y` the residuals.

        `rejected` says whether either p-value is below `bonferroni_level`. A cluster with too few rows has
        missing values.
        """
        fit, design = self._fit, self._fit.core.design
        fit.core.require_elliptical("Mardia's test of normality")
        samples = {"x": design.raw[:, design.spans[0]], "y": fit.residuals.to_numpy()[design.rows]}
        tests, rows = [], np.arange(design.n_rows)
        if design.study.counts is not None:
            rows = design.repeated(limits.MAX_ROWS, np.random.default_rng(fit.spec.seed))[1]
        for cluster in range(fit.k):
            members = rows[(self._counted & (self._assignment.nearest == cluster))[rows]]
            for part in self._factors:
                where = {"cluster": cluster + 1, "part": part, "rows": len(members)}
                tests.append(where | mardia(samples[part][members])._asdict())
        table = pd.DataFrame(tests)
        smaller = table[["skewness_p", "kurtosis_p"]].min(axis=1).astype("Float64")
        return table.assign(rejected=smaller < self.bonferroni_level)

    @cached_property
    def expected_distances(self) -> pd.DataFrame:
        """For each of `fit.distances`, the model's quantile at its rank in its cluster: a Q-Q plot's x axis."""
        fit, elliptical = self._fit, self._fit.core.require_elliptical("The Q-Q plot of distances")
        tails = elliptical.state.tails
        expected = np.full((fit.n_rows, len(self._factors)), np.nan)
        for cluster in range(fit.k):
            own = self._assignment.kept & (self._assignment.nearest == cluster)
            members = np.flatnonzero(own & fit.core.design.complete[1])
            for place, factor in enumerate(self._factors.values()):
                ranked = members[np.argsort(elliptical.distances[factor, cluster, members], kind="stable")]
                d, weights = fit.core.design.dims[factor], fit.core.scores.weights[ranked]
                levels = (weights.cumsum() - weights / 2) / weights.sum()
                expected[ranked, place] = fit.spec.family.quantiles(tails[:, factor, cluster], d, levels)
        return self._assignment.frame(expected, list(self._factors))

    @cached_property
    def r_squared(self) -> pd.DataFrame:
        """Cluster by response: 1 less the residual over the total sum of squares, weighted by the posterior."""
        fit, design = self._fit, self._fit.core.design
        observed = design.raw[self._counted, design.spans[1]]
        fitted = fit.core.backend.fitted_values(design)
        shares = np.full((fit.k, len(design.responses)), np.nan)
        for cluster, weights in enumerate((fit.core.scores.posterior * fit.core.scores.weights)[:, self._counted]):
            if weights.any():
                total = weights @ (observed - np.average(observed, axis=0, weights=weights)) ** 2
                residual = weights @ (observed - fitted[cluster].T[self._counted]) ** 2
                shares[cluster] = 1 - residual / np.where(total > 0, total, np.nan)
        return pd.DataFrame(shares, fit.clusters.index, design.responses)

    @cached_property
    def uncertainty(self) -> pd.Series:
        """For each row, the probability that it belongs to another cluster than its own."""
        doubt = np.where(self._assignment.kept, 1 - self._fit.core.scores.posterior.max(axis=0), np.nan)
        return pd.Series(self._assignment.spread(doubt), self._fit.data.index, name="uncertainty")

    @cached_property
    def assignment(self) -> pd.DataFrame:
        """A row a cluster: its rows, their mean probability of it, and how many have one below 0.9."""
        scores, counts = self._fit.core.scores, self._fit.core.design.study.counts
        unsure = (scores.posterior.max(axis=0) < CONFIDENT) * (scores.kept if counts is None else scores.weights)
        return self._fit.clusters[["rows"]].assign(
            mean_probability=mean_posteriors(scores),
            uncertain_rows=np.bincount(self._assignment.nearest, unsure, self._fit.k).round().astype(int),
        )

    def profile(self, name: str, *, categorical: bool | None = None) -> pd.DataFrame:
        """A column of the data by cluster, with the trimmed rows as cluster 0.

        Levels are counted, and amounts get rows, mean, sd, min, q1, median, q3 and max. By default a number
        column with at most 12 different values, such as a month, is read as levels.
        """
        return profiles.profile(self._fit.labels, column(self._fit.data, str(name)), categorical)

    def profile_test(self, name: str, *, categorical: bool | None = None) -> ProfileTest:
        """Whether the clusters differ in a column outside the model, allowing for rows that are unsure of theirs.

        Unlike `profile`, it honours weights, counts and groups.
        """
        return find_profile_test(self._fit.core, str(name), categorical)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Each unbroken run of one cluster along the table: cluster, first_row, last_row (from 1) and rows."""
        kept = self._assignment.kept
        return profiles.runs(self._assignment.nearest[kept] + 1, self._assignment.rows[kept])
