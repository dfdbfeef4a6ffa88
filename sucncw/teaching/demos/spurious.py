"""A few rows that happen to lie on one line, and the bound that stops them from becoming a cluster."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sucncw.evidence.agreement import ari
from sucncw.model.estimation.estimate import estimate
from sucncw.model.fitting import fit_spec
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.teaching.demos.scenes import EQUATION, Line, Picture, picture, sample_lines
from sucncw.teaching.simulation import Sample

BOUNDS = (1, 4, 16, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000)
ALIGNED = 7
_ROWS = 50
_LINES = [Line(5.0, 8.0, 0.5, 2.2, 0.5), Line(5.0, 4.0, 0.5, 2.2, 0.5)]
_SPEC = Spec(EQUATION, covariates="fixed", errors="normal")


class Outcome(NamedTuple):
    picture: Picture
    loglik: float
    variance_ratio: float
    smallest: int  # rows in the smaller cluster
    ari: float  # with the two true groups

    @property
    def is_spurious(self) -> bool:
        return self.smallest < 2 * ALIGNED


@cache
def _groups() -> Sample:
    return sample_lines(_LINES, _ROWS, seed=0)


@cache
def rows() -> pd.DataFrame:
    """Two groups, then the aligned rows."""
    x = np.linspace(2.0, 7.0, ALIGNED)
    aligned = pd.DataFrame({"x": x, "y": 12.0 - 1.2 * x + 4e-4 * (-1) ** np.arange(ALIGNED)})
    return pd.concat([_groups().data, aligned], ignore_index=True)


@cache
def _spurious_fit() -> Fit:
    return fit_spec(rows(), _SPEC, np.repeat([1, 2], [_ROWS, ALIGNED]))


def unbounded() -> Outcome:
    """The maximum at the aligned rows."""
    return _outcome(_spurious_fit())


@lru_cache(len(BOUNDS))
def bounded(bound: float) -> Outcome:
    """The best maximum under a bound. The spurious one is among its starts."""
    spec, spurious = _SPEC.replace(c_y=bound), _spurious_fit()
    return _outcome(
        Fit(
            rows(),
            spec,
            estimate(spurious.core.design, spec, warm=[spurious.core.require_elliptical("This demo").solution]),
        )
    )


def _outcome(fit: Fit) -> Outcome:
    variances, truth = fit.core.require_elliptical("This demo").parameters.cov_y.ravel(), _groups().labels.to_numpy()
    drawn = picture(fit, truth)
    ratio, smallest = variances.max() / variances.min(), int(fit.clusters["rows"].min())
    return Outcome(drawn, fit.loglik, ratio, smallest, ari(drawn.clusters[:_ROWS], truth))
