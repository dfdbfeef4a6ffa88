"""The bootstrap, and what every method of inference must hold to."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.evidence.inference.bootstrap import Resampler
from sucncw.evidence.inference.result import METHODS
from sucncw.evidence.replicates import resampled
from sucncw.model.estimation.starts import take_clusters
from tests.model.samples import EQUATIONS, clustered

QUICK = {"replicates": 60, "workers": 1}


@pytest.fixture(scope="module")
def fit():
    data, truth = clustered(7, n=600, k=3, gap=2.0)
    return sucncw.fit(data, EQUATIONS, k=3, errors="normal", init=truth)


def shops(counts):
    """Two clusters far apart. The second has the given numbers of rows of kinds a, b and c."""
    rng = np.random.default_rng(0)
    truth = np.repeat([1, 2], [180, sum(counts)])
    kind = np.concatenate([np.tile(["a", "b", "c"], 60), np.repeat(["a", "b", "c"], counts)])
    x = rng.normal(size=len(truth)) + 12 * truth
    y = truth * x + 2 * (kind == "b") - (kind == "c") + rng.normal(size=len(truth))
    data = pd.DataFrame({"x": x, "kind": kind, "y": y})
    return data, sucncw.fit(data, ["y ~ x + kind"], errors="normal", init=truth)


def test_the_bootstrap_agrees_with_the_information_where_both_apply(fit):
    ratios = sucncw.infer(fit, "bootstrap", replicates=400, workers=1)["std_error"] / sucncw.infer(fit)["std_error"]
    assert ratios.between(0.8, 1.25).all()


def test_the_bootstrap_of_one_cluster_is_that_of_least_squares():
    data, _ = clustered(8, n=80, k=1, tails=3)
    data.loc[3, "x1"] = np.nan
    fit = sucncw.fit(data, ["y1 ~ x1"], k=1, errors="normal", covariates="fixed", seed=5)
    used = data.dropna()
    samples = [used.iloc[resampled(fit.core.design, 5, replicate)[1]] for replicate in range(60)]
    lines = np.array([np.polyfit(sample["x1"], sample["y1"], 1)[::-1] for sample in samples])
    spread = np.sqrt(((lines - np.polyfit(used["x1"], used["y1"], 1)[::-1]) ** 2).mean(axis=0))
    np.testing.assert_allclose(sucncw.infer(fit, "bootstrap", **QUICK)["std_error"], spread)


def test_a_replicate_whose_clusters_change_places_is_aligned(fit):
    resampler = Resampler.of(fit, 0)
    order, state = [1, 2, 0], resampler.solution.state
    turned = take_clusters(state, order)

    class StartsElsewhere:
        vector = dataclasses.replace(resampler.solution, state=turned).vector
        state = resampler.solution.state

    np.testing.assert_allclose(
        dataclasses.replace(resampler, solution=StartsElsewhere).draw(3), resampler.draw(3), atol=1e-6
    )


def test_the_seed_decides_the_result_and_the_workers_do_not(fit):
    alone = sucncw.infer(fit, "bootstrap", seed=3, **QUICK)
    pd.testing.assert_frame_equal(sucncw.infer(fit, "bootstrap", replicates=60, seed=3, workers=2), alone, rtol=0)
    assert not alone.equals(sucncw.infer(fit, "bootstrap", seed=4, **QUICK))


def tiny_cluster(size, equation):
    data, _ = clustered(9, n=100 + size, k=1)
    data.iloc[100:] += 30
    return sucncw.fit(data, equation, errors="normal", init=[1] * 100 + [2] * size)


def test_failed_replicates_are_counted():
    fit = tiny_cluster(6, ["y1 ~ x1"])
    found = sucncw.uncertainty(fit, "bootstrap", **QUICK)
    # A line and its variance need three distinct rows.
    doomed = sum(len(set(resampled(fit.core.design, 0, i)[1]) & set(range(100, 106))) < 3 for i in range(60))
    assert found.failed == found.coef().attrs["failed"] == doomed > 3
    assert f"of which {doomed} failed" in found.description
    assert any("probably too narrow" in note and "failed" in note for note in found.notes)
    assert found.unreliable == [1, 2]


def test_a_bootstrap_that_mostly_fails_is_refused_with_remedies_that_work():
    fit = tiny_cluster(5, ["y1 ~ x1 + x2"])
    with pytest.raises(sucncw.SucncwError, match=r"of 60 bootstrap replicates failed.*fewer clusters.*EEE"):
        sucncw.infer(fit, "bootstrap", **QUICK)
    for remedy in ({"k": 1}, {"cov_x": "EEE", "cov_y": "EEE"}):
        mended = sucncw.fit(fit.data, fit.equations, errors="normal", starts=10, **remedy)
        assert sucncw.infer(mended, "bootstrap", **QUICK)["std_error"].notna().all()
    by_default = sucncw.uncertainty(fit, **QUICK)
    assert (by_default.method, by_default.unreliable) == ("information", [2])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1e9, 1e90])
def test_units_and_origins_change_nothing_else(method, size):
    data, truth = clustered(10, gap=2.0, tails=3)
    units = pd.Series({"x1": 1 / size, "x2": size, "x3": 1.0, "y1": size, "y2": 1 / size, "(Intercept)": 1.0})
    moved = data * units[data.columns]
    moved["x3"] += 1e9
    plain, scaled = (
        sucncw.uncertainty(sucncw.fit(table, EQUATIONS, init=truth), method, **QUICK) for table in (data, moved)
    )
    expected, found = plain.coef(), scaled.coef()
    factors = units[expected["response"]].to_numpy() / units[expected["term"]].to_numpy()
    far = (expected["response"] == "y2") & (expected["term"] == "(Intercept)")
    np.testing.assert_allclose((found["std_error"] / factors)[~far], expected["std_error"][~far], rtol=5e-3)
    # An intercept 1e9 away from the data is as uncertain as the slope over that distance.
    np.testing.assert_allclose(found["std_error"][far], 1e9 * found["std_error"][found["term"] == "x3"], rtol=1e-6)
    tests = [each.equality()["chi_square"].drop(3) for each in (plain, scaled)]
    np.testing.assert_allclose(*tests, rtol=1e-2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("counts", "unknown"), [((70, 70, 0), ["kind[c]"]), ((0, 70, 70), ["(Intercept)", "kind[b]", "kind[c]"])]
)
def test_a_coefficient_that_a_cluster_cannot_estimate_gets_nothing(method, counts, unknown):
    data, fit = shops(counts)
    found = sucncw.uncertainty(fit, method, **QUICK)
    table = found.coef().set_index(["cluster", "term"]).drop(columns=["response", "unreliable"])
    blank = [(2, term) for term in unknown]
    assert table.loc[blank].isna().all(axis=None) and table.drop(blank).notna().all(axis=None)
    own = data[180:]
    x = np.column_stack([own["x"], np.ones(len(own)), own["kind"] == "b"])
    variance = np.linalg.lstsq(x, own["y"])[1][0] / (len(own) - 3) * np.linalg.inv(x.T @ x)[0, 0]
    assert table.loc[(2, "x"), "std_error"] == pytest.approx(
        variance**0.5, rel=1e-5 if method == "information" else 0.3
    )
    tests = found.equality().set_index("term")
    assert tests.loc[unknown, "p_value"].isna().all() and (tests.loc[unknown, "df"] == 0).all()
    assert tests.loc["x", "p_value"] < 1e-6


def test_a_level_with_one_row_has_only_the_models_own_standard_error():
    _, fit = shops((70, 70, 1))
    assert sucncw.infer(fit)["std_error"].iloc[-1] == pytest.approx(fit.covariance_y.loc[2].iloc[0, 0] ** 0.5, rel=0.05)
    for method in ("sandwich", "bootstrap"):
        found = sucncw.uncertainty(fit, method, **QUICK)
        assert found.coef()["std_error"].isna().tolist() == [False] * 7 + [True]
        assert "a single row: 'kind[c]' for 'y' in cluster 2." in found.notes[-1]


def test_two_clusters_can_be_compared_alone():
    data, truth = clustered(11, n=450, k=3, gap=30.0)
    found = sucncw.uncertainty(sucncw.fit(data, EQUATIONS, k=3, errors="normal", init=truth))
    first, _, third = (rows.reset_index() for _, rows in found.coef().groupby("cluster"))
    independent = (first["estimate"] - third["estimate"]) ** 2 / (first["std_error"] ** 2 + third["std_error"] ** 2)
    tests = found.equality(clusters=[3, 1])
    np.testing.assert_allclose(tests["chi_square"], independent, rtol=1e-6)
    assert (tests["df"] == 1).all()


def test_the_stored_form_gives_the_same_tables():
    _, fit = shops((70, 70, 0))
    found = sucncw.uncertainty(fit, "bootstrap", seed=2, **QUICK)
    again = sucncw.Uncertainty.from_dict(fit, json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    pd.testing.assert_frame_equal(again.equality(), found.equality())
    pd.testing.assert_frame_equal(again.coef(0.9), sucncw.infer(fit, level=0.9, workers=1, **again.settings))
    assert again.notes == found.notes and "conditional on the chosen model" in again.notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: sucncw.infer(fit.coef), "needs a fit, not DataFrame"),
        (lambda fit: sucncw.infer(fit, "jackknife"), "information, sandwich, bootstrap"),
        (lambda fit: sucncw.infer(fit, level=95), "such as 0.95"),
        (lambda fit: sucncw.infer(fit, replicates=3), "replicates must be a whole number from 20"),
        (lambda fit: sucncw.infer(fit, seed=-1), "seed must be"),
        (lambda fit: sucncw.uncertainty(fit).equality([1, 4]), "from 1 to 3"),
        (lambda fit: sucncw.uncertainty(fit).equality(2), "two clusters or more"),
    ],
)
def test_bad_arguments_are_named(fit, call, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        call(fit)
