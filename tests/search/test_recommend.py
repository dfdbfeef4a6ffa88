"""The recommended model, and the verdict in a search's summary."""

import json

import numpy as np
import pandas as pd
import pytest

import sucncw
from benchmarks.calibrating import disguises
from sucncw.evidence.agreement import ari
from tests.shared_data import shared_table


def drawn(name):
    return (disguises.ONE | disguises.SEVERAL | disguises.SKEWED)[name](disguises.Dice(0, 300))


def recommend(table, equations, **settings):
    return sucncw.recommend(table, equations, progress=False, **settings)


def test_one_regression_in_disguise_gets_one_cluster_where_a_search_finds_more():
    table = pd.DataFrame(np.random.default_rng(0).uniform(-2, 2, (300, 2)), columns=["x", "y"])
    table["y"] = table["x"] ** 2 + 0.3 * table["y"]
    found = sucncw.search(table, "y ~ x", (1, 2), errors="normal", starts=10, workers=1, progress=False)
    assert found.best.k == 2 and "Verdict: one regression" in found.summary()
    advice = recommend(table, "y ~ x")
    assert (advice.best.k, advice.best.spec.covariates, advice.best.equations) == (1, "fixed", {"y": ["x"]})
    assert advice.offers[0].spec.formulas == ["y ~ x + I(x^2)"]
    assert "x is spread evenly" in advice.reasons[0]

    again = sucncw.Recommendation.from_dict(table, json.loads(json.dumps(advice.to_dict(), allow_nan=False)))
    assert again.summary() == advice.summary() and again.best.loglik == advice.best.loglik
    with pytest.raises(sucncw.SucncwError, match="damaged"):
        sucncw.Recommendation.from_dict(table, {})


@pytest.mark.parametrize(("name", "covariates"), [("skewed covariates", "fixed"), ("parallel, gamma", "random")])
def test_skew_adds_no_cluster_to_true_ones(name, covariates):
    table, equations, labels = drawn(name)
    advice = recommend(table, equations, cov_x="VVV")
    assert (advice.best.k, advice.best.spec.covariates, advice.assessment.supports_fit) == (2, covariates, True)
    truth = sucncw.fit(table, equations, covariates="fixed", errors="normal", init=labels + 1)
    assert ari(advice.best.nearest.to_numpy(int), truth.nearest.to_numpy(int)) > 0.75


def test_options_are_passed_on_and_choices_can_be_held():
    table, equations, _ = drawn("three lines")
    fractions = []
    settings = {"k": (1, 2), "covariates": "fixed", "errors": "normal", "trim": 0.02, "seed": 3}
    advice = sucncw.recommend(table, equations, progress=lambda fraction, text: fractions.append(fraction), **settings)
    assert {name: getattr(advice.best.spec, name) for name in settings} == settings | {"k": 2}
    assert "support K = 3" in advice.reasons[0]
    assert fractions[0] == 0 and fractions[-1] == 1
    with pytest.raises(sucncw.SucncwError, match="no setting 'trimming'"):
        recommend(table, equations, trimming=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_excess_zeros_get_a_cluster_under_a_bound(seed):
    x, e = np.random.default_rng(seed).normal(size=(2, 200))
    advice = recommend(pd.DataFrame({"x": x, "y": (np.arange(200) >= 70) * (12 + x + e)}), "y ~ x", errors="normal")
    assert advice.best.spec.c_y == 100
    np.testing.assert_allclose(advice.best.coef["estimate"], [12, 1, 0, 0], atol=0.25)


def test_tone_holds_two_regressions():
    judged = recommend(sucncw.example("tone"), "tuned ~ stretchratio").assessment
    assert (judged.verdict, judged.k, judged.supports_fit) == ("different regressions", 2, True)


def test_penguins_fall_into_their_species():
    penguins = shared_table("penguins").dropna(subset="body_mass_g")
    advice = recommend(penguins, "body_mass_g ~ bill_length_mm + bill_depth_mm + flipper_length_mm", errors="normal")
    assert ari(advice.best.nearest.to_numpy(int), pd.factorize(penguins["species"])[0]) > 0.9


@pytest.mark.parametrize(
    ("name", "equation"), [("wages", "lwage ~ educ + exper + tenure"), ("houses", "lprice ~ lnox + rooms + stratio")]
)
def test_wages_and_houses_are_not_sliced(name, equation):
    best = recommend(shared_table(name), equation).best
    assert (best.k, best.spec.covariates) == (1, "fixed")
