"""Agreement with R. tests/reference/peers.R made the stored numbers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from sucncw.model.specification.structures import STRUCTURES, count_parameters

PEERS = json.loads((Path(__file__).parents[1] / "reference" / "peers.json").read_text())


def objective(data, labels, covariances):
    total = 0.0
    for label, covariance in enumerate(covariances, start=1):
        offsets = data[labels == label] - data[labels == label].mean(axis=0)
        total += len(offsets) * np.linalg.slogdet(covariance)[1]
        total += np.trace(np.linalg.solve(covariance, offsets.T @ offsets))
    return total


def assert_structure(code, covariances):
    volumes = np.linalg.det(covariances) ** (1 / covariances.shape[1])
    scaled = covariances / volumes[:, None, None]
    if code[0] == "E":
        assert_allclose(volumes, volumes[0], rtol=1e-8)
    if code[1] != "V":
        shapes = np.linalg.eigvalsh(scaled)
        assert_allclose(shapes, np.broadcast_to(1.0 if code[1] == "I" else shapes[0], shapes.shape), rtol=1e-8)
    if code[2] == "I":
        assert_allclose(scaled * (1 - np.eye(len(scaled[0]))), 0, atol=1e-10)
    if code[2] == "E":
        assert_allclose(scaled @ scaled[0], scaled[0] @ scaled, atol=1e-7)


@pytest.mark.parametrize("factor", ["x", "y"])
@pytest.mark.parametrize("case", PEERS["mclust"], ids=["d2", "d4"])
@pytest.mark.parametrize("code", STRUCTURES)
def test_covariance_update_matches_mclust_or_beats_it(code, case, factor):
    data, labels, theirs = np.array(case["data"]), np.array(case["labels"]), np.array(case["covariances"][code])
    table = pd.DataFrame(data).assign(other=np.sin(np.arange(len(data))))
    columns = list(range(data.shape[1]))
    model = {"equations": {"other": []}, "x": columns} if factor == "x" else {"equations": {c: [] for c in columns}}
    fit = sucncw.fit(table, k=len(theirs), errors="normal", init=labels, max_iter=1, **model, **{f"cov_{factor}": code})

    by_size = np.argsort(np.argsort(-np.bincount(labels)[1:]))
    ours = getattr(fit, f"covariance_{factor}").to_numpy().reshape(theirs.shape)[by_size]
    assert_structure(code, ours)
    assert objective(data, labels, ours) <= objective(data, labels, theirs) + 1e-7
    if code not in ("EVE", "VVE"):  # These two have local minima, and mclust may stop at a worse one.
        assert_allclose(ours, theirs, rtol=1e-4, atol=1e-4)
    assert count_parameters(code, data.shape[1], len(theirs)) == case["counts"][code]


def test_one_cluster_is_iterated_seemingly_unrelated_regression():
    theirs = PEERS["systemfit"]
    table = pd.DataFrame(theirs["data"])
    fit = sucncw.fit(table, theirs["formulas"], k=1, covariates="fixed", errors="normal", tol=1e-12)
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-8)
    assert_allclose(fit.coef["estimate"], theirs["coef"], atol=1e-6)
    assert_allclose(fit.covariance_y, theirs["covariance"], atol=1e-6)


def test_fixed_covariates_match_mixtools():
    theirs, tone = PEERS["mixtools"], sucncw.example("tone")
    model = {"equations": "tuned ~ stretchratio", "covariates": "fixed", "errors": "normal"}
    fit = sucncw.fit(tone, **model, init=theirs["labels"], tol=1e-10)
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-7)
    assert_allclose(fit.clusters["weight"], theirs["weights"], atol=1e-5)
    assert_allclose(fit.coef["estimate"], np.ravel(theirs["coef"]), atol=1e-5)
    assert_allclose(np.sqrt(fit.covariance_y["tuned"]), theirs["sd"], atol=1e-5)
    assert sucncw.fit(tone, **model).loglik >= theirs["loglik"] - 1e-5
