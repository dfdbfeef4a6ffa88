"""Simulated rows against the papers' parameters, typed here a second time, and against scipy's distributions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sucncw
from sucncw.teaching.designs import DESIGNS

LARGE = 60_000
COV_X_2024 = [[2.33, -0.52, -0.06], [-0.52, 0.88, -0.34], [-0.06, -0.34, 1.04]]


def cluster(sample, k, category=None):
    rows = sample.labels == k
    return sample.data[rows & (sample.categories == category) if category else rows]


def least_squares(rows, response, regressors):
    terms = np.column_stack([np.ones(len(rows)), rows[regressors]])
    coef = np.linalg.lstsq(terms, rows[response], rcond=None)[0]
    return coef, rows[response] - terms @ coef


def errors_of_first_cluster(rows):
    return np.column_stack([rows.y1 + 2 - 0.75 * rows.x1 - rows.x2, rows.y2 - 1 - 0.5 * rows.x1 + 2 * rows.x3])


def test_the_2024_design_has_its_published_parameters():
    sample = sucncw.simulate("ps2024-I", LARGE, separation=0.55)
    assert_allclose(sample.labels.value_counts(normalize=True).sort_index(), [0.4, 0.35, 0.25], atol=0.01)
    third = cluster(sample, 3)
    assert_allclose(third[["x1", "x2", "x3"]].mean(), [3.1, 5.1, -0.9], atol=0.04)
    assert_allclose(third[["x1", "x2", "x3"]].cov(), COV_X_2024, atol=0.07)
    assert_allclose(least_squares(third, "y1", ["x1", "x2", "x3"])[0][1:], [2.3, 0.8, 0], atol=0.03)
    assert_allclose(least_squares(third, "y2", ["x1", "x2", "x3"])[0][1:], [1.55, 0, 1.55], atol=0.04)
    assert_allclose(np.cov(errors_of_first_cluster(cluster(sample, 1)).T), [[1.34, 0.47], [0.47, 1.66]], atol=0.05)
    assert_allclose(sample.coef.query("cluster == 3")["value"], [1.05, 2.3, 0.8, 1.55, 1.55, 1.55])
    assert (sample.categories == "typical").all()


def test_process_two_inflates_covariates_and_errors_independently():
    sample = sucncw.simulate("ps2024-II", LARGE)
    shares = sample.categories.value_counts(normalize=True)
    assert_allclose(shares[["outlier", "good leverage", "bad leverage"]], [0.095, 0.045, 0.005], rtol=0.15)
    outliers, leverage = cluster(sample, 1, "outlier"), cluster(sample, 1, "good leverage")
    assert_allclose(errors_of_first_cluster(outliers).var(axis=0), [13.4, 16.6], rtol=0.1)
    assert_allclose(errors_of_first_cluster(leverage).var(axis=0), [1.34, 1.66], rtol=0.15)
    assert_allclose([leverage.x1.var(), outliers.x1.var()], [5 * 1.72, 1.72], rtol=0.15)


def test_process_three_is_students_t_with_four_degrees_of_freedom():
    sample = sucncw.simulate("ps2024-III", 20_000)
    first = cluster(sample, 1)
    errors = errors_of_first_cluster(first)
    distances = np.sum(errors @ np.linalg.inv([[1.34, 0.47], [0.47, 1.66]]) * errors, axis=1)
    assert stats.kstest(distances / 2, stats.f(2, 4).cdf).pvalue > 0.001
    assert stats.kstest(first.x1 / 1.72**0.5, stats.t(4).cdf).pvalue > 0.001
    assert sample.categories.isna().all()
    assert list(sample.annotated().columns[-2:]) == ["y2", "true_cluster"]


@pytest.mark.parametrize(("process", "category"), [("IV", "outlier"), ("V", "good leverage"), ("VI", "bad leverage")])
def test_planted_rows_replace_one_percent_of_a_normal_sample(process, category):
    sample, clean = sucncw.simulate(f"ps2024-{process}", 1000), sucncw.simulate("ps2024-I", 1000)
    planted = cluster(sample, 1, category)
    assert len(planted) == 10
    pd.testing.assert_frame_equal(sample.data.drop(planted.index), clean.data.drop(planted.index))
    assert planted[["x1", "x2", "x3"]].stack().between(-7, -5).all() == (process != "IV")
    assert planted[["y1", "y2"]].stack().between(-11, -9).all() == (process != "V")
    assert np.allclose(errors_of_first_cluster(planted), 0) == (process == "V")


def test_more_rows_can_be_planted_than_the_first_cluster_holds():
    sample = sucncw.simulate("ps2024-IV", 200, contamination=0.5)
    assert len(cluster(sample, 1, "outlier")) == 100


def test_the_2023_design_has_its_published_parameters():
    sample = sucncw.simulate("ps2023-II", LARGE, separation=9)
    assert_allclose(sample.labels.value_counts(normalize=True).sort_index(), [0.3, 0.5, 0.2], atol=0.01)
    assert stats.kstest(sample.data.x3, stats.uniform(-5, 10).cdf).pvalue > 0.001
    assert set(sample.categories) == {"typical", "outlier"}
    for k, line, correlation, inflation in [
        (1, [-3, 0.2], 0.5, 40),
        (2, [3, -0.2], 0.75, 20),
        (3, [12, -0.2], 0.75, 20),
    ]:
        typical = cluster(sample, k, "typical")
        coef, first = least_squares(typical, "y1", ["x1"])
        assert_allclose(coef, line, atol=0.03)
        assert first.corr(least_squares(typical, "y4", ["x4"])[1]) == pytest.approx(correlation, abs=0.02)
        assert least_squares(cluster(sample, k, "outlier"), "y2", ["x2"])[1].var() == pytest.approx(inflation, rel=0.12)


def test_the_2017_scenarios_have_their_published_parameters():
    sample = sucncw.simulate("pm2017-B", LARGE)
    first = cluster(sample, 1, "typical")
    assert (sample.labels == 1).mean() == pytest.approx(0.3, abs=0.01)
    assert (sample.categories == "typical").mean() == pytest.approx(0.95**2, abs=0.005)
    assert_allclose(first[["x1", "x2"]].mean(), -5, atol=0.03)
    assert_allclose(least_squares(first, "y1", ["x1", "x2"])[0], [-2, -1, 1], atol=0.1)
    assert least_squares(first, "y2", ["x1", "x2"])[1].var() == pytest.approx(0.4, rel=0.05)
    assert cluster(sample, 2, "good leverage").x1.var() == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_model_of_a_sample_fits_it_under_the_same_names(name):
    sample = sucncw.simulate(name.upper())
    fit = sucncw.fit(sample.data, **sample.model, init=sample.labels)
    assert fit.k == sample.k
    assert fit.coef.iloc[:, :3].to_numpy().tolist() == sample.coef.iloc[:, :3].to_numpy().tolist()


def test_the_seed_decides_the_rows():
    first, again, other = (sucncw.simulate("ps2023-III", seed=seed).data for seed in (4, 4, 5))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_large_sample_of_a_fit_gives_that_fit_back():
    fit = sucncw.fit(sucncw.simulate("pm2017-B", 400).data, ["y1 ~ x1", "y2 ~ x1 + x2"], 2)
    sample = sucncw.simulate(fit, 20_000)
    again = sucncw.fit(sample.data, **sample.model, init=sample.labels)
    assert_allclose(sample.coef["value"], fit.coef["estimate"])
    assert_allclose(again.coef["estimate"], fit.coef["estimate"], atol=0.15)
    assert_allclose(again.means, fit.means, atol=0.06)
    assert_allclose(again.clusters.iloc[:, 1:], fit.clusters.iloc[:, 1:], rtol=0.25)
    assert len(sucncw.simulate(fit).data) == 400


def test_separation_and_contamination_change_a_fit():
    fit = sucncw.fit(sucncw.example("toy"), "y ~ x", 2, errors="normal", trim=0.04)
    assert (sucncw.simulate(fit).categories == "typical").all()
    gaps = [
        np.diff(sucncw.simulate(fit, separation=s).coef["value"].to_numpy().reshape(2, 2), axis=0) for s in (0, 1, 2)
    ]
    assert_allclose(gaps[0], 0, atol=1e-12)
    assert_allclose(gaps[2], 2 * gaps[1])
    dirty = sucncw.simulate(fit, 10_000, contamination=0.2)
    assert (dirty.categories == "typical").mean() == pytest.approx(0.64, abs=0.02)
    assert dirty.model["errors"] == "contaminated"


@pytest.mark.parametrize("covariates", ["fixed", "random"])
def test_levels_logs_and_clashing_names_survive(covariates):
    table = sucncw.example("ais").rename(columns={"Hg": "true_cluster"})
    table["band"] = np.digitize(table["Ht"], [175, 185])
    model = {"covariates": covariates, "categorical": {"band": 2}, "errors": "normal"}
    fit = sucncw.fit(table, "true_cluster ~ log(LBM) + sex + band", 1, **model)
    sample = sucncw.simulate(fit, 20_000)
    assert list(sample.annotated().columns[-3:]) == ["true_cluster", "true_cluster_fit", "true_category"]
    assert sample.data["log(LBM)"].isin(np.log(table["LBM"])).all() == (covariates == "fixed")
    again = sucncw.fit(sample.data, **sample.model)
    assert again.levels == fit.levels
    assert_allclose(again.coef["estimate"][1:], fit.coef["estimate"][1:], atol=0.15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": "II"}, "Choose one of: ps2024-I"),
        ({"source": pd.DataFrame()}, "Give a fit"),
        ({"n": 0}, "n must be a whole number"),
        ({"n": 10**9}, "n must be a whole number"),
        ({"separation": float("nan")}, "separation must be"),
        ({"contamination": 10}, "from 0 to 0.5"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        sucncw.simulate(**{"source": "ps2024-I"} | arguments)
