"""Student-t errors, from the fit to everything that reads it."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from scipy.stats import f, multivariate_t, t

import sucncw
from sucncw.errors import SucncwError
from sucncw.evidence.inference.coordinates import Readout
from sucncw.evidence.inference.information import coefficient_covariance
from sucncw.export.findings import Findings
from sucncw.export.script import from_values, to_script
from sucncw.model.specification.structures import STRUCTURES
from tests.model.samples import EQUATIONS, clustered, same_partition


def naive_loglik(fit, data):
    joint = []
    for k, cluster in fit.clusters.iterrows():
        residuals = data[list(fit.equations)].copy()
        for _, row in fit.coef[fit.coef["cluster"] == k].iterrows():
            residuals[row["response"]] -= row["estimate"] * (1 if row["term"] == "(Intercept)" else data[row["term"]])
        factors = [(residuals, fit.covariance_y, cluster["degrees_y"])]
        if len(fit.means.columns):
            factors.append((data[fit.means.columns] - fit.means.loc[k], fit.covariance_x, cluster["degrees_x"]))
        laws = [(multivariate_t(shape=s.loc[k], df=df if df < 1e4 else np.inf), rows) for rows, s, df in factors]
        joint.append(np.log(cluster["weight"]) + sum(law.logpdf(rows) for law, rows in laws))
    return np.sort(logsumexp(joint, axis=0))[fit.n_trimmed :].sum()


@pytest.fixture(scope="module")
def heavy():
    return sucncw.fit(clustered(0, n=600, gap=8.0, tails=3)[0], EQUATIONS, errors="t", starts=20)


@pytest.mark.parametrize("case", range(len(STRUCTURES)), ids=STRUCTURES)
def test_likelihood_never_falls_and_equals_scipy(case):
    data, truth = clustered(case, n=300 + 30 * case, k=3, gap=2.0, tails=4)
    model = {"cov_x": STRUCTURES[case], "cov_y": STRUCTURES[(5 * case + 3) % 14], "trim": 0.05 * (case % 2)}
    if model["cov_x"] == "VVV":
        model |= {"c_x": 3, "cov_y": "VVV", "c_y": 2}
    covariates = "fixed" if case % 5 == 0 else "random"
    fit = sucncw.fit(data, EQUATIONS, 3, errors="t", covariates=covariates, **model, init=truth, tol=0, max_iter=60)
    assert np.diff(fit.history).min() > -1e-8
    assert fit.loglik == pytest.approx(naive_loglik(fit, data), rel=1e-10)


def test_it_counts_a_parameter_for_each_cluster_and_factor_and_beats_normal_errors(heavy):
    normal = sucncw.fit(heavy.data, EQUATIONS, errors="normal", starts=20)
    assert heavy.n_params == normal.n_params + 4
    assert heavy.bic < normal.bic - 50
    assert same_partition(
        heavy.labels[heavy.categories == "typical"], (np.arange(600) % 2)[heavy.categories == "typical"]
    )
    assert "SutCW" in heavy.summary()


def test_clean_rows_are_hardly_ever_flagged_and_gross_errors_are():
    flagged = []
    for seed in range(6):
        data, _ = clustered(seed, n=300, gap=8.0)
        clean = sucncw.fit(data, EQUATIONS, errors="t", starts=10)
        assert clean.converged
        assert clean.loglik >= sucncw.fit(data, EQUATIONS, errors="normal", starts=10).loglik - 1e-6
        flagged.append((clean.categories != "typical").mean())
        data.loc[:5, "y1"] += [8, -8, 10, -10, 15, -15]
        spoiled = sucncw.fit(data, EQUATIONS, errors="t", starts=10)
        assert set(spoiled.categories[:6]) <= {"outlier", "bad leverage"}
        flagged.append((spoiled.categories[6:] != "typical").mean())
    assert np.mean(flagged) < 0.002


def test_standard_errors_equal_those_of_finite_differences():
    rng = np.random.default_rng(1)
    truth = np.arange(500) % 3 == 0
    x = rng.uniform(0, 3, 500)
    y = np.where(truth, 3 - x, x) + 0.4 * rng.standard_t(3, 500)
    fit = sucncw.fit(pd.DataFrame({"x": x, "y": y}), "y ~ x", errors="t", covariates="fixed", init=truth + 1, tol=1e-12)

    def loglik(theta):
        (intercept, slope), (scale, degrees) = theta[:4].reshape(2, 2).T[..., None], theta[4:8].reshape(2, 2, 1)
        return np.log([theta[8], 1 - theta[8]] @ t.pdf(y, degrees, intercept + slope * x, scale)).sum()

    scales, clusters = np.sqrt(fit.covariance_y["y"]), fit.clusters
    at, steps = (
        np.concatenate([fit.coef["estimate"], scales, clusters["degrees_y"], clusters["weight"][:1]]),
        1e-4 * np.eye(9),
    )
    hessian = [
        [sum(i * j * loglik(at + i * a + j * b) for i in (1, -1) for j in (1, -1)) for a in steps] for b in steps
    ]
    expected = np.diag(np.linalg.inv(-np.array(hessian) / 4e-8))[:4]
    found = coefficient_covariance(fit, lambda *_: None)[0]["information"]
    assert_allclose(
        np.einsum("gkk->kg", found * Readout.of(fit).units[:, None, None] ** 2).ravel(), expected, rtol=1e-3
    )


def test_the_three_kinds_of_interval_agree(heavy):
    errors = [sucncw.infer(heavy, method=method, workers=1)["std_error"] for method in ("information", "sandwich")]
    errors.append(sucncw.infer(heavy, method="bootstrap", replicates=100, workers=1)["std_error"])
    assert_allclose(errors[1:], [errors[0]] * 2, rtol=0.45)


def test_it_is_saved_restarted_and_applied_to_new_rows(heavy, tmp_path):
    heavy.save(tmp_path / "t.sucncw")
    assert sucncw.load(tmp_path / "t.sucncw").clusters.equals(heavy.clusters)
    given = json.loads(json.dumps(heavy.core.backend.starting_values(), allow_nan=False))
    assert sucncw.fit(heavy.data, EQUATIONS, errors="t", init=given).loglik == pytest.approx(heavy.loglik, abs=1e-4)
    with pytest.raises(SucncwError, match="degrees of freedom of 1 or more"):
        sucncw.fit(heavy.data, EQUATIONS, errors="t", init=given | {"degrees": [[0.5, 3], [3, 3]]})
    assert heavy.classify(heavy.data)["category"].equals(heavy.categories)
    assert (heavy.predict(heavy.data) - heavy.fitted).abs().median().max() < 0.01


def test_expected_distances_follow_the_f_distribution(heavy):
    own = np.sort(sucncw.diagnose(heavy).expected_distances["y"][heavy.labels == 1])
    assert_allclose(f.cdf(own / 2, 2, heavy.clusters["degrees_y"][1]), (np.arange(own.size) + 0.5) / own.size)


def test_a_sample_from_the_fit_has_its_tails(heavy):
    again = sucncw.fit(
        sucncw.simulate(heavy, n=20_000).data, EQUATIONS, errors="t", init=heavy.core.backend.starting_values()
    )
    columns = ["degrees_x", "degrees_y"]
    assert_allclose(np.sort(again.clusters[columns], axis=0), np.sort(heavy.clusters[columns], axis=0), rtol=0.15)


def test_searches_try_it_only_on_request(heavy):
    few = {"k": [1, 2], "cov_x": "VVV", "cov_y": ["VVV", "EEE"], "workers": 1, "progress": False, "starts": 10}
    assert set(sucncw.search(heavy.data, EQUATIONS, errors="all", **few).table["errors"]) == {"normal", "contaminated"}
    found = sucncw.search(heavy.data, EQUATIONS, errors=["all", "t"], **few)
    assert found.table.query("errors == 't'")["loglik"].max() == pytest.approx(heavy.loglik, abs=0.01)
    assert found.table["errors"].nunique() == 3


def test_a_grid_keeps_the_family(heavy):
    grid = sucncw.monitor(
        heavy.data, EQUATIONS, k=2, errors="t", trim=[0, 0.02], c_x=50, c_y=50, workers=1, progress=False
    )
    assert grid.table["loglik"].max() > heavy.loglik


def test_the_report_and_the_script_carry_the_family(heavy, tmp_path):
    sucncw.report(heavy, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Degrees of freedom, Y" in page
    assert "Typical share" not in page
    names = {}
    exec(to_script(Findings(heavy), from_values(heavy)), names)
    assert names["fit"].spec.errors == "t"
    assert names["fit"].loglik == pytest.approx(heavy.loglik, abs=1e-3)
