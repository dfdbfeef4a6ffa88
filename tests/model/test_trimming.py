"""Trimming and eigenvalue bounds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from tests.model.samples import EQUATIONS, clustered, naive_loglik, same_partition


def eigenvalues(stacked, scales=1.0):
    d = stacked.shape[1]
    return np.linalg.eigvalsh(stacked.to_numpy().reshape(-1, d, d) / np.outer(scales, scales))


@pytest.mark.parametrize("seed", range(12))
def test_clipping_matches_a_brute_force_search(seed):
    rng = np.random.default_rng(seed)
    k, d, bound = rng.integers(1, 5), rng.integers(1, 4), rng.choice([1, 1.5, 4, 30, 1e4])
    sizes = np.sort(rng.choice(np.arange(10, 60), k, replace=False))[::-1]
    labels = np.repeat(np.arange(1, k + 1), sizes)
    data = pd.DataFrame(rng.normal(size=(len(labels), d)) * np.exp(rng.normal(size=(k, d)))[labels - 1])
    model = {"errors": "normal", "c_y": bound, "standardize": False}
    fit = sucncw.fit(data, {c: [] for c in data}, k, **model, init=labels, max_iter=1)

    free = eigenvalues(data.groupby(labels).cov(ddof=0))

    def objective(variances):
        return (sizes[:, None] * (np.log(variances) + free / variances)).sum(axis=(-2, -1))

    floors = np.geomspace(free.min() / bound, free.max(), 200_000)[:, None, None]
    candidates = np.clip(free, floors, bound * floors)
    ours = eigenvalues(fit.covariance_y)
    assert objective(ours) <= objective(candidates).min() + 1e-9
    assert_allclose(ours, candidates[objective(candidates).argmin()], rtol=1e-3)


@pytest.mark.parametrize("standardize", [None, False])
@pytest.mark.parametrize("errors", ["normal", "contaminated"])
def test_bounds_hold_at_every_iteration(errors, standardize):
    data, _ = clustered(1, n=450, k=3, gap=1.5, tails=6)
    data *= [1, 10, 0.1, 5, 1]
    scales = data.std().to_numpy() if standardize is None else np.ones(5)
    model = {"errors": errors, "trim": 0.04, "c_x": 3, "c_y": 1.5, "standardize": standardize}
    init = np.random.default_rng(0).integers(1, 4, len(data))
    for steps in range(1, 26):
        fit = sucncw.fit(data, EQUATIONS, 3, **model, init=init, tol=0, max_iter=steps)
        for values, bound in (
            (eigenvalues(fit.covariance_x, scales[:3]), 3),
            (eigenvalues(fit.covariance_y, scales[3:]), 1.5),
        ):
            assert values.max() / values.min() <= bound * (1 + 1e-9)
    assert np.diff(fit.history).min() > -1e-8
    assert fit.loglik == pytest.approx(naive_loglik(fit, data), rel=1e-10)


@pytest.mark.parametrize("n", [300, 3200])
@pytest.mark.parametrize("errors", ["normal", "contaminated"])
@pytest.mark.parametrize("bound", [None, 50])
def test_gross_errors_are_trimmed_and_the_clusters_recovered(bound, errors, n):
    rng = np.random.default_rng([n, len(errors)])
    data, truth = clustered(rng, n=n, k=3, gap=12.0)
    wrong = rng.choice(n, n // 50, replace=False)
    data.iloc[wrong] = rng.choice([-1, 1], (len(wrong), 5)) * 10 ** rng.uniform(2, 6, (len(wrong), 5))
    fit = sucncw.fit(data, EQUATIONS, 3, errors=errors, trim=0.02, c_x=bound, c_y=bound)
    truth[wrong] = 0
    assert same_partition(fit.labels, truth)
    assert (fit.categories.iloc[wrong] == "trimmed").all()
    assert fit.nearest.between(1, 3).all()


def test_tied_rows_are_trimmed_to_the_exact_count():
    data, _ = clustered(2, n=100)
    data.iloc[:10] = 50.0
    assert (sucncw.fit(data, EQUATIONS, errors="normal", trim=0.07, c_x=9, c_y=9).labels == 0).sum() == 7


def test_a_bound_needs_the_free_structure():
    with pytest.raises(sucncw.SucncwError, match=r"c_y works only with the structure VVV.*EEV"):
        sucncw.fit(clustered(0)[0], EQUATIONS, cov_y="EEV", c_y=4)
