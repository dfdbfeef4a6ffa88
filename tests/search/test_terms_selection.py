"""Searches over derived terms. An interaction needs its parts."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.model.formulas.terms import keys
from sucncw.model.specification.spec import Spec
from sucncw.selection.search.hierarchy import Hierarchy

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(RNG.normal(2, 1, (200, 3)), columns=["a", "b", "c"]).assign(f=list("pq") * 100, g=list("uuvw") * 50)
DATA["y"] = DATA["a"] * DATA["b"] + RNG.normal(0, 0.5, 200)
DATA["z"] = 2 * DATA["c"] + DATA["g"].map({"u": 3, "v": 1, "w": 5}) + RNG.normal(0, 0.5, 200)
QUICK = {"k": 1, "errors": "normal", "cov_x": "VVV", "cov_y": "VVV", "workers": 1}


@pytest.mark.parametrize("formulas", [["y ~ a * b * c"], ["y ~ (a + b + c)^2 + d", "z ~ a:b + b + a"], ["y ~ a + b"]])
def test_the_allowed_sets_are_those_found_by_brute_force(formulas):
    optional = [(y, name) for y, names in Spec(formulas).equations.items() for name in names]
    needs = [
        (whole, part)
        for (whole, (y, big)), (part, (z, small)) in itertools.product(enumerate(optional), repeat=2)
        if y == z and set(small.split(":")) < set(big.split(":"))
    ]
    allowed = [mask for mask in range(2 ** len(optional)) if all(mask >> p & 1 >= mask >> w & 1 for w, p in needs)]
    hierarchy = Hierarchy(optional)
    assert list(hierarchy.masks()) == allowed
    assert hierarchy.size == len(allowed)
    assert {hierarchy.flipped(mask, 1 << bit) for mask in allowed for bit in range(len(optional))} == set(allowed)


@pytest.mark.parametrize("method", ["exhaustive", "stepwise", "genetic"])
def test_an_interaction_is_selected_with_its_parts(method):
    found = sucncw.select_regressors(DATA, "y", ["a:b", "a:f", "I(c^2)"], method=method, generations=3, **QUICK)
    assert found.best.spec.formulas == ["y ~ a + b + a:b"]
    for formula in found.table["equations"]:
        terms = set(map(keys, Spec(formula).regressors))
        assert all(frozenset([factor]) in terms for term in terms for factor in term)
    assert found.best.loglik == pytest.approx(sucncw.fit(DATA, **found.best.spec.to_dict()).loglik)
    stored = type(found).from_dict(DATA, json.loads(json.dumps(found.to_dict())))
    pd.testing.assert_frame_equal(stored.best.coef, found.best.coef)
    assert stored.inclusion(1).loc["y", "a:b"] == 1


def test_forcing_follows_the_parts():
    found = sucncw.select_regressors(DATA, "y", ["a * b", "a:c"], force_in="b:a", force_out="c", **QUICK)
    assert found.best.spec.formulas == ["y ~ a + b + a:b"]
    assert len(found.table) == 1
    with pytest.raises(sucncw.SucncwError, match="needs 'a', which is forced out"):
        sucncw.select_regressors(DATA, "y", ["a * b"], force_in="a:b", force_out="a", **QUICK)


def test_without_an_intercept_the_first_factor_left_keeps_all_its_levels():
    found = sucncw.select_regressors(DATA, "z", ["-1", "f", "g", "c"], **QUICK)
    assert found.best.coef["term"].tolist() == ["g[u]", "g[v]", "g[w]", "c"]
    for row, loglik in found.table["loglik"].items():
        assert sucncw.fit(DATA, **found.fit(row).spec.to_dict()).loglik == pytest.approx(loglik)


def test_classes_keep_each_equations_intercept():
    table = DATA.assign(a=DATA["a"].mask(DATA.index < 5))
    found = sucncw.compare_classes(table, ["y ~ a * b", "I(z / 2) ~ 0 + c"], **QUICK)
    for row in found.table.index:
        fits = found.fits(row)
        assert [flag for fit in fits for flag in fit.spec.intercepts] == [True, False]
        assert {fit.n_rows for fit in fits} == {195}
