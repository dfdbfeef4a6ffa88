"""Tables with a study design and a known truth. Cluster 1 has the line 1 + x, and cluster 2 the line 4 - x."""

import numpy as np
import pandas as pd
from scipy.special import expit

LINES = np.array([[1.0, 1.0], [4.0, -1.0]])
ODDS = np.array([-0.4, 1.0])  # of cluster 2, and their slope on z
SECOND = np.array([[0.0, 1.0], [3.0, 0.5]])  # the lines of y2
FIXED = {"covariates": "fixed", "errors": "normal"}


def _responses(rng, kinds, x, spread=0.6):
    return LINES[kinds, 0] + LINES[kinds, 1] * x + spread * rng.normal(size=len(x))


def grouped(rng, people=60, visits=5):
    """Each person also has a level of their own, which the model lacks."""
    person = np.repeat(np.arange(people), visits)
    kinds, x = (rng.random(people) < 0.4).astype(int)[person], rng.normal(size=len(person))
    y = _responses(rng, kinds, x) + rng.normal(0, 0.4, people)[person]
    return pd.DataFrame({"id": person, "x": x, "y": y}), kinds, {"equations": "y ~ x | id", **FIXED}


def weighted(rng, n=1200):
    """Rows with a high response are sampled more often, so an unweighted fit is biased."""
    kinds, x = (rng.random(n) < 0.4).astype(int), rng.normal(size=n)
    y = _responses(rng, kinds, x)
    chances = 0.15 + 0.5 * expit(2 * (y - LINES[kinds, 0] - LINES[kinds, 1] * x))
    drawn = rng.random(n) < chances
    table = pd.DataFrame({"x": x, "y": y, "w": 1 / chances})[drawn]
    return table, kinds[drawn], {"equations": "y ~ x", "weights": "w", **FIXED}


def incomplete(rng, n=300):
    """Three rows in ten lack x or y, more often where y2 is high: missing at random, but not completely."""
    kinds, x = (rng.random(n) < 0.4).astype(int), rng.normal(size=n)
    y = _responses(rng, kinds, x)
    y2 = SECOND[kinds, 0] + SECOND[kinds, 1] * x + 0.6 * (y - LINES[kinds, 0] - LINES[kinds, 1] * x)
    y2 += rng.normal(0, 0.4, n)
    gaps, in_x = rng.random(n) < 0.6 * expit(y2 - np.median(y2)), rng.random(n) < 0.3
    table = pd.DataFrame({"x": np.where(gaps & in_x, np.nan, x), "y": np.where(gaps & ~in_x, np.nan, y), "y2": y2})
    return table, kinds, {"equations": "y + y2 ~ x", "errors": "normal", "missing": "model"}


def predicted(rng, n=400):
    z, x = rng.normal(size=(2, n))
    kinds = (rng.random(n) < expit(ODDS[0] + ODDS[1] * z)).astype(int)
    table = pd.DataFrame({"x": x, "z": z, "y": _responses(rng, kinds, x)})
    return table, kinds, {"equations": "y ~ x", "membership": ["z"], **FIXED}


def controlled(rng, n=300):
    """The control c has the coefficient 0.5 in both clusters."""
    kinds, (x, c) = (rng.random(n) < 0.4).astype(int), rng.normal(size=(2, n))
    table = pd.DataFrame({"x": x, "c": c + 0.5 * x, "y": _responses(rng, kinds, x) + 0.5 * (c + 0.5 * x)})
    return table, kinds, {"equations": "y ~ x + c", "common": ["c"], **FIXED}


def _panel(rng, people, visits, levels, slopes, curve=0.0, spreads=1.0, apart=0.0):
    person = np.repeat(np.arange(people), visits)
    x = rng.normal(size=len(person)) + rng.normal(0, apart, people)[person]
    levels, slopes, spreads = (np.broadcast_to(own, people)[person] for own in (levels, slopes, spreads))
    y = levels + slopes * x + curve * x**2 + spreads * rng.normal(size=len(x))
    return pd.DataFrame({"id": person, "x": x, "y": y}), {"equations": "y ~ x | id", **FIXED}


def _two(rng, people, first, second):
    return np.where(rng.random(people) < 0.4, second, first)


def _course(rng, levels, slopes, dropout=0.0):
    """Eight weeks a person, or fewer for those who drop out."""
    person, week = np.divmod(np.arange(8 * len(levels)), 8)
    table = pd.DataFrame({"id": person, "x": week, "y": levels[person] + slopes[person] * week})
    stays = week < np.where(rng.random(len(levels)) < dropout, rng.integers(1, 8, len(levels)), 8)[person]
    return table.assign(y=table["y"] + rng.normal(0, 2, len(week)))[stays], {"equations": "y ~ x | id", **FIXED}


def _omitted(rng, n=400):
    x, z = rng.normal(size=(2, n))
    table = pd.DataFrame({"x": x, "z": z, "y": x + 2 * z + x * z + rng.normal(0, 0.5, n)})
    return table, {"equations": "y ~ x", "membership": ["z"], **FIXED}


def _uneven(rng, n=600):
    x = rng.normal(size=n)
    table = pd.DataFrame({"x": x, "y": x + rng.exponential(size=n), "w": rng.lognormal(0, 0.8, n)})
    return table, {"equations": "y ~ x", "weights": "w", **FIXED}


ONE_REGRESSION = {
    "groups alike": lambda rng: _panel(rng, 60, 5, 0.0, 1.0),
    "normal levels": lambda rng: _panel(rng, 60, 5, rng.normal(0, 1, 60), 1.0),
    "faint normal levels": lambda rng: _panel(rng, 150, 3, rng.normal(0, 0.5, 150), 1.0),
    "skewed levels": lambda rng: _panel(rng, 100, 6, rng.exponential(1.2, 100), 1.0),
    "uniform levels": lambda rng: _panel(rng, 80, 6, rng.uniform(-2, 2, 80), 1.0),
    "normal levels and slopes": lambda rng: _panel(rng, 60, 8, rng.normal(0, 1, 60), rng.normal(1, 0.7, 60)),
    "twelve long groups": lambda rng: _panel(rng, 12, 80, rng.normal(0, 3, 12), rng.normal(1, 1, 12)),
    "a curve across groups": lambda rng: _panel(rng, 60, 5, 0.0, 1.0, curve=0.5, apart=2.0),
    "wide levels": lambda rng: _course(rng, rng.normal(0, 8, 60), np.ones(60)),
    "wide levels, normal slopes": lambda rng: _course(rng, rng.normal(0, 8, 60), rng.normal(0, 1, 60)),
    "wide levels, even slopes": lambda rng: _course(rng, rng.normal(0, 8, 60), rng.uniform(-1.5, 1.5, 60)),
    "wide levels, dropouts": lambda rng: _course(rng, rng.exponential(8, 80), rng.normal(0, 0.6, 80), 0.5),
    "an omitted predictor": _omitted,
    "uneven weights, skewed errors": _uneven,
}
TWO_REGRESSIONS = {
    "two levels of groups": lambda rng: _panel(rng, 60, 6, _two(rng, 60, 0.0, 2.0), 1.0),
    "two slopes of groups": lambda rng: _panel(rng, 60, 6, 0.0, _two(rng, 60, 1.0, -1.0)),
    "two spreads of groups": lambda rng: _panel(rng, 60, 12, 0.0, 1.0, spreads=_two(rng, 60, 1.0, 4.0)),
    "two slopes under wide levels": lambda rng: _course(
        rng, rng.normal(0, 8, 60), rng.normal(_two(rng, 60, 0, 2), 0.25)
    ),
    "the same with dropouts": lambda rng: _course(rng, rng.normal(0, 5, 80), _two(rng, 80, 0.0, 2.0), 0.3),
    **{make.__name__: lambda rng, make=make: make(rng)[::2] for make in (grouped, weighted, incomplete, predicted)},
}
