"""The papers' results on public data, with default settings and several seeds."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from tests.shared_data import shared_path, shared_table

SEEDS = range(5)
SK, BBS = "Lmove_SK", "Lmove_BBS"
OWN = ["Nsale_SK", "Lprice_SK"]
MIXED = ["Lprice_SK", "Nsale_BBS", "Lprice_BBS"]
PRICES = ["Lprice_SK", "Lprice_BBS"]
HEIGHTS = "HEIGHT ~ HEIGHT.F"


@pytest.mark.parametrize(
    ("errors", "k", "first", "second", "floor", "n_params"),
    [
        ("contaminated", 2, OWN, MIXED, -242.5, 25),
        ("contaminated", 2, MIXED, MIXED, -247.0, 27),
        ("normal", 2, OWN, MIXED[1:], -277.5, 19),
        ("normal", 2, PRICES, PRICES, -289.2, 19),
        ("normal", 3, MIXED, MIXED, -224.6, 35),
    ],
)
def test_tuna_reaches_the_published_likelihoods(errors, k, first, second, floor, n_params):
    tuna = sucncw.example("tuna")
    for seed in SEEDS:
        fit = sucncw.fit(tuna, {SK: first, BBS: second}, k, covariates="fixed", errors=errors, seed=seed)
        assert fit.loglik >= floor
        assert fit.n_params == n_params
        assert fit.converged
        assert not fit.fragile


def test_tuna_table_16_from_its_partition():
    tuna = sucncw.example("tuna")
    small = np.isin(np.arange(1, len(tuna) + 1), [51, *range(58, 75), 105, 330])
    fit = sucncw.fit(tuna, {SK: OWN, BBS: MIXED}, covariates="fixed", init=1 + small)
    assert fit.loglik == pytest.approx(-242.454, abs=1e-3)
    assert fit.bic == pytest.approx(630.5, abs=0.05)
    assert (fit.labels == 1 + small).all()
    assert_allclose(fit.clusters[["weight", "typical_share_y"]], [[0.938, 0.829], [0.062, 0.827]], atol=1e-3)
    assert_allclose(fit.clusters["inflation_y"], [6.80, 13.44], atol=0.01)
    large = [8.65, 0.27, -3.11, 9.98, 0.25, 0.12, -3.82]
    assert_allclose(fit.coef["estimate"], [*large, 8.86, 0.59, -4.68, 15.09, 3.91, 2.77, -17.84], atol=0.01)
    assert_allclose(fit.covariance_y, [[0.118, 0.011], [0.011, 0.028], [0.043, -0.022], [-0.022, 0.126]], atol=1e-3)
    assert fit.labels[fit.categories == "outlier"].value_counts().to_dict() == {1: 35, 2: 2}
    assert fit.warnings == []


@pytest.mark.parametrize(
    ("errors", "k", "bic"),
    [("normal", 1, 3710.469), ("normal", 2, 3601.953), ("contaminated", 1, 3732.862), ("contaminated", 2, 3646.741)],
)
def test_students_bic(errors, k, bic):
    students = shared_table("students")
    for seed in SEEDS:
        fit = sucncw.fit(students, HEIGHTS, k, errors=errors, seed=seed)
        assert fit.bic == pytest.approx(bic, abs=0.002)
        assert (fit.categories == "typical").all()
    assert ("No contamination found" in " ".join(fit.summary().split())) == (errors == "contaminated")
    if k == 2:
        assert pd.crosstab(fit.labels, students["GENDER"]).min(axis=1).sum() == 6


@pytest.mark.parametrize(
    ("father", "height", "category", "inflations"),
    [
        (145, 195, "bad leverage", [10.1, 93.8]),
        (165, 195, "outlier", [1.0, 32.2]),
        (145, 155, "good leverage", [10.1, 1.0]),
    ],
)
def test_students_added_row_is_the_only_one_flagged(father, height, category, inflations):
    added = pd.DataFrame({"HEIGHT.F": [father], "HEIGHT": [height]}, index=["added"])
    students = pd.concat([shared_table("students"), added])
    for seed in SEEDS:
        fit = sucncw.fit(students, HEIGHTS, seed=seed)
        assert fit.categories[fit.categories != "typical"].to_dict() == {"added": category}
        assert_allclose(fit.clusters.loc[fit.labels["added"], ["inflation_x", "inflation_y"]], inflations, atol=0.1)


@pytest.mark.parametrize("errors", ["normal", "contaminated"])
def test_students_with_three_clusters_never_collapse(errors):
    students = shared_table("students")
    for seed in range(10):
        fit = sucncw.fit(students, HEIGHTS, 3, errors=errors, seed=seed)
        assert -1770.2 < fit.loglik < -1700
        assert fit.covariance_y.min().min() > 1e-3


@pytest.mark.parametrize("case", range(4))
def test_trimmed_fits_reach_the_authors_likelihood(case):
    theirs = json.loads(shared_path("reference/trimmed.json").read_text())[case]
    table = shared_table(theirs["data"].removesuffix(".csv"))
    model = {name: theirs[name] for name in ("k", "trim", "c_x", "c_y")}
    model |= {"equations": {theirs["response"]: theirs["regressors"]}, "errors": "normal"}
    for seed in SEEDS:
        assert sucncw.fit(table, **model, seed=seed).loglik >= theirs["loglik"] - 1e-4

    fit = sucncw.fit(table, **model, init=theirs["cluster"])
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-4)
    assert fit.bic + 2 * fit.loglik == pytest.approx(theirs["tbic_scaled"] + 2 * theirs["loglik_scaled"], abs=1e-6)
    assert list(np.flatnonzero(fit.labels == 0) + 1) == theirs["trimmed_rows"]


def test_an_outlier_crosses_to_the_small_cluster_where_that_is_better():
    """Row 330 must join the small cluster, and no ECM step takes it there. The next best maximum has a BIC of 697.6."""
    tuna, equations = sucncw.example("tuna"), ["Lmove_BBC ~ Lprice_BBC", "Lmove_BBS ~ Lprice_BBS"]
    fits = [sucncw.fit(tuna, equations, 3, covariates="fixed", errors="normal", cov_y="EVV", seed=s) for s in SEEDS]
    assert np.median([fit.bic for fit in fits]) < 672.9
