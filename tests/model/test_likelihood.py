"""Properties that hold for every combination of switches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax, xlogy

import sucncw
from sucncw.model.specification.structures import STRUCTURES
from tests.model.samples import EQUATIONS, clustered, naive, naive_loglik, same_partition


@pytest.mark.parametrize("trim", [0, 0.05])
@pytest.mark.parametrize("errors", ["normal", "contaminated"])
@pytest.mark.parametrize("case", range(len(STRUCTURES)), ids=STRUCTURES)
def test_likelihood_never_falls_and_equals_a_naive_evaluation(case, errors, trim):
    rng = np.random.default_rng([case, len(errors), int(100 * trim)])
    data, truth = clustered(rng, n=int(rng.integers(200, 900)), k=3, gap=2.0, tails=5)
    data *= [1, 3, 0.5, 2, 1]
    init = np.where(rng.random(len(data)) < 0.75, truth, rng.integers(1, 4, len(data)))
    for covariates, cov_y in (("random", STRUCTURES[(5 * case + 3) % 14]), ("fixed", STRUCTURES[case])):
        model = {"covariates": covariates, "errors": errors, "cov_x": STRUCTURES[case], "cov_y": cov_y, "trim": trim}
        fit = sucncw.fit(data, EQUATIONS, 3, **model, init=init, tol=0, max_iter=60)
        assert fit.n_iter == len(fit.history) == 60
        assert np.diff(fit.history).min() > -1e-8
        assert fit.history[-1] > fit.history[0]
        assert fit.loglik == pytest.approx(naive_loglik(fit, data), rel=1e-10)


def test_row_results_and_criteria_equal_their_definitions():
    data, _ = clustered(1, n=500, gap=1.5, tails=3)
    fit = sucncw.fit(data, EQUATIONS)
    joint, typical, distances = naive(fit, data)
    posterior, own = softmax(joint, axis=0), (joint.argmax(axis=0), np.arange(len(data)))
    assert_allclose(fit.posterior.T, posterior, atol=1e-10)
    assert (fit.labels == own[0] + 1).all()
    assert_allclose(fit.distances.T, distances[:, *own], rtol=1e-8)
    names = {(0, 0): "typical", (0, 1): "outlier", (1, 0): "good leverage", (1, 1): "bad leverage"}
    assert list(fit.categories) == [names[tuple(flags)] for flags in (typical[:, *own] < 0.5).T.tolist()]
    assert fit.categories.nunique() == 4
    assert fit.clusters["weight"].is_monotonic_decreasing
    assert_allclose(fit.fitted + fit.residuals, data[["y1", "y2"]])

    assert fit.aic == pytest.approx(-2 * fit.loglik + 2 * fit.n_params)
    assert fit.bic == pytest.approx(-2 * fit.loglik + fit.n_params * np.log(500))
    assert fit.icl == pytest.approx(fit.bic - 2 * np.log(posterior.max(axis=0)).sum())
    assert fit.icl_soft == pytest.approx(fit.bic - 2 * xlogy(posterior, posterior).sum())


def test_a_converged_fit_solves_the_weighted_equations():
    data, _ = clustered(2, n=600, gap=2.0, tails=4)
    fit = sucncw.fit(data, EQUATIONS, tol=1e-11)
    joint, typical, distances = naive(fit, data)
    for k, z in enumerate(softmax(joint, axis=0)):
        cluster, v = fit.clusters.iloc[k], typical[0, k]
        weights = z * (v + (1 - v) / cluster["inflation_x"])
        offsets = (data[["x1", "x2", "x3"]] - fit.means.iloc[k]).to_numpy()
        assert_allclose(weights @ offsets / weights.sum(), 0, atol=1e-5)
        assert_allclose(fit.covariance_x.loc[k + 1], (weights * offsets.T) @ offsets / z.sum(), atol=1e-4)
        assert cluster["typical_share_x"] == pytest.approx(max(0.5, z @ v / z.sum()), abs=1e-5)
        assert cluster["inflation_x"] == pytest.approx(np.average(distances[0, k], weights=z * (1 - v)) / 3, rel=1e-4)


@pytest.mark.parametrize(
    ("errors", "cov_x", "cov_y", "slopes", "count"),
    [("contaminated", "EVV", "VEE", 3, 137), ("normal", "VVV", "VEV", 2, 115)],
)
def test_parameter_counts_of_the_papers(errors, cov_x, cov_y, slopes, count):
    data, truth = clustered(3, n=400, k=5)
    data["x4"] = np.random.default_rng(0).normal(size=400)
    x = ["x1", "x2", "x3", "x4"]
    equations = {"y1": x[:slopes], "y2": x[-slopes:]}
    fit = sucncw.fit(data, equations, 5, errors=errors, cov_x=cov_x, cov_y=cov_y, x=x, init=truth, max_iter=1)
    assert fit.n_params == count


@pytest.mark.parametrize("seed", range(4))
def test_contaminated_is_never_below_normal(seed):
    data, _ = clustered(seed, n=120, gap=1.0)
    normal, contaminated = (
        sucncw.fit(data, EQUATIONS, 3, errors=errors, starts=5, seed=seed) for errors in ("normal", "contaminated")
    )
    assert contaminated.loglik >= normal.loglik - 1e-8


def test_a_seed_repeats_exactly():
    data, _ = clustered(4, gap=1.0)
    first, second = (sucncw.fit(data, EQUATIONS, 3, seed=7) for _ in range(2))
    assert first.loglik == second.loglik
    assert first.posterior.equals(second.posterior)
    assert first.starts == second.starts


@pytest.mark.parametrize("errors", ["normal", "contaminated"])
@pytest.mark.parametrize("seed", range(3))
def test_units_and_origins_do_not_change_the_partition(seed, errors):
    data, _ = clustered(seed, gap=1.5, tails=5)
    factors, origins = np.array([1e-9, 1e9, -3.0, 1e-9, 1.0]), np.array([0, 0, 1e6, 5e-8, 1e9])
    plain, moved = (sucncw.fit(table, EQUATIONS, errors=errors) for table in (data, data * factors + origins))
    assert moved.labels.equals(plain.labels)
    assert moved.categories.equals(plain.categories)
    assert moved.loglik == pytest.approx(plain.loglik - len(data) * np.log(np.abs(factors)).sum(), abs=1e-3)


@pytest.mark.parametrize("trim", [0, 0.02])
def test_a_large_table_starts_from_a_sample_and_ends_on_all_rows(trim):
    data, truth = clustered(5, n=12_000, k=3, gap=12.0)
    fit = sucncw.fit(data, EQUATIONS, 3, errors="normal", trim=trim)
    kept = fit.labels > 0
    assert same_partition(fit.labels[kept], truth[kept])
    assert fit.loglik == pytest.approx(naive_loglik(fit, data), rel=1e-10)
    assert fit.loglik >= sucncw.fit(data, EQUATIONS, 3, errors="normal", trim=trim, init=truth).loglik - 0.5


def test_a_response_may_have_no_regressor_and_x_a_column_in_no_equation():
    data, truth = clustered(6, gap=8.0)
    fit = sucncw.fit(data, {"y1": [], "y2": ["x3"]}, x=["x1", "x3"], errors="normal")
    assert same_partition(fit.labels, truth)
    assert list(fit.means.columns) == ["x1", "x3"]
    assert_allclose(fit.coef.query("response == 'y1'")["estimate"], data["y1"].groupby(fit.labels).mean(), atol=0.5)
    assert fit.loglik == pytest.approx(naive_loglik(fit, data), rel=1e-10)


def test_clean_normal_data_converge_with_next_to_no_row_flagged():
    fits = [sucncw.fit(clustered(seed, n=600, k=3, gap=8.0)[0], EQUATIONS, 3, starts=20) for seed in range(8)]
    assert all(fit.converged for fit in fits)
    assert np.mean([(fit.categories != "typical").mean() for fit in fits]) < 0.02


def test_shared_regressors_give_least_squares():
    data, _ = clustered(7)
    fit = sucncw.fit(data, "y1 + y2 ~ x1 + x2 + x3", k=1, errors="normal")
    expected = np.linalg.lstsq(data[["x1", "x2", "x3"]].assign(one=1.0).iloc[:, [3, 0, 1, 2]], data[["y1", "y2"]])[0]
    assert_allclose(fit.coef["estimate"], expected.T.ravel(), atol=1e-9)
