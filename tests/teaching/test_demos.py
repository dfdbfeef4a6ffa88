"""Each demo shows what its text says."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import sucncw
from sucncw.model.specification.structures import STRUCTURES
from sucncw.teaching.demos import contamination, covariates, iterations, regressors, scenes, shapes, spurious, stray


def test_the_stray_point_bends_only_the_normal_fit():
    normal, contaminated, trimmed = stray.outcomes(*stray.START).values()
    assert (normal.category, normal.weight) == ("typical", 1)
    assert abs(normal.slope - normal.clean_slope) > 0.5
    assert contaminated.category == "bad leverage"
    assert 0 < contaminated.weight < 0.01
    assert contaminated.slope == pytest.approx(contaminated.clean_slope, abs=0.03)
    assert (trimmed.category, trimmed.weight) == ("trimmed", 0)
    assert trimmed.slope == pytest.approx(trimmed.clean_slope, abs=1e-3)


def test_the_dashed_lines_are_least_squares_on_the_clean_groups():
    sample = stray.clean_sample()
    slopes = [np.polyfit(rows.x, rows.y, 1)[0] for _, rows in sample.data.groupby(sample.labels)]
    assert_allclose([line.slope for line in stray.clean_lines()], slopes, atol=1e-3)


def test_the_point_counts_less_the_further_it_lies_off_the_line():
    found = [stray.outcomes(9, y)["Contaminated"] for y in (10, 7, 4, 0)]
    weights = [outcome.weight for outcome in found]
    assert weights == sorted(weights, reverse=True)
    assert (found[0].category, found[-1].category) == ("typical", "outlier")
    along = stray.outcomes(21, 22)["Contaminated"]
    assert along.category == "good leverage"
    assert along.weight > 0.9


@pytest.mark.parametrize(("share", "inflation"), [(0.5, 2), (0.8, 12), (0.99, 100)])
def test_the_contaminated_density_its_cutoff_and_its_weights(share, inflation):
    model = contamination.Contaminated(share, inflation)
    typical, inflated = stats.norm(), stats.norm(scale=inflation**0.5)
    assert integrate.quad(model.density, -150, 150, points=[0])[0] == pytest.approx(1)
    assert model.density(1.5) == pytest.approx(share * typical.pdf(1.5) + (1 - share) * inflated.pdf(1.5))
    assert share * typical.pdf(model.cutoff) == pytest.approx((1 - share) * inflated.pdf(model.cutoff))
    weights = model.weight(np.linspace(0, 12, 50))
    assert (np.diff(weights) <= 0).all()
    assert weights[-1] == pytest.approx(1 / inflation)


def test_the_shaded_regions_are_those_that_a_fit_uses():
    shown = contamination.Contaminated(0.8, 12).rows()
    assert shown["category"].nunique() == 4
    fit = sucncw.fit(scenes.sample_lines([contamination.LINE], 50_000, 1, 0.2, 12).data, "y ~ x", 1, starts=1)
    assert (fit.classify(shown)["category"] == shown["category"]).mean() > 0.98


def test_a_good_start_reaches_the_best_maximum_and_a_poor_one_does_not():
    best, good, poor = iterations.best_fit().loglik, iterations.follow("good"), iterations.follow("poor")
    assert (good.ending, poor.ending) == ("best", "poor")
    assert good.steps[0].loglik + 50 < good.steps[-1].loglik == pytest.approx(best, abs=0.1)
    assert poor.steps[-1].loglik < best - 50
    assert sucncw.fit(iterations.sample().data, "y ~ x", 3, init=iterations.start_labels("poor")).loglik < best - 50


def test_the_log_likelihood_never_falls_from_any_start():
    paths = [iterations.follow("good"), iterations.follow("poor")]
    randoms = [iterations.follow("random", seed) for seed in range(1, 21)]
    assert {"best", "poor"} <= {path.ending for path in randoms}
    for path in paths + randoms:
        assert (np.diff([step.loglik for step in path.steps]) > -1e-9).all()
        assert path.steps[-1].loglik < iterations.best_fit().loglik + 0.05


@pytest.mark.parametrize("code", STRUCTURES)
def test_fitted_ellipses_share_what_their_letters_say(code):
    covariances = shapes.fitted("VVV", 150)[code].covariances
    volumes = np.sqrt(np.linalg.det(covariances))
    spreads = np.linalg.eigvalsh(covariances) / volumes[:, None]
    products = covariances[0] @ covariances
    assert np.allclose(volumes, volumes[0]) == (code[0] == "E")
    assert np.allclose(spreads, spreads[0]) == (code[1] != "V")
    assert np.allclose(spreads, 1) == (code[1] == "I")
    assert np.allclose(products, products.transpose(0, 2, 1)) == (code[2] != "V")
    assert np.allclose(covariances[:, 0, 1], 0) == (code[2] == "I")


def test_bic_finds_the_true_structure_and_settles_for_less_with_few_rows():
    assert [shapes.best(shapes.fitted(code, 150)) for code in STRUCTURES] == list(STRUCTURES)
    saved = [
        shapes.n_parameters(code) - shapes.n_parameters(shapes.best(shapes.fitted(code, 30))) for code in STRUCTURES
    ]
    assert min(saved) >= 0
    assert np.count_nonzero(saved) >= 5


def test_a_bound_removes_the_spurious_cluster_until_it_is_loose():
    free, found = spurious.unbounded(), [spurious.bounded(bound) for bound in spurious.BOUNDS]
    assert free.smallest == spurious.ALIGNED
    assert free.loglik > max(outcome.loglik for outcome in found)
    flags = [outcome.is_spurious for outcome in found]
    assert flags == sorted(flags)
    assert flags[-1]
    assert not spurious.bounded(16).is_spurious
    for bound, outcome in zip(spurious.BOUNDS, found, strict=True):
        assert outcome.variance_ratio <= bound * (1 + 1e-9)
        assert (outcome.ari > 0.8) != outcome.is_spurious


@pytest.mark.parametrize(
    ("gap_tells_groups", "winner", "loser"), [(True, "random", "fixed"), (False, "fixed", "random")]
)
def test_each_kind_of_covariates_has_its_case(gap_tells_groups, winner, loser):
    apart, together = (covariates.outcomes(gap_tells_groups, gap) for gap in (covariates.START_GAP, 0.0))
    assert apart[winner].ari > 0.9
    assert apart[loser].ari < 0.1
    assert together[winner].ari == pytest.approx(together[loser].ari, abs=0.05)


def test_own_and_shared_regressors_each_have_their_case():
    needless, needed = regressors.estimates(0.0, 0.9), regressors.estimates(regressors.CROSS_EFFECT, 0.9)
    assert needless["shared"].rmse > 1.5 * needless["own"].rmse
    assert abs(needless["own"].bias) < 0.1 > abs(needed["shared"].bias)
    # The bias of an omitted regressor is its effect times its regression on the one that is kept.
    assert needed["own"].bias == pytest.approx(0.9 * regressors.CROSS_EFFECT, abs=0.1)
    assert needed["own"].rmse > 2 * needed["shared"].rmse
    unrelated = pd.Series(
        {name: found.rmse for name, found in regressors.estimates(regressors.CROSS_EFFECT, 0.0).items()}
    )
    assert unrelated.max() < 1.3 * unrelated.min()
