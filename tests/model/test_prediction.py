"""Predicting and classifying new rows, against the formulas written out."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal

import sucncw
from tests.model.samples import EQUATIONS, clustered, naive


def line(fit, cluster, response, columns):
    coef = fit.coef.query("cluster == @cluster and response == @response").dropna()
    return sum(row.estimate * ({"(Intercept)": 1.0} | columns)[row.term] for row in coef.itertuples())


def naive_predictions(fit, columns):
    """`columns` maps each term to its values."""
    weights = []
    for k, cluster in fit.clusters.iterrows():
        weight = np.full(len(next(iter(columns.values()))), cluster["weight"])
        if len(fit.means.columns):
            x, covariance = np.column_stack([columns[name] for name in fit.means]), fit.covariance_x.loc[k]
            share, inflation = cluster.get("typical_share_x", 1.0), cluster.get("inflation_x", 1.0)
            narrow, wide = (multivariate_normal(fit.means.loc[k], c * covariance).pdf(x) for c in (1, inflation))
            weight *= share * narrow + (1 - share) * wide
        weights.append(weight)
    shares = dict(enumerate(weights / np.sum(weights, axis=0), start=1))
    return np.column_stack([sum(w * line(fit, k, y, columns) for k, w in shares.items()) for y in fit.equations])


@pytest.mark.parametrize("covariates", ["random", "fixed"])
@pytest.mark.parametrize("errors", ["normal", "contaminated"])
def test_both_follow_the_formulas(covariates, errors):
    data, truth = clustered(1, n=500, gap=1.5, tails=3)
    fit = sucncw.fit(data[:400], EQUATIONS, covariates=covariates, errors=errors, init=truth[:400])
    new = data[400:].iloc[:, ::-1].assign(unused="text").set_axis([7] * 100)

    predicted = fit.predict(new.drop(columns=["y1", "y2"]))
    assert list(predicted.columns) == ["y1", "y2"] and predicted.index.equals(new.index)
    np.testing.assert_allclose(predicted, naive_predictions(fit, {x: new[x].to_numpy() for x in data}), atol=1e-8)

    classes, (joint, typical, _) = fit.classify(new), naive(fit, new)
    np.testing.assert_allclose(classes[["probability_1", "probability_2"]], softmax(joint, axis=0).T, atol=1e-9)
    np.testing.assert_array_equal(classes["cluster"], joint.argmax(axis=0) + 1)
    odd_x, odd_y = typical[:, joint.argmax(axis=0), np.arange(100)] < 0.5
    expected = np.select([odd_x & odd_y, odd_x, odd_y], ["bad leverage", "good leverage", "outlier"], "typical")
    assert classes["category"].tolist() == expected.tolist()
    assert (len(set(expected)) > 1) == (errors == "contaminated")


def test_the_training_cut_trims_new_rows():
    data, truth = clustered(2, n=600, tails=4)
    fit = sucncw.fit(data[:200], EQUATIONS, errors="normal", trim=0.1, init=truth[:200])
    cut = np.sort(logsumexp(naive(fit, data[:200])[0], axis=0))[20]
    classes, joint = fit.classify(data), naive(fit, data)[0]
    below = logsumexp(joint, axis=0) < cut - 1e-9
    np.testing.assert_array_equal(classes["cluster"], np.where(below, 0, joint.argmax(axis=0) + 1))
    np.testing.assert_array_equal(classes["nearest_cluster"], joint.argmax(axis=0) + 1)
    np.testing.assert_array_equal(classes["category"] == "trimmed", below)
    assert classes["cluster"][:200].tolist() == fit.labels.tolist()
    assert fit.classify(data[~below][:1])["cluster"].item() > 0  # the cut is no share of the new rows


@pytest.fixture(scope="module")
def sales():
    """Only the first cluster has shops of kind c."""
    rng = np.random.default_rng(3)
    truth = np.repeat([1, 2], [150, 100])
    kind = np.concatenate([np.tile(["a", "b", "c"], 50), np.tile(["a", "b"], 50)])
    price = np.exp(rng.normal(size=250) + truth)
    y = 40 * truth - truth * np.log(price) + 2 * (kind == "b") + 5 * (kind == "c") + rng.normal(size=250)
    data = pd.DataFrame({"price": price, "kind": kind, "y": y})
    return sucncw.fit(data, ["y ~ log(price) + kind"], errors="normal", categorical={"kind": "b"}, init=truth)


def test_stored_logs_and_levels_apply(sales):
    new = pd.DataFrame({"kind": pd.Categorical(["b", "a", "a"], ["z", "b", "a"]), "price": [1, 5, 20]})
    terms = {"log(price)": np.log([1, 5, 20]), "kind[a]": np.array([0, 1, 1]), "kind[c]": np.zeros(3)}
    np.testing.assert_allclose(sales.predict(new), naive_predictions(sales, terms))
    np.testing.assert_allclose(sales.predict(new[1:2]), sales.predict(new)[1:2])


def test_a_cluster_that_lacks_a_level_has_no_say_on_it(sales):
    assert sales.coef["estimate"].isna().tolist() == [False] * 7 + [True]
    new = pd.DataFrame({"price": 8.0, "kind": "c", "y": np.linspace(0, 200, 101)})
    own = line(sales, 1, "y", {"log(price)": np.log(8), "kind[a]": 0, "kind[c]": 1})
    np.testing.assert_allclose(sales.predict(new)["y"], own)
    assert (sales.classify(new)["probability_2"] == 0).all()
    assert set(sales.classify(new.assign(kind="a"))["cluster"]) == {1, 2}
    assert sales.classify(sales.data)["cluster"].tolist() == sales.labels.tolist()


def test_a_row_that_no_cluster_can_judge_gets_nothing():
    rng = np.random.default_rng(4)
    data = pd.DataFrame({"u": ["a", "b", "a", "a"] * 50, "v": ["a", "a", "a", "b"] * 50})
    data["y"] = np.tile([0, 0, 50, 50], 50) + rng.normal(size=200)
    fit = sucncw.fit(data, ["y ~ u + v"], errors="normal", init=[1, 1, 2, 2] * 50)
    new = pd.DataFrame({"u": ["b", "b"], "v": ["b", "a"], "y": 0.0})
    assert fit.predict(new)["y"].isna().tolist() == fit.classify(new)["cluster"].isna().tolist() == [True, False]


def test_a_missing_value_costs_only_its_own_row(sales):
    new = pd.DataFrame({"price": [2, np.nan, 2, 2], "kind": ["a", "a", None, "a"], "y": [40, 40, 40, np.nan]})
    assert sales.predict(new)["y"].isna().tolist() == [False, True, True, False]
    assert sales.classify(new).isna().all(axis=1).tolist() == [False, True, True, True]
    for rows in (new[:0], new[1:3], new.assign(price=None)):
        assert sales.predict(rows).shape == (len(rows), 1) and sales.predict(rows).isna().all(axis=None)
        assert sales.classify(rows).shape == (len(rows), 4) and sales.classify(rows).isna().all(axis=None)


def test_a_covariate_that_plays_no_part_is_not_asked_for():
    data, truth = clustered(5)
    fixed, random = (
        sucncw.fit(data, ["y1 ~ x1"], x=["x1", "x2"], covariates=mode, init=truth) for mode in ("fixed", "random")
    )
    pd.testing.assert_frame_equal(fixed.predict(data[["x1"]]), fixed.predict(data))
    pd.testing.assert_frame_equal(fixed.classify(data[["x1", "y1"]]), fixed.classify(data))
    with pytest.raises(sucncw.SucncwError, match="no column 'x2'"):
        random.predict(data[["x1"]])


def test_extreme_units_and_far_rows():
    data, truth = clustered(6)
    moved = data.assign(x1=data["x1"] * 1e-9, x2=data["x2"] + 1e9, y1=data["y1"] * 1e9)
    plain, scaled = (sucncw.fit(table, EQUATIONS, errors="normal", init=truth) for table in (data, moved))
    np.testing.assert_allclose(scaled.predict(moved) / [1e9, 1], plain.predict(data), atol=1e-4)
    far = data[:1].assign(x1=1e50)
    lines = [line(plain, k, "y1", {"x1": 1e50, "x2": 0.0}) for k in (1, 2)]
    assert np.isclose(plain.predict(far)["y1"].item(), lines).any()
    assert plain.classify(far).filter(like="probability").sum(axis=None) == pytest.approx(1)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({"price": [1, 2], "kind": ["a", "d"]}, "'kind' holds the level 'd' in row 2.*one of: b, a, c"),
        ({"Price": [1]}, "no columns 'price', 'kind'.*If 'Price' is 'price', rename it"),
        ({"price": [1, 0], "kind": "a"}, "'price' has no logarithm: row 2 holds 0"),
        ({"price": ["1", "dear"], "kind": "a"}, "'price' is not numeric"),
        ({"price": [np.inf], "kind": "a"}, "infinite in row 1"),
    ],
)
def test_what_does_not_fit_is_named(sales, new, message):
    for apply in (sales.predict, sales.classify):
        with pytest.raises(sucncw.SucncwError, match=message):
            apply(pd.DataFrame(new).assign(y=1.0))


def test_classifying_needs_the_responses_and_both_need_a_table(sales):
    with pytest.raises(sucncw.SucncwError, match=r"no column 'y'.*Classifying needs the responses"):
        sales.classify(sales.data.drop(columns="y"))
    with pytest.raises(sucncw.SucncwError, match="must be a pandas DataFrame"):
        sales.predict([[1.0, "a"]])
