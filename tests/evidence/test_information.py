"""Standard errors from the information and the sandwich, against flexmix and against finite differences."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, t

import sucncw
from sucncw.evidence.inference import information
from sucncw.evidence.inference.freedom import find_correction
from tests.model.samples import EQUATIONS, clustered

FLEXMIX = json.loads((Path(__file__).parents[1] / "reference" / "flexmix_refit.json").read_text())["cases"]


def large_sample_errors(fit, found):
    return found.coef()["std_error"] / np.sqrt(find_correction(fit, found.method).factors.ravel())


@pytest.mark.parametrize("case", FLEXMIX, ids=lambda case: case["equation"])
def test_agrees_with_flexmix_refit(case):
    data, start = sucncw.example(case["example"]), list(map(int, case["start"]))
    fit = sucncw.fit(data, [case["equation"]], case["k"], covariates="fixed", errors="normal", init=start, tol=1e-10)
    found = sucncw.uncertainty(fit, "information")
    table = found.coef()
    assert list(table.columns) == [*fit.coef.columns, "std_error", "ci_low", "ci_high", "p_value", "unreliable"]
    assert (np.abs(table["estimate"] - case["estimate"]) < 0.01 * table["std_error"]).all()
    np.testing.assert_allclose(large_sample_errors(fit, found), case["std_error"], rtol=3e-3)
    assert (table["p_value"] > np.array(case["p_value"]) - 2e-3).all()  # flexmix's are from the normal


def naive_rows(fit, data, held=()):
    """The free parameters in their textbook form, the coefficients first, and each row's log density at any others."""
    values = {("coef", row.cluster, row.response, row.term): row.estimate for row in fit.coef.itertuples()}
    sides = {"y": fit.covariance_y} | ({"x": fit.covariance_x} if len(fit.means.columns) else {})
    for k, cluster in fit.clusters.iterrows():
        values |= {(name, k): cluster[name] for name in cluster.index if name != "rows" and (name, k) != ("weight", 1)}
        values |= {("mean", k, name): mean for name, mean in fit.means.loc[k].items()}
        for side, matrices in sides.items():
            matrix = matrices.loc[k].to_numpy()
            values |= {("cov", side, k, i, j): matrix[i, j] for i in range(len(matrix)) for j in range(i + 1)}
    free = [key for key in values if key not in held]
    columns = {name: data[name].to_numpy() for name in data} | {"(Intercept)": 1.0}
    equations, covariates = fit.equations, list(fit.means.columns)

    def density(now, side, k, offsets):
        d = len(offsets)
        matrix = np.array([[now["cov", side, k, max(i, j), min(i, j)] for i in range(d)] for j in range(d)])
        distances = (offsets * (np.linalg.inv(matrix) @ offsets)).sum(axis=0)
        share, inflation = now.get((f"typical_share_{side}", k), 1.0), now.get((f"inflation_{side}", k), 1.0)
        wide = (1 - share) * np.exp(-distances / (2 * inflation)) / inflation ** (d / 2)
        return (share * np.exp(-distances / 2) + wide) / np.sqrt(np.linalg.det(2 * np.pi * matrix))

    def rows(vector):
        now, total = values | dict(zip(free, vector, strict=True)), 0.0
        now["weight", 1] = 1 - sum(now["weight", k] for k in range(2, fit.k + 1))
        for k in range(1, fit.k + 1):
            residuals = [
                columns[y] - sum(now["coef", k, y, term] * columns[term] for term in ["(Intercept)", *terms])
                for y, terms in equations.items()
            ]
            own = now["weight", k] * density(now, "y", k, np.array(residuals))
            if covariates:
                own *= density(now, "x", k, np.array([columns[x] - now["mean", k, x] for x in covariates]))
            total += own
        return np.log(total)

    return np.array([values[key] for key in free]), rows


def numerical_covariances(point, rows):
    """The inverse of minus the Hessian, and the sandwich, by central differences."""
    steps = np.diag(3e-4 * np.maximum(np.abs(point), 0.3))
    sizes, centre = np.diag(steps), rows(point)
    up, down = np.array([rows(point + step) for step in steps]), np.array([rows(point - step) for step in steps])
    gradients, bends = (up - down) / (2 * sizes[:, None]), (up + down - 2 * centre).sum(axis=1)
    hessian = np.diag(bends)
    for i, j in zip(*np.triu_indices(len(point), 1), strict=True):
        both = (rows(point + steps[i] + steps[j]) + rows(point - steps[i] - steps[j]) - 2 * centre).sum()
        hessian[i, j] = hessian[j, i] = (both - bends[i] - bends[j]) / 2
    inverse = np.linalg.inv(-hessian / np.outer(sizes, sizes))
    return {"information": inverse, "sandwich": inverse @ gradients @ gradients.T @ inverse}


def boundary_parameters(fit):
    held = set()
    for k, cluster in fit.clusters.iterrows():
        for side in "xy":
            share, inflation = (f"typical_share_{side}", k), (f"inflation_{side}", k)
            if share[0] in cluster and (cluster[inflation[0]] < 1.5 or cluster[share[0]] > 0.9999):
                held |= {share, inflation}
            elif share[0] in cluster and cluster[share[0]] < fit.spec.min_typical_share + 1e-6:
                held.add(share)
    return held


@pytest.mark.parametrize(
    ("settings", "tails", "on_boundary"),
    [
        ({"k": 2, "errors": "normal"}, None, False),
        ({"k": 3, "errors": "normal", "covariates": "fixed"}, None, False),
        ({"k": 2}, 3, False),
        ({"k": 2, "covariates": "fixed", "min_typical_share": 0.99}, 3, True),
        ({"k": 2, "covariates": "fixed"}, None, True),
    ],
    ids=["normal", "three clusters", "contaminated", "share at its floor", "no contamination"],
)
def test_agrees_with_a_numerical_hessian(settings, tails, on_boundary):
    data, truth = clustered(1, n=400, k=settings["k"], gap=1.0, tails=tails)
    data += 2 * np.random.default_rng(0).standard_t(tails or 1e9, (400, 5))  # so that clusters overlap
    fit = sucncw.fit(data, EQUATIONS, init=truth, tol=1e-10, **settings)
    assert (fit.posterior.max(axis=1) < 0.95).sum() >= 5  # else the clusters' uncertainty would go untested
    held, count = boundary_parameters(fit), len(fit.coef) // fit.k
    assert bool(held) == on_boundary
    for method, covariance in numerical_covariances(*naive_rows(fit, data, held)).items():
        found = sucncw.uncertainty(fit, method)
        covariance, errors = covariance[: len(fit.coef), : len(fit.coef)], large_sample_errors(fit, found)
        np.testing.assert_allclose(errors, np.sqrt(np.diag(covariance)), rtol=2e-4)
        covariance *= np.outer(*[found.coef()["std_error"] / errors] * 2)
        assert any("held fixed" in note for note in found.notes) == on_boundary
        contrasts = np.diff(np.eye(fit.k), axis=0)
        for g, test in found.equality().iterrows():
            places = g + count * np.arange(fit.k)
            gaps = contrasts @ fit.coef["estimate"].to_numpy()[places]
            wald = gaps @ np.linalg.solve(contrasts @ covariance[np.ix_(places, places)] @ contrasts.T, gaps)
            assert (test["chi_square"], test["df"]) == (pytest.approx(wald, rel=1e-3), fit.k - 1)
            assert -1e-4 < test["p_value"] - chi2.sf(wald, fit.k - 1) < 0.02


def test_one_cluster_is_least_squares_and_whites_estimator():
    data, _ = clustered(2, n=120, k=1, tails=4)
    fit = sucncw.fit(data, ["y1 ~ x1 + x2"], k=1, errors="normal")
    x = np.column_stack([np.ones(120), data[["x1", "x2"]]])
    bread = np.linalg.inv(x.T @ x)
    residuals = data["y1"].to_numpy() - x @ bread @ x.T @ data["y1"].to_numpy()
    white = bread @ (x.T * residuals**2) @ x @ bread
    table = sucncw.infer(fit, level=0.8)
    np.testing.assert_allclose(table["std_error"], np.sqrt(np.diag(bread) * (residuals**2).sum() / 117), rtol=1e-6)
    np.testing.assert_allclose(table["ci_high"] - table["estimate"], t.ppf(0.9, 117) * table["std_error"])
    np.testing.assert_allclose(table["estimate"] - table["ci_low"], t.ppf(0.9, 117) * table["std_error"])
    np.testing.assert_allclose(table["p_value"], 2 * t.sf(abs(table["estimate"]) / table["std_error"], 117))
    # White's estimator falls short of the truth by this share where the errors have one variance.
    expected = np.diag(bread @ (x.T * np.diag(np.eye(120) - x @ bread @ x.T)) @ x @ bread) / np.diag(bread)
    np.testing.assert_allclose(sucncw.infer(fit, "sandwich")["std_error"] ** 2, np.diag(white) / expected, rtol=1e-6)
    assert sucncw.uncertainty(fit).equality().empty


def test_rows_in_many_blocks_give_the_same_answer(monkeypatch):
    data, truth = clustered(3, n=2100, gap=1.0, tails=3)
    fit = sucncw.fit(data, EQUATIONS, init=truth)
    whole = sucncw.infer(fit, "sandwich")
    monkeypatch.setattr(information, "_CELLS", 1)
    pd.testing.assert_frame_equal(sucncw.infer(fit, "sandwich"), whole, rtol=1e-8)


@pytest.mark.parametrize("wild", [1e6, 1e60])
def test_a_gross_error_absorbed_by_contamination_counts_for_nothing(wild):
    data, _ = clustered(4, n=300, k=1)
    clean = sucncw.infer(sucncw.fit(data[1:], ["y1 ~ x1 + x2"], k=1, covariates="fixed", errors="normal"))
    data.loc[0, "y1"] = wild
    table = sucncw.infer(sucncw.fit(data, ["y1 ~ x1 + x2"], k=1, covariates="fixed"), "information")
    np.testing.assert_allclose(table["std_error"], clean["std_error"], rtol=1e-3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"trim": 0.05}, "trimmed"), ({"c_y": 4}, "bounded"), ({"cov_x": "EEE"}, "X is EEE"), ({"cov_y": "VVI"}, "VVI")],
)
def test_where_it_does_not_apply_the_bootstrap_is_the_default(settings, cause):
    data, truth = clustered(5)
    fit = sucncw.fit(data, EQUATIONS, errors="normal", init=truth, **settings)
    for method in ("information", "sandwich"):
        with pytest.raises(sucncw.SucncwError, match=f"{cause}.*Use the bootstrap"):
            sucncw.infer(fit, method)
    table = sucncw.infer(fit, replicates=20, workers=1)
    assert table.attrs["method"] == "bootstrap" and (table["std_error"] > 0).all()


def test_settings_without_effect_leave_it_applicable():
    data, truth = clustered(5)
    fit = sucncw.fit(data, ["y1 ~ x1"], covariates="fixed", cov_x="EII", cov_y="VII", trim=0.001, init=truth)
    assert sucncw.infer(fit, "information")["std_error"].notna().all()


def test_coinciding_clusters_have_no_information():
    half, _ = clustered(6, n=100, k=1)
    fit = sucncw.fit(pd.concat([half, half]), EQUATIONS, errors="normal", init=[1] * 100 + [2] * 100, max_iter=3)
    with pytest.raises(sucncw.SucncwError, match="no clear peak"):
        sucncw.infer(fit, "information")
    assert sucncw.uncertainty(fit, replicates=20, workers=1).method == "bootstrap"
