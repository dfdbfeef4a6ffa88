"""Comparing classes of model, and two fits."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import sucncw
from sucncw.evidence.comparison import agreement, why_not_comparable
from tests.search.samples import EQUATIONS, QUICK, class_comparison, grid_search, two_clusters

CHOICES = ["covariates", "regressors", "mixtures"]
SMALL = {"k": 2, "cov_x": "VVV", "cov_y": "VVV", "errors": "normal"} | QUICK


def test_tuna_gives_table_10_of_diani_et_al():
    equations = {"Lmove_BBC": ["Lprice_BBC"], "Lmove_BBS": ["Lprice_BBS"]}
    options = {"errors": "normal", "cov_x": "VVI", "cov_y": ["VVE", "EVV", "VVV"], "workers": 1, "starts": 40}
    rows = sucncw.compare_classes(sucncw.example("tuna"), equations, [2, 3], **options).table.set_index(CHOICES)
    published = {
        ("random", "own", "joint"): -929.1,
        ("random", "shared", "joint"): -922.3,
        ("fixed", "own", "joint"): -755.5,
        ("fixed", "shared", "joint"): -724.6,
        ("fixed", "own", "separate"): -749.9,
        ("fixed", "shared", "separate"): -737.9,
    }
    assert all(round(rows["bic"][key], 1) <= bic for key, bic in published.items())
    assert rows["bic"]["fixed", "own", "separate"] == pytest.approx(-749.9, abs=0.05)
    assert list(rows["bic_x"].dropna()) == pytest.approx([-1408.0] * 4, abs=0.05)
    assert rows.index[0] == ("random", "own", "joint")


def test_each_bic_is_that_of_its_fits_and_of_one_normal_for_x():
    stored = json.loads(json.dumps(class_comparison().to_dict()))
    comparison = sucncw.ClassComparison.from_dict(two_clusters(), stored)
    x = two_clusters()[["x1", "x2", "x3"]].to_numpy()
    normal = -2 * multivariate_normal(x.mean(axis=0), np.cov(x.T, bias=True)).logpdf(x).sum() + 9 * np.log(160)
    assert len(comparison.table) == 12
    assert comparison.table.iloc[0][[*CHOICES, "errors", "name"]].tolist() == [
        "random",
        "own",
        "joint",
        "normal",
        "SuNCW",
    ]
    for row in comparison.table.itertuples():
        fits = comparison.fits(row.Index)
        assert len(fits) == (2 if row.mixtures == "separate" else 1)
        assert {(fit.spec.errors, fit.spec.covariates) for fit in fits} == {(row.errors, row.covariates)}
        assert row.bic == pytest.approx(sum(fit.bic for fit in fits) + normal * (row.covariates == "fixed"))


def test_every_class_uses_the_same_rows():
    table = two_clusters()
    table.loc[:4, "y1"], table.loc[10:12, "y2"], table.loc[20, "x3"] = np.nan, np.nan, np.nan
    comparison = sucncw.compare_classes(table, EQUATIONS, **SMALL)
    assert {fit.n_rows for row in comparison.table.index for fit in comparison.fits(row)} == {151}
    complete = sucncw.compare_classes(table.dropna(), EQUATIONS, **SMALL)
    pd.testing.assert_frame_equal(comparison.table, complete.table)
    assert comparison.fits(0)[0].data.equals(table)


def test_trimming_leaves_out_the_classes_that_would_trim_other_rows():
    comparison = sucncw.compare_classes(two_clusters(), EQUATIONS, trim=0.05, **SMALL)
    assert comparison.table[CHOICES].to_numpy().tolist() == [["random", "own", "joint"], ["random", "shared", "joint"]]
    assert "could not be compared" in comparison.note


def test_one_response_has_no_own_regressors_or_separate_mixtures():
    table = sucncw.compare_classes(two_clusters(), "y1 ~ x1", **SMALL).table
    assert sorted(table["name"]) == ["MRM", "NCW"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"k": 3, "errors": "contaminated", "cov_y": "EII"}, ""),
        ({"equations": {"y2": ["x3"], "y1": []}, "x": ["x3", "x2", "x1"]}, ""),
        ({"covariates": "fixed"}, "they model different covariates"),
        ({"equations": {"y1": ["x1"], "y2": ["x2"]}}, "they model different covariates"),
        ({"equations": {"y1": ["x1", "x2", "x3"]}}, "they have different responses"),
        ({"trim": 0.05}, "they trim different numbers of rows"),
    ],
)
def test_only_likelihoods_of_the_same_thing_are_comparable(changes, reason):
    other = sucncw.fit(two_clusters(), **{"equations": EQUATIONS, "errors": "normal", "starts": 5} | changes)
    assert why_not_comparable(grid_search().best, other) == reason


def test_two_fits_have_a_cross_table_and_an_ari():
    found = grid_search()
    single = found.fit(found.table["k"].eq(1).idxmax())
    counts, ari = agreement(found.best, single)
    assert (counts.to_numpy().tolist(), ari) == ([[96], [64]], 0)
    assert agreement(found.best, found.best)[1] == 1
