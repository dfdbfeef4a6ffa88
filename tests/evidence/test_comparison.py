"""Which fits a criterion may rank, and how the clusters of two fits correspond."""

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.evidence import comparison
from sucncw.evidence.comparison import Basis, standings, why_not_comparable


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    x, steep = rng.normal(size=120), np.arange(120) < 64
    y = np.where(steep, 30 + 3 * x, 10) + rng.normal(0, 0.4, 120)
    columns = {"x": x, "z": rng.normal(size=120), "y": y, "w": rng.integers(1, 4, 120), "id": np.arange(120) // 4}
    return pd.DataFrame(columns).assign(gappy=lambda rows: rows["x"].mask(rows.index == 5))


def fitted(table, equation="y ~ x", **changes):
    return sucncw.fit(table, equation, **{"errors": "normal", "covariates": "fixed", "starts": 5} | changes)


@pytest.mark.parametrize(
    ("changes", "obstacle"),
    [
        ({"k": 1, "errors": "t", "equation": "y ~ x + z + I(x^2)"}, ""),
        ({"equation": "z ~ x"}, "different responses"),
        ({"equation": "log(y) ~ x"}, "different responses"),
        ({"covariates": "random"}, "different covariates"),
        ({"equation": "y ~ gappy"}, "different rows"),
        ({"exclude": [1]}, "different rows"),
        ({"trim": 0.05}, "trim different"),
        ({"weights": "w"}, "weight or count"),
        ({"counts": "w"}, "weight or count"),
        ({"group": "id"}, "group the rows"),
        ({"equation": "y ~ gappy", "covariates": "random", "missing": "model"}, "incomplete rows"),
        ({"missing": "model"}, ""),
    ],
)
def test_only_likelihoods_of_the_same_thing_are_ranked(table, changes, obstacle):
    plain, other = fitted(table), fitted(table, **changes)
    found = why_not_comparable(plain, other)
    assert obstacle in found if obstacle else not found
    first, second = standings([Basis.of(plain), Basis.of(other)], [plain.bic, other.bic])
    assert (first.peers, second.peers) == (([], []) if obstacle else ([1], [0]))
    assert np.isnan(second.behind) if obstacle else second.behind == other.bic - plain.bic


def test_as_many_rows_are_not_the_same_rows(table):
    assert why_not_comparable(fitted(table, exclude=[1]), fitted(table, exclude=[2])) == "they use different rows"


def test_names_and_coefficients_follow_the_rows_when_clusters_change_places(table):
    before, after = fitted(table).named(["steep", "flat"]), fitted(table, exclude=range(1, 13))
    assert comparison.partners(before, after) == {1: 2, 2: 1}
    after = comparison.with_names_of(before, after)
    assert after.cluster_names == {1: "flat", 2: "steep"}
    old, new = (np.polyfit(table["x"][first:64], table["y"][first:64], 1)[0] for first in (0, 12))
    assert comparison.what_changed(before, after) == [
        "Of the 108 rows in both, none changed cluster.",
        f"The slope that moved most is that of 'y' on 'x' in cluster 2 (steep): from {old:.4g} to {new:.4g}.",
    ]
    assert not comparison.with_names_of(before, fitted(table, k=1)).core.names


def test_fits_without_a_common_row(table):
    first, second = (fitted(table, k=1, where={"id": {end: 14.5}}) for end in ("min", "max"))
    assert comparison.what_changed(first, second) == ["The two fits have no row in common."]
    assert not comparison.with_names_of(first.named(["late"]), second).core.names
    paired = comparison.paired_coefficients(first.coef, second.coef, comparison.partners(first, second))
    assert paired[["estimate_a", "estimate_b"]].notna().sum(axis=1).tolist() == [1] * 4
