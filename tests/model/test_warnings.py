"""Warnings speak where they must, stay quiet elsewhere, and give advice that works."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from benchmarks.calibrating.tables import EQUATION, altered, huddled, mistyped, planes, remote, trade
from sucncw.model.estimation.failure import NoFit
from tests.shared_data import shared_table


def kinds(fit):
    return [caution.kind for caution in fit._cautions]


def refit(spec, table, changes):
    return sucncw.fit(table, **spec.replace(**changes).to_dict())


def zeros(seed=0):
    """A quarter of the rows have y = 0; the rest follow 8 + 1.5 x1 + 0.8 x2."""
    table = planes(seed, n=240, k=1)[0]
    return table.assign(y=(table.y + 6) * (np.arange(240) % 4 > 0))


def with_stray_group():
    table = planes(0, k=1)[0]
    table.iloc[:6] += 40
    return table


def on_one_value():
    """The second cluster lies far off, and has x2 = 3 in five rows of six."""
    table, group = planes(0, apart=12.0)
    return table.assign(x2=np.where((group == 1) & (np.arange(200) % 6 > 0), 3.0, table.x2))


def exact_line():
    table, group = planes(0)
    return table.assign(y=np.where(group, 12 - table.x1 + 0.002 * np.sin(np.arange(200)), table.y))


def parallel_lines():
    """Two clusters of one size, slope and variance. Nothing tells which line at x2 = 0 goes with which at x2 = 1."""
    rng, row = np.random.default_rng(0), np.arange(200)
    x1 = rng.normal(size=200)
    return pd.DataFrame({"x1": x1, "x2": row % 2, "y": x1 + row % 2 + 6 * (row < 100) + rng.normal(size=200)})


CASES = {
    "absurd": (mistyped(0)[0], {}, "'y' holds 100000 in row 21.*flags and variance of cluster . are unreliable"),
    "deciding rows": (huddled(1)[0], {}, "15 rows with extreme regressors decide the slope of 'y' on 'x1'"),
    "function": (altered(0, x2=lambda t, rng: t.x1**2)[0], {}, "'x2' is a function of 'x1'"),
    "heaped response": (zeros(), {}, "'y' is exactly zero in 25 % of the rows"),
    "discrete covariate": (altered(0, x2=lambda t, rng: rng.integers(1, 6, 200))[0], {}, "'x2' takes only 5 values"),
    "sparse": (with_stray_group(), {"errors": "normal"}, "Cluster 2 is fragile: it rests on about 6 rows"),
    "tied": (on_one_value(), {"errors": "normal"}, "of it has 'x2' = 3"),
    "exact": (exact_line(), {"errors": "normal"}, "Cluster 2 is extremely thin"),
    "unconverged": (planes(0, apart=0.5)[0], {"max_iter": 3}, "had not converged after 3 iterations"),
    "identifiability": (parallel_lines(), {"covariates": "fixed"}, "'x2' takes only 2 distinct"),
    "discarded": (zeros(), {"covariates": "fixed"}, "starts were discarded"),
}


@pytest.mark.parametrize("kind", CASES)
def test_each_remedy_of_a_warning_removes_it(kind):
    table, settings, words = CASES[kind]
    fit = sucncw.fit(table, EQUATION, **settings)
    (caution,) = [one for one in fit._cautions if one.kind == kind]
    assert pd.Series(fit.warnings).str.contains(words).any()
    assert caution.remedies
    for remedy in caution.remedies:
        assert remedy.words.lower() in caution.text.lower()
        assert kind not in kinds(refit(fit.spec, table, remedy.changes)), remedy


@pytest.mark.parametrize("errors", ["normal", "contaminated"])
def test_the_advice_on_a_mostly_zero_response_finds_both_lines(errors):
    fit = sucncw.fit(zeros(), EQUATION, errors=errors, c_y=100)
    assert_allclose(fit.coef["estimate"], [8, 1.5, 0.8, 0, 0, 0], atol=0.25)
    assert not fit.fragile


def test_trimming_as_advised_restores_the_slope_that_a_huddle_decided():
    table = huddled(1)[0]
    fit = sucncw.fit(table, EQUATION)
    caution = fit._cautions[0]
    assert caution.rows == list(range(285, 300))
    assert fit.coef["estimate"][4] < -2
    assert refit(fit.spec, table, caution.remedies[0].changes).coef["estimate"][4] == pytest.approx(-1, abs=0.25)


@pytest.mark.parametrize("settings", [{"errors": "normal"}, {"covariates": "fixed"}])
def test_one_deciding_row_is_named_without_leverage_flags(settings):
    table = planes(0, k=1)[0]
    table.loc[7, ["x1", "y"]] = [40, -50]
    fit = sucncw.fit(table, EQUATION, k=1, **settings | {"errors": "normal"})
    assert "Check row 8" in fit.warnings[0]


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (
            planes(0)[0].assign(y=lambda t: np.where(t.index < 120, t.x1, 30 - t.x1)),
            {"errors": "normal", "init": 1 + (np.arange(200) >= 120)},
        ),
        (altered(0, x2=lambda t, rng: 1.0 * (t.x1 > 2))[0], {"k": 3, "errors": "normal"}),
        (planes(0, n=16)[0], {"k": 4, "errors": "normal", "init": 1 + np.arange(16) % 4}),
    ],
)
def test_a_refusal_names_only_remedies_that_give_a_fit(table, settings):
    with pytest.raises(NoFit) as refusal:
        sucncw.fit(table, EQUATION, **settings)
    assert refusal.value.remedies
    for remedy in refusal.value.remedies:
        assert remedy.words in str(refusal.value)
        assert np.isfinite(
            sucncw.fit(table, EQUATION, **settings | {"starts": None, "init": None} | remedy.changes).loglik
        )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda t, rng: rng.poisson(np.exp(1 + t.x1 / 3)), "'y' looks like a count"),
        (lambda t, rng: 1.0 * (t.y > 3), "'y' takes only two values"),
        (lambda t, rng: (t.y / 2).round().clip(1, 5), "'y' takes only 5 values, like a rating"),
    ],
)
def test_a_discrete_response_is_named(make, words):
    assert words in sucncw.fit(altered(0, y=make)[0], EQUATION, k=1).warnings[0]


def test_a_skewed_measurement_in_whole_units_is_no_count():
    grams = planes(0, n=1000)[0].assign(y=np.round(30 + np.random.default_rng(0).exponential(60, 1000)))
    assert not any("count" in text for text in sucncw.fit(grams, EQUATION, k=1).warnings)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda t: t.x1 * t.x2, "'x3' is a function of 'x1' and 'x2'"),
        (lambda t: (t.x1**2).round(2), "'x3' is a function of 'x1'"),
        (lambda t: np.sqrt(t.x2 + 5), "is a function of"),
    ],
)
def test_a_covariate_made_from_others_is_named(make, words):
    fit = sucncw.fit(planes(0)[0].assign(x3=make), "y ~ x1 + x2 + x3", starts=10)
    assert words in " ".join(fit.warnings)


@pytest.mark.parametrize(("extra", "covariates"), [(["a", "b"] * 100, "random"), (np.arange(200.0), "fixed")])
def test_a_column_of_x_that_plays_no_part_is_named(extra, covariates):
    table = planes(0)[0].assign(site=extra)
    fit = sucncw.fit(table, EQUATION, x=["x1", "x2", "site"], covariates=covariates)
    assert "makes no use of 'site'" in fit.warnings[0]
    assert sucncw.fit(table, EQUATION + " + site", x=["x1", "x2", "site"], covariates=covariates).warnings == []


@pytest.mark.parametrize(
    "table",
    [
        planes(0, n=60)[0],
        planes(1, apart=1.0)[0],
        planes(2)[0].round(1),
        remote(0)[0],
        altered(0, x2=lambda t, rng: t.x1 + rng.normal(0, 0.02, 200))[0],
        altered(0, x2=lambda t, rng: rng.lognormal(size=200), y=lambda t, rng: (10 * t.y + 170).round())[0],
    ],
)
def test_well_specified_tables_get_no_warning(table):
    assert sucncw.fit(table, EQUATION).warnings == []


def test_the_gravest_warning_comes_first():
    table = mistyped(0)[0]
    table.loc[50, "x1"] = np.nan
    assert kinds(sucncw.fit(table, EQUATION, covariates="fixed", c_x=4)) == ["absurd", "missing", "idle"]


def test_no_cluster_of_houses_on_one_value_is_sound():
    houses = shared_table("houses")
    found = sucncw.search(
        houses, "lprice ~ lnox + rooms + stratio", [2, 3], cov_x=["VEV", "EEE"], cov_y="VVV", starts=20
    )
    assert found.table["reason"].str.contains("sits on one value of 'stratio'").any()
    for row in found.table.index[found.table["status"] == "ok"]:
        shares = houses["stratio"].groupby(found.fit(row).labels).agg(lambda v: v.value_counts(normalize=True).max())
        assert shares.max() < 0.7


def test_starts_that_still_disagree_are_warned_of():
    table = trade(0, n=200)[0]
    fit = sucncw.fit(table, EQUATION, k=8, covariates="fixed", errors="normal", starts=200)
    (caution,) = [one for one in fit._cautions if one.kind == "unconfirmed"]
    assert "only one of 2 independent searches" in caution.text
    assert refit(fit.spec, table, caution.remedies[1].changes).starts.tried > 1000
