"""The least-squares step, against generalised least squares on the stacked equations."""

import numpy as np
import pytest

from sucncw.engine.runner import Runner


@pytest.mark.parametrize("p", [0, 2])
@pytest.mark.parametrize("intercepts", [(0, 0, 0), (1, 0, 1), (0, 1, 0), (1, 1, 1)])
@pytest.mark.parametrize("free", [((1, 1), (1, 1), (1, 1)), ((1, 0), (1, 1), (0, 0))])
def test_one_step_is_generalised_least_squares(free, intercepts, p):
    rng = np.random.default_rng(0)
    x = rng.normal(2, 1, (2, 60))
    y = 1 + rng.normal(size=(3, 2)) @ x + rng.normal(size=(3, 3)) @ rng.normal(size=(3, 60))
    runner = Runner(np.vstack([x, y]), np.array(free), 1, p, intercepts=np.array(intercepts))
    start = runner.blank(1)
    before = runner.view(start[0])
    before.locations[:], before.slopes[:] = rng.normal(size=5), rng.normal(size=(3, 2))
    before.covariances[1, 0] = covariance = np.cov(y)
    after = runner.view(runner.iterate(start, 1, 0.0, foreign=True).vectors[0])

    used = np.column_stack([intercepts, free]).astype(bool)
    columns = np.vstack([np.ones(60), x])
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    coef = np.zeros((3, 3))
    coef[used] = np.linalg.lstsq(np.kron(whitener, columns.T)[:, used.ravel()], (whitener @ y).ravel())[0]
    residuals = y - coef @ columns
    np.testing.assert_allclose(np.column_stack([after.locations[0, 2:], after.slopes[0]]), coef, atol=1e-9)
    np.testing.assert_allclose(after.covariances[1, 0], residuals @ residuals.T / 60, rtol=1e-9)
