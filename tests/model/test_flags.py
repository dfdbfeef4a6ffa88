"""A flag needs evidence, and a long tail is not a crowd of outliers."""

import numpy as np
import pytest
from scipy import stats

import sucncw
from benchmarks.calibrating.tables import EQUATION, mistyped, planes, planted
from sucncw.model.results.flags import far_reach
from sucncw.model.results.summary import sentences


def flagged(fit):
    return (fit.categories != "typical").to_numpy()


def test_clean_rows_are_not_flagged():
    fits = [sucncw.fit(planes(seed, n=100)[0], EQUATION) for seed in range(12)]
    assert np.mean([flagged(fit) for fit in fits]) <= 0.01


@pytest.mark.parametrize(("n", "seed"), [(60, 23), (60, 31), (60, 34), (100, 31), (100, 39)])
def test_a_tight_half_found_by_chance_makes_no_outliers_of_the_rest(n, seed):
    fit = sucncw.fit(planes(seed, n=n)[0], EQUATION)
    assert fit.core.elliptical.state.tails[1].max() > np.log(10)
    assert flagged(fit).sum() <= 1


def test_the_headline_says_by_how_much_normal_errors_win():
    table = planes(0)[0]
    fit, normal = sucncw.fit(table, EQUATION), sucncw.fit(table, EQUATION, errors="normal")
    assert sentences(fit.core)[-1] == f"Normal errors have the lower BIC, by {fit.bic - normal.bic:.1f}."
    assert "lower BIC" not in sucncw.fit(planted(0)[0], EQUATION).summary()


@pytest.mark.parametrize(("design", "count"), [(planted, 1), (planted, 10), (mistyped, 10)])
def test_planted_outliers_are_flagged_also_beside_an_absurd_value(design, count):
    for seed in range(3):
        table = design(seed, count=count)[0] if design is planted else design(seed)[0]
        fit = sucncw.fit(table, EQUATION)
        assert flagged(fit)[:count].all()
        assert "tail" not in " ".join(sentences(fit.core))
        assert fit.classify(table)["category"].equals(fit.categories)


@pytest.mark.parametrize(
    ("errors", "word"),
    [(lambda rng, n: rng.laplace(size=n), "heavy-tailed"), (lambda rng, n: rng.gamma(1.5, size=n), "skewed")],
)
def test_a_long_tail_is_named_and_only_its_far_end_is_counted(errors, word):
    table = planes(0, n=1500, k=1, errors=errors)[0]
    table.loc[0, "y"] -= 30
    fit = sucncw.fit(table, EQUATION, k=1)
    assert sentences(fit.core)[1].startswith(f"The errors are {word}, so only rows really far out are counted")
    assert fit.core.elliptical.far_out[1, 0]
    assert fit.core.elliptical.far_out.any(axis=0).mean() < 0.02


@pytest.mark.parametrize("d", [1, 3])
def test_a_normal_sample_seldom_has_a_row_really_far_out(d):
    samples = stats.chi2.rvs(d, size=(1000, 150), random_state=0) * 7
    beyond = [sample.max() > np.prod(far_reach(sample, np.ones(150), d, 0, 150)) for sample in samples]
    assert np.mean(beyond) < 0.02
