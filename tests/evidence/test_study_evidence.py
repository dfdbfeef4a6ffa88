"""Intervals, tests and the verdict under a study design."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import norm

import sucncw
from benchmarks.calibrating import studies
from sucncw.evidence.agreement import ari
from sucncw.evidence.inference.freedom import find_correction
from sucncw.evidence.inference.result import Uncertainty
from sucncw.evidence.replicates import resampled
from tests.model.studies import EQUATIONS, panel

TABLE, KIND = panel(people=60, apart=1.5)
PLAIN = {"equations": "y1 ~ x1 + x2", "covariates": "fixed", "errors": "normal", "starts": 10}


def naive_units(theta, table, group):
    """Each unit's log-likelihood, with a common slope on x2 and log odds linear in age."""
    a1, b1, common, a2, b2, s1, s2, odds, by_age = theta
    rest, second = table.y1 - common * table.x2, expit(odds + by_age * table.age)
    logs = pd.DataFrame({1: norm.logpdf(rest, a1 + b1 * table.x1, s1), 2: norm.logpdf(rest, a2 + b2 * table.x1, s2)})
    logs, second = logs.groupby(group).sum(), second.groupby(group).first()
    return np.logaddexp(logs[1] + np.log1p(-second), logs[2] + np.log(second)).to_numpy()


@pytest.mark.parametrize("design", [{}, {"group": "id"}, {"weights": "w"}, {"group": "id", "weights": "w"}])
def test_standard_errors_are_those_of_finite_differences(design):
    fit = sucncw.fit(TABLE, **PLAIN, membership=["age"], common=["x2"], tol=1e-10, **design)
    group = (TABLE["id"] if "group" in design else TABLE.index).to_numpy()
    weights = (TABLE["w"] if "weights" in design else 0 * TABLE["w"] + 1).groupby(group).first().to_numpy()
    theta = np.r_[fit.coef["estimate"][:5], np.sqrt(fit.covariance_y["y1"]), fit.membership_coef["estimate"]]
    steps = 1e-5 * np.eye(9)

    def gradients(at):
        return np.array([naive_units(at + h, TABLE, group) - naive_units(at - h, TABLE, group) for h in steps]) / 2e-5

    bread = np.linalg.inv([(gradients(theta - h) - gradients(theta + h)) @ weights / 2e-5 for h in steps])
    meat = gradients(theta) * weights
    wanted = {"sandwich": bread @ meat @ meat.T @ bread} | ({} if "weights" in design else {"information": bread})
    for method, covariance in wanted.items():
        found, errors = sucncw.uncertainty(fit, method), np.sqrt(np.diag(covariance))
        own = found.coef()["std_error"] / np.sqrt(find_correction(fit, method).factors.ravel())
        assert_allclose(own, errors[[0, 1, 2, 3, 4, 2]], rtol=3e-3)
        assert_allclose(found.membership()["std_error"], errors[7:], rtol=3e-3)
        assert found.equality()["df"].tolist() == [1, 1, 0]
        assert Uncertainty.from_dict(fit, found.to_dict()).membership().equals(found.membership())


@pytest.mark.parametrize("group", [None, "id"])
@pytest.mark.parametrize("method", ["information", "sandwich"])
def test_counts_give_the_intervals_of_repeated_rows(method, group):
    repeated = TABLE.index.repeat(TABLE["n"])
    counted = sucncw.fit(TABLE, EQUATIONS, counts="n", group=group, init=KIND + 1, tol=1e-9)
    plain = sucncw.fit(TABLE.loc[repeated], EQUATIONS, group=group, init=KIND[repeated] + 1, tol=1e-9)
    assert_allclose(sucncw.infer(counted, method)["ci_high"], sucncw.infer(plain, method)["ci_high"], atol=2e-3)
    assert_allclose(sucncw.sum_of_squares(counted), sucncw.sum_of_squares(plain), rtol=1e-3)
    assert_allclose(sucncw.diagnose(counted).mardia["skewness"], sucncw.diagnose(plain).mardia["skewness"], rtol=1e-2)


@pytest.mark.parametrize("design", [{"group": "id"}, {"counts": "n"}, {"weights": "w"}])
def test_the_bootstrap_agrees_with_the_sandwich(design):
    fit = sucncw.fit(panel(people=120, apart=5)[0], **PLAIN, membership=["age"], common=["x2"], **design)
    drawn = sucncw.uncertainty(fit, "bootstrap", replicates=100, workers=1, progress=False)
    sandwich = sucncw.uncertainty(fit, "sandwich")
    for table in (Uncertainty.coef, Uncertainty.membership):
        assert_allclose(table(drawn)["std_error"], table(sandwich)["std_error"], rtol=0.3)


def test_a_resample_takes_whole_groups_and_tells_copies_apart():
    table = TABLE.iloc[:150]
    design = sucncw.fit(table, **PLAIN, group="id").core.design
    drawn, positions = resampled(design, 0, 0)
    assert drawn.n_groups == design.n_groups > table["id"].iloc[positions].nunique()
    for _, rows in pd.Series(positions).groupby(drawn.study.groups):
        assert rows.tolist() == np.flatnonzero(table["id"] == table["id"][rows.iloc[0]]).tolist()


def test_no_interval_for_odds_that_separate_or_for_a_level_of_one_group():
    table, kind = panel(apart=10)
    table = table.assign(told=np.where(kind, "b", "a"), rare=np.where(table["id"] == "p0", "yes", "no"))
    fit = sucncw.fit(table, **PLAIN | {"equations": "y1 ~ x1 + rare | id"}, membership=["told"])
    found = sucncw.uncertainty(fit, "bootstrap", replicates=20, workers=1, progress=False)
    assert found.membership()["std_error"].isna().all()
    assert found.coef().query("term == 'rare[yes]'")["std_error"].isna().all()


def test_the_profile_test_undoes_the_blur_of_misplaced_rows_and_keeps_its_size():
    rng = np.random.default_rng(0)
    kind, x = rng.random(3000) < 0.4, rng.normal(size=3000)
    table = pd.DataFrame({"x": x, "y": np.where(kind, -x, x) + rng.normal(0, 0.8, 3000)})
    table["income"] = 10 * kind + rng.normal(size=3000)
    noise = {f"n{j}": x + rng.normal(size=3000) if j % 2 else rng.choice(list("abc"), 3000) for j in range(200)}
    checks = sucncw.diagnose(sucncw.fit(table.join(pd.DataFrame(noise)), **PLAIN | {"equations": "y ~ x"}))
    found = checks.profile_test("income")
    assert np.diff(checks.profile("income")["mean"]) < 7
    assert (np.abs(found.table["mean"] - [0, 10]) < 3 * found.table["std_error"]).all()
    assert found.p_value < 1e-9
    assert 0.015 < np.mean([checks.profile_test(name).p_value < 0.05 for name in noise]) < 0.095
    with pytest.raises(sucncw.SucncwError, match="circular"):
        checks.profile_test("x")


@pytest.mark.parametrize("name", ["normal levels and slopes", "twelve long groups", "an omitted predictor"])
def test_groups_that_differ_by_degrees_are_not_different_regressions(name):
    table, model = studies.ONE_REGRESSION[name](np.random.default_rng(0))
    fit = sucncw.fit(table, **model, starts=10)
    assert fit.bic < sucncw.fit(table, k=1, **model).bic - 20
    assert sucncw.assess(fit).verdict in ("one regression", "unclear")


@pytest.mark.parametrize("seed", [0, 3, 8])
def test_thin_slices_of_evenly_spread_levels_are_no_kinds(seed):
    table, model = studies.ONE_REGRESSION["uniform levels"](np.random.default_rng([seed, 3, *b"uniform levels"]))
    assert sucncw.assess(sucncw.fit(table, **model, starts=10)).k == 1


def test_kinds_of_groups_are_found_where_single_rows_overlap():
    table, model = studies.TWO_REGRESSIONS["two levels of groups"](np.random.default_rng(0))
    advice = sucncw.recommend(table, model["equations"], progress=False)
    assert (advice.assessment.verdict, advice.best.k) == ("different regressions", 2)
    assert advice.assessment.differing == {"y": ["level"]}


def test_skewed_covariates_that_shift_the_shares_become_predictors_of_membership():
    rng = np.random.default_rng(0)
    x = rng.exponential(size=500)
    kind = rng.random(500) < expit(2 * (x - 1))
    table = pd.DataFrame({"x": x, "y": np.where(kind, 4 + 2 * x, -x) + rng.normal(0, 0.5, 500)})
    best = sucncw.recommend(table, "y ~ x", progress=False).best
    assert (best.k, best.spec.covariates, best.spec.membership) == (2, "fixed", ["x"])
    assert ari(best.labels.to_numpy(int), kind.astype(int)) > 0.95
