"""Student-t errors in the engine."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import multivariate_normal, t

from sucncw.engine.runner import Runner
from tests.engine.naive import FREE, climb, evaluate, sample, start


@pytest.mark.parametrize("inverse", [0, 1e-4, 0.019, 0.021, 0.3, 1])
def test_density_equals_scipy_up_to_the_normal_limit(inverse):
    values, _ = sample(np.random.default_rng(0), 100)
    values[3, 0] = 1e6
    runner = Runner(values, FREE, 2, 3, errors="t")
    vector = runner.blank(1)[0]
    runner.view(vector).tails[1] = inverse
    expected = evaluate(runner.view(vector), values, 3, "t")[0]
    assert runner.score(vector).log_density.sum() == pytest.approx(expected, rel=1e-11)


def test_the_maximum_is_that_of_a_direct_search():
    rng = np.random.default_rng(1)
    truth = (rng.random(400) < 0.4).astype(int)
    x = 2 * truth + rng.standard_t(np.where(truth, 3, 6))
    y = np.where(truth, 2 - x, x) + 0.5 * rng.standard_t(np.where(truth, 5, 2))

    def cost(theta):
        mean, intercept, slope, *logs = theta[1:].reshape(7, 2, 1)
        scale_x, scale_y, degrees_x, degrees_y = np.exp(logs)
        joint = t.pdf(x, degrees_x, mean, scale_x) * t.pdf(y, degrees_y, intercept + slope * x, scale_y)
        return -np.log(expit([-theta[0], theta[0]]) @ joint).sum()

    direct = minimize(cost, [0, 0, 2, 0, 2, 1, -1, 0, 0, -0.7, -0.7, 1.5, 1.5, 1.5, 1.5])
    runner, vector, history = climb(np.array([x, y]), truth, 1, 200, 1e-8, np.ones((1, 1)), errors="t")
    assert history[-1] == pytest.approx(-direct.fun, abs=1e-5)
    assert 1 / runner.view(vector).tails[1].ravel() == pytest.approx(np.exp(direct.x[-4:]), rel=5e-3)
    assert len(history) < 80


@pytest.mark.parametrize("seed", range(5))
def test_light_tails_reach_the_normal_limit_in_a_few_steps(seed):
    values = np.random.default_rng(seed).uniform(-2, 2, (5, 500))
    runner, vector, history = climb(values, np.zeros(500, int), 3, 200, 1e-8, np.ones((2, 3)), errors="t")
    assert not runner.view(vector).tails[1].any()
    assert history[-1] == pytest.approx(
        multivariate_normal(values.mean(1), np.cov(values, ddof=0)).logpdf(values.T).sum()
    )
    assert len(history) < 15


def test_heavy_tails_are_found_from_the_normal_limit():
    values, truth = sample(np.random.default_rng(2), 3000, k=1, degrees=2)
    runner = Runner(values[[0, 2]], np.ones((1, 1)), 1, 1, errors="t")
    vectors = start(runner, truth)
    runner.view(vectors).tails[:, 1] = 0
    runs = runner.iterate(vectors, 100, 1e-8)
    assert runs.lengths[0] < 60
    assert 1 / runner.view(runs.vectors[0]).tails[1].ravel() == pytest.approx(2, abs=0.3)
