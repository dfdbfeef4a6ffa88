"""Categorical regressors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from tests.model.samples import same_partition


def shops(levels_of_second="abc"):
    rng = np.random.default_rng(0)
    cluster = np.repeat([1, 2], [180, 120])
    shop = np.where(cluster == 1, rng.choice(list("abc"), 300), rng.choice(list(levels_of_second), 300))
    x = rng.normal(10 * cluster)
    y = cluster * (x + 2 * (shop == "b") - (shop == "c")) + rng.normal(0, 0.3, 300)
    return pd.DataFrame({"x": x, "shop": shop, "y": y}), cluster


@pytest.mark.parametrize("reference", ["a", "c"])
def test_dummies_equal_least_squares_and_stay_out_of_x(reference):
    data, cluster = shops()
    fit = sucncw.fit(data, "y ~ shop + x", errors="normal", categorical={"shop": reference})
    others = [level for level in "abc" if level != reference]
    assert list(fit.coef["term"][:4]) == ["(Intercept)", *(f"shop[{level}]" for level in others), "x"]
    assert list(fit.means.columns) == ["x"]
    assert fit.n_params == 1 + 2 * (2 + 4 + 1)
    assert f"reference level '{reference}'" in fit.summary()
    for k, own in data.groupby(cluster):
        terms = np.column_stack([np.ones(len(own)), *(own["shop"] == level for level in others), own["x"]])
        assert_allclose(fit.coef.query(f"cluster == {k}")["estimate"], np.linalg.lstsq(terms, own["y"])[0], atol=1e-6)


def test_boolean_text_and_declared_columns_are_one_model():
    data, _ = shops()
    flag = data["shop"] == "b"
    forms = [
        (flag, None),
        (flag.astype("boolean"), None),
        (flag.map({True: "yes", False: "no"}).astype("category"), None),
        (flag.astype(float), ["flag"]),
    ]
    fits = [sucncw.fit(data.assign(flag=form), "y ~ x + flag", errors="normal", categorical=c) for form, c in forms]
    assert len({fit.loglik for fit in fits}) == 1
    assert [fit.coef["term"][2] for fit in fits] == ["flag[True]", "flag[True]", "flag[yes]", "flag[1]"]


def test_an_undeclared_zero_one_column_gets_the_suggestion():
    data, _ = shops()
    fit = sucncw.fit(data.assign(flag=(data["shop"] == "b") * 1), "y ~ x + flag", errors="normal")
    assert any("'flag'" in warning and "categorical" in warning for warning in fit.warnings)


@pytest.mark.parametrize("errors", ["normal", "contaminated"])
@pytest.mark.parametrize(
    ("present", "unknown"), [("ab", ["shop[c]"]), ("bc", ["(Intercept)", "shop[b]", "shop[c]"])], ids=["level", "base"]
)
def test_a_level_that_a_cluster_lacks_has_no_estimate(present, unknown, errors):
    data, cluster = shops(present)
    fit = sucncw.fit(data, "y ~ x + shop", errors=errors)
    typical = fit.categories == "typical"
    assert same_partition(fit.labels[typical], cluster[typical])
    missing = fit.coef[fit.coef["estimate"].isna()]
    assert list(missing["term"]) == unknown
    assert set(missing["cluster"]) == {2}
    assert any("Cluster 2 has no estimate" in warning for warning in fit.warnings)


def test_an_unknown_reference_is_refused():
    with pytest.raises(sucncw.SucncwError, match=r"no level 'z'.*a, b, c"):
        sucncw.fit(shops()[0], "y ~ x + shop", categorical={"shop": "z"})
