"""The uncertainty of a fit's coefficients, and the intervals and tests that follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc, stdtr, stdtrit

from sucncw.errors import SucncwError
from sucncw.evidence.inference.membership import Odds
from sucncw.model.results.display import Plotted
from sucncw.model.results.fit import Fit
from sucncw.model.results.names import UNNAMED, Names
from sucncw.model.specification.spec import number, one_of, whole_number

METHODS = ("information", "sandwich", "bootstrap")
LEVEL = 0.95


def check_level(level: object) -> float:
    return number(level, "level", 0.5, 0.999999, "a share of 0.5 or more and below 1, such as 0.95 for 95 %")


def check_uncertainty(fit: Fit, given: object) -> None:
    if given is not None and not (isinstance(given, Uncertainty) and given._estimates.equals(fit.coef)):
        raise SucncwError("uncertainty is not that of this fit. Pass the result of sucncw.uncertainty(fit).")


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Plotted):
    """What `sucncw.uncertainty` finds. All of it is conditional on the chosen model.

    Attributes:
        method: "information", "sandwich" or "bootstrap".
        notes: what a reader should know before trusting the figures.
        replicates, failed, seed: the bootstrap's resamples, how many of them gave no fit, and its seed; else 0.
    """

    _estimates: pd.DataFrame  # `fit.coef`: K runs of the same G coefficients
    _errors: np.ndarray  # (K, G) NaN where there is none
    _correlations: np.ndarray  # (G, K, K)
    method: str
    notes: list[str]
    _freedom: np.ndarray  # (K, G) of the t distributions
    _marked: np.ndarray  # (K,) True where the intervals are unreliable
    _odds: Odds
    replicates: int = 0
    failed: int = 0
    seed: int = 0
    _names: Names = field(default=UNNAMED, kw_only=True)

    def __repr__(self) -> str:
        return f"<Uncertainty: {self.description}>"

    @property
    def unreliable(self) -> list[int]:
        """The clusters whose intervals and tests should not be trusted. The notes say why."""
        return (np.flatnonzero(self._marked) + 1).tolist()

    @property
    def description(self) -> str:
        """The method in a sentence."""
        if self.method == "bootstrap":
            return (
                f"Standard errors from {self.replicates:,} bootstrap replicates with seed {self.seed},"
                f" of which {self.failed:,} failed."
            )
        source = "the observed information" if self.method == "information" else "the sandwich estimator"
        return f"Standard errors from {source}."

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments with which `infer` or `uncertainty` gives these figures again."""
        resampling = {"replicates": self.replicates, "seed": self.seed} if self.method == "bootstrap" else {}
        return {"method": self.method, **resampling}

    def coef(self, level: float = LEVEL) -> pd.DataFrame:
        """`fit.coef` with std_error, ci_low, ci_high, the two-sided p_value for a coefficient of zero, and
        unreliable, which is True where the interval should not be trusted."""
        level = check_level(level)
        estimates, errors = self._estimates["estimate"].to_numpy(), self._errors.ravel()
        freedom = self._freedom.ravel()
        reach = stdtrit(freedom, 0.5 + level / 2) * errors
        table = self._estimates.assign(
            std_error=errors,
            ci_low=estimates - reach,
            ci_high=estimates + reach,
            p_value=2 * stdtr(freedom, -np.abs(estimates) / errors),
            unreliable=(self._marked[:, None] & ~np.isnan(self._errors)).ravel(),
        )
        table.attrs = {**self.settings, "level": level, "failed": self.failed, "notes": list(self.notes)}
        return table

    def membership(self, level: float = LEVEL) -> pd.DataFrame:
        """`fit.membership_coef` with the columns that `coef` adds. The interval is the odds ratio's, and the
        standard error the estimate's. A fit without predictors of membership gives no rows."""
        return self._odds.table(check_level(level), self._marked)

    def equality(self, clusters: Iterable[int] | None = None) -> pd.DataFrame:
        """Wald's test that a coefficient is the same in all clusters, or in those given.

        A row a coefficient: response, term, chi_square, df, p_value, unreliable. A cluster without a standard error
        for it takes no part, which lowers df. A common coefficient has no test, and one cluster gives no rows.
        """
        k, count = self._errors.shape
        chosen = np.arange(k) if clusters is None else _read_clusters(clusters, k)
        estimates = self._estimates["estimate"].to_numpy().reshape(k, count)
        statistics, freedom = np.full(count, np.nan), np.zeros(count, dtype=int)
        chances, marked = np.full(count, np.nan), np.zeros(count, dtype=bool)
        for g in range(count):
            known = chosen[~np.isnan(self._errors[chosen, g])]
            if len(known) > 1 and (np.ptp(estimates[known, g]) or self._correlations[g].min() < 1 - 1e-9):
                correlations = self._correlations[g][np.ix_(known, known)]
                statistics[g] = _wald(estimates[known, g], self._errors[known, g], correlations)
                freedom[g] = len(known) - 1
                chances[g] = _welch(statistics[g], self._errors[known, g], self._freedom[known, g])
                marked[g] = self._marked[known].any()
        table = self._estimates.loc[: count - 1, ["response", "term"]]
        table = table.assign(chi_square=statistics, df=freedom, p_value=chances, unreliable=marked)
        return table if k > 1 else table.iloc[:0]

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as plain JSON."""
        return {
            "std_errors": to_lists(self._errors),
            "freedom": to_lists(np.where(np.isinf(self._freedom), np.nan, self._freedom)),
            "unreliable": self.unreliable,
            "correlations": self._correlations.tolist(),
            **({"membership_errors": to_lists(self._odds.errors)} if self._odds.errors.size else {}),
            **{name: getattr(self, name) for name in ("method", "notes", "replicates", "failed", "seed")},
        }

    @classmethod
    def from_dict(cls, fit: Fit, stored: Mapping[str, Any]) -> "Uncertainty":
        """Raises KeyError, TypeError or ValueError for anything that `to_dict` cannot have written for this fit."""
        estimates = fit.coef
        count = len(estimates) // fit.k
        first, *others = map(str, stored["notes"])
        if "errors" in stored:  # The first release's form, which has normal quantiles and no marks.
            stored = {**stored, "std_errors": stored["errors"], "freedom": [None] * len(estimates), "unreliable": []}
        errors, freedom = (np.array(stored[name], float).reshape(fit.k, count) for name in ("std_errors", "freedom"))
        if (freedom <= 0).any():
            raise ValueError("degrees of freedom must be positive")
        return cls(
            estimates,
            errors,
            np.array(stored["correlations"], dtype=float).reshape(count, fit.k, fit.k),
            one_of(stored["method"], "method", METHODS),
            [first, *others],
            np.where(np.isnan(freedom), np.inf, freedom),
            np.isin(np.arange(1, fit.k + 1), list(map(int, stored["unreliable"]))),
            Odds.of(fit, np.array(stored.get("membership_errors", []), float)),
            *(int(stored[name]) for name in ("replicates", "failed", "seed")),
            _names=fit.core.names,
        )


def to_lists(values: np.ndarray) -> list[Any]:
    """Nested lists with None for NaN, which JSON lacks."""
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]


def _read_clusters(clusters: Any, k: int) -> np.ndarray:
    given = clusters if isinstance(clusters, Iterable) else [clusters]
    chosen = {whole_number(cluster, "A cluster", 1, k) for cluster in given}
    if len(chosen) < 2:
        raise SucncwError("A test of equality needs two clusters or more. Name them, as in clusters=[1, 2].")
    return np.array(sorted(chosen)) - 1


def _wald(estimates: np.ndarray, errors: np.ndarray, correlations: np.ndarray) -> float:
    """Wald's statistic g' V^-1 g for the differences g from the most precise estimate, whose covariance is V.

    Each difference is taken in units of its own standard error, which keeps V well conditioned.
    """
    base = errors.argmin()
    contrasts = np.eye(len(errors))
    contrasts[:, base] -= errors[base] / errors
    contrasts, gaps = np.delete(contrasts, base, axis=0), np.delete((estimates - estimates[base]) / errors, base)
    variances, axes = np.linalg.eigh(contrasts @ correlations @ contrasts.T)
    return float(((gaps @ axes) ** 2 / variances).sum()) if variances[0] > 1e-12 else np.nan


def _welch(statistic: float, errors: np.ndarray, freedom: np.ndarray) -> float:
    """The p-value of Wald's statistic W by Welch's F approximation, which allows for the errors being estimates.

    For k estimates with shares w of the total precision and degrees of freedom f:

        A = sum((1 - w)^2 / f) / (k^2 - 1)
        W / ((k - 1) (1 + 2 (k - 2) A)) is referred to F(k - 1, 1 / (3 A))
    """
    k, precisions = len(errors), (errors.min() / errors) ** 2
    noise = ((1 - precisions / precisions.sum()) ** 2 / freedom).sum() / (k**2 - 1)
    if noise == 0:
        return float(chdtrc(k - 1, statistic))
    return float(fdtrc(k - 1, 1 / (3 * noise), statistic / (k - 1) / (1 + 2 * (k - 2) * noise)))
