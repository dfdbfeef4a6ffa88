"""What the headline says of the clusters' differences, and the ordinary regression beside them."""

import dataclasses
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sucncw
from sucncw.cli.documents import quick_intervals
from sucncw.evidence.ordinary import ordinary_regression
from sucncw.verdict.differences import find_differences
from tests.library import results

N = 600
RNG = np.random.default_rng(0)
X, Z, NOISE = RNG.normal(size=(3, N))
SMALL, SITE = np.arange(N) >= 400, np.arange(N) % 2


@cache
def table():
    return pd.DataFrame({"x": X, "z": Z, "site": np.array(["a", "b"])[SITE], "w": 1 + (X > 0) + SITE})


def said(large, small, equation="y ~ x + z", **options):
    """Of two clusters that lie far apart, as if the verdict supported them."""
    data = table().assign(y=np.where(SMALL, 30 + small, large) + 0.5 * NOISE)
    fit = sucncw.fit(data, equation, covariates="fixed", errors="normal", init=1 + SMALL, **options)
    return sucncw.differences(fit, sucncw.uncertainty(fit, "information"), results.assessment())


@pytest.mark.parametrize(
    ("large", "small", "equation", "sentence"),
    [
        (-X + Z, -4 * X + Z, "y ~ x + z", "In cluster 2, y falls about 4 times as steeply with x as in cluster 1 (sl"),
        (12 * X, 6 * X, "y ~ x + z", "In cluster 1, y rises about twice as steeply with x as in cluster 2"),
        (0.15 * X, 3 * X, "y ~ x", "In cluster 2, y rises more steeply with x than in cluster 1"),
        (2 * X, -X, "y ~ x + z", "In cluster 1, y rises with x, while in cluster 2 it falls"),
        (Z, Z - X, "y ~ x + z", "In cluster 2, y falls with x, while in cluster 1 it has no clear trend"),
        (X + Z, X + Z, "y ~ x + z", "In cluster 2, y is on average"),
        (X, X + 3 * SITE, "y ~ x + site", "The difference in y between site b and a is"),
        # The slopes of x differ too, but only at z = 0 or at x = 0.
        (X, 3 * X + X * Z, "y ~ x * z", "The coefficient of x:z for y is higher in cluster 2 than in cluster 1"),
        (X + X**2, 3 * X, "y ~ x + I(x^2)", "The coefficient of I(x^2) for y is higher in cluster 1"),
    ],
    ids=range(9),
)
def test_only_the_true_difference_is_said(large, small, equation, sentence):
    (found,) = said(large, small, equation)
    assert found.startswith(sentence)


def test_the_slopes_are_quoted_and_a_common_one_is_not_compared():
    (found,) = said(-X + Z, -4 * X + Z, common=["z"])
    assert [-float(figure) for figure in re.findall(r"−([\d.]+)", found)] == pytest.approx([-4, -1], abs=0.1)


def test_a_shift_is_quoted():
    (found,) = said(X + Z, X + Z)
    shift = np.linalg.lstsq(np.column_stack([SMALL, np.ones(N), X, Z]), 30 * SMALL + 0.5 * NOISE)[0][0]
    assert float(re.search(r"([\d.]+) higher than in cluster 1", found)[1]) == pytest.approx(shift, abs=0.02)


def test_it_is_quiet_without_the_verdict_or_reliable_intervals():
    fit, found, judged = results.fit(), results.uncertainty(), results.assessment()
    assert sucncw.differences(fit, found, judged)[0].startswith(f"In <b>Rising, {results.RESPONSE} rises with x")
    for change in ({"supports_fit": False}, {"verdict": "covariate groups"}, {"verdict": "unclear"}):
        assert sucncw.differences(fit, found, dataclasses.replace(judged, **change)) == []
    assert sucncw.differences(fit, dataclasses.replace(found, _marked=np.array([False, True])), judged) == []


def test_the_two_halves_of_a_curve_are_not_said_to_differ():
    fit = sucncw.fit(table().assign(y=X**2 + 0.3 * NOISE)[:250], "y ~ x", errors="normal", starts=5)
    found = sucncw.uncertainty(fit, "information")
    assert found.equality()["p_value"][1] < 1e-6
    assert sucncw.differences(fit, found) == []


def test_a_gap_that_only_a_lone_test_would_find_is_not_said():
    fit, found = results.fit(), results.uncertainty()
    gap = np.ptp(fit.coef["estimate"][[1, 3]])
    for z, count in ((2.3, 0), (2.8, 1)):  # Six intervals make the critical value 2.64.
        errors = np.array([[100, gap / z / np.sqrt(2)]] * 2)
        plain = {"_correlations": np.array([np.eye(2)] * 2), "_freedom": np.full((2, 2), np.inf)}
        wide = dataclasses.replace(found, _errors=errors, **plain)
        assert len(find_differences(fit, wide, results.assessment())) == count


def test_a_trimmed_fit_gets_a_short_bootstrap_only_where_its_clusters_are_real():
    fit = sucncw.fit(results.table(), results.MODEL, errors="normal", trim=0.02, starts=5)
    assert quick_intervals(fit, results.assessment()).replicates == 200
    assert quick_intervals(fit, dataclasses.replace(results.assessment(), supports_fit=False)) is None


def test_the_ordinary_regression_is_least_squares_on_the_fit_s_rows():
    data = table().assign(y=X + 5 * SMALL + NOISE, v=Z + NOISE**2)
    data.loc[:9, "z"] = np.nan
    fit = sucncw.fit(data, ["y ~ x", "v ~ z"], trim=0.05, exclude=[20], starts=3)
    found, used = ordinary_regression(fit, 0.9).set_index(["response", "term"]), data.drop([*range(10), 19])
    for response, term in (("y", "x"), ("v", "z")):
        line = stats.linregress(used[term], used[response])
        reach = stats.t.ppf(0.95, len(used) - 2) * line.stderr
        wanted = [line.slope, line.slope - reach, line.slope + reach]
        assert list(found.loc[(response, term), ["estimate", "ci_low", "ci_high"]]) == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("option", ["weights", "counts"])
def test_the_ordinary_regression_keeps_the_weights(option):
    data = table().assign(y=X + X**2 + 5 * SMALL + NOISE)
    fit = sucncw.fit(data, "y ~ x", errors="normal", membership=["z"], common=["x"], starts=3, **{option: "w"})
    wanted = np.polyfit(X, data["y"], 1, w=np.sqrt(data["w"]))[::-1]
    assert list(ordinary_regression(fit, 0.95)["estimate"]) == pytest.approx(wanted)


def test_with_groups_its_intervals_are_of_the_groups():
    person = np.arange(N) // 10
    data = table().assign(person=person, y=X + 8 * SMALL + 0.5 * NOISE)
    fit = sucncw.fit(data, "y ~ x | person", errors="normal", starts=3)
    means = (data["y"] - X).groupby(person).mean()
    assert ordinary_regression(fit, 0.95)["std_error"][0] == pytest.approx(means.sem(), rel=0.05)
