"""The likelihood-ratio test, the stability and the separation."""

import dataclasses
import math

import numpy as np
import pytest

import sucncw
from benchmarks.calibrating.tables import EQUATION, planes
from sucncw.evidence.support import ratio
from sucncw.evidence.support.stability import jaccard

QUICK = {"replicates": 19, "starts": 5, "workers": 1}


def fit_planes(k, true_k=2, **settings):
    return sucncw.fit(planes(3, n=120, k=true_k)[0], EQUATION, k, **{"errors": "normal", "starts": 20} | settings)


@pytest.fixture(scope="module")
def fit():
    return fit_planes(2)


def test_the_statistic_is_twice_the_gain_and_real_clusters_reject(fit):
    test = sucncw.ratio_test(fit, 1, **QUICK)
    assert test.statistic == pytest.approx(2 * (fit.loglik - fit_planes(1).loglik), abs=0.05)
    assert test.p_value == 1 / 20 and len(set(test.simulated)) == 19
    assert "does not replace the verdict" in " ".join(test.summary().split())
    assert sucncw.RatioTest.from_dict(test.to_dict()) == test


def test_the_observed_rows_get_the_search_that_a_replicate_gets(fit, monkeypatch):
    calls, estimate = [], ratio.estimate

    def spy(design, spec, warm=(), **options):
        calls.append((spec, len(warm)))
        return estimate(design, spec, warm, **options)

    monkeypatch.setattr(ratio, "estimate", spy)
    sucncw.ratio_test(fit, **QUICK)
    assert [spec.k for spec, _ in calls[:2]] == [2, 3]
    assert calls == calls[:2] * 20


def test_a_replicate_keeps_fixed_covariates_and_follows_the_fitted_terms():
    table = planes(0, n=2000, k=1)[0].assign(site=["a", "b"] * 1000)
    table["y"] += table["x1"] ** 2 + 3 * (table["site"] == "b")
    for covariates in ("fixed", "random"):
        one = sucncw.fit(table, "y ~ x1 + I(x1^2) + site", 1, covariates=covariates, errors="normal")
        design = one.core.design
        raw = ratio.Simulator.of(design, one.spec, one.core.solution).sample(0).raw
        assert np.array_equal(raw[:, 0], table["x1"]) == (covariates == "fixed")
        assert np.array_equal(raw[:, 1], design.raw[:, 1]) and np.allclose(raw[:, 2], raw[:, 0] ** 2)
        refitted = np.linalg.lstsq(np.column_stack([np.ones(2000), raw[:, :3]]), raw[:, 3])[0]
        assert refitted == pytest.approx(one.core.backend.coef[0, 0], abs=0.2)


def test_results_do_not_depend_on_the_workers():
    fit = fit_planes(2, true_k=1)  # Real clusters are fully stable under any seed.
    for method in (sucncw.ratio_test, sucncw.stability):
        assert method(fit, **QUICK) == method(fit, **QUICK | {"workers": 2}) != method(fit, **QUICK, seed=1)


def test_jaccard_is_that_of_sets():
    first, second = np.random.default_rng(0).integers(4, size=(2, 60))
    sets = [[set(np.flatnonzero(labels == k)) for k in (1, 2, 3)] for labels in (first, second)]
    assert jaccard(first, second, 3).tolist() == [max(len(a & b) / len(a | b) for b in sets[1]) for a in sets[0]]


def test_real_clusters_are_stable_and_those_cut_from_one_cloud_are_not(fit):
    assert sucncw.stability(fit, **QUICK).table["jaccard"].min() > 0.95
    cut = sucncw.stability(fit_planes(3, true_k=1, trim=0.05), **QUICK)
    assert cut.table["jaccard"].max() < 0.75 and "Clusters 1, 2 and 3 are unstable" in cut.headline


def test_what_is_not_defined_is_refused_by_name(fit):
    for call, words in [
        (lambda: sucncw.ratio_test(fit_planes(2, trim=0.05)), "not defined with trimming"),
        (lambda: sucncw.stability(fit_planes(1)), "not defined for one cluster"),
        (lambda: sucncw.ratio_test(fit, replicates=5), "replicates must be"),
        (lambda: sucncw.ratio_test(fit, 0), "smaller K must be"),
        (lambda: sucncw.ratio_test(sucncw.fit(fit.data.head(7), EQUATION, 1)), "Too few rows"),
        (lambda: sucncw.separation(fit.data), "needs a fit"),
    ]:
        with pytest.raises(sucncw.SucncwError, match=words):
            call()


def test_a_test_that_missed_the_maximum_says_so():
    test = sucncw.RatioTest(1, 3.0, [1.0] * 18, 19, 5)
    assert "1 of 19 replicates had no fit" in test.notes[1]
    assert "missed your fit's maximum" in dataclasses.replace(test, missed=True).notes[1]


def test_separation_follows_from_the_posterior_and_stands_in_the_search_table():
    table = planes(1, apart=0.5)[0].assign(y=lambda rows: rows["y"] % 7)
    found = sucncw.search(table, EQUATION, [1, 2], errors="normal", cov_x="VVV", cov_y="VVV", trim=0.05, workers=1)
    rows = found.table.reset_index().set_index("k")
    fit = found.fit(int(rows.loc[2, "index"]))
    kept = fit.labels > 0
    posterior, separation = fit.posterior[kept].to_numpy(), sucncw.separation(fit)
    means = fit.posterior[kept].max(axis=1).groupby(fit.labels[kept]).mean()
    entropy = 1 + (posterior * np.log(posterior + 1e-300)).sum() / (kept.sum() * math.log(2))
    assert separation["mean_posterior"].tolist() == pytest.approx(means.tolist())
    assert np.average(separation["entropy"], weights=separation["rows"]) == pytest.approx(entropy)
    assert [separation.attrs["entropy"], rows.loc[2, "entropy"]] == pytest.approx([entropy] * 2)
    assert rows.loc[2, "min_posterior"] == pytest.approx(means.min())
    assert math.isnan(rows.loc[1, "entropy"])

    stored = found.to_dict()
    assert sucncw.Search.from_dict(table, stored).table.equals(found.table)
    del stored["ledger"]["min_posterior"]
    older = sucncw.Search.from_dict(table, stored).table
    assert older["min_posterior"].isna().all() and older["entropy"].equals(found.table["entropy"])
