"""Clusters that are not there: one regression with skew, a curve or a funnel, as BIC and the verdict see it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sucncw.model.fitting import fit_spec
from sucncw.model.specification.spec import Spec
from sucncw.teaching.demos.scenes import EQUATION, Picture, picture
from sucncw.verdict.api import assess
from sucncw.verdict.result import Assessment

COUNTS = (1, 2, 3)
_ROWS, _STARTS = 300, 20


class Dials(NamedTuple):
    """Each from 0 to 1. Only `split` makes real groups."""

    skew: float = 0.0
    curve: float = 0.0
    funnel: float = 0.0
    split: float = 0.0


class Outcome(NamedTuple):
    bics: list[float]  # for each of COUNTS
    picture: Picture  # of the best by BIC
    judged: Assessment


def rows(dials: Dials) -> pd.DataFrame:
    """Shuffled normal scores: no stray row blurs the lesson, and the points move smoothly as a dial turns."""
    x = ndtri((np.arange(_ROWS) + 0.5) / _ROWS)
    errors = np.random.default_rng(0).permutation(x)
    if dials.skew:
        errors = np.exp(dials.skew * errors)
        errors = (errors - errors.mean()) / errors.std()
    side = np.where(np.arange(_ROWS) % 2, 1.0, -1.0)
    mean = 1.2 * x + dials.curve * (x**2 - 1) + dials.split * side * (2.5 + x)
    return pd.DataFrame({"x": x, "y": mean + np.exp(0.6 * dials.funnel * x) * errors})


@lru_cache(128)
def outcome(dials: Dials) -> Outcome:
    table = rows(dials)
    fits = [fit_spec(table, Spec(EQUATION, k, errors="normal", starts=_STARTS)) for k in COUNTS]
    best = min(fits, key=lambda fit: fit.bic)
    return Outcome([fit.bic for fit in fits], picture(best, best.core.assignment.nearest + 1), assess(best))
