"""Discriminant factors, reasons for trimming and the sum of squares."""

import json
import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import sucncw
from tests.shared_data import shared_path, shared_table

AIS = {"Hg": ["LBM", "BMI"], "RCC": ["BMI", "Bfat"]}


@pytest.mark.parametrize("case", range(4))
def test_the_authors_fits_give_their_tbic_factors_and_shares(case):
    theirs = json.loads(shared_path("reference/trimmed.json").read_text())[case]
    settings = {name: theirs[name] for name in ("k", "trim", "c_x", "c_y")}
    table, equations = shared_table(theirs["data"].removesuffix(".csv")), {theirs["response"]: theirs["regressors"]}
    fit = sucncw.fit(table, equations, errors="normal", init=theirs["cluster"], **settings)

    in_data_units = theirs["tbic_scaled"] + 2 * (theirs["loglik_scaled"] - theirs["loglik"])
    assert fit.bic == pytest.approx(in_data_units, abs=1e-4)
    factors = sucncw.discriminant_factors(fit)
    for name in ("df", "df_y", "df_x"):
        np.testing.assert_allclose(factors[name], theirs[name], atol=0.005)
    assert (np.flatnonzero(factors["reason"].notna()) + 1).tolist() == theirs["trimmed_rows"]
    shares = sucncw.sum_of_squares(fit).iloc[0][["between", "explained", "residual"]]
    np.testing.assert_allclose(shares, [theirs["sum_of_squares_shares"][p] for p in ("BSS", "EWSS", "RWSS")], atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bound", [None, 2])
def test_the_toy_case_trims_the_planted_rows_with_the_signs_of_the_paper(seed, bound):
    toy = sucncw.example("toy")
    fit = sucncw.fit(toy, "y ~ x", errors="normal", trim=0.04, c_x=bound, c_y=bound, seed=seed)
    assert (fit.labels == 0).tolist() == (toy["group"] == "planted").tolist()
    factors = sucncw.discriminant_factors(fit)
    assert not factors["doubtful"].any()

    line, planted = math.log(0.1), factors.set_index(toy["kind"]).iloc[-4:]
    assert planted.loc["joint outlier", "df_y"] > 0 and planted.loc["joint outlier", "df_x"] > 0
    assert planted.loc["vertical outlier", "df_y"] < line and planted.loc["vertical outlier", "df_x"] > 0
    assert planted.loc["good leverage", "df_y"] > line and planted.loc["good leverage", "df_x"] < line
    assert planted.loc["bad leverage", "df_y"] < line and planted.loc["bad leverage", "df_x"] < line
    assert planted["reason"].tolist() == ["combination", "response", "covariates", "both"]


def test_factors_of_a_contaminated_fit_with_own_regressors_follow_the_naive_formula():
    table = sucncw.example("ais")
    fit = sucncw.fit(table, AIS, k=3, trim=0.05, starts=5)
    logs = {"df_x": [], "df_y": []}
    for k, cluster in fit.clusters.iterrows():
        coef = fit.coef[fit.coef["cluster"] == k].set_index(["response", "term"])["estimate"]
        fitted = [coef[y, "(Intercept)"] + table[xs] @ coef[y][xs] for y, xs in AIS.items()]
        gaps = {"x": table[fit.means.columns] - fit.means.loc[k], "y": table[list(AIS)] - np.column_stack(fitted)}
        for part, covariance in (("x", fit.covariance_x.loc[k]), ("y", fit.covariance_y.loc[k])):
            share, inflation = cluster[f"typical_share_{part}"], cluster[f"inflation_{part}"]
            narrow, wide = (multivariate_normal(cov=covariance * by).logpdf(gaps[part]) for by in (1, inflation))
            logs[f"df_{part}"].append(np.logaddexp(np.log(share) + narrow, np.log1p(-share) + wide))
    logs["df"] = np.add(logs["df_x"], logs["df_y"])

    factors = sucncw.discriminant_factors(fit)
    for name, values in logs.items():
        ordered = np.sort(np.array(values).T + np.log(fit.clusters["weight"].to_numpy()))
        expected = np.where(fit.labels > 0, ordered[:, 1] - ordered[:, 2], ordered[:, 2] - sorted(ordered[:, 2])[10])
        np.testing.assert_allclose(factors[name], expected, atol=1e-6)


def test_one_cluster_leaves_no_kept_row_in_doubt_and_unused_rows_keep_their_place():
    table = sucncw.example("tone").set_axis(["same"] * 150)
    table.iloc[3, 0] = np.nan
    fit = sucncw.fit(table, "tuned ~ stretchratio", k=1, covariates="fixed", errors="normal", trim=0.02)
    factors = sucncw.discriminant_factors(fit)
    assert list(factors) == ["df", "df_y", "doubtful", "reason"]
    assert factors.index.equals(table.index) and factors.iloc[3].isna().all()
    kept = factors[(fit.labels == 1).fillna(False).to_numpy(bool)]
    assert (kept["df"] == -math.inf).all() and not kept["doubtful"].any()
    assert factors["reason"].dropna().tolist() == ["response"] * 2


def test_one_cluster_explains_the_r_squared_of_least_squares():
    table = sucncw.example("ais")
    shares = sucncw.sum_of_squares(sucncw.fit(table, ["Hg ~ LBM", "RCC ~ LBM"], k=1, errors="normal"))
    for response in ("Hg", "RCC"):
        r_squared, total = table[response].corr(table["LBM"]) ** 2, table[response].var() * 201
        np.testing.assert_allclose(shares.loc[response], [0, r_squared, 1 - r_squared, total], atol=1e-9)


def test_the_parts_add_up_to_the_kept_rows_variation_whatever_was_trimmed():
    table = sucncw.example("toy")
    table.loc[99, "y"] = 1e90
    fit = sucncw.fit(table, "y ~ x", errors="normal", trim=0.04)
    assert sucncw.sum_of_squares(fit).loc["y", "total"] == pytest.approx(table["y"][:96].var() * 95)
    assert sucncw.discriminant_factors(fit)["df"].idxmin() == 99


@pytest.mark.parametrize("function", [sucncw.discriminant_factors, sucncw.sum_of_squares, sucncw.diagnose])
def test_a_table_in_place_of_a_fit_is_refused(function):
    with pytest.raises(sucncw.SucncwError, match="needs a fit, not DataFrame"):
        function(sucncw.example("toy"))
