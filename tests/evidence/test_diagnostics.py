import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sucncw
from sucncw.evidence.mardia import mardia
from sucncw.evidence.profiles import commonest, expected_runs, runs
from sucncw.model.families import FAMILIES
from tests.result_fits import athletes, two_lines, untidy

# Anderson's 50 Iris setosa, in millimetres.
SETOSA = """
51,35,14,2 49,30,14,2 47,32,13,2 46,31,15,2 50,36,14,2 54,39,17,4 46,34,14,3 50,34,15,2 44,29,14,2 49,31,15,1
54,37,15,2 48,34,16,2 48,30,14,1 43,30,11,1 58,40,12,2 57,44,15,4 54,39,13,4 51,35,14,3 57,38,17,3 51,38,15,3
54,34,17,2 51,37,15,4 46,36,10,2 51,33,17,5 48,34,19,2 50,30,16,2 50,34,16,4 52,35,15,2 52,34,14,2 47,32,16,2
48,31,16,2 54,34,15,4 52,41,15,1 55,42,14,2 49,31,15,2 50,32,12,2 55,35,13,2 49,36,14,1 44,30,13,2 51,34,15,2
50,35,13,3 45,23,13,3 44,32,13,2 50,35,16,6 51,38,19,4 48,30,14,3 51,38,16,2 46,32,14,2 53,37,15,2 50,33,14,2
"""


def mardia_by_definition(sample):
    centred = sample - sample.mean(axis=0)
    products = centred @ np.linalg.inv(centred.T @ centred / len(sample)) @ centred.T
    return np.mean(products**3), np.mean(np.diag(products) ** 2)


def test_mardia_gives_the_figures_of_the_r_package_mvn_for_setosa():
    found = mardia(np.array([row.split(",") for row in SETOSA.split()], dtype=float))
    assert (found.skewness_statistic, found.skewness_p) == pytest.approx((25.664345, 0.1771859), abs=1e-6)
    assert (found.kurtosis_statistic, found.kurtosis_p) == pytest.approx((1.294992, 0.1953229), abs=1e-6)


@pytest.mark.parametrize("dimension", [1, 2, 5])
def test_mardia_equals_its_definition_in_any_units(dimension):
    rng = np.random.default_rng(dimension)
    sample = rng.gamma(3, size=(80, dimension)) @ rng.normal(size=(dimension, dimension))
    units = np.logspace(-9, 9, dimension)
    found = mardia((sample + 1e4) * units)
    assert (found.skewness, found.kurtosis) == pytest.approx(mardia_by_definition(sample))


@pytest.mark.parametrize(
    "sample", [np.empty((0, 2)), np.eye(3)[:, :2], np.ones((9, 1)), np.outer(np.arange(9.0), [1, 2])]
)
def test_mardia_gives_nothing_for_too_few_or_flat_rows(sample):
    assert np.isnan(mardia(sample)).all()


@pytest.mark.parametrize("typical_only", [False, True])
def test_mardia_by_cluster_tests_the_clusters_own_rows(typical_only):
    fit = untidy()
    found = sucncw.diagnose(fit, typical_only=typical_only)
    assert found.bonferroni_level == 0.025
    assert len(found.mardia) == 4
    for test in found.mardia.itertuples():
        rows = (fit.labels == test.cluster).fillna(False) & (fit.categories.eq("typical") | (not typical_only))
        sample = (fit.residuals if test.part == "y" else fit.data[["LBM", "Bfat"]]).to_numpy()[rows.to_numpy(bool)]
        assert test.rows == len(sample)
        assert (test.skewness, test.kurtosis) == pytest.approx(mardia_by_definition(sample))
        assert test.rejected == (min(test.skewness_p, test.kurtosis_p) < 0.025)


def test_fixed_covariates_have_only_residuals_to_check():
    found = sucncw.diagnose(sucncw.fit(sucncw.example("tone"), "tuned ~ stretchratio", k=2, covariates="fixed"))
    assert found.mardia["part"].tolist() == ["y", "y"]
    assert list(found.expected_distances) == ["y"]


@pytest.mark.parametrize(("dimension", "share", "inflation"), [(1, 1, 1), (3, 0.8, 9), (2, 0.97, 1e10), (30, 0.5, 2)])
def test_distance_quantiles_invert_the_mixture(dimension, share, inflation):
    levels = np.array([1e-6, 0.01, 0.3, 0.6, 0.9, 0.99, 1 - 1e-6])
    found = FAMILIES["contaminated"].quantiles(np.array([share, np.log(inflation)]), dimension, levels)
    reached = share * stats.chi2.cdf(found, dimension) + (1 - share) * stats.chi2.cdf(found / inflation, dimension)
    assert reached == pytest.approx(levels, rel=1e-4)
    assert 1 - reached == pytest.approx(1 - levels, rel=1e-4)


def test_expected_distances_are_chi_squared_quantiles_by_rank_under_normal_errors():
    fit = two_lines()
    expected = sucncw.diagnose(fit).expected_distances
    assert expected[fit.labels == 0].isna().all(axis=None)
    for cluster in (1, 2):
        own = fit.distances[fit.labels == cluster]
        wanted = stats.chi2.ppf((own.rank(method="first") - 0.5) / len(own), 1)
        assert expected.loc[own.index].to_numpy() == pytest.approx(wanted, rel=1e-4)


def test_r_squared_of_one_normal_cluster_is_that_of_least_squares():
    table = sucncw.example("ais")
    found = sucncw.diagnose(sucncw.fit(table, "Hg ~ LBM", k=1, errors="normal"))
    assert found.r_squared.loc[1, "Hg"] == pytest.approx(stats.linregress(table["LBM"], table["Hg"]).rvalue ** 2)


def test_r_squared_is_that_of_weighted_least_squares_on_the_kept_rows():
    fit = two_lines()
    kept = (fit.labels > 0).to_numpy(bool)
    for cluster in (1, 2):
        spread = np.cov(fit.data[["x", "y"]][kept].T, aweights=fit.posterior[cluster][kept])
        wanted = spread[0, 1] ** 2 / spread[0, 0] / spread[1, 1]
        assert sucncw.diagnose(fit).r_squared.loc[cluster, "y"] == pytest.approx(wanted, abs=1e-4)


def test_uncertainty_follows_the_posterior_and_skips_trimmed_and_unused_rows():
    fit = untidy()
    found = sucncw.diagnose(fit)
    labels, best = fit.labels.fillna(0).to_numpy(int), fit.posterior.max(axis=1).to_numpy()
    assert found.uncertainty.index.equals(fit.data.index)
    assert found.uncertainty.to_numpy() == pytest.approx(np.where(labels > 0, 1 - best, np.nan), nan_ok=True)
    for cluster, row in found.assignment.iterrows():
        own = best[labels == cluster]
        assert row.tolist() == pytest.approx([own.size, own.mean(), (own < 0.9).sum()])


def test_a_profile_counts_levels_and_summarises_amounts():
    fit = athletes()
    found = sucncw.diagnose(fit)
    assert found.profile("sport").to_dict() == pd.crosstab(fit.labels, fit.data["sport"]).to_dict()
    heights = fit.data["Ht"][fit.labels == 2]
    row = found.profile("Ht").loc[2, ["rows", "mean", "sd", "median"]]
    assert row.tolist() == pytest.approx([len(heights), heights.mean(), heights.std(), heights.median()])
    assert found.profile("log(Ht)").loc[2, "max"] == pytest.approx(np.log(heights.max()))


def test_months_are_levels_in_their_own_order_and_trimmed_rows_come_last():
    found = sucncw.diagnose(untidy())
    assert list(found.profile("month")) == [str(month) for month in range(1, 13)]
    assert list(found.profile("season")) == ["spring", "summer", "autumn", "winter"]
    assert list(found.profile("season").index) == [1, 2, 0]
    assert found.profile("month", categorical=False)["max"].max() == 12


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [("monht", {}, "Did you mean 'month'"), ("empty", {}, "no value"), ("season", {"categorical": False}, "numeric")],
)
def test_a_profile_that_cannot_be_made_says_why(name, options, cause):
    with pytest.raises(sucncw.SucncwError, match=cause):
        sucncw.diagnose(untidy()).profile(name, **options)


def test_diagnose_wants_a_fit():
    with pytest.raises(sucncw.SucncwError, match="DataFrame"):
        sucncw.diagnose(sucncw.example("toy"))


def test_rare_levels_are_pooled():
    counts = pd.DataFrame({"a": [1, 0], "b": [5, 5], "c": [0, 2], "d": [9, 0]})
    assert commonest(counts, 3).to_dict("list") == {"b": [5, 5], "d": [9, 0], "2 others": [1, 2]}


def test_runs_pass_over_rows_without_a_cluster():
    found = runs(np.array([1, 1, 2, 2, 2, 1]), np.array([0, 1, 2, 4, 5, 6]))
    assert found.to_numpy().tolist() == [[1, 1, 2, 2], [2, 3, 6, 3], [1, 7, 7, 1]]
    assert sucncw.diagnose(untidy()).runs.groupby("cluster")["rows"].sum().equals(untidy().clusters["rows"])


def test_expected_runs_is_the_mean_over_shuffles():
    rng, labels = np.random.default_rng(0), np.repeat([1, 2, 3], [20, 7, 3])
    shuffled = rng.permuted(np.tile(labels, (20_000, 1)), axis=1)
    mean = 1 + np.count_nonzero(np.diff(shuffled), axis=1).mean()
    assert expected_runs(np.array([20, 7, 3])) == pytest.approx(mean, abs=0.06)
