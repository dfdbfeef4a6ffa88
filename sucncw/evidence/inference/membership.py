"""Intervals for the odds ratios of the predictors of membership."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from sucncw.model.cautions.study import separating
from sucncw.model.results.fit import Fit


class Odds(NamedTuple):
    """`fit.membership_coef` and its standard errors. Without predictors it has no rows."""

    estimates: pd.DataFrame
    errors: np.ndarray
    freedom: float
    separated: bool

    @classmethod
    def of(cls, fit: Fit, errors: np.ndarray) -> "Odds":
        design = fit.core.design
        units = design.size if fit.spec.group is None else design.n_groups
        freedom = max(units / design.study.design_effect - 1 - design.n_predictors, 1.0)
        estimates = fit.membership_coef if design.predictors else fit.membership_coef.iloc[:0]
        return cls(estimates, errors.reshape(len(estimates)), freedom, bool(separating(fit.core).any()))

    def table(self, level: float, marked: np.ndarray) -> pd.DataFrame:
        """`marked` (K,) are the clusters whose intervals are unreliable."""
        estimates, clusters = self.estimates["estimate"].to_numpy(), self.estimates["cluster"].to_numpy(int)
        reach = stdtrit(self.freedom, 0.5 + level / 2) * self.errors
        with np.errstate(over="ignore"):
            return self.estimates.assign(
                std_error=self.errors,
                ci_low=np.exp(estimates - reach),
                ci_high=np.exp(estimates + reach),
                p_value=2 * stdtr(self.freedom, -np.abs(estimates) / self.errors),
                unreliable=marked[clusters - 1] | marked[0] | self.separated,
            )


def find_odds(fit: Fit, covariance: np.ndarray) -> Odds:
    """`covariance` (1 + W, K, K) is in the units of `membership_picks`. Odds held at their bound get no error."""
    if not (predictors := fit.core.design.predictors):
        return Odds.of(fit, np.empty(0))
    variances, bounded = np.einsum("gkk->kg", covariance)[1:], separating(fit.core)
    known = (variances > 0) & ~np.r_[bounded.any(), bounded]
    return Odds.of(fit, np.sqrt(np.where(known, variances, np.nan)) / np.r_[1.0, predictors.scale])
