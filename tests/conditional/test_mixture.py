"""The mixture's likelihood, its derivatives, its maximiser and its tests, against naive formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import expit

from sucncw.conditional.component import Outcome
from sucncw.conditional.estimate import Estimate, NormalApproximation, ScoreTest
from sucncw.conditional.families.beta import Beta
from sucncw.conditional.families.censored import Censored
from sucncw.conditional.families.negative_binomial import NegativeBinomial
from sucncw.conditional.families.normal import Normal
from sucncw.conditional.families.poisson import Poisson
from sucncw.conditional.families.sinh_arcsinh import SinhArcsinh
from sucncw.conditional.maximiser import maximise
from sucncw.conditional.mixture import Mixture, Noise, predictor_score
from sucncw.conditional.predictor import Coefficient

N = 300
_rng = np.random.default_rng(0)
X, Z, E = _rng.normal(size=(3, N))
Y, W = X + E, E / 2 + _rng.normal(size=N)
COUNTS, SHARES = _rng.poisson(np.exp(1 + X / 2 + Z / 20)) * 1.0, _rng.beta(4 * expit(X), 4 * expit(-X))
COLUMNS = {"1": np.ones(N), "x": X, "z": Z}
NOISE = Noise(stats.cauchy.logpdf(Y) + stats.cauchy.logpdf(W), 0.2, -1.0)


def mixture(outcomes, k, coefficients, noise=None, precision=0.0, weights=COLUMNS["1"]):
    return Mixture(outcomes, k, coefficients, COLUMNS, weights, np.full(len(coefficients), precision), noise)


def test_a_mixture_of_two_responses_has_the_naive_likelihood():
    values = {
        Coefficient("location", 0, "x", 0): 1.0,
        Coefficient("location", 0, "x", 1): -0.5,
        Coefficient("location", 1, "1"): 0.3,
        Coefficient("log_spread", 0, "1", 1): np.log(2),
        Coefficient("error_slope", 1, "1", 1): 0.4,
        Coefficient("membership", 0, "z", 1): 0.7,
        Coefficient("noise", 0, "1"): 0.5,
    }
    model = mixture([Outcome(Normal(), Y, Y), Outcome(Normal(), W, W)], 2, list(values), NOISE)
    first = stats.multivariate_normal.pdf(np.c_[Y - X, W - 0.3], cov=np.eye(2))
    second = stats.multivariate_normal.pdf(np.c_[Y + X / 2, W - 0.3], cov=[[4, 1.6], [1.6, 1.64]])
    share, prior = 0.2 * expit(-0.5), expit(0.7 * Z)
    total = (1 - share) * ((1 - prior) * first + prior * second) + share * np.exp(NOISE.log_density)
    found = model.evaluate(np.array(list(values.values())))
    assert_allclose(found.log_density, np.log(total))
    assert_allclose(found.posterior[1], (1 - share) * prior * second / total)


def test_gradients_match_finite_differences():
    rounded = np.round(2 * W) / 2
    outcomes = [
        Outcome(SinhArcsinh(), Y, Y),
        Outcome(Censored(SinhArcsinh()), np.array([rounded - 0.25, rounded + 0.25])[:, None], W),
        Outcome(NegativeBinomial(), COUNTS, np.log(COUNTS + 0.5)),
        Outcome(Beta(), SHARES, np.log(SHARES / (1 - SHARES))),
    ]
    names = [Coefficient("location", m, term, k) for m in range(4) for term in ("1", "x") for k in (0, 1)]
    names += [Coefficient("log_spread", m, term, k) for m in range(4) for term, k in (("1", 1), ("z", -1))]
    names += [Coefficient(name, m, "1") for name in ("skew", "log_tail", "shift") for m in (0, 1)]
    names += [Coefficient("error_slope", m, "1", m % 2 - 1, earlier) for m in range(4) for earlier in range(m)]
    names += [Coefficient("skew", 0, "x"), Coefficient("membership", 0, "x", 1), Coefficient("noise", 0, "1")]
    model = mixture(outcomes, 2, names, NOISE, 0.3, 1.0 + np.arange(N) % 2)
    theta = np.random.default_rng(1).normal(0, 0.2, len(names))
    numeric = optimize.approx_fprime(theta, lambda at: model.objective(at, model.evaluate(at)), 1e-7)
    found = model.evaluate(theta)
    assert_allclose(model.gradient(theta, found), numeric, rtol=1e-4, atol=1e-3)
    assert_allclose(model.row_scores(found) @ np.sqrt(model.weights) - 0.3 * theta, numeric, rtol=1e-4, atol=1e-3)


def poisson_regression(*terms):
    model = mixture([Outcome(Poisson(), COUNTS, COUNTS)], 1, [Coefficient("location", 0, term) for term in terms])
    top = maximise(model, np.zeros(len(terms)), 1e-12, 200)
    return Estimate(model, top.theta, top.evaluation)


def test_the_maximum_is_that_of_iteratively_reweighted_least_squares():
    design, coef = np.c_[np.ones(N), X], np.array([1.0, 0.0])
    for _ in range(20):
        mean = np.exp(design @ coef)
        coef += np.linalg.solve(design.T * mean @ design, design.T @ (COUNTS - mean))
    assert_allclose(poisson_regression("1", "x").theta, coef, atol=1e-6)


def test_the_score_test_is_n_times_the_r_squared_of_ones_on_the_scores():
    small = poisson_regression("1", "x")
    further = predictor_score(small.evaluation, Coefficient("location", 0, "z")) * Z
    scores = np.c_[small.mixture.row_scores(small.evaluation).T, further]
    explained = scores @ np.linalg.lstsq(scores, np.ones(N))[0]
    assert ScoreTest(small).sequential(further[None, None]).item() == pytest.approx(explained @ explained, rel=1e-4)


def test_a_restriction_moves_the_other_estimates_about_as_a_refit_does():
    large, contrast = poisson_regression("1", "x", "z"), np.array([[0.0, 0, 1]])
    approximation = NormalApproximation(large.theta, large.covariance)
    assert approximation.wald(contrast) == pytest.approx(large.theta[2] ** 2 / large.covariance[2, 2])
    assert large.wald(contrast) == pytest.approx(approximation.wald(contrast))
    assert_allclose(approximation.given_zero(contrast).theta, [*poisson_regression("1", "x").theta, 0], atol=0.015)
