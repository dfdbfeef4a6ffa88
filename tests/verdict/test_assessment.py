"""The verdict on tables with known truth, and on real ones."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from benchmarks.calibrating import disguises
from sucncw.errors import Cancelled
from sucncw.model.fitting import fit_spec
from sucncw.model.specification.spec import Spec
from sucncw.verdict.api import conclude, why_fixed
from sucncw.verdict.comparison import Comparison
from sucncw.verdict.distinct import Difference
from sucncw.verdict.extensions import Extension, extension_of
from sucncw.verdict.scales import LOG, PLAIN

DIFFERENT, ONE = "different regressions", "one regression"


def compare(table, equations="y ~ x + z", k=2, **settings):
    """The comparison behind a verdict, and the verdict."""
    fit = sucncw.fit(table, equations, k, **{"starts": 10, "errors": "normal", **settings}).core
    comparison = Comparison(fit.design, fit.spec, fit, lambda *_: None)
    return comparison, conclude(comparison, fit)


def judge(*model, **settings):
    return compare(*model, **settings)[1]


def table_of(response, n=300):
    x, z, e, side = np.random.default_rng(0).normal(size=(4, n))
    return pd.DataFrame({"x": x, "z": z, "y": response(x, z, e, np.sign(side))})


@cache
def crossing():
    return table_of(lambda x, z, e, side: 1.5 * side * x + z + 0.5 * e)


@pytest.mark.parametrize(
    ("response", "form", "extension", "variables", "equation"),
    [
        (lambda x, z, e, side: x + z**2 + e / 2, PLAIN, Extension.CURVE, ("z",), "y ~ x + z + I(z^2)"),
        (lambda x, z, e, side: x + x * z + e / 2, PLAIN, Extension.PRODUCT, ("x", "z"), "y ~ x + z + x:z"),
        (lambda x, z, e, side: np.exp(x + e / 2), LOG, None, (), "log(y) ~ x + z"),
        (lambda x, z, e, side: x + np.exp(0.6 * z) * e, PLAIN, Extension.SPREAD, ("z",), "y ~ x + z"),
        (lambda x, z, e, side: 2 * x + np.exp(0.7 * e), PLAIN, Extension.SHAPE, (), "y ~ x + z"),
    ],
)
def test_a_disguise_is_found_and_its_remedy_works(response, form, extension, variables, equation):
    table = table_of(response)
    comparison, judged = compare(table)
    assert (judged.verdict, judged.k, judged.supports_fit) == (ONE, 1, False)
    assert comparison.single.scales[0].form is form
    assert (extension, variables) in {(extension_of(one), one.term.variables) for one in comparison.single.values}
    assert (judged.remedies[0].spec.formulas, judged.remedies[0].spec.k) == ([equation], 1)
    assert all(np.isfinite(fit_spec(table, remedy.spec).bic) for remedy in judged.remedies)


@pytest.mark.parametrize(
    "name", ["floor at zero", "Poisson", "0 or 1", "minimum wage", "step", "outliers on one side", "bad leverage"]
)
def test_ties_steps_and_outliers_make_no_regressions(name):
    table, equations, _ = disguises.ONE[name](disguises.Dice(0, 300))
    judged = judge(table, equations, c_y=100)
    assert judged.verdict != DIFFERENT and judged.k == 1


@pytest.mark.parametrize("width", [1.3, 2.0])
@pytest.mark.parametrize("prices", [[10], [10, 16], [10, 14, 20]])
def test_lines_through_the_origin_are_counted_whatever_the_skew_of_the_quantities(prices, width):
    rng = np.random.default_rng(1)
    x = rng.lognormal(1, width, 500)
    judged = judge(pd.DataFrame({"x": x, "y": rng.choice(prices, 500) * x * rng.lognormal(0, 0.06, 500)}), "y ~ x")
    assert (judged.verdict, judged.k) == (DIFFERENT if len(prices) > 1 else ONE, len(prices))
    assert not judged.checks["model"].str.lower().str.removeprefix("best single regression: ").duplicated().any()


def test_outliers_that_lie_together_are_counted():
    table = table_of(lambda x, z, e, side: x + z + e + 12 * (np.arange(len(x)) < 15))
    comparison, _ = compare(table)
    assert (comparison.verdict, round(comparison.n_outlying_together)) == (ONE, 15)


@pytest.mark.parametrize("study", [{"weights": "w"}, {"group": "id"}])
def test_rows_apart_are_counted_as_in_the_table_whatever_they_weigh(study):
    places = np.arange(300)
    levels = np.random.default_rng(1).normal(size=60).repeat(5) * ("group" in study)
    table = table_of(lambda x, z, e, side: x + z + e + 2 * levels + 20 * (places % 20 == 0))
    comparison, _ = compare(table.assign(w=1 + 2 * (places % 2), id=places // 5), **study)
    assert round(comparison.n_outlying_together) == 15


def test_rows_apart_in_a_sample_stand_for_those_of_the_table(monkeypatch):
    monkeypatch.setattr("sucncw.verdict.rows.MOST_ROWS", 300)
    table = table_of(lambda x, z, e, side: x + z + e + 12 * (np.arange(len(x)) < 45), n=900)
    assert 35 <= compare(table)[0].n_outlying_together <= 60


def test_it_says_what_differs():
    slopes = judge(crossing())
    assert (slopes.verdict, slopes.supports_fit, slopes.differing) == (DIFFERENT, True, {"y": ["x"]})
    best = slopes.checks.groupby(slopes.checks["regressions"] > 1)["bic"].min()
    assert slopes.lead == pytest.approx(best[False] - best[True])
    comparison, levels = compare(table_of(lambda x, z, e, side: x + 2.5 * side + e))
    assert (comparison.winner.differences, levels.differing) == ({Difference.LEVEL}, {"y": ["level"]})
    comparison, spreads = compare(table_of(lambda x, z, e, side: x + e * np.where(side > 0, 0.1, 2), n=600))
    assert (comparison.winner.differences, spreads.differing) == ({Difference.SPREAD}, {"y": ["spread"]})


@pytest.mark.parametrize("trim", [0, 0.05])
def test_outliers_do_not_hide_regressions(trim):
    table = crossing().copy()
    table.loc[:7, "y"] += 25
    table.loc[8, "y"], table.loc[9, "x"] = 1e9, 1e6
    comparison, judged = compare(table, trim=trim, errors="contaminated")
    assert (judged.verdict, judged.k, comparison.rows.n_far) == (DIFFERENT, 2, 1)


@pytest.mark.parametrize("k", [1, 4])
def test_the_verdict_is_about_the_rows_whatever_the_fit(k):
    judged = judge(crossing(), k=k)
    assert (judged.verdict, judged.k, judged.supports_fit) == (DIFFERENT, 2, False)
    assert judged.remedies[0].spec.k == 2


def test_slices_are_not_endorsed_where_the_rows_hold_other_clusters():
    table = crossing().assign(z=np.exp(crossing()["z"]))
    table["y"] += table["z"] - crossing()["z"]
    fit = sucncw.fit(table, "y ~ x + z", errors="normal", init=1 + (table["z"] > 1), max_iter=1)
    judged = sucncw.assess(fit)
    assert (judged.verdict, judged.supports_fit) == (DIFFERENT, False)
    assert judged.remedies[0].spec.covariates == "fixed"


def test_groups_in_the_covariates_need_a_gap():
    table, equations, _ = disguises.covariate_groups(disguises.Dice(0, 300))
    judged = judge(table, equations, k=3)
    assert (judged.verdict, judged.supports_fit) == ("covariate groups", True)
    assert why_fixed(table, Spec(equations)) is None


def test_a_gap_is_seen_along_any_direction_and_a_skewed_heap_has_none():
    rng = np.random.default_rng(4)
    wide, across = rng.uniform(0, 40, 400), rng.normal(size=400)
    for gap, is_seen in ((0, False), (7, True)):
        shift = across + gap * (np.arange(400) % 2)
        table = pd.DataFrame({"a": wide + shift, "b": wide - shift, "y": rng.normal(size=400)})
        assert (why_fixed(table, Spec("y ~ a + b")) is None) == is_seen


def test_far_from_normal_covariates_get_a_reason():
    x, spec = crossing()["x"], Spec("y ~ x + z")
    assert why_fixed(crossing(), spec) is None
    others = {
        "z is skewed": np.exp(crossing()["z"]),
        "z is spread evenly": crossing()["z"].rank(),
        "z takes only 5 values": crossing()["z"].round().clip(-2, 2),
        "z is a function of x": x**2,
    }
    for words, z in others.items():
        assert words in why_fixed(crossing().assign(z=z), spec)


def test_classes_of_slope_are_found_under_wide_levels_and_the_advice_fits_them():
    rng = np.random.default_rng(0)
    person, week = np.divmod(np.arange(480), 6)
    falling = person < 30
    table = pd.DataFrame({"person": person, "week": week, "y": rng.normal(0, 12, 80)[person] + rng.normal(size=480)})
    assert judge(table, "y ~ week | person", 1, covariates="fixed").k == 1
    table["y"] -= 2 * falling * week
    comparison, found = compare(table, "y ~ week | person", 1, covariates="fixed")
    assert (found.verdict, found.k) == ("different regressions", 2)
    assert "week" in found.differing["y"] and comparison.latent_classes.is_under_intercepts
    table["y"] -= table.groupby("person")["y"].transform("mean")
    advice = sucncw.recommend(table, "y ~ week | person", errors="normal", progress=False)
    assert (advice.best.nearest.to_numpy(int) == 1 + falling).all()
    assert advice.assessment.supports_fit


def test_ties_that_arithmetic_has_parted_are_ties():
    rng = np.random.default_rng(0)
    x, errors = rng.normal(size=(2, 300))
    change, before = (x + errors).round(1), rng.normal(50, 10, 300).round(1)
    tables = [pd.DataFrame({"x": x, "y": y}) for y in (change, before + change - before)]
    assert tables[1]["y"].nunique() > tables[0]["y"].nunique()
    exact, computed = (judge(table, "y ~ x", 1, covariates="fixed") for table in tables)
    assert (computed.verdict, computed.rival, computed.n_rows) == (exact.verdict, exact.rival, exact.n_rows)
    np.testing.assert_allclose(computed.lead, exact.lead, atol=0.05)


def test_too_few_rows_are_unclear():
    comparison, judged = compare(table_of(lambda x, z, e, side: x + e, n=20), k=1)
    assert (judged.verdict, comparison.rows.enough) == ("unclear", 40)


def test_a_large_table_is_judged_on_a_sample():
    judged = judge(table_of(lambda x, z, e, side: 2 * side * x + e, n=9000), "y ~ x", covariates="fixed")
    assert (judged.verdict, judged.n_rows) == (DIFFERENT, 4000)


def test_the_rivals_curve_is_the_true_one_in_the_datas_units():
    table = table_of(lambda x, z, e, side: 100 + 5 * x**2 + e / 2, n=600)
    fit = sucncw.fit(table, "y ~ x", errors="normal", starts=10)
    (curve,) = sucncw.assess(fit).curves
    x = np.array(curve.x)
    assert_allclose(curve.middle, 100 + 5 * x**2, atol=0.3)
    assert np.median(np.subtract(curve.high, curve.low)) == pytest.approx(1.645, rel=0.1)
    assert_allclose(curve.lines, fit.coef["estimate"].to_numpy().reshape(2, 2) @ [x**0, x])


def test_it_survives_json_and_refuses_damage():
    judged = judge(table_of(lambda x, z, e, side: x + z**2 + e))
    stored = json.loads(json.dumps(judged.to_dict(), allow_nan=False))
    assert sucncw.Assessment.from_dict(stored) == judged
    with pytest.raises(sucncw.SucncwError, match="damaged"):
        sucncw.Assessment.from_dict(stored | {"verdict": "maybe"})


def test_it_needs_a_fit_and_can_be_cancelled():
    def cancel(fraction, text):
        raise Cancelled

    with pytest.raises(sucncw.SucncwError, match="needs a fit"):
        sucncw.assess(crossing())
    with pytest.raises(Cancelled):
        sucncw.assess(sucncw.fit(crossing(), "y ~ x", 1), progress=cancel)
