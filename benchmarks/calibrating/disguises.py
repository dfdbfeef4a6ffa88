"""Tables of one regression in disguise, or of several true ones. A design gives a table, equations and labels."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit

Drawn = tuple[pd.DataFrame, list[str], np.ndarray]
Design = Callable[["Dice"], Drawn]

ONE: dict[str, Design] = {}
SEVERAL: dict[str, Design] = {}
SKEWED: dict[str, Design] = {}  # true clusters with skewed errors


class Dice:
    """Draws of n rows, each with mean 0 and variance about 1."""

    def __init__(self, seed, n):
        self.rng, self.n = np.random.default_rng(seed), n

    def normal(self, p=None):
        return self.rng.normal(size=(p, self.n) if p else self.n)

    def flat(self, p=None):
        return self.rng.uniform(-1.7, 1.7, (p, self.n) if p else self.n)

    def gamma(self, shape, p=None):
        return (self.rng.gamma(shape, size=(p, self.n) if p else self.n) - shape) / np.sqrt(shape)

    def lognormal(self, sigma):
        return (np.exp(sigma * self.normal() - sigma**2 / 2) - 1) / np.sqrt(np.expm1(sigma**2))

    def correlated(self, p, rho=0.4):
        return np.sqrt(rho) * self.normal() + np.sqrt(1 - rho) * self.normal(p)

    def labels(self, *shares):
        return self.rng.choice(len(shares), self.n, p=shares)

    def some(self, share):
        return self.rng.permutation(self.n) < round(share * self.n)


def table(x, *responses, labels=None, equations=None, **others):
    columns = {f"x{j}": values for j, values in enumerate(x, 1)} | others
    names = [f"y{m}" for m in range(1, len(responses) + 1)]
    equations = equations or [f"{name} ~ {' + '.join(columns)}" for name in names]
    labels = np.zeros(len(responses[0]), int) if labels is None else labels
    return pd.DataFrame(columns | dict(zip(names, responses, strict=True))), equations, labels


def design(kind):
    def register(function):
        kind[function.__name__.replace("_", " ")] = function
        return function

    return register


def one(name, p, response, covariates="normal"):
    def draw(d):
        x = getattr(d, covariates)(p)
        return table(x, response(d, x))

    ONE[name] = draw


one("lognormal errors", 2, lambda d, x: x[0] - x[1] + d.lognormal(0.9))
one("exponential errors", 1, lambda d, x: x[0] + d.gamma(1))
one("uniform errors", 2, lambda d, x: x[0] + 0.5 * x[1] + d.flat())
one("Cauchy errors", 2, lambda d, x: x[0] + x[1] + 0.5 * d.rng.standard_cauchy(d.n))
one("sine", 1, lambda d, x: np.sin(3 * x[0]) + 0.3 * d.normal(), "flat")
one("hinge", 2, lambda d, x: 3 * np.maximum(x[0] - 0.3, 0) + x[1] + 0.5 * d.normal())
one("step", 2, lambda d, x: 3 * (x[0] > 0.4) + x[1] + 0.6 * d.normal())
one("saturation", 3, lambda d, x: 6 * expit(1.5 * x.sum(axis=0)) + 0.4 * d.normal())
one("larger of two", 2, lambda d, x: 2 * x.max(axis=0) + 0.4 * d.normal())
one("bow-tie spread", 1, lambda d, x: x[0] + (0.2 + np.abs(x[0])) * d.normal())
one("skew, funnel and curve", 3, lambda d, x: x[0] + 0.5 * x[1] ** 2 + np.exp(0.4 * x[2]) * d.gamma(2))
one(
    "8 covariates, products",
    8,
    lambda d, x: x[:5].sum(axis=0) + x[0] * x[5] - 0.5 * x[2] ** 2 + d.gamma(4),
    "correlated",
)
one("gamma GLM", 3, lambda d, x: d.rng.gamma(2, np.exp(0.6 * x[0] - 0.4 * x[1])))
one("proportions", 2, lambda d, x: d.rng.beta(8 * expit(1 + x[0]), 8 * expit(-1 - x[0])))
one("floor at zero", 2, lambda d, x: np.maximum(0.3 + x[0] + 0.5 * x[1] + d.normal(), 0))
one("Poisson", 2, lambda d, x: d.rng.poisson(np.exp(0.5 + 0.7 * x[0] - 0.3 * x[1])))
one("overdispersed counts", 3, lambda d, x: d.rng.poisson(d.rng.gamma(1.2, np.exp(1 + 0.6 * x[0]))))
one("0 or 1", 3, lambda d, x: (d.rng.random(d.n) < expit(1.5 * x[0] - x[1])).astype(float))
one("uneven rating", 2, lambda d, x: 1.0 + np.digitize(x[0] + 0.5 * x[1] + d.normal(), [-2, -1.6, 0.3, 0.7]))
one("scattered outliers", 2, lambda d, x: np.where(d.some(0.08), 12 * d.flat(), x[0] + x[1] + d.normal()))
one("outliers on one side", 2, lambda d, x: x[0] - x[1] + d.normal() + 12 * d.some(0.04))


@design(ONE)
def heaps_at_round_values(d):
    x = d.normal(2)
    y = 40 + 6 * x[0] + 3 * x[1] + 6 * d.normal()
    return table(x, np.where(d.some(0.4), 5 * np.round(y / 5), np.round(y, 1)))


@design(ONE)
def minimum_wage(d):
    x = d.gamma(3, 2)
    wage = np.round(np.exp(2.4 + 0.25 * x[0] + 0.1 * x[1] + 0.4 * d.normal()), 1)
    return table(x, np.log(np.where((wage < 8) & d.some(0.8), 8, wage)))


@design(ONE)
def bad_leverage(d):
    x, bad = d.normal(2), d.some(0.04)
    y = x[0] + x[1] + d.normal()
    return table(x + 7 * bad, np.where(bad, -6 + d.normal(), y))


@design(ONE)
def slope_by_category(d):
    x, site = d.normal(2), d.labels(0.5, 0.3, 0.2)
    return table(x, site + (1 - site) * x[0] + x[1] + 0.6 * d.normal(), site=np.array(list("abc"))[site])


@design(ONE)
def five_skewed_covariates(d):
    x = np.exp(0.8 * d.correlated(5))
    return table(x, x[0] - x[1] + 0.5 * x[2] + d.normal())


@design(ONE)
def three_skewed_responses(d):
    x, shared = d.correlated(4), d.gamma(2)
    y = [x[m] + 0.5 * x[3] + 0.7 * (shared + d.gamma(3)) for m in range(3)]
    return table(x, *y, equations=[f"y{m} ~ x{m} + x4" for m in (1, 2, 3)])


@design(ONE)
def two_responses_curve_and_log(d):
    x, e = d.flat(3), d.correlated(2, 0.6)
    return table(x, x[0] ** 2 + x[1] + 0.7 * e[0], np.exp(0.5 * (x[2] + e[1])))


@design(ONE)
def two_responses_joint_heavy_tails(d):
    x, e = d.normal(2), d.correlated(2) / np.sqrt(d.rng.chisquare(3, d.n) / 3)
    return table(x, x[0] + e[0], x[0] - x[1] + e[1])


@design(ONE)
def four_responses_one_a_count(d):
    x, e = d.gamma(4, 3), d.correlated(4, 0.5)
    counts = np.floor(np.exp(1 + 0.4 * x[2] + 0.5 * e[3]))
    return table(x, x[0] + e[0], x[0] * x[1] + e[1], x[2] + np.exp(0.3 * x[0]) * e[2], counts)


def several(name, p, shares, lines, errors=lambda d, x: 0.6 * d.normal(), covariates=Dice.normal, kind=SEVERAL):
    def draw(d):
        x, labels = covariates(d, p), d.labels(*shares)
        return table(x, np.choose(labels, lines(x)) + errors(d, x), labels=labels)

    kind[name] = draw


def crossing(x):
    return [x[0] + 0.5 * x[-1], 0.5 - 1.5 * x[0] + 0.5 * x[-1]]


several("three lines", 1, (0.4, 0.3, 0.3), lambda x: [2 * x[0], 1 - 1.5 * x[0], 4 + 0 * x[0]])
several("four levels", 2, (0.25,) * 4, lambda x: [x[0] + 3 * level for level in range(4)])
several("6 covariates", 6, (0.6, 0.4), lambda x: [x.sum(axis=0), x.sum(axis=0) - 2 * x[1]], covariates=Dice.correlated)
several("skewed covariates", 3, (0.5, 0.5), crossing, covariates=lambda d, p: d.gamma(1.5, p))
several("uniform covariates", 3, (0.7, 0.3), crossing, covariates=Dice.flat)
several("a curve in each", 1, (0.5, 0.5), lambda x: [x[0] ** 2, 3 + x[0] - 0.7 * x[0] ** 2], covariates=Dice.flat)
several("a common curve", 2, (0.5, 0.5), lambda x: [line + x[1] ** 2 for line in crossing(x)])
several("heavy tails", 2, (0.5, 0.5), crossing, lambda d, x: 0.5 * d.rng.standard_t(3, d.n))
several("a funnel in each", 2, (0.5, 0.5), crossing, lambda d, x: 0.5 * np.exp(0.4 * x[1]) * d.normal())
several("outliers", 2, (0.5, 0.5), crossing, lambda d, x: 0.6 * d.normal() + 15 * d.flat() * d.some(0.05))
several("crossing, exponential", 2, (0.5, 0.5), crossing, lambda d, x: 0.7 * d.gamma(1), kind=SKEWED)
several("crossing, lognormal", 4, (0.65, 0.35), crossing, lambda d, x: 0.7 * d.lognormal(0.7), kind=SKEWED)
several("parallel, gamma", 2, (0.5, 0.5), lambda x: [x[0], x[0] + 3], lambda d, x: 0.7 * d.gamma(2), kind=SKEWED)


@design(SEVERAL)
def rounded_response(d):
    x, labels = d.normal(2), d.labels(0.5, 0.5)
    return table(x, np.round(np.choose(labels, crossing(x)) + 0.6 * d.normal()), labels=labels)


@design(SEVERAL)
def with_a_category(d):
    x, site, labels = d.normal(2), d.labels(0.4, 0.3, 0.3), d.labels(0.5, 0.5)
    y = np.choose(labels, crossing(x)) + site + 0.6 * d.normal()
    return table(x, y, labels=labels, site=np.array(list("abc"))[site])


@design(SEVERAL)
def three_responses(d):
    x, e, labels = d.correlated(4), 0.8 * d.correlated(3), d.labels(0.55, 0.45)
    return table(
        x, x[0] * (1 - 2 * labels) + e[0], x[1] + 1.5 * labels + e[1], x[2] + x[3] * labels + e[2], labels=labels
    )


@design(SEVERAL)
def shares_that_follow_x(d):
    labels = d.labels(0.4, 0.3, 0.3)
    x = d.normal(3) + np.array([[0, 1.5, 0], [0, 0, 1.5], [0, 0, 0]])[:, labels]
    return table(x, np.choose(labels, [x[0] + x[2], 3 - x[0], -3 + x[1] - x[2]]) + 0.6 * d.normal(), labels=labels)


def _trade(d, prices, shares, spread):
    x, labels = np.exp(1 + 1.6 * d.normal(1)), d.labels(*shares)
    return table(x, np.take(prices, labels) * x[0] * np.exp(spread * d.normal()), labels=labels)


ONE["one price"] = lambda d: _trade(d, [10], [1], 0.2)
SEVERAL["two prices"] = lambda d: _trade(d, [10, 16], [0.6, 0.4], 0.08)


# The rules were settled before the designs from here on were first run.
_SETTLED_ON = {*ONE, *SEVERAL, *SKEWED}

one("log curve, Laplace errors", 2, lambda d, x: 2 * np.log(1.8 + x[0]) + x[1] + d.rng.laplace(0, 0.5, d.n), "flat")
one("left skew, 5 covariates", 5, lambda d, x: x[:3].sum(axis=0) - d.gamma(1.5), "correlated")
one("ceiling and funnel", 2, lambda d, x: np.minimum(x[0] + np.exp(0.3 * x[1]) * d.normal(), 0.8))
one("successes out of 12", 2, lambda d, x: d.rng.binomial(12, expit(0.5 + x[0] - 0.5 * x[1])))
one("product of three", 3, lambda d, x: x[0] + 0.8 * x.prod(axis=0) + 0.7 * d.normal())
one("bump", 2, lambda d, x: 4 * np.exp(-2 * (x**2).sum(axis=0)) + 0.4 * d.normal())
one("Weibull times", 4, lambda d, x: np.exp(0.5 * x[0] - 0.3 * x[3]) * d.rng.weibull(1.3, d.n))
one("inflated errors", 3, lambda d, x: x[0] - x[2] + d.normal() * np.where(d.some(0.12), 6, 1))
several("a fan of three", 2, (0.35, 0.35, 0.3), lambda x: [2.5 * x[0], 0 * x[0], -2.5 * x[0]], covariates=Dice.flat)
several("a fifth apart", 4, (0.8, 0.2), lambda x: [x[0] + x[3], x[0] + x[3] + 3.2])
several("flat errors", 3, (0.4, 0.6), lambda x: [x[0] + x[1], -x[1]], lambda d, x: 0.7 * d.flat())
several("parallel, left skew", 3, (0.6, 0.4), lambda x: [x[1], x[1] + 3], lambda d, x: -0.6 * d.gamma(3), kind=SKEWED)


@design(ONE)
def three_responses_lognormal_copula(d):
    x, e = d.normal(2), np.exp(0.5 * d.correlated(3, 0.6))
    return table(x, x[0] + e[0], x[1] - e[1], x[0] - x[1] + np.exp(0.3 * x[1]) * (e[2] - 1.13))


@design(SEVERAL)
def two_responses_skewed_covariates(d):
    x, e, labels = d.gamma(2, 3), 0.7 * d.correlated(2), d.labels(0.65, 0.35)
    return table(x, x[0] - 2 * labels * x[1] + e[0], x[2] + labels * (1 + x[0]) + e[1], labels=labels)


UNTUNED = {*ONE, *SEVERAL, *SKEWED} - _SETTLED_ON


def covariate_groups(d):
    """Three separate groups in the covariates, on one regression."""
    labels = d.labels(0.4, 0.35, 0.25)
    x = d.normal(3) + np.array([[0, 6, 0], [0, 0, 6], [0, 1, 1]])[:, labels]
    return table(x, x[0] - 0.5 * x[1] + x[2] + d.normal(), labels=labels)


def weak_slopes(d):
    """Slopes of 0.2 and 0.7 and intercepts of 0 and 0.5, each with a standardised response."""
    x, labels = d.normal(1), d.labels(0.5, 0.5)
    slope = np.where(labels, 0.7, 0.2)
    return table(x, 0.5 * labels + slope * x[0] + np.sqrt(1 - slope**2) * d.normal(), labels=labels)


def weak_slopes_only(d):
    """Slopes of 0.2 and 0.7, with one intercept and errors of deviation 0.5."""
    x, labels = d.normal(1), d.labels(0.5, 0.5)
    return table(x, np.where(labels, 0.7, 0.2) * x[0] + 0.5 * d.normal(), labels=labels)
