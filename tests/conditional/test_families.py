"""Each family against SciPy, finite differences and its own draws. A new family needs a line in `CASES`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import expit

from sucncw.conditional.families.bernoulli import Bernoulli
from sucncw.conditional.families.beta import Beta
from sucncw.conditional.families.censored import Censored
from sucncw.conditional.families.negative_binomial import NegativeBinomial
from sucncw.conditional.families.normal import Normal
from sucncw.conditional.families.poisson import Poisson
from sucncw.conditional.families.sinh_arcsinh import SinhArcsinh

AT = {"location": 0.3, "log_spread": -0.4, "skew": 0.6, "log_tail": -0.3, "shift": 0.2}
AT = {name: np.array([value]) for name, value in AT.items()}
SIZE, COUNTS, REALS = np.exp(0.8), np.array([0.0, 1, 2, 5, 9]), np.array([-2.5, -0.1, 0.3, 1.0, 3.0])


class SinhArcsinhByDefinition(stats.rv_continuous):
    def _cdf(self, e):
        return stats.norm.cdf(np.sinh(np.exp(-0.3) * np.arcsinh(e + 0.2) - 0.6))

    def _stats(self):
        above = integrate.quad(lambda e: 1 - self._cdf(e), 0, 200)[0]
        return above - integrate.quad(self._cdf, -200, 0)[0], None, None, None


CASES = {
    "normal": (Normal(), stats.norm(0.3, np.exp(-0.4)), REALS),
    "sinh-arcsinh": (SinhArcsinh(), SinhArcsinhByDefinition()(0.3, np.exp(-0.4)), REALS),
    "Poisson": (Poisson(), stats.poisson(np.exp(0.3)), COUNTS),
    "negative binomial": (NegativeBinomial(), stats.nbinom(SIZE, SIZE / (SIZE + np.exp(0.3))), COUNTS),
    "Bernoulli": (Bernoulli(), stats.bernoulli(expit(0.3)), np.array([0.0, 1.0])),
    "beta": (Beta(), stats.beta(SIZE * expit(0.3), SIZE * expit(-0.3)), np.array([0.05, 0.4, 0.9])),
}
every_family = pytest.mark.parametrize(("family", "law", "y"), CASES.values(), ids=CASES)


def assert_scores_are_derivatives(family, y, tolerance=1e-6):
    scores = family.log_density(y, AT).derivatives
    assert set(scores) == set(family.parameters)
    for name in family.parameters:
        above, below = (family.log_density(y, AT | {name: AT[name] + step}).value for step in (1e-5, -1e-5))
        assert_allclose(scores[name], (above - below) / 2e-5, rtol=tolerance, atol=tolerance, err_msg=name)


@every_family
def test_the_distribution_is_scipys(family, law, y):
    expected = law.logpmf(y) if isinstance(law.dist, stats.rv_discrete) else law.logpdf(y)
    levels = np.array([0.01, 0.3, 0.5, 0.95])
    assert_allclose(family.log_density(y, AT).value, expected, rtol=1e-6)
    assert_allclose(family.cdf(y, AT), law.cdf(y))
    assert_allclose(family.quantile(levels, AT), law.ppf(levels), rtol=1e-6)
    assert_allclose(family.mean(AT), law.mean(), rtol=1e-6)


@every_family
def test_the_scores_are_derivatives(family, law, y):
    assert_scores_are_derivatives(family, y)


@every_family
def test_draws_follow_the_distribution(family, law, y):
    draws = family.draw(AT | {"location": np.full(20_000, 0.3)}, np.random.default_rng(0))
    assert_allclose((draws[:, None] <= y).mean(axis=0), law.cdf(y), atol=0.015)


@every_family
def test_any_family_can_be_censored(family, law, y):
    ends = np.array([np.r_[-1e6, y[:-1]], np.r_[y[:-1], 1e6]])
    assert_allclose(np.exp(Censored(family).log_density(ends, AT).value), np.diff(law.cdf(ends), axis=0)[0], rtol=1e-6)
    assert_scores_are_derivatives(Censored(family), ends, 1e-4)
