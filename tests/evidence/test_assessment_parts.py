"""The models behind the verdict, against SciPy and finite differences."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import expit

from sucncw.evidence.assessment.candidate import ALL, STRAY, Candidate, Key
from sucncw.evidence.assessment.densities import Shape, density
from sucncw.evidence.assessment.features import Feature, term
from sucncw.evidence.assessment.responses import Response, censor
from sucncw.evidence.assessment.rows import Rows
from sucncw.evidence.assessment.starts import from_partition, own_terms
from sucncw.evidence.assessment.valleys import valley
from sucncw.model.design import prepare
from sucncw.model.spec import Spec

SKEWED = Shape(np.array(0.6), -0.3, 0.2)


def rows_of(equations, n=120):
    rng = np.random.default_rng(0)
    x, e = rng.normal(size=(2, n))
    columns = {"x": x, "y": x + e, "rounded": np.round(2 * x + e + rng.normal(size=n))}
    columns |= {"count": rng.poisson(np.exp(1 + x / 2)), "share": rng.beta(4 * expit(x), 4 * expit(-x))}
    spec = Spec(equations)
    return Rows(prepare(pd.DataFrame(columns), spec), spec)


def response(values):
    return Response("y", np.asarray(values, dtype=float), np.random.default_rng(0))


def log_density(scale, mean=0.3, log_spread=-0.4, shape=None):
    return density(scale, np.full((1, len(scale.values)), mean), np.array([[log_spread]]), shape).log[0]


def test_every_scale_gives_a_density_of_the_response_itself():
    grid = response(np.linspace(1e-4, 60, 20_000))
    for scale in [grid.plain, *grid.bent_scales(np.ones(20_000, bool))]:
        total = integrate.trapezoid(np.exp(log_density(scale, 0.0, -2.0, SKEWED._replace(log_tail=0.3))), grid.values)
        assert total == pytest.approx(1, abs=2e-3), scale.name


def test_tied_values_get_probabilities_that_add_up_to_one():
    rating = response(np.repeat([1, 2, 3, 4, 5], [3, 10, 30, 5, 20]))
    first = np.unique(rating.values, return_index=True)[1]
    for scale in (rating.plain, *rating.ordinal_scales()):
        for shape in (None, SKEWED):
            assert np.exp(log_density(scale, shape=shape)[first]).sum() == pytest.approx(1)
    assert np.exp(rating.log_stray[first]).sum() == pytest.approx(1)


def test_glms_match_scipy():
    counts, mean, size = response([0, 1, 1, 2, 5, 9]), np.exp(0.3), np.exp(0.8)
    poisson, negative = counts.glm_scales()
    assert_allclose(log_density(poisson), stats.poisson.logpmf(counts.values, mean))
    assert_allclose(log_density(negative), stats.nbinom.logpmf(counts.values, size, size / (size + mean)))
    shares = response([5.5, 20.1, 47.3, 88.0])
    expected = stats.beta.logpdf(shares.values, size * expit(0.3), size * expit(-0.3), scale=100)
    assert_allclose(log_density(shares.glm_scales()[0]), expected)
    assert_allclose(log_density(response([3, 7, 7]).plain), stats.bernoulli.logpmf([0, 1, 1], expit(0.3)))


def test_a_mixture_of_two_responses_has_the_naive_likelihood():
    rows = rows_of(["y ~ x", "share ~ 1"])
    scales, x = [one.plain for one in rows.responses], rows.features.raw["x"]
    model = from_partition(rows, scales, np.array([x > 0, x <= 0]), own_terms(rows))
    values, total = model.values, 0.0
    for k, share in enumerate(expit(values[Key("gate", cluster=1)] * np.array([-1, 1]))):
        first = values[Key("mean", 0, cluster=k)] + values[Key("mean", 0, term("x"), k)] * rows.features[term("x")]
        errors = np.column_stack([scales[0].values - first, scales[1].values - values[Key("mean", 1, cluster=k)]])
        a, b = (np.exp(values[Key("spread", m, cluster=k)]) for m in (0, 1))
        link = values[Key("link", 1, cluster=k)]
        covariance = [[a**2, link * a**2], [link * a**2, b**2 + (link * a) ** 2]]
        total += share * stats.multivariate_normal.pdf(errors, cov=covariance)
    strays = 0.2 * expit(values[STRAY] - 3.5)
    total *= np.exp(scales[0].log_slope + scales[1].log_slope)
    assert_allclose(model.state.log, np.log((1 - strays) * total + strays * np.exp(rows.log_stray)))


def test_gradients_match_finite_differences():
    rows = rows_of(["y + rounded + count + share ~ x"])
    y, rounded, count, share = rows.responses
    scales = [y.plain, rounded.plain, count.glm_scales()[1], share.glm_scales()[0]]
    extra = [Key(part, m) for part in ("skew", "tail", "shift") for m in (0, 1)]
    extra += [Key("spread", m, term("x")) for m in range(4)] + [Key("gate", 0, term("x"), 1), Key("skew", 0, term("x"))]
    extra += [Key("mean", 1, Feature("power", ("x",), 2), ALL)]
    halves = np.arange(rows.n) % 2 == np.array([[0], [1]])
    model = from_partition(rows.weighted(1 + halves[0]), scales, halves, own_terms(rows), dict.fromkeys(extra, 0.1))
    likelihood = model._likelihood
    theta = model.theta + np.random.default_rng(1).normal(0, 0.03, len(model.theta))

    def height(at):
        return likelihood.height(at, likelihood.run(at))

    numeric = [(height(theta + step) - height(theta - step)) / 2e-6 for step in 1e-6 * np.eye(len(theta))]
    state = likelihood.run(theta)
    assert_allclose(likelihood.gradient(theta, state), numeric, rtol=1e-4, atol=1e-4)
    summed = likelihood.scores(state) @ np.sqrt(model.rows.weights) - likelihood.prior * theta
    assert_allclose(summed, numeric, rtol=1e-4, atol=1e-4)


def test_climbing_from_afar_reaches_least_squares():
    rows = rows_of("y ~ x", n=400)
    scale, x = rows.responses[0].plain, rows.features[term("x")]
    model = Candidate.fit(rows, [scale], 1, {Key("mean"): 1.0, Key("mean", 0, term("x")): -1.0, Key("spread"): 1.0})
    assert model.values[Key("mean", 0, term("x"))] == pytest.approx(np.polyfit(x, scale.values, 1)[0], abs=0.015)


def test_a_valley_needs_a_dip_and_not_only_two_halves():
    rng = np.random.default_rng(0)
    apart = rng.normal(size=600) + 4 * (np.arange(600) % 2)
    for values, is_parted in ((apart, True), (rng.uniform(size=600), False), (rng.exponential(size=600), False)):
        upper = (values > values.mean()).astype(float)
        assert (valley(values, 1 - upper, upper) > 2.5) == is_parted


def test_a_falling_density_has_no_valley_wherever_it_is_cut():
    values = np.exp(np.linspace(-2, 5, 2000))
    for cut in (0.5, 2, 8, 30):
        assert valley(values, 1.0 * (values < cut), 1.0 * (values >= cut)) == 0


def test_a_heap_near_the_end_is_a_floor_and_one_in_the_middle_is_set_aside():
    values = np.r_[np.linspace(0, 10, 101), np.full(20, 0.5), np.full(15, 6.05)]
    censored, heaped = censor(values)
    assert censored.min() == 0.5 and (censored == 0.5).sum() == 26
    assert set(values[heaped]) == {6.05}
