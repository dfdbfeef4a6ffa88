"""Awkward tables get a right answer, or a message with the cause and the remedy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from sucncw.model.specification.structures import STRUCTURES
from tests.model.samples import EQUATIONS, clustered, same_partition

DATA, TRUTH = clustered(0, gap=10.0)


def with_cell(name, value, dtype=float):
    data = DATA.astype({name: dtype})
    data.loc[6, name] = value
    return data


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (DATA.head(7), {}, "Too few rows"),
        (DATA.head(0), {}, "Too few rows"),
        (DATA.head(60), {"k": 30}, "Too few rows.*at most 12 clusters"),
        (DATA.assign(x2=np.nan), {}, "'x2' is missing in 240 of 240"),
        (DATA.assign(x2=0.1), {}, "'x2' is constant"),
        (DATA.assign(y2=3), {}, "'y2' is constant"),
        (DATA.assign(x2="a"), {}, "'x2' is constant"),
        (DATA.assign(x3=DATA.x1 - 2 * DATA.x2), {}, "'x3' is collinear with 'x1', 'x2'"),
        (DATA.assign(x2=1e9 * DATA.x1 + 1e12), {"covariates": "fixed"}, "'x2' is collinear with 'x1'"),
        (DATA.assign(y2=2 * DATA.x3), {}, "'y2' is collinear with 'x3'"),
        (DATA.assign(y2=1 - DATA.y1), {}, "'y2' is collinear with 'y1'"),
        (DATA.assign(y1="word"), {}, "'y1' must be numeric.*'word' in row 1"),
        (with_cell("x1", "n.a.", object), {}, "'x1' must be numeric.*'n.a.' in row 7"),
        (DATA.assign(x1=pd.date_range("2020", periods=240)), {}, "'x1' must be numeric.*datetime"),
        (DATA.assign(x1=[f"id{i}" for i in range(240)]), {}, "'x1' has 240 different values.*an id"),
        (with_cell("y1", -np.inf), {}, "'y1' is infinite in row 7"),
        (with_cell("x1", 1e308), {}, r"'x1' holds 1e\+308 in row 7"),
        (DATA.rename(columns={"x2": "x1"}), {}, "2 columns called 'x1'"),
        (DATA.rename(columns={"x2": "x22"}), {}, "no column 'x2'.*Did you mean 'x22'"),
        (DATA.to_numpy(), {}, "must be a pandas DataFrame"),
        (DATA, {"equations": {"y1": ["y2"], "y2": ["x1"]}}, "'y2' is both a response and a covariate"),
        (DATA, {"equations": "y1 ~ log(x1)"}, "'x1' has no logarithm"),
        (DATA, {"equations": {"y1": [f"c{i}" for i in range(50)]}}, "limit is 50"),
        (DATA, {"x": ["x1", "x2"]}, "'x3' is not among the columns of x"),
        (DATA, {"k": 0}, "from 1 to 30"),
        (DATA, {"k": 2.5}, "whole number"),
        (DATA, {"k": "2"}, "whole number"),
        (DATA, {"trim": 5}, "such as 0.05"),
        (DATA, {"trim": np.nan}, "trim must be"),
        (DATA, {"c_x": 0.5}, "1 or more"),
        (DATA, {"cov_x": "VIV"}, "Choose one of: EII"),
        (DATA, {"errors": "laplace"}, "normal, contaminated, t"),
        (DATA, {"starts": 0}, "at least 1"),
        (DATA, {"seed": -1}, "seed must be"),
        (DATA, {"seed": 10**400}, "seed must be"),
        (DATA, {"init": [1, 2]}, "2 labels for 240 rows"),
        (DATA, {"init": TRUTH + 1}, "the label 3"),
        (DATA, {"init": np.ones(240)}, "cluster 2 only 0 rows"),
        (DATA, {"init": ["a"] * 240}, "not a list of numbers"),
    ],
)
def test_refusals_name_the_cause(table, settings, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        sucncw.fit(table, **{"equations": EQUATIONS, **settings})


def test_rows_with_missing_values_are_counted_and_keep_their_place():
    data = DATA.assign(note=np.nan, cluster="mine").set_axis(np.arange(240) // 3)
    data.iloc[[0, 100], [0, 4]] = np.nan
    before = data.copy()
    fit, complete = sucncw.fit(data, EQUATIONS), sucncw.fit(DATA.drop([0, 100]), EQUATIONS)
    assert (fit.n_rows, fit.n_missing, fit.loglik) == (238, 2, complete.loglik)
    assert "2 rows with missing values" in fit.warnings[0]
    table = fit.annotated()
    assert table.iloc[:, :7].equals(before)
    assert data.equals(before)
    assert list(table.columns[7:]) == ["cluster_fit", "category", "probability_1", "probability_2"]
    assert list(np.flatnonzero(table.iloc[:, 7:].isna().all(axis=1))) == [0, 100]
    assert list(fit.labels.dropna()) == list(complete.labels)


def test_nullable_types_and_integer_names():
    whole = (DATA * 1000).round()
    plain = sucncw.fit(whole.iloc[1:], EQUATIONS)
    odd = whole.astype({"x1": "Int64", "x2": "Float32", "x3": object, "y1": "int32[pyarrow]"}).set_axis(
        range(5), axis=1
    )
    odd.iloc[0, 0] = pd.NA
    fit = sucncw.fit(odd, {3: [0, 1], 4: 2})
    assert fit.loglik == plain.loglik
    assert sucncw.fit(odd, fit.equations).loglik == plain.loglik


@pytest.mark.parametrize("value", [1e6, -1e12, 1e40])
@pytest.mark.parametrize("name", ["x1", "y2"])
def test_contaminated_errors_absorb_one_absurd_value(name, value):
    fit = sucncw.fit(with_cell(name, value), EQUATIONS)
    assert same_partition(fit.labels.drop(6), np.delete(TRUTH, 6))
    assert fit.categories[6] != "typical"
    assert any(f"'{name}' holds {value:g} in row 7" in warning for warning in fit.warnings)


@pytest.mark.parametrize("value", [1e6, -1e12, 1e40])
def test_normal_errors_name_an_absurd_value(value):
    try:
        said = " ".join(sucncw.fit(with_cell("y1", value), EQUATIONS, errors="normal").warnings)
    except sucncw.SucncwError as error:
        said = str(error)
    assert "in row 7" in said
    assert "trim" in said


def test_rows_on_exact_lines_suggest_a_bound_that_then_works():
    rng = np.random.default_rng(0)
    quantity, exact = rng.uniform(1, 100, 200), np.arange(200) < 120
    trade = pd.DataFrame({"q": quantity, "v": np.where(exact, 2 * quantity, 5 * quantity + 30 + rng.normal(0, 3, 200))})
    model = {"equations": "v ~ q", "covariates": "fixed", "errors": "normal"}
    try:
        said = " ".join(sucncw.fit(trade, **model).warnings)
    except sucncw.SucncwError as error:
        said = str(error)
    assert "bound" in said
    bounded = sucncw.fit(trade, **model, c_y=100)
    assert same_partition(bounded.labels, exact)
    assert_allclose(bounded.coef["estimate"][:2], [0, 2], atol=1e-6)


def test_repeating_every_row_changes_no_estimate():
    once, fivefold = (sucncw.fit(pd.concat([DATA] * times), EQUATIONS, errors="normal") for times in (1, 5))
    assert fivefold.loglik == pytest.approx(5 * once.loglik)


def test_many_copies_of_one_row_do_not_become_a_cluster():
    data = pd.concat([DATA, *[DATA.iloc[[0]]] * 20], ignore_index=True)
    fit = sucncw.fit(data, EQUATIONS, errors="normal")
    assert same_partition(fit.labels[:240], TRUTH)


def test_a_small_cluster_that_stands_apart_is_kept_and_flagged():
    data = DATA[TRUTH == 1].reset_index(drop=True)
    data.iloc[:7] += 40
    fit = sucncw.fit(data, EQUATIONS, errors="normal")
    assert list(np.flatnonzero(fit.labels == 2)) == list(range(7))
    assert fit.fragile
    assert "Cluster 2 is fragile" in " ".join(fit.warnings)


def test_coinciding_clusters_are_named():
    twice = pd.concat([DATA, DATA], ignore_index=True)
    assert "coincide" in " ".join(sucncw.fit(twice, EQUATIONS, errors="normal", init=np.repeat([1, 2], 240)).warnings)


@pytest.mark.parametrize("seed", range(60))
def test_any_table_gives_a_finite_fit_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    data, _ = clustered(rng, n=int(rng.choice([8, 20, 60, 150])), gap=rng.uniform(0, 5), tails=rng.choice([1, 3, 30]))
    data = data.round(rng.choice([0, 1, 8])).sample(frac=1, replace=rng.random() < 0.3, random_state=seed)
    data = data * 10.0 ** rng.choice([-9, 0, 0, 9], 5)
    bound = rng.choice([None, None, 1, 20])
    cov_x, cov_y = ("VVV", "VVV") if bound else rng.choice(STRUCTURES, 2)
    model = {"cov_x": cov_x, "cov_y": cov_y, "c_x": bound, "c_y": bound, "trim": rng.choice([0, 0.1])}
    model |= {"covariates": rng.choice(["random", "fixed"]), "errors": rng.choice(["normal", "contaminated"])}
    try:
        fit = sucncw.fit(data, EQUATIONS, rng.integers(1, 5), **model, starts=10, max_iter=200)
    except sucncw.SucncwError as error:
        assert any(remedy in str(error) for remedy in ("Try ", "Use ", "Leave "))
        return
    assert np.isfinite([fit.loglik, fit.bic, fit.icl, fit.icl_soft]).all()
    assert np.diff(fit.history).min(initial=0) > -1e-6
    assert_allclose(fit.posterior.sum(axis=1), 1)
    assert "Log-likelihood" in fit.summary()
