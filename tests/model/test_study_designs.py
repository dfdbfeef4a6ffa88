"""Predictors of membership, grouped rows, weights, common coefficients and incomplete rows, one at a time."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import sucncw
from sucncw.cli import main
from sucncw.evidence.agreement import ari
from tests.model.studies import EQUATIONS, OPTIONS, naive_loglik, panel

TABLE, KIND = panel()
FLEXMIX = json.loads((Path(__file__).parents[1] / "reference/designs.json").read_bytes())
QUICK = {"starts": 10}


@pytest.mark.parametrize("errors", ["normal", "contaminated", "t"])
@pytest.mark.parametrize(
    "options", [*([name] for name in OPTIONS), [*OPTIONS.keys() - {"counts"}], ["group", "counts"]]
)
def test_the_likelihood_is_the_naive_one_and_never_falls(options, errors):
    gaps = ["y1", "y2"] + ["x1"] * (errors != "t") if "missing" in options else []
    settings = {name: value for option in options for name, value in OPTIONS[option].items()}
    fit = sucncw.fit(panel(people=15, gaps=gaps)[0], EQUATIONS, errors=errors, starts=3, **settings)
    assert fit.loglik == pytest.approx(naive_loglik(fit), abs=1e-6)
    assert np.diff(fit.history).min(initial=0) > -1e-7
    again = sucncw.fit(fit.data, **fit.spec.to_dict() | {"max_iter": 1}, init=fit.core.backend.starting_values())
    assert again.loglik == pytest.approx(fit.loglik, abs=1e-2)


@pytest.mark.parametrize(
    ("name", "formula", "settings"),
    [
        ("membership", "distance ~ age", {"membership": ["Sex"]}),
        ("group", "distance ~ age | Subject", {}),
        ("both", "distance ~ age | Subject", {"membership": "Sex"}),
        ("common", "distance ~ age", {"group": "Subject", "common": ["age"]}),
    ],
)
def test_flexmix_reaches_no_higher_with_as_many_parameters(name, formula, settings):
    """flexmix divides its variances by n - rank, which costs it a little."""
    theirs, model = FLEXMIX["fits"][name], {"covariates": "fixed", "errors": "normal"} | settings
    data = pd.DataFrame(FLEXMIX["data"])
    fit = sucncw.fit(data, formula, **model)
    assert fit.n_params == theirs["n_params"]
    assert fit.loglik >= theirs["loglik"] - 1e-6
    assert 0 <= sucncw.fit(data, formula, **model, init=theirs["cluster"]).loglik - theirs["loglik"] < 0.1


def test_with_distant_clusters_the_membership_is_a_logistic_regression():
    table, kind = panel(people=300, visits=1, apart=40)
    fit = sucncw.fit(table, EQUATIONS, membership=["age"], errors="normal", **QUICK)
    second, z = (fit.labels == 2).to_numpy(float), np.column_stack([np.ones(300), table.age])
    assert ari(second.astype(int), kind) == 1
    estimates = fit.membership_coef["estimate"].to_numpy()
    assert_allclose(z.T @ (second - expit(z @ estimates)), 0, atol=1e-2)
    assert_allclose(fit.membership_coef["odds_ratio"], np.exp(estimates))


def test_a_new_row_gets_its_probabilities_without_a_response():
    fit = sucncw.fit(TABLE, EQUATIONS, covariates="fixed", membership=["age", "x1"], **QUICK)
    new = pd.DataFrame({"age": [20, 60, None], "x1": [0, 1, 0]})
    intercept, by_age, by_x1 = fit.membership_coef["estimate"]
    assert_allclose(fit.probabilities(new)[2], expit(intercept + by_age * new.age + by_x1 * new.x1))
    assert_allclose(fit.classify(new)["probability_2"], fit.probabilities(new)[2])
    lines = fit.coef.query("response == 'y2' and term == '(Intercept)'")["estimate"].to_numpy()
    assert_allclose(fit.predict(new.assign(x2=0))["y2"], fit.probabilities(new) @ lines)


def test_separation_gets_a_finite_answer_and_a_warning():
    table, kind = panel(apart=10)
    fit = sucncw.fit(table.assign(told=np.where(kind, "b", "a")), EQUATIONS, membership=["told", "age"], **QUICK)
    assert np.isfinite(fit.membership_coef["estimate"]).all()
    (caution,) = [one for one in fit._cautions if one.kind == "separation"]
    assert "'told' separates" in caution.text
    assert "separates" not in sucncw.fit(fit.data, **fit.spec.to_dict() | caution.remedies[0].changes).summary()


def test_a_group_shares_one_cluster_while_one_of_its_rows_is_an_outlier():
    table, kind = panel(people=50, visits=6, apart=1.5)
    table.loc[0, "y1"] += 40
    fit = sucncw.fit(table, ["y1 ~ . - age - site - w - n | id", "y2 ~ x2"], **QUICK)
    assert fit.equations["y1"] == ["x1", "x2"]
    assert (fit.labels.groupby(table["id"]).nunique() == 1).all()
    assert ari(fit.labels.to_numpy(int), kind) == 1
    assert fit.categories[0] == "outlier"
    assert fit.clusters["groups"].sum() == 50
    assert fit.bic == pytest.approx(-2 * fit.loglik + fit.n_params * np.log(300))
    assert_allclose(fit.classify(table).filter(like="probability"), fit.posterior, atol=1e-9)
    assert_allclose(fit.probabilities(table), fit.posterior, atol=1e-9)


def test_groups_of_a_thousand_rows_do_not_underflow():
    table, kind = panel(people=8, visits=1000, apart=0.5)
    fit = sucncw.fit(table, EQUATIONS, group="id", errors="normal", **QUICK)
    assert ari(fit.labels.to_numpy(int), kind) == 1


@pytest.mark.parametrize("settings", [{}, {"trim": 0.05, "c_x": 2, "c_y": 2, "errors": "normal"}, {"group": "id"}])
def test_counts_equal_repeated_rows(settings):
    repeated = TABLE.index.repeat(TABLE["n"])
    counted = sucncw.fit(TABLE, EQUATIONS, counts="n", init=KIND + 1, tol=1e-9, **settings)
    plain = sucncw.fit(TABLE.loc[repeated], EQUATIONS, init=KIND[repeated] + 1, tol=1e-9, **settings)
    for name in ("loglik", "bic", "icl", "aic"):
        assert getattr(counted, name) == pytest.approx(getattr(plain, name), abs=1e-3)
    assert_allclose(counted.coef["estimate"], plain.coef["estimate"], atol=1e-3)
    assert counted.clusters["rows"].tolist() == plain.clusters["rows"].tolist()


def test_the_scale_of_sampling_weights_changes_nothing():
    small, large = (
        sucncw.fit(TABLE.assign(w=TABLE.w * size), EQUATIONS, weights="w", **QUICK) for size in (2**-30, 2**40)
    )
    assert (small.loglik, small.bic) == (large.loglik, large.bic)
    equal, plain = sucncw.fit(TABLE.assign(w=7), EQUATIONS, weights="w", **QUICK), sucncw.fit(TABLE, EQUATIONS, **QUICK)
    assert equal.bic == pytest.approx(plain.bic, abs=1e-3)


def test_one_weighted_cluster_is_weighted_least_squares_and_zero_leaves_a_row_out():
    table = TABLE.assign(w=TABLE.w * (TABLE.index > 2))
    fit = sucncw.fit(table, "y1 ~ x1", 1, errors="normal", weights="w")
    assert_allclose(fit.coef["estimate"], np.polyfit(table.x1, table.y1, 1, w=np.sqrt(table.w))[::-1])
    assert fit.warnings == ["The fit leaves out 3 rows in which 'w' is 0."]


def test_common_coefficients_of_distant_clusters_are_those_of_one_regression_with_dummies():
    table, kind = panel(apart=40)
    fit = sucncw.fit(table, "y1 ~ x1 + x2", covariates="fixed", errors="normal", cov_y="EEE", common="x2", **QUICK)
    columns = np.column_stack([1 - kind, kind, (1 - kind) * table.x1, kind * table.x1, table.x2])
    expected = np.linalg.lstsq(columns, table.y1)[0][-1]
    assert_allclose(fit.coef.query("term == 'x2'")["estimate"], [expected] * 2, atol=1e-5)
    assert fit.n_params == 7


def test_incomplete_rows_get_a_cluster_a_category_and_marked_expected_values():
    whole, table = panel(apart=6)[0], panel(apart=6, gaps=["x1", "y1", "y2"])[0]
    table = table.drop(columns="id")  # or the fit would be warned of repeated measures
    dropped = sucncw.fit(table, EQUATIONS, **QUICK)
    assert "Try keeping them (missing='model')" in dropped.warnings[-1]
    fit = sucncw.fit(table, **dropped.spec.to_dict() | dropped._cautions[-1].remedies[0].changes)
    assert (fit.n_missing, fit.warnings, fit.categories.isna().sum()) == (0, [], 0)
    assert fit.residuals["y1"].isna().equals(table["y1"].isna())
    filled = fit.annotated(expected=True)
    assert filled["y1"].equals(table["y1"])
    assert filled["y1_is_expected"].equals(table["y1"].isna().rename("y1_is_expected"))
    assert_allclose(filled["y1_filled"][table["y1"].notna()], table["y1"].dropna())
    assert filled["y1_filled"].notna().all()
    assert "x2_filled" not in filled
    assert_allclose(fit.classify(table).filter(like="probability"), fit.posterior, atol=1e-9)
    assert fit.predict(whole.assign(x1=np.nan)).notna().all(axis=None)


def test_one_cluster_with_gaps_in_one_response_follows_andersons_formula():
    """The likelihood factors into y2 on all rows, and y1 given y2 on the complete ones."""
    table = panel(gaps=["y1"])[0]
    fit = sucncw.fit(table, "y1 + y2 ~ 1", 1, errors="normal", missing="model", tol=1e-12)
    complete = table.dropna()
    line = np.polyfit(complete.y2, complete.y1, 1)
    assert_allclose(fit.coef["estimate"], [np.polyval(line, table.y2.mean()), table.y2.mean()], atol=1e-5)
    gaps = table.y1.isna()
    assert_allclose(fit.annotated(expected=True)["y1_filled"][gaps], np.polyval(line, table.y2[gaps]), atol=1e-4)


def test_a_row_is_dropped_for_a_gap_that_cannot_be_modelled():
    table = panel(gaps=["x1", "y1"])[0]
    gaps = table.x1.isna()
    assert sucncw.fit(table, EQUATIONS, covariates="fixed", missing="model", **QUICK).n_missing == gaps.sum()
    assert sucncw.fit(table, ["y1 ~ x1 + I(x1^2)", "y2 ~ x2"], missing="model", **QUICK).n_missing == gaps.sum()


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (TABLE.assign(w=TABLE.w.mask(TABLE.index == 4)), {"weights": "w"}, "weights, 'w', is missing in row 5"),
        (TABLE.assign(w=-TABLE.w), {"weights": "w"}, "weights, 'w', is negative in row 1"),
        (TABLE, {"counts": "w"}, "counts, 'w', is not a whole number.*use weights"),
        (TABLE.assign(n=0), {"counts": "n"}, "Too few rows"),
        (TABLE, {"weights": TABLE.w}, "weights must be the name of one column"),
        (TABLE, {"weights": "site"}, "'site' must be numeric"),
        (TABLE, {"group": "nobody"}, "no column 'nobody'"),
        (TABLE, {"group": "site", "k": 3}, "Too few groups: 'site' has 2"),
        (TABLE, {"group": "id", "weights": "n"}, "'n' varies within the group"),
        (TABLE, {"group": "id", "membership": ["n"]}, "'n' varies within the group"),
        (TABLE, {"equations": "y1 ~ x1 | id", "group": "site"}, "grouped by 'id', but group is 'site'"),
        (TABLE, {"equations": "y1 ~ (1 | id) + x1"}, "must stand last"),
        (TABLE, {"membership": ["x1"]}, "'x1' cannot be in membership.*fixed covariates"),
        (TABLE, {"membership": ["y1"]}, "membership names the response 'y1'"),
        (TABLE.assign(months=12 * TABLE.age), {"membership": ["age", "months"]}, "'months' is constant, or a linear"),
        (TABLE, {"common": ["age"]}, "common names 'age', which is in no equation"),
        (TABLE, {"missing": "impute"}, "drop, model"),
        (panel(gaps=["x1"])[0], {"missing": "model", "errors": "t"}, "errors='t' cannot be combined with missing"),
    ],
)
def test_refusals_name_the_cause(table, settings, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        sucncw.fit(table, **{"equations": EQUATIONS, **settings})


def test_every_option_has_its_flag(tmp_path, capsys):
    panel(gaps=["y1"])[0].to_csv(tmp_path / "panel.csv", index=False, na_rep="?")
    flags = "--membership age site --group id --weights w --common x2 --missing model --missing ? --starts 5 --json"
    assert main(["fit", str(tmp_path / "panel.csv"), "-e", EQUATIONS[0], "-e", EQUATIONS[1], *flags.split()]) == 0
    record = json.loads(capsys.readouterr().out)
    wanted = {name: value for option in OPTIONS.keys() - {"counts"} for name, value in OPTIONS[option].items()}
    assert record["settings"].items() >= wanted.items()
    assert record["n_missing"] == 0
